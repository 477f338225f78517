"""A levee's pieces laid end to end, so that every point on them has a station."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from leveerisk.engine.arrays import Array
from leveerisk.tasks.importing.pieces import Piece, in_routes

STEP_FEET = 100.0
MOST_STEPS = 4000  # A longer levee gets longer steps.
SHORTEST_SPAN_FEET = 0.5
BETWEEN_PIECES_FEET = 1.0  # so that no station lies on two


class Located(NamedTuple):
    """Points beside the line, in the order of their stations."""

    number: Array  # among the points that were given
    station: Array
    route: Array


class Walk(NamedTuple):
    """Short straight spans that cover the line, by `[span]`."""

    piece: Array
    route: Array
    stations: Array  # [span, end]
    points: Array  # [span, end, (east, north)]

    @property
    def length(self) -> Array:
        return np.diff(self.stations)[:, 0]

    @property
    def left(self) -> Array:
        """The direction `[span, (east, north)]` square to each, on its left."""
        along = np.diff(self.points, axis=1)[:, 0] / self.length[:, None]
        return along[:, ::-1] * [-1, 1]


class Line:
    """Stations run on through the gaps within a route, and from one route to the next."""

    def __init__(self, pieces: list[Piece]) -> None:
        routes = in_routes(pieces)
        self.pieces = [piece for route in routes for piece in route]
        self.route_of_piece = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
        self.stations: list[Array] = []  # of each piece's vertices
        begins = 0.0
        for number, piece in enumerate(self.pieces):
            if number and self.route_of_piece[number] == self.route_of_piece[number - 1]:
                begins += float(np.hypot(*(piece.points[0] - self.pieces[number - 1].points[-1])))
            self.stations.append(begins + distance_along(piece.points))
            begins = self.stations[-1][-1] + BETWEEN_PIECES_FEET
        self.step = max(STEP_FEET, begins / MOST_STEPS)

    def walk(self, also_at: Array) -> Walk:
        """Spans end at every vertex, at each of these stations, and at every step."""
        walks = []
        for number, (piece, vertices) in enumerate(zip(self.pieces, self.stations)):
            steps = np.linspace(vertices[0], vertices[-1], 2 + int(np.ptp(vertices) / self.step))
            wanted = np.union1d(vertices, also_at[(also_at > vertices[0]) & (also_at < vertices[-1])])
            is_apart = np.abs(steps[:, None] - wanted[np.searchsorted(wanted, steps)[:, None].clip(1) - [1, 0]])
            at = np.union1d(wanted, steps[is_apart.min(1) > SHORTEST_SPAN_FEET])
            points = np.stack([np.interp(at, vertices, axis) for axis in piece.points.T], 1)
            of_spans = np.full(len(at) - 1, number)
            ends = np.stack([at[:-1], at[1:]], 1), np.stack([points[:-1], points[1:]], 1)
            walks.append(Walk(of_spans, self.route_of_piece[of_spans], *ends))
        return Walk._make(np.concatenate(column) for column in zip(*walks))

    def locate(self, points: Array, within: float) -> Located:
        """The stations of those of the points `[point, (east, north)]` that lie this near the line."""
        walk = self.walk(np.empty(0))
        spans, places = shapely.linestrings(walk.points), shapely.points(points)
        number, span = shapely.STRtree(spans).query_nearest(places, max_distance=within, all_matches=False)
        station = walk.stations[span, 0] + shapely.line_locate_point(spans[span], places[number])
        order = np.argsort(station, kind="stable")
        return Located(number[order], np.minimum(station, walk.stations[span, 1])[order], walk.route[span][order])


def distance_along(points: Array) -> Array:
    """From the first of some points `[point, (east, north)]` to each."""
    return np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))


def by_route(route: Array, compute: Callable[[Array], Array]) -> Array:
    """Join what `compute` gives for the positions of each route in turn."""
    return np.concatenate([compute(np.flatnonzero(route == number)) for number in np.unique(route)])
