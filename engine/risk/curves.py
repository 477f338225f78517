"""Risk from fragility and consequence curves (Guidelines, 6.1 to 6.3)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, on_curve
from leveerisk.engine.fragility.length import Performance
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import (
    DAMAGE,
    DAY_AND_NIGHT,
    LONG_NOTICE,
    MAIN_MEASURES,
    MEASURE_COUNT,
    NOTICE_COUNT,
    SHORT_NOTICE,
)
from leveerisk.engine.risk import combination, distributions, outcomes
from leveerisk.engine.risk.assessment import Assessment, ModeCredit
from leveerisk.engine.risk.coverage import rise_beyond_end
from leveerisk.engine.risk.distributions import Distributions
from leveerisk.engine.risk.outcomes import Outcomes

BINS_FINE, BINS_BY_INTERVALS = 512, 4096  # the few floods of the hand method show every step
ROUNDING = 1e-9


@dataclass(frozen=True)
class CurveSystem:
    """A system's curves, read in each flood."""

    modes: Performance
    with_failure: Array  # [flood, mode, measure]: the loss with failure, CF
    without_failure: Array  # [flood, measure]: the loss without, CN
    combination: str = "competing"
    joint_rule: str = "max"
    correlation: float = 0.0

    @cached_property
    def p(self) -> Array:
        """Each mode's own chance of failure, by `[flood, mode]`."""
        return self.modes.reach_p()


@dataclass(frozen=True)
class CurveAssessment(Assessment):
    system: CurveSystem
    outcomes: list[Outcomes]  # one for each measure
    mode_share: Array  # [flood, mode]: each mode's part of the chance of failure
    added_by_mode: Array  # [flood, mode, measure]

    def credit_to_modes(self) -> ModeCredit:
        weight = self.floods.weight
        return ModeCredit(weight @ self.mode_share, np.einsum("f,fjm->jm", weight, self.added_by_mode))


class CurveRates(NamedTuple):
    """How often a year each point of a consequence curve counts."""

    flooding: Array  # [point]
    damage: Array  # [point]
    lives: Array  # [point, notice, day or night], with the time of day's own chance in it


def notice_for(overtopping: bool) -> int:
    """The notice that people get of a breach by a mode of overtopping, or by any other."""
    return LONG_NOTICE if overtopping else SHORT_NOTICE


def in_floods(function: Callable[[Array], Array], floods: Floods) -> Array:
    """A function of the hazard's stage in each flood. The hand method takes the mean of each interval's two ends."""
    if floods.continuous:
        return function(floods.load)
    return (function(floods.cell_bottom) + function(floods.cell_top)) / 2


def read_curve(stages: Array, values: Array, floods: Floods, water_rise: float) -> Array:
    """A consequence curve's value `[flood]`, when every flood stands `water_rise` higher against the land."""
    return in_floods(lambda stage: on_curve(stage + water_rise, stages, values), floods)


def read_beyond_end(stages: Array, values: Array, floods: Floods, water_rise: float) -> Array:
    """What `read_curve` would gain `[flood]` if the curve went on along its last segment."""
    return in_floods(lambda stage: rise_beyond_end(stage + water_rise, stages, values), floods)


def assess(system: CurveSystem, floods: Floods, detail: bool = True) -> CurveAssessment:
    """Levee risk (Guidelines, 6.1) is taken as E[p max(CF - CN, 0)], and non-breach risk (6.2) as E[CN].

    With `detail`, each flood also gets its distribution of loss. A levee that fails in half of its 1% floods, and then
    loses 900 more than it would have, adds 4.5 a year:

    >>> from leveerisk.engine.hazard.curve import HazardCurve
    >>> from leveerisk.engine.hazard.floods import interval_floods
    >>> floods = interval_floods(HazardCurve(aep=np.array([0.01]), stage=np.array([20.0])))
    >>> from leveerisk.engine.fragility.length import as_given
    >>> p = as_given(np.array([[0.0], [0.5]]))  # below and beyond the 1% flood
    >>> levee = CurveSystem(p, with_failure=np.full((2, 1, 3), 1000.0), without_failure=np.full((2, 3), 100.0))
    >>> float(floods.weight @ assess(levee, floods).levee[:, DAMAGE])
    4.5
    """
    share = combination.shares(system.p, system.combination, system.correlation, system.modes.length_effect.segments)
    by_measure = _outcomes(system, share)
    added = np.empty(system.with_failure.shape)
    for measure, outcome in enumerate(by_measure):
        lost = outcome.failure_weight * system.with_failure[..., measure]
        lost_anyway = outcome.replacing * system.without_failure[:, measure, None]
        added[..., measure] = np.maximum(lost - lost_anyway, 0)
    return CurveAssessment(
        floods=floods,
        mode_count=share.shape[1],
        p_failure=np.minimum(share.sum(1), 1.0),
        levee=added.sum(1),
        nonbreach=system.without_failure,
        drainage=np.zeros(system.without_failure.shape),
        distributions=_distributions(system, by_measure, floods) if detail else [],
        system=system,
        outcomes=by_measure,
        mode_share=share,
        added_by_mode=added,
    )


