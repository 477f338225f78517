"""The Prefect server of a user who has configured none. It lasts as long as the process that started it.

Prefect would start one itself, but would first spend seconds importing the server's code into the caller, and would
then wait for it. This one starts while the caller reads the study.
"""

import atexit
import gc
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

from leveerisk.flows import children

LOOPBACK = "127.0.0.1"
START_SECONDS = 180  # on a busy machine, and with a new database
STOP_SECONDS = 5
POLL_SECONDS = 0.05
ENVIRONMENT = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",  # no flow of ours has a block, and it takes seconds
}


class TemporaryServer:
    """A server that is starting, or has started."""

    def __init__(self) -> None:
        from prefect.settings import get_current_settings

        settings = get_current_settings().to_environment_variables(exclude_unset=True)
        with children.starting_deaf():
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=ENVIRONMENT | dict(os.environ) | settings,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        self._port = ""
        atexit.register(self._stop)

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def address(self) -> str | None:
        """Wait until it answers, and return the address of its API, or None if it never does."""
        assert self._process.stdout is not None
        self._port = self._port or self._process.stdout.readline().decode().strip()
        address = f"http://{LOOPBACK}:{self._port}/api"
        return address if self._port and comes_to_answer(self._process, address) else None

    def _stop(self) -> None:
        try:
            self._process.communicate(timeout=STOP_SECONDS)  # closing its input ends it
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()


def comes_to_answer(server: subprocess.Popen, address: str) -> bool:
    """Wait for a Prefect server that is starting, and return whether it answers before it ends or time runs out."""
    import httpx

    deadline = time.monotonic() + START_SECONDS
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                if client.get(f"{address}/health").is_success:
                    return True
            time.sleep(POLL_SECONDS)
    return False


def started() -> TemporaryServer:
    """Return this process's server, without waiting for it."""
    if _of_this_process().has_ended:
        _of_this_process.cache_clear()
    return _of_this_process()


@cache
def _of_this_process() -> TemporaryServer:
    return TemporaryServer()


def _serve() -> None:
    """Print a free port, and serve on it until the input is closed."""
    listener = socket.socket()
    listener.bind((LOOPBACK, 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # nobody reads any more of it
    serving: list[Any] = []

    def end_with_input() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        if serving:
            serving[0].should_exit = True
            time.sleep(STOP_SECONDS)
        os._exit(0)

    threading.Thread(target=end_with_input, daemon=True).start()
    gc.disable()  # building the API makes millions of objects that all stay
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    gc.freeze()
    gc.enable()
    serving.append(uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")))
    serving[0].run([listener])
    os._exit(0)  # all is saved, and tearing down so many objects takes a second


if __name__ == "__main__":
    _serve()
