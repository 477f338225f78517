"""The study that an import writes into: what the last import left there, and what its user has done since."""

import json
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

from leveerisk.contracts.findings import refusal
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.contracts.settings_file import read_settings
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.sources import TERRAIN, Sources, discover
from leveerisk.readers.study import read_study
from leveerisk.readers.writing import Row
from leveerisk.tasks.importing.merge import edited_systems, read_edited

MEMORY = ".nld-import.json"  # what the last import read and wrote, to tell the user's edits from it
OF_EVERY_IMPORT = ("systems", "reaches", "subbasins", "closures", "pumps", "assumptions")
OF_RIVERS = ("profiles", "hazard_curves", "hazards", "peaks", "ratings")  # touched only if an import has rows for them
NAMING_REACHES = ("reach_id", "target", "mode_id")
GIVING_LOSSES = ("loss_curves", "consequence_curves", "inundation_grids", "risk_boxes")


class Earlier:
    """A folder that is new has nothing of either."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.memory = _memory(folder)
        self.settings = read_settings(folder) if (folder / STUDY_FILE).exists() else Settings()
        self.sources = discover(folder, self.settings) if folder.exists() else Sources({}, [], [], [])
        self._edited: dict[str, list[Row]] = {}

    def imported(self, table: str) -> list[Row]:
        """The rows that the last import gave."""
        return self.memory["rows"].get(table, [])

    def edited(self, table: str) -> list[Row]:
        """The rows as they stand. Raise StudyError if they are in a form that an import cannot write back."""
        if table not in self._edited:
            self._edited[table] = read_edited(self.folder, table, self.sources.tables.get(table, []), self.settings)
        return self._edited[table]

    @cached_property
    def _systems_by_own_table(self) -> dict[str, set[str]]:
        """The systems of which the user's own tables speak."""
        skipped = {*OF_EVERY_IMPORT, *OF_RIVERS, "structures", TERRAIN} - (
            set() if self.imported("profiles") else {"profiles"}
        )
        own = {name: files for name, files in self.sources.tables.items() if name not in skipped}
        if not own and not self.sources.workbooks:
            return {}
        tables = read_study(self.folder, self.settings, Sources(own, self.sources.workbooks, [], [])).tables
        return {
            name: set(data["system_id"].to_pylist())
            for name, data in tables.items()
            if "system_id" in data.column_names
        }

    def systems_in(self, *tables: str) -> set[str]:
        """The systems that have rows in any of these tables of the user's own."""
        return {system for table in tables for system in self._systems_by_own_table.get(table, ())}

    def _edited_in(self, table: str, column: str | None = None) -> set[str]:
        if not self.imported(table) and table in OF_RIVERS:
            return set()
        return edited_systems(table, self.imported(table), self.edited(table), column)

    @cached_property
    def reaches_to_keep(self) -> dict[str, list[Row]]:
        """By system, the last import's reaches wherever a new cut would move an edit or a row to another stretch."""
        naming = [name for name, table in STUDY_TABLES.items() if set(table.names).intersection(NAMING_REACHES)]
        built_on = self.systems_in(*naming).union(*map(self._edited_in, ("reaches", "closures", "profiles")))
        reaches = defaultdict(list)
        for row in self.imported("reaches"):
            if row["system_id"] in built_on:
                reaches[row["system_id"]].append(row)
        return dict(reaches)

    @cached_property
    def own_aeps(self) -> dict[str, float | None]:
        """By system, each overtopping AEP that the user has given or changed."""
        changed = self._edited_in("systems", "overtopping_aep")
        return {
            row["system_id"]: row.get("overtopping_aep")
            for row in self.edited("systems")
            if row["system_id"] in changed
        }

    @cached_property
    def with_own_floods(self) -> set[str]:
        """The systems whose floods the user gave. New profiles would overrule those."""
        own = self._edited_in("systems", "hazard_id") | self._edited_in("reaches", "stage_offset")
        own |= self.systems_in("profiles", "hydrographs")
        return own - {row["system_id"] for row in self.imported("profiles")}


def _memory(folder: Path) -> dict[str, Any]:
    if (folder / MEMORY).exists():
        try:
            return dict(json.loads((folder / MEMORY).read_bytes()))
        except ValueError:
            message = "it is damaged, so your edits cannot be told apart. Import into a new folder."
            raise refusal(MEMORY, message) from None
    has_settings = (folder / STUDY_FILE).exists() and not names_only_services(read_settings(folder))
    if folder.is_file() or has_settings or (folder.exists() and discover(folder, Settings()).tables):
        raise refusal(str(folder), "it holds tables that no import wrote. Name a new folder.")
    return {"records": {}, "rows": {}}


def names_only_services(settings: Settings) -> bool:
    """Such a study.toml was written to point a first fetch somewhere else."""
    return settings.model_fields_set == {"services"}
