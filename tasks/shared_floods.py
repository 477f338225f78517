"""The shared-floods stage: the total loss of systems that meet the same floods."""

import numpy as np

from leveerisk.engine.arrays import offsets
from leveerisk.engine.risk import exceedance, totals
from leveerisk.engine.risk.distributions import Atoms
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.engine.risk.totals import Conditional
from leveerisk.readers.derive import STORM_GROUP
from leveerisk.tasks.stage import Case, Stage

Parts = dict[str, tuple]  # one system's rows for one curve, by part: low, high, atoms, loss, probability, mean


def compute(case: Case) -> None:
    curves: dict[tuple[str, str], dict[str, Parts]] = {}
    for system in case.related["system_id"]:
        for measure, risk, part, *row in case.rows("flood_losses", system).records(
            "measure", "risk", "part", "low", "high", "atoms", "loss", "probability", "mean"
        ):
            curves.setdefault((measure, risk), {}).setdefault(system, {})[part] = tuple(row)
    for (measure, risk), systems in curves.items():
        members = [parts for parts in systems.values() if "all" in parts or "day" in parts or "boxes" in parts]
        if risk == "flood":  # boxes alone say nothing of it
            members = [parts for parts in members if len(parts.keys() - {"boxes", "annual"})]
        for curve in _independent_parts(case, members):
            case.add(
                "group_losses",
                measure=measure,
                risk=risk,
                poisson=case.key == STORM_GROUP,
                loss=[curve.value],
                rate=[curve.rate],
                mean=curve.mean,
            )


def _independent_parts(case: Case, members: list[Parts]) -> list[Curve]:
    """The floods' total, and each system's boxes: these name no flood, so they are independent of all else."""
    if len(members) == 1:
        return [Curve(*members[0]["annual"][3:])]
    boxes = [exceedance.with_events(exceedance.NO_LOSS, *parts["boxes"][3:5]) for parts in members if "boxes" in parts]
    flooded = [parts for parts in members if "all" in parts or "day" in parts]
    if not flooded:
        return boxes
    storms, settings = case.key == STORM_GROUP, case.settings
    continuous = settings.basin.surge_log_sd > 0 if storms else settings.risk.integration == "fine"
    day = settings.consequences.day_weight
    times = {"day": day, "night": 1 - day} if any("day" in parts for parts in flooded) else {"all": 1.0}
    total = [
        (
            chance,
            totals.shared_total(
                [_conditional(parts.get(time) or parts["all"]) for parts in flooded], storms, continuous
            ),
        )
        for time, chance in times.items()
    ]
    rates = np.nan_to_num(case.rows("storms").rate) if storms else np.ones(1)
    return [totals.shared_curve(total, rates, continuous), *boxes]


def _conditional(row: tuple) -> Conditional:
    low, high, counts, loss, chance, _ = row
    return Conditional(low, high, Atoms(offsets(counts.astype(np.int64)), loss, chance))


STAGE = Stage(
    "shared_floods",
    "flood_group",
    compute,
    reads=("flood_losses", "storms"),
    writes=("group_losses",),
    settings=("risk", "basin.surge_log_sd", "consequences.day_weight"),
    only_with={"storms": ("hydrographs",)},
)
