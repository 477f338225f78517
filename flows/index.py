"""What a run knows of its data: the fingerprints of its inputs and stages, and where their rows are stored.

An item is an input table or a stage. A key is the id of a system, hazard or flood group, or '' for the whole study.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pyarrow as pa

from leveerisk.flows.batches import WHOLE
from leveerisk.tasks.ingest.ordering import runs_of
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse

FINGERPRINTS = "fingerprints"
COLUMNS = ("item", "key", "fingerprint", "batch")


class Index:
    """A run's parts, and the fingerprint and batch of each key of each item. It is stored as `fingerprints`."""

    def __init__(self) -> None:
        self.fingerprints: dict[str, dict[str, str]] = defaultdict(dict)  # by item, then by key
        self.batch: dict[str, dict[str, str]] = defaultdict(dict)  # likewise
        self.parts: list[Part] = []

    @classmethod
    def load(cls, store: Warehouse, run: Manifest | None) -> "Index":
        """Return a run's index. It is empty if there is no run or the index is damaged, so that nothing is reused."""
        index = cls()
        if run is None or store.damaged(run.parts_of(FINGERPRINTS)):
            return index
        index.parts = [part for part in run.parts if part.table != FINGERPRINTS]
        stored = read_parts(store, FINGERPRINTS, run.parts_of(FINGERPRINTS))
        for item, (start, stop) in runs_of(stored["item"]).items():
            keys, fingerprints, batches = (_texts(stored[name][start:stop]) for name in COLUMNS[1:])
            index.fingerprints[item].update(zip(keys, fingerprints))
            index.batch[item].update(zip(keys, batches))
        return index

    def save(self, store: Warehouse) -> Part:
        """Write the fingerprints as a part, and return it."""
        columns: dict[str, list[str]] = {name: [] for name in COLUMNS}
        for item, fingerprints in sorted(self.fingerprints.items()):
            keys = sorted(fingerprints)
            columns["item"] += [item] * len(keys)
            columns["key"] += keys
            columns["fingerprint"] += map(fingerprints.__getitem__, keys)
            columns["batch"] += map(self.batch[item].__getitem__, keys)
        data = pa.table({name: pa.array(cells, pa.string()) for name, cells in columns.items()})
        return write_part(store, FINGERPRINTS, FINGERPRINTS, WHOLE, data)

    def add(self, part: Part, fingerprints: dict[str, str]) -> None:
        """Record a part of an input table, with the fingerprints of the keys whose rows it holds."""
        self.parts.append(part)
        self.fingerprints[part.item].update(fingerprints)
        self.batch[part.item].update(dict.fromkeys(fingerprints, part.batch))

    def withdraw(self, table: str, batch: str, keys: Iterable[str]) -> list[Part]:
        """Forget these keys of an input table, and give up the part of their batch so that another can replace it."""
        for key in keys:
            self.fingerprints[table].pop(key, None)
            self.batch[table].pop(key, None)
        withdrawn = [part for part in self.parts_of(table) if part.batch == batch]
        self.parts = [part for part in self.parts if part not in withdrawn]
        return withdrawn

    def adopt(self, other: "Index", items: Collection[str]) -> None:
        """Take over all that another index knows of these items."""
        for item in items:
            self.fingerprints[item] = dict(other.fingerprints[item])
            self.batch[item] = dict(other.batch[item])
        self.parts += [part for part in other.parts if part.item in items]

    def parts_of(self, table: str) -> list[Part]:
        """Return all the parts of a table."""
        return [part for part in self.parts if part.table == table]

    def parts_holding(self, table: str, items: Iterable[str], keys: Collection[str]) -> list[Part]:
        """Return the parts of a table in which these items have stored the rows of these keys."""
        wanted = {(item, self.batch[item].get(key)) for item in items for key in keys}
        return [part for part in self.parts_of(table) if (part.item, part.batch) in wanted]


def _texts(column: pa.ChunkedArray) -> list[str]:
    """By way of NumPy, which is several times as fast."""
    return list(column.to_numpy())


@dataclass(frozen=True)
class Previous:
    """The warehouse, and the run in it whose results may be reused."""

    store: Warehouse
    run: Manifest | None
    index: Index

    @classmethod
    def load(cls, store: Warehouse, run: Manifest | None) -> "Previous":
        """Read a run's index. With no run, nothing is reused."""
        return cls(store, run, Index.load(store, run))
