"""Cells to typed values, however people and spreadsheets write them. What is ambiguous is refused, never guessed."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Column
from leveerisk.contracts.findings import suggest
from leveerisk.readers.sources import plain

EMPTY = (
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "NA",
    "na",
    "N/A",
    "n/a",
    "#N/A",
    "NaN",
    "nan",
    "null",
    "NULL",
    "None",
    "<Null>",
    "<NA>",
)
FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a thousand, or one and a bit
STYLES = {
    mark: re.compile(rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}


class Parsed(NamedTuple):
    values: pa.Array
    faults: list[tuple[np.ndarray, str]]  # row indices, and what is wrong with them


def as_array(column: Any, numeric: bool) -> pa.Array:
    """One plain Arrow array, with any text trimmed."""
    if isinstance(column, list):
        column = pa.array([_cell_text(cell, numeric) for cell in column], pa.string())
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if isinstance(column, pa.ExtensionArray):
        column = column.storage
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.type in (pa.large_string(), pa.string_view(), pa.null()) or pa.types.is_temporal(column.type):
        column = column.cast(pa.string())
    if pa.types.is_nested(column.type):
        column = pa.array([None if cell is None else str(cell) for cell in column.to_pylist()], pa.string())
    return pc.utf8_trim(column, " \t\r\n\u00a0\u200b\ufeff") if column.type == pa.string() else column


def _cell_text(cell: Any, numeric: bool) -> str:
    if isinstance(cell, float):
        return (
            str(int(cell))
            if cell.is_integer() and abs(cell) < 1e15
            else repr(cell) + ("e0" if numeric and "e" not in repr(cell) else "")
        )  # a true number is never ambiguous
    return str(cell)


def without(array: pa.Array, blanks: Iterable[str]) -> pa.Array:
    blank = pc.is_in(array, pa.array(blanks, pa.string()))
    return pc.if_else(blank, None, array) if pc.any(blank).as_py() else array


def _each_distinct(array: pa.Array, convert: Callable[[str], Any], kind: pa.DataType) -> Parsed:
    """Convert each distinct text once. `convert` raises ValueError with the message for a bad one."""
    coded = array.dictionary_encode()
    values, problems = [], {}
    for code, text in enumerate(coded.dictionary.to_pylist()):
        try:
            values.append(convert(text))
        except ValueError as error:
            values.append(None)
            problems[code] = str(error)
    faults = []
    if problems:
        codes = coded.indices.fill_null(-1).to_numpy()
        rows = np.flatnonzero(np.isin(codes, list(problems)))
        rows = rows[np.argsort(codes[rows], kind="stable")]
        faults = [
            (group, problems[codes[group[0]]]) for group in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1)
        ]
    return Parsed(pa.array(values, kind).take(coded.indices), faults)


def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return text.strip("'$€£% ").replace("$", "")


def _plainly_numeric(array: pa.Array) -> pa.Array | None:
    try:
        return without(array, EMPTY).cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def decimal_mark(columns: list[pa.Array], separator: str) -> str | None:
    """The decimal mark that a file's numbers show; None if they show both, or leave it open where it could be
    either."""
    texts = [column for column in columns if column.type == pa.string()]
    if separator != ";" and not any(pc.any(pc.match_substring(column, ",")).as_py() for column in texts):
        return "."
    seen: set[str] = set()
    for column in texts:
        for text in map(_bare, pc.unique(column).drop_null().to_pylist()):
            fits = [mark for mark, style in STYLES.items() if style.fullmatch(text)]
            seen.update(fits if len(fits) == 1 else ())
    return seen.pop() if len(seen) == 1 else None


def _number(text: str, column: Column, mark: str | None) -> float:
    words = {plain(word): value for word, value in column.words}
    if plain(text) in words:
        return words[plain(text)]
    bare = _bare(text)
    fits = [style for style in STYLES if STYLES[style].fullmatch(bare)]
    if not fits:
        if plain(text) in ("inf", "infinity"):
            return float("inf")
        if words:
            raise ValueError(
                f"'{text}' is neither a number nor one of: "
                f"{', '.join(word.replace('_', ' ') for word, _ in column.words)}."
            )
        raise ValueError(f"'{text}' is not a number. Give the number alone, or leave the cell empty if it may be.")
    if EITHER_WAY.fullmatch(bare) and mark is None:
        raise ValueError(
            f"'{text}' is ambiguous: its mark may be a decimal or a thousands mark. Write it without a "
            "thousands mark, or give `decimal` for this table in study.toml."
        )
    mark = mark if mark in fits else fits[0]
    digits = re.sub(r"[ '.]" if mark == "," else r"[ ',]", "", bare).replace(",", ".")
    if "%" not in text:
        return float(digits)
    if column.unit not in ("probability", "share"):
        raise ValueError(f"'{text}' is a percentage, which this column is not.")
    return float(digits) / 100 if "e" in digits.lower() else float(digits + "e-2")


def numbers(array: pa.Array, column: Column, mark: str | None) -> Parsed:
    """Floats. NaN counts as empty; infinity is kept for the contract to refuse."""
    if array.type == pa.float32():
        array = array.cast(pa.string())  # the decimal that was meant, not its nearest single-precision value
        mark = "."
    if pa.types.is_boolean(array.type) or pa.types.is_binary(array.type):
        return Parsed(pa.nulls(len(array), pa.float64()), [(np.arange(len(array)), "this is not a number.")])
    values = (
        array.cast(pa.float64(), safe=False)
        if array.type != pa.string()
        else (_plainly_numeric(array) if mark == "." else None)
    )
    faults: list[tuple[np.ndarray, str]] = []
    if values is None:
        values, faults = _each_distinct(without(array, EMPTY), lambda text: _number(text, column, mark), pa.float64())
    if pc.any(nan := pc.is_nan(values)).as_py():
        values = pc.if_else(nan, None, values)
    return Parsed(values, faults)


def integers(array: pa.Array, column: Column, mark: str | None) -> Parsed:
    values, faults = numbers(array, column, mark)
    floats = values.to_numpy(zero_copy_only=False)
    bad = ~np.isnan(floats) & ((floats != np.round(floats)) | (np.abs(floats) > 2**53))
    faults += [(np.array([row]), f"{floats[row]:g} is not a whole number.") for row in np.flatnonzero(bad)[:1000]]
    return Parsed(
        pa.array(np.where(bad | np.isnan(floats), 0, floats).astype(np.int64), mask=bad | np.isnan(floats)), faults
    )


def _identifier(text: str) -> str:
    if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", text):
        value = float(text.replace(",", "."))
        if len(re.sub(r"\D", "", re.split("[eE]", text)[0])) < len(f"{value:.0f}"):
            raise ValueError(
                f"'{text}' is an id that a spreadsheet has rounded. Format the column as text, and "
                "take the ids from their source again."
            )
        return f"{value:.0f}"
    text = re.sub(r'^="(.*)"$', r"\1", unicodedata.normalize("NFC", text))
    return re.sub(r"^(\d+)[.,]0+$", r"\1", re.sub("^'(?=[-=+@])", "", text))


def identifiers(array: pa.Array, column: Column) -> Parsed:
    """Ids as text: one that became a number on its way here is written as it was."""
    if pa.types.is_floating(array.type):
        array = pa.array(
            [None if cell is None or cell != cell else _cell_text(cell, False) for cell in array.to_pylist()],
            pa.string(),
        )
    elif array.type != pa.string():
        return Parsed(array.cast(pa.string()), [])
    array = without(array, EMPTY if column.nullable else ("",))
    if not pc.any(pc.match_substring_regex(pc.unique(array), r"^\d+[.,]\d|^[=']|[^\x00-\x7f]")).as_py():
        return Parsed(array, [])
    return _each_distinct(array, _identifier, pa.string())


def _choice(text: str, column: Column) -> str:
    for option in column.choices:
        if plain(option) == plain(text):
            return option
    raise ValueError(f"'{text}' is not {column.rule}.{suggest(text, column.choices)}")


def _flag(text: str) -> bool:
    if text.lower() not in FLAGS:
        raise ValueError(f"'{text}' is neither yes nor no.")
    return FLAGS[text.lower()]


def parse(array: pa.Array, column: Column, mark: str | None) -> Parsed:
    if column.kind in ("real", "integer"):
        return (numbers if column.kind == "real" else integers)(array, column, mark)
    if column.kind == "id":
        return identifiers(array, column)
    texts = array.cast(pa.string())
    if column.kind == "text":
        texts = pc.replace_substring_regex(texts, "^'([-=+@])", r"\1") if column.label else texts  # see `as_text`
        return Parsed(without(texts, ("",) if column.name == "name" else EMPTY), [])
    if column.kind == "flag":
        return _each_distinct(without(texts, EMPTY), _flag, pa.bool_())
    return _each_distinct(without(texts, EMPTY), lambda text: _choice(text, column), pa.string())
