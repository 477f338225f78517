"""Notice and credit where several failures meet, against a listing of every set of failures and its first."""

from itertools import combinations

import numpy as np
import pytest
from household import PEOPLE, WARNING, fatality, staying, town
from riverside import CHANCE, STAGE, STORM_RATES, along, either, levee, mean, storms, study

from support import assess, close

EARLY_PIPE = ("pipe", "internal_erosion", [(103, 0), (106, 0.9)])
SLOW_PIPE = ("pipe", "internal_erosion", [(103, 0), (118, 0.6)])
LATE_PIPE = ("pipe", "internal_erosion", [(112, 0), (115, 0.8)])
OVERTOPS = ("over", "overtopping", [(110, 0), (112, 0.9)])
LEVELS, WEIGHTS = STAGE.reshape(-1, 200).mean(1), CHANCE.reshape(-1, 200).sum(1)


def walls(*reaches):
    """A reach for each (subbasin, mode, offset), so high that no water passes over it."""
    tables = {"reaches": [], "failure_modes": [], "fragility_curves": []}
    for number, (subbasin_id, mode, offset) in enumerate(reaches):
        own = levee([mode], crest_elevation=140, subbasin_id=subbasin_id, stage_offset=offset)
        for table, rows in own.items():
            names = {"reach_id": f"r{number}", "mode_id": f"{mode[0]}{number}"}
            tables[table] += [row | {key: name for key, name in names.items() if key in row} for row in rows]
    return tables


def with_field(sill=None, area=1e14):
    tables = town(area)
    for table in ("subbasins", "storage_curves"):
        tables[table] = tables[table] + [row | {"subbasin_id": "field"} for row in tables[table]]
    return tables | ({"sills": [{"subbasin_id": "town", "neighbour_id": "field", "elevation": sill}]} if sill else {})


def gate(reach_id, sill, p_open, width=3):
    return {
        "closures": [
            {"closure_id": "g", "reach_id": reach_id, "width": width, "sill_elevation": sill, "p_open": p_open}
        ]
    }


def breach(mode, offset=0, sill=0):
    return along(mode[2], LEVELS + offset), mode[1] != "overtopping", np.where(LEVELS + offset > sill, offset, np.nan)


def opening(sill, p_open, fills=False):
    return p_open * (sill < LEVELS), True, np.full(len(LEVELS), 0 if fills else -np.inf)


def listed(*failures):
    """The town's lives a year. A failure is its chance, whether it is sudden, and its water's height over the river."""
    total = 0.0
    for flood, weight in enumerate(WEIGHTS):
        here = [(p[: flood + 1], sudden, rise[flood]) for p, sudden, rise in failures if not np.isnan(rise[flood])]
        for size in range(1, len(here) + 1):
            for chosen in combinations(range(len(here)), size):
                chance = np.prod([p[-1] if n in chosen else 1 - p[-1] for n, (p, _, _) in enumerate(here)])
                if chance:
                    by = np.array([np.append(0, here[n][0] / here[n][0][-1]) for n in chosen])
                    waiting = 1 - (by[:, 1:] + by[:, :-1]) / 2
                    first = [np.diff(by[n]) @ np.delete(waiting, n, 0).prod(0) for n in range(size)]
                    stays = np.average([STAYS[here[n][1]] for n in chosen], weights=first)
                    total += weight * chance * stays * AT_STAKE[max(here[n][2] for n in chosen)][flood]
    return total


STAYS = {True: staying(1), False: staying(16)}
AT_STAKE = {rise: PEOPLE * fatality(LEVELS + rise) for rise in (-np.inf, 0, 1)}


def limited(*modes):
    tables = levee(modes, crest_elevation=110) | town(1e3)
    return tables | {"subbasins": [{"subbasin_id": "town", "breach": "volume_limited"}]}


