"""What the map says at a place, against the flood's own GeoTIFFs and against plain subtraction."""

import math
import re

import numpy as np
import pytest
import rasterio
from browsing import opened
from valley import COLUMNS, FLAT, PIXEL, ROWS, degrees, house, line, owned, points, reach, study, system, write_terrain

import leveerisk
from leveerisk.report import page
from support import close, run

SLOPING = FLAT + np.linspace(0, 12, COLUMNS)
HOUSES = [house(n, column, 8, SLOPING[8, column]) for n, column in enumerate((3, 9, 15, 22))]
NASTY = "<img src=x onerror=alert(1)>"
MAP = "section:not([hidden]) .map"
VIEW = f"painters.get(document.querySelector('{MAP}')).view"


def box(first, last):
    return f"POLYGON (({points((first, 0), (last, 0), (last, ROWS), (first, ROWS), (first, 0))}))"


def pools():
    """Two subbasins, of which the second lies behind a sill at 108."""
    ramp = reach("ramp", line((0, 0), (2, 0)), subbasin_id="town", reach_type="transition")
    tables = system("pools", [reach(NASTY, subbasin_id="town"), ramp], HOUSES[:1], inundation="pool")
    floors = {"town": 100, "upper": 104}
    return tables | owned(
        "pools",
        {
            "subbasins": [
                {"subbasin_id": "town", "geometry": box(0, 8)},
                {"subbasin_id": "upper", "geometry": box(8, 24)},
            ],
            "sills": [{"subbasin_id": "town", "neighbour_id": "upper", "elevation": 108}],
            "loss_curves": [
                {"subbasin_id": "upper", "elevation": e, "damage": e - 104, "life_loss": 0} for e in (104, 130)
            ],
            "storage_curves": [
                {"subbasin_id": name, "elevation": floor + feet, "volume": 1e6 * feet}
                for name, floor in floors.items()
                for feet in (0, 30)
            ],
        },
    )


@pytest.fixture(scope="module")
def valley(tmp_path_factory):
    folder = tmp_path_factory.mktemp("valley")
    halves = [reach("north", line((0, 0), (0, 8)), breach_width=40), reach("south", line((0, 8), (0, ROWS)))]
    grids = [{"mode_id": "*", "stage": stage, "water_surface": f"../water{stage}.tif"} for stage in (104, 110)]
    for stage in (104, 110):
        write_terrain(folder / f"water{stage}.tif", FLAT - 100 + stage)
    study(
        folder / "study",
        system("simulated", halves, HOUSES),
        pools(),
        system("gridded", houses=HOUSES, inundation=None) | owned("gridded", {"inundation_grids": grids}),
        ground=SLOPING,
    )
    run(folder / "study")
    leveerisk.write_report(folder / "study")
    return folder / "study"


def show(tab, system_id, **choices):
    tab.evaluate("id => { location.hash = document.querySelector(`section[data-system=${id}]`).id }", system_id)
    tab.wait_for_selector(f"section[data-system={system_id}] .map[data-drawn]")
    for menu, words in choices.items():
        labels = tab.locator(f"{MAP} [name={menu}] option").all_inner_texts()
        tab.select_option(f"{MAP} [name={menu}]", label=next(label for label in labels if words in label))
        tab.wait_for_selector(f"{MAP}[data-drawn]")


def on_screen(tab, column, row):
    """By the textbook's Mercator, so that a misplaced terrain would show."""
    longitude, latitude = map(math.radians, degrees(column + 0.5, row + 0.5))
    place = [6378137 * longitude, 6378137 * math.log(math.tan(math.pi / 4 + latitude / 2))]
    return tab.evaluate(f"([x, y]) => {VIEW}.onScreen(x - {VIEW}.corner[0], y - {VIEW}.corner[1])", place)


def read_at(tab, column, row):
    tab.hover(f"{MAP} canvas", position=dict(zip("xy", on_screen(tab, column, row))))
    return tab.inner_text(f"{MAP} .readout")


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*\.?\d*", text.replace("\u00b2", ""))]


