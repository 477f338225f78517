"""Hazards from given parameters, from peak stages and from two sources."""

import numpy as np
from scipy import stats

from support import assess, close


def test_given_parameters_two_sources_and_profiles(tmp_path):
    stages = stats.genextreme(-0.1, 10, 2).rvs(3000, random_state=1)
    names = ("gev", "gumbel", "normal", "apart", "tied", "tide")
    results = assess(
        tmp_path,
        systems=[
            *({"system_id": name, "hazard_id": name} for name in names),
            {"system_id": "sloped", "hazard_id": "normal"},
        ],
        hazards="""hazard_id,distribution,location,scale,shape,mean,sd,record_years,source_a,source_b,correlation,gauge_datum
                   gev,gev,10,2,0.1,,,,,,,
                   gumbel,gumbel,10,2,,,,50,,,,
                   normal,normal,,,,12,3,40,,,,
                   apart,combined,,,,,,,gumbel,normal,,
                   tied,combined,,,,,,,gumbel,normal,0.6,
                   tide,,,,,,,,,,,-100""",
        peaks={"hazard_id": "tide", "water_year": np.arange(3000), "stage": stages + 100},
        reaches=[
            *({"system_id": name, "reach_id": "r", "crest_elevation": 19} for name in names),
            *(
                {"system_id": "sloped", "reach_id": r, "crest_elevation": crest}
                for r, crest in (("up", 30), ("down", 19))
            ),
        ],
        profiles="system_id,reach_id,aep,stage\nsloped,up,0.5,21\nsloped,up,0.02,30\nsloped,up,0.001,33",
    )
    aep, gumbel, normal = results.risk.overtopping_aep, stats.gumbel_r(10, 2).sf(19), stats.norm(12, 3).sf(19)
    both = stats.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]]).cdf(stats.norm.ppf([gumbel, normal]))
    assert list(aep[list(names[:5])]) == close(
        [stats.genextreme(-0.1, 10, 2).sf(19), gumbel, normal, 1 - (1 - gumbel) * (1 - normal), gumbel + normal - both],
        1e-3,
    )
    assert aep["tide"] == close(aep["gev"], 0.15)
    assert (results.risk.first_overtopped["sloped"], aep["sloped"]) == ("up", close(0.02, 1e-6))
