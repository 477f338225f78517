"""What is remembered of placing the structures, so that the next run need place only those that have changed."""

import gzip
import json
import zlib
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from leveerisk.contracts.findings import Finding
from leveerisk.readers.agencies.hazus import Step
from leveerisk.readers.agencies.nsi import Overlap, Tally


class ChunkRecord(NamedTuple):
    """All that came of one chunk of a file, except its rows."""

    digest: str
    systems: list[str]  # those in which it has structures
    findings: list[Finding]
    tally: Tally
    by_id: bool  # whether its file names systems
    longitudes: list[float]  # of its structures that lie in the areas of several systems


@dataclass
class Memory:
    """One placing of a study's structures. An empty one leaves everything to be placed."""

    chunks: dict[str, list[ChunkRecord]] = field(default_factory=dict)  # by the digest of their section of a file
    system_findings: dict[str, list[Finding]] = field(default_factory=dict)  # on each system's structures as a whole
    terrain_findings: list[Finding] = field(default_factory=list)

    def records(self) -> list[ChunkRecord]:
        """Return the chunks in the order of their files."""
        return [record for of_section in self.chunks.values() for record in of_section]

    def to_bytes(self, seal: str) -> bytes:
        """Return it as a file's content. `seal` stands for all that must be the same for it to hold."""
        fields = {
            "seal": seal,
            "chunks": {section: [_written(record) for record in records] for section, records in self.chunks.items()},
            "system_findings": self.system_findings,
            "terrain_findings": self.terrain_findings,
        }
        return gzip.compress(json.dumps(fields, default=asdict).encode(), compresslevel=1, mtime=0)

    @classmethod
    def from_bytes(cls, content: bytes, seal: str) -> "Memory | None":
        """Return None if it has another seal, or is damaged, which gzip's checksum shows."""
        try:
            fields = json.loads(gzip.decompress(content))
        except (OSError, EOFError, ValueError, zlib.error):
            return None
        if not isinstance(fields, dict) or fields.get("seal") != seal:
            return None
        return cls(
            chunks={section: [_read(record) for record in records] for section, records in fields["chunks"].items()},
            system_findings={system: _findings(found) for system, found in fields["system_findings"].items()},
            terrain_findings=_findings(fields["terrain_findings"]),
        )


def _written(record: ChunkRecord) -> dict[str, Any]:
    tally = record.tally
    overlaps = [(*overlap, count, tally.overlap_values[overlap]) for overlap, count in tally.overlap_counts.items()]
    written_tally = {
        "totals": (tally.read, tally.outside_count, tally.outside_value),
        "overlaps": overlaps,
        "hazus_steps": {step.name: count for step, count in tally.hazus_steps.items()},
    }
    return record._asdict() | {"tally": written_tally}


def _read(fields: dict[str, Any]) -> ChunkRecord:
    tally = Tally(*fields["tally"]["totals"])
    for smaller, larger, count, value in fields["tally"]["overlaps"]:
        tally.overlap_counts[Overlap(smaller, larger)] = count
        tally.overlap_values[Overlap(smaller, larger)] = value
    for name, count in fields["tally"]["hazus_steps"].items():
        tally.hazus_steps[Step[name]] = count
    return ChunkRecord(**fields)._replace(tally=tally, findings=_findings(fields["findings"]))


def _findings(written: list[dict[str, Any]]) -> list[Finding]:
    return [Finding(**fields) for fields in written]
