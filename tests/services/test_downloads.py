"""What a fetch downloads from services that work."""

import gzip
import hashlib
import json
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import rasterio

import leveerisk
from leveerisk.readers.agencies.usgs import water_data
from leveerisk.readers.agencies.usgs.ratings import read_ratings
from leveerisk.readers.sources import Source
from leveerisk.services.gauges import is_on_river
from leveerisk.services.terrain import tile_name
from stand_in import invented, routes
from stand_in.faults import replaced, status
from stand_in.invented import ALDER, ALDER_EAST, BIRCH, GAUGE, NEAR_GAUGE
from stand_in.server import StandIn
from support import real

OTHERS = ["nsi", "terrain", "fema", "usgs"]


def features(fetched, name):
    return json.loads((fetched.folder / "downloads" / name).read_text())["features"]


def structures(fetched):
    return pd.read_parquet(fetched.folder / "downloads/nsi/structures.parquet")


@pytest.mark.parametrize("page_size", [2000, 4, 2])
def test_every_file_is_whole_however_small_the_pages(agencies, fetch, page_size):
    agencies.world.page_size = page_size
    fetched = fetch([ALDER, int(ALDER_EAST)], without="terrain")
    assert fetched.complete and fetch.importing.call_args.args[0] == fetched.files

    served = agencies.world.layers["Embankments"][:8]
    assert [row["geometry"] for row in features(fetched, "nld/embankments.geojson")] == [r["geometry"] for r in served]
    assert json.loads((fetched.folder / "downloads/nld/systems.json").read_text()) == agencies.world.records[:2]
    assert sorted(structures(fetched).fd_id.astype(int)) == [100 + 10 * c + r for c in range(6) for r in range(3)]
    sections = features(fetched, "fema/cross_sections.geojson")
    assert [row["properties"]["XS_LN_ID"] for row in sections] == [f"99001C_{n}" for n in range(5)]

    sites = features(fetched, "usgs/monitoring-locations.json")
    assert [site["id"] for site in sites] == [f"USGS-{GAUGE}", f"USGS-{NEAR_GAUGE}"]
    usgs = fetched.folder / "downloads/usgs"
    page = water_data.read_page(Source(usgs / f"peaks_{GAUGE}.json", "peaks"), None)
    water_data.check_whole(page, [page])
    assert len(water_data.read_peaks([page])[0]) == 30
    assert len(read_ratings(Source(usgs / f"rating_{GAUGE}.rdb", "rating"), None)) == len(invented.RATING)
    assert len(list(usgs.iterdir())) == 5


def test_terrain_is_joined_from_two_tiles_and_read_again_only_when_they_change(agencies, fetch):
    path = fetch(ALDER).folder / f"downloads/terrain/{ALDER}.tif"
    with rasterio.open(path) as grid:
        x, y = np.reshape(grid.xy(*np.indices(grid.shape).reshape(2, -1)), (2, *grid.shape))
        assert grid.read(1) == pytest.approx(invented.metres_at(x, y), abs=1e-4) and grid.units == ("m",)
        margins = np.subtract(grid.bounds, (-86.005, 40.5, -85.995, 40.51)) * [-84_700, -111_000, 84_700, 111_000]
        assert ((margins >= 300) & (margins < 350)).all()
    assert agencies.count(routes.TERRAIN) > 2 and all("range" in a.headers for a in agencies.asked if ".tif" in a.path)
    before = {file: file.read_bytes() for file in fetch.importing.call_args.args[0]}
    agencies.mend()
    again = fetch()
    assert agencies.count(routes.TERRAIN) == 2 and not again.changes
    assert {file: file.read_bytes() for file in again.files} == before


def test_each_raw_reply_is_kept_with_its_address_date_and_hash(agencies, fetch):
    fetch(ALDER)
    agencies.world.structures.pop(0)
    folder = fetch().folder / "downloads/.raw/nsi"
    (record,) = map(json.loads, (folder / "replies.jsonl").read_text().splitlines())
    (file,) = folder.glob("*.gz")
    content = gzip.decompress(file.read_bytes())
    assert record["address"] == f"{agencies.address}{routes.NSI}?fmt=fc" and len(json.loads(content)["features"]) == 8
    assert record["sha256"] == hashlib.sha256(content).hexdigest() and record["sha256"][:32] == file.stem
    assert abs(datetime.fromisoformat(record["date"] + "Z") - datetime.now(UTC)).days == 0


