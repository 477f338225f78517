"""What must hold across the rows that say where the water goes behind the levee."""

from leveerisk.readers.rules.rule import (
    FIRST_OF_SYSTEM,
    IS_MAPPED,
    OVER_TERRAIN,
    Rule,
    all_or_none,
    forbid_groups,
    forbid_rows,
    has,
    must_be_ordered,
    must_rise,
)

SUBBASINS = [
    must_rise(
        "storage_curves",
        "system_id, subbasin_id",
        "elevation",
        "volume",
        "Storage must rise with the level.",
        strictly=True,
        only="before > 0",
    ),
    forbid_groups(
        "storage_curves",
        "system_id, subbasin_id",
        "volume",
        "subbasin '{subbasin_id}' needs two or more points, with some volume.",
        having="count(*) < 2 OR max(volume) = 0",
    ),
    forbid_rows(
        "reaches",
        "subbasin_id",
        f"subbasin_id IS NULL AND NOT {IS_MAPPED} AND (SELECT count(*) FROM "
        "subbasins o WHERE o.system_id = t.system_id) > 1",
        "is empty, and the system has several subbasins. Name one.",
    ),
    must_be_ordered("subbasins", "ground_low", "ground_high"),
    *all_or_none("subbasins", "ground_low", "ground_high"),
    forbid_rows(
        "sills", "neighbour_id", "neighbour_id = subbasin_id", "is the subbasin itself. Name the one beyond the sill."
    ),
]

GRIDS = [
    forbid_rows(
        "inundation_grids",
        "depth",
        "depth IS NULL AND water_surface IS NULL",
        "is empty, and so is water_surface. Name a grid in one of them.",
    ),
    forbid_rows(
        "inundation_grids",
        "water_surface",
        "depth IS NOT NULL AND water_surface IS NOT NULL",
        "is given, and so is depth. Keep one of them.",
    ),
    forbid_rows(
        "inundation_grids",
        "system_id",
        f"{has('hydrographs')} {FIRST_OF_SYSTEM}",
        "grids are read by the stage of a hazard curve, and cannot be used with storms.",
    ),
]


def _terrain_needs(condition: str, message: str) -> Rule:
    return forbid_rows(
        "systems", "inundation", f"inundation = 'terrain' AND NOT {condition}", f"is terrain, but {message}"
    )


OVER_A_TERRAIN = [
    _terrain_needs(has("subbasins"), "the system has no leveed area. Give its polygon in subbasins."),
    _terrain_needs(has("reaches"), "the system has no reaches. Give them, each with its line."),
    _terrain_needs(
        f"NOT {has('hydrographs')}", "the system has hydrographs. Floods are simulated only under a hazard curve."
    ),
    _terrain_needs(
        f"NOT {has('inundation_grids')}",
        "the system has inundation_grids too. Empty this cell to use the grids, or remove them to simulate its floods.",
    ),
    forbid_rows(
        "subbasins",
        "geometry",
        f"geometry IS NULL AND {OVER_TERRAIN}",
        "is empty, but a flood over terrain needs the polygon of its leveed area.",
    ),
    forbid_rows(
        "reaches",
        "geometry",
        f"geometry IS NULL AND {OVER_TERRAIN}",
        "is empty, or is no line that can be placed, but a flood over terrain needs the line of each crest. Give it "
        "in longitude and latitude, or give the table's `crs` in study.toml.",
    ),
]
WITHOUT_TERRAIN_MODEL = _terrain_needs(
    "false", "the study has no terrain model. Name its GeoTIFFs as `terrain` under [tables]."
)
