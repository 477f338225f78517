"""Risk by the basin event tree (IPET, "Risk Quantification"), under a hazard curve or a set of storms."""

from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, ratio, union
from leveerisk.engine.basin import credit
from leveerisk.engine.basin.breaches import MeanLosses
from leveerisk.engine.basin.events import LIMITED_BREACH, events_of
from leveerisk.engine.basin.failures import Failures, failures_of
from leveerisk.engine.basin.linking import basins_of
from leveerisk.engine.basin.outcomes import BasinOutcome, Effort, solve
from leveerisk.engine.basin.system import LeveeSystem
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import MAIN_MEASURES, MEASURE_COUNT
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.assessment import Assessment, ModeCredit
from leveerisk.engine.risk.distributions import PAIRS_OF_SMOOTH_LOAD, Distributions

PAIRS_OF_SEPARATE_FLOODS = 2**27  # the most pairs of outcomes that are added when two basins are summed
PAIRS_UNDER_HAZARD_CURVE = 2000  # the same, for each of its floods and distributions
SAME_MEAN = 1e-7


@dataclass(frozen=True)
class TreeAssessment(Assessment):
    system: LeveeSystem
    failures: Failures
    basins: list[BasinOutcome]

    @property
    def has_events(self) -> bool:
        return any(len(outcome.basin.events.kind) for outcome in self.basins)

    def credit_to_modes(self) -> ModeCredit:
        return credit.to_modes(self.basins, self.failures, self.floods, measures=self.levee.shape[1])


def assess(system: LeveeSystem, floods: Floods, effort: Effort) -> TreeAssessment:
    """The mean losses in each flood, as the risks of the Guidelines (6.1 to 6.3), with that of the pumps shown apart.

    Non-breach risk is that with no breach, closures shut and pumps working. Levee risk is what breaches and open
    closures add to it. Drainage risk is what failed pumps add to that.

    A storm comes 0.01 times a year and peaks at 15 ft, where a reach breaches with the chance 0.2. The subbasin behind
    it loses 100 for each foot above its floor at 10 ft. So the levee risk is 0.01 x 0.2 x 500 a year:

    >>> from leveerisk.engine.basin import system as levee
    >>> from leveerisk.engine.basin.loss_table import tabulate
    >>> from leveerisk.engine.fragility.length import as_given
    >>> from leveerisk.engine.hazard.floods import storm_floods
    >>> from leveerisk.engine.hazard.hydrographs import river_loading, triangle
    >>> from leveerisk.engine.inundation.storage import StorageCurve
    >>> def one(value): return np.array([value])
    >>> first, none, ends = one(0), np.empty(0), np.array([10.0, 20.0])
    >>> reach = levee.Reaches(
    ...     subbasin=first, crest=one(20.0), toe=one(10.0), length=one(5000.0), weir_coefficient=one(2.6),
    ...     material=one("clay"), transition_type=one(None), volume_limited=one(False), segment=first,
    ... )
    >>> losses = tabulate(ends, [[np.array([0.0, 1000.0])] * 3] * 2, factors=np.ones(3))
    >>> system = levee.LeveeSystem(
    ...     loading=river_loading(triangle(48.0), np.array([[15.0]]), reach.toe, reach.toe),
    ...     weather=levee.dry_weather(floods=1, subbasins=1),
    ...     reaches=reach,
    ...     modes=levee.FailureModes(as_given(np.array([[0.2]])), first, one(False), one(False), correlation=0.0),
    ...     closures=levee.NO_CLOSURES,
    ...     pumps=levee.NO_PUMPS,
    ...     subbasins=levee.Subbasins([StorageCurve(ends, np.array([0.0, 1e8]))], [losses], [], one(np.inf)),
    ...     weir_cov=0.2,
    ...     foot=1.0,
    ... )
    >>> storm = storm_floods(rates=one(0.01), log_sd=0.0, landmark_factors=none)
    >>> (storm.weight @ assess(system, storm, Effort(states=1024)).levee).round(9)
    array([1., 1., 1.])
    """
    failures = failures_of(system)
    events = events_of(system, failures)
    basins = [solve(basin, failures, floods, effort) for basin in basins_of(system, failures, events)]

    by_basin = [_sum_of([subbasin.means for subbasin in outcome.subbasins]) for outcome in basins]
    in_system, total_loss = _sum_of(by_basin), []
    if effort.detail:
        each = [_with_exact_means(outcome, means, floods) for outcome, means in zip(basins, by_basin)]
        total_loss = reduce(partial(_convolved, floods), each)

    return TreeAssessment(
        floods=floods,
        mode_count=failures.mode_p.shape[1],
        p_failure=failures.p_any,
        levee=in_system.levee,
        nonbreach=in_system.nonbreach,
        drainage=in_system.drainage,
        distributions=total_loss,
        system=system,
        failures=failures,
        basins=basins,
    )


