"""The uncertainty stage: each system's results over draws of what is not known, and which inputs matter."""

import numpy as np

from leveerisk.contracts.results.measures import GUIDELINE
from leveerisk.contracts.results.uncertainty import HORIZONS, SAMPLED
from leveerisk.engine.arrays import Array
from leveerisk.engine.uncertainty import assurance, bands, sampling, summary
from leveerisk.tasks.event_tree.loss_curves import MEASURES
from leveerisk.tasks.event_tree.stage import STAGE as EVENT_TREE
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty.draws import Draws
from leveerisk.tasks.uncertainty.inputs import OF_HAZARD, OF_LOSSES, UncertainSystem

STORED = ("apf", "aall_levee", "ead_levee", "aall_flood", "ead_flood")  # the columns of `realizations`
SWUNG = ("apf", "aall_levee", "ead_levee")  # the measures of `sensitivity`


def compute(case: Case) -> None:
    """Draw one system's uncertain inputs, and write its results over the draws."""
    if case.rows("system_results").first("apf") is None:
        return
    system = UncertainSystem(case, detail=True)
    scores = system.scores()
    # The swings are computed with the draws, since a second pass over the floods would cost nearly as much again.
    both = Draws.of(system, np.hstack([scores, sampling.swing_scores(len(scores))]))
    count = scores.shape[1]
    draws, swings = both.only(slice(0, count)), both.only(slice(count, None))
    write_summary(case, draws.columns)
    case.add("realizations", realization=np.arange(count), **{name: draws.columns[name] for name in STORED})
    _write_assurance(case, system, draws)
    _write_bands(case, system, draws)
    if system.inputs:
        _write_sensitivity(case, system, scores, draws, swings)
    _say_what_is_held(case, system)


def write_summary(case: Case, columns: dict[str, Array]) -> None:
    """Write the percentiles of those columns of draws that are known, for a system or for the portfolio."""
    known = [name for name in SAMPLED if name in columns and not np.isnan(columns[name]).any()]
    if known:
        statistics = summary.summarize(np.array([columns[name] for name in known]))
        case.add("risk_uncertainty", measure=known, **statistics._asdict())


def _write_assurance(case: Case, system: UncertainSystem, draws: Draws) -> None:
    model, best = system.best.model, system.best.floods
    flooded, in_base_flood = draws.boxes.apf.sum(0), np.nan
    if model and best and draws.floods:
        flooded = flooded + assurance.chance_of_flooding(draws.floods, model.overtopped, best.floods.of_storms)
        if best.floods.of_storms:
            in_base_flood = assurance.assurance_under_storms(flooded)
        elif model.reaches:
            stages = system.hazard_stages(draws.scores.of("hazard"))
            in_base_flood = assurance.assurance_on_river(model.river, stages, best.floods, draws.floods.p_failure)
    lives = draws.risk.levee.lives
    case.add(
        "assurance",
        p_above_guideline=np.nan if np.isnan(lives).any() else (lives > GUIDELINE).mean(),
        assurance_100=in_base_flood,
        **{f"p_flooded_{years}": assurance.flooded_within(years, flooded) for years in HORIZONS},
    )


def _write_bands(case: Case, system: UncertainSystem, draws: Draws) -> None:
    best = system.best
    for name, measure in MEASURES.items():
        if np.isnan(draws.risk.levee.of(measure)).any():
            continue
        curves = None
        if best.floods and draws.floods:
            curves = bands.drawn_curves(best.floods, draws.floods, best.reporting, measure)
        if percentiles := bands.bands(draws.boxes, curves, measure, best.of_storms):
            case.add("loss_bands", measure=name, **percentiles._asdict())


def _write_sensitivity(case: Case, system: UncertainSystem, scores: Array, draws: Draws, swings: Draws) -> None:
    known = [name for name in SWUNG if not np.isnan(draws.columns[name]).any()]
    shares = summary.variance_shares(scores, np.array([draws.columns[name] for name in known]))
    for name, share in zip(known, shares):
        low, high = swings.columns[name].reshape(-1, 2).T
        case.add("sensitivity", measure=name, input=list(system.inputs), low=low, high=high, variance_share=share)


def _say_what_is_held(case: Case, system: UncertainSystem) -> None:
    held = []
    if not system.inputs.keys() & OF_HAZARD:
        held.append("its hazard")
    if not all(mode.log_odds_sd > 0 for mode in system.mode_inputs):
        held.append("some of its fragilities")
    if not system.inputs.keys() & OF_LOSSES:
        held.append("its losses")
    if system.best.model and held:
        message = f"no spread is given for {' or '.join(held)}, so its bands are narrower than what is really known."
        case.find("note", "risk_uncertainty", message)


STAGE = Stage(
    "uncertainty",
    "system_id",
    compute,
    reads=(*EVENT_TREE.reads, "failure_modes", "exposure", "system_results"),
    writes=("risk_uncertainty", "realizations", "loss_bands", "assurance", "sensitivity"),
    settings=(*EVENT_TREE.settings, "uncertainty"),
    enabled=lambda settings: settings.uncertainty.realizations > 0,
    only_with=EVENT_TREE.only_with,
)
