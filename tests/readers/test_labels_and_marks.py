"""Files whose numbers are not what they seem: other units, other bands, thousands points, and marks for no data."""

import numpy as np
import pytest
import rasterio
from maps import houses, levees, tiff

import leveerisk
from support import faults, run, write

GRIDS = "system_id,stage,depth\na,20,a.tif"


def labelled(path, unit="", bands=1, dtype="float64", value=4):
    tiff(path, np.zeros((10, 10)))
    with rasterio.open(path) as plain:
        layout = plain.profile | {"count": bands, "dtype": dtype, "nodata": None}
    with rasterio.open(path, "w", **layout) as file:
        file.write(np.full((bands, 10, 10), value, dtype))
        file.set_band_unit(1, unit)


def study(folder, table, options=""):
    settings = f"[tables.{table}]\n{options}\n" + ('path = "*.tif"' if table == "terrain" else "")
    grids = None if table == "terrain" else GRIDS
    return write(folder, settings, **levees("a"), structures=houses([5, 15], 12), inundation_grids=grids)


def warnings_of(folder):
    return " ".join(finding.message for finding in leveerisk.validate(folder) if finding.severity == "warning")


@pytest.mark.parametrize("table", ["terrain", "inundation_grids"])
def test_a_grid_in_other_units_needs_the_users_word(tmp_path, table):
    labelled(tmp_path / "a.tif", "m")
    assert f'Give units = "si" under [tables.{table}]' in faults(study(tmp_path, table))
    assert "says that it is" not in warnings_of(study(tmp_path, table, 'units = "si"'))
    assert "in metres, but is read in feet" in warnings_of(study(tmp_path, table, 'units = "us"'))


def test_tiles_in_different_units_are_refused(tmp_path):
    labelled(tmp_path / "a.tif", "metre")
    labelled(tmp_path / "b.tif", "US survey foot")
    assert "in metres, and b.tif in feet" in faults(study(tmp_path, "terrain", 'units = "si"'))


@pytest.mark.parametrize("table", ["terrain", "inundation_grids"])
def test_several_bands(tmp_path, table):
    labelled(tmp_path / "a.tif", bands=2)
    assert "it has 2 bands" in warnings_of(study(tmp_path, table))
    labelled(tmp_path / "a.tif", bands=3, dtype="uint8")
    assert "colour picture" in faults(tmp_path)


def test_a_depth_of_minus_99_is_no_data(tmp_path):
    tiff(tmp_path / "a.tif", np.where(np.arange(10) < 1, -99, np.full((10, 10), 4)))
    assert run(study(tmp_path, "inundation_grids")).says("no-data cells", "warning")


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("ground_elv", 0, "is 0 ft at 2 structures, far from"),
        ("ground_elv", 999, "is 999 ft at 2 structures, far from"),
        ("ground_elv", 9999.9, "9999.9 is read as a missing value"),
        ("found_ht", 99, "over 40 ft at 2 structures"),
    ],
)
def test_marks_among_structures(tmp_path, column, value, words):
    town = houses([5, 15, 25, 35, 45], [100.0, 101, 102, 103, 104])
    systems = [{"system_id": "a"}]
    assert "structure" not in warnings_of(write(tmp_path, systems=systems, structures=town))
    town.loc[:1, column] = value
    assert words in warnings_of(write(tmp_path, systems=systems, structures=town))


def test_points_between_tabs(tmp_path):
    def values(*cells):
        rows = "".join(f"\n{number}\t{cell}" for number, cell in enumerate(cells))
        return write(tmp_path, systems="system_id\tproperty_value" + rows)

    assert "such as '250.000' is read as a decimal mark" in warnings_of(values("250.000", "900"))
    assert "decimal mark" not in warnings_of(values("250.000", "900.5"))
    read = run(values("250.000", "1.250.000"))("FROM systems ORDER BY system_id")
    assert list(read.property_value) == [250_000, 1_250_000]
