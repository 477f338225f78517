"""A study on a schedule, in one command."""

from leveerisk.flows import prefect_settings  # isort: skip

import asyncio
import hashlib
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, cast
from uuid import UUID

from leveerisk.contracts.findings import LeveeRiskError
from leveerisk.flows import prefect_server
from leveerisk.flows.assess import Assessment
from leveerisk.flows.fetch_request import FetchRequest
from leveerisk.flows.temporary_server import LOOPBACK, comes_to_answer

if TYPE_CHECKING:
    from prefect.client.schemas.schedules import CronSchedule


PATH_DIGITS = 8  # of the hash that tells apart two studies whose folders have one name
NEW_PROCESS_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # what a new session is on Windows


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
    prefect_server.import_prefect()
    timetable = _timetable(cron, timezone)

    from prefect.deployments import run_deployment
    from prefect.runner import Runner
    from prefect.types.entrypoint import EntrypointType

    from leveerisk.flows.prefect_flow import assess_study

    folder = assessment.study.path.resolve()
    with _server(port) as address:
        runner = Runner(name="leveerisk", limit=1)
        with _taking_turns():
            name = deployment_name(assess_study.name, folder)
            deployment = runner.add_flow(
                assess_study,
                name=name,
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
            f"Scheduled {folder} at '{cron}' ({timezone}) on {address}, as the deployment {name}. "
            "Runs start while this command is running; Ctrl-C pauses the schedule."
        )
        _on_signal_interrupt(signal.SIGINT)  # only under Python's own handler does asyncio let the runner tidy up
        asyncio.run(runner.start())


def deployment_name(flow: str, folder: Path) -> str:
    """Return the name of the deployment that a study has on the server, or else one that no other study has."""
    plain = re.sub(r"[^\w.-]+", "-", folder.name) or "study"
    this_study = os.path.normcase(folder)
    distinct = f"{plain}-{hashlib.sha256(os.fsencode(this_study)).hexdigest()[:PATH_DIGITS]}"
    if _study_of(f"{flow}/{distinct}") is None and _study_of(f"{flow}/{plain}") in (None, this_study):
        return plain
    return distinct


def _study_of(deployment: str) -> str | None:
    from prefect.client.orchestration import get_client
    from prefect.exceptions import ObjectNotFound

    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        return os.path.normcase(str(client.read_deployment_by_name(deployment).parameters.get("study")))
    return None


@contextmanager
def _taking_turns() -> Iterator[None]:
    """Two commands that start together, as at a reboot, must not both find a name free."""
    from filelock import FileLock
    from prefect.settings import PREFECT_HOME

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # with a configured server, the home may be read-only
            stack.enter_context(FileLock(Path(PREFECT_HOME.value(), "leveerisk-schedule.lock")))
        yield


def _on_signal_interrupt(number: signal.Signals) -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(number, signal.default_int_handler)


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

    if configured := prefect_server.configured():
        prefect_server.check_answers()
        with prefect_server.watching():
            yield configured
        return
    prefect_server.check_home()
    address = f"http://{LOOPBACK}:{port}/api"
    server = _start_server(port)
    _on_signal_interrupt(signal.SIGTERM)  # so that a service manager's stop ends the server too
    try:
        if not comes_to_answer(server, address):
            raise LeveeRiskError("the Prefect server did not start. Run `prefect server start` to see why.")
        with temporary_settings({PREFECT_API_URL: address}):
            yield address
    finally:
        server.terminate()
        server.wait()


def _start_server(port: int) -> subprocess.Popen:
    with socket.socket() as probe:
        if probe.connect_ex((LOOPBACK, port)) == 0:
            raise LeveeRiskError(
                f"port {port} is in use. Give another with --port, or set PREFECT_API_URL if that is "
                "your Prefect server."
            )
    return subprocess.Popen(
        [sys.executable, "-m", "prefect", "server", "start", "--host", LOOPBACK, "--port", str(port)],
        env=prefect_settings.TERMINAL | _page_folder() | dict(os.environ),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # so that Ctrl-C lets the schedule be paused before the server stops
        creationflags=NEW_PROCESS_GROUP,
    )


def _page_folder() -> dict[str, str]:
    """The server copies its web page into Prefect's own installation, unless it is given another place."""
    import prefect
    from prefect.settings import PREFECT_HOME

    if os.access(Path(prefect.__file__).parent / "server", os.W_OK):
        return {}
    return {"PREFECT_UI_STATIC_DIRECTORY": str(Path(PREFECT_HOME.value(), "ui"))}
