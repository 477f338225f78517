"""Risk by the basin event tree (IPET, appendix 9), under a hazard curve or a storm set."""

from dataclasses import dataclass

import numpy as np

from leveerisk.engine.arrays import Array, ratio, union
from leveerisk.engine.basin import floodings as basin
from leveerisk.engine.basin.floodings import BasinOutcome, SubbasinOutcome
from leveerisk.engine.basin.states import ACTUAL, BREACH, INTACT, PUMPED
from leveerisk.engine.basin.system import Layout, Linked
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import combination
from leveerisk.engine.risk import distributions as atoms
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.distributions import Atoms


@dataclass(frozen=True)
class TreeAssessment(Assessment):
    layout: Layout
    outcomes: list[BasinOutcome]  # one for each of `layout.linked`


def gains(outcome: SubbasinOutcome) -> tuple[Array, Array, Array]:
    """What is added to the loss with nothing wrong: by each breach to the peak; failing that, by the other failures;
    and then by pumps that are down."""
    held = outcome.held
    noise = 1e-12 * held[:, INTACT]
    by_breach = outcome.breached - held[:, None, INTACT]
    by_events, by_pumps = held[:, PUMPED] - held[:, INTACT], held[:, ACTUAL] - held[:, PUMPED]
    return by_breach * (by_breach > noise[:, None]), by_events * (by_events > noise), by_pumps * (by_pumps > noise)


def assess(
    layout: Layout, floods: Floods, storms: bool, states: int, detail: bool = True, pump_cases: bool = False
) -> TreeAssessment:
    """Levee risk is what failures add while the pumps work; drainage risk is what failed pumps add to that."""
    outcomes = [basin.solve(linked.basin, floods, states, detail, pump_cases) for linked in layout.linked]
    measures = layout.subbasins.losses[0].table.shape[2]
    by_unit = np.zeros((*layout.unit_p.shape, measures))
    nonbreach, drainage = np.zeros((2, len(floods), measures))
    totals = None
    for linked, outcome in zip(layout.linked, outcomes):
        before = by_unit.sum(1), nonbreach + drainage
        of_breaches, of_events = np.zeros(outcome.subbasins[0].breached.shape), np.zeros(nonbreach.shape)
        for subbasin in outcome.subbasins:
            by_breach, by_events, by_pumps = gains(subbasin)
            of_breaches += _divided(linked, subbasin, by_breach)
            of_events += subbasin.none[:, None] * by_events
            nonbreach += subbasin.held[:, INTACT]
            drainage += subbasin.none[:, None] * by_pumps
        _credit(by_unit, linked, of_breaches, of_events)
        if outcome.totals is not None:
            levee = by_unit.sum(1) - before[0]
            own = _matched(outcome.totals, floods, levee, levee + nonbreach + drainage - before[1])
            pairs = 6 * 400 * len(floods) if floods.continuous else 2**27
            bins = atoms.resolution(len(floods), floods.continuous)
            totals = own if totals is None else atoms.add(totals, own, bins, pairs=pairs)
    share, within = _shares(layout, storms)
    unit = np.repeat(np.arange(by_unit.shape[1]), np.diff(layout.unit_start))
    mode_loss = np.einsum("fj,fjm->jm", within * floods.weight[:, None], by_unit[:, unit])
    return TreeAssessment(floods, share, mode_loss, by_unit.sum(1), nonbreach, drainage, totals, layout, outcomes)


def _divided(linked: Linked, outcome: SubbasinOutcome, by_breach: Array) -> Array:
    """A subbasin's loss from breaches, divided between them in proportion to what each would add alone."""
    chance = linked.basin.breaches.chance * outcome.reached
    together, alone = ((weight[:, None] @ by_breach)[:, 0] for weight in (outcome.first, chance))
    return chance[..., None] * by_breach * ratio(together, alone)[:, None]


def _credit(by_unit: Array, linked: Linked, of_breaches: Array, added: Array) -> None:
    """What the other failures add is divided between them by the water that each is expected to let in."""
    breaches, water, events = linked.basin.breaches, linked.basin.water, linked.basin.events
    by_unit[np.arange(len(added))[:, None], breaches.unit] += of_breaches
    failures = linked.event_units >= 0
    if failures.any():
        volume = np.add.reduceat(water.opening, events.start[:-1], 1)
        weights = (water.chance * (volume + 1e-9 * (events.kind == BREACH)))[:, failures]
        by_unit[:, linked.event_units[failures]] += ratio(weights, weights.sum(1)[:, None])[..., None] * added[:, None]


def _shares(layout: Layout, storms: bool) -> tuple[Array, Array]:
    """Each mode's part of the system's chance of failure, and its fraction of its own unit's."""
    p, start = layout.p, layout.unit_start
    if storms:
        overtopping = np.concatenate([layout.mode_overtopping, np.zeros(len(layout.p_open), bool)])
        share, within = combination.prior_first(p, overtopping), combination.prior_first(p, overtopping, start)
    else:
        share, within = combination.competing(p), combination.competing(p, start)
    if layout.correlation:
        share = share * ratio(union(layout.unit_p), share.sum(1))[:, None]
    return share, within * np.repeat(ratio(1.0, np.add.reduceat(within, start[:-1], 1)), np.diff(start), 1)


def _matched(totals: Atoms, floods: Floods, levee: Array, flood: Array) -> Atoms:
    """Scale each distribution to its exact mean, which a sample of joint breaches misses by a little."""
    exact = floods.weight @ np.hstack([levee[:, :3], flood[:, :3]])
    factor = ratio(exact, totals.means().reshape(6, -1) @ floods.weight, 1.0)
    if np.abs(factor - 1).max() < 1e-7:
        return totals
    return totals._replace(value=totals.value * np.repeat(factor, np.diff(totals.start[:: len(floods)])))
