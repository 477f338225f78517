"""The results that the portfolio stage gives: the ranking, and the totals over all systems."""

from leveerisk.contracts.columns import (
    RECORD,
    SYSTEM,
    Table,
    amount,
    choice,
    flag,
    integer,
    probability,
    real,
    share,
    text,
)
from leveerisk.contracts.results.measures import APF, DETAILS, RISKS
from leveerisk.contracts.results.structure_losses import ANNUAL_LOSSES, BY_AGE, PEOPLE

SYSTEM_RISK = Table(
    "system_risk",
    "The ranking: one row for each system. Null means unknown, never zero.",
    (
        SYSTEM,
        text("name", "Its name."),
        integer("rank", "By aall_levee, then ead_levee; null if not assessed.", 1),
        *RISKS,
        choice("status", ("assessed", "not_assessed", "invalid"), "`invalid`: set aside for bad input.", required=True),
        choice(
            "level",
            ("qualitative", "screening", "semi_quantitative", "quantitative"),
            "`qualitative`: nobody is behind it. `screening`: its hazard or losses come from totals.",
        ),
        flag("above_guideline", "Whether aall_levee passes the societal guideline of 0.001 a year."),
        *DETAILS,
        share("default_hazard", "1 where the hazard is a screening estimate."),
        share("default_consequences", "1 where the losses rest on totals or on estimated storage."),
        share("default_share", "Mean of the three default shares: how much of the result rests on defaults."),
        integer("defaults", "Its findings of severity `default`."),
        PEOPLE,
        amount("buildings", "count", "Structures."),
        amount("property_value", "money", "Their value."),
    ),
)

PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "One row: the totals over the systems for which each is known.",
    (
        text("name", "The study's name."),
        integer("systems", "All systems."),
        integer("assessed", "Those ranked."),
        integer("above_guideline", "Those above the societal guideline."),
        amount("failures", "a year", "Expected number of systems that fail."),
        *(column for column in RISKS if column.name.startswith(("aall", "ead"))),
        amount("people_not_assessed", "people", "Behind the systems that are not ranked."),
        amount("value_not_assessed", "money", "Likewise."),
    ),
    owner="",
)

VULNERABILITY_RISK = Table(
    "vulnerability_risk",
    "Flood risk by quarter of the vulnerability index.",
    (
        integer("quartile", "4 is the most vulnerable quarter of the listed tracts; null: no index.", 1, high=4),
        real("index_low", "", "Lowest index among its flooded tracts."),
        real("index_high", "", "Highest."),
        integer("tracts", "Tracts behind levees."),
        PEOPLE,
        *ANNUAL_LOSSES,
        *BY_AGE,
    ),
    owner="",
)

RATE_COMPARISON = Table(
    "rate_comparison",
    "Observed failure rates beside the computed probability.",
    (
        SYSTEM,
        RECORD,
        amount("sections", "count", "The system's length in the record's sections."),
        probability("observed_apf", "Annual chance that one of them fails, at the observed rates by load."),
        probability("observed_apf_p05", "At the rates' 5% bounds."),
        probability("observed_apf_p95", "At their 95% bounds."),
        APF,
    ),
)

TABLES = (SYSTEM_RISK, PORTFOLIO_RISK, VULNERABILITY_RISK, RATE_COMPARISON)