def modes_that_lower_the_loss(assessed: CurveAssessment, known: Array, by: float = ROUNDING) -> Array:
    """Whether each mode has CF below CN `by` some share in a flood in which it can happen, in a `known[measure]`."""
    system = assessed.system
    without = system.without_failure[:, None, MAIN_MEASURES]
    lower = (system.with_failure[..., MAIN_MEASURES] < without * (1 - by))[..., known].any(2)
    return (lower & (system.p > 0))[assessed.floods.weight > 0].any(0)


def exclusive_modes_pass_one(assessed: CurveAssessment) -> bool:
    """Whether modes that exclude each other were scaled down, because their chances add up to more than 1."""
    total = assessed.system.p.sum(1)[assessed.floods.weight > 0]
    return assessed.system.combination == "exclusive" and bool((total > 1 + ROUNDING).any())


def curve_rates(
    assessed: CurveAssessment, point_weights: Array, notice_of_modes: dict[int, int] | None, day_weight: float
) -> CurveRates:
    """The annual weight of each point of one consequence curve, such that weights times points give its flood risk.

    `point_weights[point, flood]` say how each flood reads the curve. `notice_of_modes` holds the modes that take their
    loss from it, and is None for the curve without failure.
    """
    floods, damage_outcomes = assessed.floods, assessed.outcomes[DAMAGE]
    life_outcomes = assessed.outcomes[DAY_AND_NIGHT]
    lives = np.zeros((len(floods), NOTICE_COUNT, len(life_outcomes)))
    if notice_of_modes is None:
        flooding = 1 - assessed.p_failure
        damage = 1 - damage_outcomes.replacing.sum(1)
        lives[:, LONG_NOTICE] = 1 - np.stack([outcome.replacing.sum(1) for outcome in life_outcomes], 1)
    else:
        flooding, damage = np.zeros((2, len(floods)))
        for mode, notice in notice_of_modes.items():
            flooding += assessed.mode_share[:, mode]
            damage += damage_outcomes.failure_weight[:, mode]
            lives[:, notice] += np.stack([outcome.failure_weight[:, mode] for outcome in life_outcomes], 1)
    lives *= np.array([day_weight, 1 - day_weight])
    rate = point_weights * floods.weight  # [point, flood]

    def a_year(given_flood: Array) -> Array:
        return np.maximum(np.tensordot(rate, given_flood, 1), 0)

    return CurveRates(a_year(flooding), a_year(damage), a_year(lives))


def _outcomes(system: CurveSystem, share: Array) -> list[Outcomes]:
    measures = range(system.without_failure.shape[1])
    losses = [(system.with_failure[..., measure], system.without_failure[:, measure]) for measure in measures]
    if system.combination != "joint":
        return [outcomes.one_at_a_time(share, with_failure, without) for with_failure, without in losses]
    sets = outcomes.mode_sets(system.p, system.correlation, system.joint_rule)
    return [
        outcomes.joint(system.p, with_failure, without, system.joint_rule, sets) for with_failure, without in losses
    ]


def _distributions(system: CurveSystem, by_measure: list[Outcomes], floods: Floods) -> list[Distributions]:
    levee_risk, flood_risk = [], []
    for measure in range(MEASURE_COUNT):
        loss, chance = by_measure[measure].loss, by_measure[measure].chance
        without, holds = system.without_failure[:, measure, None], 1 - chance.sum(1)[:, None]
        levee_risk.append(distributions.from_table(loss - without, chance))
        flood_risk.append(distributions.from_table(np.hstack([loss, without]), np.hstack([chance, holds])))
    bins = BINS_FINE if floods.continuous else BINS_BY_INTERVALS
    return [distributions.binned(losses, bins) for losses in levee_risk + flood_risk]
