"""A study's downloads: the last good answer on each subject for each system, and what each system lacks."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from leveerisk.contracts import disk
from leveerisk.services import changes
from leveerisk.services.changes import Change, Row
from leveerisk.services.disk import timestamp, write_json

Item = TypeVar("Item")

FOLDER = "downloads"
RAW = ".raw"  # below FOLDER: the raw replies and the bookkeeping
SYSTEM_ID = re.compile(r"[0-9]{1,15}")  # NLD's have 10 or 12 digits. Only such text ever names a file.


class Subject(NamedTuple):
    """One kind of data about a system."""

    name: str  # of its file
    label: str  # in messages
    agency: str
    id_field: tuple[str, ...] = ()  # what tells one of its rows from another


def system_id_of(value: Any) -> str | None:
    """An id that came as text, an integer or a double, or None if it is none."""
    text = str(value).strip().removesuffix(".0")
    return str(int(text)) if SYSTEM_ID.fullmatch(text) else None


def in_batches(items: Sequence[Item], size: int) -> Iterator[Sequence[Item]]:
    """The items, so many at a time."""
    return (items[start : start + size] for start in range(0, len(items), size))


class Downloads:
    """The folder of downloads during one fetch. A subject's earlier rows stay until good ones replace them."""

    def __init__(self, study: Path, believe_empty: bool = False) -> None:
        self.folder = study / FOLDER
        self.raw = self.folder / RAW
        self.failed: set[tuple[Subject, str]] = set()  # by a fault of the service, with the system
        self.renewed: set[tuple[Subject, str]] = set()
        self.systems_with: Counter[Subject] = Counter()  # how many got rows in this fetch
        self._believe_empty = believe_empty
        self._reasons: dict[tuple[Subject, str], str] = {}

    def path(self, system: str, name: str) -> Path:
        """Where something is kept for one system."""
        assert SYSTEM_ID.fullmatch(system)
        return self.raw / "systems" / system / name

    def rows(self, subject: Subject, system: str) -> list[Row]:
        """The last good rows, of this fetch or an earlier one."""
        return list(self._kept(subject, system).get("rows", []))

    def _doubts(self, subject: Subject, system: str, rows: Sequence[Row]) -> bool:
        """Whether nothing has come where something was. A service that is being reloaded answers so."""
        return not (rows or self._believe_empty) and bool(self.rows(subject, system))

    def renew(self, subject: Subject, system: str, rows: Sequence[Row]) -> bool:
        """Take a service's answer in place of the earlier one, and note how they differ. Return whether it is taken."""
        if self._doubts(subject, system, rows):
            self.fail(subject, [system], f"{subject.agency} now gives none")
            return False
        earlier = self._kept(subject, system)
        if earlier and (difference := changes.described(earlier["rows"], rows, subject.id_field)):
            changes.note_pending(self.raw, Change(system, f"{subject.agency} {subject.label}", difference))
        write_json(self.path(system, f"{subject.name}.json"), {"date": timestamp(), "rows": rows})
        self.renewed.add((subject, system))
        self.systems_with[subject] += bool(rows)
        return True

    def fail(self, subject: Subject, systems: Iterable[str], reason: str) -> None:
        """Note that a service gave no usable answer for these systems."""
        for system in systems:
            self.failed.add((subject, system))
            self.lack(subject, system, reason)

    def lack(self, subject: Subject, system: str, reason: str) -> None:
        """Note why a system has nothing new on a subject."""
        self._reasons[subject, system] = reason

    def forget(self, subject: Subject, system: str) -> None:
        """Drop the record of a file that has been lost, so that the system is not said to have it."""
        disk.remove(self.path(system, f"{subject.name}.json"))

    def lacking(self) -> dict[str, list[str]]:
        """By system, phrases such as "no terrain: 3DEP answered 503"."""
        labels_of = defaultdict(list)
        for (subject, system), reason in self._reasons.items():
            kept = self._kept(subject, system)
            day = kept["date"].partition(" ")[0] if kept.get("rows") else ""
            labels_of[system, reason, day].append(subject.label)
        phrases = defaultdict(list)
        for (system, reason, day), labels in labels_of.items():
            if day:
                phrases[system].append(f"{_joined(labels, 'and')} as of {day}, not refreshed: {reason}")
            else:
                phrases[system].append(f"no {_joined(labels, 'or')}: {reason}")
        return dict(sorted(phrases.items()))

    def newest_first(self, subject: Subject, systems: Iterable[str]) -> list[str]:
        """The systems that this fetch has renewed, and then the others. Where they share a row, the first gives it."""
        return sorted(systems, key=lambda system: ((subject, system) not in self.renewed, system))

    def _kept(self, subject: Subject, system: str) -> dict[str, Any]:
        try:
            kept = json.loads(self.path(system, f"{subject.name}.json").read_bytes())
            return {"date": str(kept["date"]), "rows": list(kept["rows"])}
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return {}


def _joined(labels: list[str], word: str) -> str:
    return f"{', '.join(labels[:-1])} {word} {labels[-1]}" if labels[1:] else labels[0]
