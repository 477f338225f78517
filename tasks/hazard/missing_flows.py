"""Years whose flow is not known but whose stage is. The greatest floods often wreck the means of measuring them."""

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.hazard import gauged_years, peak_codes, stage_record
from leveerisk.engine.hazard.peak_codes import has_code
from leveerisk.tasks.hazard import ratings
from leveerisk.tasks.hazard.gauge import comparable_stages, reported_peaks
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


def with_flows_from_stages(case: Case, hazard_id: str) -> Rows:
    """The gauge's rows of `peaks`, with a missing flow taken from the rating wherever that can be trusted."""
    peak_rows = case.rows("peaks", hazard_id)
    if np.isnan(peak_rows.stage).all():
        return peak_rows
    stages = comparable_stages(case, hazard_id)
    is_false_zero = stage_record.is_zero_for_unknown(stages, case.settings.foot)
    if is_false_zero.any():
        case.find(
            "warning",
            "peaks",
            f"the flow of {hazard_id} is 0 in {listed(peak_rows.water_year[is_false_zero])}, at stages above those "
            "of years that flowed. It is taken to be unknown. Give the flows, or empty those cells.",
        )
        peak_rows = peak_rows.replace(flow=np.where(is_false_zero, np.nan, peak_rows.flow))

    rating = ratings.rating_of_gauge_heights(case, hazard_id)
    has_flow = reported_peaks(peak_rows).has_flow
    if rating is None or has_flow.all():
        return peak_rows
    rated = stage_record.rated_flows(rating, stages)
    is_rated = ~has_flow & ~np.isnan(rated)
    if not is_rated.any():
        return peak_rows
    flows = listed(f"{flow:.5g} in {year}" for flow, year in zip(rated[is_rated], peak_rows.water_year[is_rated]))
    case.find("warning", "peaks", f"some peaks of {hazard_id} have a stage and no flow. The rating gives {flows}.")

    # A high-water mark from outside the gauged years is a historic peak, whether or not it is coded so.
    is_gauged = (has_flow | is_false_zero) & ~has_code(peak_rows.codes, peak_codes.HISTORIC)
    is_mark = is_rated & ~gauged_years.joins_record(peak_rows.water_year, is_gauged, is_candidate=is_rated)
    codes = [f"{text or ''},{peak_codes.HISTORIC}" if mark else text for text, mark in zip(peak_rows.codes, is_mark)]
    return peak_rows.replace(flow=np.where(is_rated, rated, peak_rows.flow), codes=np.array(codes, object))
