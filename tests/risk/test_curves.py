import itertools
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from scipy.stats import norm

import leveerisk
from leveerisk.engine.risk import combination, copula
from support import assess, close, edit, run


@pytest.mark.parametrize("units", ["us", "si"])
def test_the_guidelines_example(tmp_path, units):
    leveerisk.init(tmp_path, "guidelines")
    if units == "si":
        edit(tmp_path / "study.toml", '"us"', '"si"')
        for table in ("hazard_curves", "fragility_curves", "consequence_curves"):
            rows = pd.read_csv(tmp_path / f"{table}.csv")
            rows.assign(stage=rows.stage * 0.3048).to_csv(tmp_path / f"{table}.csv", index=False)
    risk = run(tmp_path).risk.iloc[0]
    assert (risk.apf_prior, risk.aall_prior) == close((3.4785e-3, 0.11), 1e-5)
    assert (risk.apf_overtopping, risk.aall_overtopping) == close((3.7125e-3, 0.90384), 1e-5)
    assert (risk.aall_nonbreach, risk.aall_flood) == close((8.41625, 9.43009), 1e-6)
    assert np.isnan(risk.ead_levee) and risk.above_guideline and risk.above_fn_guideline
    edit(tmp_path / "study.toml", 'integration = "intervals"', "")
    risk = run(tmp_path).risk.iloc[0]
    assert (risk.aall_overtopping, risk.aall_nonbreach) == close((0.9127, 8.3945), 1e-4)


def curve_systems(systems):
    """Tables for
    {id: (columns of systems, {mode: (fragility points or columns, loss points)}, loss points without a breach)}."""
    out = defaultdict(list)
    for name, (columns, modes, held) in systems.items():
        out["systems"].append({"system_id": name, "hazard_id": "h", **columns})
        out["reaches"].append({"system_id": name, "reach_id": "r", "crest_elevation": 20})
        for mode, (fragility, losses) in [*modes.items(), (None, ([], held))]:
            if mode:
                out["failure_modes"].append(
                    {
                        "system_id": name,
                        "mode_id": mode,
                        "reach_id": "r",
                        "category": "instability",
                        **(fragility if isinstance(fragility, dict) else {}),
                    }
                )
            out["fragility_curves"] += (
                []
                if isinstance(fragility, dict)
                else [{"system_id": name, "mode_id": mode, "stage": x, "probability": p} for x, p in fragility]
            )
            out["consequence_curves"] += [
                {"system_id": name, "mode_id": mode, "stage": x, "damage": y} for x, y in losses
            ]
    return out


Z = np.array([-2.0, 0, 2, 4, 7])
STAGES = np.array([8.0, 12, 18, 21, 30])
HAZARD = {"hazard_id": "h", "aep": norm.sf(Z), "stage": STAGES}


def on(points, x):
    return np.interp(x, *zip(*points), left=0)


def expectation(function):
    """By a million cells of the normal variate, with what lies beyond the curve at its ends."""
    edges = np.linspace(-2, 7, 1_000_001)
    x = np.interp(np.concatenate([[-2], (edges[1:] + edges[:-1]) / 2, [7]]), Z, STAGES)
    return -np.diff(norm.sf(np.concatenate([[-np.inf], edges, [np.inf]]))) @ function(x)


def test_fine_integration_is_within_a_thousandth(tmp_path):
    rng, held = np.random.default_rng(0), [(19, 0), (24, 60)]
    curves = {
        "step": [(19.3, 0.4)],
        "stairs": [(15, 0), (17.7, 0), (17.7, 0.2), (20, 0.2), (20, 1)],
        "rare": [(26.8, 0), (27.2, 1)],
        "narrow": [(18.5, 0), (18.51, 1)],
        "beyond": [(2, 0.01), (50, 0.3)],
    }
    curves |= {
        f"r{n}": list(zip(np.sort(rng.uniform(9, 28, 4)), np.sort(rng.random(4)) * [0, 1, 1, 1])) for n in range(12)
    }
    losses = {name: [(points[0][0] - 0.3, 0), (points[0][0] + 6, 90)] for name, points in curves.items()}
    results = assess(
        tmp_path,
        hazard_curves=HAZARD,
        **curve_systems({name: ({}, {"m": (points, losses[name])}, held) for name, points in curves.items()}),
    )
    risk = results.risk
    assert risk.apf["rare"] < 2e-9
    for name, points in curves.items():
        assert risk.apf[name] == close(expectation(lambda x, points=points: on(points, x)), 1e-3)
        added = expectation(
            lambda x, points=points, name=name: on(points, x) * np.maximum(on(losses[name], x) - on(held, x), 0)
        )
        assert risk.ead_levee[name] == close(added, 1e-3), name
        assert risk.ead_nonbreach[name] == close(expectation(lambda x: on(held, x)), 1e-3)
    assert results.says("loses less with a breach", "warning")


