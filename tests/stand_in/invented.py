"""Invented levees on an invented river, which flows east along their north side. Nothing here is real."""

from functools import cache

import numpy as np
import shapely
from scipy import stats

from stand_in.world import World, add_gauge, add_site, feature, tile

ALDER, ALDER_EAST, BIRCH, TRIAL = "9905000001", "9905000002", "9905000003", "9905000004"
GAUGE, NEAR_GAUGE = "09900100", "09900200"
RIVER = "West Fork Invented River"
SIDE = 0.01  # of a leveed area, in degrees
# Alder lies across two terrain tiles, and Alder East shares some of its ground. Birch is in another state.
CORNERS = {ALDER: (-86.005, 40.5), ALDER_EAST: (-85.998, 40.5), BIRCH: (-85.98, 40.5), TRIAL: (-85.39, 40.196)}
NAMES = {ALDER: "Alder Levee", ALDER_EAST: "Alder Levee East", BIRCH: "Birch Levee", TRIAL: "Muncie (invented)"}
STATES = {ALDER: "Virginia", ALDER_EAST: "Ohio, Virginia", BIRCH: "West Virginia", TRIAL: "Indiana"}
FOOT = 0.3048
RATING = [(1, 100), (4, 2000), (8, 7000), (12, 15000), (18, 32000)]


def metres_at(x, y):
    """The ground: a plane that falls to the east and to the north."""
    return 200 - 40 * (x + 86) - 100 * (y - 40.5)


def feet_at(x, y):
    return metres_at(x, y) / FOOT


@cache
def _tiles():
    west = tile(-87, 40, (-86.05, 40.46, -85.95, 40.55), metres_at)
    return {"n41w087": west, "n41w086": tile(-86, 40, (-86.05, 40.46, -85.95, 40.55), metres_at)}


def world():
    made = World(tiles=dict(_tiles()))
    for system in (ALDER, ALDER_EAST, BIRCH):
        add_levee(made, system)
    add_structures(made, *CORNERS[ALDER], columns=12)
    add_river(made, *CORNERS[ALDER], GAUGE)
    add_site(made, NEAR_GAUGE, "INVENTED R NR BIRCH", shapely.Point(-85.9, 40.52), 630.0)
    add_gauge(made, NEAR_GAUGE, peak_flows(12), RATING)
    # None of these is a gauge for the levees.
    add_site(made, "09900300", "INVENTED RIVER AT A SAMPLING POINT", shapely.Point(-86.0, 40.512))
    for number, name, x in (("09900400", "OTHER CREEK AT INVENTED", -86.0), ("09900500", "INVENTED R AT FAR", -85.5)):
        add_site(made, number, name, shapely.Point(x, 40.52), 600.0)
        add_gauge(made, number, peak_flows(12), RATING)
    return made


def world_to_check():
    """Invented data at the place where `fetch --check` looks."""
    made = World(tiles={"n41w086": tile(-86, 40, (-85.41, 40.18, -85.36, 40.22), metres_at)})
    add_levee(made, TRIAL)
    add_structures(made, *CORNERS[TRIAL], columns=3)
    add_river(made, *CORNERS[TRIAL], "03347000")
    return made


def add_levee(made, system):
    west, south = CORNERS[system]
    north, number = south + SIDE, int(system)
    ids = {"SYSTEM_ID": number, "SYSTEM_NAME": NAMES[system], "SEGMENT_ID": number - 1_000_000}
    whole = {"SYSTEM_ID": number, "SYSTEM_NAME": NAMES[system], "STATES": STATES[system], "FLOOD_SOURCES": RIVER}
    whole["OVERTOPPING_ACE"] = ".002"
    crest = [(x, north, round(feet_at(x, north) + 12, 2)) for x in np.linspace(west, west + SIDE, 6).round(6)]
    area = shapely.box(west, south, west + SIDE, north)
    layers = made.layers
    layers["Leveed Areas"].append(feature(area, LEVEED_ID=number + 1_000_000, **whole))
    layers["System Routes"].append(feature(shapely.LineString(crest), ROUTE_ID=number + 2_000_000, **whole))
    gauge = GAUGE.lstrip("0") if system == ALDER else None
    for piece in range(4):
        line = shapely.LineString(crest[piece : piece + 2])
        layers["Embankments"].append(feature(line, EMBANKMENT_ID=number * 10 + piece, GAGE_CODE=gauge, **ids))
    layers["Floodwalls"].append(feature(shapely.LineString(crest[4:]), FLOODWALL_ID=number + 3_000_000, **ids))
    point = shapely.Point(crest[0][:2])
    layers["Pump Stations"].append(feature(point, PUMPSTATION_ID=number + 4_000_000, CAPACITY=9000, **ids))
    station = {"LEVEE_STATION_ID": number + 5_000_000, "STATION_ELEVATION": crest[0][2]}
    layers["Levee Stations"].append(feature(point, **station, **ids))
    totals = {"peopleAtRisk": 60, "structuresAtRisk": 12, "financialRisk": 3e6, "lsacRatingId": 4}
    made.records.append({"id": number, "name": NAMES[system], "states": STATES[system].split(", "), **totals})
    made.segments[system] = [ids["SEGMENT_ID"]]


def add_structures(made, west, south, columns):
    """Houses 0.003 degrees apart, in three rows. Alder has three columns, the last shared with Alder East's four."""
    for column in range(columns):
        for row in range(3):
            x, y = round(west + 0.0015 + 0.003 * column, 6), round(south + 0.002 + 0.003 * row, 6)
            house = {"fd_id": 100 + 10 * column + row, "x": x, "y": y, "cbfips": "180350001001001"}
            house |= {"occtype": "RES1-1SNB", "found_ht": 1, "num_story": 1, "val_struct": 2e5, "val_cont": 1e5}
            house |= {"pop2amu65": 2, "pop2amo65": 1, "pop2pmu65": 1, "pop2pmo65": 1, "static_bfe": -9999}
            house |= {"ground_elv": feet_at(x, y), "grnd_elv_m": metres_at(x, y)}
            made.structures.append(feature(shapely.Point(x, y), **house))


def add_river(made, west, south, gauge):
    """Five sections by the levees, and one that is three miles away."""
    north = south + SIDE
    for number, x in enumerate(west + np.array([0, 0.004, 0.008, 0.012, 0.016, -0.06])):
        line = shapely.LineString([(x, north + 0.003), (x, north - 0.001)])
        made.layers["Cross-Sections"].append(
            section(line, number, RIVER, (west + 1 - x) * 278e3, feet_at(x, north) + 9)
        )
    add_site(
        made, gauge, "INVENTED RIVER AT ALDER", shapely.Point(west, north + 0.001), round(feet_at(west, north) - 3)
    )
    add_gauge(made, gauge, peak_flows(30), RATING)


def section(line, number, river, station, level):
    ids = {"DFIRM_ID": "99001C", "XS_LN_ID": f"99001C_{number}", "WTR_NM": river.upper()}
    levels = {"WSEL_REG": round(float(level), 1), "STRMBED_EL": -8888, "LEN_UNIT": "Feet", "V_DATUM": "NAVD88"}
    return feature(line, STREAM_STN=round(float(station)), **ids, **levels)


def peak_flows(years):
    """Lognormal flows at their plotting positions, in a fixed shuffle."""
    flows = 5000 * np.exp(0.45 * stats.norm.ppf((np.arange(years) + 0.5) / years))
    return np.random.default_rng(1).permutation(flows)
