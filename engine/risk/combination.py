"""How the chance of failure is shared among failure modes (Guidelines, 6.4.2).

The rule `common_cause` and the correlation between modes are those of RMC-TotalRisk.

`p[..., flood, mode]` is each mode's own chance of failure, with the floods in rising order. The shares have the same
shape, and add up to the chance that any mode fails.
"""

from collections.abc import Sequence

import numpy as np

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival, ratio, union
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.risk import copula


def shares(p: Array, combination: str, rho: float = 0.0, segments: Sequence[Array] = ()) -> Array:
    """Each mode's part of the chance of failure, for modes with the correlation `rho`.

    `combination` is competing, joint, common_cause or exclusive. Joint modes are credited as competing ones are. The
    modes of each of `segments` share one chance of a breach by overtopping, and so take part as one mode.

    >>> shares(np.array([[0.1, 0.3]]), "common_cause")  # 1 - 0.9 x 0.7 = 0.37, shared 1 to 3
    array([[0.0925, 0.2775]])
    """
    if len(segments):
        return _with_segments_as_one(p, combination, rho, segments)
    if combination == "exclusive":
        return p / np.maximum(p.sum(-1, keepdims=True), 1.0)
    if combination == "common_cause":
        return p * ratio(any_failure(p, rho), p.sum(-1))[..., None]
    if rho:
        return _competing_with_correlation(p, rho)
    return competing(p)


def any_failure(p: Array, rho: float = 0.0) -> Array:
    """The chance `[..., flood]` that any mode fails."""
    return copula.any_of(p, rho) if rho else union(p)


def competing(p: Array) -> Array:
    """Each independent mode's chance of being the first to fail as the water rises.

    That is the integral of the others' survival over the mode's own rise in p. Each rise in the chance of any failure
    is divided by the midpoint rule, so the shares add up to it exactly.

    The second mode can take only what the first has left:

    >>> competing(np.array([[0.5, 0.0], [0.5, 0.4]]))[-1]
    array([0.5, 0.2])
    """
    by_case = p.reshape(-1, *p.shape[-2:]) if p.size else p[None]
    return _compete(np.ascontiguousarray(by_case)).reshape(p.shape)


def prior_first(p: Array, overtopping: Array) -> Array:
    """Competing shares for storms, which have no common order: the modes prior to overtopping have their turn first.

    Within a turn the chance is divided by -ln(1 - p), which gives a reach the same share however it is cut.
    """
    intensity = -log_survival(p)
    share, holds_so_far = np.zeros(p.shape), np.ones((len(p), 1))
    for turn in (~overtopping, overtopping):
        total = intensity[:, turn].sum(1, keepdims=True)
        share[:, turn] = holds_so_far * chance_of_failure(-total) * ratio(intensity[:, turn], total)
        holds_so_far = holds_so_far * np.exp(-total)
    return share


def first_in_order(p: Array) -> Array:
    """The chance that each of some independent events is the first along the last axis to happen."""
    first = p.copy()
    first[..., 1:] *= np.cumprod(1 - p[..., :-1], -1)
    return first


def _with_segments_as_one(p: Array, combination: str, rho: float, segments: Sequence[Array]) -> Array:
    """A segment's first mode stands in for it. Its share is then divided as the segment's chance is in each flood."""
    merged = p.copy()
    logs = [log_survival(p[..., modes]) for modes in segments]
    for modes, log in zip(segments, logs):
        merged[..., modes] = 0.0
        merged[..., modes[0]] = chance_of_failure(log.sum(-1))
    share = shares(merged, combination, rho)
    for modes, log in zip(segments, logs):
        share[..., modes] = share[..., modes[:1]] * ratio(-log, -log.sum(-1, keepdims=True))
    return share


def _competing_with_correlation(p: Array, rho: float) -> Array:
    before = np.vstack([np.zeros(p.shape[1]), p[:-1]])
    first = copula.first_to_fail(before, p, rho)
    first += 1e-12 * np.maximum(p - before, 0)  # perfectly tied modes can leave every one at zero
    rise = np.diff(np.maximum.accumulate(copula.any_of(p, rho)), prepend=0.0)
    return np.cumsum(first * ratio(rise, first.sum(1))[:, None], 0)


@kernel
def _compete(p: Array) -> Array:
    cases, floods, modes = p.shape
    share, nothing = np.zeros(p.shape), np.zeros(modes)
    for case in range(cases):
        failed, so_far = 0.0, np.zeros(modes)
        for flood in range(floods):
            failed = compete_in_flood(p[case, flood - 1] if flood else nothing, p[case, flood], failed, so_far)
            for mode in range(modes):
                share[case, flood, mode] = so_far[mode]
    return share


@inlined
def compete_in_flood(before: Array, now: Array, failed_before: float, share: Array) -> float:
    """Add to `share[mode]` what each mode gains as the water rises by one flood. Return the chance of any failure.

    `before[mode]` and `now[mode]` are the modes' own chances in the last flood and in this one.
    """
    failed = claims = 0.0
    for mode in range(len(now)):
        failed += now[mode] * (1.0 - failed)
        claims += _claim(before[mode], now[mode])
    if claims > 0 and failed > failed_before:
        rise_per_claim = (failed - failed_before) / claims
        for mode in range(len(now)):
            share[mode] += _claim(before[mode], now[mode]) * rise_per_claim
    return max(failed, failed_before)


@inlined
def _claim(before: float, now: float) -> float:
    """A mode's rise in p, over its own survival halfway through that rise."""
    return (now - before) / (1.0 - 0.5 * (now + before) + 1e-17) if now > before else 0.0
