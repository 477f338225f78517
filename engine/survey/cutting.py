"""Cutting a levee into reaches where its freeboard or its flood level changes, so that no low spot is lost.

The line comes as short spans. Neighbours of one kind are joined, the most alike first, until joining any more would
misstate them. A reach then takes the levels of its span of least freeboard.
"""

import heapq
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.survey.assumed import LEAST_HEIGHT

# A reach's mean freeboard may be this far above its least, and more by this share of what its least is above the
# whole levee's: a stretch that overtops late matters less.
FREEBOARD_FEET = 0.5
FREEBOARD_SHARE = 0.25
FALL_FEET = 2.0  # of the flood along one reach
GAP_FEET = 200.0  # Spans that are further apart are joined only to keep within the limit.
MOST_REACHES = 40  # of a system, unless it has more kinds than that; each costs some 15 floods over terrain
LOW_TOE_SHARE = 0.25  # A reach's toe is the level below which this share of its length stands.
SAME_FREEBOARD_DECIMALS = 2


class Spans(NamedTuple):
    """Short lengths of a levee, by `[span]`, in order along it."""

    kind: Array  # a number; only spans of one kind can share a reach
    station: Array  # at which it begins
    length: Array
    crest: Array  # the lowest along it
    toe: Array
    water: Array  # one flood's surface, or any other that is parallel to it

    @property
    def freeboard(self) -> Array:
        return self.crest - self.water


class ReachLevels(NamedTuple):
    """The span whose crest and water stand for a reach, and the reach's toe."""

    span: int
    toe: float


class _Stretch(NamedTuple):
    """Joined spans."""

    begins: float
    ends: float
    length: float
    freeboard_area: float
    least_freeboard: float
    lowest_water: float
    highest_water: float

    def joined(self, other: "_Stretch") -> "_Stretch":
        return _Stretch(
            self.begins,
            other.ends,
            self.length + other.length,
            self.freeboard_area + other.freeboard_area,
            min(self.least_freeboard, other.least_freeboard),
            min(self.lowest_water, other.lowest_water),
            max(self.highest_water, other.highest_water),
        )


def cut(spans: Spans) -> Array:
    """The number of each span's reach. Reaches are numbered along the levee.

    This crest has a low spot:

    >>> crest = np.array([112, 112, 109, 112, 112.0])
    >>> cut(Spans(np.zeros(5), np.arange(5.0) * 100, np.full(5, 100.0), crest, crest - 12, np.full(5, 108.0))).tolist()
    [0, 0, 1, 2, 2]
    """
    if not np.ptp(spans.freeboard) and not np.ptp(spans.water):
        return _numbered_in_order(spans.kind)
    order = np.argsort(spans.kind, kind="stable")
    by_kind = Spans._make(column[order] for column in spans)
    reach = np.empty(len(order), np.int64)
    reach[order] = np.cumsum(_begins_a_reach(by_kind))
    return _numbered_in_order(reach)


def _numbered_in_order(label: Array) -> Array:
    _, first, number = np.unique(label, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[number]


def _begins_a_reach(spans: Spans) -> Array:
    """The spans come sorted by kind. A stretch is known by its first span."""
    count, freeboard = len(spans.kind), spans.freeboard
    columns = spans.station, spans.station + spans.length, spans.length, freeboard * spans.length, freeboard
    stretch = dict(enumerate(map(_Stretch._make, np.stack([*columns, spans.water, spans.water], 1).tolist())))
    before, after = list(range(-1, count)), list(range(1, count + 1))
    least_of_all, kind = float(freeboard.min()), spans.kind.tolist()
    joins: list[tuple[float, float, int, int]] = []

    def offer(one: int, other: int) -> None:
        if one >= 0 and other < count and kind[one] == kind[other]:
            misfit = _misfit(stretch[one], stretch[other], least_of_all)
            heapq.heappush(joins, (misfit, stretch[one].length + stretch[other].length, one, other))

    for span in range(count - 1):
        offer(span, span + 1)
    while joins:
        misfit, length, one, other = heapq.heappop(joins)
        if one not in stretch or other not in stretch or length != stretch[one].length + stretch[other].length:
            continue  # one of the two has been joined since
        if misfit > 1 and len(stretch) <= MOST_REACHES:
            break
        stretch[one] = stretch[one].joined(stretch.pop(other))
        after[one], before[after[other]] = after[other], one
        offer(before[one], one)
        offer(one, after[one])
    return np.isin(np.arange(count), list(stretch))


def _misfit(one: _Stretch, other: _Stretch, least_of_all: float) -> float:
    """How badly one reach would describe both. Up to 1 is good enough."""
    both = one.joined(other)
    understated = both.freeboard_area / both.length - both.least_freeboard
    allowed = FREEBOARD_FEET + FREEBOARD_SHARE * (both.least_freeboard - least_of_all)
    is_apart = other.begins - one.ends > GAP_FEET
    return max(understated / allowed, (both.highest_water - both.lowest_water) / FALL_FEET) + 1.001 * is_apart


def levels_of_reach(spans: Spans, members: Array) -> ReachLevels:
    """Among spans of the same freeboard the lowest governs. The toe keeps the depth of water over the lower toes."""
    freeboard = spans.freeboard[members].round(SAME_FREEBOARD_DECIMALS)
    span = int(members[np.lexsort((spans.crest[members], freeboard))[0]])
    toe_at_span = (spans.toe - spans.water)[members] + spans.water[span]
    toe = np.quantile(toe_at_span, LOW_TOE_SHARE, weights=spans.length[members], method="inverted_cdf")
    return ReachLevels(span, min(float(toe), float(spans.crest[span]) - LEAST_HEIGHT))
