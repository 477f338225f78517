"""Tables and progress on a terminal. Users' text is shown as text: no markup, no control characters."""

import csv
import json
import math
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from leveerisk.contracts.spreadsheets import as_text

MOST_ROWS = 2000  # of a table on the terminal
TEXT_WIDTH = 200


def safe(text: object) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", str(text))


def say(text: object = "") -> None:
    print(safe(text))


def warn(text: object) -> None:
    print(safe(text), file=sys.stderr)


def _cell(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.5g}"
    text = " ".join(safe(value).split())
    return text if len(text) <= TEXT_WIDTH else text[: TEXT_WIDTH - 3] + "..."


def table(names: Sequence[str], rows: Sequence[Sequence[Any]], right: Iterable[int] | None = None) -> None:
    """Numbers, or the columns in `right`, are aligned right."""
    numeric = (
        set(right)
        if right is not None
        else {n for row in rows for n, value in enumerate(row) if isinstance(value, int | float | Decimal)}
    )
    lines = [list(map(_cell, row)) for row in (names, *rows)]
    widths = [max(len(line[n]) for line in lines) for n in range(len(names))]
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        print(
            "  ".join(
                cell.rjust(width) if n in numeric else cell.ljust(width)
                for n, (cell, width) in enumerate(zip(line, widths))
            ).rstrip()
        )


def _plain(value: Any) -> Any:
    """What JSON can hold."""
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return (
        value.hex()
        if isinstance(value, bytes)
        else value
        if value is None or isinstance(value, int | str)
        else str(value)
    )


def rows_as(form: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if form == "json":
        print("[", end="")
        for n, row in enumerate(rows):
            print(",\n" * bool(n) + json.dumps(dict(zip(names, map(_plain, row)))), end="")
        print("]")
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows([as_text(cell) if isinstance(cell, str) else _plain(cell) for cell in row] for row in rows)
    else:
        shown = [row for _, row in zip(range(MOST_ROWS + 1), rows)]
        table(names, shown[:MOST_ROWS])
        if len(shown) > MOST_ROWS:
            warn(f"Only the first {MOST_ROWS:,} rows are shown; --format csv gives all.")


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal. Elsewhere a line for each step, and more in a long one."""
    if not sys.stderr.isatty():
        shown = ("", 0.0)

        def line(step: str, done: int, total: int) -> None:
            nonlocal shown
            if step != shown[0] or time.monotonic() > shown[1] + 10:
                warn(f"{step}: {done} of {total} batches" if done else step)
                shown = step, time.monotonic()

        yield line
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description:24}"),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda step, done, total: bar.update(
            task, description=step, completed=done, total=total + 0.01 if total else 1
        )
