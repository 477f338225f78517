import h5py
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from maps import CRS, EAST, NORTH, in_degrees, levees, muncie

from leveerisk.readers.agencies.hec_ras import aep_in_name
from support import close, faults, real, run, write

PROFILES = "Results/Steady/Output/Output Blocks/Base Output/Steady Profiles"
# Each cross-section's river, reach, station, cut line and stage in the commoner flood. The rarer stands 4 higher.
MAIN = [("Main", "Upper", str(9 - n), [(1000 * n, 100), (1000 * n, -100)], 16 - n) for n in range(3)]
MAIN += [("Main", "Lower", str(9 - n), [(1000 * n, 100), (1000 * n, -100)], 16 - n) for n in (3, 4)]
CREEK = [("Creek", "Only", str(2 - n), [(3400, y), (3600, y)], 20 - n) for n, y in enumerate((1000, 50))]
CENTERLINES = [
    ("Main", "Upper", "", "J", [(0, 0), (2500, 0)]),
    ("Main", "Lower", "J", "", [(2500, 0), (4000, 0)]),
    ("Creek", "Only", "", "", [(3500, 1000), (3500, 0)]),
]


def plan(path, names=("10 yr", "1%"), rise=4, units="US Customary", projection=True, sections=(*MAIN, *CREEK)):
    def polylines(group, lines):
        file[f"{group}/Polyline Points"] = np.concatenate(lines) + np.array([EAST, NORTH])
        file[f"{group}/Polyline Info"] = [(2 * n, 2, n, 1) for n in range(len(lines))]

    def records(rows, *fields):
        return np.array([row[: len(fields)] for row in rows], [(field, "S16") for field in fields])

    with h5py.File(path, "w") as file:
        file.attrs["Units System"] = np.bytes_(units)
        if projection:
            file.attrs["Projection"] = np.bytes_(pyproj.CRS(CRS).to_wkt("WKT1_ESRI"))
        file["Geometry/Cross Sections/Attributes"] = records(sections, "River", "Reach", "RS")
        polylines("Geometry/Cross Sections", [section[3] for section in sections])
        fields = ("River Name", "Reach Name", "US Name", "DS Name")
        file["Geometry/River Centerlines/Attributes"] = records(CENTERLINES, *fields)
        polylines("Geometry/River Centerlines", [line[4] for line in CENTERLINES])
        file[f"{PROFILES}/Profile Names"] = np.array(names, "S16")
        file[f"{PROFILES}/Cross Sections/Water Surface"] = np.add.outer([0, rise], [section[4] for section in sections])


def reach(name, *points, system="a", **cells):
    line = in_degrees(shapely.LineString(points)) if points else None
    return {"system_id": system, "reach_id": name, "crest_elevation": 20, "geometry": line, **cells}


BESIDE = reach("beside", (100, 110), (400, 110))


def study(folder, reaches=(BESIDE,), settings="", path='"p.hdf"', study_units="us", **options):
    plan(folder / "p.hdf", **options)
    tables = levees(*{row["system_id"] for row in reaches}) | {"reaches": list(reaches)}
    return write(folder, f"[tables.profiles]\npath = {path}\n{settings}", study_units, **tables)


def stages(results, name):
    return list(results(f"FROM profiles WHERE reach_id = '{name}' ORDER BY aep DESC").stage)


def test_each_reach_takes_its_own_river_at_its_middle(tmp_path):
    reaches = [
        BESIDE,
        reach("junction", (2400, 90), (2600, 90)),
        reach("long", (0, -90), (3000, -90)),
        reach("across-creek", (3100, 90), (3900, 90)),
        reach("up-creek", (3590, 430), (3590, 620)),
        reach("set-back", (400, -300), (600, -300)),
        reach("offset", stage_offset=-1),
        reach("by-hand"),
        reach("elsewhere", (90_000, 0), (91_000, 0), system="b"),
    ]
    (tmp_path / "more.csv").write_text("system_id,reach_id,aep,stage\na,by-hand,0.1,13\n")
    results = run(study(tmp_path, reaches, path='["p.hdf", "more.csv"]'))
    expected = {"beside": 15.75, "junction": 13.5, "long": 14.5, "across-creek": 12.5, "up-creek": 19.5}
    for name, stage in (expected | {"set-back": 15.5}).items():
        assert stages(results, name) == close([stage, stage + 4], 1e-5), name
    assert (stages(results, "by-hand"), stages(results, "offset"), stages(results, "elsewhere")) == ([13], [], [])
    assert results.says("beside between Main 9 and 8", "note") and results.says("'10 yr' as 0.1, '1%' as 0.01")
    assert results.says("the water falls 3.0 ft along reach long", "warning") == results.says("the water falls") == 1
    assert results.says("across-creek takes the water of Main, whose channel is nearest, but also lies along Creek")
    assert results.says("set-back lies 656.2 ft beyond the ends", "warning")
    assert results.says("no HEC-RAS plan covers this system, so reach elsewhere stands at the hazard's own", "warning")


