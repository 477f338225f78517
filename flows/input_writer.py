"""Writing the tables that ingest hands on as parts, and keeping their index."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding
from leveerisk.contracts.schemas import arrow_schema
from leveerisk.flows.batches import WHOLE, Batches, batch_name
from leveerisk.flows.fingerprints import fingerprints_of
from leveerisk.flows.index import Index
from leveerisk.tasks.ingest.stage import Checked, findings_table
from leveerisk.tasks.threads import side_by_side
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse

LONG_TABLE_ROWS = 40_000  # a longer table is stored by batch, so that a job need not read all of it


class InputWriter:
    """New parts go to `staging`. Those that are kept from the previous run stay in `store`."""

    def __init__(self, staging: Warehouse, batches: Batches, store: Warehouse, previous: Index) -> None:
        self.staging = staging
        self.batches = batches
        self.index = Index()
        self._store = store
        self._previous = previous
        self._index_lock = threading.Lock()

    def batch_of(self, system: str) -> int:
        """Return the batch in which a system's rows are wanted."""
        return self.batches.number_of_system(system)

    def receive(self, table: Table, batch: int | None, data: pa.Table) -> None:
        """Write the sorted rows of one batch, or of the whole study if `batch` is None."""
        self._write(table, WHOLE if batch is None else batch_name(batch), data, fingerprints_of(table, data))

    def keep_stored(self, tables: Collection[Table]) -> None:
        """Keep these tables as they were in the previous run."""
        self.index.adopt(self._previous, [table.name for table in tables])

    def revise(self, table: Table, batch: int, systems: Collection[str], data: pa.Table) -> None:
        """Put these rows in place of those of some systems. A batch in which that changes nothing keeps its part."""
        fingerprints = fingerprints_of(table, data)
        with self._index_lock:
            before = self.index.fingerprints[table.name]
            if all(before.get(system) == fingerprints.get(system) for system in systems):
                return
            outdated = self.index.withdraw(table.name, batch_name(batch), systems)
        if outdated:
            rows = read_parts(self._store, table.name, outdated)
            others = rows.filter(pc.invert(pc.is_in(rows["system_id"], pa.array(systems, pa.string()))))
            data = pa.concat_tables([others, data]).sort_by("system_id")
        if len(data):
            self._write(table, batch_name(batch), data, fingerprints)

    def stored(self, table: Table, columns: list[str]) -> Iterator[pa.Table]:
        """Yield some columns of a table as it was in the previous run, part by part."""
        for part in self._previous.parts_of(table.name):
            yield read_parts(self._store, table.name, [part], columns=columns)

    def read(self, table: Table) -> pa.Table:
        """Return a table's rows so far, whether they are new or kept."""
        pieces = [arrow_schema(table).empty_table()]
        for part in sorted(self.index.parts_of(table.name)):
            is_new = (self.staging.root / part.file).exists()
            pieces.append(read_parts(self.staging if is_new else self._store, table.name, [part]))
        return pa.concat_tables(pieces).combine_chunks()

    def write_table(self, checked: Checked) -> None:
        """Sort and write a whole table, in one part or, if it is long, in one for each batch."""
        table = checked.table
        if not table.owner or checked.row_count <= LONG_TABLE_ROWS:
            self.receive(table, None, checked.as_stored(checked.data))
            return
        keys_of = defaultdict(list)
        for key in pc.unique(checked.data[table.owner]).to_pylist():
            keys_of[self.batches.name_of(table.owner, key)].append(key)
        list(side_by_side(partial(self._write_batch, checked, keys_of), sorted(keys_of)))

    def write_findings(self, item: str, findings: list[Finding]) -> None:
        """Write findings as one part of the table `findings`."""
        if findings:
            self.index.parts.append(write_part(self.staging, "findings", item, WHOLE, findings_table(findings)))

    def _write_batch(self, checked: Checked, keys_of: dict[str, list[str]], batch: str) -> None:
        in_batch = pc.is_in(checked.data[checked.table.owner], pa.array(keys_of[batch], pa.string()))
        rows = checked.as_stored(checked.data.filter(in_batch))
        self._write(checked.table, batch, rows, fingerprints_of(checked.table, rows))

    def _write(self, table: Table, batch: str, data: pa.Table, fingerprints: dict[str, str]) -> None:
        part = write_part(self.staging, table.name, table.name, batch, data)
        with self._index_lock:
            self.index.add(part, fingerprints)
