"""The maps' classes of colour. A value belongs to the first class whose upper end it is under."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from leveerisk.report.results import Results
from leveerisk.report.text import money, one_in

Scale = dict[str, Any]

# Each runs from light to dark, so that its order shows in grey and to the colour-blind.
BLUES = ("#B9E3F7", "#7CC3EC", "#3F9BDB", "#1B6FBF", "#12479B", "#0B2569")
GREENS = ("#E4F5B5", "#A8DC9B", "#5FBFA6", "#2C96AC", "#22609F", "#1C2C74")
PURPLES = ("#DCD3F0", "#B49BDD", "#9261C6", "#6A2AA0", "#360A5E")
REDS = ("#FFE680", "#FDB04A", "#F26A2E", "#C81E2B", "#6E0B2A")

# The ends of the classes, in US units and in SI. The Guidelines (5.3.1.3) give 4 and 27 square feet a second as about
# the most that people can walk in, and the least that moves buildings.
DEPTHS = {"us": (1, 2, 4, 8, 15), "si": (0.3, 0.6, 1.2, 2.5, 4.5)}
FORCES = {"us": (1, 4, 12, 27), "si": (0.1, 0.37, 1.1, 2.5)}
FORCE_REMARKS = {1: "most people can walk", 4: "buildings float or collapse"}  # by class
HOURS = (0.5, 1, 3, 6, 12)
INDIVIDUAL_RISKS = (1e-7, 1e-6, 1e-5, 1e-4)
CHANCES = (1e-4, 0.002, 0.01, 0.1)
DAMAGES = (10, 100, 1e3, 1e4)


def _scale(title: str, ends: Sequence[float], colours: Sequence[str], written: Callable[[float], str]) -> Scale:
    names = [written(end) for end in ends]
    labels = [f"under {names[0]}", *(f"{low} to {high}" for low, high in pairwise(names)), f"over {names[-1]}"]
    return {"title": title, "ends": list(ends), "colours": list(colours), "labels": labels}


def _up_to(title: str, ends: Sequence[float], colours: Sequence[str], written: Callable[[float], str]) -> Scale:
    """For long numbers, each label names only its class's upper end."""
    labels = [*(f"up to {written(end)}" for end in ends), f"over {written(ends[-1])}"]
    return _scale(title, ends, colours, written) | {"labels": labels}


def of_layers(results: Results) -> dict[str, Scale]:
    """The scale of each layer of a system's map."""
    system, length, plain = results.run.settings["units"], results.unit("length"), "{:g}".format
    force = _scale(f"Flood force, depth times velocity ({length}\u00b2/s)", FORCES[system], PURPLES, plain)
    for number, remark in FORCE_REMARKS.items():
        force["labels"][number] += f" ({remark})"
    return {
        "depth": _scale(f"Greatest depth ({length})", DEPTHS[system], BLUES, plain),
        "arrival": _scale("Hours until the water arrives", HOURS, GREENS[::-1], plain),
        "force": force,
        "individual": _up_to("Annual chance of death for a person there", INDIVIDUAL_RISKS, PURPLES, one_in),
        "flooded": _up_to("Annual chance of water at the structure", CHANCES, BLUES[1:], one_in),
        "damage": _scale("Damage a year", DAMAGES, PURPLES, money),
    }


def of_risk(subject: str, measure: str, risks: list[float | None]) -> Scale:
    """Classes of `aall_levee`, `ead_levee` or `apf`, of which the darkest holds the greatest of these risks.

    They are a factor of about two wide, or ten if a third of the risks would otherwise fall below them.
    """
    known = sorted(filter(None, risks))
    top = math.floor(math.log10(known[-1]))
    for factors in ((1, 2, 5), (1,)):
        steps = [float(f"{factor}e{power}") for power in range(top - 4, top + 1) for factor in factors]
        ends = [step for step in steps if step <= known[-1]][1 - len(REDS) :]
        if known[len(known) // 3] >= ends[0]:
            break
    if measure == "ead_levee":
        return _scale(f"{subject}: damage a year from failures", ends, REDS, money)
    title = "lives a year from failures" if measure == "aall_levee" else "annual chance of failure"
    return _up_to(f"{subject}: {title}", ends, REDS, lambda end: f"{end:.{max(-math.floor(math.log10(end)), 0)}f}")
