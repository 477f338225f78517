"""A gauge's annual peak stages: which of them belong together, and what they say of the flows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import peak_codes
from leveerisk.engine.hazard.gauged_years import PerceptionPeriod, is_while_gauge_ran
from leveerisk.engine.hazard.peak_codes import has_code
from leveerisk.engine.hazard.rating import Rating

WIDEST_GAP_FEET = 50  # No river's annual peaks leave such a gap. A stage beyond it is on another datum, or no stage.
SAME_STAGE_FEET = 1  # A rating drifts about this far as the bed shifts.
SAME_DATUM_FEET = 2  # Peaks that are typically farther than this from a rating are not its gauge's heights.
YEARS_ON_EACH_SIDE = 5  # of a step in the stages, at the least
FEWEST_PAIRS = 3  # of flow and stage, to tell anything from them


class ReportedStages(NamedTuple):
    """Annual peaks as they are published, by `[peak]`, in gauge heights. What is not known is NaN or None."""

    water_year: Array
    stage: Array  # at the peak flow
    stage_codes: Array
    highest_stage: Array  # of the year, where that came at another time
    highest_stage_codes: Array
    flow: Array
    codes: Array

    @property
    def annual_maximum(self) -> Array:
        return np.fmax(self.stage, self.highest_stage)

    @property
    def is_short_of_maximum(self) -> Array:
        """The water stood higher at some other time of the year, but how high is not given."""
        return has_code(self.stage_codes, peak_codes.NOT_HIGHEST) & np.isnan(self.highest_stage)

    def is_coded(self, wanted: str) -> Array:
        """Which years have one of these codes on either stage."""
        return has_code(self.stage_codes, wanted) | has_code(self.highest_stage_codes, wanted)

    def keeping(self, which: Array) -> "ReportedStages":
        """The same years, with the stages of all others unknown."""
        return self._replace(
            stage=np.where(which, self.stage, np.nan), highest_stage=np.where(which, self.highest_stage, np.nan)
        )


def is_on_other_datum(reported: ReportedStages, foot: float) -> Array:
    """Which stages are not from the gauge's present site and datum.

    The year in which the datum changed is often the only one that is coded. So the years up to it are taken to be on
    the old datum, unless their flows show that the same flow had the same stage. Uncoded years before one at another
    site are taken to be at the present one, unless their flows show otherwise.
    """
    is_elsewhere = reported.is_coded(peak_codes.OTHER_SITE_OR_DATUM)
    if is_elsewhere.any():
        is_earlier = reported.water_year <= reported.water_year[is_elsewhere].max()
        if abs(_step_in_stage(reported.keeping(~is_elsewhere), is_earlier)) > SAME_STAGE_FEET * foot:
            is_elsewhere |= is_earlier
    for change in np.sort(reported.water_year[reported.is_coded(peak_codes.DATUM_CHANGED)])[::-1]:
        is_earlier = reported.water_year <= change
        if not abs(_step_in_stage(reported.keeping(~is_elsewhere), is_earlier)) <= SAME_STAGE_FEET * foot:
            is_elsewhere |= is_earlier
    return is_elsewhere & ~np.isnan(reported.annual_maximum)


class Step(NamedTuple):
    """After this year, equal flows stood so much higher."""

    water_year: int
    height: float


def uncoded_step(reported: ReportedStages, foot: float) -> Step | None:
    """A shift of the stages that no code explains, as when the datum has moved or the bed has cut down."""
    years = reported.water_year[(reported.flow > 0) & ~np.isnan(reported.stage)]
    tried = years[YEARS_ON_EACH_SIDE - 1 : -YEARS_ON_EACH_SIDE : YEARS_ON_EACH_SIDE]
    steps = [Step(int(year), _step_in_stage(reported, reported.water_year <= year)) for year in tried]
    great = [step for step in steps if abs(step.height) > SAME_DATUM_FEET * foot]
    return max(great, key=lambda step: abs(step.height), default=None)


def _step_in_stage(reported: ReportedStages, is_earlier: Array) -> float:
    """How much higher the later years stood than the earlier ones at equal flows, or NaN if that cannot be told."""
    is_pair = (reported.flow > 0) & ~np.isnan(reported.stage)
    earlier, later = (np.flatnonzero(is_pair & side) for side in (is_earlier, ~is_earlier))
    if len(earlier) == 0 or len(later) == 0:
        return np.nan
    many, few, sign = (earlier, later, 1) if len(earlier) >= len(later) else (later, earlier, -1)
    many = many[np.argsort(reported.flow[many])]
    at_equal_flow = np.interp(reported.flow[few], reported.flow[many], reported.stage[many], left=np.nan, right=np.nan)
    steps = (reported.stage[few] - at_equal_flow)[~np.isnan(at_equal_flow)]
    return sign * float(np.median(steps)) if len(steps) else np.nan


def without_strays(reported: ReportedStages, foot: float) -> ReportedStages:
    """The same years, with each stray stage unknown."""
    both = np.concatenate([reported.stage, reported.highest_stage])
    both[is_stray(both, np.tile(reported.flow, 2), foot)] = np.nan
    stage, highest_stage = np.split(both, 2)
    return reported._replace(stage=stage, highest_stage=highest_stage)


def is_stray(stage: Array, flow: Array, foot: float) -> Array:
    """Which stages cannot be of the same gauge as most of them, such as 999 or 0 for a stage that is not known.

    >>> is_stray(np.array([12.0, 999, 15, 0, 14, 17]), flow=np.full(6, np.nan), foot=1.0)
    array([False,  True, False,  True, False, False])
    """
    known = np.sort(stage[~np.isnan(stage)])
    if len(known) == 0:
        return np.zeros(len(stage), bool)
    groups = np.split(known, np.flatnonzero(np.diff(known) > WIDEST_GAP_FEET * foot) + 1)
    most = max(groups, key=len)
    is_far = (stage < most[0]) | (stage > most[-1])

    # A gauge may really read 0 or less in a dry year, or where its ordinary peaks come near to that.
    positive = most[most > 0]
    if len(positive) < len(most) / 2:
        return is_far
    lower_quartile, upper_quartile = np.quantile(positive, [0.25, 0.75])
    stands_apart = positive[0] - stage > max(upper_quartile - lower_quartile, SAME_DATUM_FEET * foot)
    return is_far | ((stage <= 0) & (flow != 0) & stands_apart)


def is_historic(reported: ReportedStages, periods: Sequence[PerceptionPeriod]) -> Array:
    """Which stages were noted because they were high: those coded so, and the few peaks of a perception period."""
    is_known = ~np.isnan(reported.annual_maximum)
    is_noted = has_code(reported.codes, peak_codes.HISTORIC)
    for period in periods:
        in_period = period.holds(reported.water_year) & is_known
        if (
            period.flow > 0
            and in_period.sum() < period.years / 2
            and not (reported.flow[in_period] < period.flow).any()
        ):
            is_noted |= in_period
    return is_noted & ~is_while_gauge_ran(reported.water_year, reported.water_year[is_known & ~is_noted])


def is_zero_for_unknown(reported: ReportedStages, foot: float) -> Array:
    """Which flows of 0 cannot be true, since the river flowed in other years at a lower stage."""
    flowing_stages = reported.stage[(reported.flow > 0) & ~np.isnan(reported.stage)]
    if len(flowing_stages) == 0:
        return np.zeros(len(reported.flow), bool)
    return (reported.flow == 0) & (reported.stage > flowing_stages.min() + SAME_STAGE_FEET * foot)


def rating_above_peaks(rating: Rating, reported: ReportedStages) -> float:
    """How far a rating typically lies above the stages recorded at equal flows, or NaN if too few years have both."""
    is_pair = (reported.flow > 0) & ~np.isnan(reported.stage)
    if is_pair.sum() < FEWEST_PAIRS:
        return np.nan
    return float(np.median(rating.stage_at(reported.flow[is_pair]) - reported.stage[is_pair]))


def is_datum(rating_above: float, datum: float, foot: float) -> bool:
    """Whether a rating lies above its gauge's stages by the gauge's datum, and not just by the drift of its bed.

    >>> is_datum(1.7, datum=1.8, foot=1.0), is_datum(2.6, datum=4.5, foot=1.0)
    (True, False)
    """
    tolerance = min(SAME_DATUM_FEET * foot, abs(datum) / 4)
    return abs(datum) >= SAME_STAGE_FEET * foot and abs(rating_above - datum) <= tolerance


def rated_flows(rating: Rating, reported: ReportedStages) -> Array:
    """The flow that each stage stands for, on the rating's datum. It is NaN where backwater or ice raised it."""
    return np.where(has_code(reported.stage_codes, peak_codes.BACKWATER), np.nan, rating.flow_at(reported.stage))
