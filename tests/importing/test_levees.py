"""A levee is built from its geometry. Every system of one invented download is a variant of the same levee."""

import numpy as np
import pandas as pd
import pytest
from agencies import FOOT, LENGTH, Download, base_flood, crest, ground
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import leveerisk
from leveerisk.engine.survey import cutting
from leveerisk.tasks.importing.river_names import is_same_river
from leveerisk.tasks.importing.study import import_study
from support import close, run

GAUGE_1_PERCENT = 20 + 2 * norm.isf(0.01) * 0.997  # by the sample's own deviation
SURVEYED = {"altitude": 506 - GAUGE_1_PERCENT, "vertical_datum": "NAVD88", "altitude_accuracy": 0.01}


class Study:
    def __init__(self, download, folder):
        self.ids, self.imported = download.ids, leveerisk.import_nld(download.folder, folder)
        self.results = run(folder)

    def __call__(self, name, table="reaches"):
        rows = self.results(f"FROM {table} WHERE system_id = '{self.ids[name]}'")
        return rows.sort_values("station") if table == "reaches" else rows

    def risk(self, name):
        return self.results.risk.loc[self.ids[name]]

    def said(self, name):
        return "\n".join(note for note in self.imported.notes if self.ids[name] in note)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    files, rare = Download(tmp_path_factory.mktemp("download")), {"OVERTOPPING_AEP": ".002"}
    files.system("aep", **rare).line()
    files.system("backwards", **rare).line(north=(LENGTH, 3000)).line(north=(0, 3000))
    files.system("route", **rare).line(z=None).line(layer="routes")
    files.system("holes", **rare).line(z=lambda y: 0.01 if 1000 < y < 2000 else crest(y))
    files.system("stations", **rare).line(z=None).stations(lambda y: 470 if y == 1000 else crest(y))
    files.system("only stations", **rare).stations()
    files.system("wall", **rare).line(north=(0, 4000)).line(north=(4000, LENGTH), layer="floodwalls", WALL_HEIGHT=5)
    files.system("fema").line().fema().fema(lambda y: 520.0, "Birch Creek", east=(2500, 3000))
    files.system("fema in metres").line().fema(lambda y: base_flood(y) * FOOT, LEN_UNIT="Meters")
    files.system("fema and aep", **rare).line().fema()
    files.system("contradicted", **rare).line().fema(lambda y: base_flood(y) + 3)
    files.system("old datum", **rare).line().fema(V_DATUM="NGVD29")
    files.system("no crest").line(z=None).fema()
    files.system("designed").line(z=None, DESIGN_FREQUENCY="100", FREEBOARD=3).fema()
    files.system("fema and gauge").line().fema().gauge("07000001", **SURVEYED | {"altitude": 484.0})
    files.gauge("07000002", "BIRCH CREEK NEAR ALDER, MO")
    files.system("aep and gauge", **rare).line(FLOOD_SOURCE="Alder River").gauge("07000003", north=20000)
    files.system("gauge").line(GAGE_CODE="07000004").gauge("07000004", **SURVEYED)
    files.system("far gauge").line(GAGE_CODE="07000005").gauge("07000005", north=30000, **SURVEYED)
    files.system("typo").line().fema(lambda y: base_flood(y) + 10 * (y == 4000) - 100 * (y == 1000))
    files.system("crest in metres").line(z=lambda y: crest(y) * FOOT).fema()
    files.system("delta").line(z=lambda y: crest(y) - 506.7).fema(lambda y: base_flood(y) - 506.7)
    files.system("desert").line(z=lambda y: crest(y) - 700).fema(lambda y: base_flood(y) - 700)
    files.system("two surveys", **rare).line().stations(lambda y: crest(y) - 4 * (y == 1000))
    files.system("gate").line().fema()
    files.nld("closures.geojson", "CLOSURE_ID", "Point", files.place(0, 4700), SILL_ELEVATION=base_flood(4700) - 1.5)
    files.system("uncounted", PEOPLE=None, PROPERTY_VALUE=None, **rare).line()
    return Study(files, tmp_path_factory.mktemp("study"))


