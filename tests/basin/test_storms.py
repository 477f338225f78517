import numpy as np
import oracle
import pandas as pd
import pytest

import leveerisk
from support import NO_SPREAD, assess, close, faults, run, write

STORMS = {"low": 0.05, "middle": 0.01, "high": 0.002}
SYSTEMS = [
    oracle.random_system(seed, f"s{seed}", STORMS, sills=seed in (3, 4), limited=seed in (2, 4)) for seed in range(5)
]


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("listed"), NO_SPREAD, **oracle.tables(SYSTEMS, STORMS))


def listing(system):
    """Over all storms and states: the annual rate, the damages, and each subbasin's branch and level."""
    columns = []
    for storm, rate in STORMS.items():
        world, chance = oracle.every_state(system, storm)
        *damages, levels = oracle.losses(system, storm, world)
        columns.append(
            [
                rate * chance,
                *damages,
                oracle.fails(system, storm, world),
                *levels,
                *(oracle.branch(system, storm, world, b) for b in range(len(levels))),
            ]
        )
    rate, actual, pumped, intact, fails, *rest = np.hstack(columns)
    return rate, actual, pumped, intact, fails, rest[: len(system.basins)], rest[len(system.basins) :]


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.name)
def test_branches_and_expected_losses_match_a_listing_of_every_state(listed, system):
    rate, actual, pumped, intact, fails, levels, branches = listing(system)
    risk = listed.risk.loc[system.name]
    assert risk.ead_flood == close(rate @ actual, 1e-6)
    assert risk.ead_nonbreach == close(rate @ intact, 1e-6)
    assert risk.ead_levee == close(rate @ (pumped - intact), 1e-6)
    assert risk.ead_drainage == close(rate @ (actual - pumped), 1e-6)
    assert risk.apf == close(1 - np.exp(-rate @ fails), 1e-6)
    found = listed(f"FROM branches WHERE system_id = '{system.name}' ORDER BY subbasin_id, branch")
    for b, basin in enumerate(system.basins):
        own, on = found[found.subbasin_id == str(b)], [rate * (branches[b] == n) for n in range(1, 13)]
        assert list(own.rate) == close([r.sum() for r in on], 1e-6)
        assert list(own.ead_flood) == pytest.approx(
            [r @ (basin.damage * np.maximum(levels[b] - basin.dry, 0)) for r in on], rel=1e-6
        )
    for table in ("mode_risk", "reach_risk", "storm_risk"):
        assert listed.value(f"SELECT sum(ead_levee) FROM {table} WHERE system_id = '{system.name}'") == close(
            risk.ead_levee
        )


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.name)
def test_loss_and_elevation_curves_match_the_listing(listed, system):
    rate, actual, pumped, intact, _, levels, _ = listing(system)
    for risk, loss in (("flood", actual), ("levee", pumped - intact)):
        curve = listed(
            f"FROM loss_exceedance WHERE system_id = '{system.name}' AND measure = 'damage' AND risk = "
            f"'{risk}' ORDER BY loss"
        )
        at = np.linspace(0.013, 0.987, 60) * loss[rate > 0].max()
        assert list(np.interp(at, curve.loss, curve.aep)) == close(
            list(1 - np.exp((loss > at[:, None]) @ -rate)), 0.002
        )
    curve = listed(
        f"FROM elevation_exceedance WHERE system_id = '{system.name}' AND subbasin_id = '1' ORDER BY elevation"
    )
    at = np.linspace(2.03, 11.07, 30)
    assert list(np.interp(at, curve.elevation, curve.rate)) == close(list((levels[1] > at[:, None]) @ rate), 0.002)


