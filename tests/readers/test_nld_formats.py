"""The formats of a download. All files here are invented."""

import json
import shutil
import struct
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pytest
import shapely
from nld_files import AREA, TOWN, WEST_SIDE, geojson, only, points, read, says, text

import leveerisk
from support import BASIN, close, faults, spatial, write

pytestmark = pytest.mark.filterwarnings("ignore")

ROW = pd.DataFrame({"LEVEED_ID": ["9906000001"], "SYSTEM_ID": [TOWN], "PEOPLE": [500.0]})
DRIVERS = {"gdb": "OpenFileGDB", "gml": "GML", "kml": "KML"}
HOLED = AREA.difference(shapely.box(-91.995, 38.005, -91.99, 38.01))
OPEN_RING = [[-92, 38], [-92, 38.02], [-91.98, 38.02], [-91.98, 38]]


def has_shape(record, shape):
    return shapely.from_wkb(record["shape"]).symmetric_difference(shape).area < 1e-6 * shape.area


@pytest.mark.parametrize(
    ("name", "crs"), [("a.gdb", "EPSG:26915"), ("a.gml", "EPSG:4269"), ("a.gml", "EPSG:3857"), ("a.kml", "EPSG:4326")]
)
def test_what_gdal_writes_is_read_from_a_folder_or_a_zip(tmp_path, name, crs):
    folder = tmp_path / "files"
    folder.mkdir()
    spatial(folder / name, ROW, np.array([HOLED]), crs, driver=DRIVERS[name[-3:]])
    before = sorted(folder.rglob("*"))
    zipped = shutil.make_archive(tmp_path / "all", "zip", folder)
    bare = shutil.make_archive(tmp_path / "bare", "zip", folder / name if name == "a.gdb" else folder)
    for given in (folder, folder / name, tmp_path / zipped, tmp_path / bare):
        download = read(given)
        area = only(download, "areas")
        assert area["people"] == 500 and has_shape(area, HOLED) and len(download.layers) == 1
    assert sorted(folder.rglob("*")) == before


def test_arcs_become_straight_lines(tmp_path):
    half_circle = struct.pack("<BII6d", 1, 8, 3, -92, 38, -91.99, 38.01, -91.98, 38)
    data = pa.table({"LEVEE_ID": ["1"], "SYSTEM_ID": [TOWN], "shape": [half_circle]})
    pyogrio.write_arrow(data, tmp_path / "a.gpkg", geometry_name="shape", geometry_type="Unknown", crs="EPSG:4326")
    assert shapely.from_wkb(only(read(tmp_path), "embankments")["shape"]).length == close(np.pi * 0.01, 1e-3)


KML = f"""<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>
<Folder><name>Areas</name><Placemark><name>Invented</name><description><![CDATA[<table><tr><td>Invented</td></tr>
<tr><td><table><tr><td>SYSTEM_ID</td><td>{TOWN}</td></tr><tr><td>Shape</td><td>Polygon</td></tr>
<tr><td>PEOPLE</td><td>500</td></tr><tr><td>BUILDINGS</td><td>&lt;Null&gt;</td></tr></table></td></tr></table>]]>
</description><MultiGeometry><Point><coordinates>-91.99,38.01</coordinates></Point><Polygon><outerBoundaryIs><LinearRing>
<coordinates>-92,38,0 -92,38.02,0 -91.98, 38.02, 0 -91.98,38,0</coordinates></LinearRing></outerBoundaryIs></Polygon>
</MultiGeometry></Placemark></Folder>
<Folder><name>Embankments</name><Placemark>
<ExtendedData><Data name="SYSTEM_ID"><value>{TOWN}</value></Data></ExtendedData>
<LineString><coordinates>-92,38,152.4 -92,38.02,0</coordinates></LineString></Placemark></Folder></Document></kml>"""


