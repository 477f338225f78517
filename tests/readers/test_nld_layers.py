"""The database's fields and rows. The downloads that are written here are invented."""

import csv
import json

import pytest
import shapely
from nld_files import AREA, FARM, TOWN, WEST_SIDE, geojson, only, points, read, says, text
from shapely.affinity import translate

from leveerisk import StudyError
from leveerisk.contracts.study.systems import ACCREDITATIONS, LSAC_CLASSES
from leveerisk.readers.agencies.nld import fields, layers, words
from leveerisk.readers.agencies.nld.download import upgraded
from support import close, real

CATALOG_LAYERS = {
    "Alignment Lines": "alignments",
    "Closure Structures": "closures",
    "Embankment": "embankments",
    "Levee Stations": "stations",
    "Leveed Areas": "areas",
    "Pump Stations": "pumps",
    "System Routes": "routes",
}


def catalog(name):
    with real(f"data/nld/{name}.csv").open() as file:
        return list(csv.DictReader(file))


def test_every_field_of_the_dictionary_is_used_or_has_a_reason(tmp_path):
    by_layer = {}
    for row in catalog("nld_feature_catalog"):
        name = CATALOG_LAYERS.get(row["feature_name"], row["feature_name"].lower())
        by_layer.setdefault(name, []).append(row["field_name"])
    unused = {name for names in fields.UNUSED.values() for name in names}
    for name, names in by_layer.items():
        (layer,) = [layer for layer in layers.LAYERS if layer.name == name]
        used = {one for field in fields.FIELDS if name in (field.layers or [name]) for one in field.names}
        unaccounted = set(names) - used - unused - set(layer.ids)
        assert layer.why_unused or unaccounted <= {field for of, field in fields.UNUSED_IN_LAYER if of == name}
        # Under the dictionary's names alone, each layer is known whatever its file is called.
        row = ",".join(TOWN if one == names[0] or one.startswith("FC_") else "" for one in names)
        download = read(text(tmp_path / "table.csv", ",".join(names) + "\n" + row))
        assert download.layers[0][1].split(":")[0] == name


def test_the_codes_are_the_dictionarys():
    domains = {}
    for row in catalog("nld_domain_decodes"):
        domains.setdefault(row["domain"], {})[int(float(row["code"]))] = row["description"].lower()
    ours = {name: getattr(words, name) for name in domains if hasattr(words, name)}
    assert len(ours) == 8 and ours == {name: domains[name] for name in ours}


def test_muncie():
    download = read(real("data/muncie"))
    walls = download.records["floodwalls"]["3905270004"]
    banks = download.records["embankments"]["3905270004"]
    assert (len(walls), len(banks), download.left_out) == (8, 11, [])
    assert sorted(wall["wall_type"] for wall in walls) == ["i_wall"] + ["other"] * 7
    assert {(row["gauge"], row["design_aep"], row["freeboard"]) for row in walls + banks} == {("03347000", 0.01, 3)}
    assert "Muncie.p10.hdf" in [source.label for source in download.plans] and len(download.terrain) == 2
    assert [source.label for source in download.structures] == ["Muncie-SI_CRS2965.shp"]


def test_mississippi_and_california():
    download = read(real("data/nld"))
    stations = [row for rows in download.records["stations"].values() for row in rows]
    assert len(stations) == 4693 and sum("elevation" in row and "shape" in row for row in stations) == 1980
    assert sum(map(len, download.records["embankments"].values())) == 183 - 2  # Viking Range was surveyed again
    systems = [row for (row,) in download.records["systems"].values()]
    assert sum(row["lsac"] != "not_screened" for row in systems) == 271
    assert {row["accreditation"] for row in systems} == set(ACCREDITATIONS)
    assert sum(row["accreditation"] == "accredited" for row in systems) == 150
    assert [read_as for file, read_as, _ in download.layers if file.startswith("nld_")] == [
        "not used: no layer that is needed"
    ] * 2


def test_the_services_replies():
    download = read(real("data/services"), real("data/usgs"))
    assert (len(download.gauges), len(download.flood_sections), len(download.structures)) == (7, 1, 1)
    assert only(download, "routes", "1505000042").keys().isdisjoint({"aep", "height"}) and not download.notes
    assert only(download, "areas", "270005000001")["square_miles"] == close(0.06114815)


WALL = {"id": "9902000001", "system": TOWN, "height": 8.5, "wall_type": "i_wall", "gauge": "03347000"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("FLOODWALL_ID,FC_SYSTEM_ID,WALL_HEIGHT,WALLTYPE_ID,GAGE_CODE", "9902000001,9905000001,8.5,1.0,3347000"),
        ("floodwallId,systemId,wallHeight,wallType,gageCode", "9902000001,9905000001,8.5,I-Wall,USGS-03347000"),
        ("FLOODWALL_,FC_SYSTEM_,WALL_HEIGH,WALLTYPE_I,GAGE_CODE", "9902000001.0,9905000001.0,8.5,1,03347000"),
        ("floodwal,systemId,wallHeig,wallType,gageCode", "9902000001,9905000001,8.5,I Wall,03347000"),
        (
            "EMBANKMENT,FLOODWAL_1,SYSTEM_ID,WALL_HEIGH,FLOODWALL_,GAGE_CODE",
            "Zoned,9902000001,9905000001,8.5,I-Wall,03347000",
        ),
        ("floodwall id;system id;wall height (m);wall type;gage code", "9902000001;9905000001;2,5908;i-wall;3347000"),
    ],
)
def test_a_wall_in_every_spelling(tmp_path, header, row):
    assert only(read(text(tmp_path / "a.csv", f"{header}\n{row}")), "floodwalls") == pytest.approx(WALL)


