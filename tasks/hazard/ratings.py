"""A hazard's rating curve, from its rows."""

from leveerisk.engine.hazard.rating import Rating
from leveerisk.tasks.stage import Case


def rating_of(case: Case, hazard_id: str) -> Rating | None:
    """The hazard's rating, or None if the study gives it none."""
    points = case.rows("ratings", hazard_id)
    if not points:
        return None
    return Rating(points.flow, points.stage)
