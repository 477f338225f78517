"""The `leveerisk` command, and the one place where errors are printed.

It imports little at first, so that it is soon ready for Ctrl-C.
"""

import atexit
import errno
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from leveerisk.cli import interruption, shell
from leveerisk.cli.arguments import Status, parser
from leveerisk.cli.display import warn
from leveerisk.contracts.findings import CatalogWarning, Finding, LeveeRiskError, ServiceError, StudyError, counted
from leveerisk.flows.failures import failed_stage

MOST_FAULTS = 500  # one wrong column can make millions
# The libraries and a large study make millions of lasting objects, which each collection would walk again.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status. With no arguments it is the process's own command line."""
    shell.prepare_output()
    with interruption.Interruption() as ctrl_c, _warnings_as_lines():
        try:
            status = _run_command(arguments)
        except BaseException as error:
            status = _show_error(KeyboardInterrupt() if ctrl_c.has_come else error)
    if arguments is None:
        interruption.end_quietly(was_interrupted=status == Status.INTERRUPTED)
    return status


def _run_command(arguments: Sequence[str] | None) -> Status:
    args = parser().parse_args(arguments)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    from leveerisk.cli import commands

    status = commands.BY_NAME[args.command](args)
    sys.stdout.flush()
    return status


def _show_error(error: BaseException) -> Status:
    """Print an error that the user can act on, and return its exit status. Raise any other."""
    if isinstance(error, KeyboardInterrupt):
        warn(interruption.MESSAGE)
        return Status.INTERRUPTED
    if isinstance(error, StudyError):
        _show_faults(error.findings)
        return Status.BAD_INPUT
    if isinstance(error, LeveeRiskError):
        warn(f"error: {error}")
        return Status.FAILED if isinstance(error, ServiceError) else Status.BAD_INPUT
    if not isinstance(error, OSError):
        raise error
    if _is_closed_pipe(error):  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.DONE
    _show_io_fault(error)
    return Status.FAILED


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls it an invalid argument, so the pipe itself is tried."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    show_other = warnings.showwarning

    def show(message: Any, *details: Any, **more: Any) -> None:
        if isinstance(message, CatalogWarning):
            warn(f"warning: {message}")
        else:
            show_other(message, *details, **more)

    warnings.simplefilter("always", CatalogWarning)
    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = show_other


def _show_faults(faults: list[Finding]) -> None:
    for fault in faults[:MOST_FAULTS]:
        warn(f"error: {fault}")
    count = counted(len(faults), "fault")
    if len(faults) > MOST_FAULTS:
        count += f", the first {MOST_FAULTS} shown"
    warn(f"{count}. Nothing was written.")


def _show_io_fault(error: OSError) -> None:
    fault = error.strerror or str(error)
    if error.filename:
        fault += f": {error.filename}"
    if stage := failed_stage(error):
        fault = f"{stage}: {fault}"
    warn(f"error: {fault}. Every published run is still whole; put this right and try again.")
