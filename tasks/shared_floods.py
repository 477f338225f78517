"""The shared-floods stage: the total loss of the systems that meet the same floods."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.risk import exceedance, shared_floods
from leveerisk.engine.risk.distributions import Distributions
from leveerisk.engine.risk.exceedance import NO_LOSS, Curve
from leveerisk.engine.risk.shared_floods import LossGivenFlood
from leveerisk.readers.derive import STORM_GROUP
from leveerisk.tasks.stage import Case, Stage


class _Row(NamedTuple):
    """The columns of a row of `flood_losses` that hold its losses."""

    low: Array
    high: Array
    atoms: Array
    loss: Array
    probability: Array
    mean: float

    def given_flood(self) -> LossGivenFlood:
        start = offsets(self.atoms.astype(np.int64))
        return LossGivenFlood(self.low, self.high, Distributions(start, self.loss, self.probability))


_System = dict[str, _Row]  # one system's rows for one measure and risk, by their `part`


def compute(case: Case) -> None:
    """Write each curve of one flood group, as parts that are independent of each other.

    A system with boxes alone has no flood risk of its own, but what its failures add is part of the portfolio's.
    """
    for (measure, risk), systems in _by_curve(case).items():
        for curve in _independent_parts(case, systems):
            case.add(
                "group_losses",
                measure=measure,
                risk=risk,
                poisson=case.key == STORM_GROUP,
                loss=[curve.value],
                rate=[curve.rate],
                mean=curve.mean,
            )


def _by_curve(case: Case) -> dict[tuple[str, str], list[_System]]:
    systems: dict[tuple[str, str], dict[str, _System]] = defaultdict(lambda: defaultdict(dict))
    for system_id in case.related["system_id"]:
        rows = case.rows("flood_losses", system_id)
        for measure, risk, part, *cells in rows.records("measure", "risk", "part", *_Row._fields):
            systems[measure, risk][system_id][part] = _Row(*cells)
    return {curve: list(by_id.values()) for curve, by_id in systems.items()}


def _has_floods(system: _System) -> bool:
    return "all" in system or "day" in system


def _independent_parts(case: Case, systems: list[_System]) -> list[Curve]:
    """The total of the floods, and each system's boxes.

    An order-of-magnitude estimate (a risk box) is not tied to a flood level, so it is treated as independent of every
    other loss.
    """
    if len(systems) == 1:
        annual = systems[0]["annual"]
        return [Curve(annual.loss, annual.probability, annual.mean)]
    boxes = [system["boxes"] for system in systems if "boxes" in system]
    curves = [exceedance.with_events(NO_LOSS, row.loss, row.probability) for row in boxes]
    flooded = [system for system in systems if _has_floods(system)]
    return [_total_of_floods(case, flooded), *curves] if flooded else curves


def _total_of_floods(case: Case, systems: list[_System]) -> Curve:
    settings, of_storms = case.settings, case.key == STORM_GROUP
    continuous = settings.basin.surge_log_sd > 0 if of_storms else settings.risk.integration == "fine"
    if any("day" in system for system in systems):
        times = {"day": settings.consequences.day_weight, "night": 1 - settings.consequences.day_weight}
    else:
        times = {"all": 1.0}
    totals = {}
    for time in times:
        losses = [(system.get(time) or system["all"]).given_flood() for system in systems]
        totals[time] = shared_floods.total(losses, of_storms, continuous)
    storm_rates = np.nan_to_num(case.rows("storms").rate) if of_storms else None
    return shared_floods.annual_curve(totals, times, storm_rates, continuous)


STAGE = Stage(
    "shared_floods",
    "flood_group",
    compute,
    reads=("flood_losses", "storms"),
    writes=("group_losses",),
    settings=("risk", "basin.surge_log_sd", "consequences.day_weight"),
    only_with={"storms": ("hydrographs",)},
)
