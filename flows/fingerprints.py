"""What a run knows of its data: each input's and stage's fingerprint by key, and where its rows are stored."""

import hashlib
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import TEXT_KINDS, Table
from leveerisk.readers.derive import STORM_GROUP
from leveerisk.tasks.ingest.ordering import spans
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse

WHOLE = "all"  # the batch of a table that is stored in one part
FINGERPRINTS = "fingerprints"
LARGE_GROUP = 64


@dataclass
class Index:
    prints: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))  # by item, then key
    batch: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    parts: list[Part] = field(default_factory=list)

    @classmethod
    def load(cls, store: Warehouse, manifest: Manifest | None) -> "Index":
        """Empty if there is no run, or its fingerprints are damaged: then nothing is reused."""
        index = cls()
        if manifest and not store.damaged(own := manifest.parts_of(FINGERPRINTS)):
            index.parts = [part for part in manifest.parts if part.table != FINGERPRINTS]
            for item, key, fingerprint, batch in zip(
                *(c.to_pylist() for c in read_parts(store, FINGERPRINTS, own).columns)
            ):
                index.prints[item][key], index.batch[item][key] = fingerprint, batch
        return index

    def save(self, store: Warehouse) -> Part:
        rows = [
            (item, key, prints[key], self.batch[item][key])
            for item, prints in sorted(self.prints.items())
            for key in sorted(prints)
        ]
        data = pa.table(
            [pa.array(column, pa.string()) for column in zip(*rows)], ["item", "key", "fingerprint", "batch"]
        )
        return write_part(store, FINGERPRINTS, FINGERPRINTS, WHOLE, data)

    def note(self, item: str, batch: str, prints: dict[str, str]) -> None:
        self.prints[item].update(prints)
        self.batch[item].update(dict.fromkeys(prints, batch))

    def adopt(self, other: "Index", items: Collection[str]) -> None:
        for item in items:
            self.prints[item], self.batch[item] = dict(other.prints[item]), dict(other.batch[item])
        self.parts += [part for part in other.parts if part.item in items]

    def holding(self, table: str, items: Iterable[str], keys: Collection[str] | None) -> list[Part]:
        """The parts of a table that can have rows of these keys."""
        batches = {(item, self.batch[item].get(key)) for item in items for key in keys or ()}
        return [
            part for part in self.parts if part.table == table and (keys is None or (part.item, part.batch) in batches)
        ]


@dataclass(frozen=True)
class Keys:
    """The systems, hazards and flood groups of a study, how they relate, and which batch each falls in."""

    hazard_of: dict[str, str | None]  # for each system that is computed
    group_of: dict[str, str]
    sources_of: dict[str, list[str]]  # for each hazard: itself, and any that it combines
    batches: int

    @classmethod
    def of(
        cls, systems: pa.Table, hazards: pa.Table, hazard_ids: Iterable[str], set_aside: Collection[str], batches: int
    ) -> "Keys":
        rows = sorted(
            (
                row
                for row in zip(*(systems[c].to_pylist() for c in ("system_id", "hazard_id", "flood_group")))
                if row[0] not in set_aside
            ),
            key=lambda row: row[0],
        )
        sources = {name: [name] for name in sorted(hazard_ids)}
        for row in hazards.select(["hazard_id", "source_a", "source_b"]).to_pylist():
            sources[row["hazard_id"]] = [name for name in row.values() if name]
        return cls(
            {system: hazard for system, hazard, _ in rows},
            {system: group for system, _, group in rows},
            sources,
            batches,
        )

    @cached_property
    def related(self) -> dict[str, dict[str, dict[str, list[str]]]]:
        """By scope and key: the keys of each owner column whose rows it reads."""
        members = defaultdict(list)
        for system, group in self.group_of.items():
            members[group].append(system)
        return {
            "system_id": {
                system: {"system_id": [system], "hazard_id": [hazard] if hazard else []}
                for system, hazard in self.hazard_of.items()
            },
            "hazard_id": {hazard: {"hazard_id": sources} for hazard, sources in self.sources_of.items()},
            "flood_group": {group: {"system_id": members[group]} for group in sorted(members)},
            "": {"": {}},
        }

    @cached_property
    def _placed_by(self) -> dict[str, int]:
        """Systems that share floods share a batch, so that adding them up reads few parts, unless they are many."""
        if len(self.group_of) <= LARGE_GROUP:
            return {system: n for n, system in enumerate(self.group_of)}
        sizes = Counter(self.group_of.values())
        return {
            system: _scatter(group if sizes[group] <= LARGE_GROUP and group != STORM_GROUP else system)
            for system, group in self.group_of.items()
        }

    def batch_of(self, scope: str, key: str) -> str:
        if not scope:
            return WHOLE
        number = (
            self._placed_by.get(key, 0)
            if scope == "system_id"
            else _scatter(f"hazard:{key}" if scope == "hazard_id" else key)
        )
        return f"{number % self.batches:03d}"


def _scatter(key: str) -> int:
    return zlib.crc32(hashlib.sha256(key.encode()).digest())


def digests(table: Table, data: pa.Table) -> dict[str, str]:
    """SHA-256 of each owner's rows in sorted data, without the columns that are only labels."""
    columns = [column for column in table.columns if not column.label]
    texts = [data[c.name].cast(pa.large_string()) for c in columns if c.kind in (*TEXT_KINDS, "flag")]
    joined = pc.binary_join_element_wise(
        *texts or [pa.repeat(pa.scalar("", pa.large_string()), len(data))],
        *[pa.scalar(mark, pa.large_string()) for mark in ("\x1e", "\x1f")],
        null_handling="replace",
        null_replacement="\x00",
    )
    joined = joined.combine_chunks() if isinstance(joined, pa.ChunkedArray) else joined
    ends, text = np.frombuffer(joined.buffers()[1], np.int64)[joined.offset :], memoryview(joined.buffers()[2])
    numbers = [
        data[c.name].cast(pa.float64()).fill_null(np.inf).to_numpy().data
        for c in columns
        if c.kind in ("real", "integer")
    ]
    lists, found = [data[c.name] for c in columns if c.kind == "reals"], {}
    for key, (first, last) in spans(table, data).items():
        digest = hashlib.sha256(text[ends[first] : ends[last]])
        for column in numbers:
            digest.update(column[first:last])
        for cell in (cells[row] for cells in lists for row in range(first, last)):
            digest.update(cell.values.to_numpy().data if cell.is_valid else b"\x00")
        found[key] = digest.hexdigest()
    return found
