"""Structures behind several levees count in each system's risk, and once in the portfolio's exposure."""

import numpy as np
import pandas as pd
import pytest
import shapely

import leveerisk
from support import BASIN, DRAWN, HOMES, assess, close, edit, run, square, write

POINTS = "fd_id,x,y,occtype,ground_elv,found_ht,val_struct\n"

# In DRAWN, the area of b is the south-west quarter of that of a, and c lies far from both.
RING, TOWN, FAR = (-89.995, 40.005), (-89.985, 40.015), (-88.995, 40.005)
TRACTS = "tract,index\n06001000100,0.1\n06001000200,0.9"


def homes(*points):
    """HOMES without their systems. They hold 3, 100 and 13 people by day, and 5, 5 and 6 by night."""
    x, y = zip(*points)
    return HOMES.drop(columns=["system_id", "subbasin_id"]).assign(x=x, y=y)


def portfolio(results):
    return results("FROM portfolio_risk").iloc[0]


def test_structures_outside_in_two_areas_or_given_twice_are_all_accounted_for(tmp_path):
    results = assess(
        tmp_path,
        **DRAWN | {"storage_curves": None},
        structures=POINTS
        + """1,-89.985,40.015,RES2,12,1,100
        1,-89.985,40.015,RES2,12,1,100
        2,-89.995,40.005,RES2,12,1,20
        2,-89.996,40.005,RES2,14,1,3
        3,-80,40,RES2,12,1,4000""",
    )
    risk = results.risk
    assert (risk.property_value["a"], risk.property_value["b"], risk.status["c"]) == (123, 23, "not_assessed")
    assert np.isnan(risk.aall_levee["a"])  # no column tells of people
    assert tuple(portfolio(results)[["buildings", "property_value", "shared_value"]]) == (3, 123, 23)
    for said in (
        "given twice",
        "with other values",
        "shares 2 structures, worth 23, with b",
        "1 of 5 structures, worth 4,000",
        "estimated from its area",
    ):
        assert results.says(said), said
    assert results.value("SELECT area FROM subbasins WHERE system_id = 'b'") == close(853.9 * 1110.3 / 0.3048**2, 1e-3)


def test_each_levee_has_the_risk_that_it_would_have_alone(tmp_path):
    town = homes(RING, TOWN, RING)
    nested = assess(
        tmp_path / "nested", "[consequences]\nprice_index = 2", **DRAWN, structures=town, vulnerability=TRACTS
    )
    by_hand = pd.concat([town.assign(system_id="a"), town.iloc[[0, 2]].assign(system_id="b", fd_id=["p", "q"])])
    apart = assess(tmp_path / "apart", "[consequences]\nprice_index = 2", **DRAWN, structures=by_hand)
    columns = ["ead_levee", "aall_levee", "ead_flood", "aall_flood", "people", "buildings", "property_value"]
    pd.testing.assert_frame_equal(nested.risk[columns], apart.risk[columns])
    assert list(nested("FROM critical_facilities ORDER BY system_id").system_id) == ["a", "b"]

    totals = portfolio(nested)
    assert (totals.buildings, totals.people, totals.property_value) == (3, 116, 2 * 32_160_000)
    assert (totals.shared_buildings, totals.shared_people, totals.shared_value) == (2, 16, 2 * 2_160_000)
    assert totals.ead_flood == close(nested.value("SELECT sum(ead) FROM structure_risk"))
    assert list(nested("FROM vulnerability_risk").people) == [103, 13]
    assert nested.says("2 structures worth 4,320,000 with 16 people (a, b)", "warning")
    assert not nested.says("no structure in common") and apart.says("no structure in common: a with b", "warning")
    html = leveerisk.write_report(nested.where).read_text("utf-8")
    assert "More than one levee protects 2 buildings worth $4.3M" in html and "also protects 2 of the" in html


def test_within_one_system_a_structure_counts_once_in_the_smallest_subbasin(tmp_path):
    areas = DRAWN["subbasins"] + f"\na,wide,{square(-90, 0.03)}\nb,wide,{square(-90, 0.015)}"
    results = assess(tmp_path, **DRAWN | {"subbasins": areas}, structures=homes(RING, (-89.987, 40.013), FAR))
    placed = results("SELECT fd_id, system_id, subbasin_id FROM structures ORDER BY ALL").to_numpy().tolist()
    assert placed == [
        ["clinic", "c", "s"],
        ["low", "a", "s"],
        ["low", "b", "s"],
        ["tower", "a", "s"],
        ["tower", "b", "wide"],
    ]
    assert results.says("2 structures in subbasin wide") == results.says("1 structure in subbasin wide") == 1


def test_an_id_under_several_systems_is_one_structure_unless_its_values_differ(tmp_path):
    other = HOMES.assign(system_id="b", val_struct=[1e5, 3e7, 7])
    results = assess(tmp_path, **BASIN | {"loss_curves": None}, structures=pd.concat([HOMES, other]))
    totals = portfolio(results)
    assert (totals.buildings, totals.shared_buildings, totals.people) == (4, 2, 129)
    assert totals.property_value == 32_160_007
    assert results.says("counted as different structures: clinic.", "warning")