def test_kmz(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    download = read(tmp_path)
    area = only(download, "areas")
    assert area.keys() == {"system", "people", "shape"} and area["people"] == 500 and has_shape(area, AREA)
    assert points(only(download, "embankments"))[:, 2].tolist() == close([500, 0])
    assert says(download, "a.kmz Areas: 1 polygon had a ring that was not closed") and says(download, "network link")


def test_a_wfs_reply_in_gml(tmp_path):
    def member(geometry):
        return f"<member><embankments><SYSTEM_ID>{TOWN}</SYSTEM_ID><geom>{geometry}</geom></embankments></member>"

    line = '<LineString srsName="urn:ogc:def:crs:EPSG::4269" srsDimension="3"><posList>{}</posList></LineString>'
    members = member(line.format("38 -92 507 38.02 -92 508")) + member(line.format("38 -92 507 38.02"))
    download = read(text(tmp_path / "a.xml", f'<FeatureCollection numberMatched="9">{members}</FeatureCollection>'))
    (drawn,) = [row for row in download.records["embankments"][TOWN] if "shape" in row]
    assert points(drawn).tolist() == [[-92, 38, 507], [-92, 38.02, 508]]
    assert says(download, "a.xml: the geometry in row 2 cannot be read") and says(download, "cut this reply short")


def esri(path, geometry, **members):
    features = [{"attributes": {"SYSTEM_ID": int(TOWN)}, "geometry": geometry}]
    return text(path, json.dumps({"spatialReference": {"wkid": 4269}, "features": features, **members}))


def test_crests_with_a_null_z(tmp_path):
    path = [[-92, 38, 507.5, 0], [-92, 38.01, None, 3600], [-92, 38.02, 508, None]]
    esri(tmp_path / "a.json", {"paths": [path]}, hasZ=True, hasM=True)
    geojson(tmp_path / "b.geojson", ({"type": "LineString", "coordinates": [p[:3] for p in path]}, {"SYSTEM_ID": TOWN}))
    for name in ("a.json", "b.geojson"):
        assert points(only(read(tmp_path / name), "routes"))[:, 2].tolist() == [507.5, 0, 508]
    measured = esri(tmp_path / "c.json", {"paths": [[[-92, 38, 10], [-92, 38.02, 7000]]]}, hasM=True)
    assert np.isnan(points(only(read(measured), "routes"))[:, 2]).all()


def test_open_rings_in_json_and_text(tmp_path):
    hole = [[-91.995, 38.005], [-91.99, 38.005], [-91.99, 38.01], [-91.995, 38.01]]
    rings = ", ".join("(" + ", ".join(f"{x} {y}" for x, y in ring) + ")" for ring in (OPEN_RING, hole))
    for file in (
        esri(tmp_path / "a.json", {"rings": [hole, OPEN_RING]}),
        geojson(tmp_path / "a.geojson", ({"type": "Polygon", "coordinates": [OPEN_RING, hole]}, {"SYSTEM_ID": TOWN})),
        text(tmp_path / "a.csv", f'SYSTEM_ID,WKT\n{TOWN},"POLYGON ({rings})"'),
    ):
        download = read(file)
        assert has_shape(only(download, "areas"), HOLED) and says(download, "not closed")


def test_replies_that_are_cut_short(tmp_path):
    route = WEST_SIDE, {"SYSTEM_ID": TOWN}
    first = geojson(tmp_path / "page-1.geojson", route, properties={"exceededTransferLimit": True})
    assert says(read(first), "page-1.geojson: the server cut this reply short")
    assert says(read(esri(tmp_path / "a.json", None, exceededTransferLimit=True)), "cut this reply short")
    (note,) = read(first, geojson(tmp_path / "page-2.geojson", route)).notes
    assert "page-2.geojson is taken for the last page" in note


ERROR = '"error": {"code": 400, "message": "Invalid query"}'
FEATURE = '{"type": "Feature", "properties": {"SYSTEM_ID": 1}, "geometry": {"type": "Point", "coordinates": [-92, 38]}}'
COLLECTION = '{"type": "FeatureCollection", "features": ['


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", f"{{{ERROR}}}", "server's error.*Invalid query"),
        ("a.geojson", f"{COLLECTION}], {ERROR}}}", "server's error.*Invalid query"),
        ("a.geojson", f"{COLLECTION}{FEATURE}, {FEATURE}", "cannot be read"),
        ("a.geojson", f"{COLLECTION}{FEATURE}, {FEATURE.replace('-92', 'null')}]}}", "malformed, in row 2"),
        ("a.xml", "<ExceptionReport><Text>No such layer</Text></ExceptionReport>", "server's error.*No such layer"),
        ("a.gml", "<FeatureCollection><member>", "cannot be read as XML"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY town "Invented">]><kml>&town;</kml>', "DOCTYPE"),
        ("a.kmz", "no archive", "cannot be unpacked"),
        ("a.gdb/gdb", "", "not a whole FileGDB"),
    ],
)
def test_what_is_no_data_is_refused(tmp_path, name, content, message):
    text(tmp_path / name, content)
    with pytest.raises(leveerisk.StudyError, match=message):
        read(tmp_path)


def test_every_file_is_accounted_for_but_the_hidden(tmp_path):
    for name in ("a.csv", ".b.csv", ".old/c.csv"):
        text(tmp_path / name, f"SYSTEM_ID,PEOPLE\n{TOWN},5")
    text(tmp_path / "pipes.csv", f"PIPE_ID,SYSTEM_ID\n1,{TOWN}")
    text(tmp_path / "report.pdf", "invented")
    geojson(tmp_path / "none.geojson")
    download = read(tmp_path)
    assert [(file, read_as.split(":")[0]) for file, read_as, _ in download.layers] == [
        ("a.csv", "systems"),
        ("none.geojson", "not used"),
        ("pipes.csv", "pipes"),
        ("report.pdf", "not used"),
    ]


@pytest.mark.parametrize("name", ["subbasins.gdb", "subbasins.kml", "subbasins.gml"])
def test_a_study_reads_these_formats_where_it_names_them(tmp_path, name):
    tables = BASIN | {"subbasins": None}
    rows = pd.DataFrame({"system_id": list("abc"), "subbasin_id": "s"})
    spatial(write(tmp_path, **tables) / name, rows, np.array([AREA] * 3), "EPSG:4326", driver=DRIVERS[name[-3:]])
    assert "subbasin" in faults(tmp_path)
    findings = leveerisk.validate(write(tmp_path, f'[tables]\nsubbasins = "{name}"', **tables))
    assert not [finding for finding in findings if finding.severity == "error" or "not read" in finding.message]


def test_a_studys_own_open_ring_is_closed_and_said(tmp_path):
    subbasins = 'system_id,subbasin_id,geometry\na,s,"POLYGON ((-92 38, -92 39, -91 39, -91 38))"\nb,s,\nc,s,'
    findings = leveerisk.validate(write(tmp_path, **BASIN | {"subbasins": subbasins}))
    assert sum("not closed (row 2)" in finding.message for finding in findings) == 1
    assert "subbasins.csv row 4" in faults(write(tmp_path, **BASIN | {"subbasins": subbasins + "POLYGON (("}))
