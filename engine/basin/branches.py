"""The twelve branches of a subbasin's event tree (IPET figure 9-8 and table 9-6).

|                | holds              | breach | overtopped, holds | overtopped, breach |
|----------------|--------------------|--------|-------------------|--------------------|
| closures shut  | 1, or 2 pumps down | 3      | 4, or 5           | 6                  |
| a closure open | 7, or 8            | 9      | 10, or 11         | 12                 |

The printed table's probabilities do not add up to 1. These do.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio, union
from leveerisk.engine.basin.branch_sums import (
    ALL_SHUT,
    BRANCHES_PER_FLOOD,
    BREACHES,
    CHANCE,
    FIRST_LOSS,
    HEIGHT,
    HEIGHT_SQUARED,
    HOLDS_AND_PUMPS,
    HOLDS_WITHOUT_PUMPS,
    MOMENT_COUNT,
    SOME_OPEN,
    VOLUME,
    VOLUME_SQUARED,
)
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.events import CLOSURE_OPEN, PUMP_DOWN
from leveerisk.engine.basin.linking import AS_COUNTED, Basin
from leveerisk.engine.basin.outcomes import BasinOutcome
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.inundation.rain import MeanAndVariance, capacity_lost, rain_left

BRANCH_COUNT = 12
NUMBERS = np.array([[[1, 2, 3], [7, 8, 9]], [[4, 5, 6], [10, 11, 12]]])  # without overtopping, and then with it
HOLDS = slice(HOLDS_AND_PUMPS, BREACHES)


class Branches(NamedTuple):
    """One subbasin's tree, by `[flood, ALL_SHUT or SOME_OPEN, HOLDS_AND_PUMPS to BREACHES]`."""

    overtopped: Array  # [flood]
    chance: Array
    sums: Array  # [..., moment], as from `branch_sums`

    def total(self, values: Array, weight: Array, group: Array) -> Array:
        """The sums `[group, branch]` of such values times `weight[flood]`, over the floods of each rising `group`."""
        groups = int(group[-1]) + 1
        index = BRANCH_COUNT * group[:, None, None] + NUMBERS[self.overtopped.astype(int)] - 1
        sums = np.bincount(index.ravel(), (values * weight[:, None, None]).ravel(), BRANCH_COUNT * groups)
        return sums.reshape(groups, BRANCH_COUNT)


class AnnualBranches(NamedTuple):
    rate: Array  # [branch]: a year
    loss: Array  # [branch, main measure]: a year


class StormBranches(NamedTuple):
    """Each branch given the storm, by `[storm, branch]` (IPET tables 9-6 and 9-7)."""

    probability: Array
    volume: Array
    volume_sd: Array
    elevation: Array
    elevation_sd: Array


class _EitherWay(NamedTuple):
    """The chances `[flood]` that none of some independent events happens, and that some does."""

    none: Array
    some: Array


def branches_of(assessed: TreeAssessment, outcome: BasinOutcome, subbasin: int) -> Branches:
    """The tree of one of a basin's subbasins."""
    basin, failures = outcome.basin, assessed.failures
    own_reaches = assessed.system.reaches.subbasin == basin.subbasins[subbasin]
    own_breaches = own_reaches[failures.reach]
    breach = _either_way(failures.whole_intensity[:, : len(own_breaches)], own_breaches)
    chance, sums = np.zeros((len(breach.none), *BRANCHES_PER_FLOOD)), outcome.subbasins[subbasin].branch_sums
    chance[:, ALL_SHUT, HOLDS_AND_PUMPS], chance[:, ALL_SHUT, BREACHES] = breach

    if basin.causes:
        # An event that could not change the water is in no state, so the sums are divided between its branches here.
        sums, intensity = sums.copy(), -log_survival(basin.water.event_chance)
        of_idle = intensity * ~outcome.event_matters
        closures, pumps = _events_into(basin, subbasin, CLOSURE_OPEN), _events_into(basin, subbasin, PUMP_DOWN)
        if closures.any():
            _divide(chance[:, ALL_SHUT], chance[:, SOME_OPEN], _either_way(intensity, closures))
            _divide(sums[:, ALL_SHUT], sums[:, SOME_OPEN], _either_way(of_idle, closures))
        if pumps.any():
            _divide(chance[:, :, HOLDS_AND_PUMPS], chance[:, :, HOLDS_WITHOUT_PUMPS], _either_way(intensity, pumps))
            _divide(sums[:, :, HOLDS_AND_PUMPS], sums[:, :, HOLDS_WITHOUT_PUMPS], _either_way(of_idle, pumps))
    return Branches(assessed.system.overtopped @ own_reaches, chance, sums)


