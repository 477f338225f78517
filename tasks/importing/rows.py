"""One system's rows as an import writes them, with a row of `assumptions` for each value that is assumed."""

from typing import Any, NamedTuple

from leveerisk.readers.derive import ROW_IDS
from leveerisk.readers.writing import Row

DIGITS = 7


class Assumed(NamedTuple):
    """A value, the part of the risk that rests on it, and why it is taken. Without a reason it is known."""

    value: float
    affects: str
    reason: str


class SystemRows(dict[str, list[Row]]):
    """By table."""

    def __init__(self, system_id: str) -> None:
        super().__init__()
        self.system_id = system_id

    def add(self, table: str, **cells: Any) -> None:
        """Add a row of this system. Any cell may be `Assumed`."""
        row = {"system_id": self.system_id} | {name: _written(cell) for name, cell in cells.items()}
        self.setdefault(table, []).append(row)
        for name, cell in cells.items():
            if isinstance(cell, Assumed) and cell.reason:
                assumption = {"table_name": table, "row_id": row[ROW_IDS[table]], "column_name": name}
                self.add("assumptions", **assumption, **cell._asdict())


def _written(cell: Any) -> Any:
    value = cell.value if isinstance(cell, Assumed) else cell
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value
