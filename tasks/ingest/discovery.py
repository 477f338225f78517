"""What can be told of a study without reading its tables or importing anything heavy: its settings and its files."""

from functools import cached_property
from pathlib import Path

from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.settings_file import read_settings
from leveerisk.readers.sources import Sources, discover, label_of


class StudyFolder:
    """The folder that holds study.toml. Nothing is read until it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def settings(self) -> Settings:
        """The content of study.toml."""
        return read_settings(self.path)

    @cached_property
    def sources(self) -> Sources:
        """The files of each table, and the findings about files that are misnamed or given twice."""
        return discover(self.path, self.settings)

    def files(self) -> dict[str, Path]:
        """Return study.toml and every file of a table, by the name under which the user knows it."""
        paths = (self.path / STUDY_FILE, *self.sources.files())
        return {label_of(path, self.path): path for path in paths}
