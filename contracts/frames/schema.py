"""The Pandera schema that checks a user's DataFrame against one table's contract."""

from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa

from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.frames.values import convert, expectation, is_empty
from leveerisk.contracts.study.consequences import NSI_GROUND_METRES, NSI_UNUSED_COLUMNS, STRUCTURES

FOOTPRINT = Column("geometry", "geometry", "The structure's point or footprint, for those without x and y.")


def checked_columns(table: Table) -> tuple[Column, ...]:
    """The table's columns, and for structures those from which the readers can fill some of them."""
    if table is STRUCTURES:
        return (*table.columns, FOOTPRINT, NSI_GROUND_METRES)
    return table.columns


def unused_columns(table: Table) -> tuple[str, ...]:
    """The columns that a frame may have, whatever they hold."""
    return NSI_UNUSED_COLUMNS if table is STRUCTURES else ()


def unique_columns(table: Table) -> tuple[str, ...]:
    """The columns that no two rows may share. A structure may lack an id or repeat one, which ingest reports."""
    return () if table is STRUCTURES else table.key


def repeats_earlier_row(keys: pa.Table) -> np.ndarray:
    """For each row of these converted key columns, whether an earlier row is the same. Empty cells count as equal."""
    return keys.to_pandas().duplicated().to_numpy()


def frame_schema(table: Table) -> pandera.DataFrameSchema:
    """A new schema for the table, which shares nothing with the checks of a run.

    Its columns carry a check and no dtype. A dtype would either refuse ordinary frames, such as one with integer
    ids, or need Pandera's coercion, which turns 1.7 into 1.
    """
    columns = {column.name: _pandera_column(column) for column in checked_columns(table)}
    for name in unused_columns(table):
        columns[name] = pandera.Column(nullable=True, required=False, description="Not used.")
    return pandera.DataFrameSchema(
        columns,
        name=table.name,
        description=table.doc,
        strict=True,
        checks=_key_checks(table),
        metadata={"key": list(unique_columns(table))},
        unique_column_names=True,
    )


def _key_checks(table: Table) -> list[pandera.Check]:
    """Pandera's own `unique` tells the ids 1 and "1" apart, and breaks on the repeated index of a `pd.concat`."""
    key = unique_columns(table)
    if not key:
        return []
    expected = f"one row for each {', '.join(key)}"
    return [pandera.Check(partial(_first_of_their_key, table), name=expected, error=expected, ignore_na=False)]


def _first_of_their_key(table: Table, frame: pd.DataFrame) -> pd.Series:
    names = [name for name in table.key if name in frame.columns]
    if not names or frame.columns.has_duplicates:  # other checks report these
        return pd.Series(True, index=frame.index)
    keys = pa.table({name: convert(frame[name], table.by_name[name]).values for name in names})
    return pd.Series(~repeats_earlier_row(keys), index=frame.index)


def _pandera_column(column: Column) -> pandera.Column:
    expected = expectation(column)
    return pandera.Column(
        checks=pandera.Check(partial(_allowed_cells, column), name=expected, error=expected, ignore_na=False),
        nullable=column.nullable,
        required=column.required,
        description=column.doc,
        metadata={"kind": column.kind, "unit": column.unit},
    )


def _allowed_cells(column: Column, series: pd.Series) -> pd.Series:
    converted = convert(series, column)
    wrong = converted.wrong
    if not column.nullable:
        # Pandera reports the nulls itself, but does not count blank text as null.
        wrong = wrong | (is_empty(converted) & series.notna().to_numpy())
    return pd.Series(~wrong, index=series.index)
