"""Which peaks a running gauge recorded, and which were noted only because they were large (Bulletin 17C)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array

LONGEST_BREAK = 3  # A gauge that misses no more years than this, as after a flood has wrecked it, counts as running.


class PerceptionPeriod(NamedTuple):
    """Years, both ends included, in which any flood above `flow` would have been recorded."""

    start_year: int
    end_year: int
    flow: float

    @property
    def years(self) -> int:
        return self.end_year - self.start_year + 1

    def holds(self, water_year: Array) -> Array:
        return (water_year >= self.start_year) & (water_year <= self.end_year)


def is_while_gauge_ran(water_year: Array, gauged_year: Array) -> Array:
    """Which years come straight after a gauged year, or within a short break of the record.

    A flood in the year before a gauge was set up may be why it was set up, so that year does not count.

    >>> is_while_gauge_ran(np.array([1936, 1950, 1961, 1975]), np.array([1937, 1948, 1951, 1960, 1990]))
    array([False,  True,  True, False])
    """
    gauged = np.concatenate([[-np.inf], np.sort(gauged_year), [np.inf]])
    after = np.searchsorted(gauged, water_year)
    last_gauged, next_gauged = gauged[after - 1], gauged[after]
    return (water_year - last_gauged == 1) | (next_gauged - last_gauged - 1 <= LONGEST_BREAK)


def joins_record(water_year: Array, is_gauged: Array, is_candidate: Array) -> Array:
    """Which peaks are gauged, or are candidates that a running gauge may have recorded. All are by rising `[peak]`.

    Those are in a run of years that touches a gauged year or that is too long to be a few noted floods, or in a break.

    >>> joins_record(np.array([1884, 1949, 1950, 1951]), np.array([0, 0, 0, 1], bool), np.array([1, 1, 1, 0], bool))
    array([False,  True,  True,  True])
    """
    joins = is_gauged | (is_candidate & is_while_gauge_ran(water_year, water_year[is_gauged]))
    recorded = np.flatnonzero(is_gauged | is_candidate)
    for run in np.split(recorded, np.flatnonzero(np.diff(water_year[recorded]) > 1) + 1):
        if is_gauged[run].any() or len(run) > LONGEST_BREAK:
            joins[run] = True
    return joins


class HighestSince(NamedTuple):
    """A peak that is said to be the highest since some year."""

    water_year: int
    since_year: int
    flow: float

    def as_far_as_true(self, water_year: Array, flow: Array) -> "HighestSince":
        """The claim, cut short at the last of these peaks that belies it."""
        belies = (water_year > self.since_year) & (water_year < self.water_year) & (flow > self.flow)
        return self._replace(since_year=int(water_year[belies].max(initial=self.since_year)))


def periods_since(
    peaks: Sequence[HighestSince], gauged_year: Array, given: Sequence[PerceptionPeriod]
) -> list[PerceptionPeriod]:
    """The perception periods that such peaks imply, where the analyst has given none for those years.

    No flood was greater in any ungauged year from then until the peak. One that great would have been noted afterwards
    too, so the period runs on to the next gauged year.

    >>> periods_since([HighestSince(1964, since_year=1930, flow=41_000.0)], np.array([1950, 2001, 2002]), given=[])
    ... # doctest: +NORMALIZE_WHITESPACE
    [PerceptionPeriod(start_year=1930, end_year=1949, flow=41000.0),
     PerceptionPeriod(start_year=1951, end_year=2000, flow=41000.0)]
    """
    threshold_by_year: dict[int, float] = {}
    for peak in peaks:
        later = gauged_year[gauged_year >= peak.water_year]
        years = np.arange(peak.since_year, (later.min() if len(later) else peak.water_year) + 1)
        if not any(period.holds(years).any() for period in given):
            for year in np.setdiff1d(years, gauged_year).tolist():
                threshold_by_year[year] = min(peak.flow, threshold_by_year.get(year, np.inf))

    periods: list[PerceptionPeriod] = []
    for year, flow in sorted(threshold_by_year.items()):
        if periods and (periods[-1].end_year, periods[-1].flow) == (year - 1, flow):
            periods[-1] = periods[-1]._replace(end_year=year)
        else:
            periods.append(PerceptionPeriod(year, year, flow))
    return periods
