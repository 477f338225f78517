"""Combined failure modes against the published answers of the USACE Risk Management Center."""

import numpy as np
import pandas as pd
import pytest
from published import rmc_numerics, totalrisk_modes

from leveerisk.engine.risk import combination, copula
from support import assess, close


def totalrisk_tables():
    """A study with the report's levee once for each of its cases. A system's id is the number of its case."""
    systems = totalrisk_modes.CASES[["combination", "joint_rule", "mode_correlation"]].reset_index(names="system_id")
    system_ids = systems[["system_id"]]
    modes = totalrisk_modes.MODES.assign(reach_id="r", category="instability")
    losses = totalrisk_modes.LOSSES.melt("stage", var_name="mode_id", value_name="damage")
    losses["mode_id"] = losses.mode_id.mask(losses.mode_id == "no_failure")
    return {
        "hazards": [{"hazard_id": "h", **totalrisk_modes.ANNUAL_MAXIMUM_STAGE}],
        "systems": systems.assign(hazard_id="h"),
        "reaches": system_ids.assign(reach_id="r", crest_elevation=20),
        "failure_modes": pd.merge(system_ids, modes, how="cross"),
        "consequence_curves": pd.merge(system_ids, losses, how="cross"),
    }


def test_rmc_totalrisk_modes(tmp_path):
    risk = assess(tmp_path, **totalrisk_tables()).risk
    for case in totalrisk_modes.CASES.itertuples():
        ours = risk.loc[str(case.Index), ["ead_levee", "ead_nonbreach", "ead_flood"]]
        assert list(ours) == close([case.incremental, case.background, case.total], 0.01), case


@pytest.mark.parametrize("case", rmc_numerics.CASES)
def test_rmc_event_combination(case):
    p = np.array([case.probabilities])
    union = combination.any_failure(p, case.correlation)[0]
    assert union == pytest.approx(case.union, abs=case.tolerance)
    if case.intersection is not None:
        every_event = np.ones(len(case.probabilities), bool)
        intersection = copula.exactly(p, every_event, case.correlation)[0]
        assert intersection == pytest.approx(case.intersection, abs=case.tolerance)
    if case.common_cause_shares is not None:
        shares = combination.shares(p, "common_cause", case.correlation)[0]
        assert list(shares) == pytest.approx(case.common_cause_shares, abs=case.tolerance)
