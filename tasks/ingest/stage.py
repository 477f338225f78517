"""Ingest: from a study's files to checked tables, or to every fault in them.

`flows/ingestion.py` calls the methods of `Ingest` in the order in which they stand here, and stores what they give.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding
from leveerisk.contracts.results.runs import FINDINGS
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.stages.ingest import PLACED
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers import derive
from leveerisk.readers.rules import checks, levels
from leveerisk.readers.sources import TERRAIN, label_of, with_sidecars
from leveerisk.readers.study import Study, read_study
from leveerisk.tasks import INGEST
from leveerisk.tasks.ingest import faults, flood_terrain, grids, profiles, screening, terrain
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.tasks.ingest.exposure import Exposure, Receiver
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

    files: dict[str, Path]  # of the structures and the terrain model
    values: list[Any]  # cells and settings, in a form that JSON can hold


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
        files: dict[str, Path] = {}
        values: list[Any] = [study.settings.units, study.settings.datum]
        for table in ("structures", TERRAIN):
            for source in study.sources.get(table, ()):
                values.append([table, source.label, source.sheet])
                files |= {label_of(path, study.folder): path for path in with_sidecars(source.path)}
        for table in ("structures", TERRAIN, "inundation_grids"):
            values.append(study.settings.options(table).model_dump())
        for query in READ_BY_EXPOSURE:
            values.append(study.query(f"{query} ORDER BY ALL").to_pylist())
        if TERRAIN in study.sources:
            values += [terrain.subbasins_without_storage(study), study.settings.inundation.cell_size]
        return ExposureInputs(files, values)

    def can_read_exposure(self) -> bool:
        """Return whether the tables that structures are placed among and checked against could be read."""
        return self._study.unreadable.isdisjoint({"systems", "subbasins", "damage_curves"})

    def read_exposure(self, receiver: Receiver, scratch: Path) -> list[Finding]:
        """Place the structures and sample the rasters. Hand the tables to `receiver`, and return the findings."""
        # Structures are placed among all the subbasins, so that those of a faulty system do not move to another.
        tables = dict(self._study.tables)
        if self._all_subbasins is not None:
            tables["subbasins"] = self._all_subbasins
        with_all_subbasins = Study(self._study.folder, self._study.settings, self._study.sources, tables)
        with_all_subbasins.connection = self._study.connection

        exposure = Exposure(with_all_subbasins, receiver, scratch)
        with self._study.reading("structures"):
            exposure.read()
        self._exposure_findings = exposure.findings
        self._study.findings += exposure.findings
        return exposure.findings

    def check_levels(self, placed_structures: pa.Table) -> None:
        """Check that the levels of the water, the levees and the structures' ground fit together."""
        self._study.connection.register(PLACED.name, placed_structures)
        checks.apply(self._study, levels.level_rules(self._study))

    def refuse_or_set_aside(self, skip_invalid: bool) -> list[str]:
        """Raise StudyError with all the errors, or set aside the systems that they belong to and return their ids."""
        return faults.refuse_or_set_aside(self._study, skip_invalid)

    def take_tables(self) -> Iterator[tuple[Table, pa.Table]]:
        """Give up the tables one by one, with the columns of their contracts. Their cells were checked when read."""
        yield from flood_terrain.narrow_tables(self._study)
        for name in list(self._study.tables):
            table = STUDY_TABLES[name]
            yield table, self._study.tables.pop(name).select(table.names).cast(arrow_schema(table))

    def findings(self) -> list[Finding]:
        """Return every finding so far."""
        return self._study.findings

    def table_findings(self) -> list[Finding]:
        """Return the findings that `read_exposure` has not returned already."""
        returned = {id(finding) for finding in self._exposure_findings}
        return [finding for finding in self._study.findings if id(finding) not in returned]

    def close(self) -> None:
        """Free the database in which the checks ran."""
        self._study.connection.close()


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
