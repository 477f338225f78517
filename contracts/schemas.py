"""The declared tables as Arrow schemas, and the fast check of an Arrow table against its contract.

The types are already fixed here. A user's DataFrame, whose types are not, is checked in `frames`.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
from pandera.errors import SchemaErrors

from leveerisk.contracts.columns import TEXT_KINDS, Column, Table

ARROW_TYPES = {
    "real": pa.float64(),
    "integer": pa.int64(),
    "flag": pa.bool_(),
    "reals": pa.list_(pa.float64()),
    "geometry": pa.binary(),
}


class ContractError(AssertionError):
    """A stage produced what its contract forbids: a defect of leveerisk, not of the study."""


def arrow_type(column: Column) -> pa.DataType:
    """The type in which the column is stored."""
    return ARROW_TYPES.get(column.kind, pa.string())


@cache
def arrow_schema(table: Table) -> pa.Schema:
    """The table's columns, in order, with the types in which they are stored."""
    return pa.schema([(column.name, arrow_type(column)) for column in table.columns])


def out_of_bounds(column: Column, values: np.ndarray) -> np.ndarray:
    """Which of these floats are infinite or beyond the column's bounds. NaN, an empty cell, is neither."""
    beyond = np.isinf(values)
    if column.low is not None:
        beyond |= values < column.low
    if column.high is not None:
        beyond |= values > column.high
    if column.above is not None:
        beyond |= values <= column.above
    return beyond


def _in_bounds(column: Column) -> Callable[[pd.Series], pd.Series | bool]:
    def check(series: pd.Series) -> pd.Series | bool:
        values = series.to_numpy(dtype=float, na_value=np.nan)
        if not out_of_bounds(column, np.array([np.fmin.reduce(values), np.fmax.reduce(values)])).any():
            return True  # which spares Pandera a verdict on each cell
        return pd.Series(~out_of_bounds(column, values), index=series.index)

    return check


@cache
def _typed_schema(table: Table) -> pandera.DataFrameSchema:
    """The table's contract. Types are fixed by Arrow beforehand, so nothing is coerced here."""
    columns = {}
    for column in table.columns:
        checks = []
        if column.choices:
            checks.append(pandera.Check.isin(column.choices))
        elif column.kind in ("real", "integer"):
            checks.append(pandera.Check(_in_bounds(column), error=column.rule or "finite", ignore_na=False))
        columns[column.name] = pandera.Column(
            checks=checks,
            nullable=column.nullable,
            required=not column.nullable,
            description=column.doc,
            metadata={"unit": column.unit},
        )
    return pandera.DataFrameSchema(columns, name=table.name, description=table.doc, strict=True)


def violations(table: Table, data: pa.Table) -> list[tuple[str, int]]:
    """The (column, row index) of every cell that breaks the contract."""
    checked = [
        column.name
        for column in table.columns
        if not column.nullable or (_has_rule(column) and data[column.name].null_count < len(data))
    ]
    if not checked or not len(data):
        return []
    frame = data.select(checked).to_pandas(types_mapper=_keep_in_arrow, split_blocks=True, use_threads=False)
    try:
        _typed_schema(table).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases
        return sorted({(column, int(index)) for column, index in zip(cases["column"], cases["index"])})
    return []


def _has_rule(column: Column) -> bool:
    return bool(column.choices) or column.kind not in (*TEXT_KINDS, "reals", "geometry", "flag")


def _keep_in_arrow(kind: pa.DataType) -> pd.ArrowDtype | None:
    return pd.ArrowDtype(kind) if pa.types.is_string(kind) or pa.types.is_list(kind) else None


def enforce(table: Table, data: pa.Table) -> pa.Table:
    """Return a stage's output if it keeps its contract."""
    for column, index in violations(table, data):
        raise ContractError(f"{table.name}.{column} breaks its contract in {data.slice(index, 1).to_pylist()[0]}")
    return data
