"""The portfolio's F-N and damage exceedance curves, and what is read off them."""

import numpy as np

from leveerisk.contracts.results.event_tree import LOSS_EXCEEDANCE, LOSS_SUMMARY
from leveerisk.engine.portfolio.totals import not_below
from leveerisk.engine.risk import independent
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.engine.risk.independent import Part
from leveerisk.tasks.event_tree.loss_curves import MEASURES, write_curve
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case
from leveerisk.tasks.threads import side_by_side

READINGS = [column.name for column in LOSS_SUMMARY.columns if column.kind == "real"]


def write(case: Case) -> None:
    """Write the curves of levee risk and of flood risk for each measure that some system knows."""
    groups = case.rows("group_losses")
    groups = groups.take(np.argsort(groups.flood_group, kind="stable"))
    for measure in MEASURES:
        if rows := groups.take(groups.measure == measure):
            levee, flood = side_by_side(_total, [_parts(rows.take(rows.risk == risk)) for risk in ("levee", "flood")])
            _write_pair(case, measure, levee, flood)


def _parts(groups: Rows) -> list[Part]:
    return [
        Part(Curve(loss, rate, mean), bool(poisson))
        for loss, rate, mean, poisson in groups.records("loss", "rate", "mean", "poisson")
    ]


def _total(parts: list[Part]) -> Part:
    """Different flood groups are independent of each other."""
    return parts[0] if len(parts) == 1 else Part(independent.annual_total(parts), of_storms=False)


def _write_pair(case: Case, measure: str, levee: Part, flood: Part) -> None:
    draft = case.aside({})
    write_curve(draft, levee.losses, levee.of_storms, measure, "levee")
    write_curve(draft, not_below(flood.losses, levee.losses), flood.of_storms, measure, "flood")
    curves, summary = draft.results(LOSS_EXCEEDANCE.name, LOSS_SUMMARY.name).values()
    case.add(LOSS_EXCEEDANCE.name, **{name: curves[name] for name in LOSS_EXCEEDANCE.names})
    # Each curve is read between points of its own, which alone can put flood risk a little below levee risk.
    readings = {name: np.maximum.accumulate(summary[name]) for name in READINGS}
    case.add(LOSS_SUMMARY.name, measure=measure, risk=summary.risk, **readings)
