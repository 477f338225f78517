"""Findings on the part of an answer that lies outside the loss curves, the grids or the failure modes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveerisk.contracts.findings import listed, rounded
from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.basin import event_tree, water_levels
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.fragility import screening
from leveerisk.engine.fragility.reaches import Reach
from leveerisk.engine.measures import DAMAGE, LIVES_BY_DAY, LONG_NOTICE, Loss
from leveerisk.engine.risk import coverage
from leveerisk.engine.risk.annual import Risk
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.coverage import MUCH, Exposure
from leveerisk.engine.risk.curves import CurveAssessment
from leveerisk.tasks.event_tree.assessed import AssessedSystem, assess
from leveerisk.tasks.event_tree.curve_model import NO_BREACH, CurveModel
from leveerisk.tasks.event_tree.gap import Gap
from leveerisk.tasks.event_tree.levels import REMEDY
from leveerisk.tasks.event_tree.model import Model
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

MOST = 0.5  # of a subbasin's breaches; that a few of them stay below its lowest loss is usual
ROUNDING = 1e-6


class _Curve(NamedTuple):
    """A curve of losses, and the levels at which the floods read it."""

    name: str
    points: Array
    rows: Rows
    exposure: Exposure
    factor: Loss  # on its rows, by a scenario or an alternative

    @property
    def rate_below(self) -> float:
        return self.exposure.rate[self.exposure.level < self.points[0]].sum()

    @property
    def rate_beyond(self) -> float:
        return self.exposure.rate[self.exposure.level > self.points[-1]].sum()


def report(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> None:
    """Write a warning, with its size, for each way in which the data do not cover the answer."""
    for gap in gaps(case, system, model, assessed):
        case.find("warning", gap.table, gap.message)
    if system.risk and isinstance(model, TreeModel) and isinstance(assessed, TreeAssessment):
        _of_subbasins(case, model, assessed)


def gaps(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> list[Gap]:
    """Those that works or a scenario can open. An event tree must have been assessed in detail."""
    if system.risk is None:
        return []
    found: list[Gap] = []
    if isinstance(model, CurveModel):
        found += _of_consequence_curves(case, system.risk, model, assessed)
    elif isinstance(model, TreeModel) and isinstance(assessed, TreeAssessment):
        found += _of_loss_curves(case, system.risk, model, assessed)
        found += _of_dry_breaches(assessed)
    return [*found, *_of_overtopping_modes(case, system, model, assessed)]


def _of_consequence_curves(case: Case, risk: Risk, model: CurveModel, assessed: Assessment) -> Iterator[Gap]:
    assert isinstance(assessed, CurveAssessment)
    floods, of_breaches, without_breach = assessed.floods, [], []
    level = floods.load + model.adjustment.water_rise
    factor = Loss(model.loss_factors[DAMAGE], model.loss_factors[LIVES_BY_DAY])
    for mode_id, rows in model.curves.items():
        users = [mode for mode in range(len(model.modes)) if model.curve_of(mode, model.curves) is rows]
        if mode_id is NO_BREACH:
            without_breach.append(_Curve("no breach", rows.stage, rows, Exposure(level, floods.weight), factor))
        elif users:
            rate = floods.weight * assessed.mode_share[:, users].sum(1)
            of_breaches.append(_Curve(mode_id, rows.stage, rows, Exposure(level, rate), factor))
    if below := [curve for curve in of_breaches if curve.rate_below]:
        share = sum(curve.rate_below for curve in below) / (floods.weight @ assessed.p_failure)
        missing = _missing_below_breaches(below, model.reporting.loss(assessed.nonbreach))
        remedy = "Give losses down to the lowest stage at which it can fail."
        if model.method == "terrain":
            remedy = "Floods are simulated from the toe up, so check the toes against the fragility curves."
        if share > MUCH or _is_much(missing, risk.levee):
            yield Gap(
                {"below_losses"},
                model.loss_source,
                f"{share:.0%} of its failures come below {_ends(below, 0)}, where the losses of a breach begin, and so "
                f"count as losing nothing.{_would_add(missing, 'At the first losses given they')} {remedy} {REMEDY}",
            )
    yield from _beyond_consequence_curves(case, risk, model, of_breaches + without_breach)


def _missing_below_breaches(curves: list[_Curve], without_breach: Loss) -> Loss:
    """What the failures below these curves would add at their first losses, over the losses `[flood]` without one."""
    missing = Loss(0.0, 0.0)
    for curve in curves:
        rate = curve.exposure.rate * (curve.exposure.level < curve.points[0])
        damage, lives = curve.rows.damage[0] * curve.factor.damage, curve.rows.life_loss[0] * curve.factor.lives
        missing += Loss(
            coverage.added_by_failures(rate, damage, without_breach.damage),
            coverage.added_by_failures(rate, lives, without_breach.lives),
        )
    return missing


def _beyond_consequence_curves(case: Case, risk: Risk, model: CurveModel, curves: list[_Curve]) -> Iterator[Gap]:
    """A breach's loss takes the place of that without one, so the curves' own sums only bound what they would add."""
    passed = [curve for curve in curves if curve.rate_beyond]
    lone_grids = model.method == "grids" and any(len(curve.points) == 1 for curve in passed)
    if not lone_grids and not _is_much(_missing(passed, "missing_beyond"), risk.levee):
        return
    continued = assess(case, model.variant._replace(continued_losses=True)).risk
    assert continued is not None
    levee_risks = {
        "aall_levee": (risk.levee.lives, continued.levee.lives),
        "ead_levee": (risk.levee.damage, continued.levee.damage),
    }
    moved = [
        f"{name} would be {rounded(then)} and not {rounded(now)}"
        for name, (now, then) in levee_risks.items()
        if coverage.differs_much(now, then)
    ]
    missing = continued.flood - risk.flood
    if lone_grids or moved or _is_much(missing, risk.flood):
        yield _beyond(model.loss_source, passed, missing, f" Then {', and '.join(moved)}." if moved else "")


def _of_loss_curves(case: Case, risk: Risk, model: TreeModel, assessed: TreeAssessment) -> Iterator[Gap]:
    given, curves = dict(case.rows("loss_curves").groups("subbasin_id")), []
    ids = list(model.subbasin_number)
    for outcome in assessed.basins if given else ():
        for member, table, subbasin in zip(outcome.basin.subbasins, outcome.basin.losses, outcome.subbasins):
            if (rows := given.get(ids[member])) and model.has_storage[member]:
                exposure = water_levels.exposure(subbasin.levels[0], table, assessed.floods)
                last = table.loss[LONG_NOTICE, -1]  # the curve's last losses, as any scenario or works leave them
                factor = Loss(
                    ratio(last[DAMAGE], rows.damage[-1], 1.0), ratio(last[LIVES_BY_DAY], rows.life_loss[-1], 1.0)
                )
                curves.append(_Curve(ids[member], rows.elevation, rows, exposure, factor))
    starting_high = [curve for curve in curves if _is_much(_missing([curve], "missing_below"), risk.levee)]
    if starting_high:
        added = _would_add(_missing(starting_high, "missing_below"), "At the first losses given it")
        yield Gap(
            {"below_losses"},
            "loss_curves",
            f"water often stands below {_ends(starting_high, 0)}, where the curve begins with a loss, and so counts as "
            f"losing nothing.{added} Give the curve down to where there is no loss.",
        )
    passed = [curve for curve in curves if curve.rate_beyond]
    missing = _missing(passed, "missing_beyond")
    if _is_much(missing, risk.flood):
        yield _beyond("loss_curves", passed, missing)


def _beyond(table: str, passed: list[_Curve], missing: Loss, of_levee_risk: str = "") -> Gap:
    rate = max(curve.rate_beyond for curve in passed)
    remedy = "Check the hazard's highest stages." if table == "terrain" else "Give losses for higher water."
    return Gap(
        {"beyond_losses"},
        table,
        f"water passes {_ends(passed, -1)}, where the losses end, {rate:.2g} times a year, and they are held level "
        f"beyond.{_would_add(missing, 'Going on along their last segments they')}{of_levee_risk} {remedy} {REMEDY}",
    )


def _of_subbasins(case: Case, model: TreeModel, assessed: TreeAssessment) -> None:
    """Structures or a loss curve on another datum than the levee stay dry in most breaches."""
    mostly_dry, weight = [], assessed.floods.weight
    for (subbasin_id, subbasin), table in zip(model.subbasin_number.items(), model.loss_tables):
        begins = table.loss_begins
        failing = weight * event_tree.p_breach_into(assessed, subbasin)
        below = failing[assessed.system.outside_peak[:, subbasin] <= begins].sum()
        if below > MOST * failing.sum():
            mostly_dry.append(f"{subbasin_id} ({below / failing.sum():.0%} below {begins:.5g})")
    if mostly_dry:
        message = f"most breaches into subbasin {listed(mostly_dry)} stay under its lowest loss, and lose nothing."
        case.find("warning", model.loss_source, f"{message} {REMEDY}")
    if unreachable := [name for name, is_reached in zip(model.subbasin_number, model.can_flood) if not is_reached]:
        case.find(
            "warning",
            "subbasins",
            f"no reach, sill or rain lets water into subbasin {listed(unreachable)}, so whatever stands there has no "
            "risk. Name it in reaches.subbasin_id or in sills.",
        )


def _of_dry_breaches(assessed: TreeAssessment) -> Iterator[Gap]:
    dry, failing = event_tree.rate_of_dry_breaches(assessed), assessed.floods.weight @ assessed.p_failure
    if dry > MUCH * failing:
        yield Gap(
            {"dry_breaches"},
            "reaches",
            f"{dry / failing:.0%} of its failures are breaches of a transition, or into a volume_limited subbasin, "
            "whose opening by IPET's table 9-5 stays above the water. They count in apf, but let nothing in. "
            "Where a breach would go deeper, make it a levee or a floodwall, and its subbasin's breach `peak`.",
        )


def _of_overtopping_modes(case: Case, system: AssessedSystem, model: Model, assessed: Assessment) -> Iterator[Gap]:
    """Any mode that a study lists takes the place of all a reach's defaults, that of overtopping included."""
    if (model.modes.applies_to == "overtopped_segment").sum() == len(model.reaches) or "overtopping" in case.rows(
        "risk_boxes"
    ).category:
        return
    with_mode = model.mode_reach[model.modes.category == "overtopping"]
    overtops = model.overtopped[assessed.floods.weight > 0].any(0)
    without = np.setdiff1d(np.flatnonzero(overtops), with_mode)
    if not len(without):
        return
    reaches = [Reach._make(cells) for cells in model.reaches.take(without).records(*Reach._fields)]
    defaults = screening.default_overtopping(reaches, model.reach_stage[:, without], case.settings.foot)
    apf, with_defaults = system.of_flood_modes.apf.sum(), coverage.apf_with_further_modes(assessed, defaults)
    if with_defaults > apf * (1 + ROUNDING):
        boxes = system.boxes.apf.sum()
        yield Gap(
            {"no_overtopping_mode"},
            "failure_modes",
            f"reach {listed(model.reaches.reach_id[without])} overtops but has no mode of the category overtopping, so "
            f"overtopping never breaches it. With the default overtopping mode, apf would be "
            f"{boxes + with_defaults:.3g}, which is {with_defaults - apf:.2g} more. Add such a mode, with a "
            "probability of 0 if it is armoured.",
        )


def _missing(curves: list[_Curve], side: str) -> Loss:
    """What the curves leave out a year, on one side."""

    def total(column: str, measure: int) -> float:
        missing = 0.0
        for curve in curves:
            given = ~np.isnan(curve.rows[column])
            if given.any():
                missing += curve.factor.of(measure) * getattr(
                    coverage.outside_curve(curve.points[given], curve.rows[column][given], curve.exposure), side
                )
        return missing

    return Loss(total("damage", DAMAGE), total("life_loss", LIVES_BY_DAY))


def _is_much(missing: Loss, risk: Loss) -> bool:
    return bool(missing.damage > MUCH * risk.damage or missing.lives > MUCH * risk.lives)


def _would_add(missing: Loss, subject: str) -> str:
    amounts = [f"{rounded(missing.lives)} lives"] if missing.lives > 0 else []
    amounts += [f"{rounded(missing.damage)} in damage"] if missing.damage > 0 else []
    return f" {subject} would add {' and '.join(amounts)} a year." if amounts else ""


def _ends(curves: list[_Curve], end: int) -> str:
    return listed(f"{curve.points[end]:.5g} ({curve.name})" for curve in curves)
