"""One column of a DataFrame to the type that its contract stores, with the cells that break the contract.

Nothing is rounded or guessed: 1.7 is no whole number, and the text "3.5" is no number. A column of one type is
converted at once, and only a column of mixed objects cell by cell.
"""

import datetime
from collections.abc import Callable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from leveerisk.contracts.columns import Column
from leveerisk.contracts.schemas import out_of_bounds

LARGEST_EXACT_INTEGER = 2**53  # beyond it, a float no longer holds every whole number
NUMBER_TYPES = ("integer", "floating", "mixed-integer-float")  # as pandas' `infer_dtype` names them
FLAG_WORDS = {"yes": True, "true": True, "no": False, "false": False}
EXPECTED = {"id": "text or a whole number", "text": "text", "flag": "True or False", "reals": "a list of numbers"}
WKB_TYPES = (bytes, bytearray, memoryview)
POLYGON_TYPES = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


class Converted(NamedTuple):
    """A column in its stored type. None, NaN, pd.NA and blank text are all null."""

    values: pa.Array
    wrong: np.ndarray  # for each cell, whether it holds something that the column does not allow


def convert(series: pd.Series, column: Column) -> Converted:
    """Convert a column, and mark the cells of a wrong type, beyond its bounds or outside its choices."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        return _categories(series, column)
    if column.kind in ("real", "integer"):
        return _numbers(series, column)
    if column.kind == "flag":
        return _flags(series)
    if column.kind == "reals":
        return _cell_by_cell(series, _list_of_numbers, pa.list_(pa.float64()))
    if column.kind == "geometry":
        return _geometries(series, column)
    return _texts(series, column)


def expectation(column: Column) -> str:
    """What each cell must be, in words that can follow 'is not'."""
    if column.choices:
        return column.rule
    if column.kind == "geometry":
        return f"a {'polygon' if column.polygons else 'geometry'} as shapely, WKB or WKT"
    if column.kind == "integer":
        return f"a whole number {column.rule}".strip()
    if column.kind == "real":
        number = f"a finite number {column.rule}".strip()
        words = ", ".join(word for word, _ in column.words)
        return f"{number}, or one of {words}" if words else number
    return EXPECTED[column.kind]


def is_empty(converted: Converted) -> np.ndarray:
    """For each cell, whether the user left it empty."""
    return converted.values.is_null().to_numpy(zero_copy_only=False) & ~converted.wrong


def _type_of(series: pd.Series) -> str:
    return pd.api.types.infer_dtype(series, skipna=True)


def _none_wrong(values: pa.Array) -> Converted:
    return Converted(values, np.zeros(len(values), bool))


def _cell_by_cell(series: pd.Series, convert_cell: Callable[[Any], Any], stored_type: pa.DataType) -> Converted:
    """`convert_cell` raises ValueError, TypeError or OverflowError for a cell that it cannot take."""
    cells = series.to_numpy(dtype=object)
    values = [None] * len(cells)
    wrong = np.zeros(len(cells), bool)
    for row in np.flatnonzero(~pd.isna(cells)):
        try:
            values[row] = convert_cell(cells[row])
        except (ValueError, TypeError, OverflowError):
            wrong[row] = True
    return Converted(pa.array(values, stored_type), wrong)


def _categories(series: pd.Series, column: Column) -> Converted:
    categories = convert(pd.Series(series.cat.categories), column)
    codes = series.cat.codes.to_numpy()
    values = categories.values.take(pa.array(codes, mask=codes < 0))
    return Converted(values, np.isin(codes, np.flatnonzero(categories.wrong)))


def _floats(series: pd.Series) -> np.ndarray:
    floats = series.to_numpy(dtype=float, na_value=np.nan)
    if str(series.dtype).lower() in ("float32", "float[pyarrow]"):
        # Take the decimal that was meant, not its nearest single-precision value, as the readers do for a file.
        decimals = pa.array(floats.astype(np.float32)).cast(pa.string())
        return decimals.cast(pa.float64()).to_numpy()
    return floats


def _not_whole(floats: np.ndarray) -> np.ndarray:
    inexact = (floats != np.round(floats)) | (np.abs(floats) >= LARGEST_EXACT_INTEGER)
    return inexact & ~np.isnan(floats)


def _as_integers(floats: np.ndarray, wrong: np.ndarray) -> pa.Array:
    null = wrong | np.isnan(floats)
    return pa.array(np.where(null, 0, floats).astype(np.int64), mask=null)


def _numbers(series: pd.Series, column: Column) -> Converted:
    if _type_of(series) in NUMBER_TYPES and series.dtype != object:
        floats = _floats(series)
        wrong = np.zeros(len(series), bool)
    else:
        values, wrong = _cell_by_cell(series, lambda cell: _number(cell, column), pa.float64())
        floats = values.to_numpy(zero_copy_only=False)
    wrong |= out_of_bounds(column, floats)
    if column.kind == "integer":
        wrong |= _not_whole(floats)
        return Converted(_as_integers(floats, wrong), wrong)
    return Converted(pa.array(floats, from_pandas=True), wrong)


def _number(cell: Any, column: Column) -> float:
    if isinstance(cell, str) and column.words:
        # One word among the numbers makes pandas read the whole column as text, so numbers are taken as text too.
        word = cell.strip().lower().replace(" ", "_")
        number = float(dict(column.words).get(word, cell))
        if np.isnan(number):
            raise ValueError
        return number
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        raise TypeError
    return float(cell)


def _flags(series: pd.Series) -> Converted:
    if _type_of(series) in (*NUMBER_TYPES, "boolean") and series.dtype != object:
        floats = _floats(series)
        empty = np.isnan(floats)
        return Converted(pa.array(floats == 1, mask=empty), ~empty & (floats != 0) & (floats != 1))
    return _cell_by_cell(series, _flag, pa.bool_())


def _flag(cell: Any) -> bool:
    if isinstance(cell, str) and cell.lower() in FLAG_WORDS:
        return FLAG_WORDS[cell.lower()]
    if isinstance(cell, Real | np.bool_) and cell in (0, 1):
        return bool(cell)
    raise ValueError


def _list_of_numbers(cell: Any) -> np.ndarray:
    numbers = np.asarray(cell)
    if numbers.ndim != 1 or numbers.dtype.kind not in "fiu":
        raise TypeError
    return numbers.astype(float)


def _texts(series: pd.Series, column: Column) -> Converted:
    values, wrong = _as_text(series, column)
    blank = pc.equal(pc.utf8_trim_whitespace(values), "")
    if pc.any(blank).as_py():
        values = pc.if_else(blank, None, values)
    if column.choices:
        allowed = pc.or_(pc.is_in(values, pa.array(column.choices)), values.is_null())
        wrong |= ~allowed.to_numpy(zero_copy_only=False)
    return Converted(values, wrong)


def _as_text(series: pd.Series, column: Column) -> Converted:
    given_type = _type_of(series)
    if given_type == "string" or (given_type == "integer" and series.dtype != object):
        texts = pa.array(series, from_pandas=True).cast(pa.string())
        return _none_wrong(texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts)
    if given_type == "floating" and series.dtype != object and column.kind == "id":
        # One empty cell makes pandas hold whole numbers as floats.
        floats = _floats(series)
        wrong = _not_whole(floats)
        return Converted(_as_integers(floats, wrong).cast(pa.string()), wrong)
    return _cell_by_cell(series, lambda cell: _text(cell, column), pa.string())


def _text(cell: Any, column: Column) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime.date):  # a flood may be named by its date
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, bool) or not isinstance(cell, Real):
        raise TypeError
    if isinstance(cell, Integral):
        return str(cell)
    number = float(cell)
    if number.is_integer() and abs(number) < LARGEST_EXACT_INTEGER:
        return str(int(number))
    if column.kind == "id":  # as floats, the ids 1.1 and 1.10 are the same
        raise ValueError
    return repr(number)


def _geometries(series: pd.Series, column: Column) -> Converted:
    cells = series.to_numpy(dtype=object)
    is_shapely = shapely.is_geometry(cells)
    is_wkt = np.array([isinstance(cell, str) for cell in cells], bool)
    is_wkb = np.array([isinstance(cell, WKB_TYPES) for cell in cells], bool)
    given = ~pd.isna(cells)
    given[is_wkt] = [bool(cell.strip()) for cell in cells[is_wkt]]

    shapes = np.full(len(cells), None)
    shapes[is_shapely] = cells[is_shapely]
    shapes[is_wkt] = shapely.from_wkt(cells[is_wkt], on_invalid="ignore")
    shapes[is_wkb] = shapely.from_wkb([bytes(cell) for cell in cells[is_wkb]], on_invalid="ignore")
    if column.polygons:
        wrong = given & ~np.isin(shapely.get_type_id(shapes), POLYGON_TYPES)
    else:
        wrong = given & shapely.is_missing(shapes)
    return Converted(pa.array(shapely.to_wkb(shapes), pa.binary()), wrong)
