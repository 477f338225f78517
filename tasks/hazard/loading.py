"""A system's hazard curve and water surface, as the later stages take them from the hazard stage."""

from leveerisk.engine.arrays import or_zero
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.water_surface import WaterSurface, profile_of
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def hazard_curve(case: Case) -> HazardCurve | None:
    """The curve of the system's hazard, if it has one."""
    points = case.rows("hazard_functions")
    return points.derived(_curve_through) if points else None


def _curve_through(points: Rows) -> HazardCurve:
    return HazardCurve(points.aep, points.stage)


def water_surface(case: Case, reaches: Rows, hazard: HazardCurve, water_rise: float = 0.0) -> WaterSurface:
    """How each of these reaches stands against the hazard, by its `stage_offset` and its `profiles`."""
    number = {reach_id: n for n, reach_id in enumerate(reaches.reach_id)}
    profiles = {
        number[reach_id]: profile_of(hazard, points.aep[::-1], points.stage[::-1])
        for reach_id, points in case.rows("profiles").groups("reach_id")
    }
    return WaterSurface(or_zero(reaches.stage_offset) + water_rise, profiles)
