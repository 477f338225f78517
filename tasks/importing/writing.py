"""An import's files in the study's folder. Each old file stays whole until its new one is."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.writing import Row, as_csv, file_of, replace_file, write_table
from leveerisk.tasks.importing import structures, terrain
from leveerisk.tasks.importing.earlier import MEMORY, Earlier, names_only_services
from leveerisk.tasks.importing.log import Log

LOG = "import-log.csv"
SETTINGS = """# A study from the National Levee Database. assumptions.csv lists each value that was assumed: change it
# in its own table and it stops counting as a default. A later import into this folder keeps your edits.
format_version = 1
name = "National Levee Database screening"
units = "us"
datum = "NAVD88"

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level
"""
NAMING_TERRAIN = f"""
[tables.{TERRAIN}]
path = "{terrain.PATTERN}"  # the import's copies of the ground, in feet
"""


def write(earlier: Earlier, tables: dict[str, list[Row]], scratch: Path, memory: dict[str, Any], log: Log) -> None:
    """`scratch` holds the new structures and terrain, if there are any."""
    folder = earlier.folder
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / MEMORY).exists():  # so that an import that is cut short can be run again
        replace_file(folder / MEMORY, json.dumps({"records": {}, "rows": {}}))
    if not (folder / STUDY_FILE).exists():
        replace_file(folder / STUDY_FILE, SETTINGS)
    elif names_only_services(earlier.settings):
        replace_file(folder / STUDY_FILE, f"{SETTINGS}\n{(folder / STUDY_FILE).read_text(encoding='utf-8-sig')}")
    _write_terrain(earlier, sorted(scratch.glob("*.tif")))
    for table, rows in tables.items():
        write_table(folder, table, rows)
        for name in {f"{table}.csv", f"{table}.geojson"} - {file_of(table, rows)}:
            (folder / name).unlink(missing_ok=True)
    if (scratch / structures.FILE).exists():
        _copy(scratch / structures.FILE, folder)
    replace_file(folder / LOG, as_csv(["system_id", "severity", "file", "rows", "message"], _log_rows(log)))
    replace_file(folder / MEMORY, json.dumps(memory))


def _copy(file: Path, folder: Path) -> None:
    os.replace(shutil.copyfile(file, folder / f".{file.name}.new"), folder / file.name)


def _write_terrain(earlier: Earlier, copies: list[Path]) -> None:
    """An existing study.toml gets a section that names the copies, and is otherwise left as it is."""
    if not copies:
        return
    folder = earlier.folder / terrain.FOLDER
    folder.mkdir(exist_ok=True)
    for copy in copies:
        _copy(copy, folder)
        other_name = (
            copy.name.removeprefix(terrain.THINNED)
            if copy.name.startswith(terrain.THINNED)
            else terrain.THINNED + copy.name
        )
        (folder / other_name).unlink(missing_ok=True)
    if TERRAIN not in earlier.settings.tables:
        with (earlier.folder / STUDY_FILE).open("ab") as settings:
            settings.write(NAMING_TERRAIN.encode())


def _log_rows(log: Log) -> list[Row]:
    return [
        *({"severity": "read", "file": file, "rows": rows, "message": read_as} for file, read_as, rows in log.layers),
        *({"severity": "left out", "file": file, "rows": rows, "message": why} for file, rows, why in log.left_out),
        *({"severity": "note", "message": note} for note in log.notes),
        *(remark._asdict() for remark in log.remarks),
    ]
