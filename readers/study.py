"""A study's folder to typed tables. Structures, which can be millions, are read apart by `agencies.nsi`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, StudyError, listed
from leveerisk.contracts.records import as_records
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.settings_file import findings_on_encoding
from leveerisk.contracts.tables import LONG_TABLES, STUDY_TABLES
from leveerisk.readers import exports, peaks, renaming
from leveerisk.readers.agencies import hec_fda
from leveerisk.readers.agencies.usgs import water_data
from leveerisk.readers.agencies.usgs.peaks import read_peaks
from leveerisk.readers.agencies.usgs.ratings import read_ratings
from leveerisk.readers.files import cells, formats, mosaics
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.headings import known_headings
from leveerisk.readers.series import LongTable
from leveerisk.readers.sources import (
    FURTHER_GIS,
    PARQUET,
    PLANS,
    TERRAIN,
    WORKBOOKS,
    Source,
    Sources,
    given_twice,
    nearly_a_table,
    table_named_by,
)
from leveerisk.readers.typed import KnownIds, no_rows, to_table

READ_APART = ("structures", TERRAIN)
ZERO_PADDED = ("system_id", "hazard_id", "reach_id", "subbasin_id", "mode_id", "storm_id")  # ids that link tables
TRACT_DIGITS = 11
# While every table is shorter, DuckDB takes longer to improve or share out a check than to make it.
ROWS_WORTH_OPTIMIZING = 500

# An id names a row by the column of the same name, except in these columns.
REFERS_TO = {
    "source_a": ("hazard_id",),
    "source_b": ("hazard_id",),
    "hydrograph_of": ("reach_id",),
    "correlated_with": ("closure_id",),
    "fault_tree": ("tree_id",),
    "parent_id": ("event_id",),
    "mode_id": ("mode_id", "reach_id"),
    "target": ("mode_id", "reach_id", "closure_id", "subbasin_id"),
}

# The tables that an agency publishes in a text format of its own. Each reader returns None for any other file.
AGENCY_READERS = {"peaks": read_peaks, "ratings": read_ratings, "damage_curves": hec_fda.read_occupancy_types}
NEVER_AGENCY_TEXT = (*WORKBOOKS, *PARQUET, ".zip", ".gpkg", *FURTHER_GIS)


@dataclass
class Study:
    """A study's tables as read so far. Each row carries its file and its row number there."""

    folder: Path
    settings: Settings
    sources: dict[str, list[Source]]
    tables: dict[str, pa.Table] = field(default_factory=dict)  # those that have rows
    findings: list[Finding] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)
    as_given: dict[str, pa.Table] = field(default_factory=dict)  # the tables before `derive` fills them in
    long_tables: dict[str, LongTable] = field(default_factory=dict)  # `tables` has only their outlines

    @contextmanager
    def reading(self, table: str) -> Iterator[None]:
        """Note a refused file and go on, so that the user gets every fault at once."""
        try:
            yield
        except StudyError as error:
            self.findings += [replace(fault, table_name=table) for fault in error.findings]
            self.unreadable.add(table)

    def put(self, name: str, data: pa.Table) -> None:
        """Set a table's rows, in `tables` and for queries."""
        self.tables.pop(name, None)
        if len(data):
            self.tables[name] = data
        if len(data) > ROWS_WORTH_OPTIMIZING:
            self.connection.execute("PRAGMA enable_optimizer; RESET threads")
        self.connection.register(name, data)

    def table(self, name: str) -> pa.Table:
        """The table, with no rows if the study lacks it."""
        return self.tables[name] if name in self.tables else no_rows(STUDY_TABLES[name])

    @cached_property
    def connection(self) -> duckdb.DuckDBPyConnection:
        """The tables by name, for checks that span rows."""
        connection = duckdb.connect(config={"autoinstall_known_extensions": False, "memory_limit": "2GB"})
        connection.execute("PRAGMA disable_optimizer; SET threads = 1")
        for name, table in STUDY_TABLES.items():
            connection.register(name, no_rows(table))
        return connection

    def query(self, sql: str) -> pa.Table:
        """Answer a query on the tables. Of a long table it sees only the outline."""
        return pa.table(self.connection.sql(sql))

    def rows(self, sql: str) -> list[dict[str, Any]]:
        """The same as records. For a short answer this is quicker, since DuckDB reads the query only once."""
        return as_records(self.connection.execute(sql))


