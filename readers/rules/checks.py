"""Applying every check that spans rows and tables."""

import re
from collections.abc import Iterable

from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.readers.rules import (
    consequences,
    decisions,
    design,
    evidence,
    fault_trees,
    fragility,
    hazard,
    inundation,
    keys,
    systems,
)
from leveerisk.readers.rules.rule import MOST_FAULTY_ROWS, Rule, finding_at
from leveerisk.readers.study import Study
from leveerisk.readers.typed import FILE, ROW, abridged

# The user gets the findings in this order.
RULES = [
    *hazard.CURVES,
    *hazard.GAUGE_RECORDS,
    *hazard.DISTRIBUTIONS,
    *hazard.STAGES_AT_REACHES,
    *systems.REACHES,
    *fragility.FAILURE_MODES,
    *fragility.RISK_BOXES,
    *fragility.EVENT_NODES,
    *fragility.SAFETY_FACTORS,
    *evidence.FAILURE_COUNTS,
    *fragility.FAULT_TREES,
    *fragility.MODE_CORRELATION,
    *consequences.LOSS_CURVES,
    *inundation.SUBBASINS,
    *fragility.CLOSURES_AND_PUMPS,
    *systems.COMBINATION,
    *hazard.HYDROGRAPH_SHAPES,
    *consequences.DEPTH_CURVES,
    *inundation.GRIDS,
    *hazard.STORMS,
    *decisions.ALTERNATIVES,
    *decisions.SCENARIOS,
    *design.DESIGNS,
]


def check(study: Study) -> None:
    """Add to the study's findings every repeated key, every link that leads nowhere, and every broken rule."""
    for name in study.tables:
        table = STUDY_TABLES[name]
        study.findings += abridged(keys.repeated_keys(study, table))
        for link in table.links:
            if link.table not in study.unreadable:
                study.findings += abridged(keys.broken_links(study, table, link))
    apply(study, RULES)
    if "fault_trees" in study.tables:
        study.findings += fault_trees.malformed_trees(study.tables["fault_trees"].to_pylist())


def apply(study: Study, rules: Iterable[Rule]) -> None:
    """Add a finding for each row that breaks a rule, unless its cell had an error beforehand.

    A rule is passed over if it reads a table that could not be read.
    """
    faulty_cells = {(fault.file, fault.row, fault.column) for fault in study.findings if fault.severity == "error"}
    for rule in rules:
        if rule.table not in study.tables or study.unreadable.intersection(re.findall(r"\w+", rule.sql)):
            continue
        rows = study.query(f"FROM ({rule.sql}) ORDER BY {FILE}::VARCHAR, {ROW} LIMIT {MOST_FAULTY_ROWS}")
        study.findings += abridged(
            finding_at(row, rule.table, rule.column, rule.message.format(**row), row.get("severity", rule.severity))
            for row in rows.to_pylist()
            if (row[FILE], row[ROW], rule.column) not in faulty_cells
        )
