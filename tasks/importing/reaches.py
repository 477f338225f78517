"""A levee's spans as reaches, each with its line."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.engine.arrays import Array
from leveerisk.engine.survey import assumed, cutting
from leveerisk.engine.survey.cutting import Spans
from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.readers.files import geometry
from leveerisk.readers.writing import Row
from leveerisk.tasks.importing.levee import Levee, length_of
from leveerisk.tasks.importing.levels import Guess, Levels, height_in_words
from leveerisk.tasks.importing.line import Line
from leveerisk.tasks.importing.pieces import Build
from leveerisk.tasks.importing.survey import Survey

SAME_REACH_FEET = 200.0  # A span this near a reach of the last import stays in it.
SIMPLIFIED_FEET = 2.0
MOST_VERTICES = 1200  # of a reach's line, so that it fits in a spreadsheet's cell
NO_REACH = -1


class Reach(NamedTuple):
    """A reason is '' where the level is known."""

    reach_id: str
    build: Build
    length: float | None
    crest: float
    crest_reason: str
    toe: float
    toe_reason: str
    water: float  # at its least freeboard
    is_water_assumed: bool = True
    floods: Array = np.empty(0)  # all the surface's, there
    station: float | None = None
    line: Any = None  # in degrees
    points: Array = np.empty((0, 2))  # along that line, on the levee's flat map
    water_along: Array = np.empty(0)  # at each of them

    @property
    def freeboard(self) -> float:
        return self.crest - self.water


def drawn_reaches(levee: Levee, line: Line, survey: Survey, levels: Levels, to_keep: list[Row]) -> list[Reach]:
    """`to_keep` holds the last import's reaches if the user has built on them, and then their ids keep their places."""
    walk = survey.walk
    builds = [line.pieces[piece].build for piece in walk.piece]
    kinds = list(zip(builds, levels.crest_reason.tolist()))
    number_of_kind = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    kind = np.array([number_of_kind[kind] for kind in kinds])
    spans = Spans(kind, walk.stations[:, 0], walk.length, levels.crest, levels.toe, levels.water)

    number = _earlier_reach(levee, survey, builds, to_keep)
    if (is_new := number == NO_REACH).any():
        number[is_new] = len(to_keep) + cutting.cut(Spans._make(column[is_new] for column in spans))
    members = {n: np.flatnonzero(number == n) for n in dict.fromkeys(number.tolist())}
    names = _names({n: builds[of_reach[0]] for n, of_reach in members.items()}, to_keep)

    reaches = []
    for n, of_reach in members.items():
        span, toe = cutting.levels_of_reach(spans, of_reach)
        drawn = _line(levee, survey, of_reach)
        is_lowered = toe > levels.crest[span] - assumed.LEAST_HEIGHT - 1e-9
        reach = Reach(
            reach_id=names[n],
            build=builds[span],
            length=geometry.metres(drawn) / METRES_PER_FOOT,
            crest=float(levels.crest[span]),
            crest_reason=str(levels.crest_reason[span]),
            toe=toe,
            toe_reason="the ground behind it is as high as its crest"
            if is_lowered
            else _usual(levels.toe_reason[of_reach]),
            water=float(levels.water[span]),
            is_water_assumed=bool(levels.is_water_assumed[span]),
            floods=levels.floods[:, span],
            station=round(float(spans.station[of_reach[0]])),
            line=drawn,
            points=survey.point[of_reach],
            water_along=levels.water[of_reach],
        )
        reaches.append(reach)
    return reaches


def _usual(reasons: Array) -> str:
    return str(Counter(reasons.tolist()).most_common(1)[0][0])


def _earlier_reach(levee: Levee, survey: Survey, builds: list[Build], earlier: list[Row]) -> Array:
    """The position in `earlier` of each span's reach. One without a line holds all of its segment and type."""
    middles = shapely.points(survey.walk.points.mean(1))
    names = np.array([build.name for build in builds])
    types = np.array([build.reach_type for build in builds])
    number, nearest = np.full(len(builds), NO_REACH), np.full(len(builds), SAME_REACH_FEET)
    for position, row in enumerate(earlier):
        if row.get("geometry"):
            distance = shapely.distance(levee.map.shape_in_feet(shapely.from_wkt(row["geometry"])), middles)
            distance[types != row["reach_type"]] = np.inf
        else:
            is_only_one = len(earlier) == 1 and row["reach_id"] == "levee"
            distance = np.where((names == row["reach_id"]) | is_only_one, 0.0, np.inf)
        number[distance < nearest] = position
        nearest = np.minimum(nearest, distance)
    return number


def _names(builds: dict[int, Build], earlier: list[Row]) -> dict[int, str]:
    """A reach is named for its segment and type, and numbered along the levee if there are several of those."""
    taken = {row["reach_id"] for row in earlier}
    count = Counter(build.name for build in builds.values())
    names = {}
    for number, build in builds.items():
        if number < len(earlier):
            names[number] = earlier[number]["reach_id"]
        elif count[build.name] == 1 and build.name not in taken:
            names[number] = build.name
        else:
            free = (f"{build.name}-{n:02d}" for n in range(1, len(taken) + 2))
            names[number] = next(name for name in free if name not in taken)
        taken.add(names[number])
    return names


def _line(levee: Levee, survey: Survey, spans: Array) -> Any:
    line = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(survey.walk.points[spans])))
    tolerance = SIMPLIFIED_FEET
    while shapely.get_num_coordinates(simple := line.simplify(tolerance)) > MOST_VERTICES and tolerance < line.length:
        tolerance *= 2
    return shapely.transform(simple, levee.map.degrees)


def undrawn_reaches(
    levee: Levee, records: list[tuple[Build, Record]], crest: Guess, water: float, taken: list[Reach]
) -> list[Reach]:
    """One for each segment's embankments without a line, and one for its walls. They stand at one assumed crest."""
    by_name: dict[str, list[tuple[Build, Record]]] = {}
    for build, record in records:
        by_name.setdefault(build.name, []).append((build, record))
    reaches = []
    for name, group in sorted(by_name.items()):
        builds = [build for build, _ in group]
        build = next((build for build in builds if build.wall_type == "i_wall"), builds[0])
        own_height = max(record.get("height", 0) for _, record in group)
        height = own_height or levee.height or assumed.HEIGHT
        level = float(crest.level[0])
        reaches.append(
            Reach(
                reach_id=f"{name}-undrawn" if any(reach.build.name == name for reach in taken) else name,
                build=build,
                length=sum(filter(None, (length_of(record) for _, record in group))) or None,
                crest=level,
                crest_reason=crest.reason,
                toe=level - height,
                toe_reason="" if own_height else height_in_words(levee),
                water=water,
            )
        )
    return reaches
