"""Levels that cannot belong together: the marks of mixed units or datums."""

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.rules.rule import Rule
from leveerisk.readers.study import Study

REMEDY = "Check their units and datum; a table can declare its own under [tables] in study.toml."
CRESTS = """(SELECT system_id, min(crest_elevation) AS low_crest, max(crest_elevation) AS high_crest,
    min(toe_elevation) AS toe, arg_min(_file::VARCHAR, crest_elevation) AS _file,
    arg_min(_row, crest_elevation) AS _row, coalesce(arg_min(stage_offset, crest_elevation), 0) AS shift
    FROM reaches GROUP BY system_id)"""


def level_rules(study: Study) -> list[Rule]:
    """Far-off levels are errors, unless a table involved declares its units: then the user has been asked already."""
    foot = study.settings.foot

    def grave(condition: str, *tables: str) -> str:
        declared = any(study.settings.options(table).units for table in ("reaches", *tables))
        return f"CASE WHEN {'false' if declared else condition} THEN 'error' ELSE 'warning' END AS severity"

    stages = f"""(SELECT c.*, min(stage) + shift AS lowest, max(stage) + shift AS highest,
        coalesce(max(stage) FILTER (aep >= 0.5), min(stage)) + shift AS usual, max(aep) AS commonest
        FROM {CRESTS} c JOIN systems s USING (system_id) JOIN hazard_curves USING (hazard_id)
        WHERE system_id NOT IN (SELECT system_id FROM profiles UNION SELECT DISTINCT system_id FROM hydrographs)
        GROUP BY system_id, low_crest, high_crest, toe, c._file, c._row, shift)"""
    as_feet, as_metres = f"low_crest / {METRES_PER_FOOT}", f"low_crest * {METRES_PER_FOOT}"
    spread = "(highest - lowest)"
    return [
        Rule(
            "reaches",
            "crest_elevation",
            f"""
            SELECT *, {
                grave(
                    f"(low_crest < 0.7 * usual AND {as_feet} BETWEEN usual AND highest + {spread}) "
                    f"OR lowest - low_crest > {100 * foot}",
                    "hazard_curves",
                )
            }
            FROM {stages} WHERE low_crest < usual AND (commonest >= 0.5 OR low_crest < lowest - {foot})""",
            "{low_crest:g} is under even the common floods of its hazard, whose stages run from {lowest:g} to "
            "{highest:g}. Is one in metres and the other in feet? " + REMEDY,
        ),
        Rule(
            "reaches",
            "crest_elevation",
            f"""
            SELECT *, {grave(f"toe > highest AND {as_metres} BETWEEN usual AND highest", "hazard_curves")}
            FROM {stages} WHERE toe > highest OR low_crest > highest + greatest({spread}, {20 * foot})""",
            "{low_crest:g} stands far above every flood of its hazard, whose stages run from {lowest:g} to "
            "{highest:g}. Is one in feet and the other in metres? " + REMEDY,
        ),
        Rule(
            "reaches",
            "crest_elevation",
            f"""
            SELECT *, {grave(f"low - high_crest > {100 * foot} OR low_crest - high > {100 * foot}", "structures")}
            FROM {CRESTS} JOIN (SELECT system_id, min(ground_p10) * {foot} AS low, max(ground_p90) * {foot} AS high
                                FROM placed_structures GROUP BY system_id) USING (system_id)
            WHERE low > high_crest + {3 * foot} OR high < low_crest - {50 * foot}""",
            "{low_crest:g} is far from the ground of the system's structures, most of which stand between {low:.1f} "
            "and {high:.1f}. " + REMEDY,
        ),
        Rule(
            "reaches",
            "crest_elevation",
            f"""
            SELECT *, {grave(f"floor - high_crest > {100 * foot} OR low_crest - top > {100 * foot}", "storage_curves")}
            FROM {CRESTS} JOIN (SELECT system_id, min(elevation) AS floor, max(elevation) AS top FROM storage_curves
                                GROUP BY system_id) USING (system_id)
            WHERE floor > high_crest OR top < low_crest - {50 * foot}""",
            "{low_crest:g} is far from the system's storage curves, which run from {floor:g} to {top:g}. " + REMEDY,
        ),
        Rule(
            "closures",
            "sill_elevation",
            """SELECT c.*, crest_elevation FROM closures c JOIN reaches
            USING (system_id, reach_id) WHERE sill_elevation > crest_elevation""",
            "{sill_elevation:g} is above the reach's crest, {crest_elevation:g}. " + REMEDY,
            "warning",
        ),
    ]
