"""The failure record of Sachsen-Anhalt's floods of 2002 and 2013 (Kool, Kanning and Jonkman 2022)."""

from leveerisk.examples.writing import Example, rows

SETTINGS = """# The record, counts and conditions are from tables 3 and 5 of Kool, Kanning and Jonkman (2022).
# The systems that use them, their hazard curve and their losses are invented: see observed_rates,
# observed_summary and condition_rates.
format_version = 1
name = "Sachsen-Anhalt: observed failure rates, on invented levees"
units = "si"

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level
"""
RECORD = "sachsen-anhalt"
COUNTS = {2002: ((2812, 0), (3252, 13), (668, 16)), 2013: ((112, 0), (2812, 1), (3808, 11))}
CONDITIONS = (
    ("none", 0.05, 0.20),
    ("bushes-or-trees", 0.84, 0.64),
    ("permanent-water", 0.28, 0.23),
    ("change-of-geometry", 0.33, 0.32),
    ("geological-deviation", 0.70, 0.21),
)
SYSTEMS = (
    ("section", "One section of 100 m", 100, None),
    ("clear", "2 km with no deviation", 2000, "none"),
    ("old-channel", "2 km over old river channels", 2000, "geological-deviation"),
)


def build() -> Example:
    return Example(
        SETTINGS,
        {
            "failure_records": rows(
                "record_id length section_length years estimate", (RECORD, 673_200, 100, 23, "observed")
            ),
            "failure_counts": rows(
                "record_id event_id return_period sections_loaded sections_failed",
                *(
                    (RECORD, year, period, *count)
                    for year in COUNTS
                    for period, count in zip((1, 50, 100), COUNTS[year])
                ),
            ),
            "conditions": rows(
                "record_id condition share_failed share_survived", *((RECORD, *row) for row in CONDITIONS)
            ),
            "systems": rows("system_id name hazard_id", *((system, name, "river") for system, name, _, _ in SYSTEMS)),
            "hazard_curves": rows(
                "hazard_id aep stage",
                *(
                    ("river", *point)
                    for point in ((0.99, 60), (0.5, 62), (0.02, 64.6), (0.01, 65), (0.001, 66), (1e-6, 68))
                ),
            ),
            "reaches": rows(
                "system_id reach_id crest_elevation toe_elevation length",
                *((system, "dike", 66, 62, length) for system, _, length, _ in SYSTEMS),
            ),
            "failure_modes": rows(
                "system_id mode_id reach_id category record_id condition",
                *(
                    (system, "observed", "dike", "internal_erosion", RECORD, condition)
                    for system, _, _, condition in SYSTEMS
                ),
            ),
            "consequence_curves": rows(
                "system_id mode_id stage life_loss damage",
                *(
                    (system, *point)
                    for system, *_ in SYSTEMS
                    for point in (("*", 62, 0, 0), ("*", 68, 6, 9e7), (None, 66, 0, 0), (None, 68, 2, 5e7))
                ),
            ),
        },
    )
