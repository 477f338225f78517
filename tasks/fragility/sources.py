"""The sources of fragility. Each is a function from a mode that the study lists to the engine's `Fragility`.

To add a source, write its function and give it a line in `SOURCES`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility import capacity, observed, screening
from leveerisk.engine.fragility.design_flow import flow_curve
from leveerisk.engine.fragility.forms import Curve, Fragility
from leveerisk.engine.fragility.nodes import Node, nodal_log_sd, nodal_product
from leveerisk.engine.fragility.reaches import Reach
from leveerisk.engine.fragility.safety_factors import safety_factor_curve
from leveerisk.engine.hazard.rating import Rating
from leveerisk.tasks.hazard.loading import hazard_curve, water_surface
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case


class ListedMode(NamedTuple):
    """One row of `failure_modes`, with its reach."""

    case: Case
    row: Rows
    reach: Reach
    before_raise: Reach  # the same reach without an alternative's raise of its crest
    reach_number: int  # the reach's place among the system's rows of `reaches`
    share_of_segment: float  # the reach's share of its segment's embankment, or of its wall

    @property
    def mode_id(self) -> str:
        return self.row.first("mode_id")

    def rows(self, table: str) -> Rows:
        """This mode's rows of a table that has a `mode_id`."""
        rows = self.case.rows(table)
        return rows.take(rows.mode_id == self.mode_id)

    def record_rows(self, table: str) -> Rows:
        """The rows of this mode's failure record, in a table that has a `record_id`."""
        rows = self.case.rows(table)
        return rows.take(rows.record_id == self.row.first("record_id"))

    def reach_stage(self, hazard_stage: Array) -> Array:
        """The stage at this mode's reach for each of these stages of the hazard."""
        hazard = hazard_curve(self.case)
        if hazard is None:
            return hazard_stage
        surface = water_surface(self.case, self.case.rows("reaches"), hazard)
        return surface.at_reaches(hazard_stage)[:, self.reach_number]


def _curve(mode: ListedMode) -> Fragility:
    points = mode.rows("fragility_curves")
    return Fragility("curve", Curve(points.stage, points.probability))


def _normal(mode: ListedMode) -> Fragility:
    return capacity.normal_capacity(mode.row.first("capacity_mean"), mode.row.first("capacity_sd"))


def _lognormal(mode: ListedMode) -> Fragility:
    given_toe = mode.case.rows("reaches").toe_elevation[mode.reach_number]  # an assumed toe must not shape the curve
    return capacity.lognormal_capacity(mode.row.first("capacity_mean"), mode.row.first("capacity_sd"), given_toe)


def _screening(mode: ListedMode) -> Fragility:
    name, ratings = mode.row.first("screening_mode"), mode.rows("event_nodes")
    reach = mode.reach if mode.row.first("category") == "overtopping" else mode.before_raise
    if ratings:
        curve = screening.rated_curve(name, reach, ratings.probability, ratings.intervention)
        fragility = Fragility("curve", curve, applies_to="segment", log_odds_sd=nodal_log_sd(_read_nodes(ratings)))
    else:
        fragility_of = screening.average_fragility if has_flood_fight(mode.case) else screening.unaided_fragility
        fragility = fragility_of(name, reach, mode.share_of_segment)
    if name == "closure":  # a closure stands at one place, whatever the length of its reach
        return fragility._replace(applies_to="reach", sections=1.0)
    return fragility


def _nodes(mode: ListedMode) -> Fragility:
    rows = mode.rows("event_nodes")
    if np.isnan(rows.stage).all():
        mode.case.find(
            "default",
            "event_nodes",
            f"no node of mode {mode.mode_id} has a stage, so their product is "
            "taken to hold from the crest up, and 0 below it. Give stages, or a screening_mode for the shape.",
        )
    nodes = _read_nodes(rows)
    return Fragility("curve", nodal_product(nodes, mode.reach.crest_elevation), log_odds_sd=nodal_log_sd(nodes))


def _read_nodes(rows: Rows) -> list[Node]:
    return [
        Node(node.stage, node.probability, node.probability_low, node.probability_high, bool(node.intervention.any()))
        for _, node in rows.groups("node_id")
    ]


