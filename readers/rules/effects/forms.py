"""The forms in which unused inputs and assumed values are declared.

A condition is SQL on the row `t` and on the facts that `facts.rows_with_facts` puts beside it. A `warning` is for an
input that the user plainly expected to change the risk, and a `note` for one that is harmless.
"""

from collections.abc import Mapping
from typing import NamedTuple

ALWAYS = "true"


class UnusedRows(NamedTuple):
    """The rows of these tables that meet the condition have no effect."""

    severity: str
    tables: tuple[str, ...]
    where: str
    why: str  # the reason and the remedy
    study_wide: bool = False  # whether the cause lies in the study, so that one finding serves for all systems
    compared: bool = False  # whether a method of life loss that is not chosen may use it


class UnusedCells(NamedTuple):
    """The filled cells of each of these columns have no effect in the rows that meet its condition."""

    severity: str
    table: str
    columns: Mapping[str, str]
    why: str
    study_wide: bool = False
    compared: bool = False  # whether a method of life loss that is not chosen may use it


Unused = UnusedRows | UnusedCells


class UnusedSettings(NamedTuple):
    """These keys of study.toml have an effect only on the systems `t` that meet the condition."""

    keys: tuple[str, ...]
    used_by: str
    why: str
    for_every_system: bool = True  # whether a user would expect that, so that the others are worth a note
    compared: bool = False  # whether a method of life loss that is not chosen may use it


class Assumed(NamedTuple):
    """An empty cell of this column takes a value that the user has not chosen, in the rows that meet the condition."""

    table: str
    column: str
    where: str
    what: str  # completes "COLUMN is empty, so ..."
    severity: str = "default"
    study_wide: bool = False


class MeansNone(NamedTuple):
    """An empty cell of these columns only says that there is no such thing, in the rows that meet the condition."""

    table: str
    columns: tuple[str, ...]
    where: str = ALWAYS


def each_of(*columns: str, where: str) -> dict[str, str]:
    """The same condition for several columns."""
    return dict.fromkeys(columns, where)
