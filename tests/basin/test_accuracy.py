"""Exceedance curves and drainage risk, against plain sums over very many stages, volumes and states."""

import itertools

import numpy as np
import pytest
from scipy.stats import binom, norm

from support import BASIN, assess, close

FLOOR, CREST, LENGTH = 10.0, 20.0, 2000
OFFSETS = (0.0, -0.4, -0.7)
AREAS = {"small": 3e6, "middling": 3e7, "large": 4e8}  # overtopping fills them within 0.4, 1.2 and 3 ft
LOSS = (11, 14, 30), (0, 1e6, 1.2e7)


def levee(system, area):
    key = {"system_id": system, "subbasin_id": "s"}
    reach = {"crest_elevation": CREST, "toe_elevation": FLOOR, "length": LENGTH}
    return {
        "systems": [{"system_id": system, "hazard_id": "river", "flood_duration_hours": 48}],
        "subbasins": [key],
        "reaches": [key | reach | {"reach_id": n, "stage_offset": offset} for n, offset in enumerate(OFFSETS)],
        "failure_modes": [
            {"system_id": system, "reach_id": n, "mode_id": n, "category": "instability"} for n in range(len(OFFSETS))
        ],
        "fragility_curves": [
            {"system_id": system, "mode_id": n, "stage": stage, "probability": p}
            for n in range(len(OFFSETS))
            for stage, p in ((14, 0), (20, 0.1), (23, 0.6))
        ],
        "storage_curves": [key | {"elevation": FLOOR + depth, "volume": area * depth} for depth in (0, 30)],
        "loss_curves": [key | {"elevation": level, "damage": damage, "life_loss": 0} for level, damage in zip(*LOSS)],
    }


@pytest.fixture(scope="module")
def river(tmp_path_factory):
    each = [levee(*system) for system in AREAS.items()]
    tables = {name: [row for system in each for row in system[name]] for name in each[0]}
    return assess(tmp_path_factory.mktemp("river"), hazard_curves=BASIN["hazard_curves"], **tables)


def outcomes(area, stages=4000, volumes=25, weir_cov=0.2):
    """The chance of each stage, and by `[highest breach or none, stage, volume]` the chance given it and the level."""
    edges = np.linspace(*norm.isf([0.9, 1e-5]), stages)
    z = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
    weight = -np.diff(norm.sf([-np.inf, *edges, np.inf]))
    peaks = np.interp(z, norm.isf([0.9, 0.01, 1e-5]), [10, 18.5, 27]) + np.array(OFFSETS)[:, None]
    rise = peaks - (FLOOR + np.array(OFFSETS))[:, None]
    inflow = (2.6 * LENGTH * 0.4 * np.maximum(peaks - CREST, 0) ** 2.5 / np.maximum(rise, 1e-9) * 48 * 3600).sum(0)
    sigma = np.sqrt(np.log1p(weir_cov**2))
    error = np.exp(sigma * norm.ppf((np.arange(volumes) + 0.5) / volumes) - sigma**2 / 2)
    held = np.minimum(FLOOR + inflow[:, None] * error / area, peaks[0, :, None])
    p = np.interp(peaks, [14, 20, 23], [0, 0.1, 0.6])
    none_higher = np.cumprod(np.vstack([np.ones(len(z)), 1 - p]), 0)
    chance = (none_higher * np.vstack([p, np.ones(len(z))]))[..., None] * np.ones(volumes) / volumes
    return weight, chance, np.array([*np.maximum(peaks[..., None], held), held])


def passing(points, values, rates):
    order = np.argsort(values, axis=None)
    at_least = np.append(np.cumsum(rates.ravel()[order][::-1])[::-1], 0)
    return at_least[np.searchsorted(values.ravel()[order], points, "right")]


def is_within_a_hundredth(points, aep, values, rates):
    """In probability, or where the curve falls steeply in probability and value together."""
    points, aep = np.array(points), np.array(aep)
    least, most = passing(points * 1.01, values, rates), passing(points * 0.99, values, rates)
    matters = passing(points, values, rates) > 2e-5
    typical = np.median(abs(aep / passing(points, values, rates).clip(1e-30) - 1)[matters])
    assert matters.sum() > 40 and typical < 0.003
    return ((aep > 0.99 * least) & (aep < 1.01 * most))[matters].all()


@pytest.mark.parametrize("system", AREAS)
def test_curves_under_a_hazard_curve(river, system):
    weight, chance, level = outcomes(AREAS[system])
    damage, rates = np.interp(level, *LOSS), weight[:, None] * chance
    for risk, loss in (("flood", damage), ("levee", damage - damage[-1])):
        curve = river(f"FROM loss_exceedance WHERE system_id = '{system}' AND measure = 'damage' AND risk = '{risk}'")
        assert is_within_a_hundredth(curve.loss, curve.aep, loss, rates)
        assert river.risk[f"ead_{risk}"][system] == close((rates * loss).sum(), 1e-3)
    curve = river(f"FROM elevation_exceedance WHERE system_id = '{system}'")
    assert is_within_a_hundredth(curve.elevation - FLOOR, curve.aep, level - FLOOR, rates)


