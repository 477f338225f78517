"""Which floods an event tree is solved in: where the cells of the load must end for the sums to be accurate."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, distinct, or_zero
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.basin.system import Backflow, Closures, Reaches
from leveerisk.engine.hazard.floods import Floods, Landmarks, Spacing, Stretch
from leveerisk.engine.hazard.hydrographs import Loading, StormHydrographs
from leveerisk.engine.hazard.water_surface import WaterSurface
from leveerisk.engine.inundation.breach import DEEP_FEET
from leveerisk.engine.inundation.pools import Sill
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.engine.inundation.weirs import weir_volumes
from leveerisk.engine.measures import LIVES_BY_DAY, LIVES_BY_NIGHT, LONG_NOTICE, MAIN_MEASURES, SHORT_NOTICE
from leveerisk.engine.risk.integration import FollowedModes, RiverAndLevee

Z_STEP = 0.2  # the widest cell, in the hazard's normal variate
UP_THE_LEVEE = np.linspace(
    0, 1, 10
)  # cuts from the lowest toe to the highest crest, for the smooth default fragilities
# Inflow grows steeply just above a crest or a sill, so cells also end at these heights over it.
FEET_OVER_CREST, FEET_OVER_SILL = np.array([0.06, 0.15, 0.3, 0.6, 1.5]), np.array([0.0, 1.0])
# These keep an exceedance curve of levee risk right to about 1%.
UPPER_PART, SPANS_OF_HEIGHT = 0.5, 30
SPANS_WHILE_FILLING = 20
TRIAL_FEET_OVER_CREST = 0.0125 * 2.0 ** np.arange(11)
LOW_SHARE_OF_INFLOW = 0.7  # of its mean, since the weir coefficient is uncertain
TINY = 1e-300
STEP_WIDTH_FEET, STEP_SHARE = 1e-4, 0.02  # a loss table steps where it gains this share of its total within this height
# Deaths rise in steep steps where refuges are lost. So with refuges, cells also end at these heights over the crest,
# and at the elevations that cost these shares of the greatest life loss.
FEET_OVER_CREST_WITH_REFUGES = np.arange(0.1, 4, 0.1)
SHARES_OF_LIFE_LOSS = np.array([1e-4, 1e-3, 0.005, 0.015, 0.03, 0.05, 0.08, 0.12, 0.16, 0.25, 0.4, 0.6, 0.8, 0.99])
MOST_CUTS_FOR_LOSSES = 60  # in one subbasin
MOST_MODES_UNDER_STORMS = 50


class Openings(NamedTuple):
    """Where water passes below the crests: into the basin, or from one subbasin to the next."""

    closures: Closures
    backflow: Backflow
    sills: list[Sill]


class Behind(NamedTuple):
    """The subbasins, and how the water comes that fills them."""

    storage: list[StorageCurve]
    losses: list[LossTable]
    loading_at: Callable[[Array], Loading]  # the hydrographs of floods that peak at these stages of the hazard


def floods_of_river(
    river: RiverAndLevee,
    reaches: Reaches,
    openings: Openings,
    behind: Behind,
    modes: FollowedModes,
    foot: float,
    rough: Sequence[Stretch] = (),
) -> Floods:
    """The floods of a system with subbasins under a hazard curve. `rough` is as from `stretches_to_refine`."""
    surface, crests = river.surface, river.stage_at_crest
    bends = [
        surface.at_each(reaches.crest + foot),  # where the default chance of a breach by overtopping levels off
        _up_the_levee(river, reaches),
    ]
    for inlets in (openings.closures, openings.backflow):
        bends.append((surface.at_hazard(inlets.reach, inlets.sill)[:, None] + FEET_OVER_SILL * foot).ravel())
    landmarks = []
    for subbasin, table in enumerate(behind.losses):
        own_reaches = (reaches.subbasin == subbasin).nonzero()[0]
        if own_reaches.size:
            bends.append(crests[own_reaches].min() + FEET_OVER_CREST * foot)
            landmarks += _of_loss_table(table, own_reaches, surface, foot)
            if table.depends_on_notice:
                bends.append(crests[own_reaches].min() + FEET_OVER_CREST_WITH_REFUGES * foot)
                bends.append(_where_lives_are_lost(table, own_reaches, surface))
    landmarks.append(Landmarks(np.concatenate(bends), _spills(openings.sills, reaches, surface)))
    if reaches.volume_limited.any():  # a breach by overtopping jumps to a larger size there
        landmarks.append(Landmarks(np.empty(0), surface.at_each(reaches.crest + DEEP_FEET * foot)))
    stretches = [*_below_the_crest(river, reaches), *_while_filling(river, reaches, behind, bool(openings.sills), foot)]
    return river.floods(landmarks, modes, Spacing(Z_STEP, stretches=[*stretches, *rough]))


def surge_landmarks(
    storms: StormHydrographs, reaches: Reaches, closures: Closures, modes: FollowedModes, subbasins: int
) -> Array:
    """The surge factors `[storm, landmark]` at which something begins, with the most important first.

    Those are each subbasin's first overtopping, then every crest, every sill, and the modes' jumps and bends.
    A storm has room for few cells, so only the first MOST_MODES_UNDER_STORMS distinct modes are followed.
    """
    crests = storms.factor_to_reach(np.arange(len(reaches.crest)), reaches.crest)
    landmarks = [crests[:, reaches.subbasin == s].min(1, initial=np.inf, keepdims=True) for s in range(subbasins)]
    landmarks += [crests, storms.factor_to_reach(closures.reach, closures.sill)]

    def factors_at(reach: int, stages: Array) -> Array:
        return storms.factor_to_reach(np.full(len(stages), reach), stages)

    for of_mode in modes.distinct(factors_at)[:MOST_MODES_UNDER_STORMS]:
        landmarks += [of_mode.jumps, of_mode.bends]
    return np.hstack(landmarks)


def _up_the_levee(river: RiverAndLevee, reaches: Reaches) -> Array:
    """Even stages from the lowest toe to the highest crest. A reach that no flood touches must not spread them."""
    toes = river.surface.at_each(reaches.toe)
    loaded = toes < river.further_stages.max(initial=river.hazard.stage[-1])
    if not loaded.any():
        return np.empty(0)
    lowest, highest = toes.min(), river.stage_at_crest[loaded].max()
    return lowest * (1 - UP_THE_LEVEE) + highest * UP_THE_LEVEE


def _below_the_crest(river: RiverAndLevee, reaches: Reaches) -> list[Stretch]:
    """Most failures come in the upper part of the levee's height, where their chance rises steeply."""
    crest = river.stage_at_crest.min()
    height = crest - river.surface.at_each(reaches.toe).min()
    return [Stretch(crest - UPPER_PART * height, crest, height / SPANS_OF_HEIGHT)] if height > 0 else []


