"""The event tree under a hazard curve."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from support import BASIN, NO_SPREAD, assess, close, run, write


def test_a_basin_against_direct_integration(tmp_path):
    results = assess(
        tmp_path,
        NO_SPREAD,
        **BASIN,
        closures="system_id,closure_id,reach_id,width,sill_elevation,p_open\na,g,1,60,15,0.1",
    )
    edges = np.linspace(norm.isf(0.9), norm.isf(1e-5), 200_001)
    weight = -np.diff(norm.sf(np.concatenate([[-np.inf], edges, [np.inf]])))
    x = np.interp(
        np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]]),
        norm.isf([0.9, 0.01, 1e-5]),
        [10, 18.5, 27],
    )
    p = np.interp(x, [14, 20, 23], [0, 0.25, 0.9])

    def weir(conveyance, sill):
        return conveyance * 0.4 * np.maximum(x - sill, 0) ** 2.5 / np.maximum(x - 10, 1e-9) * 48 * 3600

    shut, opened = (
        np.minimum(10 + volume / 3e7, x) for volume in (weir(2.6 * 4000, 20), weir(2.6 * 4000, 20) + weir(2.0 * 60, 15))
    )
    levels, chances = (shut, opened, x), (0.9 * (1 - p), 0.1 * (1 - p), p)
    damage = [np.interp(level, [11, 28], [0, 1e7]) for level in levels]
    risk = results.risk.loc["a"]
    assert risk.ead_flood == close(weight @ sum(c * d for c, d in zip(chances, damage)), 1e-3)
    assert risk.ead_nonbreach == close(weight @ damage[0], 2e-3)
    assert risk.apf == close(weight @ (1 - (1 - p) * (1 - 0.1 * (x > 15))), 1e-4)
    assert risk.overtopping_aep == close(weight @ (x > 20), 1e-4)
    assert risk.ead_saved == close(weight @ np.interp(x, [11, 28], [0, 1e7]) - risk.ead_flood, 0.01)
    rates = results("FROM branches WHERE system_id = 'a' ORDER BY branch").rate
    assert list(rates[[0, 2, 5, 9]]) == close(
        [
            0.9 * weight @ ((1 - p) * (x <= 20)),
            0.9 * weight @ (p * (x <= 20)),
            0.9 * weight @ (p * (x > 20)),
            0.1 * weight @ ((1 - p) * (x > 20)),
        ],
        1e-3,
    )
    curve = results("FROM elevation_exceedance WHERE system_id = 'a' AND elevation BETWEEN 10.5 AND 26")
    expected = [weight @ sum(c * (level > e) for c, level in zip(chances, levels)) for e in curve.elevation]
    assert list(curve.aep) == close(expected, 0.02)
    assert results.says("gets the default fragility", "default") == 2


def test_default_fragility_is_the_screening_tools(tmp_path):
    results = assess(tmp_path, **BASIN | {"hazard_curves": "hazard_id,aep,stage\nriver,1,19.5\ncreek,1,22"})
    levee, wall = (0.0426, 0.0426, 0.0088, 0.0090), (0.0324, 0.0096)
    assert results.risk.apf["b"] == close(1 - np.prod(1 - np.array(wall)), 0.005)  # loaded to its crest
    assert results.risk.apf["c"] == close(1 - np.prod(1 - np.array(levee)) * 0.4, 0.002)  # a foot over it


def random_basins(seed, count):
    """Each random system three times: as drawn, with higher crests, and with stronger modes."""
    rng, out = (
        np.random.default_rng(seed),
        {name: [] for name in (*BASIN, "closures", "sills") if name != "hazard_curves"},
    )
    for n in range(count):
        crest, offset, start, top = (
            rng.uniform(16, 23, 3),
            rng.uniform(-1, 1, 3),
            rng.uniform(12, 18),
            rng.uniform(0.05, 1),
        )
        area, raised, gates = (
            10 ** rng.uniform(6, 8.5, 2),
            rng.uniform(0.3, 3, 3) * [1, rng.integers(2), rng.integers(2)],
            rng.random(2),
        )
        for kind in ("base", "higher", "stronger"):

            def add(table, name=f"{n}-{kind}", **row):
                out[table].append({"system_id": name, **row})

            add("systems", hazard_id="river")
            for r in range(3):
                add(
                    "reaches",
                    reach_id=r,
                    subbasin_id=r % 2,
                    crest_elevation=crest[r] + raised[r] * (kind == "higher"),
                    toe_elevation=11,
                    stage_offset=offset[r],
                    length=2000,
                )
            add("failure_modes", mode_id="m", reach_id=0, category="instability")
            for stage, p in ((start, 0), (start + 6, top * (0.6 if kind == "stronger" else 1))):
                add("fragility_curves", mode_id="m", stage=stage, probability=p)
            for s in range(2):
                add("subbasins", subbasin_id=s, breach="volume_limited" if n % 5 == 4 else None)
                add("closures", closure_id=s, reach_id=s, width=40, sill_elevation=14, p_open=gates[s] / 4)
                for height in (0, 40):
                    add("storage_curves", subbasin_id=s, elevation=10 + height, volume=area[s] * height)
                    add("loss_curves", subbasin_id=s, elevation=11 + height, life_loss=height, damage=height * 1e6)
            if n % 2:
                add("sills", subbasin_id=0, neighbour_id=1, elevation=15)
    return out | {"hazard_curves": BASIN["hazard_curves"]}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    return assess(tmp_path_factory.mktemp("random"), **random_basins(5, 25))


def test_branches_add_up_to_one(drawn):
    assert list(drawn("SELECT sum(rate) AS total FROM branches GROUP BY system_id, subbasin_id").total) == close(
        [1.0] * 150, 1e-12
    )


def test_a_higher_or_stronger_levee_never_has_more_flood_risk(drawn):
    risk = drawn.risk
    for n in range(25):
        for kind in ("higher", "stronger"):
            for measure in ("aall_flood", "ead_flood"):
                # A new crest moves the integration's cells, so a change that does nothing shows their error.
                assert risk[measure][f"{n}-{kind}"] <= risk[measure][f"{n}-base"] * (1 + 2e-4 * (kind == "higher")), (
                    n,
                    kind,
                )


def test_the_parts_add_up(drawn):
    risk = drawn.risk.sort_index()
    modes = drawn(
        "SELECT system_id, sum(apf) AS apf, sum(aall_levee) AS lives FROM mode_risk GROUP BY ALL ORDER BY ALL"
    )
    assert list(modes.apf) == close(list(risk.apf_prior + risk.apf_overtopping)) and list(modes.lives) == close(
        list(risk.aall_levee)
    )
    assert list(drawn("SELECT sum(ead_flood) AS d FROM branches GROUP BY system_id ORDER BY system_id").d) == close(
        list(risk.ead_flood)
    )
    assert drawn.value(
        "SELECT mean FROM loss_summary WHERE system_id IS NULL AND measure = 'damage' AND risk = 'flood'"
    ) == close(risk.ead_flood.sum(), 1e-6)
    assert list(risk.sort_values("rank").aall_levee) == sorted(risk.aall_levee, reverse=True)


def test_row_order_and_batch_size_change_nothing(drawn, tmp_path):
    tables = {
        name: (pd.read_csv(io.StringIO(rows)) if isinstance(rows, str) else pd.DataFrame(rows)).sample(
            frac=1, random_state=1
        )
        for name, rows in random_basins(5, 25).items()
    }
    again = run(write(tmp_path, **tables), batches=7)
    for table in ("system_risk", "mode_risk", "branches", "loss_exceedance", "elevation_exceedance"):
        assert again(f"FROM {table} ORDER BY ALL").equals(drawn(f"FROM {table} ORDER BY ALL")), table


def test_metres_give_the_same_risk_as_feet(tmp_path):
    tables = {name: pd.read_csv(io.StringIO(text)) for name, text in BASIN.items()}
    feet = assess(tmp_path / "ft", **tables).risk
    for rows in tables.values():
        for column in set(rows) & {"stage", "crest_elevation", "toe_elevation", "length", "elevation", "volume"}:
            rows[column] = rows[column] * 0.3048 ** (3 if column == "volume" else 1)
    metres = assess(tmp_path / "m", units="si", **tables).risk
    for column in ("apf", "aall_levee", "ead_nonbreach"):
        assert list(metres[column]) == close(list(feet[column]), 1e-6)
