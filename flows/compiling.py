"""Compiling on two cores in the first run after an installation."""

import atexit
import os
import subprocess
import sys
from functools import cache

from leveerisk.contracts import machine
from leveerisk.flows import children


@cache
def is_needed() -> bool:
    """Return whether this process found no compiled code when it first looked."""
    from leveerisk.engine import kernel_cache  # slow to import

    return kernel_cache.is_empty()


@cache
def start() -> None:
    """Start `engine/rehearsal.py` beside this process, if there is a core for it and code to compile and keep."""
    from leveerisk.engine import kernel_cache

    if not is_needed() or machine.cores() == 1 or not kernel_cache.can_be_kept():
        return
    with children.starting_deaf():
        rehearsal = subprocess.Popen(
            [sys.executable, "-P", "-m", "leveerisk.engine.rehearsal"],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    atexit.register(rehearsal.wait)
    atexit.register(rehearsal.kill)  # the last to be registered is called first
