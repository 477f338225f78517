"""Muncie's real files in the services' shapes. The gauge's record, the tributary and the totals are invented."""

from datetime import date

import h5py
import numpy as np
import pyogrio
import pyproj
import rasterio
import shapely
from scipy import ndimage, stats

from stand_in.invented import FOOT, section
from stand_in.world import World, add_gauge, add_site, feature, tile

SYSTEM, SEGMENT, GAUGE = "3905270004", 3904270004, "03347000"
NAME = "Muncie LFPP South"
STATE_PLANE = "EPSG:2965"
PROFILES = "Results/Steady/Output/Output Blocks/Base Output/Steady Profiles"
GAUGE_SECTION = 30
# The shapefiles' names, which are cut to ten letters, in full.
FULL_NAMES = {
    "FC_SEGMENT": "SEGMENT_ID",
    "FLOODWALL_": "FLOODWALL_ID",
    "LEVEE_ID": "EMBANKMENT_ID",
    "LEVEED_ID": "LEVEED_ID",
    "FEATURE_NA": "FEATURE_NAME",
    "FLOOD_SOUR": "FLOOD_SOURCE",
    "GAGE_CODE": "GAGE_CODE",
    "GAGE_OWNER": "GAGE_OWNER",
    "CREST_WIDT": "CREST_WIDTH",
    "WALL_HEIGH": "WALL_HEIGHT",
    "WALLTYPE": "WALLTYPE",
    "DESIGN_FRE": "DESIGN_FREQUENCY",
    "FREEBOARD": "FREEBOARD",
    "MIN_OVERTO": "OVERTOPPING_ACE",
    "SYSTEM_NAM": "SYSTEM_NAME",
}
KEPT_OF_NSI = (
    "fd_id x y cbfips occtype st_damcat bldgtype found_ht num_story val_struct val_cont val_vehic med_yr_blt "
    "pop2amu65 pop2amo65 pop2pmu65 pop2pmo65 o65disable u65disable"
)
TO_DEGREES = pyproj.Transformer.from_crs(STATE_PLANE, "EPSG:4269", always_xy=True)


def world(folder):
    made = World()
    add_levee(made, folder / "nld")
    add_structures(made, folder / "Muncie-SI_CRS2965.shp")
    add_terrain(made, folder / "terrain_30ft.tif")
    add_river(made, folder / "Muncie.p10.hdf")
    return made


def in_degrees(geometry):
    def move(points):
        return np.column_stack([*TO_DEGREES.transform(points[:, 0], points[:, 1]), points[:, 2:]])

    return shapely.transform(geometry, move, include_z=geometry.has_z)


def rows_of(path):
    for row in pyogrio.read_arrow(path)[1].to_pylist():
        geometry = in_degrees(shapely.from_wkb(row.pop("wkb_geometry")))
        yield geometry, {name: value for name, value in row.items() if not isinstance(value, date)}


def add_levee(made, folder):
    files = {"Leveed Areas": "LeveedArea", "Embankments": "CenterLine", "Floodwalls": "Floodwall"}
    for layer, name in files.items():
        for geometry, row in rows_of(folder / f"Muncie_LFPP_South_{name}.shp"):
            named = {FULL_NAMES[short]: value for short, value in row.items() if short in FULL_NAMES}
            named |= {name: int(value) for name, value in named.items() if name.endswith("_ID")}
            made.layers[layer].append(feature(geometry, SYSTEM_ID=int(SYSTEM), STATES="Indiana", **named))
    totals = {"peopleAtRisk": 1500, "structuresAtRisk": 500, "financialRisk": 2e8, "lsacRatingId": 8}
    made.records.append({"id": int(SYSTEM), "name": NAME, "states": ["Indiana"], **totals})
    made.segments[SYSTEM] = [SEGMENT]


def add_structures(made, path):
    """The file is of an older edition, whose ground_elv is in metres."""
    for _, row in rows_of(path):
        ground = {"grnd_elv_m": row["ground_elv"], "ground_elv": row["ground_elv"] / FOOT}
        kept = {name: row[name] for name in KEPT_OF_NSI.split()}
        point = shapely.Point(row["x"], row["y"])
        made.structures.append(feature(point, found_type=row["found_type"][0], sqft=row["sqft_1"], **kept, **ground))


def add_terrain(made, path):
    with rasterio.open(path) as grid:
        feet = grid.read(1, masked=True).filled(np.nan)
        bounds, side = grid.bounds, grid.res[0]

    def metres_at(longitude, latitude):
        x, y = TO_DEGREES.transform(longitude, latitude, direction="INVERSE")
        column, row = (x - bounds.left) / side, (bounds.top - y) / side
        return ndimage.map_coordinates(feet, [row - 0.5, column - 0.5], order=1, cval=np.nan) * FOOT

    made.tiles["n41w086"] = tile(-86, 40, in_degrees(shapely.box(*bounds)).bounds, metres_at)


def add_river(made, path):
    with h5py.File(path) as plan:
        sections = plan["Geometry/Cross Sections"]
        points, stations = sections["Polyline Points"][:], sections["Attributes"]["RS"]
        lines = [shapely.LineString(points[start : start + count]) for start, count, *_ in sections["Polyline Info"]]
        years = [int(name) for name in plan[f"{PROFILES}/Profile Names"]]
        levels, flows = (plan[f"{PROFILES}/Cross Sections/{name}"][:] for name in ("Water Surface", "Flow"))
    base_flood = levels[years.index(100)]
    rows = [
        section(in_degrees(line), number, "White River", float(station.rstrip(b"*")), level)
        for number, (line, station, level) in enumerate(zip(lines, stations, base_flood))
    ]
    # A creek that comes in from the north, and stands far higher than the river.
    x, y = shapely.get_coordinates(lines[GAUGE_SECTION].centroid)[0]
    for step in range(1, 5):
        line = in_degrees(shapely.LineString([(x - 150, y + 600 * step), (x + 150, y + 600 * step)]))
        rows.append(section(line, 100 + step, "Invented Creek", 600 * step, base_flood[GAUGE_SECTION] + 6 * step))
    made.layers["Cross-Sections"] = rows
    add_invented_gauge(made, in_degrees(shapely.Point(x, y)), years, levels[:, GAUGE_SECTION], flows[:, GAUGE_SECTION])


def add_invented_gauge(made, point, years, levels, flows):
    """Its rating and its 45 peaks follow the plan's profiles at one section."""
    zero = round(float(levels[0])) - 8.0
    add_site(made, GAUGE, "WHITE RIVER AT MUNCIE, IN", point, zero)
    curve = np.polyfit(stats.norm.isf(1 / np.array(years)), np.log(flows), 1)
    peaks = np.exp(np.polyval(curve, stats.norm.ppf((np.arange(45) + 0.5) / 45)))
    add_gauge(made, GAUGE, np.random.default_rng(1).permutation(peaks), [(1.0, 100), *zip(levels - zero, flows)])
