"""The worked example of the National Levee Safety Guidelines, chapter 4, section 6."""

from leveerisk.examples.writing import Example, rows

SETTINGS = """# The worked example of the National Levee Safety Guidelines, chapter 4, section 6. Stages are
# depths over the crest.
format_version = 1
name = "National Levee Safety Guidelines: worked example"
units = "us"

[risk]
integration = "intervals"  # the chapter's hand method; "fine" integrates the same curves closely
tail = "hold"              # as in the chapter, floods beyond its table count at the last row
"""
STAGE = (0, 1, 2, 3, 6, 10)
AEP = (0.004, 0.0038, 0.0035, 0.003, 0.0025, 0.002)
P_BREACH = (0, 0.25, 1, 1, 1, 1)
LIVES = {None: (0, 5, 100, 800, 2000, 3100), "overtopping": (0, 600, 800, 1600, 2400, 3100)}


def build() -> Example:
    return Example(
        SETTINGS,
        {
            "systems": rows("system_id name hazard_id", ("example", "Worked example", "river")),
            "hazard_curves": rows("hazard_id aep stage", *(("river", *point) for point in zip(AEP, STAGE))),
            "reaches": rows("system_id reach_id crest_elevation", ("example", "levee", 0)),
            "failure_modes": rows(
                "system_id mode_id reach_id category", ("example", "overtopping", "levee", "overtopping")
            ),
            "fragility_curves": rows(
                "system_id mode_id stage probability",
                *(("example", "overtopping", *point) for point in zip(STAGE, P_BREACH)),
            ),
            "consequence_curves": rows(
                "system_id mode_id stage life_loss",
                *(("example", mode, *point) for mode in LIVES for point in zip(STAGE, LIVES[mode])),
            ),
            "risk_boxes": rows(
                "system_id mode_id category apf_low apf_high life_loss_low life_loss_high",
                ("example", "mode-1", "internal_erosion", 1e-3, 1e-2, 1, 10),
                ("example", "mode-2", "instability", 1e-4, 1e-3, 100, 1000),
            ),
        },
    )
