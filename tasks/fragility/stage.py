"""The fragility stage: reaches with their defaults, and every failure mode as a curve or a formula."""

from leveerisk.tasks.fragility.closure_modes import closure_modes
from leveerisk.tasks.fragility.components import write_component_failures
from leveerisk.tasks.fragility.modes import read_modes, report_mode_defaults, write_modes
from leveerisk.tasks.fragility.reaches import read_reaches, report_reach_defaults, write_reaches
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.stage import Case, Stage


def compute(case: Case, before_works: Case | None = None) -> None:
    """Write one system's reaches, modes and components. For an alternative, `before_works` is the system as it is."""
    reaches = read_reaches(case)
    if reaches:
        before_raise = read_reaches(before_works) if before_works else reaches
        if before_works:  # an assumed toe is counted from the crest, but does not rise with it
            reaches = {
                name: reach._replace(toe_elevation=before_raise[name].toe_elevation) for name, reach in reaches.items()
            }
        modes = read_modes(case, reaches, before_raise=before_raise)
        if is_over_terrain(case):
            modes += closure_modes(case, reaches)
        report_reach_defaults(case, reaches, modes)
        report_mode_defaults(case, modes)
        write_reaches(case, reaches)
        write_modes(case, modes)
    write_component_failures(case)


# Only a mode that the study lists can draw on these, so a change in them leaves a system of default modes alone.
EVIDENCE = (
    "hazard_functions",
    "rating_functions",
    "failure_records",
    "observed_rates",
    "observed_summary",
    "condition_rates",
)

STAGE = Stage(
    "fragility",
    "system_id",
    compute,
    reads=(
        "systems",
        "reaches",
        "failure_modes",
        "fragility_curves",
        "event_nodes",
        "safety_factors",
        "earthquakes",
        "profiles",
        "closures",
        "pumps",
        "fault_trees",
        "subbasins",
        "inundation_grids",
        *EVIDENCE,
    ),
    writes=("reach_properties", "modes", "mode_curves", "fragility_functions", "component_failures"),
    when=("reaches", "pumps"),
    only_with=dict.fromkeys(EVIDENCE, ("failure_modes",)),
)
