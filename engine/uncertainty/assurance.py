"""How sure it is, over all the draws, that a levee keeps the water out."""

import numpy as np
from scipy.special import ndtri

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk.exceedance import annual_chance
from leveerisk.engine.risk.integration import RiverAndLevee
from leveerisk.engine.uncertainty.realizations import DrawnFloods

BASE_FLOOD_AEP = 0.01


def chance_of_flooding(drawn: DrawnFloods, overtopped: Array, of_storms: bool) -> Array:
    """The annual chance `[draw]` that water gets in, by failure or over a crest, given `overtopped[flood, reach]`."""
    water_gets_in = np.where(overtopped.any(1), 1.0, drawn.p_failure)
    return annual_chance(np.einsum("df,df->d", drawn.weight, water_gets_in), of_storms)


def flooded_within(years: int, annual_chance: Array) -> float:
    """The chance of flooding at least once in so many years, over the draws of its annual chance.

    >>> round(flooded_within(30, np.array([0.01])), 2)
    0.26
    """
    return float(1 - ((1 - np.minimum(annual_chance, 1)) ** years).mean())


def assurance_under_storms(annual_chance: Array) -> float:
    """No one storm is the 1% flood, so a levee passes in the draws in which it floods less often than that."""
    return float((annual_chance <= BASE_FLOOD_AEP).mean())


def assurance_on_river(river: RiverAndLevee, drawn_stages: Array, floods: Floods, p_failure: Array) -> float:
    """The chance that the levee neither fails nor overtops in the 1% flood, whose stage each draw gives.

    `drawn_stages[draw, point]` are the drawn hazard curves, and `p_failure` is by `[draw, flood]`.
    """
    points = np.arange(len(river.hazard.z))
    among_points = np.interp(-ndtri(BASE_FLOOD_AEP), river.hazard.z, points)
    stage = drawn_stages @ np.maximum(1 - np.abs(among_points - points), 0)
    among_floods = np.interp(stage, floods.load, np.arange(len(floods)))
    below, draw = np.minimum(among_floods.astype(np.int64), len(floods) - 2), np.arange(len(stage))
    fails = p_failure[draw, below] + (among_floods - below) * (p_failure[draw, below + 1] - p_failure[draw, below])
    below_every_crest = (river.surface.at_reaches(stage) <= river.crest).all(1)
    return float(((1 - fails) * below_every_crest).mean())
