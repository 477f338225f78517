"""A dozen invented levee systems, each described in a different way or depth."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from leveerisk.examples import terrain, towns
from leveerisk.examples.writing import DEMO_NAME, TERRAIN_FILE, Example, rows
from leveerisk.readers.writing import Row

SETTINGS = f'''# Every levee, gauge, town and number here is invented.
format_version = 1
name = "{DEMO_NAME}"
units = "us"
datum = "NAVD88"

[tables.terrain]
path = "{TERRAIN_FILE}"

[inundation]
cell_size = 500  # coarser than the default, so that the demo is quick

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level

[consequences]
evacuated_share = 0.9

[uncertainty]
realizations = 300
seed = 1

[economics]
discount_rate = 0.03
base_year = 2030
scenario = "wetter"

[budget]
amount = 20_000_000
'''


class Town(NamedTuple):
    system: str
    name: str
    hazard: str | None
    x: float
    y: float
    structures: tuple[int, ...]  # in each subbasin
    toe: float
    height: float
    offset: float = 0.0


TOWNS = (
    Town("alder-city", "Alder City", "alder", -95.30, 38.62, (2600, 1300), 414, 14),
    Town("alder-east", "Alder East Bank", "alder", -95.12, 38.58, (900,), 412.5, 12.5, -1.5),
    Town("millrace", "Millrace Industrial Park", "alder", -95.16, 38.50, (260,), 410, 15, -4),
    Town("heron-bend", "Heron Bend", "heron", -95.42, 38.47, (700,), 383, 10.5),
    Town("heron-farms", "Heron Bottom Farms", "heron", -95.35, 38.42, (45,), 380.5, 7.5, -2),
    Town("port-tern", "Port Tern", "bay", -95.05, 38.36, (1500, 600), 4, 12),
    Town("tern-marsh", "Tern Marsh Homes", "bay", -95.13, 38.34, (180,), 4.5, 8),
    Town("quarry", "Quarry Road", None, -95.46, 38.60, (120,), 520, 9),
)
OVER_TERRAIN = TOWNS[2]  # Its floods are simulated, and the others fill as pools.
# In radii of a town: how far its terrain reaches, where its river runs, and where its levee meets high ground.
TERRAIN_BORDER, RIVER_WEST, RIVER_WIDTH, TIE_IN = 2.0, 1.55, 0.07, 0.6
AEPS = (0.999, 0.5, 0.1, 0.02, 0.01, 0.002, 1e-4, 1e-6)
CURVES = {"alder": (404, 413, 418, 421.6, 423, 426, 430.5, 436), "bay": (2, 4.2, 6.3, 8.9, 10.2, 13.2, 18.5, 25)}


def build() -> Example:
    rng = np.random.default_rng(7)
    tables: dict[str, list] = defaultdict(list)
    for town in TOWNS:
        _town(rng, town, tables)
    for more in (_hazards(rng), _studied_modes(), _other_systems(), _outlook()):
        for table, found in more.items():
            tables[table] += found
    tracts = sorted({row["cbfips"][:11] for row in tables["structures"]})
    tables["vulnerability"] = rows("tract index", *((tract, round(float(rng.random()), 2)) for tract in tracts))
    return Example(SETTINGS, dict(tables), terrain.mosaic([ground for town in TOWNS for ground in _grounds(town)]))


def _grounds(town: Town) -> list[terrain.Raster]:
    """The terrain around each of its subbasins, which one river passes."""
    largest, grounds = _radius(max(town.structures)), []
    for s, count in enumerate(town.structures):
        border = TERRAIN_BORDER * largest / _radius(count)
        ground = terrain.terrain(town.x, _latitude(town, s), _radius(count), town.toe, town.height, border)
        grounds.append(terrain.with_river(ground, town.x - RIVER_WEST * largest, RIVER_WIDTH * largest, town.height))
    return grounds


def _latitude(town: Town, subbasin: int) -> float:
    return town.y - 0.052 * subbasin


def _radius(structures: int) -> float:
    return 0.0004 * structures**0.5 + 0.004


def _town(rng: np.random.Generator, town: Town, tables: dict[str, list[Row]]) -> None:
    system, station = {"system_id": town.system}, 0.0
    tables["systems"].append(
        system
        | {
            "name": town.name,
            "hazard_id": town.hazard,
            "overtopping_aep": None if town.hazard else 0.01,
            "inundation": "terrain" if town is OVER_TERRAIN else None,
            "flood_duration_hours": 24 if town.hazard == "bay" else 96,
        }
    )
    for s, (count, name) in enumerate(
        zip(town.structures, ("north", "south") if len(town.structures) > 1 else ("town",))
    ):
        radius, y, place = _radius(count), _latitude(town, s), system | {"subbasin_id": name}
        ring = towns.outline(rng, town.x, y, radius, 40)
        tables["subbasins"].append(place | {"geometry": towns.wkt(ring)})
        if town is not OVER_TERRAIN:
            tables["storage_curves"] += [
                place | {"elevation": level, "volume": volume}
                for level, volume in towns.storage(town.toe, town.height, radius)
            ]
        found = towns.structures(rng, *(np.full(count, value) for value in (town.x, y, radius, town.toe, town.height)))
        first = 500_000_000 + len(tables["structures"])
        for n, values in enumerate(zip(*(column.tolist() for column in found.values()))):
            row = dict(zip(found, values))
            tract = f"99{TOWNS.index(town):03d}{s:03d}{(row['x'] > town.x) + 1:03d}"
            tables["structures"].append({"fd_id": str(first + n), "cbfips": tract + "1000", **row})
        kinds = ("levee", "floodwall", "levee")[: 2 + (count > 800)]
        lines = terrain.levee_lines(ring, town.x, radius, len(kinds), TIE_IN)
        for r, (kind, line) in enumerate(zip(kinds, lines), 3 * s + 1):
            tables["reaches"].append(
                place
                | {
                    "reach_id": str(r),
                    "reach_type": kind,
                    "station": station,
                    "length": terrain.feet(line),
                    "crest_elevation": round(town.toe + town.height + rng.random(), 1),
                    "toe_elevation": town.toe,
                    "material": "wall" if kind == "floodwall" else "clay",
                    "stage_offset": round(town.offset - 0.1 * (r - 1), 1),
                    "geometry": terrain.wkt(line),
                }
            )
            station += terrain.feet(line)


def _hazards(rng: np.random.Generator) -> dict[str, list[Row]]:
    spread = np.array([0.3, 0.4, 0.6, 1.0, 1.2, 1.7, 2.6, 3.6])
    return {
        "hazard_curves": rows(
            "hazard_id aep stage stage_p05 stage_p95",
            *(
                (hazard, aep, stage, round(stage - error, 1), round(stage + error, 1))
                for hazard, stages in CURVES.items()
                for aep, stage, error in zip(AEPS, stages, spread.tolist())
            ),
        ),
        "peaks": rows(
            "hazard_id water_year flow",
            *(("heron", year, round(float(10 ** rng.normal(4.2, 0.22)), -2)) for year in range(1958, 2026)),
        ),
        "ratings": rows(
            "hazard_id flow stage",
            *(("heron", *point) for point in ((2000, 372), (16_000, 382), (40_000, 389), (300_000, 407))),
        ),
    }


def _studied_modes() -> dict[str, list[Row]]:
    return {
        "failure_modes": rows(
            "system_id mode_id reach_id category capacity_mean capacity_sd screening_mode log_odds_sd",
            ("alder-city", "sand-boils", "1", "internal_erosion", None, None, "foundation_piping", 0.8),
            ("alder-city", "landside-slide", "1", "instability", None, None, None, 0.8),
            ("alder-city", "crest-erosion", "1", "overtopping", 429.8, 0.6, None, 0.5),
        ),
        "event_nodes": rows(
            "system_id mode_id node_id probability intervention",
            *(
                ("alder-city", "sand-boils", *node)
                for node in (
                    ("initiation", "likely", "no"),
                    ("continuation", "likely", "no"),
                    ("progression", "neutral", "no"),
                    ("flood-fight-fails", "neutral", "yes"),
                    ("breach", "likely", "no"),
                )
            ),
        ),
        "safety_factors": rows(
            "system_id mode_id stage factor_of_safety cov",
            *(("alder-city", "landside-slide", *point, 0.18) for point in ((416, 2.3), (422, 1.8), (429, 1.35))),
        ),
        "closures": rows(
            "system_id closure_id reach_id width sill_elevation p_open",
            ("alder-city", "rail", "2", 30, 421, 0.03),
            ("alder-east", "main-street", "2", 44, 418, 0.1),
            ("port-tern", "dock-gate", "2", 60, 8.5, 0.05),
        ),
        "sills": rows("system_id subbasin_id neighbour_id elevation", ("alder-city", "north", "south", 424)),
    }


def _other_systems() -> dict[str, list[Row]]:
    return {
        "systems": rows(
            "system_id name hazard_id people buildings property_value",
            ("canal-wall", "Canal Street Wall", "alder", 1900, 640, 2.4e8),
            ("sawmill", "Sawmill Creek", None, 310, 120, 4e7),
            ("old-ferry", "Old Ferry Dike", None, 85, 40, 9e6),
            ("pasture", "Long Pasture Berm", None, 0, 0, 0),
        ),
        "reaches": rows(
            "system_id reach_id reach_type length crest_elevation toe_elevation",
            ("canal-wall", "wall", "floodwall", 3200, 427, 416),
        ),
        "failure_modes": rows(
            "system_id mode_id reach_id category log_odds_sd",
            ("canal-wall", "sliding", "wall", "instability", 0.7),
            ("canal-wall", "scour", "wall", "overtopping", 0.5),
        ),
        "fragility_curves": rows(
            "system_id mode_id stage probability",
            *(
                ("canal-wall", *point)
                for point in (
                    ("sliding", 420, 0),
                    ("sliding", 424, 0.01),
                    ("sliding", 427, 0.08),
                    ("scour", 427, 0),
                    ("scour", 430, 0.5),
                )
            ),
        ),
        "consequence_curves": rows(
            "system_id mode_id stage life_loss damage",
            *(
                ("canal-wall", *point)
                for point in (
                    ("*", 416, 0, 0),
                    ("*", 427, 5, 9e7),
                    ("*", 436, 14, 1.8e8),
                    (None, 427, 0, 0),
                    (None, 436, 5, 1.7e8),
                )
            ),
        ),
        "risk_boxes": rows(
            "system_id mode_id category apf_low apf_high life_loss_low life_loss_high damage_low damage_high",
            ("sawmill", "culvert-piping", "internal_erosion", 1e-4, 1e-3, 1, 10, 3e6, 3e7),
            ("sawmill", "overtopping", "overtopping", 1e-3, 1e-2, 0.1, 1, 3e6, 3e7),
        ),
    }


def _outlook() -> dict[str, list[Row]]:
    return {
        "scenarios": rows(
            "scenario_id year change amount hazard_id",
            ("wetter", 2055, "flood_frequency", 1.2, None),
            ("wetter", 2080, "flood_frequency", 1.5, None),
            ("wetter", 2080, "sea_level_rise", 1.8, "bay"),
        ),
        "alternatives": rows(
            "system_id alternative_id action target amount cost annual_cost name",
            ("alder-city", "relief-wells", "strengthen_mode", "sand-boils", 0.1, 3.5e6, 3e4, "Relief wells on reach 1"),
            ("alder-city", "raise", "raise_crest", None, 2, 2.8e7, 0, "Raise every reach 2 ft"),
            ("alder-east", "raise", "raise_crest", None, 2, 6e6, 0, "Raise every reach 2 ft"),
            ("alder-east", "gate", "fix_closure", "main-street", 0.005, 4e5, 0, "Swing gate on Main Street"),
            ("heron-bend", "sirens", "improve_warning", None, 0.5, 2e5, 1e4, "Sirens and drills"),
            ("port-tern", "raise", "raise_crest", None, 3, 1.5e7, 0, "Raise every reach 3 ft"),
            ("tern-marsh", "lift-homes", "raise_structures", None, 6, 9e6, 0, "Lift the homes 6 ft"),
        ),
    }
