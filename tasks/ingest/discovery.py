"""What can be told of a study without reading its tables, or importing anything heavy: its files and their digests."""

from functools import cached_property
from pathlib import Path

from leveerisk.contracts.settings import STUDY_FILE, Settings, read_settings
from leveerisk.readers.sources import Sources, discover, label_of
from leveerisk.warehouse.store import Warehouse


class StudyFolder:
    def __init__(self, folder: Path, store: Warehouse) -> None:
        self.path, self._store = folder, store

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.path)

    @cached_property
    def sources(self) -> Sources:
        return discover(self.path, self.settings)

    def digests(self) -> dict[str, str]:
        files = (self.path / STUDY_FILE, *self.sources.files())
        found = {label_of(path, self.path): self._store.digest(path) for path in files}
        return found | {str(finding): "" for finding in self.sources.findings}
