import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from leveerisk.engine.hazard import bulletin17c, extremes, low_outliers
from leveerisk.engine.hazard import poisson_exponential as wood
from support import assess, close, faults, known_answers, real, run, write

NO_LEVEE = "system_id\nnone"


def test_bulletin_17c_examples(tmp_path):
    cases, peaks, thresholds = known_answers("bulletin_17c"), [], []
    for case in cases:
        gauge = {"hazard_id": case["example"]}
        peaks += [gauge | {"water_year": year, "flow": flow} for year, flow in case["peaks_cfs"]]
        peaks += [
            gauge | {"water_year": year, "flow_low": low, "flow_high": high}
            for year, low, high in case["interval_floods_year_low_high_cfs"]
        ]
        thresholds += [
            gauge | {"start_year": a, "end_year": b, "flow": flow}
            for a, b, flow in case["perception_thresholds_start_end_cfs"]
        ]
    peaks += [row | {"hazard_id": "weighted"} for row in peaks if row["hazard_id"] == 1]
    fits = assess(
        tmp_path,
        systems=NO_LEVEE,
        peaks=peaks,
        perception_thresholds=thresholds,
        hazards="hazard_id,regional_skew,regional_skew_mse\nweighted,0.44,0.078",
    )("FROM hazard_fits").set_index("hazard_id")
    for case in cases:
        fit, expected = fits.loc[str(case["example"])], case["expected_log10"]
        assert (fit["mean"], fit.sd, fit["skew"]) == pytest.approx(
            (expected["mean"], expected["sd"], expected["station_skew"]), abs=1e-5
        )
        assert fit.low_outlier_threshold == case["low_outlier_threshold_cfs"]  # found by the test, never given
    assert fits["skew"]["weighted"] == pytest.approx(cases[0]["expected_log10"]["weighted_skew"], abs=5e-4)


def test_usgs_files_and_peakfq(tmp_path):
    folder = real("data/usgs")
    results = assess(
        tmp_path,
        f"[tables]\npeaks = {json.dumps([str(folder / '*.rdb'), str(folder / 'watstore*')])}",
        systems=NO_LEVEE,
    )
    printed = np.array(
        re.findall(
            r"(?m)^ +(0\.\d{4}) +([\d.]+) +[\d.]+ +0\.\d+ +([\d.]+) +([\d.]+)",
            (folder / "peakfq71_04031500.prt").read_text(),
        ),
        float,
    )
    found = results("FROM hazard_quantiles WHERE hazard_id = '04031500'").set_index("aep").loc[printed[:, 0]]
    assert len(printed) == 15 and list(found.flow) == close(list(printed[:, 1]), 0.001)
    assert (printed[:, 2] < found.flow_p05).all() and (
        found.flow_p95 < printed[:, 3]
    ).all()  # PeakFQ's are 2.5 and 97.5%
    fits = results("FROM hazard_fits").set_index("hazard_id")
    assert set(fits.index) == {"01134500", "03335500", "04031500", "11274500"}
    assert fits["mean"]["01134500"] == pytest.approx(3.33, abs=0.02) and fits.low_outliers["11274500"] >= 13
    assert results.says("52 of the 116 peaks of 03335500 are regulated") and results.says(
        "datum of gauge 03335500 changed"
    )


FLOWS = np.round(10 ** np.random.default_rng(3).normal(3.5, 0.2, 24)).astype(int)


def test_every_usgs_format_gives_the_same_peaks(tmp_path):
    rows = [(1990 + n, flow, "7" if n == 0 else "") for n, flow in enumerate(FLOWS)]
    files = {
        "peaks.rdb": "# a comment\nagency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\n"
        + "".join(
            f"USGS\t00000042\t{year - year % 2}-{'11-02' if year % 2 else '00-00'}\t{flow}\t{code}\n"
            for year, flow, code in rows
        ),
        "peaks.txt": "N00000042       A NAME\n"
        + "".join(f"300000042       {year - 1}1201{flow:7}{code}\n" for year, flow, code in rows),
        "peaks.geojson": json.dumps(
            {
                "features": [
                    {
                        "properties": {
                            "monitoring_location_id": "USGS-00000042",
                            "parameter_code": "00060",
                            "water_year": year,
                            "value": str(flow),
                            "qualifier": ["HISTORIC"] if code else None,
                        }
                    }
                    for year, flow, code in rows
                ]
            }
        ),
    }
    for name, text in files.items():
        study = write(tmp_path / name, systems="system_id,hazard_id\na,42")
        (study / name).write_text(text)
        results = run(study)
        assert results("SELECT water_year, flow, coalesce(codes, '') FROM peaks").values.tolist() == [
            list(row) for row in rows
        ]
        assert results.value("SELECT mean FROM hazard_fits") == close(np.log10(FLOWS[1:]).mean())
        assert (
            results.says("historic peaks of 00000042 in 1990 are left out")
            and results.says("short record")
            and results.says("leading zeros")
        )


