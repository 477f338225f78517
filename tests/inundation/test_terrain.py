"""Floods over terrain in a whole study: against the level pool, against grids, and through every later stage."""

import numpy as np
import pytest
import rasterio
from scipy.stats import norm
from valley import AREA, COLUMNS, EAST_SIDE, FLAT, FOOT, ROWS, house, line, owned, reach, study, system

import leveerisk
from support import cli, close, edit, faults, real, run

SLOPING = FLAT + np.linspace(0, 6, COLUMNS)
WIDE = reach(breach_width=600)
LONG = {"flood_duration_hours": 150}
GATE = {"closure_id": "road", "reach_id": "west", "width": 300, "sill_elevation": 103, "p_open": 0.1}


def works(system_id, action, amount, **cells):
    row = {"alternative_id": action, "action": action, "amount": amount, "cost": 1e6}
    return owned(system_id, {"alternatives": [row | cells]})


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    as_pool = {
        "storage_curves": [{"subbasin_id": "town", "elevation": e, "volume": (e - 100) * AREA} for e in (100, 130)]
    }
    return run(
        study(
            tmp_path_factory.mktemp("flat"),
            system("long", [WIDE], **LONG),
            system("pool", [WIDE], **LONG, inundation="pool") | owned("pool", as_pool),
            system("short", [reach(material="clay")], flood_duration_hours=2),
            system("low", [reach(crest_elevation=107)]) | works("low", "raise_crest", 1.5),
            system("raised", [reach(crest_elevation=108.5)]),
            system("gate", [WIDE], **LONG) | owned("gate", {"closures": [GATE]}) | works("gate", "fix_closure", 0),
            owned("long", {"scenarios": [{"scenario_id": "s", "year": 2080, "change": "sea_level_rise", "amount": 1}]}),
            owned("pool", {"scenarios": [{"scenario_id": "s", "year": 2080, "change": "sea_level_rise", "amount": 1}]}),
            settings="[uncertainty]\nrealizations = 50",
        )
    )


def test_a_long_flood_in_a_flat_basin_gives_the_level_pools_risk(flat):
    risk = flat.risk
    assert (risk.method["long"], risk.method["pool"]) == ("terrain", "event_tree")
    for column in ("apf", "ead_levee", "aall_levee", "individual_risk"):
        assert risk[column]["long"] == close(risk[column]["pool"], 0.01), column
    later = flat("FROM scenario_risk").set_index("system_id")
    assert later.ead_levee["long"] == close(later.ead_levee["pool"], 0.01)
    assert risk.ead_levee["short"] < 0.7 * risk.ead_levee["pool"]


def test_every_flood_keeps_its_water_and_has_the_screening_tools_loads(flat):
    floods = flat("FROM breach_floods")
    assert ((floods.volume_in - floods.volume_out - floods.volume_left).abs() <= 1e-6 * floods.volume_in).all()
    of_one = floods[floods.system_id == "short"]
    assert {100, 105, 107.5, 110, 111, 112, 113} <= set(of_one.stage[of_one.reach_id == "west"])
    assert {110, 111, 112, 113} <= set(of_one.stage[of_one.reach_id.isna()])
    assert not of_one.damage[of_one.stage == 100].any()
    # A triangle of 2 hours that rises 13 ft stands up to 1 ft over the crest for 2/13 of an hour.
    spilled = of_one.volume_in[of_one.reach_id.isna() & (of_one.stage == 111)].item()
    assert spilled == close(2.6 * ROWS * 30 / 0.9996 / FOOT * 2 / 13 * 3600 * 0.4, 0.02)


def test_structures_and_draws_agree_with_the_systems_risk(flat):
    for name in ("long", "short", "gate"):
        by_structure = flat(f"SELECT sum(ead) AS ead, sum(aall) AS aall FROM structure_risk WHERE system_id = '{name}'")
        assert list(by_structure.iloc[0]) == close([flat.risk.ead_flood[name], flat.risk.aall_flood[name]], 1e-6)
    band = flat("FROM risk_uncertainty WHERE system_id = 'short' AND measure = 'ead_levee'").iloc[0]
    assert band.p05 < flat.risk.ead_levee["short"] < band.p95


