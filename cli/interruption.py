"""Ctrl-C. Libraries turn it into errors of their own or swallow it, so the command keeps its own note of it."""

import _thread
import os
import signal
import sys
import threading
import time
from typing import Any

INTERRUPTED = 130  # as a shell reports Ctrl-C
MESSAGE = "Interrupted."
REMINDER_SECONDS = 0.05  # long enough to have left the callback in which Python could only print the interrupt


class Interruption:
    """Within this, Ctrl-C raises KeyboardInterrupt so that all is tidied up. A second one ends the process at once."""

    def __init__(self) -> None:
        self.has_come = False
        self._was_swallowed = False
        self._is_listening = False

    def __enter__(self) -> "Interruption":
        is_main = threading.current_thread() is threading.main_thread()
        self._is_listening = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        self._other_hook = sys.unraisablehook
        if self._is_listening:
            signal.signal(signal.SIGINT, self._on_signal)
            sys.unraisablehook = self._on_unraisable
        return self

    def __exit__(self, *error: Any) -> None:
        if self._is_listening:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = self._other_hook

    def _on_signal(self, *details: Any) -> None:
        if self.has_come and not self._was_swallowed:
            os.write(2, f"{MESSAGE}\n".encode())
            os._exit(INTERRUPTED)  # this is as safe as a kill, after which every published run is whole
        self.has_come = True
        self._was_swallowed = False
        raise KeyboardInterrupt

    def _on_unraisable(self, unraisable: Any) -> None:
        if not self.has_come:
            self._other_hook(unraisable)
        elif isinstance(unraisable.exc_value, KeyboardInterrupt):
            self._was_swallowed = True
            _thread.start_new_thread(self._remind, ())

    def _remind(self) -> None:
        time.sleep(REMINDER_SECONDS)
        _thread.interrupt_main()


def end_quietly(was_interrupted: bool) -> None:
    """Let the libraries shut down without a traceback, whether Ctrl-C came before or comes meanwhile."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the temporary Prefect server must still be stopped
    if was_interrupted:
        sys.stderr.flush()
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
