"""The dataflow as a Prefect flow: one task for each stage, with the arrows of `tasks/dataflow.py` between them.

A stage's batches are not tasks. They run side by side within it, on this machine or on a Dask cluster, so the graph is
the same for a nation as for one levee. A batch does not wait for the others between the stages of its systems, so the
first of those tasks lasts until all are computed. Each still reports its own stage's counts, time and faults.
"""

from leveerisk.flows import prefect_settings  # noqa: F401  # isort: skip

from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from prefect import Task, flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed, State

from leveerisk.contracts.findings import counted, listed
from leveerisk.flows.assess import Assessment, Attempt, Run
from leveerisk.flows.execution import Execute, StageWork, directly, works
from leveerisk.flows.failures import RETRY_SECONDS, is_passing
from leveerisk.flows.prefect_artifacts import attach_artifacts
from leveerisk.tasks import INGEST, PUBLISH, STUDY

FETCH = "fetch"
MOST_LACKS_LOGGED = 20
NOUN_OF_SCOPE = {"system_id": "system", "hazard_id": "hazard", "flood_group": "flood group", "": "portfolio"}

# The attempt that `launch` has ingested already. Prefect stores a flow's parameters, so it cannot be one of them.
_launched: ContextVar[Attempt | None] = ContextVar("launched", default=None)


@flow(name="leveerisk", persist_result=False)
def assess_study(
    study: str,
    warehouse: str | None = None,
    skip_invalid: bool = False,
    scheduler: str | None = None,
    batches: int | None = None,
    fetch: bool = False,
) -> Run:
    """Assess a study and publish the results. Bad input fails the run at once; passing I/O faults are retried.

    With `fetch`, its downloads are refreshed first. A service that is down does not stop the run.
    """
    graph = _Graph()
    if fetch:
        graph.run(FETCH, [], _fetch, Path(study))
    attempt = _launched_attempt()
    if attempt is None:
        attempt = Attempt(Assessment(Path(study), Path(warehouse) if warehouse else None, skip_invalid, batches))
    with closing(attempt):
        run = _run_dataflow(graph, [FETCH] if fetch else [], attempt, scheduler)
    if run.set_aside:
        get_run_logger().warning("Set aside for bad input: %s", listed(run.set_aside, 20))
    if not run.catalog_replaced:
        get_run_logger().warning("catalog.duckdb is open in another program, and still shows an earlier run.")
    for note in run.catalog_notes:
        get_run_logger().warning(note)
    attach_artifacts(run)
    return run


def launch(attempt: Attempt, assessment: Assessment, scheduler: str | None) -> Run:
    """Finish, as a run of the flow, an attempt whose study was ingested before Prefect started."""
    token = _launched.set(attempt)
    try:
        return assess_study(
            study=str(assessment.study.path.absolute()),
            warehouse=str(assessment.store.root),
            skip_invalid=assessment.skip_invalid,
            scheduler=scheduler,
            batches=assessment.batches,
        )
    finally:
        _launched.reset(token)


def _launched_attempt() -> Attempt | None:
    """Read the variable outside the flow, which Prefect pickles together with the globals that it names."""
    return _launched.get()


def _run_dataflow(graph: "_Graph", before_study: list[str], attempt: Attempt, scheduler: str | None) -> Run:
    graph.run(STUDY, before_study, _study, attempt)
    graph.run(INGEST, [STUDY], _ingest, attempt, scheduler is None)
    if attempt.plan is None:
        # The study is unchanged, so the stages are not even imported.
        return graph.run(PUBLISH, [INGEST], _publish, attempt)

    from leveerisk.tasks.dataflow import STAGES, UPSTREAM

    with _executor(scheduler if attempt.has_much_to_compute else None) as execute:
        for work in works(attempt.plan, STAGES.values(), attempt.assessment.progress):
            graph.run(work.stage.name, UPSTREAM[work.stage.name], _compute, work, execute)
    return graph.run(PUBLISH, UPSTREAM[PUBLISH], _publish, attempt)


class _Graph:
    """The tasks of one flow run. They run one at a time, because each stage can keep every core busy."""

    def __init__(self) -> None:
        self._state_of: dict[str, State] = {}

    def run(self, name: str, upstream: list[str], step: Task, *arguments: Any) -> Any:
        """Run a step as the task `name`, with an arrow from each upstream task. Return its result or raise."""
        named_step = step.with_options(name=name, task_run_name=name)
        wait_for = [self._state_of[other] for other in upstream]
        state = named_step(*arguments, wait_for=wait_for, return_state=True)
        self._state_of[name] = state
        return state.result()


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Execute]:
    if not scheduler:
        yield directly
        return
    from leveerisk.flows.cluster import Cluster

    with closing(Cluster(scheduler)) as cluster:
        yield cluster.execute


def _fault_may_pass(task: Any, task_run: Any, state: Any) -> bool:
    return is_passing(state.result(raise_on_failure=False))


# Prefect's cache misses changed files and helper functions, so the plan decides what is reused.
_step = task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=[float(seconds) for seconds in RETRY_SECONDS],
    retry_condition_fn=_fault_may_pass,
)


@_step
def _fetch(study: Path) -> State:
    """Refresh the study's downloads, and import them."""
    from leveerisk.flows.fetching import Choice, fetch

    fetched = fetch(study, Choice())
    message = f"Fetched {counted(len(fetched.systems), 'system')}, with {counted(len(fetched.changes), 'change')}."
    if fetched.complete:
        return _ended("Completed", message)
    lacks = dict.fromkeys(phrase for phrases in fetched.lacking.values() for phrase in phrases)
    get_run_logger().warning("Not all could be fetched: %s", listed([*lacks, *fetched.notes], MOST_LACKS_LOGGED))
    return _ended("Incomplete", message)


@_step
def _study(attempt: Attempt) -> State:
    """Say which study this is. All its faults, a missing folder included, are left for ingest to find."""
    return _ended("Completed", f"The study is {attempt.assessment.study.path.absolute()}.")


@_step
def _ingest(attempt: Attempt, local: bool) -> State:
    """Read and check the study, and plan what to compute."""
    if attempt.manifest is not None:
        return _ended("Completed", "The study was read and checked before Prefect started.")
    attempt.ingest(local)
    if attempt.plan is None:
        return _ended("Unchanged", "The study and the code are as in the latest run, so no stage is computed.")
    return _ended("Completed", "The study was read and checked.")


@_step
def _compute(work: StageWork, execute: Execute) -> State:
    """Compute the stale batches of one stage."""
    work.compute(execute)
    noun = NOUN_OF_SCOPE[work.stage.scope]
    if work.keys_computed:
        batches = counted(work.batches, "batch", "batches")
        message = f"Computed {counted(work.keys_computed, noun)} in {batches}, and reused {work.keys_reused:,}."
        if work.is_chained:
            message += f" Its jobs took {work.seconds:.1f} s in all, while the first stage of the systems ran."
        return _ended("Completed", message)
    if work.keys_reused:
        return _ended("Reused", f"Nothing that it reads has changed. Reused {counted(work.keys_reused, noun)}.")
    return _ended("Skipped", "The study has nothing for this stage.")


@_step
def _publish(attempt: Attempt) -> State:
    """Publish the run in the warehouse."""
    run = attempt.publish()
    return _ended("Completed", f"Published run {run.run_id} in {run.warehouse}.", run)


def _ended(state_name: str, message: str, result: Run | None = None) -> State:
    """Return the state in which a task has ended well, and put its message in the log."""
    get_run_logger().info(message)
    return Completed(name=state_name, message=message, data=result)