def test_a_raised_crest_is_simulated_again(flat):
    raised = flat("FROM alternative_risk WHERE system_id = 'low'").iloc[0]
    assert (raised.ead_nonbreach, raised.ead_levee) == close(
        tuple(flat.risk.loc["raised", ["ead_nonbreach", "ead_levee"]])
    )
    assert raised.ead_nonbreach < 0.2 * flat.risk.ead_nonbreach["low"]


def test_an_open_closure_adds_its_own_floods_and_hides_no_breach(flat):
    stage = np.linspace(103, 109.5, 2000)

    exceedance = norm.sf(np.interp(stage, [98, 107, 109.5], norm.isf([0.9, 0.01, 1e-4])))
    holds = 1 - np.interp(stage, [102, 110], [0, 0.2])
    added = 0.1 * (-np.diff(exceedance, append=0) @ holds)
    assert flat.risk.apf["gate"] == close(flat.risk.apf["long"] + added, 0.01)
    assert flat.risk.ead_levee["gate"] > 1.5 * flat.risk.ead_levee["long"]
    assert flat.value("SELECT ead_levee FROM alternative_risk WHERE system_id = 'gate'") == close(
        flat.risk.ead_levee["long"], 0.002
    )


def test_only_an_edit_that_shapes_a_flood_simulates_again(tmp_path):
    folder = study(tmp_path, system("a") | owned("a", {"closures": [GATE]}))
    run(folder)
    for file, old, new, simulates in (
        ("fragility_curves.csv", "0.2", "0.3", False),
        ("structures.csv", "200000.0", "300000.0", False),
        ("closures.csv", "0.1", "0.2", False),
        ("reaches.csv", ",110,", ",111,", True),
    ):
        edit(folder / file, old, new)
        assert ("inundation" in {step.stage for step in leveerisk.dry_run(folder)}) == simulates, file
    (folder / "terrain.tif").unlink()
    assert leveerisk.reproduce(folder).differences == []


def test_metres_and_another_datum_give_the_same_floods(tmp_path):
    in_feet = run(study(tmp_path / "us", system("a"), ground=SLOPING))

    def metres(feet):
        return feet * FOOT + 500

    tables = system("a", [reach(crest_elevation=metres(110), toe_elevation=metres(100))])
    tables["fragility_curves"] = [row | {"stage": metres(row["stage"])} for row in tables["fragility_curves"]]
    tables["structures"] = [row | {"ground_elv": metres(100) / FOOT} for row in tables["structures"]]
    river = metres(np.array([98, 107, 109.5]))
    in_metres = run(
        study(tmp_path / "si", tables, ground=metres(SLOPING), cell_size=400 * FOOT, units="si", river=river)
    )
    assert in_metres.risk.ead_levee["a"] == close(in_feet.risk.ead_levee["a"], 0.002)
    volume = "SELECT sum(volume_in) FROM breach_floods"
    assert in_metres.value(volume) == close(in_feet.value(volume) * FOOT**3, 0.002)


def test_a_long_reach_takes_its_worst_site_for_life(tmp_path):
    """A ridge parts the area. The east has the value, and the west the people."""
    ground = FLAT.copy()
    ground[:, 11:13] = 120
    houses = [house(0, 3, 8, pop2amu65=50), house(1, 20, 8, val_struct=1e7, pop2amu65=0, pop2pmu65=0)]
    around = line((0, ROWS), (0, 0), (COLUMNS, 0), (COLUMNS, ROWS))
    results = run(study(tmp_path, system("a", [reach(geometry=around)], houses), ground=ground))
    at_crest = results("FROM breach_floods WHERE reach_id = 'west' AND stage = 110 ORDER BY site")
    assert len(at_crest) == 3
    assert at_crest.life_loss[at_crest.used].item() == at_crest.life_loss.max() > 0
    assert at_crest.damage[at_crest.used].item() < at_crest.damage.max()


