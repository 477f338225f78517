"""The evidence stage: Kool's eight steps for each record of observed failures."""

from leveerisk.engine.evidence import conditions, observed_rates
from leveerisk.engine.evidence.failures_in_flood import failures_in_flood
from leveerisk.engine.evidence.observed_rates import AnnualRate, ConditionalRates, LoadClasses
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case) -> None:
    """Write the failure rates of every record in the study."""
    counts_by_record = dict(case.rows("failure_counts").groups("record_id"))
    conditions_by_record = dict(case.rows("conditions").groups("record_id"))
    for record_id, record in case.rows("failure_records").groups("record_id"):
        counts = counts_by_record[record_id]
        classes = observed_rates.load_classes(counts.return_period, counts.sections_loaded, counts.sections_failed)
        rates = observed_rates.conditional_rates(classes)
        annual = observed_rates.annual_rate(classes, rates)
        _add_conditional_rates(case, record, classes, rates)
        _add_summary(case, record, counts, annual)
        _warn_of_zero_rates(case, record, classes)
        if record_id in conditions_by_record:
            _add_condition_rates(case, conditions_by_record[record_id], annual)


def _sections(record: Rows) -> float:
    return observed_rates.independent_sections(record.first("length"), record.first("section_length"))


def _add_conditional_rates(case: Case, record: Rows, classes: LoadClasses, rates: ConditionalRates) -> None:
    failures = failures_in_flood(_sections(record), rates.observed)
    case.add(
        "observed_rates",
        record_id=record.first("record_id"),
        return_period=classes.return_period,
        sections_loaded=classes.loaded,
        sections_failed=classes.failed,
        rate=rates.observed,
        rate_mean=rates.mean,
        rate_p05=rates.p05,
        rate_p95=rates.p95,
        failures=failures.mean,
        failures_sd=failures.sd,
        failures_p05=failures.p05,
        failures_p95=failures.p95,
    )


def _add_summary(case: Case, record: Rows, counts: Rows, annual: AnnualRate) -> None:
    sections = _sections(record)
    years = record.first("years")
    system = observed_rates.system_rate(counts.event_id, counts.sections_failed, years)
    case.add(
        "observed_summary",
        record_id=record.first("record_id"),
        sections=sections,
        annual_rate=annual.observed,
        annual_rate_mean=annual.mean,
        annual_rate_p05=annual.p05,
        annual_rate_p95=annual.p95,
        generic_rate=observed_rates.generic_rate(counts.sections_failed.sum(), sections, years),
        system_rate=system.observed,
        system_rate_p05=system.p05,
        system_rate_p95=system.p95,
    )


def _warn_of_zero_rates(case: Case, record: Rows, classes: LoadClasses) -> None:
    if record.first("estimate") == "observed" and (classes.failed == 0).any():
        case.find(
            "warning",
            "failure_records",
            f"record {record.first('record_id')} saw no failure in some class of load, and its "
            "modes take that rate of 0 as it is. The credible interval in observed_rates does not reach 0.",
        )


def _add_condition_rates(case: Case, shares: Rows, annual: AnnualRate) -> None:
    ratios = conditions.likelihood_ratio(shares.share_failed, shares.share_survived)
    case.add(
        "condition_rates",
        record_id=shares.first("record_id"),
        condition=shares.condition,
        likelihood_ratio=ratios,
        evidence=[conditions.strength_of_evidence(ratio) for ratio in ratios],
        annual_rate=conditions.rate_given_condition(annual.observed, ratios),
        annual_rate_p05=conditions.rate_given_condition(annual.p05, ratios),
        annual_rate_p95=conditions.rate_given_condition(annual.p95, ratios),
    )


STAGE = Stage(
    "evidence",
    "",
    compute,
    reads=("failure_records", "failure_counts", "conditions"),
    writes=("observed_rates", "observed_summary", "condition_rates"),
    when=("failure_records",),
)