def test_levees_hit_by_one_storm_add_up_storm_by_storm(tmp_path):
    results, totals, rates = assess(tmp_path, NO_SPREAD, **oracle.tables(SYSTEMS[:2], STORMS)), [], []
    for storm, rate in STORMS.items():
        (a, p), (b, q) = (
            (oracle.losses(s, storm, world)[0], chance)
            for s in SYSTEMS[:2]
            for world, chance in [oracle.every_state(s, storm)]
        )
        totals.append(np.add.outer(a, b).ravel())
        rates.append(rate * np.outer(p, q).ravel())
    total, rate = np.concatenate(totals), np.concatenate(rates)
    curve = results(
        "FROM loss_exceedance WHERE system_id IS NULL AND measure = 'damage' AND risk = 'flood' AND rate > 1e-7"
    )[::7]
    below, above = ((total > curve.loss.to_numpy()[:, None] * nudge) @ rate for nudge in (1.0002, 0.9998))
    assert ((below * 0.998 <= curve.rate) & (curve.rate <= above * 1.002)).all()
    summary = results("FROM loss_summary WHERE system_id IS NULL AND measure = 'damage' AND risk = 'flood'").iloc[0]
    assert summary["mean"] == close(results.risk.ead_flood.sum())
    order, target = np.argsort(-total), -np.log(1 - 0.01)
    passed = np.cumsum(rate[order])
    assert summary.loss_100 == close(total[order][np.searchsorted(passed, target)], 0.005)
    assert summary.tail_mean_100 == close(total[order] @ np.diff(np.minimum(passed, target), prepend=0) / target, 0.005)


def test_uncertain_surge_weirs_rain_and_interflow_match_a_plain_simulation(tmp_path):
    systems, draws, rng = SYSTEMS[3:], 100_000, np.random.default_rng(1)
    results = assess(tmp_path, **oracle.tables(systems, STORMS, rain_cov=0.3))
    surge = {storm: rng.lognormal(0, 0.2, draws) for storm in STORMS}
    portfolio = dict.fromkeys(STORMS, 0)

    def agrees(found, samples):
        mean = sum(rate * samples[storm].mean() for storm, rate in STORMS.items())
        error = np.sqrt(sum(rate**2 * samples[storm].var() / draws for storm, rate in STORMS.items()))
        assert abs(found - mean) < 4 * error, (found, mean, error)

    for system in systems:
        worlds = {storm: oracle.random_world(system, storm, rng, surge[storm], 0.2, 0.3) for storm in STORMS}
        drawn = {storm: oracle.losses(system, storm, worlds[storm]) for storm in STORMS}
        risk = results.risk.loc[system.name]
        agrees(risk.ead_flood, {s: d[0] for s, d in drawn.items()})
        agrees(risk.ead_levee, {s: d[1] - d[2] for s, d in drawn.items()})
        agrees(risk.ead_nonbreach, {s: d[2] for s, d in drawn.items()})
        agrees(-np.log1p(-risk.apf), {s: oracle.fails(system, s, worlds[s]) for s in STORMS})
        curve = results(f"FROM elevation_exceedance WHERE system_id = '{system.name}' AND subbasin_id = '1'")
        for row in list(curve.itertuples())[4:40:9]:
            agrees(row.rate, {s: d[3][1] > row.elevation for s, d in drawn.items()})
        branch, level = oracle.branch(system, "high", worlds["high"], 1), drawn["high"][3][1]
        for row in results(f"""FROM storm_branches WHERE system_id = '{system.name}' AND subbasin_id = '1' AND
            storm_id = 'high'
                               AND probability > 0.05""").itertuples():
            own = level[branch == row.branch]
            assert row.elevation == pytest.approx(own.mean(), abs=4 * own.std() / len(own) ** 0.5 + 0.02)
            assert row.elevation_sd == close(own.std(), 0.04)
        portfolio = {storm: portfolio[storm] + drawn[storm][0] for storm in STORMS}
    curve = results(
        "FROM loss_exceedance WHERE system_id IS NULL AND measure = 'damage' AND risk = 'flood' AND rate "
        "BETWEEN 1e-4 AND 0.02"
    )
    for row in list(curve.itertuples())[::5]:
        agrees(row.rate, {s: total > row.loss for s, total in portfolio.items()})


