"""Cells to typed values, however people and spreadsheets write them. What is ambiguous is refused, never guessed."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Column
from leveerisk.contracts.findings import suggest
from leveerisk.readers.sources import plain

# How people and programs write an empty cell.
DASHES = ("-", "--", "\u2013", "\u2014")
EMPTY = ("", *DASHES, "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", "<Null>", "<NA>")
YES = ("true", "t", "yes", "y", "1", "1.0", "x")
NO = ("false", "f", "no", "n", "0", "0.0")
PADDING = " \t\r\n\u00a0\u200b\ufeff"  # with the no-break space, the zero-width space and the byte order mark

LARGEST_SPREADSHEET_INTEGER = 1e15  # a spreadsheet keeps 15 digits
LARGEST_EXACT_INTEGER = 2**53  # beyond it, a float no longer holds every whole number
FRACTIONS_CITED = 1000  # of one column's cells that should be whole numbers


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """A number with this decimal mark. A space or an apostrophe may also stand between its thousands."""
    whole_part = rf"(\d+|[1-9]\d{{0,2}}([{thousands} ']\d{{3}})+)"
    return re.compile(rf"[+-]?({whole_part}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?")


NUMBER_BY_DECIMAL_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a thousand, or one and a bit
TRUE_NUMBER = "e0"  # ends a spreadsheet's true number, so that its 1.234 is not taken for ambiguous text
COMMA_OR_TWO_POINTS = r",|\.\d{3}\.\d{3}"  # without either, no number can show a decimal comma
ACCOUNTING_ZERO = re.compile(r"\$\s*-")  # as Excel's accounting format shows 0
ID_TO_MEND = r"^\d+[.,]\d|^[=']|[^\x00-\x7f]"  # what `_identifier` might change


class Fault(NamedTuple):
    """Cells that are wrong in the same way."""

    indices: np.ndarray
    message: str


class Parsed(NamedTuple):
    """A column in its contract's type, null where a cell is empty or has a fault."""

    values: pa.Array
    faults: list[Fault]


def parse(array: pa.Array, column: Column, mark: str | None) -> Parsed:
    """Parse an array from `as_array` by the column's kind. `mark` is the file's decimal mark, or None if it is open."""
    if column.kind == "real":
        return numbers(array, column, mark)
    if column.kind == "integer":
        return _integers(array, column, mark)
    if column.kind == "id":
        return identifiers(array, column)
    texts = array.cast(pa.string())
    if column.kind == "text":
        return _free_text(texts, column)
    if column.kind == "flag":
        return _each_distinct(without(texts, EMPTY), _flag, pa.bool_())
    return _each_distinct(without(texts, EMPTY), lambda text: _choice(text, column), pa.string())


def as_array(column: Any, numeric: bool, verbatim: bool = False) -> pa.Array:
    """A column of a `Raw` as one plain Arrow array, with any text trimmed unless it is `verbatim`."""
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
    if column.type == pa.string() and not verbatim and not has_only(column, "!", "~"):
        column = pc.utf8_trim(column, PADDING)
    return column


def has_only(texts: pa.Array, first: str, last: str) -> bool:
    """Whether every character is in this range of ASCII. It is far quicker than a look at each cell."""
    content = _bytes_of(texts)
    return not len(content) or (ord(first) <= content.min() and content.max() <= ord(last))


def _bytes_of(texts: pa.Array) -> np.ndarray:
    """All the cells' text in one run."""
    _, starts, content = texts.buffers()
    if not len(texts) or content is None:
        return np.empty(0, np.uint8)
    bounds = np.frombuffer(starts, np.int32, len(texts) + 1, texts.offset * np.dtype(np.int32).itemsize)
    return np.frombuffer(content, np.uint8)[bounds[0] : bounds[-1]]


def _cell_text(cell: Any, numeric: bool) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < LARGEST_SPREADSHEET_INTEGER:
        return str(int(cell))
    text = repr(cell)
    if numeric and "e" not in text:
        return text + TRUE_NUMBER
    return text


def without(array: pa.Array, blanks: Iterable[str]) -> pa.Array:
    """The texts, with null in place of each of these."""
    lengths = pc.min_max(pc.binary_length(array)).as_py()
    fitting = [text for text in blanks if (lengths["min"] or 0) <= len(text.encode()) <= (lengths["max"] or 0)]
    if not fitting:
        return array
    blank = pc.is_in(array, pa.array(fitting, pa.string()))
    return pc.if_else(blank, None, array) if pc.any(blank).as_py() else array


