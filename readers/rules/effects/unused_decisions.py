"""The rows and cells of scenarios and designs that can be seen to have no effect without a run."""

from leveerisk.readers.rules.effects.forms import Unused, UnusedCells, UnusedRows
from leveerisk.readers.rules.rule import has

UNUSED: list[Unused] = [
    UnusedRows(
        "warning",
        ("scenarios",),
        "t.hazard_id IS NOT NULL AND NOT "
        + has("given_systems", "hazard_id", also="coalesce(t.system_id = o.system_id, true)"),
        "their hazard_id is not that of any system that they could apply to. Name the hazard as `systems` does.",
        study_wide=True,
    ),
    UnusedCells(
        "note",
        "designs",
        {"origin_flow": "t.resistance IS DISTINCT FROM 'quadratic'"},
        "only a quadratic resistance has an origin.",
    ),
]
