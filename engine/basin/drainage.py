"""The floods in which failed pumps cost the most, and which so get more sampled states than the others.

Drainage risk is small beside levee risk, and comes from the few floods in which the levee holds but the water inside
stands where losses rise. An even share of states would leave it several per cent off.
"""

import numpy as np

from leveerisk.engine.arrays import Array, membership, ratio
from leveerisk.engine.basin.elevations import BASE_CASES, NO_PUMPING, PUMPS_WORKING, elevations
from leveerisk.engine.basin.events import CLOSURE_OPEN, PUMP_DOWN
from leveerisk.engine.basin.linking import Basin, Water
from leveerisk.engine.basin.states import RAIN, VOLUMES_PER_SUBBASIN, States
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.measures import MAIN_MEASURES

# The rain is tried at these normal scores, and each counts for the square root of about the chance of such rain.
TRIAL_SCORES, TRIAL_WEIGHTS = np.array([0.0, 2.0, 3.5]), np.array([1.0, 0.3, 0.05])
# The more that can go wrong, the more states it takes. So a basin gets this share of its budget again for each event.
FURTHER_PER_EVENT, LEAST_FURTHER, MOST_FURTHER = 1 / 16, 0.5, 4
HARDLY_A_STATE = 0.01  # a flood whose share is less gets none, so that rounding decides nothing


def further_states(basin: Basin, floods: Floods, budget: int) -> Array:
    """How many states each `[flood]` gets beyond its share of the budget: none, unless pumps can fail in rain."""
    if not basin.causes or not (basin.events.kind == PUMP_DOWN).any() or not basin.water.rain.any():
        return np.zeros(len(floods))
    in_all = budget * min(max(FURTHER_PER_EVENT * len(basin.causes), LEAST_FURTHER), MOST_FURTHER)
    return np.ceil(in_all * _share_of_drainage(basin, floods) - HARDLY_A_STATE).clip(0)


def _share_of_drainage(basin: Basin, floods: Floods) -> Array:
    """Roughly, each flood's share of what the pumps save."""
    filled = elevations(basin, _with_mean_openings(basin), _trials(basin), BASE_CASES)
    breaches, saved = basin.breaches, 0.0
    for subbasin, (table, elevation) in enumerate(zip(basin.losses, filled.elevation)):
        by_pumps = table.at(elevation[NO_PUMPING], short_notice=0) - table.at(elevation[PUMPS_WORKING], short_notice=0)
        in_flood = TRIAL_WEIGHTS @ by_pumps.reshape(len(floods), len(TRIAL_SCORES), -1)[..., MAIN_MEASURES]
        gets_here = breaches.peak > basin.pools.barrier[breaches.subbasin, subbasin]
        no_breach = (1 - breaches.chance * gets_here).prod(1)
        saved = saved + (floods.weight * no_breach)[:, None] * np.maximum(in_flood, 0)
    in_any_measure = ratio(saved, np.sum(saved, 0)).sum(1)
    return ratio(in_any_measure, in_any_measure.sum())


def _with_mean_openings(basin: Basin) -> Water:
    """The water, with what the closures let in on average."""
    events, water = basin.events, basin.water
    chance = (water.event_chance * (events.kind == CLOSURE_OPEN)).repeat(events.openings, 1)
    expected = (chance * water.through_opening) @ membership(events.subbasin, len(basin.subbasins))
    return water._replace(inflow=water.inflow + expected)


def _trials(basin: Basin) -> States:
    """For each flood, a state at each of TRIAL_SCORES in which nothing fails."""
    floods, events = basin.water.event_chance.shape
    count = floods * len(TRIAL_SCORES)
    score = np.zeros((count, len(basin.subbasins), VOLUMES_PER_SUBBASIN))
    score[..., RAIN] = np.tile(TRIAL_SCORES, floods)[:, None]
    start = np.arange(floods + 1) * len(TRIAL_SCORES)
    return States(start, np.ones(count), np.zeros((count, events), bool), score.reshape(count, -1))
