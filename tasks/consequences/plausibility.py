"""Warnings of inputs to life loss that are allowed but hardly right, such as minutes for hours. The bounds are ours."""

import numpy as np

from leveerisk.engine.consequences.delays import DelayCurve
from leveerisk.engine.consequences.evacuation import Evacuation
from leveerisk.engine.consequences.life_loss import LifeLossMethod, WarningMethod
from leveerisk.tasks.stage import Case

MOST_NOTICE_HOURS = 168
MOST_HOURS_TO_HEAR, MOST_HOURS_TO_LEAVE = 12, 36  # for half of those who ever do
MOST_HOURS_TO_ISSUE = MOST_HOURS_TO_TRAVEL = 12
MOST_RISE_FEET = 30  # in an hour
LEAST_STOREY_FEET, MOST_STOREY_FEET = 6, 20
NOT_MINUTES = "Check that it is in hours, and not in minutes."


def report_implausible(case: Case, method: LifeLossMethod) -> None:
    """Warn of what can hardly be right in a system with people. It is still computed as given."""
    rise_rate, most = case.rows("systems").first("rise_rate", 0.0), MOST_RISE_FEET * case.settings.foot
    if rise_rate > most:
        message = f"rise_rate is {rise_rate:g}, and water behind a levee hardly rises over {most:.3g} in an hour."
        case.find("warning", "systems", f"{message} Check its unit.")
    if isinstance(method, WarningMethod):
        _report_notices(case, method.evacuation)
        _report_delays(case, method.evacuation)
        if not LEAST_STOREY_FEET <= method.refuge.storey <= MOST_STOREY_FEET:
            message = f"evacuation.storey_feet is {method.refuge.storey:g}. Check that it is in feet, in any study."
            case.find("warning", "study", message)


def _report_notices(case: Case, evacuation: Evacuation) -> None:
    overtopping, prior = evacuation.notice_overtopping.hours, evacuation.notice_prior.hours
    extra = evacuation.extra_notice
    if prior > overtopping:
        case.find(
            "warning",
            "study",
            f"evacuation.notice_prior_hours is {prior:g}, but is held at the {overtopping:g} of "
            "notice_overtopping_hours, since a breach is never seen sooner than overtopping would be. Correct one.",
        )
    if overtopping > MOST_NOTICE_HOURS:
        message = f"evacuation.notice_overtopping_hours is {overtopping:g}, which is over a week. {NOT_MINUTES}"
        case.find("warning", "study", message)
    if extra > MOST_NOTICE_HOURS:
        case.find("warning", "systems", f"extra_notice_hours is {extra:g}, which is over a week. {NOT_MINUTES}")
    elif extra < 0 and overtopping + extra <= 0:
        case.find(
            "warning",
            "systems",
            f"extra_notice_hours is {extra:g}, which takes away all the {overtopping:g} hours of notice of "
            "overtopping. Check its sign and its unit.",
        )


def _report_delays(case: Case, evacuation: Evacuation) -> None:
    for key, hours, most in (
        ("issue_delay_hours", evacuation.issue_delay, MOST_HOURS_TO_ISSUE),
        ("travel_hours", evacuation.travel, MOST_HOURS_TO_TRAVEL),
    ):
        if hours > most:
            case.find("warning", "study", f"evacuation.{key} is {hours:g}, which is over {most}. {NOT_MINUTES}")
    for key, step, delay, most in (
        ("warning_day_hours", "hear the warning by day", evacuation.hearing_day, MOST_HOURS_TO_HEAR),
        ("warning_night_hours", "hear the warning by night", evacuation.hearing_night, MOST_HOURS_TO_HEAR),
        ("mobilisation_hours", "leave", evacuation.leaving, MOST_HOURS_TO_LEAVE),
    ):
        if delay.done_by(np.array(most)) < delay.eventually / 2:
            by_curve = isinstance(delay, DelayCurve)
            source = "its curve of evacuation_curves" if by_curve else f"evacuation.{key}"
            message = f"by {source}, most of those who {step} take over {most} hours to do so. {NOT_MINUTES}"
            case.find("warning", "evacuation_curves" if by_curve else "study", message)
