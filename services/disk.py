"""Writing files so that an interruption leaves the old one or the new one, and never a part."""

import json
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from leveerisk.contracts.disk import remove, replacing


def timestamp(moment: datetime | None = None) -> str:
    """A time in UTC, by default now, as text that sorts. A run's `started_at` has the same form."""
    return f"{moment or datetime.now(UTC):%Y-%m-%d %H:%M:%S.%f}"


def write_bytes(path: Path, content: bytes) -> Path:
    """Write a file, and return its path."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    return path


def write_json(path: Path, value: Any) -> Path:
    """Write a JSON file, and return its path."""
    return write_bytes(path, json.dumps(value).encode())


def write_features(path: Path, features: Iterable[dict[str, Any]]) -> list[Path]:
    """Write a FeatureCollection, one feature to a line. Return its path. If it is empty, leave no file."""
    count = 0
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write('{"type": "FeatureCollection", "features": [')
        for count, feature in enumerate(features, 1):
            file.write(("\n" if count == 1 else ",\n") + json.dumps(feature))
        file.write("\n]}\n")
    if not count:
        remove(path)
    return [path] if count else []


def append_record(path: Path, record: dict[str, Any]) -> None:
    """Add a line of JSON to a log. It begins with the line break, so that it survives a line before it that was cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write("\n" + json.dumps(record))


def read_records(path: Path) -> Iterator[dict[str, Any]]:
    """The whole lines of a log."""
    for line in path.read_bytes().splitlines() if path.exists() else ():
        try:
            record = json.loads(line)
        except ValueError:
            continue
        if isinstance(record, dict):
            yield record
