"""What the evidence stage writes: failure rates from records of observed failures."""

from leveerisk.contracts.columns import RECORD, Table, amount, ident, integer, probability, real, text

RETURN_PERIOD = real(
    "return_period", "years", "The return period at the lower end of the class of load.", low=1, required=True
)


OBSERVED_RATES = Table(
    "observed_rates",
    "For each record of failures, the chance that a section fails under each class of load (steps 2 and 8 of Kool and "
    "others, 2022).",
    (
        RECORD,
        RETURN_PERIOD,
        integer("sections_loaded", "The number of sections that met a load of this class, summed over all floods."),
        integer(
            "sections_failed", "The number of sections that failed under a load of this class, summed over all floods."
        ),
        probability(
            "rate", "The observed chance that a section fails: `sections_failed` divided by `sections_loaded`."
        ),
        probability(
            "rate_mean",
            "The Jeffreys posterior mean of the chance that a section fails, which is above 0 even if none did.",
        ),
        probability("rate_p05", "The lower (5%) credible bound of the chance that a section fails."),
        probability("rate_p95", "The upper (95%) credible bound of the chance that a section fails."),
        amount("failures", "count", "The expected number of failures if every section of the record meets this load."),
        amount(
            "failures_sd", "count", "The standard deviation of the number of failures if every section meets this load."
        ),
        integer("failures_p05", "The 5th percentile of the number of failures if every section meets this load."),
        integer("failures_p95", "The 95th percentile of the number of failures if every section meets this load."),
    ),
    owner="",
)

OBSERVED_SUMMARY = Table(
    "observed_summary",
    "The annual failure rates of each record of failures (steps 1 and 3 of Kool and others, 2022).",
    (
        RECORD,
        amount(
            "sections",
            "count",
            "The number of independent sections: the record's `length` divided by its `section_length`.",
        ),
        probability(
            "annual_rate",
            "The annual chance that one section fails: the observed rate of each class of load, weighted by the "
            "annual chance of that load.",
        ),
        probability("annual_rate_mean", "The posterior mean of the annual chance that one section fails."),
        probability("annual_rate_p05", "The lower (5%) credible bound of the annual chance that one section fails."),
        probability("annual_rate_p95", "The upper (95%) credible bound of the annual chance that one section fails."),
        amount(
            "generic_rate",
            "a year",
            "The number of failures divided by the number of sections and by the years observed, whatever loads those "
            "years brought.",
        ),
        amount(
            "system_rate", "a year", "The number of floods in which any section failed, divided by the years observed."
        ),
        amount("system_rate_p05", "a year", "The lower (5%) credible bound of `system_rate`."),
        amount("system_rate_p95", "a year", "The upper (95%) credible bound of `system_rate`."),
    ),
    owner="",
)

CONDITION_RATES = Table(
    "condition_rates",
    "How each deviating condition changes a section's annual chance of failure (steps 4 to 7 of Kool and others, "
    "2022).",
    (
        RECORD,
        ident("condition", "The name of the condition, as `conditions` gives it."),
        amount(
            "likelihood_ratio",
            "",
            "The share of failed sections that had the condition, divided by the share of surviving sections that had "
            "it.",
        ),
        text(
            "evidence",
            "The strength of the evidence on Jeffreys' scale for the likelihood ratio, such as `substantial`.",
        ),
        probability("annual_rate", "The annual chance that a section with this condition fails."),
        probability(
            "annual_rate_p05",
            "The record's lower (5%) bound of the annual chance of failure, updated for this condition.",
        ),
        probability(
            "annual_rate_p95",
            "The record's upper (95%) bound of the annual chance of failure, updated for this condition.",
        ),
    ),
    owner="",
)

TABLES = (OBSERVED_RATES, OBSERVED_SUMMARY, CONDITION_RATES)
