"""The range of levee risk that a system might carry while it cannot be assessed. Levels are in feet.

Each end is the risk of a screening levee: a level crest, stage straight in the normal variate through toe and crest,
the Levee Screening Tool's fragility, and a breach that fills the area to the river's peak.

- The low end counts only breaches under the crest, since overtopping might flood the area as deeply without one. It
  takes the stronger of embankment and wall, and spreads the people evenly up the ground.
- The high end counts every breach, and takes nothing off for what overtopping alone would do. It takes the weaker
  build and the most erodible fill, and puts everybody on the lowest ground.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import structures
from leveerisk.engine.consequences.damage import DamageCurves
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import LifeLossMethod, WarningMethod
from leveerisk.engine.consequences.pool_losses import stage_losses
from leveerisk.engine.fragility import screening

DEPTHS = np.arange(0, 100.25, 0.25)  # losses are tabulated at these, as far as the fatality curves go

# Floods under the crest are cells of the load, and those over it are equally likely shares of the overtopping AEP.
LOAD_EDGES = np.linspace(0, 1, 41)
LOADS = (LOAD_EDGES[:-1] + LOAD_EDGES[1:]) / 2
OVERTOPPING_SHARES = (np.arange(20) + 0.5) / 20

EXTREME_AEP = 1e-9  # an AEP of 0 or 1 has no normal variate, so it is held this far inside
LEAST_RISE = 0.01  # ft; flat ground is tilted by this, so that a mean can be taken over it

# Our assumptions. The last two count only for life loss with warning, where they decide who has a refuge.
LEAST_LOAD_AT_FAILURE = 0.5  # where apf is computed, the low end puts its breaches at this share of the height
SAFEST_STOREYS = 3.0
MOST_DISABLED_SHARE = 0.1


class Range(NamedTuple):
    low: Array
    high: Array


class Levees(NamedTuple):
    """What is known or stated of some systems. Every array has an entry for each."""

    overtopping_aep: Range
    toe_aep: Array
    height: Range
    crest: Range  # the lowest and the highest; NaN if not known
    ground: Range  # on which people live; NaN if not known
    segments: Range  # how often a default curve applies: to the lowest reaches' share alone, or to every segment
    no_flood_fight: Array
    other_failure: Array  # the most that closures and its own modes can add to the chance of failure in a flood
    apf: Array  # NaN unless it was computed
    apf_prior: Array

    def take(self, which: Array) -> "Levees":
        """Those at some positions."""
        return Levees._make(
            Range(field.low[which], field.high[which]) if isinstance(field, Range) else field[which] for field in self
        )


class LossShares(NamedTuple):
    """The share of the people, and of the value, that is lost at each of `DEPTHS` above the ground."""

    lives: Range
    damage: Range


class Floods(NamedTuple):
    """The floods `[system, flood]` of a screening hazard."""

    load: Array  # 0 at the toe and 1 at the crest
    chance: Array  # a year


def staying_apart(method: LifeLossMethod) -> tuple[LifeLossMethod, float]:
    """A method and a factor on its lives that together equal this one. So all fixed evacuated shares need one table."""
    if isinstance(method, WarningMethod):
        return method, 1.0
    return method._replace(evacuated_share=0.0), 1 - method.evacuated_share


def loss_shares(method: LifeLossMethod, curves: DamageCurves) -> LossShares:
    """The losses of the house that stands for a system's totals, under the study's own method and curves."""
    house = structures.from_totals(structures.Totals(people=1, value=1), 0, 0, price_index=1)
    tall = house._replace(storeys=house.storeys * SAFEST_STOREYS)
    frail = house._replace(
        under65=house.under65._replace(disabled_share=np.full_like(house.ground, MOST_DISABLED_SHARE))
    )
    least = stage_losses(Inventory(tall, curves, method), DEPTHS)
    most = stage_losses(Inventory(frail, curves, method), DEPTHS)
    return LossShares(
        lives=Range(np.min([*least.prior, *least.overtopping], 0), np.max([*most.prior, *most.overtopping], 0)),
        damage=Range(least.damage, most.damage),
    )


def annual_share_lost(levees: Levees, loss: Range) -> Range:
    """The share of each system's people or value that failures take in a year. `loss` is by `DEPTHS`.

    The ends are the least and the most over the ends of the overtopping AEP and of the height.
    """
    corners = list(product(levees.overtopping_aep, levees.height))
    return Range(
        low=np.min([_low_end(levees, aep, height, loss.low) for aep, height in corners], 0),
        high=np.max([_high_end(levees, aep, height, loss.high) for aep, height in corners], 0),
    )


def greatest_apf(levees: Levees) -> Array:
    """The annual chance of failure at the high end, which is the annual share lost if a breach took everything."""
    everything = np.ones(len(DEPTHS))
    return _high_end(levees, levees.overtopping_aep.high, levees.height.high, everything)


def _low_end(levees: Levees, aep: Array, height: Array, loss: Array) -> Array:
    under_crest = _floods_under_crest(aep, levees.toe_aep)
    rate = under_crest.chance * _least_fragility(levees, under_crest.load)
    estimated = (rate * _loss_on_rising_ground(levees, height, under_crest.load, loss)).sum(1)

    # Of a computed apf_prior, a part comes in floods that go on to overtop.
    rate_over_crest = aep * _least_fragility(levees, np.ones(1))[:, 0]
    share_under_crest = rate.sum(1) / (rate.sum(1) + rate_over_crest)
    least_loss = _loss_on_rising_ground(levees, height, np.array([LEAST_LOAD_AT_FAILURE]), loss)[:, 0]
    return np.where(np.isnan(levees.apf), estimated, np.nan_to_num(levees.apf_prior) * share_under_crest * least_loss)


def _high_end(levees: Levees, aep: Array, height: Array, loss: Array) -> Array:
    under_crest, over_crest = _floods_under_crest(aep, levees.toe_aep), _floods_over_crest(aep, levees.toe_aep)
    rate = under_crest.chance * _greatest_fragility(levees, under_crest.load)
    prior = (rate * _loss_on_lowest_ground(levees, height, under_crest.load, loss)).sum(1)

    holds_at_crest = 1 - _greatest_fragility(levees, np.ones(1))[:, 0]
    holds_overtopped = holds_at_crest * (1 - max(screening.OVERTOPPING.values())) ** levees.segments.high
    loss_overtopped = _loss_on_lowest_ground(levees, height, over_crest.load, loss).mean(1)
    estimated = prior + over_crest.chance.sum(1) * (1 - holds_overtopped) * loss_overtopped
    return np.where(np.isnan(levees.apf), estimated, levees.apf * loss_overtopped)


def _variates(aep: Array, toe_aep: Array) -> tuple[Array, Array]:
    """The normal variates `[system, 1]` of toe and crest. The toe is always reached more often than the crest."""
    aep = np.clip(aep, EXTREME_AEP, 1 - EXTREME_AEP)
    toe_aep = np.where(toe_aep > aep, np.minimum(toe_aep, 1 - EXTREME_AEP / 2), (1 + aep) / 2)
    return -ndtri(toe_aep)[:, None], -ndtri(aep)[:, None]


def _floods_under_crest(aep: Array, toe_aep: Array) -> Floods:
    toe, crest = _variates(aep, toe_aep)
    return Floods(LOADS, np.diff(ndtr(toe + LOAD_EDGES * (crest - toe))))


def _floods_over_crest(aep: Array, toe_aep: Array) -> Floods:
    toe, crest = _variates(aep, toe_aep)
    variate = -ndtri(ndtr(-crest) * OVERTOPPING_SHARES)
    chance = np.broadcast_to(ndtr(-crest) / len(OVERTOPPING_SHARES), variate.shape)
    return Floods((variate - toe) / (crest - toe), chance)


def _segment_holds(reach_type: str, load: Array) -> Array:
    """The chance that an average segment survives all its default modes prior to overtopping.

    >>> round(1 - float(_segment_holds("floodwall", np.ones(1))[0]), 3)  # Phi(-0.6203/0.336) and Phi(-2.3064/0.9858)
    0.042
    """
    curves = [screening.BASE_CURVES[name] for name in screening.DEFAULT_MODES[reach_type]]
    return np.prod([ndtr((curve.mu - np.log(load)) / curve.sigma) for curve in curves], 0)


def _least_fragility(levees: Levees, load: Array) -> Array:
    holds = np.maximum(_segment_holds("levee", load), _segment_holds("floodwall", load))
    return 1 - holds ** levees.segments.low[:, None]


def _greatest_fragility(levees: Levees, load: Array) -> Array:
    aided = np.minimum(_segment_holds("levee", load), _segment_holds("floodwall", load))
    unaided = 1 - np.interp(load, screening.UNAIDED_LOADS, screening.UNAIDED["levee"])
    holds = np.where(levees.no_flood_fight[:, None], unaided, aided) ** levees.segments.high[:, None]
    return 1 - holds * (1 - levees.other_failure[:, None])


def _loss_on_lowest_ground(levees: Levees, height: Array, load: Array, loss: Array) -> Array:
    """Everybody lives at the toe, or on the lowest ground if that is known to be lower."""
    depth_at_crest = np.fmax(height, levees.crest.high - levees.ground.low)
    return np.interp(depth_at_crest[:, None] + (load - 1) * height[:, None], DEPTHS, loss)


def _loss_on_rising_ground(levees: Levees, height: Array, load: Array, loss: Array) -> Array:
    """The mean loss over ground that rises evenly. What is not known of it is taken to run from toe to crest."""
    depth_at_crest = _known_or(levees.crest.low - levees.ground.low, height)
    rise = np.maximum(_known_or(levees.ground.high - levees.ground.low, height), LEAST_RISE)[:, None]
    deepest = depth_at_crest[:, None] + (load - 1) * height[:, None]
    return (_area_under(loss, deepest) - _area_under(loss, deepest - rise)) / rise


def _area_under(loss: Array, depth: Array) -> Array:
    """The integral of the loss from dry ground to this depth. The loss is level beyond the last of `DEPTHS`."""
    areas = np.append(0, np.cumsum(np.diff(DEPTHS) * (loss[:-1] + loss[1:]) / 2))
    return np.interp(depth, DEPTHS, areas) + np.maximum(depth - DEPTHS[-1], 0) * loss[-1]


def _known_or(known: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(known), otherwise, known)
