"""Running a plan's stages in order, each stage's batches side by side."""

import errno
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TYPE_CHECKING, TypeVar

from leveerisk.flows.workers import WORKERS, in_worker, is_spread
from leveerisk.warehouse.manifest import Part

if TYPE_CHECKING:
    from leveerisk.flows.jobs import Job
    from leveerisk.flows.planning import Plan

Progress = Callable[[str, int, int], None]  # a step's name, and how many of its pieces are done out of how many
Execute = Callable[[list["Job"], bool], Iterator[list[Part]]]  # yields each job's parts as it ends
Result = TypeVar("Result")

RETRY_SECONDS = [1, 4, 15]
LASTING = (
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EFBIG,
    errno.EROFS,
    errno.EACCES,
    errno.EPERM,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.EEXIST,
    errno.ENAMETOOLONG,
)


def silent(step: str, done: int, total: int) -> None:
    """No progress is shown."""


def is_passing(error: BaseException) -> bool:
    """Whether trying again may help: an I/O fault, but not a full disk or a refusal, and never bad input."""
    return isinstance(error, OSError) and error.errno not in LASTING


def retrying(work: Callable[[], Result]) -> Result:
    for seconds in RETRY_SECONDS:
        try:
            return work()
        except OSError as error:
            if not is_passing(error):
                raise
            time.sleep(seconds)
    return work()


def directly(jobs: list["Job"], spread: bool) -> Iterator[list[Part]]:
    def attempt(job: "Job") -> list[Part]:
        return retrying(lambda: in_worker(job, spread))

    pool = ThreadPoolExecutor(WORKERS)
    try:
        for future in as_completed([pool.submit(attempt, job) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_stages(plan: "Plan", execute: Execute, progress: Progress) -> list[Part]:
    """Returns all the parts of the run."""
    from leveerisk.tasks.dataflow import STAGES

    spread = is_spread(plan)
    for stage in STAGES.values():
        if jobs := plan.jobs(stage):
            progress(stage.name, 0, len(jobs))
            for done, parts in enumerate(execute(jobs, spread), 1):
                plan.index.parts += parts
                progress(stage.name, done, len(jobs))
    return sorted([*plan.index.parts, plan.index.save(plan.store)])
