"""Text and tables on a terminal. Users' text is shown as text: no markup, no control characters."""

import csv
import json
import math
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from leveerisk.contracts.spreadsheets import as_text

MOST_ROWS = 2000  # a table is held in memory to find its widths
MOST_CHARACTERS = 200  # of a cell
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # all but tab and newline

Row = Sequence[Any]


def say(text: object = "") -> None:
    """Print a result."""
    print(_printable(text))


def warn(text: object) -> None:
    """Print a message that is no part of the result, and so stays out of a pipe."""
    print(_printable(text), file=sys.stderr)


def _printable(text: object) -> str:
    return CONTROL_CHARACTER.sub("?", str(text))


def table(names: Sequence[str], rows: Sequence[Row], right: Collection[str] | None = None) -> None:
    """Print rows in columns. The columns named in `right`, or else those with numbers, are aligned right."""
    if right is None:
        aligned_right = [any(_is_number(row[column]) for row in rows) for column in range(len(names))]
    else:
        aligned_right = [name in right for name in names]
    heading = [_cell(name) for name in names]
    body = [[_cell(value) for value in row] for row in rows]
    widths = [max(len(cell) for cell in column) for column in zip(heading, *body)]
    rule = ["-" * width for width in widths]
    for line in (heading, rule, *body):
        cells = [
            cell.rjust(width) if is_right else cell.ljust(width)
            for cell, width, is_right in zip(line, widths, aligned_right)
        ]
        print("  ".join(cells).rstrip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal)


def _cell(value: Any) -> str:
    if value is None or value != value:  # only NaN differs from itself
        return ""
    if isinstance(value, float):
        if 1e5 <= abs(value) < 1e15:  # sums of money read better in full than with an exponent
            return f"{value:,.0f}"
        return f"{value:.5g}"
    text = " ".join(_printable(value).split())
    if len(text) > MOST_CHARACTERS:
        return text[: MOST_CHARACTERS - len("...")] + "..."
    return text


def rows_as(form: str, names: Sequence[str], rows: Iterable[Row]) -> None:
    """Print rows as `json`, `csv` or `table`. The first two take any number of rows, one at a time."""
    if form == "json":
        _print_json(names, rows)
    elif form == "csv":
        _print_csv(names, rows)
    else:
        shown = list(islice(rows, MOST_ROWS + 1))
        table(names, shown[:MOST_ROWS])
        if len(shown) > MOST_ROWS:
            warn(f"Only the first {MOST_ROWS:,} rows are shown; --format csv gives all.")


def _print_json(names: Sequence[str], rows: Iterable[Row]) -> None:
    print("[", end="")
    separator = ""
    for row in rows:
        record = {name: _plain(value) for name, value in zip(names, row)}
        print(separator + json.dumps(record), end="")
        separator = ",\n"
    print("]")


def _print_csv(names: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(as_text, names))
    for row in rows:
        writer.writerow([as_text(value) if isinstance(value, str) else _plain(value) for value in row])


def _plain(value: Any) -> Any:
    """Return a value in a form that JSON can hold."""
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, bytes):
        return value.hex()
    return str(value)
