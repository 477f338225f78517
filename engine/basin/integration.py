"""Which floods an event tree is solved in: where the cells of the load must end for the sums to be accurate."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.basin.system import Backflow, Closures, Reaches
from leveerisk.engine.hazard.floods import Floods, Landmarks
from leveerisk.engine.hazard.hydrographs import StormHydrographs
from leveerisk.engine.hazard.water_surface import WaterSurface
from leveerisk.engine.inundation.breach import DEEP_FEET
from leveerisk.engine.inundation.pools import Sill
from leveerisk.engine.measures import LONG_NOTICE, MAIN_MEASURES
from leveerisk.engine.risk.integration import FollowedModes, RiverAndLevee

Z_STEP = 0.2  # the widest cell, in the hazard's normal variate
CUTS_UP_THE_LEVEE = 10  # evenly from the lowest toe to the highest crest, for the smooth default fragilities
# Inflow grows steeply just above a crest or a sill, so cells also end at these heights over it.
FEET_OVER_CREST, FEET_OVER_SILL = np.array([0.06, 0.15, 0.3, 0.6, 1.5]), np.array([0.0, 1.0])
STEP_WIDTH_FEET, STEP_SHARE = 1e-4, 0.02  # a loss table steps where it gains this share of its total within this height
MOST_CUTS_FOR_LOSSES = 60  # in one subbasin
MOST_MODES_UNDER_STORMS = 50


class Openings(NamedTuple):
    """Where water passes below the crests: into the basin, or from one subbasin to the next."""

    closures: Closures
    backflow: Backflow
    sills: list[Sill]


def floods_of_river(
    river: RiverAndLevee,
    reaches: Reaches,
    openings: Openings,
    losses: list[LossTable],
    modes: FollowedModes,
    foot: float,
) -> Floods:
    """The floods of a system with subbasins under a hazard curve."""
    surface, crests = river.surface, river.stage_at_crest
    bends = [
        surface.at_each(reaches.crest + foot),  # where the default chance of a breach by overtopping levels off
        _up_the_levee(river, reaches),
    ]
    for inlets in (openings.closures, openings.backflow):
        bends.append((surface.at_hazard(inlets.reach, inlets.sill)[:, None] + FEET_OVER_SILL * foot).ravel())
    landmarks = []
    for subbasin, table in enumerate(losses):
        own_reaches = np.flatnonzero(reaches.subbasin == subbasin)
        if own_reaches.size:
            bends.append(crests[own_reaches].min() + FEET_OVER_CREST * foot)
            landmarks += _of_loss_table(table, own_reaches, surface, foot)
    landmarks.append(Landmarks(np.concatenate(bends), _spills(openings.sills, reaches, surface)))
    if reaches.volume_limited.any():  # a breach by overtopping jumps to a larger size there
        landmarks.append(Landmarks(np.empty(0), surface.at_each(reaches.crest + DEEP_FEET * foot)))
    return river.floods(landmarks, modes, Z_STEP)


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
    return np.linspace(toes.min(), river.stage_at_crest[loaded].max(), CUTS_UP_THE_LEVEE)


def _spills(sills: list[Sill], reaches: Reaches, surface: WaterSurface) -> Array:
    """The hazard's stages at which a breach's peak passes a sill, so that the loss jumps by the neighbour's."""
    stages = [np.empty(0)]
    for one, other, elevation in sills:
        beside = np.flatnonzero(np.isin(reaches.subbasin, (one, other)) & ~reaches.volume_limited)
        stages.append(surface.at_hazard(beside, np.full(len(beside), elevation)))
    distinct = np.unique(np.concatenate(stages))
    return distinct if len(distinct) <= MOST_CUTS_FOR_LOSSES else np.empty(0)


def _of_loss_table(table: LossTable, reaches: Array, surface: WaterSurface, foot: float) -> list[Landmarks]:
    """A breach reads the table at its reach's stage. So follow a short table's rows, and the steps of any."""
    loss = np.nan_to_num(table.loss[LONG_NOTICE, :, MAIN_MEASURES])
    sudden_gain = np.diff(loss, axis=0) * (np.diff(table.elevation) < STEP_WIDTH_FEET * foot)[:, None]
    steps = table.elevation[1:][(sudden_gain > STEP_SHARE * loss[-1]).any(1)]
    reaches = surface.one_of_each_kind(reaches)
    rows = table.elevation if len(reaches) * len(table.elevation) <= MOST_CUTS_FOR_LOSSES else np.empty(0)
    if len(reaches) * len(steps) > MOST_CUTS_FOR_LOSSES:
        steps = np.empty(0)
    if not len(rows) and not len(steps):
        return []
    return [Landmarks(surface.at_hazard(reach, rows), surface.at_hazard(reach, steps)) for reach in reaches.tolist()]
