"""Handing a fetch's downloads to the import."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from leveerisk.readers.agencies.nld.study import Imported, _memory, import_study


def check_folder(out: Path) -> None:
    """Refuse at once a folder that the import would refuse after the download."""
    _memory(out)


def import_downloads(files: list[Path], out: Path, lacking: Mapping[str, Sequence[str]]) -> Imported:
    """Write or update the study. `lacking` says by system what could not be fetched, and why."""
    return import_study([file for file in files if file.parent.name in ("nld", "nsi")], out)
