"""No input is ignored in silence, and no empty cell is filled in silence.

Under each method, every column and setting is changed. That must change a result or bring a finding that names it,
and a finding that says that it has no effect must be true.
"""

import pytest
from pydantic import BaseModel

from leveerisk.contracts.settings import Settings, TableOptions
from leveerisk.contracts.tables import STUDY_TABLES
from tests.contracts.every_input import exempt, reading, study_wide
from tests.contracts.every_input.parts import PARTS, TERRAIN_PARTS
from tests.contracts.every_input.probes import PROBED, probe_all
from tests.contracts.every_input.running import PREFIX
from tests.contracts.every_input.systems import METHODS, SYSTEM_UNDER

pytestmark = pytest.mark.exhaustive

STUDIES = [(method, name) for name, variant in study_wide.VARIANTS.items() for method in variant.methods]


@pytest.fixture(scope="module")
def probes(tmp_path_factory):
    return [probe for study in PROBED for probe in probe_all(tmp_path_factory.mktemp("probes"), *study)]


def assessed(probes, method):
    """A part that the method refuses, or under which the system is not assessed, is not ignored in silence."""
    return [probe for probe in probes if probe.method == method and probe.before.is_assessed]


def said_to_be_unused(probe, outcome):
    return any(reading.says_unused(finding, probe.table, probe.column, probe.row) for finding in outcome.findings)


def test_every_column_is_changed_or_exempt():
    changed = {
        f"{table}.{column}"
        for part in PARTS + TERRAIN_PARTS
        for table, columns in part.changes.items()
        for column in columns
    }
    changed |= {f"{table}.{column}" for table, columns in study_wide.TABLE_CHANGES.items() for column in columns}
    changed.add("systems.flood_group")
    needed = {
        f"{table.name}.{column.name}"
        for table in STUDY_TABLES.values()
        for column in table.columns
        if not exempt.reason_for(table, column)
    }
    assert not needed - changed


def test_every_setting_is_changed_or_exempt():
    keys = {f"tables.{name}" for name in TableOptions.model_fields}
    for name, value in Settings():
        if isinstance(value, BaseModel):
            keys |= {f"{name}.{key}" for key in type(value).model_fields}
        elif name != "tables":
            keys.add(name)
    given = [study_wide.GIVEN, *(variant.switches for variant in study_wide.VARIANTS.values())]
    changed = {
        f"{section}.{key}" for sections in given for section, of_section in sections.items() for key in of_section
    }
    assert keys == changed | set(exempt.SETTINGS)


def test_every_part_is_assessed_and_every_column_counts_somewhere(probes):
    """Otherwise the other tests could pass because nothing was computed."""
    usable = [probe for probe in probes if probe.before.is_assessed and probe.changed.is_assessed]
    never_assessed = {str(probe) for probe in probes} - {str(probe) for probe in usable}
    assert not never_assessed, "\n".join(sorted(never_assessed))
    assert {probe.method for probe in usable if probe.part == "box"} == set(METHODS)
    counting = {(probe.table, probe.column) for probe in usable if probe.changed.results != probe.before.results}
    only_reported = {("assumptions", "value"), ("assumptions", "affects")}
    only_reported.add(("systems", "rise_rate"))  # it counts under `jonkman`, which the tests of life loss cover
    assert {(probe.table, probe.column) for probe in probes} - counting == only_reported


@pytest.mark.parametrize("method", SYSTEM_UNDER)
def test_a_changed_cell_changes_a_result_or_is_named(probes, method):
    silent = []
    for probe in assessed(probes, method):
        new_findings = {PREFIX.sub("", finding.message): finding for finding in probe.changed.findings}
        for finding in probe.before.findings:
            new_findings.pop(PREFIX.sub("", finding.message), None)
        if not (
            probe.changed.results != probe.before.results
            or said_to_be_unused(probe, probe.changed)
            or any(reading.says_idle(finding, probe.table) for finding in probe.changed.findings)
            or any(reading.names(finding, probe.table, probe.column) for finding in new_findings.values())
        ):
            silent.append(str(probe))
    assert not silent, "\n".join(silent)


@pytest.mark.parametrize("method", SYSTEM_UNDER)
def test_a_cell_that_is_said_to_have_no_effect_has_none(probes, method):
    untrue = [
        str(probe)
        for probe in assessed(probes, method)
        if said_to_be_unused(probe, probe.before)
        and said_to_be_unused(probe, probe.changed)
        and probe.changed.results != probe.before.results
    ]
    assert not untrue, "\n".join(untrue)


@pytest.mark.parametrize("method", SYSTEM_UNDER)
def test_an_emptied_cell_changes_no_result_or_is_named(probes, method):
    silent = [
        str(probe)
        for probe in assessed(probes, method)
        if probe.emptied
        and probe.emptied.is_assessed
        and probe.emptied.results != probe.before.results
        and not said_to_be_unused(probe, probe.emptied)
        and not any(
            reading.names(finding, probe.table, probe.column) and "no effect" not in finding.message
            for finding in probe.emptied.findings
        )
    ]
    assert not silent, "\n".join(silent)


@pytest.mark.parametrize(("method", "variant"), STUDIES)
def test_a_setting_or_shared_table_changes_a_result_or_is_named(tmp_path, method, variant):
    run, keys = study_wide.study(tmp_path, method, study_wide.VARIANTS[variant])
    unused = [key for key in keys if any(reading.says_unused(finding, "study", key, {}) for finding in run.findings)]
    silent = [key for key in keys if key not in unused and not study_wide.differs(run, study_wide.at_default(run, key))]
    untrue = []
    if study_wide.differs(run, study_wide.at_default(run, *unused)):
        untrue = [
            key
            for key in unused
            if study_wide.differs(run, study_wide.at_default(run, key), reading.still_moved_by(key, run.findings))
        ]

    if not study_wide.VARIANTS[variant].parts:
        for table, changes in study_wide.TABLE_CHANGES.items():
            row = study_wide.TABLES[table][-1]
            for column, value in changes.items():
                is_named = any(reading.says_unused(finding, table, column, row) for finding in run.findings)
                if is_named == study_wide.differs(run, study_wide.with_last_cell(run, table, column, value)):
                    (untrue if is_named else silent).append(f"{table}.{column}")
    assert (silent, untrue) == ([], [])


@pytest.mark.parametrize("method", METHODS)
def test_a_flood_group_changes_the_portfolio_or_is_named(tmp_path, method):
    together, apart = (study_wide.pair(tmp_path / group, method, ("delta", group)) for group in ("delta", "upland"))
    is_named = any(reading.says_unused(finding, "systems", "flood_group", {}) for finding in apart.findings)
    assert is_named == (together.results_of("portfolio") == apart.results_of("portfolio"))