@pytest.mark.parametrize("risk", ["flood", "levee"])
def test_the_curve_of_levees_on_one_river(river, risk):
    total, chance = np.zeros((1, 1)), np.ones((1, 1))
    for area in AREAS.values():
        weight, given_stage, level = outcomes(area, stages=1500, volumes=4)
        damage = np.interp(level, *LOSS)
        loss = (damage - (risk == "levee") * damage[-1]).swapaxes(0, 1).reshape(len(weight), 1, -1)
        total = (total[..., None] + loss).reshape(len(weight), -1)
        chance = (chance[..., None] * given_stage.swapaxes(0, 1).reshape(loss.shape)).reshape(total.shape)
    curve = river(f"FROM loss_exceedance WHERE system_id IS NULL AND measure = 'damage' AND risk = '{risk}'")
    assert is_within_a_hundredth(curve.loss, curve.aep, total, weight[:, None] * chance)


def test_a_step_in_the_losses_that_overtopping_reaches_at_no_known_stage(tmp_path):
    tables = levee("stepped", AREAS["large"])
    step = (11, 13, 13.001, 30), (0, 0, 1e7, 1.2e7)
    tables["loss_curves"] = [tables["loss_curves"][0] | {"elevation": x, "damage": loss} for x, loss in zip(*step)]
    risk = assess(tmp_path, "[basin]\nweir_cov = 0", hazard_curves=BASIN["hazard_curves"], **tables).risk
    weight, _, level = outcomes(AREAS["large"], stages=100_000, volumes=1, weir_cov=0)
    assert risk.ead_nonbreach["stepped"] == close(weight @ np.interp(level[-1, :, 0], *step), 0.005)


def test_drainage_risk_where_only_heavy_rain_overwhelms_the_pumps(tmp_path):
    """Behind no closure, and behind twenty."""
    area, rain, pump, sill = 1e8, 1e8, 1000.0, 12.0
    tables = {name: [] for name in ["systems", "subbasins", "reaches", "closures", "pumps", "rainfall", "hydrographs"]}
    tables |= {name: [] for name in ["storage_curves", "loss_curves", "failure_modes", "fragility_curves"]}
    for gates in (0, 20):
        key = {"system_id": f"g{gates}", "subbasin_id": "s"}
        of_reach = {"system_id": f"g{gates}", "reach_id": "r"}
        tables["systems"].append({"system_id": f"g{gates}"})
        tables["subbasins"].append(key)
        tables["reaches"].append(key | of_reach | {"crest_elevation": 30, "toe_elevation": 0, "length": 1000})
        tables["failure_modes"].append(of_reach | {"mode_id": "m", "category": "overtopping"})
        tables["fragility_curves"] += [
            {"system_id": f"g{gates}", "mode_id": "m", "stage": stage, "probability": p}
            for stage, p in ((30, 0), (31, 1))
        ]
        tables["closures"] += [
            of_reach | {"closure_id": n, "width": 100, "sill_elevation": sill, "p_open": 0.03} for n in range(gates)
        ]
        tables["pumps"] += [key | {"pump_id": n, "capacity": pump, "p_working": 0.9} for n in range(2)]
        tables["rainfall"].append(key | {"storm_id": 1, "volume": rain, "volume_sd": 0.3 * rain, "duration_hours": 10})
        tables["hydrographs"] += [
            of_reach | {"storm_id": 1, "hour": hour, "stage": stage} for hour, stage in ((0, 0), (10, 16), (20, 0))
        ]
        tables["storage_curves"] += [key | {"elevation": depth, "volume": area * depth} for depth in (0, 30)]
        tables["loss_curves"] += [key | {"elevation": level, "damage": loss} for level, loss in ((1.6, 0), (11.6, 1e8))]
    results = assess(tmp_path, "[basin]\nsurge_log_sd = 0.05\nweir_cov = 0", storms="storm_id,rate\n1,0.1", **tables)

    scores = np.linspace(-6, 6, 601)
    density, sigma = norm.pdf(scores) / norm.pdf(scores).sum(), np.sqrt(np.log1p(0.3**2))
    rains, peaks = rain * np.exp(sigma * scores - sigma**2 / 2), 16 * np.exp(0.05 * scores)[:, None]
    through_one = 2.0 * 100 * 0.4 * np.maximum(peaks - sill, 0) ** 2.5 / peaks * 20 * 3600

    def damage(opened, working):
        level = (np.maximum(rains - working * pump * 10 * 3600, 0) + opened * through_one) / area
        return density @ np.interp(level, [1.6, 11.6], [0, 1e8]) @ density

    for gates in (0, 20):
        expected = sum(
            0.1
            * binom.pmf(opened, gates, 0.03)
            * binom.pmf(working, 2, 0.9)
            * (damage(opened, working) - damage(opened, 2))
            for opened, working in itertools.product(range(min(gates, 8) + 1), range(2))
        )
        assert results.risk.ead_drainage[f"g{gates}"] == close(expected, 0.01)
