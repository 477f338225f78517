"""A download's rows on their way to becoming records, and the account of those that are left out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.readers.sources import plain

TOTALS = ("total", "totals", "grandtotal", "sum")
METRES_PER_DEGREE = 111_000  # of latitude; one of longitude is shorter, which the distances here can bear


def is_total(record: Record) -> bool:
    """Whether this is a spreadsheet's last row, which would count everyone twice."""
    return any(plain(record.get(key, "")) in TOTALS for key in ("id", "system", "system_name"))


@dataclass(eq=False)
class Row:
    """One row of a layer. Its geometry, in degrees, joins its record last."""

    layer: str
    file: str
    number: int
    record: Record
    shape: Any = None

    @property
    def system(self) -> str:
        """Its system's id, or '' while it has none."""
        return self.record.get("system", "")


@dataclass
class Account:
    """What the user is told about the rows."""

    notes: list[str] = field(default_factory=list)
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)  # rows, by file and reason
    no_levees: set[str] = field(default_factory=set)  # the systems that are left out as a whole

    def leave_out(self, rows: Iterable[Row], reason: str) -> None:
        """Count these rows as left out."""
        self.left_out.update((row.file, reason) for row in rows)
