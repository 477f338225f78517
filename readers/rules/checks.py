"""Applying every check that spans rows and tables."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from leveerisk.contracts.findings import Finding, listed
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
from leveerisk.readers.rules.effects import report
from leveerisk.readers.rules.rule import MOST_FAULTY_ROWS, Rule, finding_at
from leveerisk.readers.sources import TERRAIN
from leveerisk.readers.study import Study
from leveerisk.readers.typed import FILE, ROW, abridged

# The user gets the findings in this order.
RULES = [
    *hazard.CURVES,
    *hazard.GAUGE_RECORDS,
    *hazard.DISTRIBUTIONS,
    *hazard.STAGES_AT_REACHES,
    *systems.REACHES,
    *systems.ASSUMPTIONS,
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
    *hazard.HYDROGRAPH_SHAPES,
    *consequences.DEPTH_CURVES,
    *inundation.GRIDS,
    *inundation.OVER_A_TERRAIN,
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
    _apply(study, RULES)
    if TERRAIN not in study.sources and TERRAIN not in study.unreadable:
        _apply(study, [inundation.WITHOUT_TERRAIN_MODEL])
    if "fault_trees" in study.tables:
        study.findings += fault_trees.malformed_trees(study.tables["fault_trees"].to_pylist())


def apply(study: Study, level_rules: Iterable[Rule]) -> None:
    """Make the checks that wait for the structures: the rules on levels, and which inputs have an effect."""
    _apply(study, level_rules)
    if not study.unreadable:
        study.findings += report.findings(study)


def _apply(study: Study, rules: Iterable[Rule]) -> None:
    """Add the findings of the rows that break a rule, unless their cell had an error beforehand.

    A rule is passed over if it reads a table that could not be read.
    """
    faulty_cells = {(fault.file, fault.row, fault.column) for fault in study.findings if fault.severity == "error"}
    for rule in rules:
        if rule.table not in study.tables or study.unreadable.intersection(re.findall(r"\w+", rule.sql)):
            continue
        rows = study.rows(f"FROM ({rule.sql}) ORDER BY {FILE}::VARCHAR, {ROW} LIMIT {MOST_FAULTY_ROWS}")
        findings = [
            finding_at(row, rule.table, rule.column, rule.message.format(**row), row.get("severity", rule.severity))
            for row in rows
            if (row[FILE], row[ROW], rule.column) not in faulty_cells
        ]
        study.findings += abridged(finding for finding in findings if finding.severity == "error")
        study.findings += _merged(finding for finding in findings if finding.severity != "error")


def _merged(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each system or hazard in each file. It describes the first row, and lists the others."""
    by_owner = defaultdict(list)
    for finding in findings:
        by_owner[finding.system_id, finding.hazard_id, finding.file].append(finding)
    merged = []
    for first, *others in by_owner.values():
        likewise = f" The same goes for row {listed(other.row for other in others)}." if others else ""
        merged.append(replace(first, message=first.message + likewise))
    return merged
