"""What a run consists of. Writing its manifest is what publishes a run."""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

FORMAT = 2  # in format 1 a part's name had all 64 digits, and a manifest had no `libraries`
PART_NAME_DIGITS = 32  # of its SHA-256; all 64 would strain Windows' limit on a path
GRID = "grid:"  # marks those of a manifest's files that only reading `inundation_grids` reveals


class Part(NamedTuple):
    """One immutable Parquet file, named by the beginning of the SHA-256 of its bytes."""

    table: str
    item: str  # the stage that wrote it, or the table's own name for an input
    batch: str
    name: str
    rows: int
    size: int  # in bytes

    @property
    def file(self) -> str:
        """Its path from the warehouse's folder."""
        return f"parts/{self.table}/{self.name}.parquet"


@dataclass(frozen=True)
class Manifest:
    """One run. The names of these fields are the warehouse's format, so they never change."""

    run_id: str
    started_at: str
    version: str
    code: str  # digest of the code and of the numerical libraries' versions
    settings: dict[str, Any]
    files: dict[str, str]  # digest of every file of the study that was read
    exposure: str  # digest of all that the placed structures and sampled grids depend on
    parts: list[Part]
    columns: dict[str, list[str]]  # of each table as it was written, so that later formats can read it
    systems: int
    systems_computed: int
    set_aside: list[str] = field(default_factory=list)
    seconds: float = 0.0
    format_version: int = FORMAT
    libraries: dict[str, str] = field(default_factory=dict)  # the versions that are part of `code`

    @property
    def systems_reused(self) -> int:
        """How many systems had no stage computed."""
        return self.systems - self.systems_computed - len(self.set_aside)

    def parts_of(self, table: str) -> list[Part]:
        """Return the parts of one table."""
        return [part for part in self.parts if part.table == table]

    def to_json(self) -> str:
        """Return the text of the manifest's file."""
        return json.dumps(vars(self))

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Manifest":
        """Make a manifest from the parsed text of its file."""
        fields["parts"] = [Part(*part) for part in fields["parts"]]
        return cls(**fields)
