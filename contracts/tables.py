"""Every table by name."""

from leveerisk.contracts.columns import Table
from leveerisk.contracts.results.decisions import BUDGET_TABLES, CASE_TABLES
from leveerisk.contracts.results.event_tree import RISK_TABLES
from leveerisk.contracts.results.portfolio import PORTFOLIO_TABLES
from leveerisk.contracts.results.runs import FINDINGS, FINGERPRINTS
from leveerisk.contracts.results.structure_losses import STRUCTURE_TABLES
from leveerisk.contracts.results.uncertainty import UNCERTAINTY_TABLES
from leveerisk.contracts.stages.ingest import GRID_SAMPLES, PLACED, TERRAIN_STORAGE
from leveerisk.contracts.study.order import (
    DECISION_TABLES,
    EVIDENCE_TABLES,
    EXPOSURE_TABLES,
    LEVEE_TABLES,
    STAGE_TABLES,
)


def _named(*tables: Table) -> dict[str, Table]:
    return {table.name: table for table in tables}


STUDY_TABLES = _named(*LEVEE_TABLES, *EVIDENCE_TABLES, *EXPOSURE_TABLES, *DECISION_TABLES)
INPUT_TABLES = STUDY_TABLES | _named(GRID_SAMPLES, TERRAIN_STORAGE, PLACED)
RESULT_TABLES = _named(
    *PORTFOLIO_TABLES,
    *RISK_TABLES,
    *STRUCTURE_TABLES,
    *UNCERTAINTY_TABLES,
    *CASE_TABLES,
    *BUDGET_TABLES,
    FINDINGS,
    FINGERPRINTS,
)
TABLES = RESULT_TABLES | _named(*STAGE_TABLES) | INPUT_TABLES
