"""Every total agrees with its parts, and flood risk is never below levee risk."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import leveerisk
from leveerisk.engine.consequences.depth_exceedance import in_grids
from leveerisk.engine.risk.exceedance import NO_LOSS, with_events
from leveerisk.engine.risk.independent import Part, annual_total
from support import BASIN, HOMES, Results, assess, close

MEASURES = {"aall": "life_loss", "ead": "damage"}
KINDS = ("boxes", "curves", "curves and boxes", "tree", "structures", "storms", "storms and boxes", "nothing")
SETTINGS = "[uncertainty]\nrealizations = 20\n[basin]\nsurge_log_sd = 0\nweir_cov = 0"
BOX = "system_id,mode_id,apf_low,apf_high,life_loss_low,life_loss_high,damage_low,damage_high\n"


def some_losses(rng, **losses):
    """Both kinds of loss, or only one."""
    left_out = rng.choice(["life_loss", "damage", "neither"], p=[0.2, 0.2, 0.6])
    return {name: amount for name, amount in losses.items() if not name.startswith(left_out)}


def mixed_portfolio(rng):
    tables = defaultdict(list)

    def add(table, **columns):
        tables[table].append(
            pd.DataFrame(
                {name: np.ravel(cells) if np.ndim(cells) else cells for name, cells in columns.items()},
                index=range(max(map(np.size, columns.values()))),
            )
        )

    for kind in rng.choice(KINDS, 7):
        own = {"system_id": f"s{len(tables['systems'])}"}
        lives, damage = 10 ** rng.uniform(0, 3), 10 ** rng.uniform(5, 9)
        has_hazard = kind not in ("boxes", "nothing") and "storms" not in kind
        add("systems", **own, hazard_id=rng.choice(["river", "creek"]) if has_hazard else None)
        if "boxes" in kind:
            apf = 10 ** rng.uniform(-5, -2)
            losses = some_losses(
                rng, life_loss_low=lives, life_loss_high=10 * lives, damage_low=damage, damage_high=10 * damage
            )
            add("risk_boxes", **own, mode_id="box", apf_low=apf, apf_high=10 * apf, **losses)
        if kind == "nothing":
            continue
        target = "box" if "boxes" in kind else "piping"
        add(
            "alternatives", **own, alternative_id="fix", action="remove_mode", target=target, cost=rng.uniform(1e3, 1e5)
        )
        if kind == "boxes":
            continue
        add("reaches", **own, reach_id=["1", "2"], crest_elevation=rng.uniform(18, 24, 2), toe_elevation=11, length=900)
        add("failure_modes", **own, mode_id="piping", reach_id="1", category="internal_erosion")
        add("fragility_curves", **own, mode_id="piping", stage=[14, 23], probability=[0, rng.uniform(0.1, 0.9)])
        losses = some_losses(rng, life_loss=np.array([0, lives]), damage=np.array([0, damage]))
        if "curves" in kind:
            for mode_id, start in (("*", 11), (None, 20)):
                add("consequence_curves", **own, mode_id=mode_id, stage=[start, 28], **losses)
            continue
        add("subbasins", **own, subbasin_id="s")
        add("storage_curves", **own, subbasin_id="s", elevation=[10, 40], volume=[0, 9e8])
        if kind == "structures":
            ground = np.where(rng.random(3) < [0, 0.3, 0.3], np.nan, rng.uniform(11, 20, 3))
            tables["structures"].append(HOMES.assign(**own, ground_elv=ground))
        else:
            add("loss_curves", **own, subbasin_id="s", elevation=[11, 28], **losses)
        if "storms" in kind:
            for storm, peak in (("small", 17), ("large", 25)):
                for reach in "12":
                    add("hydrographs", **own, storm_id=storm, reach_id=reach, hour=[0, 9, 18], stage=[10, peak, 10])
    if "hydrographs" in tables:
        add("storms", storm_id=["small", "large"], rate=[0.05, 0.004])
    add("vulnerability", tract=["06001000100", "06001000200"], index=[0.1, 0.9])
    return {name: pd.concat(rows) for name, rows in tables.items()} | {"hazard_curves": BASIN["hazard_curves"]}


def assert_parts_add_up(results, prefix):
    risk = results.risk[lambda rows: rows[f"{prefix}_levee"].notna()]
    levee, flood = risk[f"{prefix}_levee"], risk[f"{prefix}_flood"]

    def by_system(table, column, where="true"):
        sums = results(f"SELECT system_id, sum({column}) AS total FROM {table} WHERE {where} GROUP BY ALL")
        return sums.set_index("system_id").total.reindex(risk.index).astype(float)

    boxes = by_system("mode_risk", f"{prefix}_levee", "source = 'box'").fillna(0)
    assert list(by_system("mode_risk", f"{prefix}_levee")) == close(list(levee))
    assert list(by_system("reach_risk", f"{prefix}_levee").fillna(0) + boxes) == close(list(levee))
    assert list(risk[f"{prefix}_prior"] + risk[f"{prefix}_overtopping"]) == close(list(levee))
    for table, column in (
        ("storm_risk", f"{prefix}_flood"),
        ("branches", f"{prefix}_flood"),
        ("structure_risk", prefix),
    ):
        sums = (by_system(table, column) + boxes).dropna()
        assert list(sums) == close(list(flood[sums.index]), 1e-6), table
    pd.testing.assert_series_equal(by_system("tract_risk", prefix), by_system("structure_risk", prefix))
    means = by_system("loss_summary", "mean", f"measure = '{MEASURES[prefix]}' AND risk = 'levee'")
    assert list(means) == close(list(levee), 1e-6)

    totals = results("FROM portfolio_risk").iloc[0]
    parts = [totals[f"{prefix}_{part}"] for part in ("levee", "nonbreach", "drainage")]
    assert totals[f"{prefix}_levee"] == close(levee.sum())
    assert totals[f"{prefix}_flood"] == close(flood.fillna(levee).sum()) == np.nansum(parts)
    assert totals[f"{prefix}_flood_is_lower_bound"] == (flood.count() < totals.assessed)
    borne = results.value(f"SELECT coalesce(sum({prefix}), 0) FROM vulnerability_risk")
    if len(results("FROM vulnerability")):
        assert borne == close(by_system("tract_risk", prefix).sum())


def assert_flood_risk_is_not_below(results, prefix):
    totals = results("FROM portfolio_risk").iloc[0]
    ours = f"system_id IS NULL AND measure = '{MEASURES[prefix]}'"
    summary = results(f"SELECT * EXCLUDE (system_id, measure) FROM loss_summary WHERE {ours}").set_index("risk")
    assert (summary.loc["flood"] >= summary.loc["levee"]).all()
    curves = {risk: results(f"FROM loss_exceedance WHERE {ours} AND risk = '{risk}'") for risk in summary.index}
    losses = np.concatenate([curve.loss for curve in curves.values()])
    rates = {risk: np.interp(losses, curve.loss, curve.rate) for risk, curve in curves.items()}
    assert (rates["flood"] >= rates["levee"] * (1 - 1e-9)).all()
    for risk, curve in curves.items():
        assert summary["mean"][risk] == close(totals[f"{prefix}_{risk}"], 1e-4)
        area = curve.loss[0] * curve.rate[0] + np.trapezoid(curve.rate, curve.loss)
        assert area == close(totals[f"{prefix}_{risk}"], 0.02)

    draws = results("FROM realizations")
    levee, flood = draws[f"{prefix}_levee"], draws[f"{prefix}_flood"]
    spread = results("FROM risk_uncertainty WHERE system_id IS NULL").set_index("measure")[
        ["mean", "p05", "p50", "p95"]
    ]
    assert spread["mean"][f"{prefix}_flood"] == close(flood.fillna(levee).sum() / draws.realization.nunique())
    assert (spread.loc[f"{prefix}_flood"] >= spread.loc[f"{prefix}_levee"]).all()


def assert_budgets_leave_the_sum_of_the_systems(results, prefix):
    def at_least(rows):
        return rows[f"{prefix}_flood"].fillna(rows[f"{prefix}_levee"])

    today = at_least(results.risk)
    with_works = at_least(results("FROM alternative_risk").set_index(["system_id", "alternative_id"]))
    for point in results("FROM budget_curve").itertuples():
        then = today.copy()
        for name in point.chosen.split(", ") if point.alternatives else ():
            system_id, alternative_id = name.split("/")
            then[system_id] = with_works[system_id, alternative_id]
        assert getattr(point, f"{prefix}_flood") == pytest.approx(then.sum(), abs=1e-9 * today.sum())


def assert_totals_agree(results):
    for prefix in MEASURES:
        assert_parts_add_up(results, prefix)
        assert_flood_risk_is_not_below(results, prefix)
        assert_budgets_leave_the_sum_of_the_systems(results, prefix)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.exhaustive
def test_the_totals_of_a_mixed_portfolio_agree(tmp_path, seed):
    assert_totals_agree(assess(tmp_path, SETTINGS, **mixed_portfolio(np.random.default_rng(seed))))


def test_the_totals_of_the_demo_agree(demo):
    assert_totals_agree(Results(demo))


def test_boxes_alone_give_a_lower_bound_and_say_so(tmp_path):
    boxes = BOX + "x,m,0.001,0.1,1,100,1e5,1e7\ny,m,0.01,0.04,,,1e6,4e6"
    results = assess(tmp_path, systems="system_id\nx\ny", risk_boxes=boxes)
    totals = results("FROM portfolio_risk").iloc[0]
    assert (totals.aall_flood, totals.ead_flood) == close((0.01 * 10, 0.01 * 1e6 + 0.02 * 2e6))
    assert (totals.assessed_for_lives, totals.assessed_for_damage) == (1, 2)
    assert totals.aall_flood_is_lower_bound and totals.ead_flood_is_lower_bound
    assert results.risk.ead_flood.isna().all()
    curve = results("FROM loss_exceedance WHERE system_id IS NULL AND risk = 'flood' AND measure = 'damage'")
    assert list(np.interp([5e5, 1.5e6, 2.5e6], curve.loss, curve.aep)) == close([1 - 0.99 * 0.98, 0.02, 0.01 * 0.02])
    assert results.says("only the levee risk of 2 systems") and results.says("unknown for 1 ranked system: y")
    html = leveerisk.write_report(tmp_path).read_text("utf-8")
    for said in (
        "at least 0.10 lives and at least $50k a year",
        "Flood risk (lower bound)",
        "They leave out y, whose life",
    ):
        assert said in html


def test_a_large_loss_keeps_its_place_among_many_small_ones():
    def part(losses, rates):
        return Part(with_events(NO_LOSS, np.array(losses), np.array(rates)), of_storms=False)

    total = annual_total([part(np.linspace(0.001, 0.01, 300), np.full(300, 1e-4)), part([100.0], [0.01])])
    assert list(np.interp([1, 60, 99, 101], total.value, total.rate)) == close([0.01, 0.01, 0.01, 0])


def test_a_budget_does_not_take_an_unknown_benefit_for_zero(tmp_path):
    results = assess(
        tmp_path,
        systems="system_id\nx",
        risk_boxes=BOX + "x,m,0.001,0.1,1,100,,",
        alternatives="system_id,alternative_id,action,target,cost\nx,fix,remove_mode,m,1e6",
    )
    bought = results("FROM budget_curve WHERE alternatives = 1").iloc[0]
    assert (bought.lives_saved, bought.aall_flood) == (close(0.1), 0) and np.isnan(bought.net_benefit)
    assert results.says("passes over x/fix, whose net_benefit is unknown")


def test_a_tract_says_which_structures_have_no_risk_for_want_of_a_ground(tmp_path):
    results = assess(tmp_path, **BASIN | {"loss_curves": None}, structures=HOMES.assign(ground_elv=[12, None, None]))
    tracts = results("FROM tract_risk ORDER BY tract")
    assert list(tracts.structures_not_assessed) == [1, 1] and list(tracts.people) == [103, 13]
    assert tracts.ead[0] == close(results.value("SELECT ead FROM structure_risk WHERE fd_id = 'low'"))
    assert np.isnan(tracts.ead[1]) and np.isnan(tracts.aall[1])


@pytest.mark.parametrize(("share", "depth"), [(1 - 1e-13, 7), (1, 7), (1 + 1e-13, 7), (0.999, 0)])
def test_a_flood_that_comes_once_in_500_years_but_for_rounding_gives_the_500_year_depth(share, depth):
    found = in_grids([np.array([7.0])], 1.0, np.array([0.002 * share]), np.array([1.0]), np.array([500]))
    assert found.return_depths.item() == depth
