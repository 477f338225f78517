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
from leveerisk.contracts.results.measures import AALL_FLOOD, AALL_LEVEE, APF, DETAILS, EAD_FLOOD, EAD_LEVEE, RISKS
from leveerisk.contracts.results.priorities import RATINGS
from leveerisk.contracts.results.structure_losses import ANNUAL_LOSSES, BY_AGE, NOT_ASSESSED, PEOPLE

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
        share(
            "default_share",
            "Mean of the three default shares. It leaves out evacuation, fatality rates and damage curves.",
        ),
        integer("defaults", "Its findings of severity `default`."),
        PEOPLE,
        amount("buildings", "count", "Structures, with those that are also behind another system."),
        amount("property_value", "money", "Their value."),
        probability("individual_risk", "The highest in `structure_risk`, from all flooding. Null without structures."),
        flag("above_individual_guideline", "Whether that passes the reference line of 1 in 10,000 a year."),
        amount("aall_methods_low", "lives a year", "The lowest aall_levee in `life_loss_methods`."),
        amount("aall_methods_high", "lives a year", "The highest."),
        *RATINGS,
    ),
)

PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "One row: the totals over the systems for which each is known. The losses are the sums of the systems' own, which "
    "is an upper bound for the `shared_buildings`.",
    (
        text("name", "The study's name."),
        integer("systems", "All systems."),
        integer("assessed", "Those ranked."),
        integer("above_guideline", "Those above the societal guideline."),
        amount("failures", "a year", "Expected number of systems that fail, ranked or not."),
        AALL_LEVEE,
        amount("aall_nonbreach", "lives a year", "Life loss if no levee can fail, of the systems in aall_levee."),
        AALL_FLOOD.but(doc="Life loss from all flooding. A system with boxes alone adds its levee risk."),
        EAD_LEVEE,
        amount("ead_nonbreach", "money a year", "Damage if no levee can fail, of the systems in ead_levee."),
        EAD_FLOOD.but(doc="Damage from all flooding. A system with boxes alone adds its levee risk."),
        *(column for column in RISKS if column.name.endswith("drainage")),
        amount("people_not_assessed", "people", "Behind any system that is not ranked, each counted once."),
        amount("value_not_assessed", "money", "Likewise."),
        integer("assessed_for_lives", "The ranked systems whose life loss is known. The others add none."),
        integer("assessed_for_damage", "Those whose damage is known."),
        flag("aall_flood_is_lower_bound", "Whether some ranked system's aall_flood is unknown."),
        flag("ead_flood_is_lower_bound", "Whether some ranked system's ead_flood is unknown."),
        amount("people", "people", "Behind any system. Those in a structure behind several count once."),
        amount("buildings", "count", "Structures, each counted once. The totals in `systems` are added in full."),
        amount("property_value", "money", "Their value, likewise."),
        amount(
            "shared_buildings",
            "count",
            "Structures behind more than one system. The sum of the systems' risks counts twice a flood that two "
            "levees let in, and gives an inner levee no credit for holding back the outer one's breach.",
        ),
        amount("shared_people", "people", "The people in them."),
        amount("shared_value", "money", "Their value."),
    ),
    owner="",
)

VULNERABILITY_RISK = Table(
    "vulnerability_risk",
    "The structures' flood risk by quarter of the vulnerability index. A structure behind several systems bears the "
    "sum of their risks, which is an upper bound.",
    (
        integer("quartile", "4 is the most vulnerable quarter of the listed tracts; null: no index.", 1, high=4),
        real("index_low", "", "Lowest index among its flooded tracts."),
        real("index_high", "", "Highest."),
        integer("tracts", "Tracts behind levees."),
        PEOPLE.but(doc="People; the greater of day and night. Those behind several systems count once."),
        *ANNUAL_LOSSES,
        *BY_AGE,
        NOT_ASSESSED.but(doc="Structures whose risk is left out for want of a ground level, once for each system."),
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
