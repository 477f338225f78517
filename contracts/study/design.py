"""Study tables for Wood's search over a levee's height and strength."""

from leveerisk.contracts.columns import (
    SYSTEM,
    TO_SYSTEM,
    Link,
    Table,
    amount,
    choice,
    ident,
    positive,
    probability,
)

DESIGN = ident("design_id", "The design.")

DESIGNS = Table(
    "designs",
    "Heights and strengths to compare by Wood's method, under a poisson_exponential hazard.",
    (
        SYSTEM,
        DESIGN,
        positive("design_flow", "flow", "The flow at which it overtops.", required=True),
        positive("lowest_failure_flow", "flow", "The lowest flow at which it can fail.", required=True),
        probability("p_below_design", "Wood's a: the chance that it fails below the design flow.", required=True),
        choice("resistance", ("uniform", "quadratic"), "How that chance is spread. By default uniform."),
        amount("origin_flow", "flow", "Where the quadratic density is zero. By default the lowest failure flow."),
        positive("height", "length", "Levee height H.", required=True),
        positive("base_width", "length", "Base width W.", required=True),
    ),
    ("system_id", "design_id"),
    (TO_SYSTEM, Link("design_costs", ("system_id",))),
)

DESIGN_COSTS = Table(
    "design_costs",
    "Wood's cost and damage functions, for the study's units.",
    (
        SYSTEM,
        amount("cost_factor", "money", "K1 in the annual cost K1 W^b1 H^b2 + K2.", required=True),
        amount("width_exponent", "", "b1.", high=10, required=True),
        amount("height_exponent", "", "b2.", high=10, required=True),
        amount("fixed_cost", "money", "K2.", required=True),
        amount("damage_factor", "money", "c in the damage c z_d^0.5 (z - z_0)^2.", required=True),
        amount("unprotected_damage", "money", "Expected annual damage without a levee, for net benefits."),
    ),
    ("system_id",),
    (TO_SYSTEM,),
)

TABLES = (DESIGNS, DESIGN_COSTS)
