"""`init`: an example or blank templates to a folder."""

import tomllib
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.writing import Row, write_table, write_workbook

MODULES = {
    "demo": "demo",
    "guidelines": "guidelines",
    "new-orleans": "new_orleans",
    "wood-1975": "wood",
    "sachsen-anhalt": "sachsen_anhalt",
}
DEMO_NAME = "Invented demo portfolio"
TEMPLATES = (
    "systems",
    "hazard_curves",
    "reaches",
    "failure_modes",
    "fragility_curves",
    "consequence_curves",
    "risk_boxes",
    "subbasins",
    "storage_curves",
    "loss_curves",
    "structures",
    "closures",
)
BLANK = """# Fill in the tables that you need; the empty ones do no harm.
format_version = 1
name = "My levees"
units = "us"      # ft, ft3, cfs; or "si": m, m3, m3/s
datum = "NAVD88"

[tables]          # other places for a table, relative to this file
# structures = "nsi/*.gpkg"

[consequences]
# evacuated_share = 0.8

[uncertainty]
realizations = 0  # 0: best estimate only
"""


class Example(NamedTuple):
    settings: str
    tables: dict[str, list[Row]]


def rows(columns: str, *values: tuple) -> list[Row]:
    return [dict(zip(columns.split(), row)) for row in values]


def write_example(folder: Path, name: str | None, workbook: bool) -> Path:
    if name is not None and name not in MODULES:
        raise LeveeRiskError(
            f"there is no example '{name}'.{suggest(name, MODULES)} The examples are {', '.join(MODULES)}."
        )
    if folder.is_file() or (folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir())):
        raise LeveeRiskError(f"{folder} is not empty, and nothing in it is overwritten. Name a new folder.")
    example = (
        import_module(f".{MODULES[name]}", __package__).build()
        if name
        else Example(BLANK, {table: [] for table in (STUDY_TABLES if workbook else TEMPLATES)})
    )
    folder.mkdir(parents=True, exist_ok=True)
    if workbook:
        write_workbook(folder / "study.xlsx", example.tables, tomllib.loads(example.settings)["units"])
    for table, found in () if workbook else example.tables.items():
        write_table(folder, table, found)
    (folder / STUDY_FILE).write_text(example.settings, encoding="utf-8")
    return folder


def holds_demo(folder: Path) -> bool:
    return (folder / STUDY_FILE).is_file() and DEMO_NAME.encode() in (folder / STUDY_FILE).read_bytes()
