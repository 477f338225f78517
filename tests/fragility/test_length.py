"""The chance of failure follows from a levee's length and segments, and not from how it is cut into reaches."""

import numpy as np
import pytest
from riverside import OVERTOPPING, STAGE, along, average_levee, either, levee, mean, pool, study

from leveerisk.engine.fragility import screening
from leveerisk.readers.rules import decisions
from support import assess, close

SECTION = [("piping", "internal_erosion", [(103, 0), (110, 0.02)])]
BY_DEFAULT = either(average_levee(), along(OVERTOPPING[2]))
RESULTS = ["apf", "aall_levee", "ead_levee", "ead_flood"]


def two_segments():
    tables = levee((), pieces=4)
    return {"reaches": [reach | {"segment_id": n // 2} for n, reach in enumerate(tables["reaches"])]}


def low_spot():
    """A tenth of the levee is a foot lower, with its toe."""
    high, low = levee((), pieces=2)["reaches"]
    return {"reaches": [high | {"length": 4500}, low | {"length": 500, "crest_elevation": 109, "toe_elevation": 99}]}


def with_flood_fight_node(**system):
    nodes = [
        {"mode_id": "m", "node_id": "erodes", "stage": 105, "probability": 0.2, "intervention": False},
        {"mode_id": "m", "node_id": "unstopped", "stage": 105, "probability": 0.25, "intervention": True},
    ]
    mode = {"mode_id": "m", "reach_id": "r0", "category": "internal_erosion"}
    return levee(()) | {"failure_modes": [mode], "event_nodes": nodes, "systems": [{"hazard_id": "river"} | system]}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    systems = {
        "segments": two_segments() | pool(),
        "low_spot": low_spot() | pool(),
        "short": levee(SECTION, section_length=1000, length=250) | pool(),
        "unaided": levee((), pieces=3) | pool() | {"systems": [{"hazard_id": "river", "no_flood_fight": True}]},
        "aided_node": with_flood_fight_node() | pool(),
        "unaided_node": with_flood_fight_node(no_flood_fight=True) | pool(),
    }
    for pieces in (1, 10):
        systems[f"default_{pieces}"] = levee((), pieces, length=10_000) | pool()
        systems[f"sections_{pieces}"] = levee(SECTION, pieces, section_length=1000, length=10_000) | pool()
        systems[f"limited_{pieces}"] = systems[f"sections_{pieces}"] | pool(2e9, breach="volume_limited")
    return assess(tmp_path_factory.mktemp("length"), **study(**systems))


@pytest.mark.parametrize("kind", ["default", "sections", "limited"])
def test_ten_pieces_have_the_risk_of_the_whole(results, kind):
    assert list(results.risk.loc[f"{kind}_10", RESULTS]) == close(list(results.risk.loc[f"{kind}_1", RESULTS]), 1e-6)


def test_the_default_fragility_counts_once_for_each_segment(results):
    assert results.risk.apf["default_10"] == close(mean(BY_DEFAULT), 1e-3)
    assert results.risk.apf["segments"] == close(mean(either(BY_DEFAULT, BY_DEFAULT)), 1e-3)


def test_a_segment_overtops_as_its_lowest_reach_does_and_pipes_by_length(results):
    survives = (1 - average_levee()) ** 0.9 * (1 - average_levee(STAGE + 1)) ** 0.1
    assert results.risk.apf["low_spot"] == close(mean(1 - survives * (1 - along(OVERTOPPING[2], STAGE + 1))), 1e-3)


@pytest.mark.parametrize(("system_id", "sections"), [("sections_10", 10), ("short", 0.25)])
def test_sections_are_independent_even_in_a_reach_shorter_than_one(results, system_id, sections):
    assert results.risk.apf[system_id] == close(mean(1 - (1 - along(SECTION[0][2])) ** sections), 1e-3)


def test_without_a_flood_fight_a_levee_follows_that_record_and_interventions_fail(results):
    record = [(100, 0), (101.25, 2.37e-3), (103.75, 8.4e-3), (106.25, 4.13e-2), (108.25, 0.131), (109.5, 0.237)]
    # Between the record's points each of the four modes is linear, and not their union.
    assert results.risk.apf["unaided"] == close(mean(either(along(record), along(OVERTOPPING[2]))), 5e-3)
    assert results.risk.apf["aided_node"] == close(mean(np.where(STAGE > 105, 0.05, 0)), 1e-3)
    assert results.risk.apf["unaided_node"] == close(mean(np.where(STAGE > 105, 0.2, 0)), 1e-3)


def test_ten_reaches_with_defaults_get_one_finding(results):
    query = "SELECT count(*) FROM findings WHERE system_id = 'default_10' AND contains(message, 'default fragility')"
    assert results.value(query) == 1


def test_the_reader_knows_the_default_modes_that_an_alternative_may_name():
    assert {kind: set(names) for kind, names in decisions.DEFAULT_MODES.items()} == {
        kind: {*names, "overtopping"} for kind, names in screening.DEFAULT_MODES.items()
    }
