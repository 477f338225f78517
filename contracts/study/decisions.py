"""Study tables that describe futures, and what could be done about them."""

from leveerisk.contracts.columns import (
    SYSTEM,
    TO_SYSTEM,
    Table,
    amount,
    choice,
    ident,
    integer,
    real,
    text,
)

CHANGES = ("sea_level_rise", "flood_frequency", "subsidence", "deterioration", "growth", "pump_performance")
LENGTH_CHANGES = ("sea_level_rise", "subsidence")
ACTIONS = (
    "raise_crest",
    "strengthen_mode",
    "remove_mode",
    "fix_closure",
    "improve_warning",
    "add_notice",
    "raise_structures",
    "buy_out",
)
SCENARIO = ident("scenario_id", "The id of the scenario, which is one possible future.")
ALTERNATIVE = ident("alternative_id", "The id of the alternative, which is a project that could reduce the risk.")
YEAR = integer("year", "The calendar year that the row describes.", 1900, high=2500, required=True)

SCENARIOS = Table(
    "scenarios",
    "Possible futures, each a set of changes to today's conditions. A change grows from nothing in "
    "`economics.base_year`, if that is set, is linear between the years that you give, and stays level after the "
    "last.",
    (
        SCENARIO,
        YEAR,
        choice(
            "change",
            CHANGES,
            "What changes. `deterioration` acts on the odds of failure, `growth` on all losses, `flood_frequency` on "
            "how often floods come, and `pump_performance` on the pumps' capacity.",
            required=True,
        ),
        real(
            "amount",
            "",
            "The size of the change by this year. It is a height in the study's units for `sea_level_rise` and "
            "`subsidence`, and otherwise a factor, where 1 means no change.",
            required=True,
        ),
        SYSTEM.but(
            required=False,
            doc="If given, the change applies only to this system. If this and `hazard_id` are both empty, it applies "
            "to every system.",
        ),
        ident("hazard_id", "If given, the change applies only to the systems on this hazard.", False),
    ),
    ("scenario_id", "system_id", "hazard_id", "change", "year"),
    (TO_SYSTEM,),
)

ALTERNATIVES = Table(
    "alternatives",
    "Projects that could reduce a system's risk. Each row is one action, and the rows of one alternative are carried "
    "out together.",
    (
        SYSTEM,
        ALTERNATIVE,
        choice(
            "action", ACTIONS, "What the project does to the levee, to the warning or to the structures.", required=True
        ),
        ident(
            "target",
            "The id of the reach, failure mode, closure or subbasin that the action applies to. If empty, it applies "
            "to all of them.",
            False,
        ),
        real(
            "amount",
            "",
            "The size of the action: a height for `raise_crest` and `raise_structures`, a factor on the odds of "
            "failure for `strengthen_mode`, the new `p_open` for `fix_closure` (0 if empty), hours for `add_notice`, "
            "and for `improve_warning` the share of those who stay today who would leave. Leave it empty for "
            "`remove_mode` and `buy_out`.",
            low=0,
        ),
        real(
            "below_elevation",
            "level",
            "For `raise_structures` and `buy_out`: only structures with a first floor below this level are chosen. If "
            "empty, all are.",
        ),
        amount(
            "cost",
            "money",
            "The capital cost of the action. An alternative that has neither this nor `annual_cost` in any row is "
            "left out of the budget, with a warning.",
        ),
        amount("annual_cost", "money", "The yearly cost of upkeep. Empty means none."),
        text("name", "The name that reports show for the alternative.", label=True),
    ),
    ("system_id", "alternative_id", "action", "target"),
    (TO_SYSTEM,),
)

TABLES = (SCENARIOS, ALTERNATIVES)
