"""The warning on a subbasin that slopes too much to fill as one level pool."""

import numpy as np

from leveerisk.contracts import units
from leveerisk.contracts.findings import listed
from leveerisk.engine.inundation import sloping
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.stage import Case


def report(case: Case, model: TreeModel) -> None:
    """Warn where the river or the crest falls far along one subbasin. A storm's surge has no such slope."""
    if len(model.reaches) < 2 or model.floods.of_storms or case.rows("systems").first("inundation") == "terrain":
        return
    reaches = model.reach_records
    much = sloping.MUCH_FALL_FEET * case.settings.foot
    unit = units.label("length", case.settings.units)
    stage = sloping.stages_at_first_overtopping(model.river.surface, reaches.crest)
    if max(np.ptp(stage), np.ptp(reaches.crest)) <= much:
        return

    falls = []
    for subbasin_id, number in model.subbasin_number.items():
        along = reaches.subbasin == number
        if not along.any():
            continue
        if (fall := np.ptp(stage[along])) > much:
            falls.append(f"the river falls {fall:.1f} {unit} along subbasin {subbasin_id}")
        elif (fall := sloping.fall_of_crest(reaches.crest[along], reaches.length[along])) > much:
            falls.append(f"the crest falls {fall:.1f} {unit} along subbasin {subbasin_id}")
    if falls:
        case.find(
            "warning",
            "subbasins",
            f"{listed(falls)}, but a subbasin fills as one level pool. A breach upstream then floods the low end too "
            "deeply, and water that runs through the high end is missed. Give `inundation = terrain` in systems, with "
            "a terrain and the reaches' lines; or inundation_grids; or several subbasins with sills.",
        )
