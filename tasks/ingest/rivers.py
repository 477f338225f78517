"""Where a reach's line lies among the cross-sections of one river of a plan. Distances and levels are in feet."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.engine.hazard import cross_sections
from leveerisk.readers.agencies.hec_ras import Plan, River

POINTS = 41  # evenly along a reach; the number is odd so that one is its middle
MIDDLE = POINTS // 2
ON_LINE_FEET = 0.01


class Placement(NamedTuple):
    """The points along a reach, on one river."""

    plan: Plan
    river: str
    upstream: np.ndarray  # the number of the cross-section above each point
    downstream: np.ndarray
    outside: np.ndarray  # how far each lies outside the ground between the two
    covered: np.ndarray
    stage: np.ndarray  # [profile, point]
    to_channel: float  # the mean distance from the river's centerline

    @property
    def between(self) -> str:
        """In words, the cross-sections around the reach's middle."""
        upstream, downstream = (self.plan.sections[numbers[MIDDLE]] for numbers in (self.upstream, self.downstream))
        return f"{self.river} {upstream.station} and {downstream.station}"


class Valley:
    """The strips of ground between each two neighbouring cross-sections of a river."""

    def __init__(self, plan: Plan, river: River) -> None:
        self._plan = plan
        self._river = river
        self._upstream, self._downstream = np.array(river.neighbours).T
        self._strips = shapely.STRtree([_strip(*plan.cut_lines[list(pair)]) for pair in river.neighbours])
        self._ends = shapely.union_all(plan.cut_lines[np.setxor1d(self._upstream, self._downstream)])

    def within(self, lines: np.ndarray, feet: float) -> np.ndarray:
        """Return the positions of the lines that come this near."""
        return np.unique(self._strips.query(lines, predicate="dwithin", distance=feet)[0])

    def place(self, line: Any) -> Placement:
        """Interpolate the profiles evenly along a line."""
        shares = np.linspace(0, 1, POINTS)
        return self.place_points(shapely.line_interpolate_point(shapely.line_merge(line), shares, normalized=True))

    def place_points(self, points: np.ndarray) -> Placement:
        """Interpolate the profiles at points. One outside every strip takes the water at the nearest's edge."""
        (_, strip), outside = self._strips.query_nearest(points, return_distance=True, all_matches=False)
        nearest = shapely.get_point(shapely.shortest_line(self._strips.geometries[strip], points), 0)
        upstream = self._upstream[strip]
        downstream = self._downstream[strip]
        share = cross_sections.share_downstream(
            shapely.distance(nearest, self._plan.cut_lines[upstream]),
            shapely.distance(nearest, self._plan.cut_lines[downstream]),
        )
        levels = self._plan.water_surface
        return Placement(
            plan=self._plan,
            river=self._river.name,
            upstream=upstream,
            downstream=downstream,
            outside=outside,
            covered=cross_sections.is_covered(outside, past_end=shapely.distance(nearest, self._ends) < ON_LINE_FEET),
            stage=cross_sections.stage_between(levels[:, upstream], levels[:, downstream], share),
            to_channel=float(shapely.distance(points, self._river.centerline).mean()),
        )


def _strip(upstream: Any, downstream: Any) -> Any:
    """The ground between two cut lines, even if one of them was drawn from the wrong bank."""
    one = shapely.get_coordinates(upstream)
    other = shapely.get_coordinates(downstream)
    ends = [0, -1]
    if np.hypot(*(one[ends] - other[ends]).T).sum() < np.hypot(*(one[ends] - other[::-1][ends]).T).sum():
        other = other[::-1]
    return shapely.make_valid(shapely.Polygon(np.concatenate([one, other])))
