"""More pumps, a repair or a raise never add risk."""

import pandas as pd
import pytest

from invariance.levees import KINDS, invented, joined, table
from invariance.studies import SAME_SUMS, assessed

SEED = 1
# A part may grow while these totals fall: water that no longer comes through one breach can come through another.
TOTALS = ["apf", "aall_flood", "ead_flood"]
WORKS = table(
    "alternative_id action target amount needs",
    ["raise_all", "raise_crest", None, 2, "reaches"],
    ["raise_one", "raise_crest", "lower", 0.5, "reaches"],
    ["repair_all", "strengthen_mode", None, 0.9, "systems"],
    ["repair_one", "remove_mode", "upper", None, "reaches"],
    ["shut_one", "fix_closure", "road", None, "closures"],
).assign(cost=1)
PUMP = "pump_id subbasin_id capacity p_working"
MORE_PUMPS = {
    "spare": table(PUMP, ["spare", "south", 500, 0.5]),
    "unreliable": table(PUMP, ["spare", "south", 5000, 0.01]),
    "tiny": table(PUMP, ["spare", "south", 1, 0.5]),
    "next_door": table(PUMP, ["spare", "north", 500, 0.8]),
}
PUMPED = ("storms", "storms_own_modes")
# Two rules hand the share of a mended reach to its neighbours, and in these systems a breach costs more there.
MOVING_A_BREACH = [
    ("curves", "raise_one"),  # modes compete, so that only the first to fail counts
    ("storms_limited", "repair_one"),  # a segment has one chance of a breach by overtopping, which its reaches share
]


def with_certain_rain(system):
    """That leaves few enough states to list. Sampled ones err by more than a tiny pump saves."""
    return system | {"rainfall": system["rainfall"].drop(columns="volume_sd")} if "rainfall" in system else system


SYSTEMS = {kind: with_certain_rain(invented(kind, SEED)) for kind in KINDS}


def works_for(system):
    return WORKS[WORKS.needs.isin(list(system))].drop(columns="needs")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    systems = {kind: system | {"alternatives": works_for(system)} for kind, system in SYSTEMS.items()}
    for kind in PUMPED:
        systems |= {f"{kind}-{name}": joined(SYSTEMS[kind], {"pumps": pumps}) for name, pumps in MORE_PUMPS.items()}
    return assessed(tmp_path_factory.mktemp("improved"), systems, "[consequences]\nstructure_risk = false")


@pytest.fixture(scope="module")
def risk(results):
    with_works = results("SELECT system_id || '-' || alternative_id AS id, * FROM alternative_risk").set_index("id")
    return pd.concat([results.risk[TOTALS], with_works[TOTALS]]).astype(float)


def added(risk, kind, improvement, tolerance):
    growth = risk.loc[f"{kind}-{improvement}"] / risk.loc[kind] - 1
    return growth[growth > tolerance].to_dict()


EVERY_PAIR = [(kind, works) for kind, system in SYSTEMS.items() for works in works_for(system).alternative_id]


@pytest.mark.parametrize(("kind", "works"), [pair for pair in EVERY_PAIR if pair not in MOVING_A_BREACH])
def test_works_add_no_risk(risk, kind, works):
    assert not added(risk, kind, works, SAME_SUMS)


@pytest.mark.parametrize(("kind", "works"), MOVING_A_BREACH)
def test_works_that_move_a_breach_to_where_it_costs_more_bring_a_warning(results, risk, kind, works):
    warned = results(f"SELECT system_id FROM findings WHERE contains(message, 'alternative {works} adds to')")
    assert kind in list(warned.system_id)
    assert risk.apf[f"{kind}-{works}"] < risk.apf[kind]


@pytest.mark.parametrize("pump", MORE_PUMPS)
@pytest.mark.parametrize("kind", PUMPED)
def test_another_pump_adds_no_risk(risk, kind, pump):
    assert not added(risk, kind, pump, SAME_SUMS)
    assert risk.ead_flood[f"{kind}-{pump}"] < risk.ead_flood[kind]
