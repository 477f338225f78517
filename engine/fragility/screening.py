"""Fragility from the USACE Levee Screening Tool 2.0: the average levee's curves, and the same moved to a rating.

The load is the share of the levee's height that the water has reached: 0 at the toe and 1 at the crest.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array, log_survival
from leveerisk.engine.fragility.forms import TINY, Curve, Fragility
from leveerisk.engine.fragility.length import LengthEffect, Performance, modes_by_segment
from leveerisk.engine.fragility.reaches import Reach


class BaseCurve(NamedTuple):
    """The mean and standard deviation of the logarithm of the load at failure."""

    mu: float
    sigma: float


# Table 5 of the tool's user's guide.
BASE_CURVES = {
    "foundation_piping": BaseCurve(0.3536, 0.2055),
    "embankment_piping": BaseCurve(0.3547, 0.2060),
    "slope_instability": BaseCurve(0.5781, 0.2435),
    "riverine_erosion": BaseCurve(3.2805, 1.3858),
    "floodwall_instability": BaseCurve(0.6203, 0.3360),
    "floodwall_piping": BaseCurve(2.3064, 0.9858),
    "closure": BaseCurve(0.9446, 0.5464),
}

# The share that breached at a foot or more of overtopping, from the same guide's appendix. Clay is taken as its
# "higher" erosion resistance (39 of 88 events) and hydraulic fill as its "lower" (62 of 72).
OVERTOPPING = {"clay": 39 / 88, "hydraulic_fill": 62 / 72, "unknown": 0.6, "wall": 0.04, "i_wall": 0.28}

# By type of reach: the base curves that it gets when the study lists no mode for it, each with its category.
DEFAULT_MODES = {
    "levee": {
        "foundation_piping": "internal_erosion",
        "embankment_piping": "internal_erosion",
        "slope_instability": "instability",
        "riverine_erosion": "external_erosion",
    },
    "floodwall": {"floodwall_instability": "instability", "floodwall_piping": "internal_erosion"},
    "transition": {},
}

# The share that breached before overtopping where nobody fought the flood, by load, from the guide's appendix.
UNAIDED_LOADS = np.array([0, 0.125, 0.375, 0.625, 0.825, 0.95])
UNAIDED = {
    "levee": np.array([0, 2.37e-3, 8.40e-3, 4.13e-2, 1.31e-1, 2.37e-1]),
    "floodwall": np.array([0, 1.51e-3, 7.38e-3, 3.39e-2, 6.91e-2, 1.09e-1]),
    "closure": np.array([0, 8.10e-4, 2.74e-3, 8.45e-3, 2.75e-2, 5.45e-2]),
}

RATED_LOADS = np.linspace(0, 1, 401)  # a rated curve is tabulated at these
HIGHEST_RATING = 1 - 1e-9  # certain failure has no normal variate
TRIAL_SIGMAS = np.geomspace(1e-4, 20, 400)  # a rated curve's sigma is bracketed between two of these


class DefaultMode(NamedTuple):
    name: str
    category: str
    fragility: Fragility


def default_modes(
    reach: Reach, before_raise: Reach, share_of_segment: float, flood_fight: bool, foot: float
) -> list[DefaultMode]:
    """The modes of a reach for which the study lists none. `foot` is the length of a foot in the study's units.

    A higher crest alone does not stop piping, so the modes prior to overtopping are those of the reach as it stood
    `before_raise`. `share_of_segment` is its share of its segment's embankment, or of its wall.
    """
    fragility_of = average_fragility if flood_fight else unaided_fragility
    modes = [
        DefaultMode(name, category, fragility_of(name, before_raise, share_of_segment))
        for name, category in DEFAULT_MODES[reach.reach_type].items()
    ]
    modes.append(DefaultMode("overtopping", "overtopping", overtopping_fragility(reach, foot)))
    return modes


def average_fragility(name: str, reach: Reach, share_of_segment: float = 1.0) -> Fragility:
    """The base curve of this name, stretched from the reach's toe to its crest and level above that.

    >>> fragility = average_fragility("slope_instability", Reach("levee", crest_elevation=18, toe_elevation=10))
    >>> at_crest = ndtr((np.log(18 - fragility.origin) - fragility.mu) / fragility.sigma)
    >>> round(float(at_crest), 4)  # Phi(-0.5781 / 0.2435)
    0.0088
    """
    base = BASE_CURVES[name]
    return Fragility(
        "lognormal",
        origin=reach.toe_elevation,
        mu=base.mu + np.log(reach.height),
        sigma=base.sigma,
        cap=reach.crest_elevation,
        applies_to="segment",
        sections=share_of_segment,
        is_default=True,
    )


def unaided_fragility(name: str, reach: Reach, share_of_segment: float = 1.0) -> Fragility:
    """This mode's part of the record without a flood fight.

    That record does not tell modes apart, so they share it as their base curves do at full load.
    """
    kind = next((kind for kind, modes in DEFAULT_MODES.items() if name in modes), "closure")
    at_full_load = {
        mode: log_survival(ndtr(-BASE_CURVES[mode].mu / BASE_CURVES[mode].sigma))
        for mode in DEFAULT_MODES.get(kind, [name])
    }
    part = at_full_load[name] / sum(at_full_load.values())
    curve = Curve(reach.toe_elevation + UNAIDED_LOADS * reach.height, 1 - (1 - UNAIDED[kind]) ** part)
    return Fragility("curve", curve, applies_to="segment", sections=share_of_segment, is_default=True)


def overtopping_fragility(reach: Reach, foot: float) -> Fragility:
    """A line from no chance at the crest to the recorded share of breaches at a foot over it."""
    stage = np.array([reach.crest_elevation, reach.crest_elevation + foot])
    probability = np.array([0.0, _share_breached_by_overtopping(reach)])
    return Fragility("curve", Curve(stage, probability), applies_to="overtopped_segment", is_default=True)


def default_overtopping(reaches: list[Reach], stage: Array, foot: float) -> Performance:
    """The default overtopping modes of some reaches, at the stages `[flood, reach]`."""
    over_crest = stage - np.array([reach.crest_elevation for reach in reaches])
    p = np.clip(over_crest / foot, 0, 1) * np.array([_share_breached_by_overtopping(reach) for reach in reaches])
    segments = modes_by_segment(range(len(reaches)), [reach.segment_id for reach in reaches])
    ones, length = np.ones(len(reaches)), np.array([reach.length for reach in reaches])
    return Performance(p, LengthEffect(sections=ones, presence=ones, length=length, segments=segments))


def _share_breached_by_overtopping(reach: Reach) -> float:
    if reach.wall_type == "i_wall":
        return OVERTOPPING["i_wall"]
    if reach.reach_type == "floodwall":
        return OVERTOPPING["wall"]
    return OVERTOPPING[reach.material or "unknown"]


def rated_curve(name: str, reach: Reach, ratings: Array, intervention: Array) -> Curve:
    """The base curve of this name, moved so that its chance at the crest is the product of the nodes' ratings.

    Both arrays have an entry for each node. `intervention` marks those that are the failure of a flood fight.
    """
    stage = reach.toe_elevation + RATED_LOADS * reach.height
    aided = rated_probability(name, float(ratings.prod()), RATED_LOADS)
    if not intervention.any():
        return Curve(stage, aided)
    unaided = rated_probability(name, float(ratings[~intervention].prod()), RATED_LOADS)
    # The two curves differ in sigma and so may cross, but a flood fight never does harm.
    return Curve(stage, aided, np.maximum(unaided, aided))


def rated_probability(name: str, p_full_load: float, load: Array) -> Array:
    """The chance of failure at each load, on the base curve moved to a rated chance at full load.

    As in the user's guide (performance module), capacity stays lognormal and keeps the base curve's variance.

    >>> rated_probability("foundation_piping", 0.05, np.array([0.0, 1.0])).round(6).tolist()
    [0.0, 0.05]
    """
    if p_full_load <= 0:
        return np.zeros(len(load))
    z_full_load = ndtri(min(p_full_load, HIGHEST_RATING))
    sigma = _sigma_with_same_variance(BASE_CURVES[name], z_full_load)
    return ndtr(np.log(np.maximum(load, TINY)) / sigma + z_full_load)


def _sigma_with_same_variance(base: BaseCurve, z_full_load: float) -> float:
    """The sigma of a lognormal capacity that has this normal variate at full load, and the base curve's variance."""
    from scipy.optimize import brentq  # slow to import, and few studies need it

    base_log_variance = _log_variance(base.mu, base.sigma)

    def excess(sigma: Array | float) -> Array:
        return _log_variance(-z_full_load * sigma, sigma) - base_log_variance

    # A high rating can give three roots. The least dispersed is the one that continues from the base curve.
    first_above = int(np.argmax(excess(TRIAL_SIGMAS) > 0))
    return brentq(excess, TRIAL_SIGMAS[first_above - 1], TRIAL_SIGMAS[first_above])


def _log_variance(mu: Array | float, sigma: Array | float) -> Array:
    """The logarithm of a lognormal quantity's variance."""
    return np.log(np.expm1(sigma**2)) + 2 * mu + sigma**2