def test_the_import_promises_what_the_run_assesses(study):
    not_assessed = {name for name in study.ids if study.risk(name).status != "assessed"}
    assert not_assessed == {"no crest", "far gauge", "uncounted"}
    assert study.imported.screened == len(study.ids) - 3
    assert "an assumed height would decide" in study.said("no crest") and "over a mile away" in study.said("far gauge")


@pytest.mark.parametrize("name", ["aep", "backwards", "route", "holes", "stations", "only stations", "wall"])
def test_the_crest_falls_and_its_low_spot_overtops_first(study, name):
    reaches, risk = study(name), study.risk(name)
    first = reaches.set_index("reach_id").loc[risk.first_overtopped]
    assert first.crest_elevation == pytest.approx(507, abs=0.15) and first.length < 1000
    assert risk.overtopping_aep == close(0.002, 1e-3) and reaches.length.sum() == close(LENGTH, 1e-3)
    assert reaches.crest_elevation.max() > 510 and reaches.crest_elevation.min() == pytest.approx(506, abs=0.05)
    assert np.ptp(reaches.stage_offset.fillna(0)) > 4 and reaches.geometry.notna().all()
    assert risk.apf == close(study.risk("aep").apf, 0.5 if name == "wall" else 0.1)


def test_reaches_end_where_the_type_changes_and_a_blunder_is_counted(study):
    wall = study("wall").query("reach_type == 'floodwall'")
    assert wall.length.sum() == close(2000, 1e-3) and list(wall.crest_elevation - wall.toe_elevation) == close(
        [5] * len(wall)
    )
    assert "470.0 at" in study.said("stations")
    assert (f"stations of system {study.ids['stations']}", 1) in [row[:2] for row in study.imported.left_out]


@pytest.mark.parametrize("name", ["fema", "fema in metres", "typo", "crest in metres", "delta", "desert"])
def test_femas_surface_and_the_toe_give_the_floods(study, name):
    """Stage is straight in z, from the toe at AEP 0.5 up 9 ft to the 1% flood. The low spot is 1 ft above that."""
    assert study.risk(name).overtopping_aep == close(norm.sf(norm.isf(0.01) * 10 / 9), 0.02)
    reaches, system = study(name), study(name, "systems")
    water = system.base_flood_elevation.item() + reaches.stage_offset.fillna(0)
    assert sorted(set((reaches.crest_elevation - water).round(2))) == [1, 3]
    assert "Alder River" in system.hazard_source.item()


def test_levels_that_disagree_are_named_and_a_sill_keeps_its_depth(study):
    assert "408.0, 515.0 in FEMA's cross-sections of Alder River is far from" in study.said("typo")
    assert "its stations give a crest up to 4.0 ft under" in study.said("two surveys")
    closure, base = study("gate", "closures").iloc[0], study("gate", "systems").base_flood_elevation.item()
    water = base + study("gate").set_index("reach_id").stage_offset.fillna(0)[closure.reach_id]
    assert water - closure.sill_elevation == pytest.approx(1.5, abs=0.5)


def test_an_aep_that_the_user_gives_ties_the_gauge_to_the_crest(tmp_path):
    files = Download(tmp_path / "files").system("a").line(z=None).gauge("07000001")
    assert leveerisk.import_nld(files.folder, tmp_path / "study").screened == 0
    systems = tmp_path / "study/systems.csv"
    pd.read_csv(systems).assign(overtopping_aep=0.02).to_csv(systems, index=False)
    assert leveerisk.import_nld(files.folder, tmp_path / "study").screened == 1
    assert pd.read_csv(tmp_path / "study/profiles.csv")[["aep", "stage"]].values.tolist() == [[0.02, 12]]


