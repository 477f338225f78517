"""What the user should know about a system's simulated floods."""

import numpy as np

from leveerisk.contracts import units
from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.hazard.curve import LOW_WATER_AEP
from leveerisk.engine.hazard.hydrographs import FLOOD_HOURS
from leveerisk.engine.inundation.overland import checks, growth
from leveerisk.engine.inundation.overland.flood import HighWater
from leveerisk.engine.inundation.overland.mesh import MANNING_N
from leveerisk.tasks.hazard.loading import hazard_curve, water_surface
from leveerisk.tasks.inundation.model import TerrainModel
from leveerisk.tasks.stage import Case

DECLARE = "Check the terrain's units and datum; give its `units` or `offset` under [tables.terrain] in study.toml."
OTHER_LENGTH = 0.25  # A reach's line and its `length` may differ by this share.


def cannot_belong_together(case: Case, model: TerrainModel) -> bool:
    """Tell, with a warning, whether the terrain is plainly not on the levee's datum or in its units."""
    crest, ground = model.reaches.crest_elevation, model.ground_behind
    if not checks.is_no_levee((crest - ground) / model.foot):
        return False
    case.find(
        "warning",
        "terrain",
        f"no flood is simulated: the crests stand at about {np.median(crest):.5g}, but the terrain behind them at "
        f"{np.median(ground):.5g}. {DECLARE}",
    )
    return True


def warn_of_unstable_floods(case: Case, hazard_stages: list[float]) -> None:
    """One unsound flood would bend a whole curve of losses, so then none is kept."""
    case.find(
        "warning",
        "terrain",
        f"no flood is kept, since {counted(len(hazard_stages), 'simulation')} became unstable, the first at a stage of "
        f"{min(hazard_stages):.5g}. Give a greater inundation.manning_n or another cell_size, and look for pits and "
        "spikes in the terrain.",
    )


def warn_of_longer_floods(case: Case, when: str, rise: float) -> None:
    """A scenario reads today's floods at higher peaks. They still rise from today's low water."""
    hazard, reaches = hazard_curve(case), case.rows("reaches")
    if hazard is None or not case.rows("terrain_systems"):
        return
    low_water = water_surface(case, reaches, hazard).at_reaches(hazard.stage_at(np.array([LOW_WATER_AEP])))[0]
    longer = checks.longer_after_rise(reaches.crest_elevation, reaches.toe_elevation, low_water, rise)
    if longer > checks.MUCH_LONGER:
        case.find(
            "warning",
            "scenarios",
            f"{when} the low water is higher too, so a flood stays up to {longer:.0%} longer above the toe than the "
            "simulated ones do, and its losses may be about that much too low. To simulate that year's own floods, "
            "assess a copy of the system under the raised hazard.",
        )


def report(case: Case, model: TerrainModel, floods: list[tuple[float, HighWater]]) -> None:
    """`floods` holds each flood's stage of the hazard, and its high water."""
    _report_defaults(case, model)
    _report_reaches(case, model)
    if case.settings.inundation.edge == "closed":
        _warn_of_water_at_edge(case, model, floods)


def _report_defaults(case: Case, model: TerrainModel) -> None:
    if case.settings.inundation.manning_n is None:
        case.find("default", "study", f"inundation.manning_n is not given, and is assumed to be {MANNING_N:g}.")
    if not case.rows("hydrograph_shapes") and case.rows("terrain_systems").first("flood_duration_hours") is None:
        message = (
            f"flood_duration_hours is missing, so each flood is assumed to rise and fall in {FLOOD_HOURS:g} hours."
        )
        case.find("default", "systems", message)
    if closures := case.rows("terrain_closures"):
        message = f"closure {listed(closures.closure_id)} is placed where the ground behind its reach is lowest."
        case.find("default", "closures", f"{message} To put one elsewhere, give it a short reach of its own.")

    reaches = model.reaches
    by_rule = np.isnan(reaches.breach_width) & (reaches.reach_type != "transition")
    is_wall = (reaches.reach_type == "floodwall") | (reaches.material == "wall")
    for which, assumed in (
        (
            by_rule & ~is_wall & ~reaches.material.astype(bool),
            "material is missing for {}, so its breach grows as the average.",
        ),
        (
            by_rule & ~is_wall & reaches.material.astype(bool),
            "breach_width is missing for {}, so it grows by its material.",
        ),
        (
            by_rule & is_wall,
            f"breach_width is missing for {{}}, so {growth.WALL_BREACH_FEET:g} ft of wall fail at once.",
        ),
        (np.isnan(reaches.toe_elevation), "toe_elevation is missing for {}, so its breach cuts down to the terrain."),
    ):
        if which.any():
            case.find("default", "reaches", assumed.format(listed(reaches.reach_id[which])))


def _report_reaches(case: Case, model: TerrainModel) -> None:
    reaches, ground = model.reaches, model.ground_behind
    drawn = np.array([line.length for line in model.crests]) * model.foot
    is_buried = ground >= reaches.crest_elevation
    toe_is_off = (np.abs(reaches.toe_elevation - ground) > checks.DOUBTFUL_TOE_FEET * model.foot) & ~is_buried
    for reach in np.flatnonzero(is_buried | toe_is_off)[:1]:
        level = "crest" if is_buried[reach] else "toe"
        case.find(
            "warning",
            "terrain",
            f"the terrain does not fit reach {listed(reaches.reach_id[is_buried | toe_is_off])}: behind "
            f"{reaches.reach_id[reach]} it stands at {ground[reach]:.5g}, against a {level} at "
            f"{reaches[f'{level}_elevation'][reach]:.5g}. A breach goes no deeper than the higher of toe and terrain. "
            f"{DECLARE}",
        )
    if (differs := np.abs(reaches.length - drawn) > OTHER_LENGTH * drawn).any():
        message = f"the line of reach {listed(reaches.reach_id[differs])} is far longer or shorter than its length."
        case.find("warning", "reaches", f"{message} Water crosses only the line.")
    if (too_wide := reaches.breach_width > drawn * 1.01).any():
        message = f"the breach_width of reach {listed(reaches.reach_id[too_wide])} is more than its line is long."
        case.find("warning", "reaches", f"{message} Only the line opens.")


def _warn_of_water_at_edge(case: Case, model: TerrainModel, floods: list[tuple[float, HighWater]]) -> None:
    """Where the edge is not high ground, water would really run on beyond it."""
    rare = model.hazard.stage_at(np.array(checks.RARE_AEP))
    levels = [water.level for hazard_stage, water in floods if hazard_stage <= rare]
    if not levels or not model.unlined_edge.any():
        return
    cell = np.searchsorted(model.cells.in_use, model.cells.of_pixel[model.unlined_edge])
    depth = np.fmax.reduce(levels)[cell] - model.cells.reached_at[model.unlined_edge]
    if (is_deep := depth > checks.DEEP_AT_EDGE_FEET).any():
        case.find(
            "warning",
            "subbasins",
            f"water stands up to {depth[is_deep].max() * model.foot:.2g} {units.label('length', case.settings.units)} "
            f"deep against the edge of the leveed area, along {is_deep.mean():.0%} of the part where no reach runs. "
            "The edge holds it in, so depths may be too great. "
            'Widen the area to high ground, add the missing reaches, or set inundation.edge = "open".',
        )
