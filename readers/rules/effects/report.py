"""The declarations as findings.

A warning or a default is given for each system, so that it stands in that system's report. Notes would bury those in
a large study, so each is given once for all the systems.
"""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

from leveerisk.contracts.findings import Finding
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.readers.rules.effects import (
    assumed,
    facts,
    matching,
    unused_consequences,
    unused_decisions,
    unused_fragility,
    unused_hazards,
    unused_settings,
    unused_systems,
    wording,
)
from leveerisk.readers.rules.effects.forms import Assumed, UnusedCells, UnusedRows, UnusedSettings
from leveerisk.readers.rules.effects.matching import Match
from leveerisk.readers.study import Study

DEFAULT_SETTINGS = Settings()

UNUSED = [
    *unused_hazards.UNUSED,
    *unused_systems.UNUSED,
    *unused_fragility.UNUSED,
    *unused_consequences.UNUSED,
    *unused_decisions.UNUSED,
]


def findings(study: Study) -> Iterator[Finding]:
    """Say which inputs have no effect, and what is assumed for empty cells. It reads `placed_structures`."""
    facts.establish(study)
    for declared in UNUSED:
        if isinstance(declared, UnusedRows):
            yield from _unused_rows(study, declared)
        else:
            yield from _unused_cells(study, declared)
    for settings in unused_settings.UNUSED:
        yield from _unused_settings(study, settings)
    yield from _unused_table_options(study)
    for assumption in assumed.ASSUMED:
        yield from _assumed(study, assumption)
    yield from _cells_that_mean_none(study)


def _unused_rows(study: Study, declared: UnusedRows) -> Iterator[Finding]:
    matches = []
    for table in declared.tables:
        if matching.has_rows(study, table):
            matches += matching.matches(study, table, {table: declared.where})
    once = _is_said_once(declared)
    for group in grouped(matches, once):
        statement = wording.no_effect(group, name_systems=once, whole_rows=True, compared=declared.compared)
        message = f"{statement}: {wording.reason(declared.why, declared.compared)}"
        yield _finding(declared.severity, group[0].name, message, group[0], once)


def _unused_cells(study: Study, declared: UnusedCells) -> Iterator[Finding]:
    table = declared.table
    conditions: dict[str, str] = {}
    for column, condition in declared.columns.items():
        conditions |= matching.where_filled(study, table, column, condition)
    matches = matching.matches(study, table, conditions)
    once = _is_said_once(declared)
    for group in grouped(matches, once):
        statement = wording.no_effect(group, name_systems=once, compared=declared.compared)
        message = f"{statement}: {wording.reason(declared.why, declared.compared)}"
        yield _finding(declared.severity, table, message, group[0], once)


def _unused_settings(study: Study, declared: UnusedSettings) -> Iterator[Finding]:
    """A key that no system uses gets a warning, and one that only some use a note."""
    keys = [key for key in declared.keys if attrgetter(key)(study.settings) != attrgetter(key)(DEFAULT_SETTINGS)]
    if not keys:
        return
    systems = study.rows(f"""
        SELECT system_id, ({declared.used_by}) IS TRUE AS uses, from_totals OR hazard_is_drawn AS is_screened
        FROM system_facts t, study_facts ORDER BY system_id""")
    others = [system["system_id"] for system in systems if not system["uses"]]
    why = wording.reason(f"{'it counts' if len(keys) == 1 else 'they count'} {declared.why}.", declared.compared)
    if any(key.startswith(unused_settings.SHAPE_RANGES) for key in keys):
        if len(systems) < len(study.table("systems")):
            why += f" {wording.STILL_IN_PRIORITIES}"
        if any(system["is_screened"] and not system["uses"] for system in systems):
            why += f" {wording.STILL_IN_RANGES}"
    if len(others) == len(systems):
        statement = wording.no_effect([Match(key) for key in keys], compared=declared.compared)
        message = f"{statement} {'in' if declared.compared else 'on'} any system: {why}"
        yield Finding("warning", "study", message, file=STUDY_FILE)
    elif others and declared.for_every_system:
        matches = [Match(key, system_id) for key in keys for system_id in others]
        statement = wording.no_effect(matches, name_systems=True, compared=declared.compared)
        yield Finding("note", "study", f"{statement}: {why}", file=STUDY_FILE)


def _unused_table_options(study: Study) -> Iterator[Finding]:
    absent = [Match(f"tables.{name}") for name in study.settings.tables if name not in study.sources]
    if absent:
        message = f"{wording.no_effect(absent)}: the study has no such table. Add its file, or give its `path`."
        yield Finding("warning", "study", message, file=STUDY_FILE)


def _assumed(study: Study, declared: Assumed) -> Iterator[Finding]:
    table, column = declared.table, declared.column
    matches = matching.matches(study, table, matching.where_empty(study, table, column, declared.where))
    once = _is_said_once(declared)
    for group in grouped(matches, once):
        message = f"{column} is empty{wording.place(group, name_systems=once)}, so {declared.what}"
        yield _finding(declared.severity, table, message, group[0], once)


def _cells_that_mean_none(study: Study) -> Iterator[Finding]:
    conditions: dict[str, dict[str, str]] = defaultdict(dict)
    for table, columns, where in assumed.MEANS_NONE:
        for column in columns:
            conditions[table] |= matching.where_empty(study, table, column, where)
    empty = {table: matching.met_by_any_row(study, table, of_table) for table, of_table in conditions.items()}
    if places := [f"{table} ({', '.join(columns)})" for table, columns in empty.items() if columns]:
        yield Finding("note", "study", f"an empty cell is read as none in {wording.in_words(places)}.")


def grouped(matches: list[Match], once: bool) -> list[list[Match]]:
    """The matches that share each finding: all of them if it is said `once`, and else those of one owner."""
    groups = defaultdict(list)
    for match in matches:
        groups[None if once else match.owner].append(match)
    return list(groups.values())


def _finding(severity: str, table: str, message: str, first: Match, once: bool) -> Finding:
    """One that is said once belongs to no system, so that no system's findings depend on what others there are."""
    if once:
        return Finding(severity, table, message)
    return Finding(severity, table, message, first.system_id, first.hazard_id)


def _is_said_once(declared: UnusedRows | UnusedCells | Assumed) -> bool:
    return declared.study_wide or declared.severity == "note"
