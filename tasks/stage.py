"""What a stage is, and what it sees of one system, hazard or group."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from leveerisk.contracts.columns import Owner
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.tasks.rows import Collected, Columns, Rows


@dataclass(frozen=True)
class Stage:
    """The flow, the fingerprints, the dry run and the diagram all follow from these declarations."""

    name: str
    scope: Owner  # it is computed once for each of these; '' for once in all
    compute: Callable[["Case"], None]
    reads: tuple[str, ...]
    writes: tuple[str, ...]  # besides findings
    settings: tuple[str, ...] = ()  # sections or dotted keys of study.toml, besides its units
    when: tuple[str, ...] = ()  # it is skipped unless one of these study tables has rows for the key
    enabled: Callable[[Settings], bool] = lambda settings: True
    only_with: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a table counts only beside one of these


class Outputs(dict[str, Collected]):
    def __missing__(self, table: str) -> Collected:
        self[table] = Collected(TABLES[table])
        return self[table]


@dataclass(frozen=True)
class Case:
    """One key of a stage. Reading a table that the stage does not declare is an error."""

    stage: Stage
    key: str
    related: Mapping[str, list[str]]  # by owner column: the keys whose rows it may read
    settings: Settings
    tables: Mapping[str, Columns]
    outputs: Outputs
    shared: dict[Any, Any]  # for work that all keys of a batch can use
    replaced: Mapping[str, Rows] = field(default_factory=dict)

    def rows(self, table: str, key: str | None = None) -> Rows:
        """The rows that belong to this case; `key` picks one of several related owners."""
        if table in self.replaced:
            return self.replaced[table]
        columns = self.tables[table]
        if not columns.table.owner or not self.stage.scope:
            return columns.rows
        keys = self.related.get(columns.table.owner)
        return columns.by_owner.get(key or keys[0], columns.none) if keys else columns.none

    def whole(self, table: str) -> pa.Table:
        return self.tables[table].data

    def add(self, table: str, /, **columns: Any) -> None:
        if self.stage.scope and TABLES[table].owner == self.stage.scope:
            columns[self.stage.scope] = self.key
        self.outputs[table].add(columns)

    def find(self, severity: str, table: str, message: str) -> None:
        self.add(
            "findings",
            severity=severity,
            table_name=table,
            message=message,
            stage=self.stage.name,
            hazard_id=self.key if self.stage.scope == "hazard_id" else None,
        )

    def aside(self, replaced: Mapping[str, Rows], settings: Settings | None = None) -> "Case":
        """The same case with some tables replaced, whose results go nowhere but to `results`."""
        return replace(
            self, outputs=Outputs(), replaced={**self.replaced, **replaced}, settings=settings or self.settings
        )

    def results(self, *tables: str) -> dict[str, Rows]:
        return {table: Columns(TABLES[table], self.outputs[table].to_arrow()).rows for table in tables}