def test_a_simulated_flood_reads_as_its_geotiffs(browser, valley, tmp_path):
    used = "SELECT site FROM breach_floods WHERE used AND reach_id = 'north' AND stage = 110"
    leveerisk.flood(valley, "simulated", 110, tmp_path, reach="north", site=int(leveerisk.sql(valley, used).site[0]))
    depth, arrival, velocity = (rasterio.open(tmp_path / f"{n}.tif").read(1) for n in ("depth", "arrival", "velocity"))
    top, left = np.argwhere(depth >= 0)[0]
    with opened(browser, valley / "report.html") as tab:
        show(tab, "simulated", way="Reach north", flood="110.0")
        for column, row in ((1, 2), (5, 13), (11, 4), (13, 9)):
            at = (top + row, left + column)
            ground, deep, hours, force = numbers(read_at(tab, column, row))
            assert [ground, deep, hours] == pytest.approx([SLOPING[row, column], depth[at], arrival[at]], abs=0.07)
            assert force == pytest.approx(depth[at] * velocity[at], rel=0.06, abs=0.05)
        assert read_at(tab, 22, 3).endswith("dry")

        across = on_screen(tab, 20, 8)[0] - on_screen(tab, 0, 8)[0]
        bar = tab.evaluate(f"{VIEW}.scaleBar")
        assert bar["metres"] / bar["pixels"] * across == close(20 * PIXEL, 0.005)

        show(tab, "simulated", layer="Individual risk")
        risk = leveerisk.sql(valley, "SELECT individual_risk FROM structure_risk WHERE fd_id = 'simulated house 0'")
        assert 1 / numbers(read_at(tab, 3, 8))[2] == close(risk.individual_risk[0], 0.06)


def test_a_pool_stands_at_the_outside_water_and_spills_only_over_its_sill(browser, valley):
    with opened(browser, valley / "report.html") as tab:
        show(tab, "pools", way=f"Reach {NASTY}", flood="107.0")
        assert numbers(read_at(tab, 4, 3))[1] == pytest.approx(107 - SLOPING[3, 4], abs=0.1)
        assert SLOPING[3, 10] < 107 and read_at(tab, 10, 3).endswith("dry")
        show(tab, "pools", flood="110.0")
        assert numbers(read_at(tab, 10, 3))[1] == pytest.approx(110 - SLOPING[3, 10], abs=0.1)
        assert "ramp" not in tab.inner_text(f"{MAP} [name=way]") and "reach ramp lets in only" in tab.inner_text(MAP)
        assert "Arrival time" not in tab.inner_text(f"{MAP} [name=layer]") and tab.locator("img").count() == 0

        show(tab, "gridded", way="Any breach", flood="110.0")
        assert numbers(read_at(tab, 9, 8))[1] == pytest.approx(110 - SLOPING[8, 9], abs=0.06)
        assert read_at(tab, 22, 8).endswith("dry")


def test_the_base_map_is_asked_for_only_by_its_button(browser, valley):
    tab, asked = browser.new_page(), []
    tab.route(re.compile("^https?:"), lambda route: (asked.append(route.request.url), route.abort()))
    tab.goto((valley / "report.html").as_uri() + "#system-1")
    tab.wait_for_selector(f"{MAP}[data-drawn]")
    assert not asked
    tab.click(f"{MAP} >> text=goes online")
    tab.wait_for_selector(f"{MAP} >> text=could not be loaded")
    tab.close()
    tiles = {tuple(map(int, address.split("/MapServer/tile/")[1].split("/"))) for address in asked}
    longitude, latitude = degrees(12, 8)
    row = (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2
    assert (16, int(row * 2**16), int((longitude + 180) / 360 * 2**16)) in tiles


def test_a_map_without_room_keeps_its_riskiest_breach_and_says_so(valley, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "BYTES_OF_MAPS", 1)
    cut_short = "There is room for the riskiest 1 of"
    assert cut_short in leveerisk.write_report(valley, tmp_path / "small.html").read_text("utf-8")
    asked = leveerisk.write_report(valley, tmp_path / "asked.html", systems=["simulated", "pools", "gridded"])
    assert cut_short not in asked.read_text("utf-8")