NEVER = ("never", "overtopping", [(140, 0)])
CASES = {
    "dike_is_higher": (
        walls(("town", EARLY_PIPE, 0), ("field", OVERTOPS, 1)) | with_field(103),
        [breach(EARLY_PIPE), breach(OVERTOPS, 1, 103)],
    ),
    "dike_is_listed_first": (
        walls(("field", OVERTOPS, 0), ("town", SLOW_PIPE, 0)) | with_field(103),
        [breach(SLOW_PIPE), breach(OVERTOPS, 0, 103)],
    ),
    "high_sill": (
        walls(("field", EARLY_PIPE, 0), ("town", OVERTOPS, 1), ("town", LATE_PIPE, 0)) | with_field(113),
        [breach(EARLY_PIPE, 0, 113), breach(OVERTOPS, 1), breach(LATE_PIPE)],
    ),
    "late_gate": (walls(("town", OVERTOPS, 0)) | town() | gate("r0", 113, 0.5), [breach(OVERTOPS), opening(113, 0.5)]),
    "early_gate": (walls(("town", OVERTOPS, 0)) | town() | gate("r0", 105, 0.9), [breach(OVERTOPS), opening(105, 0.9)]),
    "late_wide_gate": (
        walls(("town", OVERTOPS, 0)) | town(1e3) | gate("r0", 113, 0.5, 500),
        [breach(OVERTOPS), opening(113, 0.5, fills=True)],
    ),
    "far_gate": (
        walls(("town", OVERTOPS, 0), ("field", NEVER, 0)) | with_field() | gate("r1", 105, 0.99),
        [breach(OVERTOPS)],
    ),
    "gate_behind_a_sill": (
        walls(("town", OVERTOPS, 0), ("field", NEVER, 0)) | with_field(104) | gate("r1", 105, 0.99),
        [breach(OVERTOPS)],
    ),
    "two_reaches": (
        walls(("town", EARLY_PIPE, 0), ("town", OVERTOPS, 0)) | town(),
        [breach(EARLY_PIPE), breach(OVERTOPS)],
    ),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    systems = {name: tables for name, (tables, _) in CASES.items()}
    systems["limited"] = limited(LATE_PIPE, OVERTOPS)
    systems["limited_with_gate"] = limited(OVERTOPS) | gate("r0", 113, 0.5)
    return assess(tmp_path_factory.mktemp("first"), WARNING, **study(**systems))


@pytest.mark.parametrize("name", CASES)
def test_the_first_failure_whose_water_gets_there_sets_the_notice(results, name):
    assert results.risk.aall_flood[name] == close(listed(*CASES[name][1]), 0.01)


@pytest.mark.parametrize(("name", "sudden"), [("limited", breach(LATE_PIPE)), ("limited_with_gate", opening(113, 0.5))])
def test_a_volume_limited_breach_has_the_notice_of_the_first_to_fail(results, name, sudden):
    """The subbasin is so small that overtopping fills it, so a failure adds only what short notice costs."""
    sudden_first = np.cumsum((1 - along(OVERTOPS[2], LEVELS)) * np.diff(sudden[0], prepend=0))
    expected = WEIGHTS @ (sudden_first * AT_STAKE[0]) * (STAYS[True] - STAYS[False])
    assert results.risk.aall_levee[name] == close(expected, 0.02)


def test_no_mode_loses_more_people_than_there_are_and_the_modes_add_up(results):
    modes = results("FROM mode_risk")
    assert modes.mean_life_loss.max() < PEOPLE * 0.708 and not modes.aall_levee[modes.apf == 0].any()
    sums = modes.groupby("system_id")[["apf", "aall_levee"]].sum()
    assert sums.apf["far_gate"] == close(mean(either(along(OVERTOPS[2]), 0.99 * (STAGE > 105))), 0.002)
    flood = results.risk.aall_flood - results.risk.aall_nonbreach
    by_branch = results("SELECT system_id, sum(aall_flood) AS lives FROM branches GROUP BY ALL").set_index("system_id")
    assert sums.aall_levee.to_dict() == close(flood.to_dict())
    assert by_branch.lives.to_dict() == close(results.risk.aall_flood.to_dict())


@pytest.mark.parametrize("name", ["far_gate", "gate_behind_a_sill"])
def test_a_gate_into_an_empty_field_takes_neither_a_breachs_chance_nor_its_deaths(results, name):
    mode = results(f"FROM mode_risk WHERE system_id = '{name}' AND mode_id = 'over0'").iloc[0]
    assert (mode.apf, mode.aall_levee) == close((mean(along(OVERTOPS[2])), listed(breach(OVERTOPS))), 0.01)


def test_the_first_of_two_reaches_takes_the_failure_and_its_loss(results):
    mode = results("FROM mode_risk WHERE system_id = 'two_reaches' AND mode_id = 'over1'").iloc[0]
    assert (mode.apf, mode.aall_levee) == close((0.1 * mean(along(OVERTOPS[2])), 0.1 * listed(breach(OVERTOPS))), 0.01)


def test_under_storms_a_sudden_breach_across_a_sill_comes_first(tmp_path):
    tables = walls(("town", OVERTOPS, None), ("field", EARLY_PIPE, None)) | with_field(103) | storms(datum=103)
    tables["hydrographs"] += [row | {"reach_id": "r1"} for row in tables["hydrographs"]]
    results = assess(tmp_path, WARNING + "[basin]\nsurge_log_sd = 0", **study(coast=tables), **STORM_RATES)
    peak, rate = np.array([109, 112, 115]), np.array([0.05, 0.01, 0.002])
    stays = 0.9 * STAYS[True] + 0.1 * along(OVERTOPS[2], peak) * STAYS[False]
    assert results.risk.aall_levee["coast"] == close(rate @ (PEOPLE * fatality(peak) * stays), 0.005)
