"""The study's method of life loss for one system, and findings on what it assumes."""

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.consequences import mortality
from leveerisk.engine.consequences.delays import Delay, DelayCurve, ExponentialDelay
from leveerisk.engine.consequences.depth_curves import CurveSet, DepthCurve, curve_set
from leveerisk.engine.consequences.evacuation import (
    DEFAULT_PREPAREDNESS,
    PREPAREDNESS,
    Evacuation,
    NoticeRange,
    Preparedness,
)
from leveerisk.engine.consequences.life_loss import JonkmanMethod, LifeLossMethod, SimpleMethod, WarningMethod
from leveerisk.engine.consequences.refuge import UNDER_CEILING, Refuge
from leveerisk.tasks.inundation.kinds import is_mapped, is_over_terrain
from leveerisk.tasks.stage import Case

# The keys of study.toml, and the tables for the whole study, on which a method depends.
SETTINGS = ("evacuation", "consequences.life_loss", "consequences.evacuated_share")
TABLES = ("fatality_curve", "evacuation_curves")

# The keys of [evacuation] that a system's preparedness stands in for, by the fields of `Preparedness`.
KEYS_OF_PREPAREDNESS = {
    "compliance": "compliance",
    "issue_delay": "issue_delay_hours",
    "warning_day": "warning_day_hours",
    "warning_night": "warning_night_hours",
    "mobilisation": "mobilisation_hours",
}


def life_loss_method(case: Case) -> LifeLossMethod:
    """The method that the study chooses, with this system's values."""
    name = case.settings.consequences.life_loss
    if name == "warning":
        return WarningMethod(_evacuation(case), _refuge(case))
    share = _given_evacuated_share(case)
    if share is None:
        share = PREPAREDNESS[_preparedness_class(case)].compliance
    if name == "jonkman":
        return JonkmanMethod(float(share), rise_rate=case.rows("systems").rise_rate[0] / case.settings.foot)
    return SimpleMethod(float(share), _fatality_curve(case))


def knows_rise_rate(case: Case) -> bool:
    """Whether the system, or every one of its grids, tells how fast the water rises."""
    grids = case.rows("grid_samples")
    in_every_grid = bool(grids) and all(samples is not None for samples in grids.rise_rate)
    return in_every_grid or is_over_terrain(case) or case.rows("systems").first("rise_rate") is not None


def _given_evacuated_share(case: Case) -> float | None:
    """The system's own share, or else the study's."""
    return case.rows("systems").first("evacuated_share", case.settings.consequences.evacuated_share)


def _preparedness_class(case: Case) -> str:
    return case.rows("systems").first("preparedness", DEFAULT_PREPAREDNESS)


def _preparedness(case: Case) -> Preparedness:
    """The values of the system's class, but for those that study.toml gives."""
    given = {field: getattr(case.settings.evacuation, key) for field, key in KEYS_OF_PREPAREDNESS.items()}
    of_class = PREPAREDNESS[_preparedness_class(case)]
    return of_class._replace(**{field: value for field, value in given.items() if value is not None})


def _evacuation(case: Case) -> Evacuation:
    settings, prepared = case.settings.evacuation, _preparedness(case)
    return Evacuation(
        notice_overtopping=NoticeRange(settings.notice_overtopping_hours, settings.notice_overtopping_spread),
        notice_prior=NoticeRange(settings.notice_prior_hours, settings.notice_prior_spread),
        extra_notice=case.rows("systems").first("extra_notice_hours", 0.0),
        issue_delay=prepared.issue_delay,
        hearing_day=_own_curve(case, "hearing", "day") or ExponentialDelay(prepared.warning_day),
        hearing_night=_own_curve(case, "hearing", "night") or ExponentialDelay(prepared.warning_night),
        leaving=_own_curve(case, "leaving") or ExponentialDelay(prepared.mobilisation, prepared.compliance),
        over65_factor=settings.over65_factor,
        disabled_factor=settings.disabled_factor,
        travel=settings.travel_hours,
    )


def _own_curve(case: Case, step: str, time: str | None = None) -> Delay | None:
    """The study's curve for the system's class before that for any, and for this time of day before that for both."""
    rows = case.rows("evacuation_curves")
    if not rows:
        return None
    for preparedness in (_preparedness_class(case), None):
        for of_time in (time, None):
            points = rows.take((rows.step == step) & (rows.preparedness == preparedness) & (rows.time == of_time))
            if points:
                return DelayCurve.through(points.hours, points.share)
    return None


def _refuge(case: Case) -> Refuge:
    settings = case.settings.evacuation
    return Refuge(
        storey=settings.storey_feet,
        attic=settings.attic_feet,
        way_up=settings.way_up_share,
        on_roof=settings.roof_share,
        submerged=settings.submerged_feet or settings.storey_feet - UNDER_CEILING,
        submerged_disabled=settings.submerged_disabled_feet,
    )


def _fatality_curve(case: Case) -> CurveSet:
    """It is the same for every system, so it is built once for each batch."""
    if "fatality_curve" not in case.shared:
        if rows := case.rows("fatality_curve"):
            case.shared["fatality_curve"] = curve_set([DepthCurve(rows.depth / case.settings.foot, rows.rate)])
        else:
            case.shared["fatality_curve"] = mortality.remaining_curve()
    return case.shared["fatality_curve"]


def report_assumptions(case: Case, method: LifeLossMethod) -> None:
    """Say what the life loss of a system with people assumes."""
    if isinstance(method, WarningMethod):
        _report_evacuation(case)
        return
    if _given_evacuated_share(case) is None:
        case.find(
            "default",
            "systems",
            f"evacuated_share is not given, and is assumed to be {method.evacuated_share:g}, for "
            f"{_preparedness_class(case)} preparedness. Life loss is proportional to the share who stay.",
        )
    if isinstance(method, JonkmanMethod):
        _report_zones(case, method)


def _report_evacuation(case: Case) -> None:
    settings, of_class = case.settings.evacuation, PREPAREDNESS[_preparedness_class(case)]
    by_curves = {
        "warning_day": _own_curve(case, "hearing", "day"),
        "warning_night": _own_curve(case, "hearing", "night"),
        "mobilisation": _own_curve(case, "leaving"),
        "compliance": _own_curve(case, "leaving"),
    }
    from_class = [
        f"{key} {getattr(of_class, field):g}"
        for field, key in KEYS_OF_PREPAREDNESS.items()
        if getattr(settings, key) is None and not by_curves.get(field)
    ]
    if from_class:
        given = case.rows("systems").first("preparedness")
        reason = (
            f"its preparedness is {given}" if given else f"preparedness is missing, and taken as {DEFAULT_PREPAREDNESS}"
        )
        case.find("default", "systems", f"{reason}, which assumes {listed(from_class)}.")
    unset = type(settings).model_fields.keys() - settings.model_fields_set - set(KEYS_OF_PREPAREDNESS.values())
    if unset:
        case.find(
            "default", "study", f"these keys of [evacuation] have their default values: {listed(sorted(unset), 20)}."
        )


def _report_zones(case: Case, method: JonkmanMethod) -> None:
    if not is_mapped(case):
        case.find("default", "subbasins", "a level pool has no velocity, so nobody is in Jonkman's breach zone.")
    if np.isnan(method.rise_rate) and not knows_rise_rate(case):
        case.find(
            "warning",
            "systems",
            "rise_rate is missing, so the water is taken to rise slowly. Where it rises over 0.5 m (1.64 ft) an hour, "
            "33 times as many die in 4 m of it. Give rise_rate here, or in inundation_grids.",
        )