def test_an_id_is_matched_between_a_file_with_systems_and_one_without(tmp_path):
    town = homes(TOWN, TOWN, TOWN)
    settings = '[tables.structures]\npath = ["drawn.csv", "named.csv"]'
    totals = portfolio(assess(tmp_path, settings, **DRAWN, drawn=town, named=town[:1].assign(system_id="c")))
    assert (totals.buildings, totals.shared_buildings) == (3, 1)


def test_people_in_a_subbasin_with_a_loss_curve_are_not_taken_out_of_the_tracts(tmp_path):
    curve = "system_id,subbasin_id,elevation,life_loss,damage\nb,ring,11,0,0\nb,ring,28,1,1000"
    tables = DRAWN | {
        "subbasins": DRAWN["subbasins"] + f"\nb,ring,{square(-90, 0.002)}",
        "storage_curves": DRAWN["storage_curves"] + "\nb,ring,10,0\nb,ring,40,1e6",
        "loss_curves": curve,
    }
    results = assess(tmp_path, **tables, structures=homes(RING, (-89.999, 40.001), FAR), vulnerability=TRACTS)
    assert list(results("FROM vulnerability_risk").people) == [103, 13]


def test_a_fault_in_a_shared_structure_sets_every_system_that_holds_it_aside(tmp_path):
    town = homes(RING, TOWN, FAR).assign(found_ht=["high", 0, 1])
    results = run(write(tmp_path, **DRAWN, structures=town), skip_invalid=True)
    assert dict(results.risk.status) == {"a": "invalid", "b": "invalid", "c": "assessed"}
    totals = portfolio(results)
    assert (totals.people_not_assessed, totals.value_not_assessed, totals.people) == (103, 30_160_000, 116)


@pytest.mark.exhaustive
def test_reruns_and_batches_change_nothing(tmp_path):
    def stored(results):
        tables = ("portfolio_risk", "system_risk", "vulnerability_risk", "shared_structures", "tract_risk", "findings")
        return [results(f"FROM {table} ORDER BY ALL").to_csv() for table in tables]

    study = write(tmp_path / "study", **DRAWN, structures=homes(RING, TOWN, FAR), vulnerability=TRACTS)
    run(study, batches=3)
    edits = [
        ("reaches.csv", "19.5", "18"),
        ("subbasins.csv", square(-90, 0.01), square(-90, 0.018)),
        ("reaches.csv", "b,1,s,18", "b,1,s,x"),
        ("subbasins.csv", square(-90, 0.018), square(-91, 0.01)),
    ]
    for number, ((file, old, new), shared) in enumerate(zip(edits, (1, 2, 2, 0))):
        edit(study / file, old, new)
        again = run(study, batches=2, skip_invalid=True)
        assert stored(again) == stored(run(study, warehouse=tmp_path / str(number), batches=1, skip_invalid=True))
        assert portfolio(again).shared_buildings == shared


@pytest.mark.parametrize("seed", range(3))
def test_random_areas_against_a_plain_count(tmp_path, seed):
    rng, count = np.random.default_rng(seed), 300
    names = [f"s{number}" for number in range(6)]
    west, south = rng.uniform(0, 0.04, (2, 12)) + np.array([[-90], [40]])
    boxes = shapely.box(west, south, west + rng.uniform(0.01, 0.04, 12), south + rng.uniform(0.01, 0.04, 12))
    town = HOMES.drop(columns=["system_id", "subbasin_id", "fd_id"]).iloc[rng.integers(0, 3, count)]
    town = town.assign(x=rng.uniform(-90, -89.92, count).round(3), y=rng.uniform(40, 40.08, count).round(3))
    results = assess(
        tmp_path,
        systems={"system_id": names},
        subbasins={
            "system_id": np.repeat(names, 2),
            "subbasin_id": ["p", "q"] * 6,
            "geometry": shapely.to_wkt(boxes, 12),
        },
        risk_boxes={
            "system_id": names[:3],
            "mode_id": "m",
            "apf_low": 0.01,
            "apf_high": 0.1,
            "damage_low": 1,
            "damage_high": 9,
        },
        structures=town,
    )
    behind = shapely.intersects_xy(boxes[:, None], town.x.to_numpy(), town.y.to_numpy()).reshape(6, 2, count).any(1)
    value = (town.val_struct + town.val_cont + town.val_vehic).to_numpy()
    totals = portfolio(results)
    assert list(results.risk.buildings[names].fillna(0)) == list(behind.sum(1))
    assert (totals.buildings, totals.shared_buildings) == (behind.any(0).sum(), (behind.sum(0) > 1).sum())
    assert totals.property_value == close(value @ behind.any(0))
    assert totals.value_not_assessed == close(value @ behind[3:].any(0))
    assert totals.people == (town.pop2pmu65 + town.pop2pmo65).to_numpy() @ behind.any(0)
