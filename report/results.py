"""One run's stored results, as the report reads them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import duckdb
import pyarrow as pa

from leveerisk.contracts import units
from leveerisk.contracts.records import as_records
from leveerisk.contracts.settings import DEPTHS_FEET
from leveerisk.warehouse.manifest import Manifest

Row = dict[str, Any]

NOT_ASSESSED_SINCE = "not assessed, since "  # how a finding that gives a reason begins
HAZARD = "(SELECT system_id, h.* FROM {} h JOIN systems USING (hazard_id))"  # a hazard's table, for `Results.of`


def grouped(rows: Sequence[Row], column: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


@dataclass
class Results:
    connection: duckdb.DuckDBPyConnection
    run: Manifest
    paged: list[str] = field(default_factory=list)  # the systems whose own rows will be wanted
    _by_system: dict[str, dict[str, list[Row]]] = field(default_factory=dict)

    def rows(self, sql: str, *parameters: Any) -> list[Row]:
        result = self.connection.execute(sql, parameters) if parameters else self.connection.execute(sql)
        return as_records(result)

    def arrow(self, sql: str, *parameters: Any) -> pa.Table:
        return pa.table(self.connection.sql(sql, params=parameters))

    def with_arrays(self, sql: str, *parameters: Any) -> list[Row]:
        """Rows whose lists of numbers are arrays, since they can be long."""

        def cell(value: pa.Scalar) -> Any:
            if value.is_valid and isinstance(value, pa.ListScalar):
                return value.values.to_numpy(zero_copy_only=False)
            return value.as_py()

        table = self.arrow(sql, *parameters)
        return [dict(zip(table.column_names, map(cell, cells))) for cells in zip(*table.columns)]

    @cached_property
    def ranking(self) -> list[Row]:
        """Every system: by rank, and then by the priority of its data. Some have a range, as `aall_low` and so on."""
        return self.rows("""
            WITH ranges AS (
                SELECT system_id, aall_low, aall_high, ead_low, ead_high, priority, behind FROM data_priorities
                UNION ALL BY NAME
                SELECT system_id, aall_low, aall_high, ead_low, ead_high FROM screening_ranges)
            SELECT s.*, rank_p05, rank_p95, ranges.* EXCLUDE (system_id)
            FROM system_risk s LEFT JOIN rank_uncertainty USING (system_id) LEFT JOIN ranges USING (system_id)
            ORDER BY rank, priority, behind = 'nobody', people DESC NULLS LAST, system_id""")

    @cached_property
    def totals(self) -> Row:
        return self.rows("FROM portfolio_risk")[0]

    @cached_property
    def systems(self) -> dict[str, Row]:
        return {row["system_id"]: row | {"label": row["name"] or row["system_id"]} for row in self.ranking}

    @cached_property
    def why_not_assessed(self) -> dict[str, str]:
        """By system, the reason where it is more than a missing input, such as levels that cannot belong together."""
        rows = self.rows("SELECT system_id, message FROM findings WHERE starts_with(message, ?)", NOT_ASSESSED_SINCE)
        reasons = {row["system_id"]: row["message"].removeprefix(NOT_ASSESSED_SINCE) for row in rows}
        return {system: reason[0].upper() + reason[1:] for system, reason in reasons.items()}

    def of(self, system: str, source: str) -> list[Row]:
        """A system's rows of a table or subquery, which is read once for all paged systems."""
        if source not in self._by_system:
            ids = ", ".join("?" * len(self.paged))
            self._by_system[source] = grouped(
                self.rows(f"FROM {source} WHERE system_id IN ({ids})", *self.paged), "system_id"
            )
        return self._by_system[source].get(system, [])

    @property
    def foot(self) -> float:
        """One foot in the study's units."""
        return units.foot(self.run.settings["units"])

    def unit(self, quantity: str) -> str:
        return units.label(quantity, self.run.settings["units"])

    def level_unit(self, system: str) -> str:
        """A system whose every crest is assumed stands on no known datum."""
        assumed = [
            row
            for row in self.of(system, "assumptions JOIN reaches USING (system_id)")
            if (row["column_name"], row["row_id"], row["value"])
            == ("crest_elevation", row["reach_id"], row["crest_elevation"])
        ]
        if assumed and len(assumed) == len(self.of(system, "reaches")):
            return f"{self.unit('level')}, from an assumed crest"
        return " ".join(filter(None, (self.unit("level"), self.run.settings["datum"])))

    @cached_property
    def depths(self) -> list[float]:
        given = self.run.settings["consequences"]["depths"]
        return given if given is not None else [round(feet * self.foot, 2) for feet in DEPTHS_FEET]


def script_json(value: Any) -> str:
    """JSON that cannot end the script element around it, with floats cut to seven digits."""

    def short(item: Any) -> Any:
        if isinstance(item, float):
            return float(f"{item:.7g}") if item == item and abs(item) != float("inf") else None
        if isinstance(item, dict):
            return {key: short(inner) for key, inner in item.items()}
        return [short(inner) for inner in item] if isinstance(item, list | tuple) else item

    return json.dumps(short(value), separators=(",", ":")).replace("<", "\\u003c")
