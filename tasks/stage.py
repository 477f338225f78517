"""What a stage is, and what it sees of one system, hazard or flood group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from leveerisk.contracts.columns import Owner
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.tasks.collected import Collected
from leveerisk.tasks.rows import Columns, Rows


def _always(settings: Settings) -> bool:
    return True


@dataclass(frozen=True)
class Stage:
    """One box of the dataflow. Prefect's graph, the fingerprints and the dry run all follow from these fields.

    Attributes:
        name: The name of its Prefect task, and of its module or folder.
        scope: It is computed once for each value of this column, which is called a key. '' means once in all.
        compute: The function that computes one key.
        reads: The tables that it may read.
        writes: The tables that it may write, besides `findings`.
        settings: The sections or dotted keys of study.toml that it uses, besides the units.
        when: A key is skipped unless one of these study tables has rows for it. By default none is skipped.
        enabled: Whether the settings ask for this stage at all.
        only_with: An edit to one of these tables recomputes only the keys that have rows in a table given with it.
    """

    name: str
    scope: Owner
    compute: Callable[["Case"], None]
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    settings: tuple[str, ...] = ()
    when: tuple[str, ...] = ()
    enabled: Callable[[Settings], bool] = _always
    only_with: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


class Outputs(dict[str, Collected]):
    """The rows that a stage has added so far, by table."""

    def __missing__(self, table: str) -> Collected:
        self[table] = Collected(TABLES[table])
        return self[table]


@dataclass(frozen=True)
class Case:
    """One key of a stage, such as one levee system. Reading a table that the stage does not declare is an error.

    Attributes:
        key: The id of the system, hazard or flood group.
        related: For `system_id` and `hazard_id`, the keys whose rows this case may read.
        tables: The tables of the whole batch.
        shared: A place for work that all keys of the batch can use.
        replaced: Rows that stand in for a table, as for an alternative.
    """

    stage: Stage
    key: str
    related: Mapping[str, list[str]]
    settings: Settings
    tables: Mapping[str, Columns]
    outputs: Outputs
    shared: dict[Any, Any]
    replaced: Mapping[str, Rows] = field(default_factory=dict)

    def rows(self, table: str, key: str | None = None) -> Rows:
        """Return the rows of a table that belong to this case. `key` picks one of several related owners."""
        if table in self.replaced:
            return self.replaced[table]
        columns = self.tables[table]
        if not columns.table.owner or not self.stage.scope:
            return columns.rows
        owners = self.related.get(columns.table.owner)
        if not owners:
            return columns.none
        return columns.by_owner.get(key or owners[0], columns.none)

    def whole(self, table: str) -> pa.Table:
        """Return the rows of the whole batch as an Arrow table."""
        return self.tables[table].data

    def add(self, table: str, /, **columns: Any) -> None:
        """Add rows to a result table. This case's key is filled in, and a single value stands for every row."""
        if self.stage.scope and TABLES[table].owner == self.stage.scope:
            columns[self.stage.scope] = self.key
        self.outputs[table].add(columns)

    def find(self, severity: str, table: str, message: str) -> None:
        """Record a finding about this case's rows of a table."""
        self.add(
            "findings",
            severity=severity,
            table_name=table,
            message=message,
            stage=self.stage.name,
            hazard_id=self.key if self.stage.scope == "hazard_id" else None,
        )

    def aside(self, replaced: Mapping[str, Rows], settings: Settings | None = None) -> "Case":
        """Return this case with some tables replaced. What it adds is not stored, and is read with `results`."""
        return replace(
            self, outputs=Outputs(), replaced={**self.replaced, **replaced}, settings=settings or self.settings
        )

    def results(self, *tables: str) -> dict[str, Rows]:
        """Return what has been added to these tables, in the form in which a later stage would read it."""
        return {table: self.outputs[table].to_rows() for table in tables}
