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
    "The ranking of the levee systems, with one row for each and its main results. Null means unknown, never zero.",
    (
        SYSTEM,
        text("name", "The name of the levee system."),
        integer(
            "rank",
            "The system's place in the ranking, by `aall_levee` and then by `ead_levee`, with 1 for the highest risk. "
            "Null if the system is not assessed.",
            1,
        ),
        *RISKS,
        choice(
            "status",
            ("assessed", "not_assessed", "invalid"),
            "`assessed` systems are ranked. A `not_assessed` system lacks data (see `lacks`), and an `invalid` one "
            "was set aside for bad input (see `findings`).",
            required=True,
        ),
        choice(
            "level",
            ("qualitative", "screening", "semi_quantitative", "quantitative"),
            "The level of assessment. It is `qualitative` if nobody is behind the levee, `semi_quantitative` for risk "
            "boxes alone, `screening` if the hazard is a screening estimate or the losses come from totals, and "
            "otherwise `quantitative`.",
        ),
        flag("above_guideline", "Whether `aall_levee` is above the societal guideline of 0.001 lives a year."),
        *DETAILS,
        share(
            "default_hazard",
            "1 if the hazard curve is a screening estimate, drawn through `overtopping_aep` or "
            "`base_flood_elevation`, and otherwise 0.",
        ),
        share(
            "default_consequences",
            "1 if the losses rest on the system's totals, on an estimated storage curve or on a value listed in "
            "`assumptions`, and otherwise 0.",
        ),
        share(
            "default_share",
            "How far the result rests on defaults: the mean of `default_hazard`, `default_performance` and "
            "`default_consequences`. It does not count the defaults for evacuation, fatality rates and damage curves.",
        ),
        integer("defaults", "The number of the system's rows in `findings` whose severity is `default`."),
        PEOPLE,
        amount(
            "buildings",
            "count",
            "The number of structures behind the levee, including those that are also behind another system.",
        ),
        amount("property_value", "money", "The value of the property behind the levee."),
        probability(
            "individual_risk",
            "The highest annual chance of death, from all flooding, for a person in any of the system's structures. "
            "Null if the system has no structures.",
        ),
        flag(
            "above_individual_guideline", "Whether `individual_risk` is above the reference line of 1 in 10,000 a year."
        ),
        amount(
            "aall_methods_low",
            "lives a year",
            "The lowest `aall_levee` that any method of life loss gives in `life_loss_methods`.",
        ),
        amount(
            "aall_methods_high",
            "lives a year",
            "The highest `aall_levee` that any method of life loss gives in `life_loss_methods`.",
        ),
        *RATINGS,
    ),
)

