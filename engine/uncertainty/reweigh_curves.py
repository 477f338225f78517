"""The risk of a system with consequence curves, for each draw of its floods' weights and its modes' odds."""

from dataclasses import replace

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.compiling import kernel
from leveerisk.engine.fragility.length import Performance
from leveerisk.engine.fragility.modes import shift_odds
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import combination, curves
from leveerisk.engine.risk.curves import CurveAssessment, CurveSystem
from leveerisk.engine.uncertainty.reweighing import Reweighed, Weights

CHUNK = 2**18  # draws times floods times modes that are held in memory at once


def reweigh(best: CurveAssessment, weights: Weights) -> Reweighed:
    """Correlated modes are drawn as independent ones, and corrected flood by flood as the best estimate is."""
    independent = replace(best.system, correlation=0.0)
    if independent.combination == "joint":
        p_failure, added = _of_joint_modes(independent, best.floods, weights)
    else:
        p_failure, added = _of_single_modes(independent, weights)
    if best.system.correlation:
        uncorrelated = curves.assess(independent, best.floods, detail=False)
        p_failure = p_failure * ratio(best.p_failure, uncorrelated.p_failure)
        added = added * ratio(best.levee @ weights.columns, uncorrelated.levee @ weights.columns)
    levee = np.einsum("df,dfc->dc", weights.flood, added)
    nonbreach = weights.flood @ (best.nonbreach @ weights.columns)
    return Reweighed(np.minimum(p_failure, 1.0), levee, nonbreach, drainage=np.zeros(levee.shape))


def _of_joint_modes(system: CurveSystem, floods: Floods, weights: Weights) -> tuple[Array, Array]:
    """The chance of failure `[draw, flood]` and the added loss `[draw, flood, column]`, assessed draw by draw."""
    draws = []
    for odds in weights.odds:
        modes = system.modes._replace(section_p=shift_odds(system.modes.section_p, odds))
        draws.append(curves.assess(replace(system, modes=modes), floods, detail=False))
    return np.array([draw.p_failure for draw in draws]), np.array([draw.levee for draw in draws]) @ weights.columns


def _of_single_modes(system: CurveSystem, weights: Weights) -> tuple[Array, Array]:
    """The same where one mode sets the loss, so that only the modes' shares change."""
    added = np.maximum(system.with_failure - system.without_failure[:, None], 0) @ weights.columns
    one_and_added = np.concatenate([np.ones((*system.p.shape, 1)), added], 2)
    chunks = min(len(weights.odds), 1 + len(weights.odds) * system.p.size // CHUNK)
    sums = np.concatenate(
        [_sum_over_modes(_shares(system, odds), one_and_added) for odds in np.array_split(weights.odds, chunks)]
    )
    return sums[..., 0], sums[..., 1:]


def _shares(system: CurveSystem, odds: Array) -> Array:
    """The modes' shares `[draw, flood, mode]` with the sections' odds multiplied by `odds[draw, mode]`."""
    section_p, effect = _with_odds(system.modes.section_p, odds), system.modes.length_effect
    p = Performance(section_p.reshape(len(odds) * len(system.p), odds.shape[1]), effect).reach_p()
    return combination.shares(p.reshape(section_p.shape), system.combination, segments=effect.segments)


@kernel
def _with_odds(p: Array, odds: Array) -> Array:
    """`shift_odds` for every draw: `[draw, flood, mode]` from `p[flood, mode]` and `odds[draw, mode]`."""
    shifted = np.empty((len(odds), *p.shape))
    for draw in range(len(odds)):
        for flood in range(p.shape[0]):
            for mode in range(p.shape[1]):
                scaled = p[flood, mode] * odds[draw, mode]
                shifted[draw, flood, mode] = scaled / (1 - p[flood, mode] + scaled)
    return shifted


@kernel
def _sum_over_modes(share: Array, values: Array) -> Array:
    """`[draw, flood, column]` from `share[draw, flood, mode]` and `values[flood, mode, column]`."""
    draws, floods, modes = share.shape
    sums = np.zeros((draws, floods, values.shape[2]))
    for draw in range(draws):
        for flood in range(floods):
            for column in range(values.shape[2]):
                total = 0.0
                for mode in range(modes):
                    total += share[draw, flood, mode] * values[flood, mode, column]
                sums[draw, flood, column] = total
    return sums
