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
SCENARIO = ident("scenario_id", "The scenario.")
ALTERNATIVE = ident("alternative_id", "The alternative.")
YEAR = integer("year", "The year.", 1900, high=2500, required=True)

SCENARIOS = Table(
    "scenarios",
    "Changes to the base case, linear between the years given and level after them.",
    (
        SCENARIO,
        YEAR,
        choice("change", CHANGES, "What changes.", required=True),
        real(
            "amount",
            "",
            "A length in the study's units for sea_level_rise and subsidence; else a factor on the "
            "floods' rate, the odds of failure, all losses, or the pumps' capacity.",
            required=True,
        ),
        SYSTEM.but(required=False, doc="Only this system. With neither this nor hazard_id: every system."),
        ident("hazard_id", "Only the systems on this hazard.", False),
    ),
    ("scenario_id", "system_id", "hazard_id", "change", "year"),
    (TO_SYSTEM,),
)

ALTERNATIVES = Table(
    "alternatives",
    "Projects. The rows of one alternative are done together.",
    (
        SYSTEM,
        ALTERNATIVE,
        choice("action", ACTIONS, "What is done.", required=True),
        ident("target", "The reach, mode, closure or subbasin. Empty: all of them.", False),
        real(
            "amount",
            "",
            "raise_crest, raise_structures: the height. strengthen_mode: a factor on the odds of failure. "
            "fix_closure: the new p_open (0 if empty). improve_warning: the share of those who now stay "
            "who would leave. "
            "add_notice: hours. buy_out: nothing.",
            low=0,
        ),
        real("below_elevation", "level", "raise_structures, buy_out: only those with a first floor below this."),
        amount("cost", "money", "Capital cost."),
        amount("annual_cost", "money", "Upkeep a year."),
        text("name", "Shown in reports.", label=True),
    ),
    ("system_id", "alternative_id", "action", "target"),
    (TO_SYSTEM,),
)

TABLES = (SCENARIOS, ALTERNATIVES)