FRAGILE = {"a": [(13, 0), (22, 0.9)], "b": [(16.2, 0.3), (19, 0.7)], "c": [(15, 0), (18, 0.2), (20, 1)]}
LOST = {"a": [(10, 5), (30, 100)], "b": [(10, 30), (30, 50)], "c": [(10, 0), (30, 160)]}
HELD = [(17, 0), (30, 90)]


def test_every_combination_against_its_definition(tmp_path):
    cases = [
        ("competing", None),
        ("common_cause", None),
        ("exclusive", None),
        *(("joint", rule) for rule in ("max", "sum", "mean", "min")),
    ]
    results = assess(
        tmp_path,
        hazard_curves=HAZARD,
        **curve_systems(
            {
                f"{how}-{rule}": (
                    {"combination": how, "joint_rule": rule},
                    {m: (FRAGILE[m], LOST[m]) for m in FRAGILE},
                    HELD,
                )
                for how, rule in cases
            }
        ),
    )

    def added(x, how, rule):
        p, failed, held = (
            np.array([on(c, x) for c in FRAGILE.values()]),
            np.array([on(c, x) for c in LOST.values()]),
            on(HELD, x),
        )
        if how == "joint":
            return sum(
                np.where(np.array(own)[:, None], p, 1 - p).prod(0)
                * np.maximum(getattr(np, rule)(failed[list(own)], 0) - held, 0)
                for own in itertools.product((False, True), repeat=3)
                if any(own)
            )
        others = np.array([np.delete(1 - p, j, 0).prod(0) for j in range(3)])
        share = {
            "competing": np.cumsum(others * np.diff(p, prepend=0), 1),
            "exclusive": p / np.maximum(p.sum(0), 1),
            "common_cause": p * (1 - (1 - p).prod(0)) / np.maximum(p.sum(0), 1e-300),
        }[how]
        return (share * np.maximum(failed - held, 0)).sum(0)

    risk = results.risk
    for how, rule in cases:
        assert risk.ead_levee[f"{how}-{rule}"] == close(
            expectation(lambda x, how=how, rule=rule: added(x, how, rule)), 1e-3
        ), (how, rule)
    assert results.says("add up to more than 1", "warning") == 1
    means = results("FROM loss_summary WHERE risk = 'levee' AND system_id IS NOT NULL").set_index("system_id")["mean"]
    assert dict(means) == close(dict(risk.ead_levee))


def test_many_joint_modes_need_no_listing(tmp_path):
    modes = {f"m{j}": ([(5, 0.01)], [(5, 10 + j)]) for j in range(30)}
    risk = assess(
        tmp_path,
        hazard_curves=HAZARD,
        **curve_systems(
            {rule: ({"combination": "joint", "joint_rule": rule}, modes, []) for rule in ("max", "sum", "mean")}
        ),
    ).risk
    assert risk.ead_levee["sum"] == close(0.01 * sum(range(10, 40)))
    assert risk.ead_levee["mean"] == close((1 - 0.99**30) * 24.5)
    assert risk.ead_levee["max"] == close(sum(0.01 * 0.99**k * (39 - k) for k in range(30)))


