"""A system's risk in each draw, from one assessment of it.

A draw changes the floods' weights, the modes' odds and the size of the losses, but not where the water stands once
something has failed. So the hydraulics are solved once, and each draw only weighs them anew.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio, union
from leveerisk.engine.basin.event_tree import TreeAssessment, gains
from leveerisk.engine.basin.states import INTACT
from leveerisk.engine.compiling import kernel
from leveerisk.engine.fragility.modes import shift_odds
from leveerisk.engine.risk import combination
from leveerisk.engine.risk import curves as curve_risk
from leveerisk.engine.risk.curves import CurveAssessment

CHUNK = 2**18  # draws x floods x modes handled at once


class Drawn(NamedTuple):
    p_failure: Array  # [draw, flood]
    levee: Array  # [draw, measure]: a year
    nonbreach: Array
    drainage: Array


def of_curves(base: CurveAssessment, weight: Array, odds: Array, mix: Array) -> Drawn:
    """For `weight[draw, flood]` and `odds[draw, mode]`; `mix[measure, result]` picks the measures that are wanted.

    Correlated modes are drawn as independent ones and corrected, flood by flood, as the best estimate is.
    """
    system = replace(base.system, correlation=0.0)
    if system.combination == "joint":
        draws = [curve_risk.assess(replace(system, p=shift_odds(system.p, k)), base.floods, False) for k in odds]
        p_failure, added = np.array([d.p_failure for d in draws]), np.array([d.levee for d in draws]) @ mix
    else:
        increment = np.maximum(system.failed - system.held[:, None], 0) @ mix
        columns = np.concatenate([np.ones((*system.p.shape, 1)), increment], 2)
        sums = np.concatenate(
            [
                _weighed(combination.shares(_shifted(system.p, part), system.combination), columns)
                for part in np.array_split(odds, min(len(odds), 1 + len(odds) * system.p.size // CHUNK))
            ]
        )
        p_failure, added = sums[..., 0], sums[..., 1:]
    if base.system.correlation:
        plain = curve_risk.assess(system, base.floods, False)
        p_failure = p_failure * ratio(base.p_failure, plain.p_failure)
        added = added * ratio(base.levee @ mix, plain.levee @ mix)
    levee = np.einsum("rf,rfm->rm", weight, added)
    return Drawn(np.minimum(p_failure, 1.0), levee, weight @ (base.nonbreach @ mix), np.zeros(levee.shape))


@kernel
def _shifted(p: Array, odds: Array) -> Array:
    out = np.empty((len(odds), *p.shape))
    for draw in range(len(odds)):
        for f in range(p.shape[0]):
            for j in range(p.shape[1]):
                scaled = p[f, j] * odds[draw, j]
                out[draw, f, j] = scaled / (1 - p[f, j] + scaled)
    return out


@kernel
def _weighed(share: Array, columns: Array) -> Array:
    out = np.zeros((*share.shape[:2], columns.shape[2]))
    for draw in range(share.shape[0]):
        for f in range(share.shape[1]):
            for m in range(columns.shape[2]):
                total = 0.0
                for j in range(share.shape[2]):
                    total += share[draw, f, j] * columns[f, j, m]
                out[draw, f, m] = total
    return out


def of_tree(base: TreeAssessment, weight: Array, odds: Array, mix: Array) -> Drawn:
    """As `of_curves`. Breaches to the peak are weighed exactly; what closures and volume-limited breaches add is
    scaled by the chance that any of them happens."""
    layout = base.layout
    correction = ratio(layout.unit_p, layout.independent_unit_p)
    p_failure, unit_p = np.empty(weight.shape), np.empty((len(correction[0]), len(odds)))
    levee, drainage = np.zeros((2, mix.shape[1], len(odds)))
    subbasins = []
    for linked, outcome in zip(layout.linked, base.outcomes):
        events = linked.event_units[linked.event_units >= 0]
        for subbasin in outcome.subbasins:
            by_breach, by_events, by_pumps = (gain @ mix for gain in gains(subbasin))
            unit = np.where(subbasin.reached, linked.basin.breaches.unit, -1)
            given = ratio(by_events, union(layout.unit_p[:, events])[:, None])
            subbasins.append((unit, by_breach, events, given, by_pumps))
    odds, weight_by_flood = np.ascontiguousarray(odds.T), np.ascontiguousarray(weight.T)
    for f, weights in enumerate(weight_by_flood):
        p_failure[:, f] = _units(layout.p[f].copy(), odds, layout.unit_start, correction[f].copy(), unit_p)
        for unit, by_breach, events, given, by_pumps in subbasins:
            _subbasin(unit_p, weights, unit[f], by_breach[f], events, given[f], by_pumps[f], levee, drainage)
    nonbreach = sum(subbasin.held[:, INTACT] for outcome in base.outcomes for subbasin in outcome.subbasins)
    return Drawn(p_failure, levee.T, weight @ (nonbreach @ mix), drainage.T)


@kernel
def _units(p: Array, odds: Array, start: Array, correction: Array, unit_p: Array) -> Array:
    """Fill in each unit's chance of failure in one flood for every draw, and return the chance that any fails."""
    draws = odds.shape[1]
    anything = np.zeros(draws)
    for unit in range(len(start) - 1):
        unit_p[unit] = 0.0
        for j in range(start[unit], start[unit + 1]):
            if p[j] > 0:
                for r in range(draws):
                    scaled = p[j] * odds[j, r]
                    unit_p[unit, r] += (1 - unit_p[unit, r]) * scaled / (1 - p[j] + scaled)
        for r in range(draws):
            unit_p[unit, r] = min(unit_p[unit, r] * correction[unit], 1.0)
            anything[r] += (1 - anything[r]) * unit_p[unit, r]
    return anything


@kernel
def _subbasin(
    unit_p: Array,
    weight: Array,
    ranked: Array,
    by_breach: Array,
    events: Array,
    given_event: Array,
    by_pumps: Array,
    levee: Array,
    drainage: Array,
) -> None:
    none, some = weight.copy(), np.zeros(len(weight))
    for i, unit in enumerate(ranked):
        if unit >= 0:
            for m in range(len(levee)):
                for r in range(len(weight)):
                    levee[m, r] += none[r] * unit_p[unit, r] * by_breach[i, m]
            for r in range(len(weight)):
                none[r] *= 1 - unit_p[unit, r]
    for unit in events:
        for r in range(len(weight)):
            some[r] += (1 - some[r]) * unit_p[unit, r]
    for m in range(len(levee)):
        for r in range(len(weight)):
            levee[m, r] += none[r] * some[r] * given_event[m]
            drainage[m, r] += none[r] * by_pumps[m]