def _safety_factor(mode: ListedMode) -> Fragility:
    rows = mode.rows("safety_factors")
    return Fragility("curve", safety_factor_curve(rows.stage, rows.factor_of_safety, rows.cov))


def _uniform(mode: ListedMode) -> Fragility:
    return _below_design_flow(mode, origin=None)


def _quadratic(mode: ListedMode) -> Fragility:
    return _below_design_flow(mode, origin=mode.row.first("origin_flow", mode.row.first("lowest_failure_flow")))


def _below_design_flow(mode: ListedMode, origin: float | None) -> Fragility:
    points = mode.case.rows("rating_functions")
    rating = Rating(points.flow, points.stage, points.exponent)
    by_flow = flow_curve(
        lowest=mode.row.first("lowest_failure_flow"),
        design=mode.row.first("design_flow"),
        p_below_design=mode.row.first("p_below_design"),
        origin=origin,
        rating_flows=rating.bends,
    )
    stage = mode.reach_stage(rating.stage_at(by_flow.flow))
    return Fragility("curve", Curve(stage, by_flow.probability))


def _observed(mode: ListedMode) -> Fragility:
    record = mode.record_rows("failure_records")
    classes = mode.record_rows("observed_rates")
    summary = mode.record_rows("observed_summary")
    conditions = mode.record_rows("condition_rates")

    rate = classes.rate if record.first("estimate") == "observed" else classes.rate_mean
    _report_falling_rates(mode, rate)
    likelihood_ratios = conditions.likelihood_ratio[conditions.condition == mode.row.first("condition")]
    hazard_stage = observed.class_stages(
        classes.return_period, hazard_curve(mode.case), mode.reach.crest_elevation, mode.case.settings.foot
    )
    return Fragility(
        "curve",
        observed.observed_curve(mode.reach_stage(hazard_stage), rate, likelihood_ratios),
        applies_to="section",
        sections=mode.reach.length / record.first("section_length"),
        log_odds_sd=observed.log_sd_between(summary.first("annual_rate_p05"), summary.first("annual_rate_p95")),
    )


def _report_falling_rates(mode: ListedMode, rate: Array) -> None:
    if (np.diff(rate) < 0).any():
        mode.case.find(
            "warning",
            "failure_counts",
            f"the rates of record {mode.row.first('record_id')} fall with the load. "
            f"Mode {mode.mode_id} holds them level instead.",
        )


class Source(NamedTuple):
    """How a source is read, and which data imply it for a mode whose `fragility` cell is empty."""

    read: Callable[[ListedMode], Fragility]
    column: str | None = None  # a value in this column of `failure_modes` implies it
    table: str | None = None  # rows for the mode in this table imply it
    stages: tuple[str, str] | None = None  # the table and column of its stages, which rise with an overtopped crest

    def is_implied_for(self, mode: ListedMode) -> bool:
        if self.column:
            return mode.row.first(self.column) is not None
        if self.table:
            return bool(mode.rows(self.table))
        return False


# By the name in `failure_modes.fragility`. A mode that names none takes the first that its data imply.
SOURCES = {
    "curve": Source(_curve, table="fragility_curves", stages=("fragility_curves", "stage")),
    "normal": Source(_normal, column="capacity_sd", stages=("failure_modes", "capacity_mean")),
    "lognormal": Source(_lognormal, stages=("failure_modes", "capacity_mean")),
    "screening": Source(_screening, column="screening_mode"),
    "nodes": Source(_nodes, table="event_nodes", stages=("event_nodes", "stage")),
    "safety_factor": Source(_safety_factor, table="safety_factors", stages=("safety_factors", "stage")),
    "uniform": Source(_uniform, column="design_flow"),
    "quadratic": Source(_quadratic),
    "observed": Source(_observed, column="record_id"),
}


def has_flood_fight(case: Case) -> bool:
    return not case.rows("systems").no_flood_fight.any()


def source_of(mode: ListedMode) -> str:
    """The name of the mode's source. A study in which a mode has none was refused when it was read."""
    if named := mode.row.first("fragility"):
        return named
    return next(name for name, source in SOURCES.items() if source.is_implied_for(mode))
