"""What an import has to tell its user."""

from dataclasses import dataclass, field
from typing import NamedTuple

from leveerisk.readers.agencies.nld.download import LeftOut


class Remark(NamedTuple):
    """One line about one system."""

    system_id: str
    severity: str  # 'warning' or 'note'
    message: str


@dataclass
class Log:
    """The files that were read, the rows that were left out, and all remarks."""

    layers: list[tuple[str, str, int | None]] = field(default_factory=list)  # file, what it was read as, rows
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on the download as a whole
    remarks: list[Remark] = field(default_factory=list)

    def leave_out(self, file: str, rows: int, reason: str) -> None:
        """Count rows that are not used, if there are any."""
        if rows:
            self.left_out.append(LeftOut(file, int(rows), reason))

    def pass_over(self, file: str, reason: str) -> None:
        """List a whole file as not used."""
        self.layers.append((file, f"not used: {reason}", None))


class SystemLog(NamedTuple):
    """The same, for one system."""

    log: Log
    system_id: str

    def note(self, message: str) -> None:
        self.log.remarks.append(Remark(self.system_id, "note", message))

    def warn(self, message: str) -> None:
        self.log.remarks.append(Remark(self.system_id, "warning", message))

    def leave_out(self, layer: str, rows: int, reason: str) -> None:
        self.log.leave_out(f"{layer} of system {self.system_id}", rows, reason)
