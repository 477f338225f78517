"""The declared tables as Arrow and Pandera schemas, and the check of a table against its contract."""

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
    return ARROW_TYPES.get(column.kind, pa.string())


def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([(column.name, arrow_type(column)) for column in table.columns])


def _in_bounds(column: Column) -> Callable[[pd.Series], pd.Series]:
    def check(series: pd.Series) -> pd.Series:
        values = series.to_numpy(dtype=float, na_value=np.nan)
        bad = np.isinf(values)
        for limit, beyond in ((column.low, np.less), (column.high, np.greater), (column.above, np.less_equal)):
            if limit is not None:
                bad |= beyond(values, limit)
        return pd.Series(~bad, index=series.index)

    return check


@cache
def pandera_schema(table: Table) -> pandera.DataFrameSchema:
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
        pandera_schema(table).validate(frame, lazy=True, inplace=True)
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
