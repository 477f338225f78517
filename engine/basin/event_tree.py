"""Risk by the basin event tree (IPET, "Risk Quantification"), under a hazard curve or a set of storms."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio, union
from leveerisk.engine.basin import credit
from leveerisk.engine.basin.events import LIMITED_BREACH, events_of
from leveerisk.engine.basin.failures import Failures, failures_of
from leveerisk.engine.basin.linking import basins_of
from leveerisk.engine.basin.outcomes import BasinOutcome, Effort, solve
from leveerisk.engine.basin.system import LeveeSystem
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import MAIN_MEASURES, MEASURE_COUNT
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.assessment import DISTRIBUTIONS_PER_FLOOD, Assessment, ModeCredit
from leveerisk.engine.risk.distributions import PAIRS_OF_SMOOTH_LOAD, Distributions

PAIRS_OF_SEPARATE_FLOODS = 2**27  # the most pairs of outcomes that are added when two basins are summed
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


class _MeanLosses(NamedTuple):
    """By `[flood, measure]`."""

    levee: Array
    nonbreach: Array
    drainage: Array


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

    measures = system.subbasins.losses[0].loss.shape[2]
    in_system, total_loss = _MeanLosses(*np.zeros((3, len(floods), measures))), None
    for outcome in basins:
        means = _mean_losses(outcome)
        in_system = _MeanLosses(*np.add(in_system, means))
        if outcome.total_loss is not None:
            exact = _with_exact_means(outcome.total_loss, floods, means.levee, np.sum(means, 0))
            total_loss = _convolved(total_loss, exact, floods)

    return TreeAssessment(
        floods=floods,
        mode_count=failures.mode_p.shape[1],
        p_failure=union(failures.p),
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
    return union(failures.p[:, np.flatnonzero(assessed.system.reaches.subbasin[failures.reach] == subbasin)])


def rate_of_dry_breaches(assessed: TreeAssessment) -> float:
    """How often a year a volume-limited breach happens whose opening stays above the water, so that it passes none."""
    events = [event for outcome in assessed.basins for event in outcome.basin.causes if event.kind == LIMITED_BREACH]
    if not events:
        return 0.0
    dry = np.stack([event.chance * (event.volumes[:, 0] == 0) for event in events], 1)
    return float(assessed.floods.weight @ union(dry))


def _mean_losses(outcome: BasinOutcome) -> _MeanLosses:
    """The sums over a basin's subbasins."""
    of_each = []
    for subbasin in outcome.subbasins:
        added, no_breach = subbasin.added(), subbasin.no_breach[:, None]
        levee = np.einsum("fr,frm->fm", subbasin.highest, added.by_breach) + no_breach * added.by_events
        of_each.append(_MeanLosses(levee, subbasin.nonbreach, no_breach * added.by_pumps))
    return _MeanLosses(*np.sum(of_each, 0))


def _with_exact_means(total_loss: Distributions, floods: Floods, levee: Array, flood: Array) -> Distributions:
    """Scale each risk and measure to its exact annual mean, which a sample of joint breaches misses by a little."""
    exact = floods.weight @ np.hstack([levee[:, MAIN_MEASURES], flood[:, MAIN_MEASURES]])
    factor = ratio(exact, total_loss.means().reshape(DISTRIBUTIONS_PER_FLOOD, -1) @ floods.weight, 1.0)
    if np.abs(factor - 1).max() < SAME_MEAN:
        return total_loss
    outcomes_of_each = np.diff(total_loss.start[:: len(floods)])
    return total_loss._replace(value=total_loss.value * np.repeat(factor, outcomes_of_each))


def _convolved(so_far: Distributions | None, basin: Distributions, floods: Floods) -> Distributions:
    """Given the flood, basins are independent, so the distribution of their total is a convolution."""
    if so_far is None:
        return basin
    most_pairs = PAIRS_OF_SMOOTH_LOAD * basin.rows if floods.continuous else PAIRS_OF_SEPARATE_FLOODS
    return distributions.add(so_far, basin, distributions.bins_in_a_system(floods), None, most_pairs)
