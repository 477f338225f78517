"""Coordinates on an older datum, and a terrain model's marks for no data. All the data are invented."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from maps import houses, in_degrees, levees, tiff
from readings import SYSTEMS, read, said, structures

import leveerisk
from leveerisk.readers.files import datums, geometry, rasters
from support import assess, spatial, write

pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered field name")

# The Meades Ranch station in Kansas, on which NAD27 is founded, as the National Geodetic Survey gives it on each datum.
ON_NAD27 = (-(98 + 32 / 60 + 30.506 / 3600), 39 + 13 / 60 + 26.686 / 3600)
ON_NAD83 = (-(98 + 32 / 60 + 31.745 / 3600), 39 + 13 / 60 + 26.712 / 3600)
SHIFTED = "shifted from NAD27 to WGS 84, to within about"


def is_at_the_station(longitude, latitude):
    """The two positions lie 30 m apart."""
    return pyproj.Geod(ellps="WGS84").inv(longitude, latitude, *ON_NAD83)[2] < 10


def on_nad27(path, rows, shape, monkeypatch):
    with monkeypatch.context() as patch:  # so that the coordinates are written as they are
        same = pyproj.Transformer.from_crs(4326, 4326)
        patch.setattr(pyproj.Transformer, "from_crs", lambda *_, **__: same)
        spatial(path, pd.DataFrame(rows), np.array([shape]), "EPSG:4267")


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".parquet"])
def test_vectors_on_nad27(tmp_path, monkeypatch, suffix):
    write(tmp_path, **SYSTEMS)
    point = shapely.Point(ON_NAD27)
    on_nad27(tmp_path / f"subbasins{suffix}", {"system_id": ["a"], "subbasin_id": "s"}, point.buffer(0.01), monkeypatch)
    study = read(tmp_path)
    centre = shapely.from_wkb(study.tables["subbasins"]["geometry"][0].as_py()).centroid
    assert is_at_the_station(centre.x, centre.y) and SHIFTED in said(study.findings, "note")

    house = {"occtype": ["COM1"], "ground_elv": 5, "x": point.x, "y": point.y}
    on_nad27(tmp_path / f"town{suffix}", house, point, monkeypatch)
    rows, findings = structures(tmp_path / f"town{suffix}")
    assert is_at_the_station(rows.x[0], rows.y[0]) and SHIFTED in said(findings, "note")


def test_columns_of_degrees_on_a_declared_datum(tmp_path):
    town = [{"occtype": "COM1", "ground_elv": 5, "x": ON_NAD27[0], "y": ON_NAD27[1]}]
    rows, findings = structures(
        write(tmp_path, '[tables.structures]\ncrs = "NAD27"', structures=town) / "structures.csv"
    )
    assert is_at_the_station(rows.x[0], rows.y[0]) and SHIFTED in said(findings, "note")


def test_a_raster_on_nad27(tmp_path):
    cell = 0.0002  # about 17 m
    place = rasterio.Affine(cell, 0, ON_NAD27[0] - 2.5 * cell, 0, -cell, ON_NAD27[1] + 2.5 * cell)
    layout = {"width": 5, "height": 5, "count": 1, "dtype": "float32", "crs": "EPSG:4267", "transform": place}
    with rasterio.open(tmp_path / "grid.tif", "w", driver="GTiff", **layout) as file:
        file.write(np.arange(25.0).reshape(5, 5), 1)
    sampler = rasters.Sampler(*np.array([ON_NAD83]).T, None)
    assert list(sampler.values(tmp_path / "grid.tif", "grid.tif").values) == [12]
    assert SHIFTED in said(sampler.shift_findings("terrain"), "note")


@pytest.mark.parametrize(
    ("crs", "severities"), [("EPSG:4269", []), ("EPSG:2965", []), ("+proj=longlat +ellps=clrk66", ["warning"])]
)
def test_which_datums_get_a_finding(crs, severities):
    place = np.array([ON_NAD83]).T
    assert [finding.severity for finding in datums.shift_findings(crs, *place, "", "")] == severities


def test_nad83_is_not_moved():
    assert np.ravel(geometry.to_degrees(*np.array([ON_NAD83]).T, "EPSG:4269", "")) == pytest.approx(ON_NAD83, abs=2e-5)


MARKS = [9999, -999, -32768, 32767, 99999]


def test_a_terrains_marks_are_no_ground(tmp_path):
    """Each system has a strip 100 m long, whose last cell holds a mark. The first system's holds a true level."""
    last_cells = [12, *MARKS]
    systems = [f"s{number}" for number in range(len(last_cells))]
    tiff(tmp_path / "dem.tif", [[12] * 9 + [last] for last in last_cells])
    strips = [in_degrees(shapely.box(0, 90 - 10 * row, 100, 100 - 10 * row)) for row in range(len(systems))]
    tables = levees(*systems)
    tables["reaches"] = pd.DataFrame(tables["reaches"]).assign(subbasin_id="s")
    results = assess(
        tmp_path,
        '[tables]\nterrain = "dem.tif"',
        **tables,
        subbasins=pd.DataFrame({"system_id": systems, "subbasin_id": "s", "geometry": strips}),
        structures=houses([5, 95], [12, np.nan], "s5"),
    )
    curves = results("FROM terrain_storage").groupby("system_id")
    for system, mark in zip(systems[1:], MARKS):
        for column in ("elevation", "volume"):
            assert list(curves.get_group(system)[column]) == pytest.approx(list(curves.get_group("s0")[column]), 1e-3)
        assert results.says(f"the terrain model has {mark}, which is no level", "warning") == 1
    assert list(results("FROM structures ORDER BY fd_id").ground_elv.isna()) == [False, True]


def test_structures_far_from_the_terrain_and_a_collar_of_zeros(tmp_path):
    tiff(tmp_path / "dem.tif", [[62] * 9 + [0]] * 10)
    tables = levees("a", "b", "c")
    tables["reaches"] = pd.DataFrame(tables["reaches"]).assign(subbasin_id="s")
    town = [houses([5, 15], 22, "a"), houses([5, 15, 500], 12.5, "b"), houses([5, 95], np.nan, "c")]
    study = write(
        tmp_path,
        "[tables.terrain]\npath = 'dem.tif'\noffset = -50",
        **tables,
        subbasins="system_id,subbasin_id\na,s\nb,s\nc,s",
        structures=pd.concat(town),
    )
    findings = leveerisk.validate(study)
    a, b, c = ([finding for finding in findings if finding.system_id == system] for system in "abc")
    assert "at 2 of the 2 structures on it: from +10.0 to +10.0 ft" in said(a, "warning")
    assert "terrain" not in said(b, "warning") and "no ground at 1 structure" in said(b, "note")
    assert "levels of exactly 0" in said(c, "warning")
