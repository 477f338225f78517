"""What the evidence stage writes: failure rates from records of observed failures."""

from leveerisk.contracts.columns import RECORD, Table, amount, ident, integer, probability, real, text

RETURN_PERIOD = real("return_period", "years", "Lower end of the class of load.", low=1, required=True)


OBSERVED_RATES = Table(
    "observed_rates",
    "Chance that a section fails, by class of load (Kool's steps 2 and 8).",
    (
        RECORD,
        RETURN_PERIOD,
        integer("sections_loaded", "Over all floods."),
        integer("sections_failed", "Likewise."),
        probability("rate", "Failed over loaded."),
        probability("rate_mean", "Jeffreys posterior mean."),
        probability("rate_p05", "5% credible bound."),
        probability("rate_p95", "95% credible bound."),
        amount("failures", "count", "Expected failures if every section meets this load."),
        amount("failures_sd", "count", "Their standard deviation."),
        integer("failures_p05", "5% point of their number."),
        integer("failures_p95", "95% point."),
    ),
    owner="",
)

OBSERVED_SUMMARY = Table(
    "observed_summary",
    "Annual rates of each record (Kool's steps 1 and 3).",
    (
        RECORD,
        amount("sections", "count", "Independent sections."),
        probability("annual_rate", "Of a section: the classes' rates weighted by their probability."),
        probability("annual_rate_mean", "Its posterior mean."),
        probability("annual_rate_p05", "5% credible bound."),
        probability("annual_rate_p95", "95% credible bound."),
        amount("generic_rate", "a year", "Failures over section-years."),
        amount("system_rate", "a year", "Floods with a failure over years."),
        amount("system_rate_p05", "a year", "5% credible bound."),
        amount("system_rate_p95", "a year", "95% credible bound."),
    ),
    owner="",
)

CONDITION_RATES = Table(
    "condition_rates",
    "What a deviating condition does to the annual rate (Kool's steps 4 to 7).",
    (
        RECORD,
        ident("condition", "The condition."),
        amount("likelihood_ratio", "", "Failed share over surviving."),
        text("evidence", "Jeffreys' class."),
        probability("annual_rate", "Of a section with the condition."),
        probability("annual_rate_p05", "The record's 5% bound, updated."),
        probability("annual_rate_p95", "Its 95% bound, updated."),
    ),
    owner="",
)

TABLES = (OBSERVED_RATES, OBSERVED_SUMMARY, CONDITION_RATES)
