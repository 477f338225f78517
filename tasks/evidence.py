"""The evidence stage: Kool's eight steps for each record of observed failures."""

import numpy as np

from leveerisk.engine.evidence import observed_rates as observed
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case) -> None:
    counts, conditions = (dict(case.rows(table).groups("record_id")) for table in ("failure_counts", "conditions"))
    for record_id, record in case.rows("failure_records").groups("record_id"):
        _record(case, record_id, record, counts[record_id], conditions.get(record_id))


def _record(case: Case, record_id: str, record: Rows, counts: Rows, conditions: Rows | None) -> None:
    sections, years = record.first("length") / record.first("section_length"), record.first("years")
    periods, group = np.unique(counts.return_period, return_inverse=True)
    loaded, failed = (np.bincount(group, column) for column in (counts.sections_loaded, counts.sections_failed))
    rate, mean = failed / loaded, observed.posterior_mean(failed, loaded)
    low, high = observed.posterior_quantile(failed, loaded, observed.BOUNDS[:, None])
    expected, sd, points = observed.failures_in_flood(sections, rate)
    case.add(
        "observed_rates",
        record_id=record_id,
        return_period=periods,
        sections_loaded=loaded,
        sections_failed=failed,
        rate=rate,
        rate_mean=mean,
        rate_p05=low,
        rate_p95=high,
        failures=expected,
        failures_sd=sd,
        failures_p05=points[0],
        failures_p95=points[1],
    )
    chance = observed.class_probabilities(periods)
    annual, bounds = chance @ rate, observed.annual_rate_bounds(failed, loaded, chance)
    floods = len(set(counts.event_id[counts.sections_failed > 0]))
    system_low, system_high = observed.poisson_bounds(floods, years)
    case.add(
        "observed_summary",
        record_id=record_id,
        sections=sections,
        annual_rate=annual,
        annual_rate_mean=chance @ mean,
        annual_rate_p05=bounds[0],
        annual_rate_p95=bounds[1],
        generic_rate=failed.sum() / (years * sections),
        system_rate=floods / years,
        system_rate_p05=system_low,
        system_rate_p95=system_high,
    )
    if record.first("estimate") == "observed" and (failed == 0).any():
        case.find(
            "warning",
            "failure_records",
            f"record {record_id} saw no failure in some class of load, and its "
            "modes take that rate of 0 as it is. The credible interval in observed_rates does not reach 0.",
        )
    if conditions:
        ratios = conditions.share_failed / conditions.share_survived
        case.add(
            "condition_rates",
            record_id=record_id,
            condition=conditions.condition,
            likelihood_ratio=ratios,
            evidence=[observed.evidence(ratio) for ratio in ratios],
            annual_rate=observed.updated(annual, ratios),
            annual_rate_p05=observed.updated(bounds[0], ratios),
            annual_rate_p95=observed.updated(bounds[1], ratios),
        )


STAGE = Stage(
    "evidence",
    "",
    compute,
    reads=("failure_records", "failure_counts", "conditions"),
    writes=("observed_rates", "observed_summary", "condition_rates"),
    when=("failure_records",),
)
