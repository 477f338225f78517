"""An import's files in the study's folder. Each old file stays whole until its new one is."""

import json
import shutil
from pathlib import Path
from typing import Any

from leveerisk.contracts import disk
from leveerisk.contracts.findings import refusal
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.settings_text import decoded
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.writing import Row, as_csv, file_of, replace_file, write_table
from leveerisk.tasks.importing import structures, terrain
from leveerisk.tasks.importing.earlier import MEMORY, OF_EVERY_IMPORT, Earlier, names_only_services
from leveerisk.tasks.importing.log import Log
from leveerisk.tasks.protection import check_study_folder

LOG = "import-log.csv"
USUAL_FILES = (LOG, *(f"{table}.csv" for table in OF_EVERY_IMPORT))
SETTINGS = """# A study from the National Levee Database. assumptions.csv lists each value that was assumed: change it
# in its own table and it stops counting as a default. A later import into this folder keeps your edits.
format_version = 1
name = "Levees from the National Levee Database"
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
    copies = sorted(scratch.glob("*.tif"))
    table_of = {file_of(table, rows): table for table, rows in tables.items()} | {LOG: ""}
    table_of |= {f"{terrain.FOLDER}/{copy.name}": TERRAIN for copy in copies}
    if (scratch / structures.FILE).exists():
        table_of[structures.FILE] = "structures"
    check_study_folder(folder, table_of)
    _refuse_other_tables_files(earlier, table_of)
    _refuse_users_terrain(earlier, copies)
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / MEMORY).exists():  # so that an import that is cut short can be run again
        replace_file(folder / MEMORY, json.dumps({"records": {}, "rows": {}}))
    if not (folder / STUDY_FILE).exists():
        replace_file(folder / STUDY_FILE, SETTINGS)
    elif names_only_services(earlier.settings):
        replace_file(folder / STUDY_FILE, f"{SETTINGS}\n{decoded((folder / STUDY_FILE).read_bytes())}")
    _write_terrain(earlier, copies)
    for table, rows in tables.items():
        write_table(folder, table, rows)
        for source in earlier.sources.tables.get(table, ()):
            if source.label in {f"{table}.csv", f"{table}.geojson"} - {file_of(table, rows)}:
                disk.remove(source.path)
    if (scratch / structures.FILE).exists():
        _copy(scratch / structures.FILE, folder)
    replace_file(folder / LOG, as_csv(["system_id", "severity", "file", "rows", "message"], _log_rows(log)))
    replace_file(folder / MEMORY, json.dumps(memory))


def _refuse_other_tables_files(earlier: Earlier, table_of: dict[str, str]) -> None:
    """Raise if a file that is to be written is one that the study reads as something else."""
    table_at = {str((earlier.folder / name).resolve()).casefold(): table for name, table in table_of.items()}
    for table, sources in earlier.sources.tables.items():
        for source in sources:
            if table_at.get(str(source.path.resolve()).casefold(), table) != table:
                message = f"the study reads it as {table}, and the import would replace it. Give it another name."
                raise refusal(source.label, message, table)


def _refuse_users_terrain(earlier: Earlier, copies: list[Path]) -> None:
    """Raise if the folder for the copies has rasters of the user's, which would be replaced or taken for copies."""
    if not copies or TERRAIN in earlier.settings.tables:
        return
    # An import that was cut short has left its memory, and perhaps some copies.
    ours = {copy.name for copy in copies} if (earlier.folder / MEMORY).exists() else set()
    for path in sorted((earlier.folder / terrain.FOLDER).glob("*.[tT][iI][fF]")):
        if path.name not in ours:
            message = "the import keeps its own copies of the ground in this folder. Move this file out of it."
            raise refusal(f"{terrain.FOLDER}/{path.name}", message, TERRAIN)


def _copy(file: Path, folder: Path) -> None:
    with disk.replacing(folder / file.name) as temporary:
        shutil.copyfile(file, temporary)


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
        disk.remove(folder / other_name)
    if TERRAIN not in earlier.settings.tables:
        settings = earlier.folder / STUDY_FILE
        replace_file(settings, decoded(settings.read_bytes()) + NAMING_TERRAIN)


def _log_rows(log: Log) -> list[Row]:
    return [
        *({"severity": "read", "file": file, "rows": rows, "message": read_as} for file, read_as, rows in log.layers),
        *({"severity": "left out", "file": file, "rows": rows, "message": why} for file, rows, why in log.left_out),
        *({"severity": "note", "message": note} for note in log.notes),
        *(remark._asdict() for remark in log.remarks),
    ]