PORTFOLIO_RISK = Table(
    "portfolio_risk",
    "The portfolio's totals, in one row. Each loss is the sum over the systems for which it is known, and so is an "
    "upper bound for structures that are behind several systems.",
    (
        text("name", "The name of the study."),
        integer("systems", "The number of systems in the study."),
        integer("assessed", "The number of systems that are assessed, and so have a rank."),
        integer(
            "above_guideline",
            "The number of systems whose `aall_levee` is above the societal guideline of 0.001 lives a year.",
        ),
        amount(
            "failures",
            "a year",
            "The expected number of systems that fail in a year: the sum of every known `apf`, whether or not the "
            "system is ranked.",
        ),
        AALL_LEVEE,
        amount(
            "aall_nonbreach",
            "lives a year",
            "The average annual life loss if no levee could fail, summed over the systems that count in `aall_levee`.",
        ),
        AALL_FLOOD.but(
            doc="The average annual life loss from all flooding. A system that has only risk boxes adds its levee "
            "risk, since the rest is unknown."
        ),
        EAD_LEVEE,
        amount(
            "ead_nonbreach",
            "money a year",
            "The expected annual damage if no levee could fail, summed over the systems that count in `ead_levee`.",
        ),
        EAD_FLOOD.but(
            doc="The expected annual damage from all flooding. A system that has only risk boxes adds its levee risk, "
            "since the rest is unknown."
        ),
        *(column for column in RISKS if column.name.endswith("drainage")),
        amount("people_not_assessed", "people", "The people behind any system that is not ranked, each counted once."),
        amount(
            "value_not_assessed",
            "money",
            "The value of the property behind any system that is not ranked, with each structure counted once.",
        ),
        integer(
            "assessed_for_lives",
            "The number of ranked systems whose life loss is known. The others add nothing to the totals of life loss.",
        ),
        integer(
            "assessed_for_damage",
            "The number of ranked systems whose damage is known. The others add nothing to the totals of damage.",
        ),
        flag(
            "aall_flood_is_lower_bound",
            "Whether the portfolio's `aall_flood` is only a lower bound, because it is unknown for some ranked system.",
        ),
        flag(
            "ead_flood_is_lower_bound",
            "Whether the portfolio's `ead_flood` is only a lower bound, because it is unknown for some ranked system.",
        ),
        amount(
            "people",
            "people",
            "The people behind any system. Those in a structure that is behind several systems count once.",
        ),
        amount(
            "buildings",
            "count",
            "The number of structures behind any system, each counted once. Totals that are given in `systems` are "
            "added in full.",
        ),
        amount(
            "property_value",
            "money",
            "The value of the property behind any system, with each structure counted once. Totals that are given in "
            "`systems` are added in full.",
        ),
        amount(
            "shared_buildings",
            "count",
            "The number of structures that are behind more than one system. For these, the sum of the systems' risks "
            "counts twice a flood that two levees let in, and gives an inner levee no credit for holding back a "
            "breach of the outer one.",
        ),
        amount("shared_people", "people", "The people in the structures that are behind more than one system."),
        amount("shared_value", "money", "The value of the structures that are behind more than one system."),
    ),
    owner="",
)

VULNERABILITY_RISK = Table(
    "vulnerability_risk",
    "The structures' flood risk, with the census tracts sorted into quarters by their index in `vulnerability`. A "
    "structure behind several systems bears the sum of their risks, which is an upper bound.",
    (
        integer(
            "quartile",
            "The quarter of the tracts in `vulnerability`, from 1 for the least vulnerable to 4 for the most. Null "
            "stands for the tracts without an index.",
            1,
            high=4,
        ),
        real("index_low", "", "The lowest vulnerability index among this quarter's tracts behind levees."),
        real("index_high", "", "The highest vulnerability index among this quarter's tracts behind levees."),
        integer("tracts", "The number of this quarter's tracts that have structures behind a levee."),
        PEOPLE.but(
            doc="The people in this quarter's structures, by day or by night, whichever is more. Those behind several "
            "systems count once."
        ),
        *ANNUAL_LOSSES,
        *BY_AGE,
        NOT_ASSESSED.but(
            doc="The number of structures whose risk is left out because they have no ground level, counted once for "
            "each system that they are behind."
        ),
    ),
    owner="",
)

RATE_COMPARISON = Table(
    "rate_comparison",
    "For each system that names a record of observed failures, the probability of failure that the record implies, "
    "beside the computed one.",
    (
        SYSTEM,
        RECORD,
        amount("sections", "count", "The system's length divided by the record's `section_length`, and at least 1."),
        probability(
            "observed_apf",
            "The annual chance that any of the system's sections fails, at the record's observed rates for each class "
            "of load.",
        ),
        probability(
            "observed_apf_p05", "What `observed_apf` would be with the record's rates at their lower (5%) bounds."
        ),
        probability(
            "observed_apf_p95", "What `observed_apf` would be with the record's rates at their upper (95%) bounds."
        ),
        APF,
    ),
)

TABLES = (SYSTEM_RISK, PORTFOLIO_RISK, VULNERABILITY_RISK, RATE_COMPARISON)
