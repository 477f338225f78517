"""The `leveerisk` command, and the one place where errors are printed."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from leveerisk.cli import commands
from leveerisk.cli.arguments import parser
from leveerisk.cli.display import warn
from leveerisk.contracts.findings import LeveeRiskError, StudyError, counted

MOST_FAULTS = 500


def main(arguments: Sequence[str] | None = None) -> int:
    args = parser().parse_args(arguments)
    # The libraries and a large study make millions of lasting objects, which each collection would walk again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = getattr(commands, args.command.replace("-", "_"))(args)
        sys.stdout.flush()
        return int(status)
    except StudyError as error:
        for fault in error.findings[:MOST_FAULTS]:
            warn(f"error: {fault}")
        hidden = f", the first {MOST_FAULTS} shown" * (len(error.findings) > MOST_FAULTS)
        warn(f"{counted(len(error.findings), 'fault')}{hidden}. Nothing was written.")
        return 2
    except LeveeRiskError as error:
        warn(f"error: {error}")
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        warn(
            f"error: {error.strerror or error}"
            + (f": {error.filename}" if error.filename else "")
            + ". Every published run is still whole; put this right and try again."
        )
        return 1
    except KeyboardInterrupt:
        warn("Interrupted.")
        return 130
