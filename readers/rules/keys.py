"""The checks that follow from the contracts: a table's key is unique, and each of its links leads to a row."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Link, Table
from leveerisk.contracts.findings import Finding, suggest
from leveerisk.readers.rules.rule import MOST_FAULTY_ROWS, finding_at
from leveerisk.readers.study import Study
from leveerisk.readers.typed import FILE, ROW

MOST_SUGGESTIONS = 50  # for one link, since each compares an id with all the known ones


def repeated_keys(study: Study, table: Table) -> Iterator[Finding]:
    """An error for each row whose key an earlier row has."""
    key = ", ".join(f'"{name}"' for name in table.key)
    # Counting is much quicker than finding the earlier rows, and most tables have no repeats.
    if not study.rows(f"SELECT 1 FROM {table.name} GROUP BY {key} HAVING count(*) > 1 LIMIT 1"):
        return
    key_is_given = " AND ".join(f'"{name}" IS NOT NULL' for name in table.key if not table.by_name[name].nullable)
    repeats = study.rows(f"""
        SELECT *, lag({ROW}) OVER w AS earlier_row, lag({FILE}::VARCHAR) OVER w AS earlier_file
        FROM {table.name} WHERE {key_is_given}
        WINDOW w AS (PARTITION BY {key} ORDER BY {FILE}::VARCHAR, {ROW})
        QUALIFY earlier_row IS NOT NULL
        ORDER BY {FILE}::VARCHAR, {ROW} LIMIT {MOST_FAULTY_ROWS}""")
    for row in repeats:
        cited = [name for name in table.key if row[name] is not None]
        if len(table.key) > 1 and "system_id" in cited:
            cited.remove("system_id")  # the finding names its system anyway
        values = ", ".join(f"{name} {_shown(row[name])}" for name in cited)
        earlier = f"row {row['earlier_row']}"
        if row["earlier_file"] != row[FILE]:
            earlier = f"{row['earlier_file']} {earlier}"
        message = f"{values} is repeated from {earlier}. Remove one, or tell them apart."
        yield finding_at(row, table.name, cited[-1], message)


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else f"'{value}'"


def broken_links(study: Study, table: Table, link: Link) -> Iterator[Finding]:
    """An error for each row that names a row which the linked table lacks; only one if that whole table is missing."""
    column = link.columns[-1]
    rows = _rows_without_target(study, table, link)
    if not rows:
        return
    if link.table not in study.tables:
        first = rows[0]
        message = f"'{first[column]}' needs the table {link.table}, which is missing or empty. Add {link.table}.csv."
        yield Finding("error", table.name, message, file=first[FILE], row=first[ROW], column=column)
        return
    hints: dict[tuple, str] = {}
    for row in rows:
        ids = tuple(row[name] for name in link.columns)
        if ids not in hints and len(hints) < MOST_SUGGESTIONS:
            hints[ids] = _nearest_target(study.tables[link.table], link, ids)
        remedy = hints.get(ids) or " Add it there, or correct it here."
        yield finding_at(row, table.name, column, f"'{row[column]}' is not in {link.table}.{remedy}")


def _rows_without_target(study: Study, table: Table, link: Link) -> list[dict[str, Any]]:
    data = study.tables[table.name]
    if data[link.columns[-1]].null_count == len(data):
        return []
    targets = link.targets or link.columns
    same_ids = " AND ".join(f"t.{column} = o.{target}" for column, target in zip(link.columns, targets))
    checked = " AND ".join(f"t.{column} IS NOT NULL" for column in link.columns)
    if len(link.columns) > 1 and link.columns[0] == "system_id":  # an unknown system is reported once, as that
        checked += " AND t.system_id IN (SELECT system_id FROM systems)"
    rows = study.query(f"""
        SELECT t.* FROM {table.name} t ANTI JOIN {link.table} o ON {same_ids} WHERE {checked}
        ORDER BY t.{FILE}::VARCHAR, t.{ROW} LIMIT {MOST_FAULTY_ROWS}""")
    if table.name in study.long_tables:
        rows = study.long_tables[table.name].cited(rows, MOST_FAULTY_ROWS)
    return rows.to_pylist()


def _nearest_target(linked: pa.Table, link: Link, ids: tuple) -> str:
    """A sentence that suggests the nearest id within the same system or record, or ''."""
    targets = link.targets or link.columns
    if len(ids) > 1:
        linked = linked.filter(pc.equal(linked[targets[0]], ids[0]))
    return suggest(ids[-1], pc.unique(linked[targets[-1]]).drop_null().to_pylist())
