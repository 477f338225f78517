import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from riverside import levee, pool, study
from scipy.stats import norm

from leveerisk.engine.uncertainty.hazard import BoundedStages, drawn_stages
from support import BASIN, Results, assess, close, run, write

Z95 = norm.ppf(0.95)
DRAWS = "[uncertainty]\nrealizations = 4000\n"
# Stage is normal(12, 3), and its whole curve is uncertain by an sd of 1.
SHIFTING = {
    "hazard_id": "h",
    "aep": norm.sf([-5, 0, 7]),
    "stage": [-3, 12, 33],
    "stage_p05": np.array([-3, 12, 33]) - Z95,
    "stage_p95": np.array([-3, 12, 33]) + Z95,
}


def stepped(names, p=1.0, **mode):
    """Levees that fail at 20 ft with chance p and lose 100 dollars and 2 lives, by curves or in an event tree."""

    def each(chosen, **row):
        return [{"system_id": name, **row} for name in names if chosen in name]

    return {
        "systems": each("", hazard_id="h"),
        "reaches": each("", reach_id="r", crest_elevation=45, toe_elevation=15),
        "failure_modes": each("", mode_id="m", reach_id="r", category="instability", **mode),
        "fragility_curves": each("", mode_id="m", stage=20, probability=p),
        "consequence_curves": each("curve", mode_id="*", stage=5, damage=100, life_loss=2),
        "subbasins": each("tree", subbasin_id="s"),
        "storage_curves": each("tree", subbasin_id="s", elevation=10, volume=0)
        + each("tree", subbasin_id="s", elevation=50, volume=1e9),
        "loss_curves": each("tree", subbasin_id="s", elevation=11, damage=100, life_loss=2),
    }


def test_an_uncertain_hazard_against_closed_forms(tmp_path):
    results = assess(tmp_path, DRAWS, hazard_curves=SHIFTING, **stepped(["curve", "tree"]))
    for row in results("FROM risk_uncertainty WHERE measure = 'apf'").itertuples():
        assert (row.p05, row.p50, row.p95) == close(tuple(norm.sf((8 - np.array([-Z95, 0, Z95])) / 3)), 1e-3)
        assert row.mean == close(norm.sf(8 / np.sqrt(10)), 2e-3)
    shift = norm.ppf((np.arange(10**5) + 0.5) / 10**5)
    for row in results("FROM assurance").itertuples():
        assert row.assurance_100 == pytest.approx(norm.cdf(8 - 3 * norm.isf(0.01)), abs=2e-3)
        assert row.p_flooded_30 == close(1 - (norm.cdf((8 - shift) / 3) ** 30).mean(), 2e-3)
        assert row.p_above_guideline == pytest.approx(norm.sf(8 - 3 * norm.isf(5e-4)), abs=1e-3)
    bands = results("FROM loss_bands WHERE measure = 'life_loss' AND loss < 1.95")
    assert list(bands.aep_p95) == close([norm.sf((8 - Z95) / 3)] * len(bands), 0.005) and set(bands.system_id) == {
        "curve",
        "tree",
    }
    # One gauge, one draw: the total's percentile is the sum of the two.
    assert results.value("SELECT p95 FROM risk_uncertainty WHERE system_id IS NULL AND measure = 'ead_levee'") == close(
        200 * norm.sf((8 - Z95) / 3), 1e-3
    )


def test_a_product_of_lognormals_has_its_percentiles_and_variance_shares(tmp_path):
    certain = {name: column for name, column in SHIFTING.items() if "_p" not in name}
    results = assess(
        tmp_path,
        DRAWS + "curve_damage_log_sd = 0.2",
        hazard_curves=certain,
        **stepped(["curve", "tree"], 1e-4, log_odds_sd=0.4),
    )
    best, sd = 100 * 1e-4 * norm.sf(8 / 3), np.hypot(0.2, 0.4)
    for row in results("FROM risk_uncertainty WHERE measure = 'ead_levee' AND system_id IS NOT NULL").itertuples():
        assert (row.p05, row.p50, row.p95) == close(tuple(best * np.exp(sd * np.array([-Z95, 0, Z95]))), 0.03)
        assert abs(row.mean - best * np.exp(sd**2 / 2)) < 2 * row.mean_error
    for row in results("FROM sensitivity WHERE measure = 'ead_levee'").itertuples():
        own = {"damage": 0.2, "fragility: m": 0.4}[row.input]
        assert row.variance_share == pytest.approx(np.expm1(own**2) / np.expm1(sd**2), abs=0.02)
        assert (row.low, row.high) == close((best * np.exp(-Z95 * own), best * np.exp(Z95 * own)), 1e-3)


def test_boxes_are_log_uniform_and_give_ranks_a_range(tmp_path):
    results = assess(
        tmp_path,
        DRAWS,
        systems="system_id\na\nb\nc",
        risk_boxes="""system_id,mode_id,apf_low,apf_high,life_loss_low,life_loss_high
        a,m,1e-4,1e-2,1,1
        b,m,1e-3,1e-3,1,1
        c,m,1e-9,1e-8,1,10""",
    )
    row = results("FROM risk_uncertainty WHERE system_id = 'a' AND measure = 'apf'").iloc[0]
    assert (row.p05, row.p50, row.p95, row["mean"]) == close((10**-3.9, 1e-3, 10**-2.1, 0.0099 / np.log(100)), 1e-3)
    assert results("SELECT rank_p05, rank_p95 FROM rank_uncertainty ORDER BY system_id").values.tolist() == [
        [1, 2],
        [1, 2],
        [3, 3],
    ]


