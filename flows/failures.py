"""What happens when a step fails: the error names its stage, and only a passing fault is tried again."""

import errno
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from leveerisk.contracts.findings import LeveeRiskError

Result = TypeVar("Result")

RETRY_SECONDS = [1, 4, 15]  # the waits before the second, third and fourth try
LASTING_FAULTS = (
    # There is no room.
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EFBIG,
    # Writing is not allowed.
    errno.EROFS,
    errno.EACCES,
    errno.EPERM,
    # The path is wrong.
    errno.ENOTDIR,
    errno.EISDIR,
    errno.EEXIST,
    errno.ENAMETOOLONG,
)
STAGE_NOTE = "in the stage "


def is_passing(error: BaseException) -> bool:
    """Return whether trying again may help: for an I/O fault, but not a full disk or a refusal, and never bad input."""
    return isinstance(error, OSError) and error.errno not in LASTING_FAULTS


def retrying(step: Callable[..., Result], *arguments: Any) -> Result:
    """Call a step, and call it again after a passing fault. Under Prefect, the step's task does this instead."""
    for seconds in RETRY_SECONDS:
        try:
            return step(*arguments)
        except OSError as error:
            if not is_passing(error):
                raise
            time.sleep(seconds)
    return step(*arguments)


def failed_stage(error: BaseException) -> str:
    """Return where an error arose, such as "in the stage fragility, for system_id a", or '' if that is unknown."""
    for note in getattr(error, "__notes__", ()):
        if note.startswith(STAGE_NOTE):
            return note
    return ""


@contextmanager
def naming_stage(stage: str, case: str = "") -> Iterator[None]:
    """Add the stage, and the case if one is given, as a note to any error that does not say where it arose."""
    try:
        yield
    except LeveeRiskError:
        raise  # its message says which file is at fault, which helps more
    except Exception as error:
        if not failed_stage(error):
            error.add_note(f"{STAGE_NOTE}{stage}, for {case}" if case else STAGE_NOTE + stage)
        raise
