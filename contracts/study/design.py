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

DESIGN = ident("design_id", "The id of the design, which is one combination of height and strength.")

DESIGNS = Table(
    "designs",
    "Levees of different heights and strengths, to compare by Wood's (1975) method. The system needs a "
    "`poisson_exponential` hazard and a row in `design_costs`.",
    (
        SYSTEM,
        DESIGN,
        positive("design_flow", "flow", "The flow at which the levee overtops.", required=True),
        positive("lowest_failure_flow", "flow", "The lowest flow at which the levee can fail.", required=True),
        probability(
            "p_below_design", "The chance that the levee fails below the design flow (Wood's a).", required=True
        ),
        choice(
            "resistance",
            ("uniform", "quadratic"),
            "How the chance of failure is spread between the lowest failure flow and the design flow. If empty, it is "
            "`uniform`.",
        ),
        amount(
            "origin_flow",
            "flow",
            "For `quadratic`: the flow at which the probability density of failure is zero. If empty, it is "
            "`lowest_failure_flow`.",
        ),
        positive(
            "height",
            "length",
            "The height of the levee, which is H in the cost function of `design_costs`.",
            required=True,
        ),
        positive(
            "base_width",
            "length",
            "The width of the levee's base, which is W in the cost function of `design_costs`.",
            required=True,
        ),
    ),
    ("system_id", "design_id"),
    (TO_SYSTEM, Link("design_costs", ("system_id",))),
)

DESIGN_COSTS = Table(
    "design_costs",
    "The constants of Wood's cost and damage functions, for the study's units. A levee of base width W and height H "
    "costs K1 W^b1 H^b2 + K2 a year.",
    (
        SYSTEM,
        amount(
            "cost_factor",
            "money",
            "The factor K1 in the annual cost K1 W^b1 H^b2 + K2, where W is the base width and H the height.",
            required=True,
        ),
        amount(
            "width_exponent",
            "",
            "The exponent b1 of the base width W in the annual cost K1 W^b1 H^b2 + K2.",
            high=10,
            required=True,
        ),
        amount(
            "height_exponent",
            "",
            "The exponent b2 of the height H in the annual cost K1 W^b1 H^b2 + K2.",
            high=10,
            required=True,
        ),
        amount("fixed_cost", "money", "The fixed part K2 of the annual cost K1 W^b1 H^b2 + K2.", required=True),
        amount(
            "damage_factor",
            "money",
            "The factor c in a flood's damage c z_d^0.5 (z - z_0)^2. Here z is the flood's flow, z_d the design flow "
            "and z_0 the flow at failure, each less the base flow.",
            required=True,
        ),
        amount(
            "unprotected_damage",
            "money",
            "The expected annual damage without any levee. If empty, the designs' net benefits are unknown.",
        ),
    ),
    ("system_id",),
    (TO_SYSTEM,),
)

TABLES = (DESIGNS, DESIGN_COSTS)
