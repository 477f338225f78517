"""Life loss with warning, worked out person by person, apart from the engine."""

import numpy as np
from scipy import stats

STOREY, ATTIC = 9.0, 6.0


def high_hazard_from(rng, storeys, disabled):
    """Each person's own threshold, above the first floor (LifeSim's technical manual, chapter 10)."""
    people = len(disabled)
    top_floor = (np.floor(storeys) - 1) * STOREY
    under_ceiling = rng.triangular(0.5, 1, 1.5, people)
    climbs, on_roof = rng.random(people) < 0.95, rng.random(people) < 0.9
    above = np.where(on_roof, STOREY + ATTIC + rng.triangular(3, 4, 5, people), STOREY + ATTIC - under_ceiling)
    able = np.where(climbs, above, STOREY - under_ceiling)
    return top_floor + np.where(disabled, rng.triangular(4, 5, 6, people), able)


def in_high_hazard(depth, storeys):
    """The shares of the able and of the disabled whose refuge is lost at this depth over the first floor."""
    over_top_floor = depth - (np.floor(storeys) - 1) * STOREY

    def passed(likeliest, spread):
        return stats.triang(0.5, likeliest - spread, 2 * spread).cdf(over_top_floor)

    above = 0.1 * passed(STOREY + ATTIC - 1, 0.5) + 0.9 * passed(STOREY + ATTIC + 4, 1)
    return 0.05 * passed(STOREY - 1, 0.5) + 0.95 * above, passed(5, 1)


def collapses(house, depth, velocity):
    if house.num_story >= 5 or (house.bldgtype in "CS" and house.num_story >= 2):
        return False
    loose = house.bldgtype == "H" or (house.bldgtype == "W" and house.num_story < 2)
    return depth * velocity >= (32.3 if loose else 75.3)


def deaths(rng, house, depth, hours, hear, leave, night, velocity=0.0, repeats=200):
    """The deaths in one structure in each of some repeats of a flood.

    `hours` run from the warning's issue until the water comes. `hear` and `leave` draw so many delays, which are
    infinite for those who never do.
    """
    young, old = (house.pop2amu65, house.pop2amo65) if night else (house.pop2pmu65, house.pop2pmo65)
    over65 = np.tile(np.arange(young + old) >= young, repeats)
    people = len(over65)
    disabled = rng.random(people) < np.where(over65, house.o65disable, house.u65disable)
    slower = np.where(over65, 1.5, 1) * np.where(disabled, 2, 1)
    stays = hear(people) + slower * leave(people) + 0.5 > hours
    submerged = depth - house.found_ht > high_hazard_from(rng, house.num_story, disabled)
    in_high_hazard = submerged | collapses(house, depth, velocity)
    dies = stays & (depth > 0) & (rng.random(people) < np.where(in_high_hazard, 0.708, 1.25e-5))
    return dies.reshape(repeats, -1).sum(1)