def over_a_year(tree: Branches, floods: Floods) -> AnnualBranches:
    """How often each branch comes, and its part of the flood risk."""
    weight = np.array([~tree.overtopped, tree.overtopped]) * floods.weight
    rate, sums = np.empty(BRANCH_COUNT), np.empty((BRANCH_COUNT, MOMENT_COUNT))
    rate[NUMBERS.ravel() - 1] = (weight @ tree.chance.reshape(len(floods), -1)).ravel()
    sums[NUMBERS.ravel() - 1] = (weight @ tree.sums.reshape(len(floods), -1)).reshape(sums.shape)
    return AnnualBranches(rate, sums[:, FIRST_LOSS:])


def by_storm(tree: Branches, basin: Basin, subbasin: int, floods: Floods) -> StormBranches:
    """Each branch's probability given the storm, and the mean and standard deviation of its volume and elevation.

    Where the levee holds, the volume is the net inflow, as in IPET. After a breach it is what the subbasin holds.
    """

    def mean_and_sd(chance: Array, first: Array, second: Array) -> tuple[Array, Array]:
        total = tree.total(chance, floods.chance, floods.storm)
        mean = ratio(tree.total(first, floods.chance, floods.storm), total, np.nan)
        square = ratio(tree.total(second, floods.chance, floods.storm), total, np.nan)
        variance = square - mean**2
        return mean, np.sqrt(np.where(variance < 1e-13 * square, 0.0, variance))  # less is only rounding

    sums, inflow = tree.sums.copy(), _net_inflow(basin, subbasin)
    height, height_sd = mean_and_sd(sums[..., CHANCE], sums[..., HEIGHT], sums[..., HEIGHT_SQUARED])
    holds = tree.chance[..., HOLDS]
    sums[..., HOLDS, CHANCE] = holds
    sums[..., HOLDS, VOLUME] = inflow.mean * holds
    sums[..., HOLDS, VOLUME_SQUARED] = (inflow.variance + inflow.mean**2) * holds
    volume, volume_sd = mean_and_sd(sums[..., CHANCE], sums[..., VOLUME], sums[..., VOLUME_SQUARED])
    probability = np.minimum(tree.total(tree.chance, floods.chance, floods.storm), 1.0)
    return StormBranches(probability, volume, volume_sd, height + basin.pools.elevation[0], height_sd)


