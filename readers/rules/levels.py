"""Levels that cannot belong together: the marks of mixed units or datums.

A doubtful level gets a warning. One that is almost surely in the wrong units is an error, unless a table involved
declares its units, since then the user has been asked already.
"""

from leveerisk.contracts.settings import Settings
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.rules.rule import Rule
from leveerisk.readers.study import Study

REMEDY = "Check their units and datum; a table can declare its own under [tables] in study.toml."

# Gaps between levels that no real levee has.
IMPOSSIBLE_GAP_FEET = 100
DOUBTFUL_HEIGHT_FEET = 50  # of a crest above all the land behind it
DOUBTFUL_FREEBOARD_FEET = 20  # of a crest above the highest flood
DOUBTFUL_GROUND_FEET = 3  # of nearly all the structures above the highest crest
DOUBTFUL_CREST_SHARE = 0.7  # of the usual flood's stage; a crest in metres would be at 0.3 of its level in feet

# Each system's range of crests, with the row and the stage offset of its lowest reach. If that reach lacks the
# offset which others have, this is as likely a cause as the units, so its floods give no error.
CRESTS = """(
    SELECT system_id, min(crest_elevation) AS low_crest, max(crest_elevation) AS high_crest, min(toe_elevation) AS toe,
        arg_min(_file::VARCHAR, crest_elevation) AS _file, arg_min(_row, crest_elevation) AS _row,
        arg_min(coalesce(stage_offset, 0), crest_elevation) AS shift,
        count(stage_offset) > 0 AND arg_min(stage_offset IS NULL, crest_elevation) AS lacks_offset
    FROM reaches GROUP BY system_id)"""

# The same, with the stages of its hazard curve at that reach. The usual flood comes at least every other year.
CRESTS_AND_STAGES = f"""(
    SELECT c.*, min(stage) + shift AS lowest, max(stage) + shift AS highest,
        coalesce(max(stage) FILTER (aep >= 0.5), min(stage)) + shift AS usual, max(aep) AS commonest
    FROM {CRESTS} c JOIN systems s USING (system_id) JOIN hazard_curves USING (hazard_id)
    WHERE system_id NOT IN (SELECT system_id FROM profiles UNION SELECT DISTINCT system_id FROM hydrographs)
    GROUP BY system_id, low_crest, high_crest, toe, c._file, c._row, shift, lacks_offset)"""
STAGE_RANGE = "(highest - lowest)"

SILL_ABOVE_CREST = Rule(
    "closures",
    "sill_elevation",
    """
    SELECT c.*, crest_elevation FROM closures c JOIN reaches USING (system_id, reach_id)
    WHERE sill_elevation > crest_elevation""",
    "{sill_elevation:g} is above the reach's crest, {crest_elevation:g}. " + REMEDY,
    severity="warning",
)


def level_rules(study: Study) -> list[Rule]:
    """The rules on levels, in the study's units. One of them reads `placed_structures`."""
    return [
        _crest_under_floods(study.settings),
        _crest_above_floods(study.settings),
        _crest_far_from_structures(study.settings),
        _crest_far_from_storage(study.settings),
        SILL_ABOVE_CREST,
    ]


def _severity(settings: Settings, other_table: str, error_if: str) -> str:
    """The query's column `severity`, for crests that are compared with the levels of the other table."""
    if settings.options("reaches").units or settings.options(other_table).units:
        error_if = "false"
    return f"CASE WHEN {error_if} THEN 'error' ELSE 'warning' END AS severity"


def _crest_under_floods(settings: Settings) -> Rule:
    fits_as_metres = (
        f"low_crest < {DOUBTFUL_CREST_SHARE} * usual "
        f"AND low_crest / {METRES_PER_FOOT} BETWEEN usual AND highest + {STAGE_RANGE}"
    )
    impossible = f"lowest - low_crest > {IMPOSSIBLE_GAP_FEET * settings.foot}"
    sql = f"""
        SELECT *, {_severity(settings, "hazard_curves", f"(({fits_as_metres}) OR {impossible}) AND NOT lacks_offset")}
        FROM {CRESTS_AND_STAGES}
        WHERE low_crest < usual AND (commonest >= 0.5 OR low_crest < lowest - {settings.foot})"""
    message = (
        "{low_crest:g} is under even the common floods of its hazard, whose stages run from {lowest:g} to "
        "{highest:g}. Is one in metres and the other in feet? "
    )
    return Rule("reaches", "crest_elevation", sql, message + REMEDY)


def _crest_above_floods(settings: Settings) -> Rule:
    fits_as_feet = f"toe > highest AND low_crest * {METRES_PER_FOOT} BETWEEN usual AND highest"
    doubtful_freeboard = f"greatest({STAGE_RANGE}, {DOUBTFUL_FREEBOARD_FEET * settings.foot})"
    sql = f"""
        SELECT *, {_severity(settings, "hazard_curves", f"{fits_as_feet} AND NOT lacks_offset")}
        FROM {CRESTS_AND_STAGES}
        WHERE toe > highest OR low_crest > highest + {doubtful_freeboard}"""
    message = (
        "{low_crest:g} stands far above every flood of its hazard, whose stages run from {lowest:g} to "
        "{highest:g}. Is one in feet and the other in metres? "
    )
    return Rule("reaches", "crest_elevation", sql, message + REMEDY)


def _crest_far_from_structures(settings: Settings) -> Rule:
    foot = settings.foot
    gap = IMPOSSIBLE_GAP_FEET * foot
    sql = f"""
        SELECT *, {_severity(settings, "structures", f"low - high_crest > {gap} OR low_crest - high > {gap}")}
        FROM {CRESTS} JOIN (
            SELECT system_id, min(ground_p10) * {foot} AS low, max(ground_p90) * {foot} AS high
            FROM placed_structures GROUP BY system_id) USING (system_id)
        WHERE low > high_crest + {DOUBTFUL_GROUND_FEET * foot} OR high < low_crest - {DOUBTFUL_HEIGHT_FEET * foot}"""
    message = (
        "{low_crest:g} is far from the ground of the system's structures, most of which stand between {low:.1f} "
        "and {high:.1f}. "
    )
    return Rule("reaches", "crest_elevation", sql, message + REMEDY)


def _crest_far_from_storage(settings: Settings) -> Rule:
    gap = IMPOSSIBLE_GAP_FEET * settings.foot
    sql = f"""
        SELECT *, {_severity(settings, "storage_curves", f"floor - high_crest > {gap} OR low_crest - top > {gap}")}
        FROM {CRESTS} JOIN (
            SELECT system_id, min(elevation) AS floor, max(elevation) AS top
            FROM storage_curves GROUP BY system_id) USING (system_id)
        WHERE floor > high_crest OR top < low_crest - {DOUBTFUL_HEIGHT_FEET * settings.foot}"""
    message = "{low_crest:g} is far from the system's storage curves, which run from {floor:g} to {top:g}. "
    return Rule("reaches", "crest_elevation", sql, message + REMEDY)
