"""One house of a thousand people behind the levee of `riverside`, and their life loss with warning in closed form."""

import numpy as np
from riverside import pool
from scipy.stats import triang

WARNING = '[consequences]\nlife_loss = "warning"\n'
PEOPLE, GROUND, FLOOR = 1000, 100, 101
VAST = 1e14  # an area in which water over the crest stays a film, so that only a breach costs lives


def town(area=VAST, **system):
    house = {"subbasin_id": "town", "fd_id": "home", "occtype": "RES1-1SNB", "bldgtype": "W", "num_story": 1}
    house |= {"ground_elv": GROUND, "found_ht": FLOOR - GROUND, "pop2amu65": PEOPLE, "pop2pmu65": PEOPLE}
    basin = pool(area, floor=99)
    del basin["loss_curves"]
    return basin | {"structures": [house], "systems": [{"hazard_id": "river"} | system]}


def fatality(level):
    """Of an able person who stays in a house of one storey."""
    steps = ((0.05, 8, 0.5), (0.095, 14, 0.5), (0.855, 19, 1))
    high = sum(share * triang.cdf(level - FLOOR, 0.5, at - spread, 2 * spread) for share, at, spread in steps)
    return (level > GROUND) * (0.708 * high + 1.25e-5 * (1 - high))


def staying(notice, compliance=0.8, issue=1.0, day=0.75, night=1.5, mobilise=2.0):
    hours = np.maximum(notice - issue - 0.5, 0)

    def gone(hear):
        return 1 - (hear * np.exp(-hours / hear) - mobilise * np.exp(-hours / mobilise)) / (hear - mobilise)

    return 1 - compliance * (0.45 * gone(day) + 0.55 * gone(night))
