"""The example of Wood (1975): floods known from few events, and a levee of uncertain strength."""

from leveerisk.examples.writing import Example, rows

SETTINGS = """# The example of Wood (1975), with the designs and costs of his tables 1 and 2. The paper omits
# two inputs: a base flow of 8,500 cfs and a lowest failure flow of half the design flow give its printed
# results. The rating, the losses by stage and the damage without a levee are invented; `design_results` holds
# his own damage function's results.
format_version = 1
name = "Wood 1975: height against strength"
units = "us"

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level
"""
BASE_FLOW = 8500
WEAKNESS = (0.1, 0.25, 0.5, 0.75, 0.9)
DESIGNS = {  # design flow: height, and the base width for each weakness
    25000: (8.5, (29.75, 23.8, 17, 11.05, 8.5)),
    30000: (11.15, (39.025, 31.22, 22.3, 14.49, 11.15)),
    35000: (12.5, (43.7, 35, 25, 16.25, 12.5)),
    40000: (13.5, (47.11, 37.7, 26.9, 17.5, 13.5)),
    45000: (15, (52.5, 42, 30, 19.5, 15)),
    50000: (16.5, (57.9, 46.3, 33.1, 21.5, 16.5)),
}
RATING = (
    (2000, -10),
    (8500, 0),
    (25000, 8.5),
    (27500, 9.9),
    (30000, 11.15),
    (35000, 12.5),
    (40000, 13.5),
    (45000, 15),
    (50000, 16.5),
    (150000, 30),
)
LEVEES = (
    ("strong-27500", 27500, 0, "uniform"),
    ("strong-35000", 35000, 0, "uniform"),
    ("uniform-35000", 35000, 0.9, "uniform"),
    ("quadratic-35000", 35000, 0.9, "quadratic"),
)


def build() -> Example:
    searched = [
        (f"{shape}-{flow}-{a}", flow, a, shape, height, width)
        for shape in ("uniform", "quadratic")
        for flow, (height, widths) in DESIGNS.items()
        for a, width in zip(WEAKNESS, widths)
    ]
    printed = [(name, name, flow, a, shape, 12.5, 12.5 if a else 50) for name, flow, a, shape in LEVEES[1:3]]
    designs = (
        [("quadratic-35000", *design) for design in searched if design[3] == "quadratic"]
        + [("uniform-35000", *design) for design in searched if design[3] == "uniform"]
        + printed[:1]
    )
    return Example(
        SETTINGS,
        {
            "systems": rows(
                "system_id name hazard_id",
                *(
                    (name, f"{flow:,} cfs, a = {a}" + f", {shape}" * bool(a), "river")
                    for name, flow, a, shape in LEVEES
                ),
            ),
            "hazards": rows(
                "hazard_id distribution base_flow prior_rate prior_excess prior_floods",
                ("river", "poisson_exponential", BASE_FLOW, 0.115, 1 / 1.415e-4, 7),
            ),
            "ratings": rows("hazard_id flow stage", *(("river", *point) for point in RATING)),
            "reaches": rows(
                "system_id reach_id crest_elevation toe_elevation",
                *((name, "levee", dict(RATING)[flow], 0) for name, flow, _, _ in LEVEES),
            ),
            "failure_modes": rows(
                "system_id mode_id reach_id category fragility design_flow lowest_failure_flow "
                "p_below_design origin_flow",
                *(
                    (
                        name,
                        "resistance",
                        "levee",
                        "instability" if a else "overtopping",
                        shape,
                        flow,
                        flow / 2,
                        a,
                        BASE_FLOW,
                    )
                    for name, flow, a, shape in LEVEES
                ),
            ),
            "consequence_curves": rows(
                "system_id mode_id stage life_loss damage",
                *(
                    (name, *point)
                    for name, *_ in LEVEES
                    for point in (
                        ("*", 0, 0, 0),
                        ("*", 12, 1, 4e6),
                        ("*", 30, 5, 1e8),
                        (None, 16.5, 0, 0),
                        (None, 30, 2, 5e7),
                    )
                ),
            ),
            "designs": rows(
                "system_id design_id design_flow p_below_design resistance height base_width lowest_failure_flow "
                "origin_flow",
                *((*design, design[2] / 2, BASE_FLOW) for design in designs),
            ),
            "design_costs": rows(
                "system_id cost_factor width_exponent height_exponent fixed_cost damage_factor unprotected_damage",
                *((name, 20.17, 1, 2, 40340, 2.155e-4, 450_000) for name, *_ in LEVEES[1:]),
            ),
        },
    )
