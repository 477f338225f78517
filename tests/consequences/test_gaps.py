"""What is missing from a system's structures and subbasins is said once, and truly."""

import pandas as pd
import pytest

from support import HOMES, Results, assess, close

TWO = ("north", "south")
NO_GROUND = HOMES.assign(ground_elv=None)
NO_VALUES = HOMES.assign(val_struct=None, val_cont=None, val_vehic=None)
STRUCTURES = {
    "no-ground": (HOMES, NO_GROUND),
    "one-without-ground": (HOMES, HOMES.assign(ground_elv=[12, None, 19])),
    "no-values": (HOMES, NO_VALUES),
    "loss-curve": (HOMES, NO_GROUND.assign(found_ht=None)),
    "low": (HOMES.assign(ground_elv=[8, 14, 19]), HOMES.assign(ground_elv=[7, 9, 19])),
    "no-contents": (HOMES.assign(val_cont=None), HOMES),
}
AREAS = {"one-area": (4e6, None), "no-area": (None, None), "both-areas": (1e6, 3e6)}


@pytest.fixture(scope="module")
def results(tmp_path_factory) -> Results:
    places = pd.DataFrame([{"system_id": s, "subbasin_id": b} for s in (*STRUCTURES, *AREAS) for b in TWO])
    structures = [
        rows.assign(system_id=system, subbasin_id=subbasin, fd_id=system + subbasin + rows.fd_id)
        for system, both in STRUCTURES.items()
        for subbasin, rows in zip(TWO, both)
    ]
    areas = [None] * 2 * len(STRUCTURES) + [area for both in AREAS.values() for area in both]
    return assess(
        tmp_path_factory.mktemp("gaps"),
        '[consequences]\nlife_loss = "warning"',
        systems=[
            {"system_id": s, "hazard_id": "h", "people": 100, "property_value": 1e6} for s in (*STRUCTURES, *AREAS)
        ],
        hazard_curves="hazard_id,aep,stage\nh,0.9,10\nh,0.01,18.5\nh,0.00001,27",
        reaches=places.assign(reach_id=places.subbasin_id, crest_elevation=20, toe_elevation=11, length=4000),
        subbasins=places.assign(area=areas, ground_low=10, ground_high=15),
        storage_curves=pd.concat([places.assign(elevation=11, volume=1e7), places.assign(elevation=40, volume=3e8)]),
        loss_curves="system_id,subbasin_id,elevation,life_loss,damage\nloss-curve,south,11,0,0\nloss-curve,south,28,1,9",
        structures=pd.concat(structures),
    )


def said(results, system):
    return "\n".join(results(f"FROM findings WHERE system_id = '{system}' AND stage = 'consequences'").message)


def test_a_subbasin_without_any_ground_has_unknown_losses(results):
    assert results.risk.status["no-ground"] == "not_assessed"
    assert "no structure in subbasin south has a ground_elv, so the losses are unknown" in said(results, "no-ground")
    assert "no structure stands" not in said(results, "no-ground") and "never flood" not in said(results, "no-ground")


def test_a_structure_without_a_ground_does_not_stretch_the_table(results):
    assert results.value("SELECT max(elevation) FROM stage_consequences WHERE system_id = 'one-without-ground'") < 400
    assert "1 structure worth 30,000,000 without a ground_elv" in said(results, "one-without-ground")


def test_values_that_are_all_missing_are_unknown_and_not_nothing(results):
    assert pd.isna(results.risk.ead_levee["no-values"])
    assert "so the damage is unknown" in said(results, "no-values") and "adds nothing" not in said(results, "no-values")


def test_nothing_is_assumed_of_structures_that_are_not_used(results):
    text = said(results, "loss-curve")
    assert "its structures are not used" in text and "found_ht" not in text and "ground_elv" not in text


def test_empty_contents_mean_one_thing_in_a_house_and_another_elsewhere(results):
    text = said(results, "no-contents")
    assert "val_cont is missing for 1 of 2 houses, so their contents lose the built-in share" in text
    assert "val_cont is missing for 2 of 4 other structures, so it adds nothing" in text


def test_subbasins_share_one_finding_of_each_kind(results):
    text = said(results, "low")
    assert text.count("starts with water") == 1 and "in subbasins north, south the curve" in text
    assert text.count("below the floor") == 1 and "3 structures worth 30,320,000 below the floor" in text


@pytest.mark.parametrize(("system", "north"), [("one-area", 0.5), ("no-area", 0.5), ("both-areas", 0.25)])
def test_a_subbasin_without_an_area_is_of_average_size(results, system, north):
    worst = results(
        f"SELECT subbasin_id, max(damage) FROM stage_consequences WHERE system_id = '{system}' GROUP BY ALL"
    )
    assert dict(worst.values) == close({"north": north * 807_000, "south": (1 - north) * 807_000})
    assert ("area is missing" in said(results, system)) == (system != "both-areas")
