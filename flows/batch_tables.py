"""The tables that a chain of jobs holds in memory, so that each is read and converted only once."""

from typing import NamedTuple

import pyarrow as pa

from leveerisk.contracts.tables import LONG_TABLES, TABLES
from leveerisk.tasks.rows import Columns
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse


class _Held(NamedTuple):
    parts: set[Part]
    owners: set[str] | None  # whose rows of those parts it has, or None for all
    columns: Columns

    def covers(self, parts: list[Part], owners: list[str] | None) -> bool:
        if owners is None:
            return self.owners is None and self.parts == set(parts)
        return self.parts.issuperset(parts) and (self.owners is None or self.owners.issuperset(owners))


class BatchTables:
    """Each part met its contract when it was written, so only the checksums of its pages are checked on reading."""

    def __init__(self, store: Warehouse) -> None:
        self.store = store
        self.still_wanted: set[str] = set()  # the tables that the jobs after the present one read
        self._held: dict[str, _Held] = {}

    def load(self, table: str, parts: list[Part], owners: list[str] | None) -> Columns:
        """Return the rows of these owners in these parts. Other owners' rows may be among them."""
        if table not in self._held or not self._held[table].covers(parts, owners):
            columns = Columns(TABLES[table], read_parts(self.store, table, parts, owners))
            self._held[table] = _Held(set(parts), None if owners is None else set(owners), columns)
            if table in LONG_TABLES and parts:
                pa.default_memory_pool().release_unused()  # Arrow would keep the room in which it decoded them
        return self._held[table].columns

    def offer(self, part: Part, data: pa.Table) -> None:
        """Keep the rows of a part that has just been written, if a later job reads them."""
        if part.table in self.still_wanted:
            self._held[part.table] = _Held({part}, None, Columns(TABLES[part.table], data))

    def release_unwanted(self) -> None:
        """Free the tables that no later job reads."""
        for table in self._held.keys() - self.still_wanted:
            self._held.pop(table).columns.release()
