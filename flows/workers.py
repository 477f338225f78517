"""Where a job runs on this machine: on the caller's thread, or in one of a few lasting processes."""

import atexit
import errno
import gc
import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cache
from importlib import import_module
from multiprocessing import resource_tracker
from typing import TYPE_CHECKING, Any

from leveerisk.contracts import machine
from leveerisk.flows import children

if TYPE_CHECKING:
    from leveerisk.flows.jobs import Ended, Job
    from leveerisk.flows.planning import Plan

BYTES_OF_A_WORKER = 1.5e9  # with its libraries and a large batch
KEYS_WORTH_PROCESSES = 200  # with fewer systems or gauges to compute, starting processes costs more than it saves
IDLE_SECONDS = 60  # a process outlasts the pause between two stages, but does not hold a notebook's memory for ever
ENVIRONMENT = {
    # The processes already use every core.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # Freed memory is kept for reuse, because fetching fresh pages is a large part of a batch's time.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_MMAP_THRESHOLD_": str(2**30),
    "MALLOC_TRIM_THRESHOLD_": str(2**30),
    "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9",
}
OBJECTS_BETWEEN_COLLECTIONS = 20_000  # a batch makes many small objects, and few of them are garbage
_submitting = threading.Lock()


@cache
def count() -> int:
    """Return how many jobs run at once on this machine."""
    return machine.room_for(BYTES_OF_A_WORKER)


def processes_pay(plan: "Plan") -> bool:
    """Return whether a plan is faster in processes than on threads. Much of a small system's work holds the GIL."""
    return max(len(keys) for keys in plan.stale.values()) >= KEYS_WORTH_PROCESSES


def start_early(plan: "Plan") -> None:
    """Let the processes import their libraries while the caller waits for something else."""
    if processes_pay(plan) and count() > 1:
        _submit(os.getpid)  # any call starts them


def in_worker(chain: list["Job"], in_process: bool) -> "Ended":
    """Run a chain of jobs. The death of its process is raised as a passing fault."""
    from leveerisk.flows.jobs import run_chain

    if not in_process or count() == 1:
        return run_chain(chain)
    from loky import BrokenProcessPool

    try:
        return _submit(run_chain, chain).result()
    except BrokenProcessPool as error:
        message = "a worker process died, perhaps for lack of memory; more --batches need less"
        raise OSError(errno.ECHILD, message) from error


def _submit(work: Callable[..., Any], *arguments: Any) -> Future:
    from loky import BrokenProcessPool

    with _submitting:
        try:
            return _submit_to(_processes(), work, *arguments)
        except BrokenProcessPool:
            _processes.cache_clear()
            return _submit_to(_processes(), work, *arguments)


def _submit_to(processes: Executor, work: Callable[..., Any], *arguments: Any) -> Future:
    with children.starting_deaf():  # a call may start the processes
        return processes.submit(work, *arguments)


@cache
def _processes() -> Executor:
    """Return the one pool of all threads. Loky's reusable pool is for each thread, and would start in every stage."""
    from loky import ProcessPoolExecutor  # unlike multiprocessing, it does not run the caller's script again

    if os.name == "posix":
        resource_tracker.ensure_running()  # started with the processes, it would undo `children.starting_deaf`
    atexit.register(_processes.cache_clear)  # collected any later, it prints a traceback
    return ProcessPoolExecutor(count(), timeout=IDLE_SECONDS, env=ENVIRONMENT, initializer=_prepare_process)


def _prepare_process() -> None:
    children.die_silently_at_ctrl_c()
    import_module("leveerisk.flows.jobs")
    gc.freeze()  # otherwise each collection would walk all the libraries' objects too
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