def _net_inflow(basin: Basin, subbasin: int) -> MeanAndVariance:
    """The inflow without a breach, by `[flood, ALL_SHUT or SOME_OPEN, HOLDS_AND_PUMPS or HOLDS_WITHOUT_PUMPS]`."""
    events, water = basin.events, basin.water
    event_of_opening = np.arange(len(events.kind)).repeat(events.openings)
    into = (event_of_opening[:, None] == np.arange(len(events.kind))) & (events.subbasin == subbasin)[:, None]
    volume = water.through_opening @ into.astype(float)
    variance = (events.weir_cov * water.through_opening) ** 2 @ into.astype(float)
    closures, pumps = _events_into(basin, subbasin, CLOSURE_OPEN), _events_into(basin, subbasin, PUMP_DOWN)
    opened = _given_some_open(water.event_chance[:, closures], volume[:, closures], variance[:, closures])
    backflow = _given_some_open(water.event_chance[:, pumps], volume[:, pumps], variance[:, pumps])
    pumped = _rain_left(basin, subbasin, lost=np.zeros(1), chance=np.ones(1))
    unpumped = _with_some_pump_down(basin, subbasin, pumps)
    unpumped = MeanAndVariance(unpumped.mean + backflow.mean, unpumped.variance + backflow.variance)

    inflow = MeanAndVariance(*np.empty((2, len(volume), 2, 2)))
    outside = MeanAndVariance(water.inflow[:, subbasin], water.inflow_variance[:, subbasin])
    for moment, total in enumerate(inflow):  # the sources are independent, so both moments add
        total[:] = outside[moment][:, None, None]
        total[:, SOME_OPEN] += opened[moment][:, None]
        total[:, :, HOLDS_AND_PUMPS] += pumped[moment][:, None]
        total[:, :, HOLDS_WITHOUT_PUMPS] += unpumped[moment][:, None]
    return inflow


def _with_some_pump_down(basin: Basin, subbasin: int, pumps: Array) -> MeanAndVariance:
    """The rain that is left, given that at least one of these events has taken a pump."""
    p_down = basin.water.event_chance[0, pumps]
    lost = capacity_lost(basin.pumping.lost[pumps], p_down)
    chance = ratio(lost.chance, union(p_down))
    loses_nothing = max(1 - chance.sum(), 0.0)  # only pumps without a capacity are down
    return _rain_left(basin, subbasin, np.append(lost.value, 0.0), np.append(chance, loses_nothing))


def _rain_left(basin: Basin, subbasin: int, lost: Array, chance: Array) -> MeanAndVariance:
    """The moments `[flood]` of the rain that the pumps leave, where they have lost each capacity with its chance."""
    water, pumping = basin.water, basin.pumping
    working = np.maximum(pumping.capacity[subbasin] - lost, 0) * pumping.share[AS_COUNTED]
    pumped = np.minimum(water.rain_seconds[:, subbasin, None] * working, pumping.design_rain[subbasin])
    left = rain_left(water.rain[:, subbasin, None], water.rain_sd[:, subbasin, None], pumped)
    mean = left.mean @ chance
    return MeanAndVariance(mean, (left.variance + (left.mean - mean[:, None]) ** 2) @ chance)


def _given_some_open(p_open: Array, volume: Array, variance: Array) -> MeanAndVariance:
    """The volume through independent openings, each array by `[flood, opening]`, given that some is open.

    The mean is IPET eq. 9-12. Its eq. 9-13 is not the variance of a mixture, so the law of total variance replaces it.
    Neither needs the 2^n states to be listed.
    """
    some_open = union(p_open)
    expected = (p_open * volume).sum(1)
    spread = (p_open * variance + p_open * (1 - p_open) * volume**2).sum(1)
    mean, square = ratio(expected, some_open), ratio(spread + expected**2, some_open)
    return MeanAndVariance(mean, np.maximum(square - mean**2, 0))


def _events_into(basin: Basin, subbasin: int, kind: int) -> Array:
    """Whether each event is of this kind and has an opening into this subbasin."""
    events = basin.events
    spans = zip(events.kind, events.start, events.start[1:])
    return np.array(
        [its_kind == kind and subbasin in events.subbasin[first:end] for its_kind, first, end in spans], bool
    )


def _either_way(intensity: Array, which: Array) -> _EitherWay:
    """For the events that are marked, from the -ln(1 - p) of each by `[flood, event]`."""
    log_of_none = -(intensity @ which)
    return _EitherWay(np.exp(log_of_none), chance_of_failure(log_of_none))


def _divide(without_event: Array, with_event: Array, chances: _EitherWay) -> None:
    """Move a part of one branch to the other. The first axis of both is the flood."""
    with_event += (without_event.T * chances.some).T
    without_event[...] = (without_event.T * chances.none).T