def test_the_command_writes_the_flood_that_gives_the_same_losses_as_grids(tmp_path):
    settings = '[consequences]\nlife_loss = "warning"'
    houses = [house(n, column, 8, SLOPING[8, column], bldgtype="W") for n, column in enumerate((0, 6, 14, 23))]
    folder = study(tmp_path / "terrain", system("a", [WIDE], houses), ground=SLOPING, settings=settings)
    written = cli("flood", folder, "--system", "a", "--reach", "west", "--stage", 105, "--out", tmp_path / "out")
    assert written.returncode == 0, written.stderr
    with rasterio.open(tmp_path / "out" / "depth.tif") as depth, rasterio.open(folder / "terrain.tif") as terrain:
        assert depth.crs == terrain.crs and depth.res == terrain.res
        assert [value.item() > 0 for value in depth.sample([terrain.xy(8, 0), terrain.xy(8, 23)])] == [True, False]

    layers = {name: str(tmp_path / "out" / f"{name}.tif") for name in ("depth", "velocity", "arrival")}
    as_grids = owned("a", {"inundation_grids": [{"mode_id": "west", "stage": 105} | layers]})
    by_grids = run(study(tmp_path / "grids", system("a", houses=houses, inundation=None), as_grids, settings=settings))
    query = "SELECT damage, sudden_life_loss_night FROM consequence_functions WHERE mode_id = 'west' AND stage = 105"
    assert list(run(folder)(query).iloc[0]) == close(list(by_grids(query).iloc[0]), 1e-5)

    for options, message in (({"reach": "wst"}, "Did you mean"), ({"reach": "west", "site": 4}, "no site 4")):
        with pytest.raises(leveerisk.LeveeRiskError, match=message):
            leveerisk.flood(folder, "a", 105, tmp_path / "none", **options)


def test_an_open_edge_lets_water_leave_and_a_closed_one_is_warned_of(tmp_path):
    closed = run(study(tmp_path / "closed", system("a")))
    opened = run(study(tmp_path / "open", system("a"), settings='edge = "open"'))
    assert closed.says("against the edge", "warning") and not opened.says("against the edge")
    assert opened.risk.ead_levee["a"] < 0.5 * closed.risk.ead_levee["a"]


def with_hole(pixels):
    ground = FLAT.copy()
    ground.ravel()[100 : 100 + pixels] = -9999
    return ground


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (system("a"), {"ground": with_hole(60)}, "has no data for 16% of the leveed area"),
        (
            system("a", [reach(geometry=line((12, 7), (12, 9)))]),
            {},
            "reaches.csv row 2, geometry: the line runs as far",
        ),
        (system("a", [reach(geometry=None)]), {}, "reaches.csv row 2, geometry: is empty"),
        (system("a") | {"subbasins": [{"system_id": "a", "subbasin_id": "town"}]}, {}, "needs the polygon"),
    ],
)
def test_what_cannot_be_simulated_is_refused(tmp_path, tables, options, message):
    assert message in faults(study(tmp_path, tables, **options))


def test_a_missing_terrain_and_one_past_the_limits_are_refused(tmp_path, monkeypatch):
    folder = study(tmp_path, system("a"), cell_size=1)
    monkeypatch.setattr("leveerisk.engine.inundation.overland.checks.MOST_CELLS", 100)
    assert "gives 384 cells, and the limit is 100" in faults(folder)
    monkeypatch.setattr("leveerisk.readers.files.limits.FLOOD_PIXELS", 100)
    assert "Divide the system" in faults(folder)
    edit(folder / "study.toml", '[tables.terrain]\npath = "terrain.tif"', "")
    assert "the study has no terrain model" in faults(folder)


