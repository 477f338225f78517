"""Wood's model of flood events."""

import numpy as np

from support import assess, close

NO_LEVEE = "system_id\nnone"


def test_woods_posterior_against_a_simulation(tmp_path):
    results = assess(
        tmp_path,
        systems=NO_LEVEE,
        partial_peaks="hazard_id,flood_id,flow\nh,1,1300\nh,2,2100\nh,3,1600",
        hazards="hazard_id,distribution,base_flow,prior_rate,prior_years,prior_excess,prior_floods,record_years\n"
        "h,poisson_exponential,1000,0.1,20,500,4,30",
    )
    rng = np.random.default_rng(0)
    rate, alpha = rng.gamma(2 + 3, 1 / 50, 10**6), rng.gamma(5 + 3, 1 / (2500 + 2000), 10**6)
    row = results("FROM hazard_quantiles WHERE aep = 0.01").iloc[0]
    assert (rate * np.exp(-alpha * (row.flow - 1000))).mean() == close(0.01, 0.01)
    assert [row.flow_p05, row.flow_p95] == close(
        list(1000 + np.quantile(np.log(rate / 0.01) / alpha, [0.05, 0.95])), 0.01
    )