def one_basin(**more):
    return {
        "systems": "system_id\na",
        "storms": "storm_id,rate\nx,0.01",
        "subbasins": "system_id,subbasin_id\na,s",
        "reaches": "system_id,reach_id,crest_elevation,length,reach_type\na,1,20,1000,levee",
        "failure_modes": "system_id,mode_id,reach_id,category\na,m,1,instability",
        "fragility_curves": "system_id,mode_id,stage,probability\na,m,90,0",
        "hydrographs": "system_id,reach_id,storm_id,hour,stage\na,1,x,0,10\na,1,x,1,10",
        "storage_curves": "system_id,subbasin_id,elevation,volume\na,s,0,0\na,s,50,5e9",
        "loss_curves": "system_id,subbasin_id,elevation,damage\na,s,0,0\na,s,50,5e9",
    } | more


def test_sixty_closures_keep_the_moments_of_their_sum(tmp_path):
    p, width = np.linspace(0.01, 0.3, 60), np.linspace(10, 69, 60)
    results = assess(
        tmp_path,
        "[basin]\nsurge_log_sd = 0",
        **one_basin(
            closures={
                "system_id": "a",
                "closure_id": range(60),
                "reach_id": 1,
                "width": width,
                "sill_elevation": 6,
                "p_open": p,
            }
            | {"closure_id": list(range(60))}
        ),
    )
    volume, some = 2.0 * width * 4**1.5 * 3600, 1 - np.prod(1 - p)
    mean = p @ volume / some
    square = ((p * 1.04 - p**2) @ volume**2 + (p @ volume) ** 2) / some
    row = results("FROM storm_branches WHERE branch = 7").iloc[0]
    assert (row.probability, row.volume, row.volume_sd) == close((some, mean, np.sqrt(square - mean**2)), 1e-6)
    assert results.risk.ead_levee["a"] == close(0.01 * p @ volume, 1e-3)  # damage equals volume here
    assert results.says("sampled", "note")


def test_pump_cases_and_the_design_rain(tmp_path):
    results = assess(
        tmp_path,
        NO_SPREAD,
        **one_basin(
            storms="storm_id,rate\nx,0.1",
            subbasins="system_id,subbasin_id,design_rain\na,s,3e8",
            pumps="system_id,pump_id,subbasin_id,capacity,p_working\na,p,s,10000,1",
            rainfall="system_id,subbasin_id,storm_id,volume,duration_hours\na,s,x,5e8,10",
        ),
    )
    cases = results("FROM pump_cases ORDER BY pump_share")
    assert list(cases.elevation_100) == close([5, 3.2, 2], 1e-6)  # 3.6e8 could be pumped, but only the design rain is
    assert list(cases.ead_flood) == close([5e7, 3.2e7, 2e7])


@pytest.mark.parametrize(("over", "width", "depth"), [(0.5, 0.3 * 4000, 6), (2, 0.3 * 4000, 6), (4, 0.3 * 4000, 17)])
def test_an_overtopping_breach_has_the_size_of_table_9_5(tmp_path, over, width, depth):
    results = assess(
        tmp_path,
        NO_SPREAD,
        **one_basin(
            subbasins="system_id,subbasin_id,breach\na,s,volume_limited",
            reaches="system_id,reach_id,crest_elevation,toe_elevation,length,material\na,1,20,0,4000,unknown",
            failure_modes="system_id,mode_id,reach_id,category\na,m,1,overtopping",
            fragility_curves="system_id,mode_id,stage,probability\na,m,20.1,1",
            hydrographs=f"system_id,reach_id,storm_id,hour,stage\na,1,x,0,{20 + over}\na,1,x,1,{20 + over}",
        ),
    )
    assert results.risk.ead_levee["a"] == close(0.01 * 2.6 * width * (depth + over) ** 1.5 * 3600)


