"""What must hold across the rows that say what a flood costs."""

from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.readers.rules.rule import FIRST_OF_SYSTEM, IN_EVENT_TREE, forbid_rows, has, must_rise

LOSS_MODE_KNOWN = (
    f"mode_id IN ('{EVERY_MODE}', '{NO_LEVEE}') OR {has('failure_modes', 'system_id', 'mode_id')} OR "
    + has("reaches", also="o.reach_id = t.mode_id")
)


LOSS_CURVES = [
    forbid_rows(
        "consequence_curves",
        "system_id",
        f"({has('subbasins')} OR {has('inundation_grids')}) {FIRST_OF_SYSTEM}",
        "has consequence_curves, and subbasins or inundation_grids too. A system uses one or the other.",
    ),
    *(
        forbid_rows(
            table,
            "mode_id",
            f"mode_id IS NOT NULL AND NOT ({LOSS_MODE_KNOWN})",
            "'{mode_id}' is not in failure_modes. "
            "Name a mode or a reach, `*` for every mode, or nothing for no breach.",
        )
        for table in ("consequence_curves", "inundation_grids", "other_losses")
    ),
    *(
        must_rise(
            "consequence_curves", "system_id, mode_id", "stage", loss, "Check that it should.", severity="warning"
        )
        for loss in ("life_loss", "damage")
    ),
    *(
        must_rise("loss_curves", "system_id, subbasin_id", "elevation", loss, "Deeper water cannot lose less.")
        for loss in ("life_loss", "damage")
    ),
    must_rise(
        "other_losses", "system_id, kind, subbasin_id, mode_id", "elevation", "damage", "Deeper water cannot lose less."
    ),
    forbid_rows(
        "other_losses",
        "subbasin_id",
        f"(subbasin_id IS NULL) = ({IN_EVENT_TREE}) OR (subbasin_id IS NOT NULL AND mode_id IS NOT NULL)",
        "an event-tree system needs a subbasin_id and no mode_id here, and any other no subbasin_id.",
    ),
]

DEPTH_CURVES = [
    must_rise(
        "damage_curves", "occtype, part", "depth", "damage_ratio", "It is held level instead.", severity="warning"
    ),
    must_rise("fatality_curve", "1", "depth", "rate", "Deeper water cannot be safer."),
    must_rise("evacuation_curves", "preparedness, step, time", "hours", "share", "Give the share so far at each time."),
    forbid_rows("evacuation_curves", "time", "step = 'leaving' AND time IS NOT NULL", "is only for hearing. Empty it."),
]
