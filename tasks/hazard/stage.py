"""The hazard stage: every hazard becomes stage by AEP, with bounds where they can be known."""

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard import tabulation, two_sources
from leveerisk.engine.hazard.quantiles import HazardFunction, Quantiles
from leveerisk.engine.hazard.rating import rated_hazard_function, stage_quantiles
from leveerisk.engine.hazard.tabulation import Tabulation
from leveerisk.tasks.hazard import ratings
from leveerisk.tasks.hazard.distributions import distribution_name, distribution_of
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case) -> None:
    """Write one hazard's function, and the fit that it comes from."""
    ratings.write(case, case.key)
    function = _hazard_function(case, case.key)
    if function is not None:
        case.add("hazard_functions", **function._asdict())


def _hazard_function(case: Case, hazard_id: str) -> HazardFunction | None:
    function = _as_given_or_fitted(case, hazard_id)
    if function is not None and case.settings.risk.tail == "extend":
        return tabulation.with_tails(function)
    return function


def _as_given_or_fitted(case: Case, hazard_id: str) -> HazardFunction | None:
    """A hazard is a given curve, two other hazards combined, or a distribution. A warning explains a None."""
    points = case.rows("hazard_curves", hazard_id)
    if points:
        return _given_curve(points)
    name = distribution_name(case, hazard_id)
    if name == "combined":
        return _from_two_sources(case, hazard_id)
    distribution = distribution_of(case, hazard_id, name)
    if distribution is None:
        return None
    try:
        table = tabulation.tabulate(distribution.quantiles_at, distribution.highest_aep)
    except (ArithmeticError, ValueError) as error:  # a sampling error too great for any grid
        case.find("warning", "hazards", f"hazard {hazard_id} cannot be fitted: {error}.")
        return None
    if distribution.is_of_flow:
        return _from_flows(case, hazard_id, table)
    return _from_stages(case, table)


def _given_curve(points: Rows) -> HazardFunction:
    """The rows come sorted by rising AEP, and a hazard function runs the other way."""
    return HazardFunction(points.aep[::-1], points.stage[::-1], points.stage_p05[::-1], points.stage_p95[::-1])


def _from_stages(case: Case, stages: Tabulation) -> HazardFunction:
    case.add("hazard_quantiles", aep=stages.standard_aep, **_stage_columns(stages.standard))
    return tabulation.hazard_function(stages.fine_aep, stages.fine)


def _from_flows(case: Case, hazard_id: str, flows: Tabulation) -> HazardFunction | None:
    rating = ratings.rating_of(case, hazard_id)
    if rating is None:
        case.add("hazard_quantiles", aep=flows.standard_aep, **_flow_columns(flows.standard))
        case.find(
            "warning", "ratings", f"hazard {hazard_id} is fitted in flows but has no rating, so it gives no stages."
        )
        return None
    error = ratings.error_of(case, hazard_id)
    stages = stage_quantiles(rating, flows.standard, error)
    case.add("hazard_quantiles", aep=flows.standard_aep, **_flow_columns(flows.standard), **_stage_columns(stages))
    function = rated_hazard_function(rating, flows.fine_aep, flows.fine, error)
    ratings.report(case, hazard_id, rating, flows)
    ratings.check_against_stages(case, hazard_id, rating, function)
    return function


def _flow_columns(flows: Quantiles) -> dict[str, Array]:
    return {"flow": flows.best, "flow_p05": flows.p05, "flow_p95": flows.p95}


def _stage_columns(stages: Quantiles) -> dict[str, Array]:
    return {"stage": stages.best, "stage_p05": stages.p05, "stage_p95": stages.p95}


def _from_two_sources(case: Case, hazard_id: str) -> HazardFunction | None:
    hazard = case.rows("hazards", hazard_id)
    # Each source is also a case of its own, which writes its fit and its findings, so here they are set aside.
    source_a = _hazard_function(case.aside({}), hazard.first("source_a"))
    source_b = _hazard_function(case.aside({}), hazard.first("source_b"))
    if source_a is None or source_b is None:
        case.find("warning", "hazards", f"a source of hazard {hazard_id} gives no stages, so it has none.")
        return None
    if hazard.first("correlation") is None:
        case.find(
            "default",
            "hazards",
            f"the two sources of {hazard_id} have no correlation, and are assumed "
            "independent. A positive one lowers the combined AEP.",
        )
    case.add("hazard_fits", distribution="combined")
    return two_sources.combined(source_a, source_b, hazard.first("correlation", 0.0))


STAGE = Stage(
    "hazard",
    "hazard_id",
    compute,
    reads=("hazard_curves", "hazards", "peaks", "perception_thresholds", "partial_peaks", "ratings"),
    writes=("hazard_functions", "hazard_fits", "hazard_quantiles", "observed_peaks", "rating_functions"),
    settings=("risk.tail",),
)
