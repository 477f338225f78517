"""The loss that follows when one failure mode happens, or several together (Guidelines, 6.4.2).

Each function takes one measure of loss: `with_failure[flood, mode]` is the loss with failure, CF, and
`without[flood]` that without, CN. A failure that would lower the loss counts as adding nothing.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.risk import copula
from leveerisk.engine.risk.combination import first_in_order, shares

MOST_LISTED_MODES = 12  # every set of joint modes is listed up to this many modes


class Outcomes(NamedTuple):
    """What failure does to one measure of loss. A mode adds `failure_weight * CF - replacing * CN` on average."""

    failure_weight: Array  # [flood, mode]
    replacing: Array  # [flood, mode]: the chance with which the mode replaces the loss without failure
    chance: Array  # [flood, outcome]: of each distinct outcome that adds loss
    loss: Array  # [flood, outcome]: its total loss


class ModeSets(NamedTuple):
    """Every non-empty set of modes that may fail together."""

    members: Array  # [set, mode]
    chance: Array  # [flood, set]: that just these fail


def one_at_a_time(share: Array, with_failure: Array, without: Array) -> Outcomes:
    """The outcomes where one mode alone sets the loss, each with the chance `share[flood, mode]`."""
    chance = share * (with_failure > without[:, None])
    return Outcomes(failure_weight=chance, replacing=chance, chance=chance, loss=with_failure)


def mode_sets(p: Array, rho: float, rule: str) -> ModeSets | None:
    """List the sets of joint modes for `p[flood, mode]`, or give None where `joint` does without the list."""
    modes = p.shape[1]
    if not rho and (rule in ("max", "min") or modes > MOST_LISTED_MODES):
        return None
    members = (np.arange(1, 2**modes)[:, None] >> np.arange(modes)) & 1 == 1
    if rho:
        chance = np.stack([copula.exactly(p, failed, rho) for failed in members], 1)
        return ModeSets(members, chance * ratio(copula.any_of(p, rho), chance.sum(1))[:, None])
    chance = np.ones((len(p), 1))
    for p_mode in p.T:
        chance = np.hstack([chance * (1 - p_mode[:, None]), chance * p_mode[:, None]])
    return ModeSets(members, chance[:, 1:])


def joint(p: Array, with_failure: Array, without: Array, rule: str, sets: ModeSets | None) -> Outcomes:
    """The outcomes where any set of modes may fail, and their losses merge by `rule`: max, min, sum or mean."""
    if sets is not None:
        return _of_listed_sets(sets, with_failure, without, rule)
    if rule in ("max", "min"):
        return one_at_a_time(_chance_of_deciding(p, with_failure, rule), with_failure, without)
    if rule == "mean":
        return one_at_a_time(_weight_in_mean(p), with_failure, without)
    failure_weight = p * (with_failure > without[:, None])
    replacing = shares(failure_weight, "common_cause")
    return Outcomes(failure_weight, replacing, replacing, with_failure * ratio(failure_weight, replacing))


def _chance_of_deciding(p: Array, loss: Array, rule: str) -> Array:
    """The chance that each mode has the greatest, or the least, loss of those that fail."""
    order = np.argsort(-loss if rule == "max" else loss, 1, kind="stable")
    first = np.empty(p.shape)
    np.put_along_axis(first, order, first_in_order(np.take_along_axis(p, order, 1)), 1)
    share = np.empty(p.shape)
    for mode in range(p.shape[1]):  # modes with the same loss divide their chance by p, whatever their order
        tied = loss == loss[:, mode, None]
        share[:, mode] = p[:, mode] * ratio((first * tied).sum(1), (p * tied).sum(1))
    return share


def _weight_in_mean(p: Array) -> Array:
    """p times E[1 / (1 + the other modes that fail)], which is the integral of their generating function."""
    nodes, weights = np.polynomial.legendre.leggauss(p.shape[1] // 2 + 1)
    terms = 1 - p[..., None] * (1 - nodes) / 2
    return p * ((terms.prod(1, keepdims=True) / terms) @ weights) / 2


def _of_listed_sets(sets: ModeSets, with_failure: Array, without: Array, rule: str) -> Outcomes:
    failure_weight, replacing = np.empty(with_failure.shape), np.empty(with_failure.shape)
    loss = np.empty(sets.chance.shape)
    for flood, mode_losses in enumerate(with_failure):
        weights = _weights_in_sets(sets.members, mode_losses, rule)
        loss[flood] = weights @ mode_losses
        adding = sets.chance[flood] * (loss[flood] > without[flood])
        failure_weight[flood] = adding @ weights
        replacing[flood] = ratio(adding, loss[flood]) @ weights * mode_losses
    return Outcomes(failure_weight, replacing, sets.chance * (loss > without[:, None]), loss)


def _weights_in_sets(members: Array, mode_losses: Array, rule: str) -> Array:
    """The weight `[set, mode]` of each mode's loss in each set's."""
    if rule == "sum":
        return members.astype(float)
    if rule in ("max", "min"):
        ranked = np.where(members, mode_losses if rule == "max" else -mode_losses, -np.inf)
        members = ranked == ranked.max(1, keepdims=True)
    return members / members.sum(1, keepdims=True)
