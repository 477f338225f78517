"""The warehouse's names for things, in words that a levee board knows."""

import re

OF_NAMES = {
    "a hazard or an overtopping_aep": "flood levels, or the annual chance of overtopping",
    "a rating or fit for its hazard": "a rating curve for its gauge",
    "consequences": "what a flood would cost",
    "reaches": "the levee's crest and toe",
    "valid input: see findings": "valid input, since the study has errors in its rows",
}
OF_CHANGES = {
    "reaches.crest_elevation": "height of the crest",
    "closures.p_open": "chance that a closure is left open",
    "structures.found_ht": "height of the floors",
}
OF_TABLES = {  # for their other columns
    "failure_modes": "resistance to overtopping",
    "fragility_curves": "resistance to overtopping",
    "event_nodes": "resistance to overtopping",
    "safety_factors": "resistance to overtopping",
    "consequence_curves": "losses by flood level",
    "inundation_grids": "flood maps",
    "structures": "the structures",
    "pumps": "the pumps",
    "systems": "warning and evacuation",
}
OF_SOURCES = {
    "box": "order-of-magnitude estimate",
    "closure": "chance of being left open",
    "curve": "fragility curve",
    "default": "default",
    "lognormal": "distribution of strength",
    "nodes": "event tree",
    "normal": "distribution of strength",
    "observed": "record of failures",
    "quadratic": "design flow",
    "safety_factor": "factors of safety",
    "screening": "screening curve",
    "uniform": "design flow",
}
OF_BOX_EDGES = {"apf": "chance of failure", "life_loss": "life loss", "damage": "damage"}


def lacks(stored: str | None) -> str:
    """Of `lacks` or `get_first`."""
    return "; ".join(OF_NAMES.get(part, part) for part in stored.split("; ")) if stored else ""


def changes(stored: str | None) -> str:
    """Of `alternative_risk.changed`."""
    parts = [OF_CHANGES.get(part) or _column_in_words(part) for part in (stored or "").split(", ")]
    return ", ".join(dict.fromkeys(parts))


def _column_in_words(change: str) -> str:
    named = re.match(r"([a-z_]+)\.([a-z_0-9]+)", change)
    if named is None:
        return change
    return OF_TABLES.get(named[1]) or f"{named[2]} of the {named[1]}".replace("_", " ")


def setting(change: str) -> str:
    """Of a line such as `budget.amount: None to 1000.0`."""
    name, _, values = change.partition(": ")
    values = re.sub(r"\bNone\b", "not set", re.sub(r"(?<![\d.])(\d+)\.0(?![\d.])", r"\1", values))
    return f"{re.sub('[._]', ' ', name)} ({values})" if values else name


def source(stored: str | None) -> str:
    """Of `mode_risk.source`."""
    return OF_SOURCES.get(stored or "", stored or "")


def uncertain_input(stored: str) -> str:
    """Of `sensitivity.input`."""
    if box := re.fullmatch(r"box (.*): (\w+)", stored):
        return f"{OF_BOX_EDGES.get(box[2], box[2])} of {box[1]}"
    return "flood levels" if stored == "hazard" else stored.replace("_", " ")