def _while_filling(
    river: RiverAndLevee, reaches: Reaches, behind: Behind, are_linked: bool, foot: float
) -> list[Stretch]:
    """The stages from each subbasin's first overtopping to that at which overtopping alone fills it to the peak.

    Over these, what a breach adds falls from its greatest to nothing. Linked subbasins are taken to fill together.
    """
    stretches, conveyance = [], reaches.weir_coefficient * reaches.length
    heights = TRIAL_FEET_OVER_CREST * foot
    for subbasin in set(reaches.subbasin.tolist()):
        (own,) = (reaches.subbasin == subbasin).nonzero()
        first = own[river.stage_at_crest[own].argmin()]
        loading = behind.loading_at(river.stage_at_crest[first] + heights)
        inflow = LOW_SHARE_OF_INFLOW * weir_volumes(loading, own, reaches.crest[own], conveyance[own]).sum(1)
        storage = behind.storage if are_linked else [behind.storage[subbasin]]
        room = sum(np.interp(loading.peak[:, first], *curve) for curve in storage)
        filled = np.log(np.maximum(inflow, TINY)) - np.log(np.maximum(room, TINY))
        height = math.exp(np.interp(0.0, np.maximum.accumulate(filled), np.log(heights)))
        low = river.stage_at_crest[first]
        stretches.append(Stretch(low, low + height, height / SPANS_WHILE_FILLING))
    return stretches


def _spills(sills: list[Sill], reaches: Reaches, surface: WaterSurface) -> Array:
    """The hazard's stages at which a breach's peak passes a sill, so that the loss jumps by the neighbour's."""
    stages = [np.empty(0)]
    for one, other, elevation in sills:
        beside = np.flatnonzero(np.isin(reaches.subbasin, (one, other)) & ~reaches.volume_limited)
        stages.append(surface.at_hazard(beside, np.full(len(beside), elevation)))
    spills = distinct(np.concatenate(stages))
    return spills if len(spills) <= MOST_CUTS_FOR_LOSSES else np.empty(0)


def _where_lives_are_lost(table: LossTable, reaches: Array, surface: WaterSurface) -> Array:
    """The hazard's stages at which a breach costs each of SHARES_OF_LIFE_LOSS. Many reaches blur the steps anyway."""
    reaches = surface.one_of_each_kind(reaches)
    if len(reaches) * len(SHARES_OF_LIFE_LOSS) > MOST_CUTS_FOR_LOSSES:
        return np.empty(0)
    lives = or_zero(table.loss[SHORT_NOTICE, :, LIVES_BY_DAY] + table.loss[SHORT_NOTICE, :, LIVES_BY_NIGHT])
    elevations = np.interp(SHARES_OF_LIFE_LOSS * lives[-1], lives, table.elevation)
    return np.concatenate([surface.at_hazard(reach, elevations) for reach in reaches.tolist()])


def _of_loss_table(table: LossTable, reaches: Array, surface: WaterSurface, foot: float) -> list[Landmarks]:
    """A breach reads the table at its reach's stage. So follow a short table's rows, and the steps of any."""
    (before_step,) = (table.elevation[1:] - table.elevation[:-1] < STEP_WIDTH_FEET * foot).nonzero()
    if not len(before_step) and len(table.elevation) > MOST_CUTS_FOR_LOSSES:
        return []
    loss = table.loss[LONG_NOTICE, :, MAIN_MEASURES]
    is_large = (loss[before_step + 1] - loss[before_step] > STEP_SHARE * loss[-1]).any(1)
    steps = table.elevation[before_step[is_large] + 1]
    reaches = surface.one_of_each_kind(reaches)
    rows = table.elevation if len(reaches) * len(table.elevation) <= MOST_CUTS_FOR_LOSSES else np.empty(0)
    if len(reaches) * len(steps) > MOST_CUTS_FOR_LOSSES:
        steps = np.empty(0)
    if not len(rows) and not len(steps):
        return []
    return [Landmarks(surface.at_hazard(reach, rows), surface.at_hazard(reach, steps)) for reach in reaches.tolist()]