def _each_distinct(array: pa.Array, convert: Callable[[str], Any], kind: pa.DataType) -> Parsed:
    """Convert each distinct text once. `convert` raises ValueError with the message for a bad one."""
    coded = array.dictionary_encode()
    values = []
    message_by_code = {}
    for code, text in enumerate(coded.dictionary.to_pylist()):
        try:
            values.append(convert(text))
        except ValueError as error:
            values.append(None)
            message_by_code[code] = str(error)
    faults = _faults_by_code(coded.indices, message_by_code) if message_by_code else []
    return Parsed(pa.array(values, kind).take(coded.indices), faults)


def _faults_by_code(cell_codes: pa.Array, message_by_code: dict[int, str]) -> list[Fault]:
    """One sort groups the bad cells by their text, however many distinct bad texts there are."""
    codes = cell_codes.fill_null(-1).to_numpy()
    indices = np.flatnonzero(np.isin(codes, list(message_by_code)))
    indices = indices[np.argsort(codes[indices], kind="stable")]
    groups = np.split(indices, np.flatnonzero(np.diff(codes[indices])) + 1)
    return [Fault(group, message_by_code[codes[group[0]]]) for group in groups]


def _bare(text: str) -> str:
    """A number's text without currency and percent signs, and with typographic signs as their ASCII forms."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return text.strip("'$€£% ").replace("$", "")


def _possible_marks(bare: str) -> list[str]:
    """The decimal marks under which this text is a number."""
    return [mark for mark, pattern in NUMBER_BY_DECIMAL_MARK.items() if pattern.fullmatch(bare)]


def decimal_mark(columns: list[pa.Array], separator: str, in_us_units: bool = False) -> str | None:
    """The decimal mark that a file's numbers show, or None if it is open.

    Where they show neither, it is a point in a file that is separated by commas, or that is in US units.
    """
    # Semicolons are the separator of the countries that write decimal commas, so there a point proves nothing.
    if separator != ";" and not _any_match(columns, COMMA_OR_TWO_POINTS):
        return "."
    shown = _marks_shown(columns)
    if not shown and separator != ";" and (separator == "," or in_us_units):
        return "."
    return shown.pop() if len(shown) == 1 else None


def assumed_thousands(columns: list[pa.Array]) -> str | None:
    """A number such as 5,000, if the file has one and no other number shows what its comma means."""
    if not _any_match(columns, ",") or _marks_shown(columns):
        return None
    return next((text for text in _distinct(columns) if "," in text and AMBIGUOUS_NUMBER.fullmatch(_bare(text))), None)


def assumed_decimals(columns: list[pa.Array]) -> str | None:
    """A number such as 5.000, if every point in the file's texts stands as a thousands mark could."""
    example = None
    for column in columns:
        if column.type != pa.string():
            continue
        with_point = column.filter(pc.match_substring(column, "."))
        for text in pc.unique(with_point):
            if text.as_py().endswith(TRUE_NUMBER):
                continue
            if not AMBIGUOUS_NUMBER.fullmatch(_bare(text.as_py())):
                return None
            example = example or text.as_py()
    return example


def _any_match(columns: list[pa.Array], pattern: str) -> bool:
    texts = (column for column in columns if column.type == pa.string())
    return any(pc.any(pc.match_substring_regex(column, pattern)).as_py() for column in texts)


def _distinct(columns: list[pa.Array]) -> Iterator[str]:
    for column in columns:
        if column.type == pa.string():
            yield from pc.unique(column).drop_null().to_pylist()


def _marks_shown(columns: list[pa.Array]) -> set[str]:
    possible = (_possible_marks(_bare(text)) for text in _distinct(columns))
    return {marks[0] for marks in possible if len(marks) == 1}


def numbers(array: pa.Array, column: Column, mark: str | None) -> Parsed:
    """Parse floats. NaN counts as empty; infinity is kept for the contract to refuse."""
    if array.type == pa.float32():
        array = array.cast(pa.string())  # the decimal that was meant, not its nearest single-precision value
        mark = "."
    if pa.types.is_boolean(array.type) or pa.types.is_binary(array.type):
        return Parsed(pa.nulls(len(array), pa.float64()), [Fault(np.arange(len(array)), "this is not a number.")])
    if array.type == pa.string():
        values, faults = _numbers_from_text(without(array, EMPTY), column, mark)
    else:
        values, faults = array.cast(pa.float64(), safe=False), []
    if pa.types.is_integer(array.type):
        return Parsed(values, faults)
    is_nan = pc.is_nan(values)
    if pc.any(is_nan).as_py():
        values = pc.if_else(is_nan, None, values)
    return Parsed(values, faults)


def _numbers_from_text(texts: pa.Array, column: Column, mark: str | None) -> Parsed:
    if mark == ".":
        # Most columns hold only plain numbers, which Arrow reads far faster.
        with suppress(pa.ArrowInvalid):
            return Parsed(texts.cast(pa.float64()), [])
    return _each_distinct(texts, lambda text: _number(text, column, mark), pa.float64())


