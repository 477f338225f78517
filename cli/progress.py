"""Showing how far a run is."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from leveerisk.cli.display import warn
from leveerisk.flows import compiling

SECONDS_BETWEEN_LINES = 10
NEVER_FULL = 0.01  # Rich stops the spinner and the clock of a full bar, but another step follows
BATCHES = "batches"
COMPILING = (
    "The numerical code is being compiled, which adds about half a minute to this run and is kept for later ones."
)

Show = Callable[[str, int, int], None]


@contextmanager
def shown_progress(unit: str = BATCHES) -> Iterator[Show]:
    """Give a `progress` callback that draws a bar on a terminal, and writes lines to anything else."""
    if not sys.stderr.isatty():
        yield _telling_of_compiling(_Lines(unit).show, unit)
        return
    bar = _Bar()
    with bar.display:
        yield _telling_of_compiling(bar.show, unit)


def _telling_of_compiling(show: Show, unit: str) -> Show:
    """Before the first batch, say if the wait will be longer than usual."""
    may_tell = unit == BATCHES

    def tell_and_show(step: str, done: int, total: int) -> None:
        nonlocal may_tell
        if may_tell and total:
            may_tell = False
            if compiling.is_needed():
                warn(COMPILING)
        show(step, done, total)

    return tell_and_show


class _Lines:
    """A line for each step, and more in a long one."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._step = ""
        self._written_at = 0.0

    def show(self, step: str, done: int, total: int) -> None:
        if step == self._step and time.monotonic() <= self._written_at + SECONDS_BETWEEN_LINES:
            return
        warn(f"{step}: {done} of {total} {self._unit}".rstrip() if done else step)
        self._step = step
        self._written_at = time.monotonic()


class _Bar:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        self.display = Progress(
            SpinnerColumn(),
            TextColumn("{task.description:24}"),
            BarColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
        )
        self._task = self.display.add_task("starting", total=None)

    def show(self, step: str, done: int, total: int) -> None:
        self.display.update(self._task, description=step, completed=done, total=total + NEVER_FULL if total else 1)
