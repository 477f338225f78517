"""Discounting against the published answers of HEC-FDA."""

import numpy as np
import pytest
from published import hec_fda

from leveerisk.engine.decisions import economics


def test_hec_fda_equivalent_annual_damage():
    for case in hec_fda.CASES.itertuples():
        known_years = np.array([hec_fda.BASE_YEAR, case.future_year])
        weights = economics.year_weights(known_years, hec_fda.BASE_YEAR, case.discount_rate, hec_fda.YEARS_OF_ANALYSIS)
        equivalent = weights @ [case.base_damage, case.future_damage]
        assert equivalent == pytest.approx(case.equivalent_annual_damage, abs=0.01), case
