"""Hazards whose records are too slight to give bounds, or to update a prior."""

import pytest

import leveerisk
from support import assess, write

NO_LEVEE = "system_id\nnone"


def test_a_record_of_one_or_two_years_gives_no_bounds_and_a_warning(tmp_path):
    hazards = """
        hazard_id,distribution,mean,sd,skew,location,scale,record_years
        flows,log_pearson3,3.5,0.2,0,,,2
        stages,normal,12,2,,,,1
        extremes,gumbel,,,,12,2,2"""
    results = assess(tmp_path, systems=NO_LEVEE, hazards=hazards)
    assert results.says("bounds need 3 years or more", "warning") == 3
    assert results.value("SELECT count(flow_p95) + count(stage_p95) FROM hazard_quantiles") == 0


def test_record_years_without_floods_do_not_lower_the_rate(tmp_path):
    hazards = """
        hazard_id,distribution,base_flow,prior_rate,prior_years,prior_excess,prior_floods,record_years
        h,poisson_exponential,1000,0.1,20,500,4,30"""
    results = assess(tmp_path, systems=NO_LEVEE, hazards=hazards)
    assert results.value("SELECT flood_rate FROM hazard_fits") == 0.1
    assert results.says("it has no partial_peaks", "warning") == 1


@pytest.mark.parametrize(("years", "warnings"), [("", 1), ("30", 0)])
def test_a_combined_hazard_with_bounds_on_one_source_only(tmp_path, years, warnings):
    hazards = f"""
        hazard_id,distribution,mean,sd,record_years,source_a,source_b
        river,normal,12,2,30,,
        tide,normal,11,1,{years},,
        both,combined,,,,river,tide"""
    findings = leveerisk.validate(write(tmp_path, systems=NO_LEVEE, hazards=hazards))
    assert sum("'tide' has no bounds, but 'river' has" in finding.message for finding in findings) == warnings
