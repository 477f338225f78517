"""Computing a plan's stages one after another, with each stage's batches side by side."""

from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from leveerisk.flows import workers
from leveerisk.flows.failures import is_passing, naming_stage, retrying
from leveerisk.warehouse.manifest import Part

if TYPE_CHECKING:
    from leveerisk.flows.jobs import Job
    from leveerisk.flows.planning import Plan
    from leveerisk.tasks.stage import Stage


class EndedJob(NamedTuple):
    """A job that has ended. `future.result()` returns its parts or raises its error."""

    batch: str
    future: Future[list[Part]]


# Is told a step's name, and how many of its batches are done out of how many.
Progress = Callable[[str, int, int], None]
# Is given jobs and whether they are worth starting processes for, and yields each job as it ends. Once it is closed,
# no job may still be writing, because the warehouse's lock is freed next.
Execute = Callable[[list["Job"], bool], Generator[EndedJob, None, None]]


def silent(step: str, done: int, total: int) -> None:
    """Show no progress."""


def directly(jobs: list["Job"], in_processes: bool) -> Generator[EndedJob, None, None]:
    """Execute jobs on this machine."""
    threads = ThreadPoolExecutor(workers.count())
    try:
        batch_of = {threads.submit(workers.in_worker, job, in_processes): job.batch for job in jobs}
        for future in as_completed(batch_of):
            yield EndedJob(batch_of[future], future)
    finally:
        threads.shutdown(cancel_futures=True)


class StageWork:
    """The jobs of one stage. Create it only when the stages before it are done."""

    def __init__(self, plan: "Plan", stage: "Stage", progress: Progress) -> None:
        self.stage = stage
        self._plan = plan
        self._progress = progress
        self._waiting = {job.batch: job for job in plan.jobs(stage)}
        self.batches = len(self._waiting)
        self.keys_computed = len(plan.stale[stage.name])
        self.keys_reused = len(plan.index.fingerprints[stage.name]) - self.keys_computed

    def compute(self, execute: Execute) -> None:
        """Run the jobs that are not done yet, and add their parts to the plan's index.

        A lasting fault is raised at once. A passing one is raised when the other jobs have ended, so that calling
        this again repeats only the jobs that failed.
        """
        if not self._waiting:
            return
        self._report_progress()
        passing_fault = None
        jobs = list(self._waiting.values())
        with naming_stage(self.stage.name), closing(execute(jobs, workers.processes_pay(self._plan))) as ended_jobs:
            for batch, future in ended_jobs:
                try:
                    self._plan.index.parts += future.result()
                except OSError as error:
                    if not is_passing(error):
                        raise
                    passing_fault = error
                else:
                    del self._waiting[batch]
                    self._report_progress()
            if passing_fault is not None:
                raise passing_fault

    def _report_progress(self) -> None:
        self._progress(self.stage.name, self.batches - len(self._waiting), self.batches)


def run_stages(plan: "Plan", execute: Execute, progress: Progress) -> None:
    """Compute all that is stale without Prefect. Afterwards the plan's index has the parts of every stage."""
    from leveerisk.tasks.dataflow import STAGES

    for stage in STAGES.values():
        retrying(StageWork(plan, stage, progress).compute, execute)
