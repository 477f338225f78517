"""Each service's answers, below the path that the real one has."""

import hashlib
import re
from urllib.parse import urlencode

import shapely
from shapely.geometry import shape

from stand_in.world import Answer, as_json

NLD = "/dls/rest/services/NLD/Public/FeatureServer"
NLD_API = "/api-local"
NSI = "/nsiapi/structures"
TERRAIN = "/StagedProducts/Elevation/13/TIFF/current"
FEMA = "/arcgis/rest/services/public/NFHL/MapServer"
USGS = "/ogcapi/v1/collections"
STAC = "/stac/v0/search"
RATINGS = "/stac-files/ratings"

NOT_FOUND = Answer(b"<html>Not found</html>", 404)
# The fields that a layer describes even when it has no rows.
FIELDS = {
    "Levee Stations": ("SYSTEM_ID", "LEVEE_STATION_ID", "STATION_ELEVATION"),
    "Pump Stations": ("SYSTEM_ID", "PUMPSTATION_ID"),
    "Closure Structures": ("SYSTEM_ID", "CLOSURE_ID"),
    "Embankments": ("SYSTEM_ID", "EMBANKMENT_ID"),
    "Floodwalls": ("SYSTEM_ID", "FLOODWALL_ID"),
    "System Routes": ("SYSTEM_ID", "OVERTOPPING_ACE"),
    "Leveed Areas": ("SYSTEM_ID", "LEVEED_ID", "OVERTOPPING_ACE"),
    "Cross-Sections": ("WSEL_REG", "WTR_NM", "STREAM_STN", "LEN_UNIT", "V_DATUM"),
}


def answer(world, asked):
    services = {
        NLD: lambda world, asked, rest: arcgis(world, asked, rest, world.nld_numbers),
        FEMA: lambda world, asked, rest: arcgis(world, asked, rest, {"Cross-Sections": 14}),
        NLD_API: nld_api,
        NSI: nsi,
        TERRAIN: terrain,
        USGS: usgs,
        STAC: stac,
        RATINGS: rating,
    }
    for base, service in services.items():
        if asked.path.startswith(base):
            return service(world, asked, asked.path.removeprefix(base))
    return NOT_FOUND


def arcgis_error(message):
    return as_json({"error": {"code": 400, "message": message, "details": []}})


def arcgis(world, asked, rest, numbers):
    if not rest:
        return as_json({"layers": [{"id": number, "name": name} for name, number in numbers.items()]})
    number, _, action = rest[1:].partition("/")
    name = next((name for name in numbers if str(numbers[name]) == number), None)
    if name is None:
        return arcgis_error("Invalid URL")
    rows = world.layers[name]
    names = list(dict.fromkeys(field for row in rows for field in row["properties"])) or FIELDS[name]
    if action == "query":
        return query(world, rows, names, asked.query)
    fields = [{"name": "OBJECTID", "type": "esriFieldTypeOID"}, *({"name": field} for field in names)]
    return as_json({"name": name, "fields": fields, "maxRecordCount": world.page_size})


def query(world, rows, names, asked):
    matches = condition(asked["where"], names)
    if matches is None:
        return arcgis_error("Unable to complete operation.")
    found = [(number, row) for number, row in enumerate(rows, 1) if matches(row["properties"])]
    if "geometry" in asked:
        box = shapely.box(*map(float, asked["geometry"].split(",")))
        found = [(number, row) for number, row in found if box.intersects(shape(row["geometry"]))]
    start = int(asked.get("resultOffset", 0))
    end = start + min(int(asked.get("resultRecordCount", world.page_size)), world.page_size)
    flag = {"exceededTransferLimit": True} if end < len(found) else {}
    with_z = asked["f"] == "json" and asked.get("returnZ") == "true"
    page = [
        (
            {"OBJECTID": number, **row["properties"]},
            None if asked.get("returnGeometry") == "false" else drawn(row["geometry"], 3 if with_z else 2),
        )
        for number, row in found[start:end]
    ]
    if asked["f"] == "json":
        return as_json({"features": [{"attributes": row, "geometry": esri(line)} for row, line in page], **flag})
    features = [{"type": "Feature", "id": row["OBJECTID"], "properties": row, "geometry": line} for row, line in page]
    return as_json({"type": "FeatureCollection", "features": features, "properties": flag})


def condition(where, names):
    if where == "1=1":
        return lambda row: True
    if (found := re.fullmatch(r"(\w+) IN \(([0-9,]+)\)", where)) and found[1] in names:
        ids = set(map(int, found[2].split(",")))
        return lambda row: row[found[1]] in ids
    if found := re.fullmatch(r"(?:UPPER\()?(\w+)\)? LIKE '([^']*)'", where):
        return lambda row: re.fullmatch(found[2].replace("%", ".*"), row.get(found[1]) or "", re.IGNORECASE)
    return None


