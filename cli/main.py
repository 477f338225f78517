"""The `leveerisk` command, and the one place where errors are printed."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from leveerisk.cli import commands
from leveerisk.cli.arguments import Status, parser
from leveerisk.cli.display import warn
from leveerisk.contracts.findings import Finding, LeveeRiskError, ServiceError, StudyError, counted
from leveerisk.flows.failures import failed_stage

MOST_FAULTS = 500  # one wrong column can make millions
# The libraries and a large study make millions of lasting objects, which each collection would walk again.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    args = parser().parse_args(arguments)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = commands.BY_NAME[args.command](args)
        sys.stdout.flush()
        return status
    except StudyError as error:
        _show_faults(error.findings)
        return Status.BAD_INPUT
    except ServiceError as error:
        warn(f"error: {error}")
        return Status.FAILED
    except LeveeRiskError as error:
        warn(f"error: {error}")
        return Status.BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.DONE
    except OSError as error:
        _show_io_fault(error)
        return Status.FAILED
    except KeyboardInterrupt:
        warn("Interrupted.")
        return Status.INTERRUPTED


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