def test_exceedance_curves_are_smooth_and_levees_on_one_river_fail_together(tmp_path):
    line = ({}, {"m": ([(5, 0.5)], [(8, 0), (30, 220)])}, [])
    results = assess(tmp_path / "line", hazard_curves=HAZARD, **curve_systems({"a": line}))
    curve = results("FROM loss_exceedance WHERE system_id = 'a' AND risk = 'levee' AND loss BETWEEN 1 AND 200")
    assert list(curve.aep) == close(list(0.5 * norm.sf(np.interp(8 + curve.loss / 10, STAGES, Z))), 0.02)

    step, hazards = ({}, {"m": ([(18, 0.5)], [(8, 100)])}, []), pd.DataFrame(HAZARD)
    both = pd.concat([hazards, hazards.assign(hazard_id="other")])
    p = norm.sf(2)
    for name, columns, together in (
        ("same", {}, p / 4),
        ("apart", {"hazard_id": "other"}, (p / 2) ** 2),
        ("grouped", {"hazard_id": "other", "flood_group": "g"}, p / 4),
    ):
        first = ({"flood_group": columns.get("flood_group")}, *step[1:])
        results = assess(tmp_path / name, hazard_curves=both, **curve_systems({"a": first, "b": (columns, *step[1:])}))
        curve = results("FROM loss_exceedance WHERE system_id IS NULL AND risk = 'levee' ORDER BY loss")
        assert list(np.interp([50, 150, 250], curve.loss, curve.aep)) == pytest.approx(
            [p - together, together, 0], rel=1e-5
        )
        assert results.value("SELECT mean FROM loss_summary WHERE system_id IS NULL AND risk = 'levee'") == close(
            100 * p, 1e-6
        )


def test_unknown_is_never_zero(tmp_path):
    tables = curve_systems(
        {"bare": ({}, {"m": ([(18, 0.5)], [])}, []), "whole": ({}, {"m": ([(18, 0.5)], [(8, 1)])}, [])}
    )
    tables["systems"] += [{"system_id": "nothing", "people": 70}, {"system_id": "boxed"}]
    results = assess(
        tmp_path,
        hazard_curves=HAZARD,
        **tables,
        risk_boxes="system_id,mode_id,apf_low,apf_high,life_loss_low,life_loss_high\nboxed,b,1e-4,1e-2,1,100",
    )
    risk = results.risk
    assert dict(risk.status) == {
        "boxed": "assessed",
        "whole": "assessed",
        "bare": "not_assessed",
        "nothing": "not_assessed",
    }
    assert risk.loc["nothing", ["apf", "aall_levee", "rank"]].isna().all() and risk.people["nothing"] == 70
    assert "hazard" in risk.lacks["nothing"] and "consequences" in risk.lacks["bare"]
    assert risk.apf["bare"] == close(norm.sf(2) / 2, 1e-6)
    assert (risk.apf["boxed"], risk.aall_levee["boxed"], risk["rank"]["boxed"]) == close((1e-3, 1e-2, 1))
    assert np.isnan(risk.aall_nonbreach["boxed"]) and results.says("no loss is given without a breach", "default")


def test_an_aep_of_one_is_normal_loading(tmp_path):
    risk = assess(
        tmp_path,
        hazard_curves="hazard_id,aep,stage\nh,1,12\nh,0.01,19",
        **curve_systems({"a": ({}, {"m": ([(5, 0.003)], [(5, 10)])}, [])}),
    ).risk
    assert risk.apf["a"] == close(0.003)


def test_correlated_competing_modes_against_a_simulation():
    rng, x = np.random.default_rng(2), np.linspace(-4, 1, 120)
    means, sds = np.array([0.0, 0.4, 0.8]), np.array([1.0, 0.5, 1.5])
    capacity = means + sds * rng.multivariate_normal(np.zeros(3), 0.6 + 0.4 * np.eye(3), 400_000)
    expected = np.bincount(capacity.argmin(1)[capacity.min(1) < 1], minlength=3) / len(capacity)
    assert list(combination.shares(norm.cdf((x[:, None] - means) / sds), "competing", 0.6)[-1]) == pytest.approx(
        expected, abs=0.004
    )


def test_rare_correlated_failures_keep_their_digits():
    h, rho = norm.ppf(1e-8), 0.9
    both = integrate.quad(lambda z: norm.pdf(z) * norm.cdf((h - rho * z) / np.sqrt(1 - rho**2)), -12, h, epsabs=0)[0]
    assert copula.any_of(np.array([[1e-8, 1e-8]]), rho)[0] == close(2e-8 - both, 1e-3)


@given(
    st.lists(st.lists(st.floats(0, 1), min_size=4, max_size=4), min_size=1, max_size=12),
    st.sampled_from(["competing", "common_cause"]),
)
def test_shares_add_up_to_the_chance_of_any_failure(rows, how):
    p = np.sort(np.array(rows), 0)
    share = combination.shares(p, how)
    assert share.sum(1) == pytest.approx(1 - (1 - p).prod(1), abs=1e-12)
    assert (share >= 0).all()
