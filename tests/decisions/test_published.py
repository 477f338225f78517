"""Discounting against the published answers of HEC-FDA."""

import numpy as np
import pytest
from published import hec_fda

from leveerisk.engine.decisions.period import Period, year_weights
from leveerisk.engine.decisions.scenarios import Change


@pytest.mark.parametrize("case", list(hec_fda.CASES.itertuples()))
def test_hec_fda_equivalent_annual_damage(case):
    years, damages = [hec_fda.BASE_YEAR, case.future_year], [case.base_damage, case.future_damage]
    change = Change("sea_level_rise", np.array(years), np.array([0.0, 1.0]))
    period = Period(hec_fda.BASE_YEAR, hec_fda.YEARS_OF_ANALYSIS, case.discount_rate, [change])

    weights = year_weights(period, lambda year: np.interp([year], years, damages))

    equivalent = np.interp(list(weights), years, damages) @ list(weights.values())
    assert equivalent == pytest.approx(case.equivalent_annual_damage, abs=0.01)