@pytest.mark.parametrize(
    ("name", "cell", "key", "expected"),
    [
        ("minOvert", "0.01", "aep", 0.01),
        ("OVERTOPPING_ACE", "1 in 200", "aep", 0.005),
        ("OVERTOPPING_ACE", '"1,000-year"', "aep", 0.001),
        ("OVERTOPPING_ACE", '"0,002"', "aep", 0.002),
        ("OVERTOPPING_AEP (%)", "0.2", "aep", 0.002),
        ("OVERTOPPING_ACE", "Unknown", "aep", None),
        ("DESIGN_FRE", "100.0", "design_aep", 0.01),
        ("DESIGN_FREQUENCY", ".01", "design_aep", 0.01),
        ("FREEBOARD", "0", "freeboard", None),
        ("PEOPLE", "0", "people", 0),
        ("PEOPLE", "-9999", "people", None),
        ("MIN_HEIGHT,MAX_HEIGHT,AVERAGE_HEIGHT", "4,10,0", "height", 7),
        ("MIN_HEIGHT,MAX_HEIGHT,AVERAGE_HEIGHT", "4,10,9", "height", 9),
        ("STRMAT_ID", "9", "material", "clay"),
        ("PRIMARY_MATERIAL", "Sand", "material", "hydraulic_fill"),
        ("PRIMARY_MATERIAL", "Earthen", "material", None),
        ("WARN_IND", "0", "has_warning_system", False),
        ("EVACUATION", "Y", "has_evacuation_plan", True),
        ("FEMA_ACCRE", "Provisionally Accredited Levee (PAL) System", "accreditation", "provisional"),
        ("ROUTE_COMMENTS", "Crest el. from DEM and estimated as 96-98ft NAVD88", "crest_range", [96, 98]),
    ],
)
def test_values(tmp_path, name, cell, key, expected):
    download = read(text(tmp_path / "a.csv", f"LEVEE_ID,SYSTEM_ID,{name}\n1,{TOWN},{cell}"))
    assert only(download, "embankments").get(key) == expected and not download.notes


@pytest.mark.parametrize(
    ("name", "cell"), [("MIN_OVERTOP_EVENT", "0.2"), ("DESIGN_F", "100"), ("AVERAGE_HEIGHT", "512"), ("STATUS", "9")]
)
def test_what_is_unclear_is_unknown_and_said(tmp_path, name, cell):
    download = read(text(tmp_path / "a.csv", f"LEVEE_ID,SYSTEM_ID,{name}\n1,{TOWN},{cell}"))
    assert only(download, "embankments") == {"id": "1", "system": TOWN} and says(download, f"a.csv, {name}:")


def test_the_json_api(tmp_path):
    systems = [{"id": 9905000000 + code, "peopleAtRisk": 5, "lsacRatingId": code} for code in range(1, 9)]
    text(tmp_path / "a.json", json.dumps(systems))
    text(tmp_path / "b.json", json.dumps([{"id": 9904000001, "fcSystemId": TOWN, "name": "A segment"}]))
    text(tmp_path / "c.csv", "LEVEE_STATION_ID,FC_SEGMENT_ID,STATION_ELEVATION,lon,lat\n1,9904000001,-4.5,-99.5,38")
    download = read(tmp_path)
    assert [row["lsac"] for (row,) in download.records["systems"].values()] == [*LSAC_CLASSES, "not_screened"]
    assert "system_name" not in only(download, "systems")
    station = only(download, "stations")
    assert station["elevation"] == -4.5 and points(station)[0, :2].tolist() == [-99.5, 38]


def test_all_faults_are_given_at_once(tmp_path):
    text(tmp_path / "a.csv", "SYSTEM_ID,PEOPLE\n1,many")
    text(tmp_path / "b.csv", "SYSTEM_ID,PEOPLE\n9.905E+09,1")
    text(tmp_path / "c.csv", "PUMPSTATION_ID,SYSTEM_ID,lon,lat\n1,1,33,-89")
    with pytest.raises(StudyError, match=r"(?s)nowhere.*a.csv row 2, PEOPLE.*b.csv row 2.*rounded.*c.csv.*swapped"):
        read(tmp_path / "nowhere", tmp_path)


def moved(shape, east=0.0, north=0.0):
    return translate(shape, east, north)


