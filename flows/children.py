"""Keeping Ctrl-C from the processes that a run starts. A terminal sends it to them all, and each would print it."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def starting_deaf() -> Iterator[None]:
    """Within this, the processes that this thread starts do not hear Ctrl-C. Windows has no such means."""
    if sys.platform == "win32" or not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def die_silently_at_ctrl_c() -> None:
    """Let Ctrl-C end this process without a word, from now on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32" and hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
