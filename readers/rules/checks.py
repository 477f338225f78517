"""Checks that span rows and tables: keys and links from the contracts, and the rules in `rules`."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow.compute as pc

from leveerisk.contracts.columns import Link, Table
from leveerisk.contracts.findings import Finding, suggest
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.rules.basin import BASINS, STORMS
from leveerisk.readers.rules.decisions import DECISIONS
from leveerisk.readers.rules.fragility import FRAGILITY
from leveerisk.readers.rules.hazard import HAZARDS
from leveerisk.readers.rules.rule import Rule
from leveerisk.readers.study import Study
from leveerisk.readers.typed import FILE, ROW, fewer

RULES = [*HAZARDS, *FRAGILITY, *BASINS, *STORMS, *DECISIONS]
MOST_REPEATED_EVENTS = 16


def finding(severity: str, table: str, column: str | None, message: str, row: dict[str, Any]) -> Finding:
    system = row.get("system_id")
    return Finding(
        severity,
        table,
        message,
        system,
        None if system or table in ("storms", "scenarios") else row.get("hazard_id"),
        row.get(FILE),
        row.get(ROW),
        column,
    )


def apply(study: Study, rules: Iterable[Rule]) -> None:
    """A rule is passed over if it reads a table that could not be read. A cell gets only its first error."""
    faulty = {(fault.file, fault.row, fault.column) for fault in study.findings if fault.severity == "error"}
    for rule in rules:
        if rule.table in study.tables and not study.unreadable.intersection(re.findall(r"\w+", rule.sql)):
            rows = study.query(f"FROM ({rule.sql}) ORDER BY {FILE}::VARCHAR, {ROW} LIMIT 200000").to_pylist()
            study.findings += fewer(
                finding(row.get("severity", rule.severity), rule.table, rule.column, rule.message.format(**row), row)
                for row in rows
                if (row[FILE], row[ROW], rule.column) not in faulty
            )


def check(study: Study) -> None:
    for name in list(study.tables):
        table = STUDY_TABLES[name]
        study.findings += fewer(_repeats(study, table))
        for link in table.links:
            if link.table not in study.unreadable:
                study.findings += fewer(_dangling(study, table, link))
    apply(study, RULES)
    if "fault_trees" in study.tables:
        study.findings += _fault_trees(study.tables["fault_trees"].to_pylist())


def _repeats(study: Study, table: Table) -> Iterator[Finding]:
    keys = ", ".join(f'"{name}"' for name in table.key)
    needed = " AND ".join(f'"{name}" IS NOT NULL' for name in table.key if not table.by_name[name].nullable)
    if not study.query(f"SELECT 1 FROM {table.name} GROUP BY {keys} HAVING count(*) > 1 LIMIT 1"):
        return
    for row in study.query(f"""
            SELECT *, lag({ROW}) OVER w AS earlier, lag({FILE}::VARCHAR) OVER w AS earlier_file FROM {table.name}
            WHERE {needed} WINDOW w AS (PARTITION BY {keys} ORDER BY {FILE}::VARCHAR, {ROW})
            QUALIFY earlier IS NOT NULL ORDER BY {FILE}::VARCHAR, {ROW} LIMIT 200000""").to_pylist():
        named = [name for name in table.key if row[name] is not None and (name != "system_id" or len(table.key) == 1)]
        place = "" if row["earlier_file"] == row[FILE] else row["earlier_file"] + " "
        yield finding(
            "error",
            table.name,
            named[-1],
            ", ".join(f"{name} {_shown(row[name])}" for name in named)
            + f" is repeated from {place}row {row['earlier']}. Remove one, or tell them apart.",
            row,
        )


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else f"'{value}'"


def _dangling(study: Study, table: Table, link: Link) -> Iterator[Finding]:
    column, targets = link.columns[-1], link.targets or link.columns
    if study.tables[table.name][column].null_count == len(study.tables[table.name]):
        return
    same = " AND ".join(f"c.{own} = p.{other}" for own, other in zip(link.columns, targets))
    given = " AND ".join(f"c.{name} IS NOT NULL" for name in link.columns)
    if len(link.columns) > 1 and link.columns[0] == "system_id":  # an unknown system is reported once, as that
        given += " AND c.system_id IN (SELECT system_id FROM systems)"
    rows = study.query(f"""SELECT c.* FROM {table.name} c ANTI JOIN {link.table} p ON {same} WHERE {given}
                           ORDER BY c.{FILE}::VARCHAR, c.{ROW} LIMIT 200000""").to_pylist()
    if rows and link.table not in study.tables:
        yield Finding(
            "error",
            table.name,
            f"'{rows[0][column]}' needs the table {link.table}, which is missing or empty. Add {link.table}.csv.",
            file=rows[0][FILE],
            row=rows[0][ROW],
            column=column,
        )
        return
    parents, hints = study.table(link.table), dict[tuple, str]()
    for row in rows:
        key = tuple(row[name] for name in link.columns)
        if key not in hints and len(hints) < 50:
            near = parents.filter(pc.equal(parents[targets[0]], key[0])) if len(key) > 1 else parents
            hints[key] = suggest(row[column], pc.unique(near[targets[-1]]).drop_null().to_pylist())
        yield finding(
            "error",
            table.name,
            column,
            f"'{row[column]}' is not in {link.table}." + (hints.get(key) or " Add it there, or correct it here."),
            row,
        )


def _fault_trees(rows: list[dict[str, Any]]) -> Iterator[Finding]:
    trees: dict[tuple, list[dict]] = {}
    for row in rows:
        trees.setdefault((row["system_id"], row["tree_id"]), []).append(row)
    for tree in trees.values():
        if problem := _tree_fault(tree):
            yield finding("error", "fault_trees", "event_id", f"tree '{tree[0]['tree_id']}' {problem}", tree[0])


def _tree_fault(rows: list[dict[str, Any]]) -> str:
    children: dict[str | None, list[str]] = {}
    for row in rows:
        children.setdefault(row["parent_id"], []).append(row["event_id"])
    if len(children.get(None, ())) != 1:
        return "needs exactly one top event, with no parent_id."
    paths: dict[str, int] = {}
    waiting = [(children[None][0], 0)]
    while waiting:
        event, depth = waiting.pop()
        paths[event] = paths.get(event, 0) + 1
        if depth > min(len(rows), 100) or paths[event] > 10_000:
            return f"has a loop through '{event}', or is more than 100 gates deep."
        waiting += [(child, depth + 1) for child in children.get(event, ())]
    if loose := {row["event_id"] for row in rows} - set(paths):
        return f"does not lead from '{min(loose, key=str)}' up to its top event. Check its parent_id."
    if sum(count > 1 and event not in children for event, count in paths.items()) > MOST_REPEATED_EVENTS:
        return f"uses more than the limit of {MOST_REPEATED_EVENTS} basic events twice. Merge some."
    return ""