def _number(text: str, column: Column, mark: str | None) -> float:
    for word, value in column.words:
        if plain(word) == plain(text):
            return value
    if ACCOUNTING_ZERO.fullmatch(text):
        return 0.0
    bare = _bare(text)
    marks = _possible_marks(bare)
    if not marks:
        if plain(text) in ("inf", "infinity"):
            return math.inf
        raise ValueError(_not_a_number(text, column))
    if mark is None and AMBIGUOUS_NUMBER.fullmatch(bare):
        raise ValueError(
            f"'{text}' is ambiguous: its mark may be a decimal or a thousands mark. Write it without a "
            "thousands mark, or give `decimal` for this table in study.toml."
        )
    if mark not in marks:
        mark = marks[0]
    thousands_marks = r"[ '.]" if mark == "," else r"[ ',]"
    digits = re.sub(thousands_marks, "", bare).replace(",", ".")
    if "%" not in text:
        return float(digits)
    if column.unit not in ("probability", "share"):
        raise ValueError(f"'{text}' is a percentage, which this column is not.")
    if "e" in digits.lower():
        return float(digits) / 100
    return float(digits + "e-2")  # unlike a division, this gives 0.7% the very float that 0.007 has


def _not_a_number(text: str, column: Column) -> str:
    if column.words:
        words = ", ".join(word.replace("_", " ") for word, _ in column.words)
        return f"'{text}' is neither a number nor one of: {words}."
    return f"'{text}' is not a number. Give the number alone, or leave the cell empty if it may be."


def _integers(array: pa.Array, column: Column, mark: str | None) -> Parsed:
    values, faults = numbers(array, column, mark)
    floats = values.to_numpy(zero_copy_only=False)
    empty = np.isnan(floats)
    not_whole = ~empty & ((floats != np.round(floats)) | (np.abs(floats) > LARGEST_EXACT_INTEGER))
    for index in np.flatnonzero(not_whole)[:FRACTIONS_CITED]:
        faults.append(Fault(np.array([index]), f"{floats[index]:g} is not a whole number."))
    null = empty | not_whole
    return Parsed(pa.array(np.where(null, 0, floats).astype(np.int64), mask=null), faults)


def identifiers(array: pa.Array, column: Column, known_ids: Collection[str] = ()) -> Parsed:
    """Parse ids as text. One that became a number on its way here is written as it was.

    Where an id may be left out, a spelling of an empty cell such as NA is an id only if it is among `known_ids`.
    """
    if pa.types.is_floating(array.type):
        texts = [None if cell is None or math.isnan(cell) else _cell_text(cell, False) for cell in array.to_pylist()]
        array = pa.array(texts, pa.string())
    elif array.type != pa.string():
        return Parsed(array.cast(pa.string()), [])
    blanks = [text for text in EMPTY if text not in known_ids] if column.nullable else [""]
    array = without(array, blanks)
    if has_only(array, "0", "9") or not pc.any(pc.match_substring_regex(pc.unique(array), ID_TO_MEND)).as_py():
        return Parsed(array, [])
    return _each_distinct(array, _identifier, pa.string())


def _identifier(text: str) -> str:
    if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", text):
        return _id_from_exponent(text)
    text = unicodedata.normalize("NFC", text)
    text = re.sub(r'^="(.*)"$', r"\1", text)  # ="007" is how some programs keep a spreadsheet from dropping zeros
    text = re.sub("^'(?=[-=+@])", "", text)  # the apostrophe of `spreadsheets.as_text`
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)  # 12.0 was the id 12


def _id_from_exponent(text: str) -> str:
    """An id such as 5.905000048E+09 in full, if all its digits are still there."""
    in_full = f"{float(text.replace(',', '.')):.0f}"
    mantissa = re.split("[eE]", text)[0]
    digits_kept = len(re.sub(r"\D", "", mantissa))
    if digits_kept < len(in_full):
        raise ValueError(
            f"'{text}' is an id that a spreadsheet has rounded. Format the column as text, and "
            "take the ids from their source again."
        )
    return in_full


def _free_text(texts: pa.Array, column: Column) -> Parsed:
    if column.label:
        texts = pc.replace_substring_regex(texts, "^'([-=+@])", r"\1")  # the apostrophe of `spreadsheets.as_text`
    blanks = ("",) if column.name == "name" else EMPTY  # a levee may be named NA or None
    return Parsed(without(texts, blanks), [])


def _choice(text: str, column: Column) -> str:
    for option in column.choices:
        if plain(option) == plain(text):
            return option
    raise ValueError(f"'{text}' is not {column.rule}.{suggest(text, column.choices)}")


def _flag(text: str) -> bool:
    if text.lower() in YES:
        return True
    if text.lower() in NO:
        return False
    raise ValueError(f"'{text}' is neither yes nor no.")
