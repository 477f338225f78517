"""Rows of `structures`, or a system's totals, with the study's curves and settings, as the engine's inventory."""

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import damage, life_loss, structures
from leveerisk.engine.consequences.depth_curves import CurveSet, DepthCurve, curve_set
from leveerisk.engine.consequences.evacuation import Evacuation
from leveerisk.engine.consequences.grid_losses import Inundation
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.structures import AgeGroup, Survey, Totals, Values
from leveerisk.readers.sources import plain
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

# The keys of study.toml on which an inventory depends.
SETTINGS = (
    "evacuation",
    "consequences.life_loss",
    "consequences.evacuated_share",
    "consequences.price_index",
    "consequences.curve_storeys",
    "consequences.wood_anchored",
)


def read_survey(rows: Rows) -> Survey:
    """These rows of `structures` as they are given, with levels in feet."""
    return Survey(
        ground=rows.ground_elv,
        foundation_height=rows.found_ht,
        storeys=rows.num_story,
        value=Values(structure=rows.val_struct, contents=rows.val_cont, vehicles=rows.val_vehic),
        under65=AgeGroup(over65=False, day=rows.pop2pmu65, night=rows.pop2amu65, disabled_share=rows.u65disable),
        over65=AgeGroup(over65=True, day=rows.pop2pmo65, night=rows.pop2amo65, disabled_share=rows.o65disable),
    )


def inventory_of_structures(case: Case, rows: Rows) -> Inventory:
    """The inventory of these rows of `structures`, in their order."""
    settings = case.settings.consequences
    occupancy, occtypes = rows.coded("occtype")
    building, building_types = rows.coded("bldgtype")
    limits = np.array([structures.collapse_limit(name, settings.wood_anchored) for name in building_types])
    surveyed = structures.from_survey(read_survey(rows), occupancy, limits[building], settings.price_index)
    return Inventory(surveyed, _damage_curves(case, occtypes.tolist()), life_loss_method(case))


def contents_by_structure(case: Case, rows: Rows) -> Array:
    """Marks the rows of `structures` whose contents loss is a share of the value of the structure."""
    occupancy, occtypes = rows.coded("occtype")
    return _damage_curves(case, occtypes.tolist()).contents_by_structure[occupancy]


def inventory_of_totals(case: Case, subbasin: Rows, totals: Totals) -> Inventory:
    """The inventory that stands for these totals on the ground of one row of `subbasins`."""
    foot = case.settings.foot
    slices = structures.from_totals(
        totals,
        ground_low=subbasin.ground_low[0] / foot,
        ground_high=subbasin.ground_high[0] / foot,
        price_index=case.settings.consequences.price_index,
    )
    curves = _damage_curves(case, [structures.SCREENING_OCCUPANCY]).for_totals()
    return Inventory(slices, curves, life_loss_method(case))


def read_inundation(inventory: Inventory, grids: Rows, number: int) -> Inundation:
    """The flood in the row of `grid_samples` with this number."""
    return Inundation.from_samples(inventory, grids.depth[number], grids.velocity[number], grids.arrival[number])


def given_evacuated_share(case: Case) -> float | None:
    """The system's own share, or else the study's."""
    return case.rows("systems").first("evacuated_share", case.settings.consequences.evacuated_share)


def life_loss_method(case: Case) -> life_loss.LifeLossMethod:
    """The method that the study chooses, with this system's values."""
    if case.settings.consequences.life_loss == "simple":
        return _simple_method(case)
    return _warning_method(case)


def _simple_method(case: Case) -> life_loss.SimpleMethod:
    share = given_evacuated_share(case)
    if share is None:
        share = life_loss.DEFAULT_EVACUATED_SHARE
    return life_loss.SimpleMethod(float(share), _fatality_curve(case))


def _warning_method(case: Case) -> life_loss.WarningMethod:
    settings = case.settings.evacuation
    evacuation = Evacuation(
        notice_overtopping=settings.notice_overtopping_hours,
        notice_prior=settings.notice_prior_hours,
        extra_notice=case.rows("systems").first("extra_notice_hours", 0.0),
        issue_delay=settings.issue_delay_hours,
        warning_day=settings.warning_day_hours,
        warning_night=settings.warning_night_hours,
        mobilisation=settings.mobilisation_hours,
        over65_factor=settings.over65_factor,
        disabled_factor=settings.disabled_factor,
        travel=settings.travel_hours,
        compliance=settings.compliance,
    )
    return life_loss.WarningMethod(
        evacuation,
        storey_height=settings.storey_feet,
        submerged=settings.submerged_feet,
        submerged_disabled=settings.submerged_disabled_feet,
    )


def _fatality_curve(case: Case) -> CurveSet:
    """It is the same for every system, so it is built once for each batch."""
    if "fatality_curve" not in case.shared:
        if rows := case.rows("fatality_curve"):
            case.shared["fatality_curve"] = curve_set([DepthCurve(rows.depth / case.settings.foot, rows.rate)])
        else:
            case.shared["fatality_curve"] = life_loss.default_fatality()
    return case.shared["fatality_curve"]


def _damage_curves(case: Case, occtypes: list[str]) -> damage.DamageCurves:
    """They are the same for every system, so they are built once for each batch."""
    key = ("damage_curves", *occtypes)
    if key not in case.shared:
        study_curves = _study_curves(case, occtypes)
        case.shared[key] = damage.damage_curves(occtypes, study_curves, case.settings.consequences.curve_storeys)
    return case.shared[key]


def _study_curves(case: Case, occtypes: list[str]) -> damage.StudyCurves:
    """The rows of `damage_curves` in feet, under the spelling that the structures have for each occupancy type."""
    spelling = {plain(occtype): occtype for occtype in occtypes}
    curves = {}
    for as_written, of_occtype in case.rows("damage_curves").groups("occtype"):
        occtype = spelling.get(plain(as_written), as_written)
        for part, rows in of_occtype.groups("part"):
            curves[occtype, part] = DepthCurve(rows.depth / case.settings.foot, rows.damage_ratio)
    return curves
