"""The inputs that are not changed, each with its reason."""

from leveerisk.contracts.settings import Services

LABEL = "It is shown and never computed with, or it names a file that is read."
ID = "It names its row, or the row that this one belongs to. One that leads nowhere is refused."
HOW_TO_READ = "It says how the files are read, which the readers' tests cover."

# Each of these ties rows together, in whatever table it stands.
IDS = ("system_id", "reach_id", "subbasin_id", "hazard_id")

COLUMNS = {
    "systems.buildings": "It is shown beside the risk, and never computed with.",
    "systems.fema_accreditation": "It is shown, and narrows only `data_priorities`, whose own tests cover it.",
    "systems.lsac": "It is shown and compared with our order, which must not depend on it.",
    "assumptions.table_name": ID,
    "assumptions.reason": "It is quoted in the assumption's own finding.",
    "peaks.water_year": ID,
    "structures.x": "It places the structure, and one that is left outside gets a finding.",
    "structures.y": "It places the structure, and one that is left outside gets a finding.",
    "inundation_grids.nodata": "It decides only whether structures on no-data cells get a warning.",
}

SETTINGS = {
    "name": LABEL,
    "consequences.compare_methods": "It only turns a further table off.",
    "format_version": HOW_TO_READ,
    "units": HOW_TO_READ,
    "datum": HOW_TO_READ,
    **{f"tables.{name}": HOW_TO_READ for name in ("path", "sheet", "units", "datum", "offset", "crs")},
    **{f"tables.{name}": HOW_TO_READ for name in ("decimal", "encoding", "aeps", "columns")},
    **{f"services.{name}": "Only `fetch` reads it." for name in Services.model_fields},
}


def reason_for(table, column):
    """Why this column need not be changed, or None."""
    if reason := COLUMNS.get(f"{table.name}.{column.name}"):
        return reason
    if column.label:
        return LABEL
    if column.kind == "id" and (column.name in table.key or column.name in IDS):
        return ID
    return None