def test_rows_without_a_system_id(tmp_path):
    geojson(
        tmp_path / "areas.geojson",
        (AREA, {"SYSTEM_ID": TOWN, "SYSTEM_NAME": "Twin"}),
        (moved(AREA, 0.02), {"SYSTEM_ID": FARM, "SYSTEM_NAME": "Twin"}),
        (moved(AREA, 1), {"SYSTEM_ID": "3", "SYSTEM_NAME": "Alone"}),
    )
    lines = {
        "earlier segment": (None, {"SEGMENT_ID": "7"}),
        "name": (None, {"SYSTEM_NAME": "ALONE"}),
        "shared name": (moved(WEST_SIDE, 0.04), {"SYSTEM_NAME": "Twin", "SEGMENT_ID": "8"}),
        "same segment": (None, {"SEGMENT_ID": "8"}),
        "position": (moved(WEST_SIDE, -0.0005), {}),
        "between two": (moved(WEST_SIDE, 0.02), {}),
        "across the river": (moved(WEST_SIDE, -0.001), {"SYSTEM_NAME": "Other bank"}),
        "namesake": (moved(WEST_SIDE, 3), {"SYSTEM_NAME": "Alone"}),
        "far": (moved(WEST_SIDE, -0.1), {}),
    }
    geojson(tmp_path / "lines.geojson", *((shape, {"LEVEE_ID": name} | more) for name, (shape, more) in lines.items()))
    geojson(tmp_path / "pumps.geojson", (AREA.centroid, {"PUMPSTATION_ID": "1"}))
    download = read(tmp_path, earlier={"floodwalls": {"4": [{"segment": "7", "system": "4"}]}})
    found = {system: [row["id"] for row in rows] for system, rows in download.records["embankments"].items()}
    assert found == {"3": ["name"], "4": ["earlier segment"], TOWN: ["position"], FARM: ["same segment", "shared name"]}
    assert only(download, "pumps") and says(download, f"to {FARM}, {TOWN}, by position")
    assert sum(left.rows for left in download.left_out) == 4 and "floodwalls" not in download.records


def test_only_what_stands_is_kept(tmp_path):
    def line(name, system, status, shape=WEST_SIDE):
        return shape, {"LEVEE_ID": name, "SYSTEM_ID": system, "STATUS_IND": status}

    geojson(
        tmp_path / "lines.geojson",
        line("current", TOWN, "5"),
        *(line(status, TOWN, status) for status in ("Removed", "ABANDONED", "1", "Prior Survey")),
        line("next stretch", TOWN, "6", moved(WEST_SIDE, north=0.02)),
        line("only line", FARM, "Prior Survey"),
        line("stands", "3", "De-authorized"),
        line("gone", "4", "Removed"),
    )
    text(tmp_path / "areas.csv", "LEVEED_ID,SYSTEM_ID,SYSTEM_TYPE\n1,4,Levee System\n2,5,Channel\n3,Total,")
    download = read(tmp_path, earlier={"pumps": {"4": [{"id": "1", "system": "4"}]}})
    found = {system: [row["id"] for row in rows] for system, rows in download.records["embankments"].items()}
    assert found == {"3": ["stands"], TOWN: ["current", "next stretch"], FARM: ["only line"]}
    assert download.withdrawn == {("areas", "4"), ("embankments", "4"), ("pumps", "4"), ("areas", "5")}
    assert says(download, "2 rows of a prior survey") and says(download, "de-authorized") and says(download, "channel")


def test_repeats_are_merged_and_pieces_are_kept(tmp_path):
    bank = {"LEVEE_ID": "9901000001", "SYSTEM_ID": TOWN, "LENGTH_MILES": 2.8}
    geojson(tmp_path / "a.geojson", (shapely.force_3d(WEST_SIDE, 500), bank), (moved(WEST_SIDE, north=0.02), bank))
    geojson(tmp_path / "b.geojson", (moved(WEST_SIDE, 1e-6), bank))
    text(tmp_path / "c.csv", "LEVEE_ID,FREEBOARD,LENGTH_MILES\n9901000001,3,9")
    text(tmp_path / "pumps.csv", f"SYSTEM_ID,CAPACITY\n{TOWN},100\n{TOWN},100")
    download = read(tmp_path, tmp_path / "pumps.csv")
    pieces = download.records["embankments"][TOWN]
    assert [(piece["freeboard"], piece.get("miles")) for piece in pieces] == [(3, None)] * 2
    assert sum(points(piece)[0, 2] == 500 for piece in pieces) == 1 and says(download, "miles of 9901000001")
    assert len(download.records["pumps"][TOWN]) == 2


def test_the_first_releases_records_are_upgraded():
    stored = {"floodwalls": {TOWN: [{"wall_type": "I-Wall", "height": 0.0, "people": 0.0}, {"wall_type": "2.0"}]}}
    today = {"floodwalls": {TOWN: [{"wall_type": "i_wall", "people": 0.0}, {"wall_type": "other"}]}}
    assert upgraded(stored) == today and upgraded(today) == today
