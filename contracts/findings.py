"""What leveerisk has to tell the user about their data, and the errors that it raises."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

SEVERITIES = ("error", "warning", "default", "note")


@dataclass(frozen=True)
class Finding:
    """An error stops the run; a warning asks for a look; a default stands in for missing data; a note informs."""

    severity: str
    table_name: str
    message: str
    system_id: str | None = None
    hazard_id: str | None = None
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = self.file or self.table_name
        if self.row is not None:
            place += f" row {self.row}"
        if self.column:
            place += f", {self.column}"
        owner = f" (system {self.system_id})" if self.system_id else ""
        return f"{place}: {self.message}{owner}" if place else self.message + owner


class LeveeRiskError(Exception):
    """Something that the user can put right; its message says how."""


class StudyError(LeveeRiskError):
    """Bad input. `findings` holds every fault found."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        self.findings = list(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(str(finding) for finding in self.findings)


class WarehouseError(LeveeRiskError):
    """The warehouse is missing, damaged or of a newer format, or a query on it failed."""


class ServiceError(LeveeRiskError):
    """A fetch could write no study, or Prefect cannot be used, through no fault of the input. It may work later."""


class CatalogWarning(UserWarning):
    """Something of the user's in catalog.duckdb has been given another name or place. None of it is lost."""


def refusal(file: str, message: str, table_name: str = "") -> StudyError:
    """The error for a file that cannot be used at all."""
    return StudyError([Finding("error", table_name, message, file=file)])


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or ''."""
    folded = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), folded, n=1, cutoff=0.6)
    return f" Did you mean '{folded[near[0]]}'?" if near else ""


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(str(name) for name in names[:most]) + more


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, such as '1 system' or '1,200 systems'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def rounded(value: float) -> str:
    """A result as a finding gives it, such as '0.0851' or '15,600,412'."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