def drawn(geometry, dimensions):
    def cut(part):
        return [cut(inner) for inner in part] if isinstance(part[0], list) else part[:dimensions]

    return geometry and {"type": geometry["type"], "coordinates": cut(geometry["coordinates"])}


def esri(geometry):
    if not geometry:
        return None
    kind, coordinates = geometry["type"], geometry["coordinates"]
    if kind == "Point":
        return dict(zip("xyz", coordinates))
    return {"rings" if "Polygon" in kind else "paths": [coordinates] if kind == "LineString" else coordinates}


def nld_api(world, asked, rest):
    if rest == "/system/suggestions":
        named = [record for record in world.records if asked.body["text"].lower() in record["name"].lower()]
        return as_json({"suggestions": {"systems": [{"id": each["id"], "name": each["name"]} for each in named]}})
    if rest == "/system/systems":
        return as_json([record for record in world.records if str(record["id"]) in asked.body["ids"]])
    if rest == "/segments":
        return as_json([{"id": segment} for segment in world.segments.get(asked.query["system_id"], [])])
    if rest == "/systems/query":
        state = asked.query.get("in", "").removeprefix("@state:")
        inside = [record for record in world.records if state in record["states"]]
        brief = [{"systemId": record["id"], "peopleAtRisk": record["peopleAtRisk"]} for record in inside]
        return as_json(brief) if state else Answer(b"", 500)
    return NOT_FOUND


def nsi(world, asked, rest):
    if asked.body is None:
        return as_json({"type": "FeatureCollection", "features": []})
    polygon = shape(asked.body["features"][0]["geometry"])
    found = [row for row in world.structures if shapely.intersects_xy(polygon, *row["geometry"]["coordinates"])]
    if asked.query.get("fmt") == "fs":
        return Answer(b"\n".join(as_json(row).content for row in found))
    return as_json({"type": "FeatureCollection", "features": found})


def terrain(world, asked, rest):
    name = re.fullmatch(r"/(\w+)/USGS_13_\1\.tif", rest)
    if not name or name[1] not in world.tiles:
        return NOT_FOUND
    content = world.tiles[name[1]]
    headers = {"ETag": f'"{hashlib.md5(content).hexdigest()}"', "Accept-Ranges": "bytes"}
    if "range" not in asked.headers:
        return Answer(content, 200, headers)
    first, last = map(int, asked.headers["range"].removeprefix("bytes=").split("-"))
    last = min(last, len(content) - 1)
    return Answer(content[first : last + 1], 206, headers | {"Content-Range": f"bytes {first}-{last}/{len(content)}"})


def usgs(world, asked, rest):
    if rest == "/peaks/items":
        ids = asked.query["monitoring_location_id"].split(",")
        return paged(
            world, asked, [peak for peak in world.peaks if peak["properties"]["monitoring_location_id"] in ids]
        )
    if rest != "/monitoring-locations/items":
        return as_json({"code": "NotFound", "description": "Collection not found"}, 404)
    if "id" in asked.query:
        return paged(world, asked, [site for site in world.sites if site["id"] == asked.query["id"]])
    box = shapely.box(*map(float, asked.query["bbox"].split(",")))
    return paged(world, asked, [site for site in world.sites if box.intersects(shape(site["geometry"]))])


def paged(world, asked, features):
    """A full page has a next link even if nothing follows."""
    start, size = int(asked.query.get("cursor", 0)), min(int(asked.query.get("limit", 10)), world.page_size)
    page = features[start : start + size]
    onward = f"http://{asked.host}{asked.path}?{urlencode(asked.query | {'cursor': start + size})}"
    links = [{"rel": "next", "href": onward}] if len(page) == size else []
    reply = as_json({"type": "FeatureCollection", "features": page, "numberReturned": len(page), "links": links})
    return reply._replace(headers=reply.headers | {"x-ratelimit-remaining": "49"})


def stac(world, asked, rest):
    numbers = [number for number in re.findall(r"'USGS-(\d+)'", asked.query["filter"]) if number in world.ratings]
    items = [
        {
            "id": f"USGS-{number}.exsa.rdb",
            "properties": {"monitoring_location_id": f"USGS-{number}", "file_type": "exsa"},
            "assets": {"data": {"href": f"http://{asked.host}{RATINGS}/USGS.{number}.exsa.rdb"}},
        }
        for number in numbers
    ]
    return paged(world, asked, items)


def rating(world, asked, rest):
    text = world.ratings.get(rest.split(".")[1])
    return Answer(text.encode()) if text else NOT_FOUND
