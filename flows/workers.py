"""Where a job runs on this machine: on the caller's thread, or in one of a few lasting processes."""

import atexit
import errno
import gc
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from typing import TYPE_CHECKING, Any

from leveerisk.warehouse.manifest import Part

if TYPE_CHECKING:
    from leveerisk.flows.jobs import Job
    from leveerisk.flows.planning import Plan

WORKERS = min(os.cpu_count() or 1, 8)
SPREAD_KEYS = 200  # with fewer systems or gauges to compute, starting processes costs more than it saves
# One thread each, and freed memory kept for reuse: fetching fresh pages is a large part of a batch's time.
SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_MMAP_THRESHOLD_": str(2**30),
    "MALLOC_TRIM_THRESHOLD_": str(2**30),
    "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9",
}
_submitting = threading.Lock()


def is_spread(plan: "Plan") -> bool:
    """Whether processes pay: with many small systems, much of the work holds the GIL."""
    return max(map(len, plan.stale.values())) >= SPREAD_KEYS


def _prepare() -> None:
    from leveerisk.flows import jobs  # noqa: F401

    gc.freeze()  # a batch makes many small objects, and each collection would walk all the libraries' too
    gc.set_threshold(20_000)


@cache
def _processes() -> Any:
    """One pool for all threads; loky's own reusable one is for each thread, and would start anew in every stage."""
    from loky import ProcessPoolExecutor  # unlike multiprocessing, it does not run the caller's script again

    atexit.register(_processes.cache_clear)  # collected any later, it prints a traceback
    return ProcessPoolExecutor(WORKERS, timeout=60, env=SETTINGS, initializer=_prepare)


def _submit(work: Callable[..., Any], *arguments: Any) -> Future:
    from loky import BrokenProcessPool

    with _submitting:
        try:
            return _processes().submit(work, *arguments)
        except BrokenProcessPool:
            _processes.cache_clear()
            return _processes().submit(work, *arguments)


def start_early(plan: "Plan") -> None:
    """Let the processes import their libraries while the caller waits for something else."""
    if is_spread(plan) and WORKERS > 1:
        _submit(int)


def in_worker(job: "Job", spread: bool) -> list[Part]:
    from leveerisk.flows.jobs import run_job

    if not spread or WORKERS == 1:
        return run_job(job)
    from loky import BrokenProcessPool

    try:
        return list(_submit(run_job, job).result())
    except BrokenProcessPool as error:
        raise OSError(
            errno.ECHILD, "a worker process died, perhaps for lack of memory; more --batches need less"
        ) from error