@pytest.mark.parametrize("api_is_down", [False, True])
def test_systems_are_chosen_by_name_or_state(agencies, fetch, tmp_path, api_is_down):
    if api_is_down:
        agencies.spoil(routes.NLD_API, status(401))
    with pytest.raises(leveerisk.LeveeRiskError, match=f"{ALDER}  Alder Levee\n  {ALDER_EAST}  Alder Levee East"):
        fetch(name="alder")
    with pytest.raises(leveerisk.LeveeRiskError, match="no system named"):
        fetch(name="O'Cedar")
    assert not list(tmp_path.iterdir())
    assert fetch(name="alder levee", without=OTHERS).systems == [ALDER]
    assert fetch(state="va").systems == [ALDER, ALDER_EAST]
    agencies.world.records[2]["states"] = ["Virginia"]
    agencies.world.layers["System Routes"][2]["properties"]["STATES"] = "Virginia"
    assert fetch().systems == [ALDER, ALDER_EAST, BIRCH]
    assert agencies.count(routes.NSI) == 0
    assert fetch().lacking[ALDER][-1] == "no structures, terrain, cross-sections or gauges: left out of the fetch"


def test_a_mistaken_id_is_refused_and_not_remembered(fetch):
    fetch(ALDER, without=OTHERS)
    with pytest.raises(leveerisk.LeveeRiskError, match="has no system 123"):
        fetch([BIRCH, 123])
    assert fetch().systems == [ALDER]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to refresh"),
        ({"systems": "../Muncie"}, "cannot be a system id"),
        ({"systems": ALDER, "state": "IN"}, "only one of them"),
        ({"state": "Indianna"}, "Did you mean 'Indiana'"),
        ({"name": " % "}, "the name is empty"),
        ({"systems": ALDER, "without": "nld"}, "cannot be left out"),
        ({"systems": ALDER, "addresses": {"nssi": ""}}, "Did you mean 'nsi'"),
        ({"systems": ALDER, "addresses": {"nsi": "structures"}}, "services.nsi cannot be used"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_asked(agencies, fetch, tmp_path, arguments, message):
    with pytest.raises(leveerisk.LeveeRiskError, match=message):
        fetch(**arguments)
    assert not agencies.asked and not list(tmp_path.iterdir())


def test_layers_are_found_by_name_and_through_their_segments(agencies, fetch):
    first = features(fetch(ALDER, without=OTHERS), "nld/embankments.geojson")
    agencies.world.nld_numbers |= {"Embankments": 12, "Floodwalls": 11, "Leveed Areas": 14, "System Routes": 16}
    for row in agencies.world.layers["Embankments"]:
        del row["properties"]["SYSTEM_ID"]
    again = fetch()
    assert again.complete and features(again, "nld/embankments.geojson") == first and not again.changes


def test_odd_shapes(agencies, fetch):
    layers = agencies.world.layers
    layers["Leveed Areas"][0]["geometry"]["coordinates"][0].pop()  # the ring is not closed
    layers["Embankments"][0]["geometry"]["coordinates"][0][2] = None
    for point in layers["Embankments"][1]["geometry"]["coordinates"]:
        point[2] = None
    layers["Embankments"][2]["geometry"] = None
    layers["Leveed Areas"][1]["geometry"]["coordinates"] = [[[-86, 40], [-85.3, 40], [-86, 40.7], [-86, 40]]]
    layers["Floodwalls"][2]["geometry"]["coordinates"][0] = [0, 0, 0]
    fetched = fetch([ALDER, ALDER_EAST, BIRCH])
    one, other, undrawn = (row["geometry"] for row in features(fetched, "nld/embankments.geojson")[:3])
    assert one["coordinates"][0][2] == 0 and len(other["coordinates"][0]) == 2 and undrawn is None
    assert fetched.complete and ALDER not in fetched.lacking and len(structures(fetched)) == 36
    assert fetched.lacking[ALDER_EAST] == ["no terrain: the box around it is over 1,400 square miles"]
    assert "span over 10 degrees" in fetched.lacking[BIRCH][0]


def test_a_reply_never_names_a_file(agencies, fetch, tmp_path):
    agencies.spoil("monitoring-locations", replaced(f"USGS-{NEAR_GAUGE}", "USGS-../../../astray"))
    agencies.spoil("/systems/query", replaced(ALDER_EAST, '"../astray"'))
    fetched = fetch(state="VA", without="terrain")
    assert fetched.systems == [ALDER, ALDER_EAST] and len(features(fetched, "usgs/monitoring-locations.json")) == 1
    assert not list(tmp_path.rglob("*astray*")) and not list(tmp_path.parent.glob("*astray*"))


def test_recorded_replies_pass_the_checks(agencies, fetch):
    def recorded(name):
        return json.loads(real(f"data/services/{name}").read_text())

    world = agencies.world
    houses = recorded("nsi_fips_22071012700.json")["features"]
    world.structures, world.layers["System Routes"] = houses, recorded("nld_layer15_system_route.geojson")["features"]
    area = {"type": "Polygon", "coordinates": [[[-90.13, 29.94], [-90.11, 29.94], [-90.12, 29.96], [-90.13, 29.94]]]}
    world.layers["Leveed Areas"] = [{"properties": recorded("nld_layer16_properties.json"), "geometry": area}]
    world.layers["Cross-Sections"] = recorded("nfhl_layer14_cross_sections.geojson")["features"]
    world.layers["Leveed Areas"][0]["properties"]["GAGE_CODE"] = "USGS 02238500"
    world.sites = [recorded("usgs_monitoring-locations.json")["features"][0] | {"id": "USGS-02238500"}]
    world.peaks = recorded("usgs_peaks.json")["features"]
    world.ratings["02238500"] = (
        real("data/services/usgs_rating_01594440.rdb").read_text().replace("01594440", "02238500")
    )
    fetched = fetch([270005000001, 1505000042], without="terrain")
    assert fetched.complete and list(structures(fetched).fd_id) == ["9837305", "9837306"]
    assert {"peaks_02238500.json", "rating_02238500.rdb"} < {file.name for file in fetched.files}


@pytest.mark.parametrize(
    ("site", "river", "is_on_it"),
    [
        ("WHITE RIVER AT MUNCIE, IN", "West Fork White River", True),
        ("FEATHER R A YUBA CITY CA", "Feather River", True),
        ("FEATHER R A YUBA CITY CA", "Yuba River", False),
        ("St. Francis River near Patterson, MO", "Saint Francis River", True),
        ("WHITEWATER RIVER NEAR ALPINE, IN", "White River", False),
        ("NORTH RIVER NEAR NORWALK, IA", "North River", True),
        ("SOUTH RIVER NEAR ACKWORTH, IA", "North River", False),
        ("WHITE RIVER AT MUNCIE, IN", "River", False),
    ],
)
def test_a_site_is_known_by_its_stream(site, river, is_on_it):
    assert is_on_river(site, river) == is_on_it


def test_tiles_are_named_for_their_north_west_corner():
    assert [tile_name(-72, 45), tile_name(144, 13), tile_name(-171, -15)] == ["n46w072", "n14e144", "s14w171"]


def test_check_says_which_services_answer_as_expected():
    with StandIn(invented.world_to_check()) as agencies:
        answers = leveerisk.check_services(addresses={"mirror": agencies.address})
        assert len(answers) == 7 and [answer for answer in answers if not answer.as_expected] == []
        agencies.world.structures.clear()
        agencies.spoil(f"{routes.NLD}/16", replaced("OVERTOPPING_ACE", "ACE"))
        answers = leveerisk.check_services(addresses={"mirror": agencies.address}, without="usgs")
    assert {answer.service: answer.remark for answer in answers if not answer.as_expected} == {
        "nld_arcgis": "NLD no longer gives OVERTOPPING_ACE for leveed areas",
        "nsi": "NSI gives no structure at Muncie, where there should be some",
    }