def test_the_surge_factor_overtops_as_its_lognormal_says_and_high_water_is_a_finding(tmp_path):
    from scipy.stats import norm

    results = assess(
        tmp_path,
        **one_basin(
            hydrographs="system_id,reach_id,storm_id,hour,stage\na,1,x,0,5\na,1,x,1,17\na,1,x,9,17",
            storms="storm_id,rate\nx,0.01\nunrated,",
            storage_curves="system_id,subbasin_id,elevation,volume\na,s,0,0\na,s,2,2e8",
        ),
    )
    assert results.value("SELECT sum(probability) FROM storm_branches WHERE branch = 4") == close(
        norm.sf(np.log((20 - 5) / (17 - 5)) / 0.2), 1e-6
    )
    assert results.says("above its storage curve", "warning") and results.says("without a rate", "warning")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"reaches": "system_id,reach_id,crest_elevation\na,1,20\na,2,20"},
            "reaches.csv row 3, reach_id: '2' has no rows in hydrographs",
        ),
        (
            {"hydrographs": "system_id,reach_id,storm_id,hour,stage\na,1,x,0,1\na,1,x,0,2"},
            "hydrographs.csv row 3, hour:",
        ),
        ({"storms": "storm_id,rate\nx,-0.1"}, "storms.csv row 2, rate: -0.1 is not at least 0"),
        (
            {
                "closures": (
                    "system_id,closure_id,reach_id,width,sill_elevation,p_open,correlated_with\n"
                    "a,1,1,9,9,.1,2\na,2,1,9,9,.1,3\na,3,1,9,9,.1,"
                )
            },
            "chain or loop",
        ),
        (
            {
                "closures": (
                    "system_id,closure_id,reach_id,width,sill_elevation,p_open,correlated_with\n"
                    "a,1,1,9,9,.1,2\na,2,1,9,9,.1,1"
                )
            },
            "chain or loop",
        ),
    ],
)
def test_bad_storm_input(tmp_path, tables, message):
    assert message in faults(write(tmp_path, **one_basin(**tables)))


def test_hydrographs_in_any_order_give_the_same_parts(tmp_path):
    study = leveerisk.init(tmp_path, "new-orleans")
    run(study)
    pd.read_csv(study / "hydrographs.csv").sample(frac=1, random_state=0).to_csv(study / "hydrographs.csv", index=False)
    assert leveerisk.dry_run(study) == []


def test_blocks_of_floods_on_several_threads_give_the_result_of_one_block(listed, tmp_path, monkeypatch):
    monkeypatch.setattr("leveerisk.engine.basin.blocks.BLOCK", 1)
    monkeypatch.setattr("leveerisk.tasks.threads.HYDROGRAPH_ROWS_OF_A_CORE", 1)
    in_blocks = assess(tmp_path, NO_SPREAD, **oracle.tables(SYSTEMS, STORMS))
    for table in ("system_results", "mode_risk", "branches", "elevation_exceedance", "loss_exceedance"):
        pd.testing.assert_frame_equal(in_blocks(f"FROM {table}"), listed(f"FROM {table}"), rtol=1e-9)


def test_the_new_orleans_example(tmp_path):
    results = run(leveerisk.init(tmp_path, "new-orleans"))
    assert tuple(results("SELECT count(*), sum(rate) FROM storms").iloc[0]) == close((76, 0.074475))
    sums = results("SELECT sum(probability) AS p FROM storm_branches GROUP BY system_id, subbasin_id, storm_id").p
    assert list(sums) == close([1.0] * 8 * 76)
    assert results.value(
        "SELECT mean FROM loss_summary WHERE system_id IS NULL AND measure = 'life_loss' AND risk = 'levee'"
    ) == close(results.risk.aall_levee.sum(), 1e-6)
    assert "INVENTED" in (tmp_path / "study.toml").read_text()