def test_a_fetch_replaces_the_cross_sections_and_pumps_of_the_last(tmp_path):
    files = Download(tmp_path / "files").system("a", OVERTOPPING_AEP=".002").line().fema().gauge("07000001")
    files.nld("pumps.geojson", "PUMPSTATION_ID", "Point", files.place(50, 50))
    import_study([files.folder], tmp_path / "study", lacking={})
    assert "FEMA" in (tmp_path / "study/systems.csv").read_text()
    import_study([files.folder / "areas.geojson", files.folder / "embankments.geojson"], tmp_path / "study", lacking={})
    assert pd.read_csv(tmp_path / "study/systems.csv").hazard_source.item().startswith("the database's overtopping")
    assert pd.read_csv(tmp_path / "study/pumps.csv").empty and pd.read_csv(tmp_path / "study/peaks.csv").empty


def test_the_database_gives_a_second_flood_unless_fema_contradicts_it(study):
    assert study.risk("fema and aep").overtopping_aep == close(0.002, 1e-3)
    assert study.risk("contradicted").overtopping_aep > 0.01 and "the database says 0.002" in study.said("contradicted")
    assert study.results.says("but its overtopping_aep is 0.002", "warning") == 1
    assert study.risk("old datum").overtopping_aep == close(0.002, 1e-3) and "NGVD29" in study.said("old datum")


def test_a_design_freeboard_stands_for_a_survey_and_is_an_assumption(study):
    assert study.risk("designed").overtopping_aep == close(norm.sf(norm.isf(0.01) * 12 / 9), 0.02)
    assert "crest_elevation" in set(study("designed", "assumptions").column_name)


def test_a_gauge_gives_the_shape_of_the_curve(study):
    """Its stage rises 2 ft for each unit of z, so the low spot's foot of freeboard is half a unit."""
    expected = norm.sf(norm.isf(0.01) + 0.5)
    assert study.risk("fema and gauge").overtopping_aep == close(expected, 0.05)
    assert study("fema and gauge", "systems").hazard_id.item() == "07000001"
    assert "by the record of USGS gauge 07000001" in study.said("fema and gauge")
    assert study.risk("gauge").overtopping_aep == close(expected, 0.1)
    assert study.risk("aep and gauge").overtopping_aep == close(0.002, 1e-3)
    assert ("peaks07000002.rdb", 40) in [row[:2] for row in study.imported.left_out]


@pytest.fixture(scope="module")
def over_terrain(tmp_path_factory):
    files = Download(tmp_path_factory.mktemp("download"))
    files.system("metres").line().fema().houses().terrain().terrain(name="flood", lift=12.0)
    files.system("feet").line(north=(LENGTH, 0)).fema().houses().terrain(scale=1)
    files.system("crest in metres").line(z=lambda y: crest(y) * FOOT).fema().houses().terrain(unit="m")
    files.system("crest astray", OVERTOPPING_AEP=".01").line(z=lambda y: crest(y) + 200).houses().terrain(unit="m")
    files.system("no houses").line().fema().terrain()
    files.system("no terrain").line().fema().houses()
    folder = tmp_path_factory.mktemp("study")
    imported = leveerisk.import_nld(files.folder, folder)
    read = {name: pd.read_csv(folder / f"{name}.csv", dtype={"system_id": str}) for name in ("reaches", "systems")}
    return files, imported, read["reaches"], read["systems"].set_index("name")


@pytest.mark.parametrize("name", ["metres", "feet", "crest in metres", "no houses"])
def test_toes_come_from_the_land_side_in_any_unit(over_terrain, name):
    files, _, reaches, systems = over_terrain
    own = reaches[reaches.system_id == files.ids[name]]
    above_ground = base_flood(0) - ground(0)
    water = systems.base_flood_elevation[name] + own.stage_offset.fillna(0)
    assert list(water - own.toe_elevation) == pytest.approx([above_ground] * len(own), abs=0.1)
    assert own.crest_elevation.min() == pytest.approx(506, abs=0.05)