def test_rmc_totalrisk_inundation(tmp_path):
    answers = known_answers("totalrisk_inundation")
    inputs, checks = answers["inputs"], dict(enumerate(check["given"] for check in answers["checks"]))
    results = assess(
        tmp_path,
        systems=[{"system_id": n, "hazard_id": "h"} for n in checks],
        hazards=[
            {
                "hazard_id": "h",
                "distribution": "log_pearson3",
                **{name: inputs[f"log10_{name}"] for name in ("mean", "sd", "skew")},
            }
        ],
        ratings={"hazard_id": "h", "flow": inputs["rating_flow"], "stage": inputs["rating_stage"]},
        reaches=[{"system_id": n, "reach_id": "r", "crest_elevation": given["crest"]} for n, given in checks.items()],
        failure_modes=[{"system_id": n, "mode_id": "m", "reach_id": "r", "category": "instability"} for n in checks],
        fragility_curves=[
            {"system_id": n, "mode_id": "m", "stage": x, "probability": p}
            for n, given in checks.items()
            for x, p in zip(given["fragility_stage"], given["fragility_p"])
        ],
    )
    assert list(results.risk.sort_index().aep_flooded) == close(
        [check["expected"]["api"] for check in answers["checks"]], 0.005
    )
    assert results.says("extrapolated", "warning")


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


def test_bounds_cover_the_true_flood_about_nine_times_in_ten():
    rng, aep, count = np.random.default_rng(0), np.array([0.01]), 300
    truth, gev, missed = stats.pearson3(0.2).isf(0.01), stats.genextreme(-0.05), np.zeros((3, 2))
    for _ in range(count):
        record = bulletin17c.Record(
            stats.pearson3(0.2).rvs(60, random_state=rng), *np.empty((3, 0)), np.array([-np.inf]), np.array([60.0])
        )
        cases = [(truth, bulletin17c.bounds(record, bulletin17c.fit(record), aep))]
        for gumbel, source in ((False, gev), (True, stats.gumbel_r())):
            fitted = extremes.fit_gev(source.rvs(60, random_state=rng), gumbel)
            cases.append((source.isf(0.01), extremes.gev_bounds(fitted, 60, gumbel, aep, rng)))
        missed += [(low[0] > true, high[0] < true) for true, (low, high) in cases]
    assert ((missed / count > 0.015) & (missed / count < 0.11)).all(), missed / count


def test_the_covariance_with_historical_years_against_a_simulation():
    rng, limit, fits = np.random.default_rng(1), 1.8, []
    for _ in range(500):
        x = stats.pearson3(0.3).rvs(900, random_state=rng)
        exact = np.concatenate([x[:300], x[300:][x[300:] > limit]])
        record = bulletin17c.Record(
            exact,
            np.array([-np.inf]),
            np.array([limit]),
            np.array([900.0 - len(exact)]),
            np.array([-np.inf, limit]),
            np.array([300.0, 600.0]),
        )
        fits.append(bulletin17c.fit(record))
    assert list(np.std(fits, 0)) == close(
        list(np.sqrt(np.diag(bulletin17c.covariance(record, bulletin17c.Moments(0, 1, 0.3))))), 0.1
    )


def test_low_outlier_p_values_against_a_simulation():
    logs = np.sort(np.random.default_rng(4).normal(size=(100_001, 40)))
    sample, logs = logs[0] - np.linspace(0.8, 0, 40) ** 4 * 2, logs[1:]

    def statistic(x, r):
        return (x[..., r] - x[..., r + 1 :].mean(-1)) / x[..., r + 1 :].std(-1, ddof=1)

    assert low_outliers.p_values(sample) == pytest.approx(
        [(statistic(logs, r) < statistic(sample, r)).mean() for r in range(20)], abs=0.012
    )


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


def test_woods_damage_formula_against_quadrature():
    from scipy.integrate import quad

    floods = wood.PoissonExponential(0.115, 1.415e-4, 7)
    expected = quad(
        lambda z: 2e-4 * 26500**0.5 * (z - 9000) ** 2 * 0.115 * 1.415e-4 * (1 + 1.415e-4 * z / 8) ** -9,
        9000,
        5e6,
        limit=200,
    )[0]
    assert floods.damage(np.array(9000.0), 26500, 2e-4) == close(expected, 1e-6)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"peaks": pd.DataFrame({"hazard_id": "h", "water_year": range(6), "flow": FLOWS[:6]})},
            "too short to fit: 6 usable peaks",
        ),
        (
            {
                "peaks": pd.DataFrame({"hazard_id": "h", "water_year": range(24), "flow": FLOWS}),
                "ratings": "hazard_id,flow,stage\nh,100,5\nh,200,4",
            },
            "ratings.csv row 3, stage: 4 at flow 200 falls from 5",
        ),
        (
            {"hazards": "hazard_id,distribution,mean\nh,normal,4"},
            "hazards.csv row 2, sd: is empty, but needed for normal",
        ),
        ({"hazards": "hazard_id,distribution,source_a,source_b\nh,combined,h,x"}, "is unknown, or is itself combined"),
    ],
)
def test_bad_hazard_input(tmp_path, tables, message):
    assert message in faults(write(tmp_path, systems=NO_LEVEE, **tables))
