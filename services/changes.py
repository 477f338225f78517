"""What the agencies changed from one fetch to the next, in words, and the log of it that `diff` reads."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from leveerisk.contracts import disk
from leveerisk.contracts.findings import listed
from leveerisk.services.disk import append_record, read_records, timestamp, write_bytes
from leveerisk.services.faults import quoted, value_of

LOG = "agency_changes.jsonl"
PENDING = "pending_changes.jsonl"  # those that are downloaded, and not yet imported
CONTENT = "content"  # the field with a hash of what is too large to compare cell by cell
# A server numbers its rows anew whenever it reloads a layer, and measures their shapes itself.
SERVERS_OWN = ("OBJECTID", "GLOBALID", "SHAPE_", "SHAPE.", "SE_ANNO")

Row = dict[str, Any]  # a GeoJSON feature or a plain record


class Change(NamedTuple):
    """What one agency changed of one system."""

    system_id: str
    source: str  # such as "NLD leveed areas"
    change: str


def described(before: Sequence[Row], after: Sequence[Row], id_field: tuple[str, ...]) -> str:
    """How the rows differ, such as "1 added, OVERTOPPING_ACE from .002 to .01", or '' if they do not."""
    if before == after:
        return ""
    then, now = _by_id(before, id_field), _by_id(after, id_field)
    phrases = []
    if added := now.keys() - then.keys():
        phrases.append(f"{len(added):,} added")
    if removed := then.keys() - now.keys():
        phrases.append(f"{len(removed):,} removed")
    moves = defaultdict(list)
    for key in then.keys() & now.keys():
        for name in then[key].keys() | now[key].keys():
            if then[key].get(name) != now[key].get(name):
                moves[name].append((then[key].get(name), now[key].get(name)))
    if len(moves) > 1:
        moves.pop(CONTENT, None)
    return listed(phrases + [_move(name, moves[name]) for name in sorted(moves)], most=8)


def _by_id(rows: Sequence[Row], id_field: tuple[str, ...]) -> dict[tuple[str, int], Row]:
    """Rows that share an id are told apart by their order."""
    cells_by_id = defaultdict(list)
    for row in rows:
        cells = row["properties"] | {"geometry": row.get("geometry")} if "properties" in row else row
        cells = {name: value for name, value in cells.items() if not name.upper().startswith(SERVERS_OWN)}
        cells_by_id[str(value_of(cells, id_field))].append(cells)
    return {(key, number): cells for key, same in cells_by_id.items() for number, cells in enumerate(same)}


def _move(name: str, pairs: list[tuple[Any, Any]]) -> str:
    if len(pairs) > 1:
        return f"{quoted(name)} changed in {len(pairs):,}"
    if name == CONTENT or any(isinstance(value, dict | list) for value in pairs[0]):
        return f"{quoted(name)} changed"
    old, new = ("nothing" if value is None else quoted(value) for value in pairs[0])
    return f"{quoted(name)} from {old} to {new}"


def note_pending(folder: Path, change: Change) -> None:
    """Note a change as soon as it is downloaded."""
    append_record(folder / PENDING, change._asdict())


def log_pending(folder: Path) -> list[Change]:
    """Date the changes that the study now holds, add them to the log, and return them."""
    changes = list(dict.fromkeys(map(_change, read_records(folder / PENDING))))
    for change in changes:
        append_record(folder / LOG, {"date": timestamp(), **change._asdict()})
    disk.remove(folder / PENDING)
    return changes


def copy_log(folder: Path, warehouse: Path) -> None:
    """Add a study's log to its warehouse's, so that `diff` needs only the warehouse."""
    if (folder / LOG).exists():
        lines = (json.dumps(record) for holder in (warehouse, folder) for record in read_records(holder / LOG))
        write_bytes(warehouse / LOG, "\n".join(dict.fromkeys(lines)).encode())


def logged_between(warehouse: Path, start: str, end: str) -> list[Change]:
    """The changes that reached the study between two times, oldest first."""
    return [_change(record) for record in read_records(warehouse / LOG) if start < str(record.get("date")) <= end]


def _change(record: dict[str, Any]) -> Change:
    return Change(*(str(record.get(name)) for name in Change._fields))
