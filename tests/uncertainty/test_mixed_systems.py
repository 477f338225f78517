"""A system with both loss curves and structures draws each by its own spread."""

import numpy as np
from riverside import levee, pool, study
from scipy.stats import norm

from support import HOMES, assess, close


def test_one_house_does_not_cap_the_band_of_a_loss_curve(tmp_path):
    town, hamlet = pool(), pool(subbasin_id="hamlet")
    mixed = levee(subbasin_id="town") | town
    mixed |= {table: town[table] + hamlet[table] for table in ("subbasins", "storage_curves")}
    mixed["sills"] = [{"subbasin_id": "town", "neighbour_id": "hamlet", "elevation": 100}]
    house = HOMES[:1].assign(system_id="mixed", subbasin_id="hamlet", ground_elv=100)
    settings = "[uncertainty]\nrealizations = 1000\ncurve_damage_log_sd = 0.5\ncurve_life_loss_log_sd = 0.5"

    results = assess(tmp_path, settings, **study(mixed=mixed), structures=house)

    for measure in ("aall_levee", "ead_levee"):
        band = results(f"FROM risk_uncertainty WHERE measure = '{measure}' AND system_id = 'mixed'").iloc[0]
        best = results.risk[measure]["mixed"]
        assert (band["mean"], band.p95) == close((best * np.exp(0.5**2 / 2), best * np.exp(0.5 * norm.ppf(0.95))), 0.03)
