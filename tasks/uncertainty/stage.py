"""The uncertainty stage: each system's results over draws of what is not known, and which inputs matter."""

import numpy as np
from scipy.special import ndtri

from leveerisk.contracts.results.measures import GUIDELINE
from leveerisk.contracts.results.uncertainty import HORIZONS, SAMPLED
from leveerisk.engine.arrays import Z95, Array, ratio
from leveerisk.engine.uncertainty import sampling
from leveerisk.tasks.event_tree import stage as risk
from leveerisk.tasks.event_tree.loss_curves import MEASURES, times_of_day
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty.draws import Draws, Sample

STORED = ("apf", "aall_levee", "ead_levee", "aall_flood", "ead_flood")
SWUNG = ("apf", "aall_levee", "ead_levee")
BAND_POINTS = 48


def compute(case: Case) -> None:
    if case.rows("system_results").first("apf") is None:
        return
    draws, count = Draws(case, detail=True), case.settings.uncertainty.realizations
    scores = draws.scores()
    swings = np.kron(np.eye(len(scores)), [-Z95, Z95])
    sample = draws.evaluate(np.hstack([scores, swings]))
    results = {name: values[:count] for name, values in sample.results.items()}
    write_summary(case, results)
    case.add("realizations", realization=np.arange(count), **{name: results[name] for name in STORED})
    _assurance(case, sample, results, count)
    _bands(case, sample, count)
    if len(scores):
        known = [name for name in SWUNG if not np.isnan(results[name]).any()]
        for name, shares in zip(known, sampling.variance_shares(scores, np.array([results[name] for name in known]))):
            low, high = sample.results[name][count:].reshape(-1, 2).T
            case.add("sensitivity", measure=name, input=list(draws.inputs), low=low, high=high, variance_share=shares)
    _held(case, draws)


def write_summary(case: Case, results: dict[str, Array]) -> None:
    if known := [name for name in SAMPLED if name in results and not np.isnan(results[name]).any()]:
        case.add("risk_uncertainty", measure=known, **sampling.summary(np.array([results[name] for name in known])))


def _held(case: Case, draws: Draws) -> None:
    model, names = draws.best.model, set(draws.inputs)
    held = [
        what
        for what, sampled in (
            ("its hazard", names & {"hazard", "storm rates"}),
            ("some of its fragilities", all(sd > 0 for _, sd in draws.mode_inputs)),
            ("its losses", names & {"damage", "life loss", "damage curves", "evacuation", "fatality rates"}),
        )
        if not sampled
    ]
    if model and held:
        case.find(
            "note",
            "risk_uncertainty",
            f"no spread is given for {' or '.join(held)}, so its bands are narrower than what is really known.",
        )


def _assurance(case: Case, sample: Sample, results: dict[str, Array], count: int) -> None:
    flooded, assurance = sample.boxes[0].sum(0), np.nan
    if (model := sample.best.model) and (found := sample.best.assessment):
        overtopped = (model.reach_stage > model.reaches.crest_elevation).any(1)
        p = np.where(overtopped, 1.0, sample.of_floods.p_failure)
        flooded = flooded + sample.best.annual(np.einsum("rf,rf->r", sample.weight, p))
        if model.storms:  # no one storm is the 1% flood: the levee passes if it floods less often than that
            assurance = (flooded[:count] <= 0.01).mean()
        elif len(model.reaches):
            hazard = model.hazard
            hats = np.maximum(
                1 - np.abs(np.interp(-ndtri(0.01), hazard.z, np.arange(len(hazard.z))) - np.arange(len(hazard.z))), 0
            )
            stage = sample.stages[:count] @ hats
            place = np.interp(stage, found.floods.at, np.arange(len(found.floods)))
            below, draw = np.minimum(place.astype(np.int64), len(found.floods) - 2), np.arange(count)
            failing = sample.of_floods.p_failure[draw, below]
            failing += (place - below) * (sample.of_floods.p_failure[draw, below + 1] - failing)
            dry = (model.surface.at_reaches(stage) <= model.reaches.crest_elevation).all(1)
            assurance = ((1 - failing) * dry).mean()
    lives, safe = results["aall_levee"], 1 - np.minimum(flooded[:count], 1)
    case.add(
        "assurance",
        p_above_guideline=np.nan if np.isnan(lives).any() else (lives > GUIDELINE).mean(),
        assurance_100=assurance,
        **{f"p_flooded_{years}": 1 - (safe**years).mean() for years in HORIZONS},
    )


def _bands(case: Case, sample: Sample, count: int) -> None:
    """In each draw, the best estimate's losses in each flood come as often as that draw has the levee fail in it, and
    are scaled to that draw's mean."""
    for m, measure in enumerate(MEASURES):
        if np.isnan(sample.results[("ead_levee", "aall_levee")[m]]).any():
            continue
        apf, loss = sample.boxes[[0, 1 + m], :, :count]
        floods = _flood_curves(case, sample, m, count) if sample.best.model else None
        ends = np.concatenate(
            [loss[loss > 0], np.quantile(floods[2], [0.05, 0.95]) * floods[0][[0, -1]] if floods else []]
        )
        if not (ends > 0).any():
            continue
        points = np.geomspace(ends[ends > 0].min() * 0.9, ends.max() * 1.2, 40)
        rate = np.einsum("br,brg->rg", apf, loss[..., None] > points)
        if floods:
            grid, rates, scale = floods
            place = np.clip(
                np.log(points / np.maximum(scale, 1e-300)[:, None] / grid[0]) / np.log(grid[1] / grid[0]),
                0,
                len(grid) - 1,
            )
            rate += np.take_along_axis(rates, np.round(place).astype(np.int64), 1)
        low, middle, high = sample.best.annual(np.quantile(rate, sampling.PERCENTILES, 0))
        case.add("loss_bands", measure=measure, loss=points, aep_p05=low, aep_p50=middle, aep_p95=high)


def _flood_curves(case: Case, sample: Sample, m: int, count: int) -> tuple[Array, Array, Array] | None:
    """Losses, the rate of passing each in each draw, and each draw's factor on them."""
    found = sample.best.assessment
    assert found is not None
    times = times_of_day(case, found, 0, m)
    values = np.concatenate([atoms.value for _, _, atoms in times])
    if not len(values):
        return None
    grid = np.geomspace(max(values.min(), 1e-4 * values.max()) * 0.9, values.max() * 1.001, 4 * BAND_POINTS)
    passing = np.zeros((len(found.floods), len(grid) + 1))
    for _, chance, atoms in times:
        np.add.at(passing, (atoms.row_of_atom(), np.searchsorted(grid, atoms.value)), chance * atoms.chance)
    passing = np.cumsum(passing[:, ::-1], 1)[:, ::-1][:, 1:]
    weight = sample.weight[:count] * ratio(sample.of_floods.p_failure[:count], found.p_failure)
    scale = ratio(sample.of_floods.levee[:count, m], weight @ sample.best.losses(found.levee)[:, m])
    return grid, weight @ passing, scale


STAGE = Stage(
    "uncertainty",
    "system_id",
    compute,
    reads=(*risk.STAGE.reads, "exposure", "system_results"),
    writes=("risk_uncertainty", "realizations", "loss_bands", "assurance", "sensitivity"),
    settings=(*risk.STAGE.settings, "uncertainty"),
    enabled=lambda settings: settings.uncertainty.realizations > 0,
    only_with=risk.STAGE.only_with,
)
