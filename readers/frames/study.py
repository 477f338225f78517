"""A study from DataFrames: everything is checked first, and then written as study.toml and Parquet files."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import tomli_w

from leveerisk.contracts.findings import Finding, LeveeRiskError, StudyError, suggest
from leveerisk.contracts.settings import STUDY_FILE, STUDY_FORMAT, Settings
from leveerisk.contracts.settings_file import checked_settings
from leveerisk.contracts.tables import STUDY_TABLES, TABLES
from leveerisk.readers.frames.folder import file_of, replacing_study
from leveerisk.readers.frames.tables import frame_to_arrow
from leveerisk.readers.sources import unknown_table_keys

TABLE_OPTIONS = "table_options"  # the keyword for `[tables]`, since `tables` is taken by the frames


def write_frames(folder: Path, frames: Mapping[str, pd.DataFrame], keywords: Mapping[str, Any]) -> Path:
    """Write the study and return its folder, or raise every fault and leave the folder as it was.

    Each table is checked by itself. What must hold across tables is checked when the study is read, as for any other.
    """
    if not isinstance(frames, Mapping):
        raise LeveeRiskError(f"tables must be a dict of DataFrames by table name, not a {type(frames).__name__}.")
    faults: list[Finding] = []
    settings = Settings()
    try:
        settings = _settings(keywords)
    except StudyError as error:
        faults += error.findings
    faults += unknown_table_keys(settings)
    faults += _given_twice(settings, frames)

    tables = {}
    for name, frame in frames.items():
        try:
            tables[name] = _table(name, frame)
        except StudyError as error:
            faults += error.findings
    if faults:
        raise StudyError(faults)

    with replacing_study(folder, tables, settings) as new_files:
        for name, data in tables.items():
            pq.write_table(data, new_files / file_of(name))
        given = settings.model_dump(exclude_unset=True, exclude_none=True)
        (new_files / STUDY_FILE).write_bytes(tomli_w.dumps(given).encode())
    return folder


def _settings(keywords: Mapping[str, Any]) -> Settings:
    given = {"format_version": STUDY_FORMAT} | _builtin(keywords)
    if TABLE_OPTIONS in given:
        given["tables"] = given.pop(TABLE_OPTIONS)
    return checked_settings(given)


def _builtin(value: Any) -> Any:
    """A setting in Python's own types, where a notebook may hold NumPy numbers, arrays and paths."""
    if isinstance(value, Mapping):
        return {key: _builtin(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_builtin(item) for item in value]
    if isinstance(value, np.generic | np.ndarray | pd.Series):
        return value.tolist()
    if isinstance(value, PurePath):
        return value.as_posix()
    return value


def _given_twice(settings: Settings, names: Collection[str]) -> Iterator[Finding]:
    for name, options in settings.tables.items():
        if name in names and options.path is not None:
            yield Finding("error", name, f"it is given as a DataFrame, and as a path in {TABLE_OPTIONS}. Keep one.")


def _table(name: str, frame: pd.DataFrame) -> pa.Table:
    if name in STUDY_TABLES:
        return frame_to_arrow(frame, STUDY_TABLES[name])
    if name in TABLES:
        message = "a run computes this table, so a study cannot give it."
    else:
        message = "unknown table." + (suggest(str(name), STUDY_TABLES) or " docs/study.md lists the tables.")
    raise StudyError([Finding("error", str(name), message)])
