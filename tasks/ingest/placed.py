"""The tables that follow from placed structures. A system's rows and findings depend on no other's structures."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.stages.ingest import GRID_SAMPLES, PLACED
from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.engine.inundation.terrain import ground_percentiles
from leveerisk.readers.agencies.nsi import PLACE
from leveerisk.readers.files.rasters import Footprint
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.ingest import census, duplicates, grids, ground, terrain
from leveerisk.tasks.ingest.ordering import Span, spans

TABLES = (STRUCTURES, PLACED, GRID_SAMPLES)


class Finished(NamedTuple):
    """Some systems' rows of each of `TABLES`, and their findings."""

    tables: dict[Table, pa.Table]
    findings: dict[str, list[Finding]]  # by system


@dataclass(frozen=True)
class Finisher:
    """It keeps no state, so several threads can each finish a batch."""

    study: Study
    places: Places
    tiles: list[Footprint]

    def finish(self, structures: pa.Table | None) -> Finished:
        """Take all the structures of some systems, sorted, with PLACE instead of their system and subbasin."""
        if structures is None:
            return Finished({table: arrow_schema(table).empty_table() for table in TABLES}, {})
        findings: list[Finding] = []
        structures = duplicates.without_copies(structures, self.places, findings)
        place = structures[PLACE].to_numpy()
        owners = [self.places.system.take(place), self.places.subbasin.take(place)]
        # Its cells were checked as they were read.
        structures = pa.table([*owners, *structures.drop_columns(PLACE).columns], schema=arrow_schema(STRUCTURES))
        rows_of = spans(STRUCTURES, structures)
        findings += self._findings_on_heights(structures, rows_of)
        if TERRAIN in self.study.sources:
            structures = terrain.with_ground(self.study, self.tiles, structures, findings)

        by_system = defaultdict(list)
        for finding in findings:
            assert finding.system_id is not None
            by_system[finding.system_id].append(finding)
        samples = Collected(GRID_SAMPLES)
        if "inundation_grids" in self.study.tables:
            for system, (start, stop) in rows_of.items():
                self._sample_grids(system, structures[start:stop], samples, by_system[system])
        tables = {
            rows.table: enforce(rows.table, rows.to_arrow()) for rows in (self._summary(place, structures), samples)
        }
        return Finished({STRUCTURES: structures, **tables}, by_system)

    def _findings_on_heights(self, structures: pa.Table, rows_of: dict[str, Span]) -> list[Finding]:
        levels, heights = structures["ground_elv"].to_numpy(), structures["found_ht"].to_numpy()
        findings: list[Finding] = []
        for system, (start, stop) in rows_of.items():
            findings += ground.findings_on_heights(levels[start:stop], heights[start:stop], self.study.settings, system)
        return findings

    def _summary(self, place: np.ndarray, structures: pa.Table) -> Collected:
        """Count the structures of each place with their value and people, and say how high they stand."""
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        by_place = np.split(structures["ground_elv"].to_numpy(), starts[1:])
        low, median, high = np.transpose([ground_percentiles(levels, (10, 50, 90)) for levels in by_place])
        rows = Collected(PLACED)
        rows.add(
            {
                "system_id": structures["system_id"].take(starts),
                "subbasin_id": structures["subbasin_id"].take(starts),
                "structures": np.diff(starts, append=len(place)),
                "ground_p10": low,
                "ground_p50": median,
                "ground_p90": high,
                **census.totals_from(starts, structures),
            }
        )
        return rows

    def _sample_grids(self, system: str, structures: pa.Table, samples: Collected, findings: list[Finding]) -> None:
        try:
            for sample in grids.sample(self.study, system, structures, findings):
                samples.add(sample)
        except StudyError as error:
            findings += [replace(fault, system_id=system, table_name="inundation_grids") for fault in error.findings]
