"""Risk by the basin event tree (IPET, "Risk Quantification"), under a hazard curve or a set of storms."""

from dataclasses import dataclass

import numpy as np

from leveerisk.engine.arrays import Array, log_survival, ratio, union
from leveerisk.engine.basin.events import LIMITED_BREACH, events_of
from leveerisk.engine.basin.failures import Failures, failures_of, mode_shares
from leveerisk.engine.basin.linking import Basin, basins_of
from leveerisk.engine.basin.outcomes import BasinOutcome, Effort, SubbasinOutcome, solve
from leveerisk.engine.basin.system import LeveeSystem
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import MAIN_MEASURES, MEASURE_COUNT
from leveerisk.engine.risk import distributions
from leveerisk.engine.risk.assessment import DISTRIBUTIONS_PER_FLOOD, Assessment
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
    basins = [solve(basin, floods, effort) for basin in basins_of(system, failures, events_of(system, failures))]
    measures = system.subbasins.losses[0].loss.shape[2]
    by_failure = np.zeros((*failures.p.shape, measures))
    nonbreach, drainage = np.zeros((2, len(floods), measures))
    total_loss = None
    for outcome in basins:
        levee_before, other_before = by_failure.sum(1), nonbreach + drainage
        _add_basin(outcome, by_failure, nonbreach, drainage)
        if outcome.total_loss is not None:
            levee = by_failure.sum(1) - levee_before
            flood = levee + nonbreach + drainage - other_before
            total_loss = _convolved(total_loss, _with_exact_means(outcome.total_loss, floods, levee, flood), floods)
    shares = mode_shares(system, failures, floods.of_storms)
    return TreeAssessment(
        floods=floods,
        mode_share=shares.of_system,
        mode_loss=np.einsum("fj,fjm->jm", shares.of_failure * floods.weight[:, None], by_failure[:, failures.of_mode]),
        levee=by_failure.sum(1),
        nonbreach=nonbreach,
        drainage=drainage,
        distributions=total_loss,
        system=system,
        failures=failures,
        basins=basins,
    )


def loss_without_levee(assessed: TreeAssessment) -> Array:
    """The loss `[flood, main measure]` if every subbasin stood at the highest outside peak that can reach it."""
    total = np.zeros((len(assessed.floods), MEASURE_COUNT))
    short_notice = np.zeros(len(assessed.floods), bool)
    for outcome in assessed.basins:
        basin, peak = outcome.basin, outcome.basin.water.outside_peak
        for subbasin, table in enumerate(basin.losses):
            elevation = np.where(peak > basin.pools.barrier[:, subbasin], peak, -np.inf).max(1)
            total += table.at(elevation, short_notice)[:, MAIN_MEASURES]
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


def _add_basin(outcome: BasinOutcome, by_failure: Array, nonbreach: Array, drainage: Array) -> None:
    """Add a basin's mean losses to the system's. Levee risk is kept by `[flood, failure, measure]`."""
    basin = outcome.basin
    of_breaches, of_events = np.zeros(outcome.subbasins[0].with_breach.shape), np.zeros(nonbreach.shape)
    for subbasin in outcome.subbasins:
        added = subbasin.added()
        of_breaches += _divided_among_breaches(basin, subbasin, added.by_breach)
        of_events += subbasin.no_breach[:, None] * added.by_events
        nonbreach += subbasin.nonbreach
        drainage += subbasin.no_breach[:, None] * added.by_pumps
    by_failure[np.arange(len(nonbreach))[:, None], basin.breaches.failure] += of_breaches
    if len(basin.event_failures):
        by_failure[:, basin.event_failures] += _divided_among_events(basin, of_events)


def _divided_among_breaches(basin: Basin, subbasin: SubbasinOutcome, by_breach: Array) -> Array:
    """What the breaches add together is divided between them by the loss of each, times its -ln(1 - p).

    Unlike p itself, that adds up over the pieces of a reach.
    """
    intensity = -log_survival(basin.breaches.chance * subbasin.reached)
    together = (subbasin.highest[:, None] @ by_breach)[:, 0]
    claims = (intensity[:, None] @ by_breach)[:, 0]
    return intensity[..., None] * by_breach * ratio(together, claims)[:, None]


def _divided_among_events(basin: Basin, added: Array) -> Array:
    """What the other failures add is divided between them by the water that each is expected to let in."""
    volume = np.add.reduceat(basin.water.through_opening, basin.events.start[:-1], 1)
    volume = volume + 1e-9 * (basin.events.kind == LIMITED_BREACH)  # a breach that passes nothing still stops the pumps
    expected = np.hstack(
        [(event.chance * volume[:, n])[:, None] * event.credit for n, event in enumerate(basin.causes)]
    )
    return ratio(expected, expected.sum(1)[:, None])[..., None] * added[:, None]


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
    return distributions.add(so_far, basin, distributions.bins_for(len(floods), floods.continuous), None, most_pairs)
