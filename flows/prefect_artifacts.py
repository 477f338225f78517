"""What a flow run shows of its results on Prefect's page: the top of the ranking, and the gravest findings."""

from leveerisk.flows import prefect_settings  # noqa: F401  # isort: skip

import re

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from leveerisk.flows.assess import Run
from leveerisk.warehouse.queries import records
from leveerisk.warehouse.store import Warehouse

ROWS_SHOWN = 100  # Prefect keeps every run's artifacts in its own database
RANKING = f"""
    SELECT rank, system_id, name, status, apf, aall_levee, ead_levee FROM system_risk
    ORDER BY status <> 'invalid', rank, system_id LIMIT {ROWS_SHOWN}"""
FINDING_COUNTS = "SELECT severity, count(*) AS findings FROM findings GROUP BY ALL ORDER BY ALL"
GRAVEST_FINDINGS = f"""
    SELECT severity, system_id, table_name, message FROM findings
    ORDER BY list_position(['error', 'warning', 'default'], severity), system_id, message LIMIT {ROWS_SHOWN}"""
MARKDOWN_SIGN = re.compile(r"([\\`*_{}\[\]<>()#!|~&])")


def attach_artifacts(run: Run) -> None:
    """Attach `leveerisk-ranking` and `leveerisk-findings` to the current flow run."""
    store = Warehouse(run.warehouse)
    create_table_artifact(
        records(store, RANKING, run=run.run_id),
        "leveerisk-ranking",
        f"Run {run.run_id}: systems set aside, then the top of the ranking.",
    )
    create_markdown_artifact(
        _findings_as_markdown(store, run.run_id), "leveerisk-findings", f"Run {run.run_id}: its gravest findings."
    )


def _findings_as_markdown(store: Warehouse, run_id: str) -> str:
    counts = [f"{row['findings']:,} {row['severity']}" for row in records(store, FINDING_COUNTS, run=run_id)]
    lines = [", ".join(counts) or "No findings.", "", "| severity | system | table | finding |", "|---|---|---|---|"]
    for finding in records(store, GRAVEST_FINDINGS, run=run_id):
        cells = [_escaped(cell) for cell in finding.values()]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _escaped(cell: object) -> str:
    """Return a cell as one line that Markdown shows as it is."""
    one_line = " ".join(str(cell or "").split())
    return MARKDOWN_SIGN.sub(r"\\\1", one_line)
