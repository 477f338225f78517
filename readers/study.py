"""A study's folder to typed tables. Structures, which can be millions, are read apart by `structures`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, StudyError, listed, suggest
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers import series
from leveerisk.readers.agencies import text_formats as agency_files
from leveerisk.readers.files import formats
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.sources import TABLE_NAMES, TERRAIN, Source, Sources, given_twice, plain
from leveerisk.readers.typed import assemble, headings, to_table

ZERO_PADDED = ("system_id", "hazard_id", "reach_id", "subbasin_id", "mode_id", "storm_id")


@dataclass
class Study:
    folder: Path
    settings: Settings
    sources: dict[str, list[Source]]
    tables: dict[str, pa.Table] = field(default_factory=dict)  # those that have rows
    findings: list[Finding] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)

    @contextmanager
    def reading(self, table: str) -> Iterator[None]:
        """Note a refused file and go on, so that the user gets every fault at once."""
        try:
            yield
        except StudyError as error:
            self.findings += [replace(fault, table_name=table) for fault in error.findings]
            self.unreadable.add(table)

    def put(self, name: str, data: pa.Table) -> None:
        self.tables.pop(name, None)
        if len(data):
            self.tables[name] = data
        self.connection.register(name, series.for_checks(STUDY_TABLES[name], data) if name in series.LONG else data)

    def table(self, name: str) -> pa.Table:
        return self.tables[name] if name in self.tables else _no_rows(name)

    @cached_property
    def connection(self) -> duckdb.DuckDBPyConnection:
        """The tables by name, for checks that span rows."""
        connection = duckdb.connect(config={"autoinstall_known_extensions": False, "memory_limit": "2GB"})
        for name in STUDY_TABLES:
            connection.register(name, _no_rows(name))
        return connection

    def query(self, sql: str) -> pa.Table:
        return pa.table(self.connection.sql(sql))


def _no_rows(name: str) -> pa.Table:
    return assemble(STUDY_TABLES[name], {}, [], "", np.empty(0, np.int64)).data


def read_study(folder: Path, settings: Settings, sources: Sources) -> Study:
    study = Study(folder, settings, dict(sources.tables), findings=list(sources.findings))
    study.unreadable = {fault.table_name for fault in sources.findings if fault.severity == "error"}
    for workbook in sources.workbooks:
        with study.reading("study"):
            _add_sheets(study, workbook)
    for name in [name for name in study.sources if name not in ("structures", TERRAIN)]:
        pieces = []
        for source in study.sources[name]:
            with study.reading(name):
                for raw in _raw_rows(source, name, settings):
                    data, findings = to_table(raw, STUDY_TABLES[name], settings)
                    pieces.append(data)
                    study.findings += findings
        if pieces:
            study.put(name, pa.concat_tables(pieces))
    if "systems" not in study.tables and "systems" not in study.unreadable:
        study.findings.append(
            Finding(
                "error",
                "systems",
                "this table is missing or has no rows. Every study needs it, with a system_id for each levee system.",
                file="systems.csv",
            )
        )
        study.unreadable.add("systems")
    if "units" not in settings.model_fields_set:
        study.findings.append(Finding("default", "study", 'no units are given, so "us" is assumed.', file=STUDY_FILE))
    for column in ZERO_PADDED:
        _restore_zeros(study, column)
    return study


def _raw_rows(source: Source, name: str, settings: Settings) -> Iterator[Raw]:
    encoding = settings.options(name).encoding
    special = agency_files.recognise(source, name, encoding)
    return (
        iter([special])
        if special is not None
        else formats.read_raw(source, headings(STUDY_TABLES[name]), name, encoding)
    )


def _add_sheets(study: Study, workbook: Source) -> None:
    for sheet in formats.layers(workbook):
        name, source = TABLE_NAMES.get(plain(sheet)), workbook._replace(sheet=sheet)
        if name is None:
            if near := suggest(sheet, STUDY_TABLES):
                study.findings.append(
                    Finding(
                        "warning",
                        "study",
                        "not read: no table has this name." + near,
                        file=f"{workbook.label} sheet {sheet}",
                    )
                )
        elif name not in study.sources:
            study.sources[name] = [source]
        elif study.settings.options(name).path is None and any(map(len, _raw_rows(source, name, study.settings))):
            study.findings.append(given_twice(name, source, study.sources[name][0]))


def _restore_zeros(study: Study, column: str) -> None:
    """A spreadsheet turns the id 01134500 into 1134500. Where no table has both, they are the same id."""
    used = {
        name: set(pc.unique(data[column]).drop_null().to_pylist())
        for name, data in study.tables.items()
        if column in data.column_names
    }
    spellings: dict[str, set[str]] = {}
    for ids in used.values():
        for text in filter(str.isdigit, ids):
            spellings.setdefault(text.lstrip("0"), set()).add(text)
    fixes = {
        short: max(both, key=len)
        for short, both in spellings.items()
        if len(both) == 2 and short in both and not any(both <= ids for ids in used.values())
    }
    for name, ids in used.items():
        if short := sorted(ids.intersection(fixes)):
            data = study.tables[name]
            full = pa.array([fixes[text] for text in short]).take(pc.index_in(data[column], pa.array(short)))
            study.put(name, data.set_column(data.column_names.index(column), column, pc.coalesce(full, data[column])))
            study.findings.append(
                Finding(
                    "note",
                    name,
                    f"{listed(short)} had lost leading zeros, and was read as {listed(fixes[text] for text in short)}.",
                    column=column,
                )
            )
