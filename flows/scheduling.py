"""A study on a schedule, in one command."""

from leveerisk.flows import prefect_settings  # isort: skip

import asyncio
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, cast
from uuid import UUID

from leveerisk.contracts.findings import LeveeRiskError
from leveerisk.flows.assess import Assessment
from leveerisk.flows.fetch_request import FetchRequest

if TYPE_CHECKING:
    from prefect.client.schemas.schedules import CronSchedule

LOOPBACK = "127.0.0.1"
START_SECONDS = 180  # a server's first start builds its database, which is slow on a busy machine
ANSWER_SECONDS = 20
POLL_SECONDS = 0.3


def schedule(
    study: Path,
    cron: str,
    warehouse: Path | None,
    skip_invalid: bool,
    scheduler: str | None,
    timezone: str,
    port: int,
    now: bool,
    say: Callable[[str], None],
    fetch: bool = False,
) -> None:
    """Serve the study's deployment until interrupted. The study and the schedule are checked first."""
    assessment = Assessment(study, warehouse, skip_invalid)
    assessment.store.check()
    if fetch:
        FetchRequest.of(assessment.study.path).check_not_empty(assessment.study.path)
    assessment.validate()
    timetable = _timetable(cron, timezone)

    from prefect.deployments import run_deployment
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from leveerisk.flows.prefect_flow import assess_study

    folder = assessment.study.path.resolve()
    with _server(port) as address:
        runner = Runner(name="leveerisk", limit=1)
        deployment = runner.add_flow(
            assess_study,
            name=re.sub(r"[^\w.-]+", "-", folder.name) or "study",
            schedules=[timetable],
            parameters={
                "study": str(folder),
                "warehouse": str(assessment.store.root),
                "skip_invalid": skip_invalid,
                "scheduler": scheduler,
                "fetch": fetch,
            },
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        if now:
            run_deployment(cast(UUID, deployment), timeout=0)
        say(
            f"Scheduled {folder} at '{cron}' ({timezone}) on {address}. Runs start while this command is running; "
            "Ctrl-C pauses the schedule."
        )
        asyncio.run(runner.start())


def _timetable(cron: str, timezone: str) -> "CronSchedule":
    from prefect.client.schemas.schedules import CronSchedule

    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise LeveeRiskError(
            f"'{cron}' in {timezone} is no schedule. Give five cron fields, such as '0 2 * * 1' for "
            "Mondays at 2:00, and a time zone such as America/Chicago."
        ) from None


@contextmanager
def _server(port: int) -> Iterator[str]:
    """Give the address of the configured Prefect server, or of one on loopback that lasts as long as it is needed."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    configured = PREFECT_API_URL.value()
    if configured:
        _check_answers(configured)
        yield configured
        return
    address = f"http://{LOOPBACK}:{port}/api"
    server = _start_server(port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a service manager's stop ends the server too
    try:
        _await_health(server, address)
        with temporary_settings({PREFECT_API_URL: address}):
            yield address
    finally:
        server.terminate()
        server.wait()


def _check_answers(address: str) -> None:
    import httpx

    try:
        httpx.get(f"{address}/health", timeout=ANSWER_SECONDS)
    except httpx.HTTPError as error:
        raise LeveeRiskError(f"the configured Prefect server, {address}, does not answer: {error}.") from None


def _start_server(port: int) -> subprocess.Popen:
    with socket.socket() as probe:
        if probe.connect_ex((LOOPBACK, port)) == 0:
            raise LeveeRiskError(
                f"port {port} is in use. Give another with --port, or set PREFECT_API_URL if that is "
                "your Prefect server."
            )
    return subprocess.Popen(
        [sys.executable, "-m", "prefect", "server", "start", "--host", LOOPBACK, "--port", str(port)],
        env=prefect_settings.TERMINAL | dict(os.environ),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # so that Ctrl-C lets the schedule be paused before the server stops
    )


def _await_health(server: subprocess.Popen, address: str) -> None:
    import httpx

    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        try:
            httpx.get(f"{address}/health", trust_env=False).raise_for_status()
            return
        except httpx.HTTPError:
            time.sleep(POLL_SECONDS)
    raise LeveeRiskError("the Prefect server did not start. Run `prefect server start` to see why.")
