"""Ratings against a channel whose stage is known at every flow."""

import numpy as np
import pandas as pd
import pytest
from gauges import NO_LEVEE, RATED_FLOWS, one_percent, rating, record, said, stage_of
from scipy import stats

import leveerisk
from support import assess, close, faults, real, run, write

THREE_FLOWS = np.array([500.0, 4000, 100_000])
RATINGS = {
    "sparse": rating("sparse", THREE_FLOWS, zero_flow_stage=2),
    "short": rating("short", RATED_FLOWS[:6]),
    "plain": rating("plain"),
    "plain-sparse": rating("plain-sparse", THREE_FLOWS),
    "log-flow": rating("log-flow", RATED_FLOWS[:6], interpolation="log_flow"),
    "datum": rating("datum", zero_flow_stage=2),
    "datum-twice": rating("datum-twice", shift=600, zero_flow_stage=602),
    "other-gauge": rating("other-gauge", shift=9),
}


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    return assess(
        tmp_path_factory.mktemp("ratings"),
        systems=NO_LEVEE,
        peaks=[peak for name in RATINGS for peak in record(name)],
        ratings=pd.concat(RATINGS.values()),
        hazards="hazard_id,gauge_datum\ndatum,600\ndatum-twice,600\nother-gauge,600",
    )


@pytest.mark.parametrize(("name", "datum"), [("sparse", 0), ("short", 0), ("datum", 600), ("datum-twice", 600)])
def test_the_stage_is_the_channels(rated, name, datum):
    rare = rated(f"FROM hazard_quantiles WHERE hazard_id = '{name}' AND aep <= 0.01")
    assert list(rare.stage) == close(list(stage_of(rare.flow) + datum), 1e-6)
    assert list(rare.stage_p95) == close(list(stage_of(rare.flow_p95) + datum), 1e-6)


def test_a_plain_table_is_linear_in_log_flow_with_a_warning_where_that_matters(rated):
    flood = one_percent(rated).loc["plain-sparse"]
    assert flood.stage == close(np.interp(np.log(flood.flow), np.log(THREE_FLOWS), stage_of(THREE_FLOWS)))
    assert "would give a stage 7.8 lower" in said(rated, "plain-sparse")
    assert "far apart" not in said(rated, "plain")
    assert "understates the stage" in said(rated, "log-flow")


def test_a_rating_that_misses_its_gauges_stages_is_named(rated):
    assert "above the stages in peaks" in said(rated, "other-gauge")
    assert "It is not added again" in said(rated, "datum-twice")
    assert "has no gauge_datum" in said(rated, "sparse", "default")


def test_the_draws_carry_the_ratings_error(tmp_path):
    """Flow is certain here, so a draw moves the whole curve of stage by the rating's error."""
    results = assess(
        tmp_path,
        "[uncertainty]\nrealizations = 2000",
        systems="system_id,hazard_id\na,h",
        hazards="hazard_id,distribution,mean,sd,skew,rating_sd\nh,log_pearson3,3.75,0.22,0,1.5",
        ratings=rating("h", zero_flow_stage=2),
        reaches="system_id,reach_id,crest_elevation,toe_elevation\na,r,24,14",
        failure_modes="system_id,mode_id,reach_id,category\na,m,r,overtopping",
        fragility_curves="system_id,mode_id,stage,probability\na,m,24,0\na,m,24.001,1",
        consequence_curves="system_id,mode_id,stage,life_loss,damage\na,m,14,1,1\na,m,40,1,1",
    )
    band = results("FROM risk_uncertainty WHERE system_id = 'a' AND measure = 'apf'").iloc[0]
    flow_at_crest = 40 * (24 - 2 - stats.norm.ppf([0.05, 0.95]) * 1.5) ** 2
    assert [band.p05, band.p95] == close(list(stats.norm.sf(np.log10(flow_at_crest), 3.75, 0.22)), 0.03)


def usgs_file(lines, header="OFFSET1=2.000000E+00", names="INDEP\tDEP\tSTOR\n16N\t16N\t1S"):
    comments = ['STATION AGENCY="USGS " NUMBER="09990001       "', 'RATING EXPANSION="logarithmic"', f"RATING {header}"]
    return "".join(f"# //{comment}\n" for comment in comments) + "\n".join([names, *lines]) + "\n"


def with_usgs_file(folder, text, units="us"):
    hazards = "hazard_id,distribution,mean,sd,skew\n09990001,log_pearson3,{},0.22,0"
    write(folder, units=units, systems=NO_LEVEE, hazards=hazards.format(3.75 if units == "us" else 2.2))
    (folder / "ratings.rdb").write_text(text)
    return folder


def test_a_base_file_with_two_offsets_in_a_metric_study(tmp_path):
    """Above 12 ft the floodplain takes over, with flow = 250 (stage - 8)^2."""
    text = usgs_file(
        ["2.0E+00\t0\t*", "7.0E+00\t1.0E+03\t*", "1.2E+01\t4.0E+03\t*", "1.8E+01\t2.5E+04\t*"],
        header="OFFSET1=2.000000E+00 BREAKPOINT1=1.200000E+01 OFFSET2=8.000000E+00",
    )
    floods = run(with_usgs_file(tmp_path, text, "si"))("FROM hazard_quantiles")
    cfs = floods.flow / 0.3048**3
    assert list(floods.stage / 0.3048) == close(list(np.where(cfs < 4000, stage_of(cfs), 8 + np.sqrt(cfs / 250))), 1e-6)


def test_an_expanded_file_with_its_rounded_flows(tmp_path):
    stages = np.arange(195, 2000) / 100
    lines = [f"{stage:.2f}\t0.00\t{float(f'{40 * max(stage - 2, 0) ** 2:.3g}')}\t" for stage in stages]
    text = usgs_file(lines, names="INDEP\tSHIFT\tDEP\tSTOR\n16N\t16N\t16N\t1S")
    results = run(with_usgs_file(tmp_path, text))
    floods = results("FROM hazard_quantiles")
    assert floods.flow.max() > 2.5 * 40 * 18**2
    assert list(floods.stage) == close(list(stage_of(floods.flow)), 0.01)
    assert results.value("SELECT count(*) FROM hazard_functions") < 300


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NUMBER=", "NAME=", "names the gauge"),
        ("1.0E+03", "ice", "row 6, DEP: 'ice' is not a number"),
        ("INDEP\tDEP", "INDEP\tCORR", "no rating of flow"),
        ("RATING OFFSET1", 'RATING_DEP PARAMETER="Area (ft^2)" X', "it rates Area"),
    ],
)
def test_a_usgs_file_that_cannot_be_used(tmp_path, old, new, message):
    text = usgs_file(["7.0E+00\t1.0E+03\t*", "1.2E+01\t4.0E+03\t*"])
    assert message in faults(with_usgs_file(tmp_path, text.replace(old, new)))


def test_a_real_usgs_rating(tmp_path):
    file = real("data/services/usgs_rating_01594440.rdb")
    hazards = "hazard_id,distribution,mean,sd,skew\n01594440,log_pearson3,3.8,0.2,0"
    write(tmp_path, f'[tables]\nratings = "{file}"', systems=NO_LEVEE, hazards=hazards)
    flood = one_percent(run(tmp_path)).iloc[0]
    points = leveerisk.sql(tmp_path, "FROM ratings ORDER BY flow")
    assert len(points) == 11
    assert np.log(flood.stage - 2) == close(
        np.interp(np.log(flood.flow), np.log(points.flow), np.log(points.stage - 2))
    )