def test_terrain_is_written_only_where_a_run_can_use_it(over_terrain):
    files, imported, reaches, systems = over_terrain
    said = "\n".join(imported.notes)
    assert set(systems.index[systems.inundation != "terrain"]) == {"no houses", "no terrain"}
    assert "since it has no structures" in said and "since no terrain covers it" in said
    assert "only when multiplied by 3.281" in said and "cannot stand on the terrain" in said
    assert reaches.crest_elevation[reaches.system_id == files.ids["crest astray"]].max() < 513
    assert "as a water surface does" in dict(layer[:2] for layer in imported.layers)["flood.tif"]
    assert not [
        finding
        for finding in leveerisk.validate(imported.folder)
        if finding.table_name == "reaches" and finding.severity == "warning"
    ]


def test_a_new_import_keeps_edits_on_their_stretch_and_remembers_the_other_files(tmp_path):
    def tables():
        return [pd.read_csv(tmp_path / "study" / f"{name}.csv") for name in ("reaches", "systems", "profiles")]

    first = Download(tmp_path / "first").system("a").line().fema().houses().terrain().gauge("07000001")
    leveerisk.import_nld(first.folder, tmp_path / "study")
    before, _, profiles = tables()
    before.assign(toe_elevation=[490, *before.toe_elevation[1:]]).to_csv(tmp_path / "study/reaches.csv", index=False)
    for path in first.folder.iterdir():
        path.unlink()

    repaired = Download(tmp_path / "second").system("a").line(z=lambda y: 512 - y / 1000)
    imported = leveerisk.import_nld(repaired.folder, tmp_path / "study")
    after, systems, new_profiles = tables()
    assert list(after.reach_id) == list(before.reach_id) and list(after.length) == close(list(before.length), 0.05)
    assert list(after.toe_elevation) == pytest.approx([490, *before.toe_elevation[1:]], abs=0.3)
    assert list(after.crest_elevation - new_profiles.stage) == pytest.approx([3] * len(after), abs=0.01)
    assert (systems.inundation.item(), len(new_profiles)) == ("terrain", len(profiles))
    assert "Kept 1 edit" in imported.notes[0]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(-50, 5000))
def test_a_cut_never_loses_the_least_freeboard_and_ignores_the_datum(seed, datum):
    rng = np.random.default_rng(seed)
    water = -np.cumsum(rng.uniform(0, 0.1, 300))
    crests = water + 3 + np.cumsum(rng.normal(0, 0.2, 300)) - 4 * (rng.random(300) < 0.01)
    spans = cutting.Spans(
        np.sort(rng.integers(0, 3, 300)), np.arange(300) * 100.0, np.full(300, 100.0), crests, water - 9, water
    )
    reach = cutting.cut(spans)
    assert reach.max() < cutting.MOST_REACHES and (np.diff(reach) >= 0).all()
    for members in (np.flatnonzero(reach == number) for number in np.unique(reach)):
        governing = cutting.levels_of_reach(spans, members).span
        assert (
            spans.freeboard[governing] <= spans.freeboard[members].min() + 0.01 and len(set(spans.kind[members])) == 1
        )
    assert (cutting.cut(spans._replace(crest=crests + datum, water=water + datum)) == reach).all()


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("West Fork White River", "WHITE RIVER AT MUNCIE, IN", True),
        ("Wabash River; Wea Creek", "WABASH R NR LAFAYETTE IN", True),
        ("West Fork White River", "EAST FORK WHITE RIVER AT SEYMOUR, IN", False),
        ("White River", "WHITE CREEK NEAR MUNCIE", False),
        ("White River", "BUCK CREEK ABOVE WHITE RIVER", False),
        ("White River", "White River Tributary 2", False),
        ("", "", False),
    ],
)
def test_river_names(one, other, is_same):
    assert is_same_river(one, other) == is_same
