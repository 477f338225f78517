"""A run's findings and fingerprints, as the report's tables. What repeats is said once."""

from collections import defaultdict

from leveerisk.contracts.findings import SEVERITIES, listed
from leveerisk.contracts.tables import INPUT_TABLES
from leveerisk.report.results import Results, Row
from leveerisk.report.tables import Table, table, words
from leveerisk.report.text import kind_of

GRAVE = ("error", "warning")
KINDS = {"error": "Error", "warning": "Warning", "default": "Assumed", "note": "Note"}
MOST_SHOWN, MOST_ON_A_PAGE = 40, 2000
COMMON_TO = 3  # systems
OF_SYSTEM = """(SELECT coalesce(f.system_id, s.system_id) AS system_id, severity, table_name, message
    FROM findings f LEFT JOIN systems s ON f.hazard_id = s.hazard_id WHERE NOT starts_with(message, 'not assessed'))"""
FINGERPRINTS = """(SELECT system_id, item, fingerprint FROM fingerprints JOIN systems ON key = system_id
    UNION ALL SELECT system_id, item, fingerprint FROM fingerprints JOIN systems ON key = hazard_id
    WHERE item IN ('hazard_curves', 'hazards', 'peaks', 'perception_thresholds', 'partial_peaks', 'ratings'))"""


def warnings(results: Results, system: str | None) -> list[Table]:
    """Those of one system. For the portfolio: those of no system, and those that several systems have."""
    rows = _of(results, system) + (_common_warnings(results) if system is None else [])
    grave = [row for row in rows if row["severity"] in GRAVE and not _is_told_with_the_totals(row)]
    return _table("Warnings" if system else "", grave, system)


def provenance(results: Results, system: str | None) -> list[Table]:
    """What was assumed, the notes, and the fingerprints by which a system's inputs can be recognised."""
    rows = [row for row in _of(results, system) if row["severity"] not in GRAVE]
    tables = _table("Defaults and notes", rows, system, ("Table", "table_name", words))
    if system is not None:
        inputs = [row for row in results.of(system, FINGERPRINTS) if row["item"] in INPUT_TABLES]
        columns = ("Table", "item", words), ("Fingerprint", "fingerprint", words)
        tables += table("Fingerprints of its inputs (SHA-256)", inputs, *columns, most=len(inputs))
    return tables


def _is_told_with_the_totals(finding: Row) -> bool:
    return finding["table_name"] == "portfolio_risk" and "lower bound" in finding["message"]


def _of(results: Results, system: str | None) -> list[Row]:
    return results.rows("FROM findings WHERE system_id IS NULL") if system is None else results.of(system, OF_SYSTEM)


def _common_warnings(results: Results) -> list[Row]:
    by_kind = defaultdict(list)
    for row in results.rows(
        """SELECT system_id, severity, table_name, message FROM findings JOIN system_risk USING (system_id)
        WHERE severity = 'warning' AND rank IS NOT NULL ORDER BY rank, message"""
    ):
        by_kind[row["table_name"], kind_of(row["message"])].append(row)
    common = []
    for rows in by_kind.values():
        names = [results.systems[system]["label"] for system in dict.fromkeys(row["system_id"] for row in rows)]
        if len(names) >= COMMON_TO:
            who = f"{len(names):,} systems have a warning like this one of {names[0]} (also {listed(names[1:], 3)})"
            common.append(rows[0] | {"message": f"{who}: {rows[0]['message']}"})
    return common


def _table(title: str, rows: list[Row], system: str | None, *further: tuple) -> list[Table]:
    distinct = {(SEVERITIES.index(row["severity"]), row["table_name"] or "", row["message"]): row for row in rows}
    shown = [distinct[key] | {"kind": KINDS[distinct[key]["severity"]]} for key in sorted(distinct)]
    columns = ("Kind", "kind", words), *further, ("Finding", "message", words)
    return table(title, shown, *columns, most=MOST_SHOWN if system is None else MOST_ON_A_PAGE)
