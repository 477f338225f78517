"""How a system's flooding is known: as level pools, or as a map of each flood."""

from leveerisk.tasks.stage import Case

CLOSURE = "closure:"  # with the id of the closure that leads a group, the id of that group's mode


def is_over_terrain(case: Case) -> bool:
    """Whether its floods are simulated."""
    return case.rows("systems").first("inundation") == "terrain"


def is_mapped(case: Case) -> bool:
    """Whether each structure has its own depth in each flood, from the study's grids or from a simulation."""
    return bool(case.rows("inundation_grids")) or is_over_terrain(case)