def read_study(folder: Path, settings: Settings, sources: Sources) -> Study:
    """Read every table but the structures. Faults are not raised, but gathered in the study's findings."""
    study = Study(folder, settings, dict(sources.tables), findings=list(sources.findings))
    study.unreadable = {fault.table_name for fault in sources.findings if fault.severity == "error"}
    study.findings += findings_on_encoding(folder)
    study.findings += renaming.without_effect(TERRAIN, settings.options(TERRAIN), STUDY_FILE)
    for workbook in sorted(sources.workbooks, key=lambda source: exports.is_exported_workbook(source.path)):
        with study.reading("study"):
            _add_sheets(study, workbook)
    for mosaic in sources.mosaics:
        with study.reading(TERRAIN):
            mosaics.check_tiles(mosaic, settings.options(TERRAIN).crs)
    for name in study.sources:
        if name not in READ_APART:
            _read_table(study, name)
    _restore_ids_like_empty_cells(study)
    if "systems" not in study.tables and "systems" not in study.unreadable:
        message = "this table is missing or has no rows. Every study needs it, with a system_id for each levee system."
        study.findings.append(Finding("error", "systems", message, file="systems.csv"))
        study.unreadable.add("systems")
    if "units" not in settings.model_fields_set:
        study.findings.append(Finding("default", "study", 'no units are given, so "us" is assumed.', file=STUDY_FILE))
    for column in ZERO_PADDED:
        _restore_zeros(study, column)
    if "vulnerability" in study.tables:
        _pad_tracts(study)
    return study


def _read_table(study: Study, name: str, known_ids: KnownIds | None = None) -> None:
    chunks = _typed_chunks(study, name, known_ids)
    if name in LONG_TABLES:
        long_table = study.long_tables[name] = LongTable(STUDY_TABLES[name])
        for chunk in chunks:
            long_table.add(chunk)
        if (outline := long_table.outline()) is not None:
            study.put(name, outline)
    elif pieces := list(chunks):
        study.put(name, pa.concat_tables(pieces))


def _typed_chunks(study: Study, name: str, known_ids: KnownIds | None) -> Iterator[pa.Table]:
    for chunks in _chunks_by_file(study, name):
        with study.reading(name):
            for raw in chunks:
                if name == "peaks":
                    data, findings = peaks.to_table(raw, study.settings, known_ids)
                else:
                    data, findings = to_table(raw, STUDY_TABLES[name], study.settings, known_ids)
                study.findings += findings
                yield data
    # Every chunk of a long file repeats the findings on its headings, and a second reading repeats them all.
    study.findings = list(dict.fromkeys(study.findings))


def _chunks_by_file(study: Study, name: str) -> Iterator[Iterable[Raw]]:
    """The pages of Water Data downloads come last, since they are checked and joined together."""
    pages = []
    for source in study.sources[name]:
        if name == "profiles" and source.suffix in PLANS:  # ingest places a plan once the reaches are read
            study.findings += renaming.without_effect(name, study.settings.options(name), source.label)
            continue
        page = None
        with study.reading(name):
            if name == "peaks" and source.suffix not in NEVER_AGENCY_TEXT:
                page = water_data.read_page(source, study.settings.options(name).encoding)
            if page is None:
                yield _raw_rows(source, name, study.settings)
            else:
                pages.append(page)
                study.findings += renaming.without_effect(name, study.settings.options(name), source.label)
    for page in pages:
        with study.reading(name):
            water_data.check_whole(page, pages)
    with study.reading(name):
        yield water_data.read_peaks(pages)


def _raw_rows(source: Source, name: str, settings: Settings) -> Iterator[Raw]:
    options = settings.options(name)
    raw = None
    if name in AGENCY_READERS and source.suffix not in NEVER_AGENCY_TEXT:
        raw = AGENCY_READERS[name](source, options.encoding)
    if raw is None:
        yield from renaming.read_renamed(source, STUDY_TABLES[name], options)
    else:
        raw.findings += renaming.without_effect(name, options, source.label)
        yield raw


def _add_sheets(study: Study, workbook: Source) -> None:
    """Take each sheet that is named for a table as that table's source. An export gives way to any other file."""
    is_export = exports.is_exported_workbook(workbook.path)
    for sheet in formats.layers(workbook):
        name = table_named_by(sheet)
        source = workbook._replace(sheet=sheet)
        if name is None:
            study.findings += nearly_a_table(sheet, f"{workbook.label} sheet {sheet}")
        elif name not in study.sources:
            study.sources[name] = [source]
            if is_export:
                message = f"its sheet {sheet} is read as input, though the workbook seems to be an export."
                study.findings.append(Finding("note", name, message, file=workbook.label))
        elif is_export:
            message = f"its sheet {sheet} is not read, since the workbook is an export and the study has that table."
            study.findings.append(Finding("note", name, message, file=workbook.label))
        elif study.settings.options(name).path is None:
            # A blank template sheet may stand beside a file of the same table.
            has_rows = any(len(raw) for raw in formats.read_raw(source, known_headings(STUDY_TABLES[name]), name))
            if has_rows:
                study.findings.append(given_twice(name, source, study.sources[name][0]))


