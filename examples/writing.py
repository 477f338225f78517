"""`init`: an example or blank templates to a folder."""

import tomllib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.writing import Row, file_of, write_table, write_workbook

if TYPE_CHECKING:
    from leveerisk.examples.terrain import Raster

TERRAIN_FILE = "terrain.tif"
WORKBOOK_FILE = "study.xlsx"
MODULES = {
    "demo": "demo",
    "guidelines": "guidelines",
    "new-orleans": "new_orleans",
    "wood-1975": "wood",
    "sachsen-anhalt": "sachsen_anhalt",
}
# These examples are no studies, but files to import into one.
TO_IMPORT = {"download": "alder_bend.download", "hec-ras": "alder_bend.hec_ras"}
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

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level

[consequences]
# evacuated_share = 0.8

[uncertainty]
realizations = 0  # 0: best estimate only
"""


class Example(NamedTuple):
    """A study to write: the text of its study.toml, and its rows by table."""

    settings: str
    tables: dict[str, list[Row]]
    terrain: "Raster | None" = None


def rows(columns: str, *values: tuple) -> list[Row]:
    """Rows from the columns' names, separated by spaces, and a tuple of values for each row."""
    return [dict(zip(columns.split(), row)) for row in values]


def write_example(folder: Path, name: str | None, workbook: bool, check: Callable[[Path, list[str]], None]) -> Path:
    """Write the named example, or with no name blank templates, into a new or empty folder.

    `check` is first given the folder and the names of the files, and raises if they may not be written.
    """
    known = [*MODULES, *TO_IMPORT]
    if name is not None and name not in known:
        raise LeveeRiskError(
            f"there is no example '{name}'.{suggest(name, known)} The examples are {', '.join(known)}."
        )
    if name in TO_IMPORT and workbook:
        raise LeveeRiskError(f"the example '{name}' holds files to import, and no tables. Leave out --workbook.")
    if folder.is_file() or (folder.exists() and any(not path.name.startswith(".") for path in folder.iterdir())):
        raise LeveeRiskError(f"{folder} is not empty, and nothing in it is overwritten. Name a new folder.")
    if name in TO_IMPORT:
        check(folder, [])
        folder.mkdir(parents=True, exist_ok=True)
        import_module(f"leveerisk.examples.{TO_IMPORT[name]}").write(folder)
    else:
        _write_study(folder, name, workbook, check)
    return folder


def _write_study(folder: Path, name: str | None, workbook: bool, check: Callable[[Path, list[str]], None]) -> None:
    if name:
        example = import_module(f"leveerisk.examples.{MODULES[name]}").build()
    else:
        example = Example(BLANK, {table: [] for table in (STUDY_TABLES if workbook else TEMPLATES)})
    names = [WORKBOOK_FILE] if workbook else [file_of(*table) for table in example.tables.items()]
    check(folder, names if example.terrain is None else [*names, TERRAIN_FILE])
    folder.mkdir(parents=True, exist_ok=True)
    if workbook:
        write_workbook(folder / WORKBOOK_FILE, example.tables, tomllib.loads(example.settings)["units"])
    else:
        for table, table_rows in example.tables.items():
            write_table(folder, table, table_rows)
    if example.terrain is not None:
        example.terrain.write(folder / TERRAIN_FILE)
    (folder / STUDY_FILE).write_text(example.settings, encoding="utf-8")


def holds_demo(folder: Path) -> bool:
    """Whether the folder's study is the demo, by its name."""
    return (folder / STUDY_FILE).is_file() and DEMO_NAME.encode() in (folder / STUDY_FILE).read_bytes()