def test_zero_spread_gives_the_best_estimate(tmp_path):
    import oracle

    storms = {"x": 0.02, "y": 0.003}
    curves = stepped(["curve"], 0.3) | {
        "hazard_curves": {name: column for name, column in SHIFTING.items() if "_p" not in name}
    }
    for n, tables in enumerate(
        (BASIN, curves, oracle.tables([oracle.random_system(4, "a", storms, True, True)], storms, 0.2))
    ):
        results = assess(tmp_path / str(n), "[uncertainty]\nrealizations = 8\ndefault_fragility_log_sd = 0", **tables)
        risk, rows = results.risk, results("FROM risk_uncertainty WHERE system_id IS NOT NULL")
        assert len(rows) >= 6 and results.says("no spread is given", "note")
        for row in rows.itertuples():
            assert (row.mean, row.p05, row.p95) == close((risk[row.measure][row.system_id],) * 3, 1e-9), row


def test_a_draw_equals_a_study_with_that_draws_inputs(tmp_path):
    """The shortcut of weighing one solution anew is checked against solving again."""
    odds = np.exp(Z95 * 0.7)
    tables = BASIN | {"closures": "system_id,closure_id,reach_id,width,sill_elevation,p_open\na,g,1,60,15,0.1"}
    drawn = assess(
        tmp_path / "drawn",
        "[uncertainty]\nrealizations = 40",
        **tables
        | {"failure_modes": "system_id,mode_id,reach_id,category,log_odds_sd\na,piping,1,internal_erosion,0.7"},
    )
    stage = np.linspace(14, 23, 91)
    p = np.interp(stage, [14, 20, 23], [0, 0.25, 0.9])
    solved = assess(
        tmp_path / "solved",
        **tables
        | {
            "fragility_curves": {
                "system_id": "a",
                "mode_id": "piping",
                "stage": stage,
                "probability": p * odds / (1 - p + p * odds),
            }
        },
    )
    assert drawn.value("SELECT high FROM sensitivity WHERE system_id = 'a' AND measure = 'ead_levee'") == close(
        solved.risk.ead_levee["a"], 2e-3
    )


def test_a_harmless_closure_leaves_a_limited_breach_its_spread(tmp_path):
    breach = levee([("piping", "internal_erosion", [(103, 0), (110, 0.002)])])
    breach["failure_modes"][0]["log_odds_sd"] = 1.5
    gate = {"closures": [{"closure_id": "g", "reach_id": "r0", "width": 0.01, "sill_elevation": 108, "p_open": 0.5}]}
    alone = breach | pool(breach="volume_limited")
    results = assess(tmp_path, "[uncertainty]\nrealizations = 200", **study(alone=alone, gated=alone | gate))
    bands = results("FROM risk_uncertainty JOIN system_risk USING (system_id) WHERE measure = 'ead_levee'")
    assert len(bands) == 2 and list(bands.p95 / bands.ead_levee) == close([np.exp(1.5 * norm.ppf(0.95))] * 2, 0.05)


def test_other_systems_order_and_batches_change_no_draw(tmp_path):
    settings, query = (
        "[uncertainty]\nrealizations = 50\ncurve_damage_log_sd = 0.3",
        "FROM realizations WHERE system_id = 'tree'",
    )
    alone = assess(tmp_path / "alone", settings, hazard_curves=SHIFTING, **stepped(["tree"], 0.1, log_odds_sd=1))
    among = run(
        write(
            tmp_path / "among",
            settings,
            hazard_curves=SHIFTING,
            **stepped(["z-tree", "curve", "tree"], 0.1, log_odds_sd=1),
        ),
        batches=3,
    )
    assert alone(query).equals(among(query)) and alone(query).ead_levee.nunique() == 50


def test_no_draw_of_the_demo_is_negative_or_out_of_order(demo):
    results = Results(demo)
    assert (
        results.value("SELECT count(*) FROM realizations WHERE aall_levee < 0 OR ead_flood < ead_levee OR apf > 1") == 0
    )
    assert results.value("SELECT bool_and(aep_p05 <= aep_p50 AND aep_p50 <= aep_p95) FROM loss_bands")
    assert {"hazard", "floor heights", "damage curves", "evacuation", "fatality rates"} < set(
        results("FROM sensitivity").input
    )


@given(st.lists(st.tuples(st.floats(0, 3), st.floats(0, 9), st.floats(0, 9)), min_size=2, max_size=8), st.floats(-6, 6))
def test_a_sampled_hazard_never_falls(points, score):
    rise, below, above = np.array(points).T
    stage = np.cumsum(rise)
    assert (np.diff(drawn_stages(BoundedStages(stage, stage - below, stage + above), np.array([score]))) >= 0).all()
