import numpy as np
import pytest
import rasterio
import shapely
from maps import CRS, EAST, NORTH, houses, in_degrees, levees, tiff

from leveerisk.contracts.settings_file import read_settings
from leveerisk.readers.sources import discover
from support import close, edit, faults, run, write


def source(name, placed, size, more=""):
    return f"""<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>
        <SrcRect xOff="0" yOff="0" xSize="{size[0]}" ySize="{size[1]}"/>
        <DstRect xOff="0" yOff="0" xSize="{placed[0]}" ySize="{placed[1]}"/><NODATA>-9999</NODATA>{more}
        </ComplexSource>"""


def study(folder, fine="fine.tif", terrain='"dem/T.vrt"'):
    """A square of 100 m at 16 ft in cells of 20 m. Over its western 30 m lie cells of 1 m at 12 ft, with a hole."""
    tiff(folder / "dem/coarse.tif", np.full((5, 5), 16), cell=20)
    tiff(folder / "dem/fine.tif", np.where(np.arange(30) < 5, -9999, np.full((100, 30), 12)), cell=1)
    (folder / "dem/T.vrt").write_text(
        f"""<VRTDataset rasterXSize="100" rasterYSize="100"><SRS>{CRS}</SRS>
        <GeoTransform>{EAST}, 1, 0, {NORTH + 100}, 0, -1</GeoTransform>
        <VRTRasterBand dataType="Float64" band="1"><NoDataValue>-9999</NoDataValue>
        {source("coarse.tif", (100, 100), (5, 5))}{source(fine, (30, 100), (30, 100))}</VRTRasterBand></VRTDataset>"""
    )
    area = {"system_id": "a", "subbasin_id": "s", "area": 1000, "geometry": in_degrees(shapely.box(0, 0, 100, 100))}
    town = houses([2.5, 27.5, 32.5], np.nan)
    return write(folder, f"[tables]\nterrain = {terrain}\n", **levees("a"), subbasins=[area], structures=town)


def tiles(folder):
    return [tile.label for tile in discover(folder, read_settings(folder)).tables["terrain"]]


def ground(results):
    return list(results("FROM structures ORDER BY fd_id").ground_elv)


def volume_below(results, elevation):
    curve = results("FROM terrain_storage ORDER BY elevation")
    return np.interp(elevation, curve.elevation, curve.volume)


def test_each_piece_of_ground_counts_once_and_edits_are_noticed(tmp_path):
    results = run(study(tmp_path))
    with rasterio.open(tmp_path / "dem/T.vrt") as gdal:
        assert ground(results) == list(gdal.read(1)[55, [2, 27, 32]]) == [16, 12, 16]
    assert volume_below(results, 15) == close(250 * 3, 1e-3)  # a quarter of the area lies at 12
    assert volume_below(results, 20) == close(250 * 8 + 750 * 4, 1e-3)
    assert not results.says("the terrain model covers")

    tiff(tmp_path / "dem/fine.tif", np.full((100, 30), 13), cell=1)
    assert ground(run(tmp_path)) == [13, 13, 16]
    edit(tmp_path / "dem/T.vrt", source("fine.tif", (30, 100), (30, 100)), "")
    assert ground(run(tmp_path)) == [16, 16, 16]


def test_overlapping_tiles_do_not_add_up_to_full_cover(tmp_path):
    study(tmp_path, terrain='["dem/fine.tif", "dem/twin.tif"]')
    tiff(tmp_path / "dem/twin.tif", np.full((10, 3), 14))
    assert run(tmp_path).says("covers 30% of subbasin s, too little", "warning")


@pytest.mark.parametrize("internal", [True, False])
def test_a_mask_hides_cells(tmp_path, internal):
    study(tmp_path, terrain='["dem/fine.tif", "dem/coarse.tif"]')
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal):
        tiff(tmp_path / "dem/fine.tif", np.full((100, 30), 12), cell=1, nodata=None, mask=[np.arange(30) >= 5] * 100)
    results = run(tmp_path)
    assert ground(results) == [16, 12, 16] and volume_below(results, 15) == close(250 * 3, 1e-3)
    if not internal:
        (tmp_path / "dem/fine.tif.msk").unlink()
        assert ground(run(tmp_path)) == [12, 12, 16]


@pytest.mark.parametrize("written", ["fine.tif", r".\FINE.TIF", r"C:\RAS\Terrain\Fine.tif", r"..\DEM\fine.tif"])
def test_tiles_are_found_and_the_later_comes_first(tmp_path, written):
    assert tiles(study(tmp_path, written))[0].lower() == "dem/fine.tif"
    assert len(tiles(tmp_path)) == 2


def test_a_glob_does_not_reorder_a_vrts_tiles(tmp_path):
    assert tiles(study(tmp_path, terrain='["dem/*.tif", "dem/*.vrt"]')) == ["dem/fine.tif", "dem/coarse.tif"]


@pytest.mark.parametrize(
    "written",
    ["https://tiles.invalid/fine.tif", "/vsizip/a.zip/fine.tif", r"\\tiles.invalid\fine.tif", "GPKG:a.gpkg:b"],
)
def test_only_local_files_are_listed(tmp_path, written):
    """Discovery alone refuses them, and it opens nothing with GDAL."""
    found = discover(study(tmp_path, written), read_settings(tmp_path))
    assert found.tables["terrain"] == []
    assert f"dem/T.vrt, source 2: '{written}' is not a local file" in str(found.findings[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fine.tif", "T.vrt", "is not a GeoTIFF"),
        ("fine.tif", "gone.tif", "there is no file 'gone.tif'"),
        ("fine.tif", "old/coarse.tif", "leads to the same file"),
        ('band="1"', 'band="1" subClass="VRTDerivedRasterBand"', "values are computed"),
        ("<NODATA>", "<ScaleRatio>3.28</ScaleRatio><NODATA>", "with ScaleRatio"),
        ("<NoDataValue>", "<Offset>2</Offset><NoDataValue>", "the VRT has the offset 2 and the tile 0"),
        ("<SourceBand>1", "<SourceBand>2", "only the first band"),
        ("<NODATA>-9999", "<NODATA>0", "the VRT takes 0 for no data"),
        ('<DstRect xOff="0"', '<DstRect xOff="40"', "in another place"),
        ('xSize="30"', 'xSize="10"', "only a part of the tile"),
        (CRS, "EPSG:32616", "another coordinate system"),
        ("</VRTDataset>", "", "not a readable VRT"),
    ],
)
def test_a_vrt_that_its_tiles_do_not_give_is_refused(tmp_path, old, new, message):
    edit(study(tmp_path) / "dem/T.vrt", old, new)
    assert message in faults(tmp_path)