@pytest.mark.parametrize(
    ("units", "study_units", "factor"), [("SI Units", "us", 1 / 0.3048), ("US Customary", "si", 0.3048)]
)
def test_units_offset_crs_and_named_aeps(tmp_path, units, study_units, factor):
    settings = f'offset = 2\ncrs = "{CRS}"\naeps = {{"PF#1" = 0.02, "PF#2" = 0}}'
    options = {"names": ("PF#1", "PF#2"), "units": units, "projection": False}
    results = run(study(tmp_path, settings=settings, study_units=study_units, **options))
    assert list(results("SELECT aep, stage FROM profiles").iloc[0]) == close([0.02, 15.75 * factor + 2], 1e-5)


def test_names():
    for name in (
        "100",
        "100 yr",
        "100-Year",
        "100yr",
        "Q100",
        "Q_100",
        "1%",
        "1% ACE",
        "1 pct AEP",
        "1%-annual-chance",
    ):
        assert aep_in_name(name) == 0.01, name
    assert (aep_in_name("2"), aep_in_name("0.2% ACE"), aep_in_name("2%")) == (0.5, 0.002, 0.02)
    for name in ("PF#1", "PF 2", "1", "0.2", "1 yr", "2011", "Q5000", "100 yr FW", "100yr+20%", "100%", ""):
        assert aep_in_name(name) is None, name


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": ("PF#1", "100")}, "'PF#1' does not tell its AEP"),
        ({"names": ("1", "2")}, "'1', '2' does not tell its AEP"),
        ({"names": ("100", "1%")}, "'100', '1%' all have the AEP 0.01"),
        ({"settings": 'aeps = {"10yr" = 0.2}'}, "no HEC-RAS plan of this table has a profile '10yr'. Did you mean"),
        ({"settings": 'aeps = {"1%" = 100}'}, "tables.profiles.aeps.1%"),
        ({"rise": -1}, "profile 1% stands 1.0 ft below a commoner flood"),
        ({"rise": np.nan}, "profile 1% has no water surface"),
        ({"projection": False}, "it has no Projection"),
        ({"units": ""}, "names neither feet nor metres"),
        ({"settings": 'units = "si"'}, "its Units System is US Customary"),
        ({"settings": 'crs = "EPSG:32616"'}, "no reach's line lies along its cross-sections"),
        ({"reaches": [reach("bare")]}, "no reach under a hazard curve has one"),
        ({"reaches": [BESIDE, reach("bare")]}, "reaches.csv row 3, geometry: reach bare has no line"),
        ({"reaches": [BESIDE, reach("far", (400, 600), (600, 600))]}, "reach far lies 1,640.4 ft outside"),
        ({"reaches": [BESIDE, reach("above", (-150, 0), (-50, 0))]}, "reach above lies 328.1 ft outside"),
    ],
)
def test_what_is_refused(tmp_path, options, message):
    assert message in faults(study(tmp_path, **options))


def test_two_plans_of_one_river_and_a_damaged_file(tmp_path):
    plan(tmp_path / "future.hdf", names=("5", "50"))
    assert "lies on Main in both" in faults(study(tmp_path, path='"*.hdf"'))
    (tmp_path / "p.hdf").write_bytes((tmp_path / "p.hdf").read_bytes()[:3000])
    assert "p.hdf: it is damaged" in faults(tmp_path)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("hecras/BaldEagleDamBrk.p18.hdf", "", "this plan is unsteady"),
        ("muncie/Muncie.g05.hdf", "", "it holds no steady results"),
        ("hecras/FLODENCR.p01.hdf", "", "it has no Projection"),
        ("hecras/FLODENCR.p01.hdf", f'crs = "{CRS}"', 'as in aeps = {"PF#1" = 0.01}'),
    ],
)
def test_real_files_that_give_no_profiles(tmp_path, name, settings, message):
    path = real(f"data/{name}").as_posix()
    assert message in faults(study(tmp_path, settings=settings, path=f'"{path}"'))


def test_muncie_against_the_studys_table(tmp_path):
    """That table holds the stages of the one cross-section nearest to each reach's middle."""
    path = real("data/muncie/Muncie.p10.hdf").as_posix()
    folder = muncie(tmp_path, real, f'profiles = "{path}"\n')
    both = run(folder)("FROM profiles").merge(pd.read_csv(folder / "profiles.csv"), on=["reach_id", "aep"])
    gap = (both.stage_x - both.stage_y).abs()
    assert len(both) == 40 and gap.mean() < 0.08 and gap.max() < 0.5 and gap[both.aep < 0.5].max() < 0.2