def loss_without_levee(assessed: TreeAssessment) -> Array:
    """The loss `[flood, main measure]` if every subbasin stood at the highest outside peak that can reach it."""
    total = np.zeros((len(assessed.floods), MEASURE_COUNT))
    for outcome in assessed.basins:
        basin, peak = outcome.basin, outcome.basin.water.outside_peak
        for subbasin, table in enumerate(basin.losses):
            elevation = np.where(peak > basin.pools.barrier[:, subbasin], peak, -np.inf).max(1)
            total += table.at(elevation, short_notice=0)[:, MAIN_MEASURES]
    return total


def p_breach_into(assessed: TreeAssessment, subbasin: int) -> Array:
    """The chance `[flood]` that one of a subbasin's own reaches breaches."""
    failures = assessed.failures
    is_own = assessed.system.reaches.subbasin[failures.reach] == subbasin
    return chance_of_failure(-failures.whole_intensity[:, : len(is_own)] @ is_own)


def rate_of_dry_breaches(assessed: TreeAssessment) -> float:
    """How often a year a volume-limited breach happens whose opening stays above the water, so that it passes none."""
    events = [event for outcome in assessed.basins for event in outcome.basin.causes if event.kind == LIMITED_BREACH]
    if not events:
        return 0.0
    dry = np.stack([event.chance * (event.volumes[:, 0] == 0) for event in events], 1)
    return float(assessed.floods.weight @ union(dry))


def _sum_of(means: list[MeanLosses]) -> MeanLosses:
    return means[0] if len(means) == 1 else MeanLosses(*(reduce(np.add, of_each) for of_each in zip(*means)))


def _with_exact_means(outcome: BasinOutcome, means: MeanLosses, floods: Floods) -> list[Distributions]:
    """Scale each risk and measure to its exact annual mean, which a sample of joint breaches misses by a little."""
    if len(outcome.subbasins) == 1 and outcome.notices == [None]:  # nothing is sampled or divided by notice
        return outcome.total_loss
    flood_loss = means.levee + means.nonbreach + means.drainage
    exact = floods.weight @ np.hstack([means.levee[:, MAIN_MEASURES], flood_loss[:, MAIN_MEASURES]])
    factors = ratio(exact, np.array([losses.means() @ floods.weight for losses in outcome.total_loss]), 1.0)
    if np.abs(factors - 1).max() < SAME_MEAN:
        return outcome.total_loss
    return [losses._replace(value=losses.value * factor) for losses, factor in zip(outcome.total_loss, factors)]


def _convolved(floods: Floods, so_far: list[Distributions], basin: list[Distributions]) -> list[Distributions]:
    """Given the flood, basins are independent, so the distribution of their total is a convolution."""
    if not floods.continuous:
        most_pairs = PAIRS_OF_SEPARATE_FLOODS // len(basin)
    else:
        most_pairs = len(floods) * (PAIRS_OF_SMOOTH_LOAD if floods.of_storms else PAIRS_UNDER_HAZARD_CURVE)
    bins = distributions.bins_in_a_system(floods)
    return [distributions.add(a, b, bins, None, most_pairs) for a, b in zip(so_far, basin)]
