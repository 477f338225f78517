"""How a study is divided into batches. A batch is what one job computes, and what one Parquet part holds."""

import hashlib
import math
import zlib
from collections import Counter

from leveerisk.tasks.ingest.relations import Relations
from leveerisk.tasks.ingest.stage import Ingest

WHOLE = "all"  # the batch of a table that is stored in one part

# A batch of this size takes a few seconds, which makes the fixed cost of a job small, and fits in memory.
ROWS_PER_BATCH = {"systems": 450, "peaks": 20_000, "hydrographs": 800_000}
SYSTEMS_OVER_TERRAIN_PER_BATCH = 8
STRUCTURE_BYTES_PER_BATCH = 40 * 2**20
MOST_BATCHES = 128  # DuckDB is slow over many more files
FEW_SYSTEMS = 64  # so many can share a batch without making it much larger than the others


def batch_count(study: Ingest) -> int:
    """Return how many batches suit a study. It is a power of two, so that it seldom changes as the study grows."""
    wanted = max(1.0, study.structure_bytes() / STRUCTURE_BYTES_PER_BATCH)
    wanted = max(wanted, study.systems_over_terrain() / SYSTEMS_OVER_TERRAIN_PER_BATCH)
    for table, rows in ROWS_PER_BATCH.items():
        wanted = max(wanted, study.row_count(table) / rows)
    return min(2 ** math.ceil(math.log2(wanted)), MOST_BATCHES)


def batch_name(number: int) -> str:
    """Return the name under which a batch is stored. Names sort as the numbers do."""
    return f"{number:03d}"


class Batches:
    """The batch in which each system, hazard and flood group falls."""

    def __init__(self, relations: Relations, count: int) -> None:
        self.relations = relations
        self.count = count
        self._system_numbers = _system_numbers(relations)
        self._names: dict[str, dict[str, str]] = {}

    def number_of_system(self, system: str) -> int:
        """Return the batch of a system. One that is set aside is in the first."""
        return self._system_numbers.get(system, 0) % self.count

    def name_of(self, scope: str, key: str) -> str:
        """Return the name of the batch of one key, such as `name_of("hazard_id", "river")`."""
        if scope == "system_id":
            return batch_name(self.number_of_system(key))
        if scope == "hazard_id":
            return batch_name(_scatter(f"hazard:{key}") % self.count)
        if scope == "flood_group":
            return batch_name(_scatter(key) % self.count)
        return WHOLE

    def names_of(self, scope: str) -> dict[str, str]:
        """Return the name of the batch of every key of a scope."""
        if scope not in self._names:
            self._names[scope] = {key: self.name_of(scope, key) for key in self.relations.related[scope]}
        return self._names[scope]


def _system_numbers(relations: Relations) -> dict[str, int]:
    """Give each system a number, whose remainder by the count of batches is its batch."""
    if len(relations.group_of) <= FEW_SYSTEMS:
        # Scattering so few would fill the batches unevenly, so they are dealt out in turn.
        return {system: number for number, system in enumerate(relations.group_of)}
    group_sizes = Counter(relations.group_of.values())
    numbers = {}
    for system, group in relations.group_of.items():
        if group_sizes[group] > FEW_SYSTEMS or relations.is_in_storm_group(system):
            numbers[system] = _scatter(system)
        else:
            # Systems that share floods share a batch, so that adding up their losses reads few parts.
            numbers[system] = _scatter(group)
    return numbers


def _scatter(key: str) -> int:
    """Return a number that looks random and depends only on the key, so that adding a system moves no other."""
    return zlib.crc32(hashlib.sha256(key.encode()).digest())
