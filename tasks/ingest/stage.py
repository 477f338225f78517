"""Ingest: from a study's files to checked tables, or to every fault in them.

`flows/ingestion.py` calls the methods of `Ingest` in the order in which they stand here, and stores what they give.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding
from leveerisk.contracts.results.runs import FINDINGS
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.stages.ingest import PLACED
from leveerisk.contracts.tables import LONG_TABLES, STUDY_TABLES
from leveerisk.readers import derive
from leveerisk.readers.rules import checks, levels
from leveerisk.readers.sources import TERRAIN, label_of, with_sidecars
from leveerisk.readers.study import Study, read_study
from leveerisk.tasks import INGEST
from leveerisk.tasks.ingest import faults, flood_terrain, grids, profiles, screening, terrain
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.tasks.ingest.exposure import Exposure, Receiver
from leveerisk.tasks.ingest.memory import Memory
from leveerisk.tasks.ingest.ordering import canonical
from leveerisk.tasks.ingest.relations import HAZARD_SOURCES, Relations

# The cells of the study's tables that placing the structures and sampling the rasters look at.
READ_BY_EXPOSURE = (
    "SELECT system_id FROM systems",
    "SELECT system_id, subbasin_id, sha256(geometry) FROM subbasins",
    "SELECT DISTINCT occtype, part FROM damage_curves",
    "SELECT * EXCLUDE (_file, _row) FROM inundation_grids",
    f"SELECT system_id, reach_id, sha256(geometry), _row FROM ({flood_terrain.LINES})",
)


class ExposureInputs(NamedTuple):
    """All that `Ingest.read_exposure` depends on, besides the grids' files."""

    structure_files: dict[str, Path]
    structure_sources: list[tuple[str, str | None]]  # each one's label and sheet
    terrain_files: dict[str, Path]
    values: list[Any]  # cells and settings, in a form that JSON can hold


class Checked(NamedTuple):
    """A table that is ready to be stored."""

    table: Table
    data: pa.Table  # of a long table, only the outline
    row_count: int
    as_stored: Callable[[pa.Table], pa.Table]  # from some owners' share of `data` to all their rows, sorted


