"""Each method's risk, today, in a scenario, with works and over the draws, is the same however it is written down."""

from functools import cache

import pandas as pd
import pytest

from invariance import rewriting
from invariance.levees import KINDS, invented, joined, table
from invariance.studies import FINE, RISKS, SAME_SUMS, assessed, differences
from support import close

SETTINGS = """
[consequences]
structure_risk = false
[uncertainty]
realizations = 20
curve_damage_log_sd = 0.3
storm_rate_log_sd = 0.2
"""
SCENARIO = table(
    "scenario_id year change amount",
    ["later", 2070, "sea_level_rise", 1.2],
    ["later", 2070, "subsidence", 0.3],
    ["later", 2070, "flood_frequency", 1.3],
    ["later", 2070, "deterioration", 3],
    ["later", 2070, "growth", 1.2],
    ["later", 2070, "pump_performance", 0.7],
)


def cut_up(system):
    return rewriting.cut(rewriting.cut(system, "upper", [0.15, 0.6, 0.25]), "lower", [0.93, 0.07])


def in_metres_high_up_and_shuffled(system):
    return rewriting.shuffled(rewriting.in_metres(rewriting.on_datum(system, 5280.37)))


def at_greater_length(system):
    return rewriting.with_unconnected_parts(rewriting.with_more_rows(rewriting.with_profiles(system)))


# Each way to write a system, with its tolerance.
WAYS = {
    "negative_datum": (lambda system: rewriting.on_datum(system, -19.63), SAME_SUMS),
    "metres_high_up_and_shuffled": (in_metres_high_up_and_shuffled, SAME_SUMS),
    # The cells are the same, but the shares of competing modes are integrated numerically along them.
    "cut": (cut_up, 2e-4),
    # The cells end at the rows of every curve and profile, and their number depends on that of the modes.
    "profiles_more_rows_and_unconnected_parts": (at_greater_length, FINE),
}


def with_decisions(system):
    """With a scenario, and one alternative that does all that can be done to this system."""
    actions = [["strengthen_mode", None, 0.4, None]]
    if "reaches" in system:
        actions += [["raise_crest", "upper", 1.5, None], ["strengthen_mode", "lower", 0.5, None]]
    if "structures" in system:
        actions += [["raise_structures", None, 2, 16]]
    works = table("action target amount below_elevation", *actions).assign(alternative_id="works", cost=1e5)
    return system | {"scenarios": SCENARIO, "alternatives": works}


def numbers(results):
    """Every number that is compared, by system and label."""
    wanted = {
        "system_risk": ("'today'", [*RISKS, "overtopping_aep", "aep_flooded"]),
        "scenario_risk": ("scenario_id", RISKS),
        "alternative_risk": ("alternative_id", [*RISKS, "benefit", "lives_saved", "net_benefit_mean"]),
        "risk_uncertainty": ("measure", ["mean", "p05", "p95"]),
    }
    tables = [
        results(f"SELECT system_id, {label} AS label, {', '.join(columns)} FROM {name} WHERE system_id IS NOT NULL")
        for name, (label, columns) in wanted.items()
    ]
    cells = pd.concat([rows.melt(["system_id", "label"]) for rows in tables])
    return cells.set_index(["system_id", "label", "variable"]).value.sort_index()


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Each way is a study of its own with the same ids, since those seed the draws."""
    systems = {kind: with_decisions(invented(kind)) for kind in KINDS}

    @cache
    def results(way):
        rewritten = {kind: WAYS[way][0](system) for kind, system in systems.items()} if way in WAYS else systems
        return numbers(assessed(tmp_path_factory.mktemp(way), rewritten, SETTINGS, "si" if "metres" in way else "us"))

    return results


@pytest.mark.parametrize("kind", KINDS)
def test_there_is_something_to_compare(written, kind):
    plain = written("plain")[kind]
    for measure in ("apf", "ead_levee", "aall_levee"):
        assert 0 < plain["works", measure] < plain["today", measure] < plain["later", measure]
        assert 0 < plain[measure, "p05"] < plain[measure, "p95"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", WAYS)
def test_the_risk_is_the_same(written, way, kind):
    assert not differences(written(way)[kind], written("plain")[kind], WAYS[way][1])


@pytest.mark.xfail(strict=True, reason="the limit on a drawn loss counts the value that no water can reach")
def test_a_valuable_structure_that_no_water_can_reach_leaves_the_draws_alone(tmp_path):
    plain = rewriting.with_unconnected_parts(invented("tree_structures"))
    tower = table("fd_id subbasin_id occtype ground_elv num_story val_struct", ["tower", "hollow", "COM4", 12, 30, 1e9])
    with_tower = joined(plain, {"structures": tower})
    drawn = "SELECT mean FROM risk_uncertainty WHERE system_id = 'a' AND measure = 'ead_flood'"
    studies = {"plain": plain, "tower": with_tower}
    one, other = (assessed(tmp_path / name, {"a": system}, SETTINGS).value(drawn) for name, system in studies.items())
    assert other == close(one, SAME_SUMS)
