"""Flood frequencies against the published answers of Bulletin 17C, PeakFQ and RMC-TotalRisk."""

import pytest
from published import bulletin17c, peakfq, peakfq_runs, totalrisk_inundation

from support import assess, close

NO_LEVEE = "system_id\nnone"


def of_hazard(hazard_id, rows):
    return [{"hazard_id": hazard_id, **row} for row in rows]


def test_bulletin_17c_examples(tmp_path):
    peaks = of_hazard("weighted", bulletin17c.MOOSE_RIVER.peaks)
    thresholds = []
    for example in bulletin17c.EXAMPLES:
        peaks += of_hazard(example.number, example.peaks)
        peaks += of_hazard(example.number, [flood._asdict() for flood in example.interval_floods])
        thresholds += of_hazard(example.number, [period._asdict() for period in example.perception_thresholds])
    weighted = {
        "hazard_id": "weighted",
        "regional_skew": bulletin17c.MOOSE_RIVER_REGIONAL_SKEW,
        "regional_skew_mse": bulletin17c.MOOSE_RIVER_REGIONAL_SKEW_MSE,
    }
    results = assess(tmp_path, systems=NO_LEVEE, peaks=peaks, perception_thresholds=thresholds, hazards=[weighted])

    fits = results("FROM hazard_fits").set_index("hazard_id")
    for example in bulletin17c.EXAMPLES:
        fit = fits.loc[str(example.number)]
        published_moments = (example.mean, example.sd, example.skew)
        assert (fit["mean"], fit["sd"], fit["skew"]) == pytest.approx(published_moments, abs=1e-5), example.gauge
        # The study gives no threshold, so this is the one that the Multiple Grubbs-Beck test finds.
        assert fit.low_outlier_threshold == example.low_outlier_threshold, example.gauge
    assert fits["skew"]["weighted"] == pytest.approx(bulletin17c.MOOSE_RIVER_WEIGHTED_SKEW, abs=5e-4)


def test_a_peakfq_run(tmp_path):
    results = assess(tmp_path, systems=NO_LEVEE, peaks=of_hazard(peakfq.GAUGE, peakfq.PEAKS))

    printed = peakfq.QUANTILES.set_index("aep")
    ours = results("FROM hazard_quantiles").set_index("aep").loc[printed.index]
    assert len(printed) == 15
    assert list(ours.flow) == close(list(printed.flow), 0.001)
    assert (printed.flow_p025 < ours.flow_p05).all()
    assert (ours.flow_p95 < printed.flow_p975).all()


def test_peakfq_runs_with_regional_skews_and_bounds(tmp_path):
    published = peakfq_runs.RESULTS.set_index("gauge")
    results = assess(
        tmp_path,
        systems=NO_LEVEE,
        peaks=peakfq_runs.PEAKS,
        perception_thresholds=peakfq_runs.PERCEPTION_THRESHOLDS.rename(columns={"gauge": "hazard_id"}),
        hazards=published[["regional_skew", "regional_skew_mse"]].rename_axis("hazard_id").reset_index(),
    )

    fits = results("FROM hazard_fits").set_index("hazard_id").loc[published.index]
    assert list(fits.low_outliers) == list(published.low_outliers)
    assert list(fits["skew"]) == pytest.approx(list(published["skew"]), abs=0.001)
    assert list(fits.station_skew_mse) == pytest.approx(list(published.station_skew_mse), abs=0.003)
    ours = results("FROM hazard_quantiles WHERE aep = 0.01").set_index("hazard_id").loc[published.index]
    assert list(ours.flow) == close(list(published.flow), 0.0005)
    assert list(ours.flow_p05) == close(list(published.flow_p05), 0.003)
    # At one point of this gauge's grid no covariance reproduces the raw moments', so the rule leaves its bound open.
    ratio = ours.flow_p95 / published.flow_p95
    assert 1 < ratio.pop("g06328900_00") < 1.55
    assert list(ratio) == close([1] * 13, 0.006)


def test_rmc_totalrisk_inundation(tmp_path):
    published_aep = totalrisk_inundation.AEP_FLOODED_BY_CREST
    fragility = totalrisk_inundation.FRAGILITY
    systems, reaches, modes, curves = [], [], [], []
    for crest in published_aep:
        systems.append({"system_id": crest, "hazard_id": "h"})
        reaches.append({"system_id": crest, "reach_id": "r", "crest_elevation": crest})
        modes.append({"system_id": crest, "mode_id": "m", "reach_id": "r", "category": "instability"})
        for stage, probability in zip(fragility[f"stage_{crest}"], fragility[f"p_{crest}"]):
            curves.append({"system_id": crest, "mode_id": "m", "stage": stage, "probability": probability})
    results = assess(
        tmp_path,
        systems=systems,
        hazards=[{"hazard_id": "h", "distribution": "log_pearson3", **totalrisk_inundation.LOG10_FLOW}],
        ratings=totalrisk_inundation.RATING.assign(hazard_id="h"),
        reaches=reaches,
        failure_modes=modes,
        fragility_curves=curves,
    )

    for crest, aep in published_aep.items():
        assert results.risk.aep_flooded[str(crest)] == close(aep, 0.005)
    assert results.says("extrapolated", "warning")
