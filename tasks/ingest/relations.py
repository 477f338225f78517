"""Which systems, hazards and flood groups a study has, and whose rows each of them reads."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa

from leveerisk.readers.derive import STORM_GROUP

HAZARD_SOURCES = ("hazard_curves", "hazards", "peaks")  # a hazard exists if one of these tables names it

Related = dict[str, list[str]]  # for `system_id` and `hazard_id`, the keys whose rows one key reads


@dataclass(frozen=True)
class Relations:
    """Systems that are set aside for bad input are not among these."""

    hazard_of: dict[str, str | None]  # by system
    group_of: dict[str, str]  # by system
    sources_of: dict[str, list[str]]  # by hazard: itself, and any hazards that it combines

    @classmethod
    def of(
        cls, systems: pa.Table, hazards: pa.Table, hazard_ids: Iterable[str], set_aside: Collection[str]
    ) -> "Relations":
        """Read the relations from the tables `systems` and `hazards`. Every mapping is sorted by its ids."""
        hazard_of = {}
        group_of = {}
        rows = systems.select(["system_id", "hazard_id", "flood_group"]).sort_by("system_id")
        for row in rows.to_pylist():
            if row["system_id"] not in set_aside:
                hazard_of[row["system_id"]] = row["hazard_id"]
                group_of[row["system_id"]] = row["flood_group"]
        sources_of = {hazard: [hazard] for hazard in sorted(hazard_ids)}
        for row in hazards.select(["hazard_id", "source_a", "source_b"]).to_pylist():
            sources_of[row["hazard_id"]] = [hazard for hazard in row.values() if hazard]
        return cls(hazard_of, group_of, sources_of)

    def is_in_storm_group(self, system: str) -> bool:
        """Return whether a system is in the one flood group that all systems with storms share."""
        return self.group_of[system] == STORM_GROUP

    @cached_property
    def related(self) -> dict[str, dict[str, Related]]:
        """For each scope of a stage, its keys and whose rows each reads."""
        members = defaultdict(list)
        for system, group in self.group_of.items():
            members[group].append(system)
        return {
            "system_id": {
                system: {"system_id": [system], "hazard_id": [hazard] if hazard else []}
                for system, hazard in self.hazard_of.items()
            },
            "hazard_id": {hazard: {"hazard_id": sources} for hazard, sources in self.sources_of.items()},
            "flood_group": {group: {"system_id": members[group]} for group in sorted(members)},
            "": {"": {}},
        }