def test_levels_that_do_not_fit_the_terrain(tmp_path):
    def houses(ground):
        return [house(n, 3 + n, 5, ground) for n in range(3)]

    results = run(
        study(
            tmp_path,
            system("sound", [reach(), reach("east", EAST_SIDE)], houses(100)),
            system("sunk", houses=houses(85)),
            system("off", houses=houses(104)),
            system("buried", [reach(crest_elevation=99, toe_elevation=89)]),
            system("astray", [reach(geometry=line((3, 3), (3, 13)))]),
            ground=with_hole(5),
        )
    )
    assert list(results.risk.status[["sunk", "buried", "off"]]) == ["not_assessed", "not_assessed", "assessed"]
    for name, text in {
        "sound": "has holes in the leveed area: 5 cells",
        "sunk": "the losses are unknown, since the structures' ground typically lies 15 below",
        "off": "and typically +4.0",
        "buried": "no flood is simulated",
        "astray": "from the edge of the leveed area",
    }.items():
        assert text in " ".join(results(f"FROM findings WHERE system_id = '{name}' AND severity = 'warning'").message)


def test_an_unstable_flood_leaves_the_system_unranked(tmp_path, monkeypatch):
    monkeypatch.setattr("leveerisk.engine.inundation.overland.flood.GREATEST_OVERSHOOT", -5.0)
    results = run(study(tmp_path, system("a")))
    assert results.says("became unstable", "warning") and results.risk["rank"].isna().all()


def test_muncie_from_its_real_files(tmp_path):
    """The damages are those of the same two floods on the terrain's own 30 ft cells."""
    source = real("studies/muncie")
    for file in source.iterdir():
        text = file.read_text().replace("../../data", str(real("data")))
        if file.name == "systems.csv":
            text = text.replace("hours", "hours,inundation").replace(",48", ",48,terrain")
        (tmp_path / file.name).write_text(text)
    for name, stage, on_fine_cells in (("upper", 952.1, 6.5395e7), ("lower-2", 938.58, 1.4600e7)):
        flood = leveerisk.flood(tmp_path, "muncie", stage, tmp_path / "out", reach=name)
        assert flood.summary["damage"] == close(on_fine_cells, 0.05)


def test_a_site_is_not_chosen_by_floods_that_never_come(tmp_path):
    """The east has the most people, on a terrace that the river never reaches."""
    ground = FLAT.copy()
    ground[:, 11:13], ground[:, 13:] = 120, 108.5
    low = [house(0, 3, 8)]
    around = [reach(geometry=line((0, ROWS), (0, 0), (COLUMNS, 0), (COLUMNS, ROWS)))]
    systems = system("low", around, low), system("both", around, [*low, house(1, 20, 8, 108.5, pop2amu65=5000)])
    risk = run(study(tmp_path, *systems, ground=ground, river=(98, 106, 107))).risk
    assert risk.aall_levee["both"] == close(risk.aall_levee["low"]) and risk.aall_levee["low"] > 0


def test_a_hole_that_is_not_declared_gives_no_structure_its_ground(tmp_path):
    ground = FLAT.copy()
    ground[8, 11] = -32768
    houses = [house(0, 11, 8, None), house(1, 10, 8, None)]
    twice = system("twice", [reach(), reach("again")])
    rise = [{"scenario_id": "s", "year": y, "change": "sea_level_rise", "amount": a} for y, a in ((2030, 0), (2060, 2))]
    results = run(study(tmp_path, system("a", houses=houses), twice, {"scenarios": rise}, ground=ground))
    on_hole, beside = results("SELECT ead FROM structure_risk WHERE system_id = 'a' ORDER BY fd_id").ead
    assert on_hole == close(beside, 0.02)
    assert results.says("so water comes over that stretch twice") == 1
    assert results.says("a flood stays up to 20% longer above the toe") == 2
