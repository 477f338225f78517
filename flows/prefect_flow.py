"""The main job as a Prefect flow: one task for each stage of each batch, on threads or on a Dask cluster."""

from leveerisk.flows import prefect_settings  # noqa: F401  # isort: skip

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed, wait
from prefect.task_runners import ThreadPoolTaskRunner

from leveerisk.contracts.findings import LeveeRiskError, listed
from leveerisk.flows.assess import Assessment, Run, Work
from leveerisk.flows.execution import RETRY_SECONDS, Execute, is_passing
from leveerisk.flows.workers import WORKERS, in_worker
from leveerisk.warehouse.manifest import Part
from leveerisk.warehouse.queries import records
from leveerisk.warehouse.store import Warehouse

ARTIFACT_ROWS = 100
# Work that `launch` has checked and planned already. Flow parameters must be small, so it cannot be one.
_planned: ContextVar[Work | None] = ContextVar("planned", default=None)


def _planned_work() -> Work | None:
    """Apart from the flow, which Prefect pickles with the globals that it names."""
    return _planned.get()


def _may_pass(task: Any, task_run: Any, state: Any) -> bool:
    return is_passing(state.result(raise_on_failure=False))


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=list(map(float, RETRY_SECONDS)),
    retry_condition_fn=_may_pass,
    task_run_name="{name}",
)
def compute_batch(name: str, job_file: str, spread: bool) -> list[list]:
    from leveerisk.flows.jobs import Job

    return [list(part) for part in in_worker(Job.load(job_file), spread)]


@contextmanager
def _tasks(scheduler: str | None) -> Iterator[Execute]:
    runner: Any = ThreadPoolTaskRunner(max_workers=WORKERS)
    if scheduler:
        try:
            from prefect_dask import DaskTaskRunner
        except ImportError:
            raise LeveeRiskError(
                "a Dask cluster needs prefect-dask. Install leveerisk with its `dask` extra."
            ) from None
        runner = DaskTaskRunner(address=scheduler)

    def execute(jobs: list, spread: bool) -> Iterator[list[Part]]:
        futures = [
            runner.submit(
                compute_batch,
                {
                    "name": f"{job.stage} {job.batch}",
                    "spread": spread and not scheduler,
                    "job_file": job.save(Warehouse(Path(job.root)).temporary()),
                },
            )
            for job in jobs
        ]
        try:
            for future in futures if scheduler else as_completed(futures):
                yield [Part(*part) for part in future.result()]
        except Exception:
            wait(futures)  # nothing may still be writing when the warehouse's lock is freed
            raise

    with runner:
        yield execute


@flow(name="leveerisk", persist_result=False)
def assess_study(
    study: str,
    warehouse: str | None = None,
    skip_invalid: bool = False,
    scheduler: str | None = None,
    batches: int | None = None,
) -> Run:
    """Assess a study and publish the results. Bad input fails the run at once; passing I/O faults are retried."""

    def on_tasks(work: Work) -> Run:
        with _tasks(scheduler) as execute:
            return work(execute)

    planned = _planned_work()
    run = (
        on_tasks(planned)
        if planned
        else Assessment(Path(study), Path(warehouse) if warehouse else None, skip_invalid, batches).run(
            on_tasks, not scheduler
        )
    )
    if run.set_aside:
        get_run_logger().warning("Set aside for bad input: %s", listed(run.set_aside, 20))
    _attach(run)
    return run


def launch(work: Work, assessment: Assessment, scheduler: str | None) -> Run:
    token = _planned.set(work)
    try:
        return assess_study(
            str(assessment.folder.absolute()),
            str(assessment.store.root),
            assessment.skip_invalid,
            scheduler,
            assessment.batches,
        )
    finally:
        _planned.reset(token)


def _attach(run: Run) -> None:
    store = Warehouse(run.warehouse)
    ranking = records(
        store,
        f"""SELECT rank, system_id, name, status, apf, aall_levee, ead_levee FROM system_risk
        ORDER BY status <> 'invalid', rank, system_id LIMIT {ARTIFACT_ROWS}""",
        run=run.run_id,
    )
    create_table_artifact(
        ranking, "leveerisk-ranking", f"Run {run.run_id}: systems set aside, then the top of the ranking."
    )
    counts = records(store, "SELECT severity, count(*) AS n FROM findings GROUP BY ALL ORDER BY ALL", run=run.run_id)
    findings = records(
        store,
        f"""SELECT severity, system_id, table_name, message FROM findings
        ORDER BY list_position(['error', 'warning', 'default'], severity), system_id, message LIMIT {ARTIFACT_ROWS}""",
        run=run.run_id,
    )
    lines = [
        ", ".join(f"{row['n']:,} {row['severity']}" for row in counts) or "No findings.",
        "",
        "| severity | system | table | finding |",
        "|---|---|---|---|",
        *("| " + " | ".join(_plain(cell) for cell in row.values()) + " |" for row in findings),
    ]
    create_markdown_artifact("\n".join(lines), "leveerisk-findings", f"Run {run.run_id}: its gravest findings.")


def _plain(cell: object) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*_{}\[\]<>()#!|~&])", r"\\\1", " ".join(str(cell or "").split()))