def _restore_ids_like_empty_cells(study: Study) -> None:
    """In a column that may be empty, NA is an empty cell, unless the study has a row with that id."""
    ids_by_column = _ids_like_empty_cells(study)
    for name, before in list(study.tables.items()):
        known_ids = {}
        for column in STUDY_TABLES[name].columns:
            ids = {text for named in REFERS_TO.get(column.name, (column.name,)) for text in ids_by_column[named]}
            if ids and column.kind == "id" and column.nullable:
                known_ids[column.name] = ids
        if not known_ids:
            continue
        _read_table(study, name, known_ids)
        for column_name, ids in known_ids.items():
            if study.tables[name][column_name].null_count < before[column_name].null_count:
                message = (
                    f"{listed(sorted(ids))} is read as an id and not as an empty cell, since the study has that id. "
                    "Leave the cell blank where none is meant."
                )
                study.findings.append(Finding("note", name, message, column=column_name))


def _ids_like_empty_cells(study: Study) -> defaultdict[str, set[str]]:
    """By column, those of the study's own ids that are spelled like an empty cell."""
    ids_by_column: defaultdict[str, set[str]] = defaultdict(set)
    for name, data in study.tables.items():
        for column in STUDY_TABLES[name].columns:
            if column.kind == "id" and not column.nullable and name not in LONG_TABLES:
                ids_by_column[column.name] |= set(pc.unique(data[column.name]).to_pylist()).intersection(cells.EMPTY)
    return ids_by_column


def _pad_tracts(study: Study) -> None:
    """Give back the leading zero that a spreadsheet takes from the tracts of states 01 to 09."""
    data = study.tables["vulnerability"]
    padded = pc.utf8_lpad(data["tract"], TRACT_DIGITS, "0")
    study.put("vulnerability", data.set_column(data.column_names.index("tract"), "tract", padded))


def _restore_zeros(study: Study, column: str) -> None:
    """A spreadsheet turns the id 01134500 into 1134500. Where no table has both, they are the same id."""
    ids_by_table = {
        name: set(pc.unique(data[column]).drop_null().to_pylist())
        for name, data in study.tables.items()
        if column in data.column_names
    }
    padded = _padded_spellings(ids_by_table.values())
    study.findings = [_with_owner_restored(finding, column, padded) for finding in study.findings]
    for name, ids in ids_by_table.items():
        stripped_ids = sorted(ids.intersection(padded))
        if not stripped_ids:
            continue
        padded_ids = [padded[stripped] for stripped in stripped_ids]
        data = study.tables[name]
        replacements = pa.array(padded_ids).take(pc.index_in(data[column], pa.array(stripped_ids)))
        restored = pc.coalesce(replacements, data[column])
        study.put(name, data.set_column(data.column_names.index(column), column, restored))
        message = f"{listed(stripped_ids)} had lost leading zeros, and was read as {listed(padded_ids)}."
        study.findings.append(Finding("note", name, message, column=column))


def _with_owner_restored(finding: Finding, column: str, padded: dict[str, str]) -> Finding:
    """A fault in a cell must name its system or hazard as the other tables do, or that would not be set aside."""
    if column == "system_id" and finding.system_id in padded:
        return replace(finding, system_id=padded[finding.system_id])
    if column == "hazard_id" and finding.hazard_id in padded:
        return replace(finding, hazard_id=padded[finding.hazard_id])
    return finding


def _padded_spellings(ids_of_tables: Collection[set[str]]) -> dict[str, str]:
    """For each id that has lost its leading zeros, the one spelling with them that another table has."""
    spellings_by_number = defaultdict(set)
    for ids in ids_of_tables:
        for text in filter(str.isdigit, ids):
            spellings_by_number[text.lstrip("0")].add(text)
    padded = {}
    for stripped, spellings in spellings_by_number.items():
        if len(spellings) != 2 or stripped not in spellings:
            continue
        told_apart = any(spellings <= ids for ids in ids_of_tables)
        if not told_apart:
            padded[stripped] = max(spellings, key=len)
    return padded