class Ingest:
    """A study that is being read. Creating it reads every table but the structures; close it when it is done."""

    def __init__(self, folder: StudyFolder) -> None:
        self._study = read_study(folder.path, folder.settings, folder.sources)
        self._all_subbasins: pa.Table | None = None
        self._exposure_findings: list[Finding] = []

    def check_tables(self) -> None:
        """Check the tables against each other, and fill in what follows from them.

        Errors are not raised yet, because the structures may have more and the user should get all at once.
        """
        profiles.add_from_plans(self._study)
        checks.check(self._study)
        derive.check_settings(self._study)
        self._all_subbasins = self._study.tables.get("subbasins")
        faults.drop_faulty_rows(self._study)
        derive.report_assumptions(self._study)
        screening.add_hazards(self._study)
        derive.complete(self._study)

    def row_count(self, table: str) -> int:
        """Return how many rows a table has."""
        if table in LONG_TABLES and table in self._study.tables:
            return self._study.long_tables[table].row_count(self._study.tables[table])
        return len(self._study.table(table))

    def systems_over_terrain(self) -> int:
        """Return how many systems have their floods simulated."""
        return self._study.table("systems")["inundation"].to_pylist().count("terrain")

    def structure_bytes(self) -> int:
        """Return the size of the structures' files."""
        return sum(source.path.stat().st_size for source in self._study.sources.get("structures", ()))

    def relations(self, set_aside: list[str]) -> Relations:
        """Return the study's systems, hazards and flood groups, without the systems that are set aside."""
        hazard_ids = set()
        for table in HAZARD_SOURCES:
            hazard_ids.update(pc.unique(self._study.table(table)["hazard_id"]).to_pylist())
        return Relations.of(self._study.table("systems"), self._study.table("hazards"), hazard_ids, set(set_aside))

    def grid_files(self) -> list[str]:
        """Return the rasters that `inundation_grids` names, as paths from the study's folder."""
        return grids.file_names(self._study)

    def exposure_inputs(self) -> ExposureInputs:
        """Return what `read_exposure` would read, so that the caller can tell whether it is needed again."""
        study = self._study
        values: list[Any] = [study.settings.units, study.settings.datum, self._labels(TERRAIN)]
        for table in ("structures", TERRAIN, "inundation_grids"):
            values.append(study.settings.options(table).model_dump())
        for query in READ_BY_EXPOSURE:
            values.append(study.query(f"{query} ORDER BY ALL").to_pylist())
        if TERRAIN in study.sources:
            values += [terrain.subbasins_without_storage(study), study.settings.inundation.cell_size]
        return ExposureInputs(self._files("structures"), self._labels("structures"), self._files(TERRAIN), values)

    def _files(self, table: str) -> dict[str, Path]:
        paths = [path for source in self._study.sources.get(table, ()) for path in with_sidecars(source.path)]
        return {label_of(path, self._study.folder): path for path in paths}

    def _labels(self, table: str) -> list[tuple[str, str | None]]:
        return [(source.label, source.sheet) for source in self._study.sources.get(table, ())]

    def has_errors(self) -> bool:
        """Return whether any finding so far is an error."""
        return any(finding.severity == "error" for finding in self._study.findings)

    def can_read_exposure(self) -> bool:
        """Return whether the tables that structures are placed among and checked against could be read."""
        return self._study.unreadable.isdisjoint({"systems", "subbasins", "damage_curves"})

    def read_exposure(
        self, receiver: Receiver, remembered: Memory | None, file_digests: Mapping[Path, str], scratch: Path
    ) -> Exposure:
        """Place the structures and sample the rasters, and hand the tables to `receiver`."""
        # Structures are placed among all the subbasins, so that those of a faulty system do not move to another.
        tables = dict(self._study.tables)
        if self._all_subbasins is not None:
            tables["subbasins"] = self._all_subbasins
        with_all_subbasins = Study(self._study.folder, self._study.settings, self._study.sources, tables)
        with_all_subbasins.connection = self._study.connection

        exposure = Exposure(with_all_subbasins, receiver, remembered)
        with self._study.reading("structures"):
            exposure.read(file_digests, scratch)
        self._exposure_findings = exposure.findings
        self._study.findings += exposure.findings
        return exposure

    def check_levels(self, placed_structures: pa.Table) -> None:
        """Check that the levels of the water, the levees and the structures' ground fit together."""
        self._study.connection.register(PLACED.name, placed_structures)
        checks.apply(self._study, levels.level_rules(self._study))

    def refuse_or_set_aside(self, skip_invalid: bool) -> list[str]:
        """Raise StudyError with all the errors, or set aside the systems that they belong to and return their ids."""
        return faults.refuse_or_set_aside(self._study, skip_invalid)

    def take_tables(self) -> Iterator[Checked]:
        """Give up the tables one by one. Their cells were checked when read."""
        for table, data in flood_terrain.narrow_tables(self._study):
            yield Checked(table, data, len(data), partial(canonical, table))
        for name in list(self._study.tables):
            table, rows = STUDY_TABLES[name], self.row_count(name)
            data = self._study.tables.pop(name)
            if name in LONG_TABLES:
                yield Checked(table, data, rows, self._study.long_tables[name].sorted_rows)
            else:
                yield Checked(
                    table, data.select(table.names).cast(arrow_schema(table)), rows, partial(canonical, table)
                )

    def findings(self) -> list[Finding]:
        """Return every finding so far."""
        return self._study.findings

    def table_findings(self) -> list[Finding]:
        """Return the findings that `read_exposure` has not returned already."""
        returned = {id(finding) for finding in self._exposure_findings}
        return [finding for finding in self._study.findings if id(finding) not in returned]

    def close(self) -> None:
        """Free the database in which the checks ran, and the disk that long tables took."""
        self._study.connection.close()
        for long_table in self._study.long_tables.values():
            long_table.close()


def findings_table(findings: list[Finding]) -> pa.Table:
    """Return findings of ingest as sorted rows of the table `findings`."""
    rows = [
        {
            "severity": finding.severity,
            "table_name": finding.table_name,
            "system_id": finding.system_id,
            "hazard_id": finding.hazard_id,
            "stage": INGEST,
            "message": _message_with_place(finding),
        }
        for finding in findings
    ]
    return canonical(FINDINGS, enforce(FINDINGS, pa.Table.from_pylist(rows, arrow_schema(FINDINGS))))


def _message_with_place(finding: Finding) -> str:
    """The table has a column for the system, but none for the file, row and column."""
    if finding.file or finding.column:
        return str(replace(finding, system_id=None))
    return finding.message
