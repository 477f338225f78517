"""Making sure of a Prefect server before it is needed, so that a fault is one line and not Prefect's traceback."""

from leveerisk.flows import prefect_settings  # noqa: F401  # isort: skip

import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from leveerisk.contracts.findings import LeveeRiskError, ServiceError
from leveerisk.flows import temporary_server
from leveerisk.flows.temporary_server import TemporaryServer

ANSWER_SECONDS = 20
OR_DIRECT = ", or run with --direct"
DATABASE_SETTINGS = ("PREFECT_SERVER_DATABASE_CONNECTION_URL", "PREFECT_API_DATABASE_CONNECTION_URL")


def import_prefect() -> None:
    """Import Prefect without its warning of a home that it cannot write, which `check_home` words better."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Failed to create the Prefect home")
        import prefect.context  # noqa: F401


def configured() -> str:
    """Return the address of the user's own server, or ''."""
    from prefect.settings import PREFECT_API_URL

    return PREFECT_API_URL.value() or ""


def check_answers(otherwise: str = "") -> None:
    """Raise ServiceError unless the configured server answers as Prefect does. `otherwise` is a further remedy."""
    from prefect import settings
    from prefect.client.orchestration import get_client

    impatient: dict[Any, int] = {
        settings.PREFECT_CLIENT_MAX_RETRIES: 0,
        settings.PREFECT_API_REQUEST_TIMEOUT: ANSWER_SECONDS,
    }
    try:
        with settings.temporary_settings(impatient), get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:
        reason = str(error.__cause__ or error).partition("\n")[0].rstrip(".") or type(error).__name__
        message = f"the configured Prefect server, {configured()}, does not answer: {reason}."
        without_password = re.sub(r"//[^/@\s]*@", "//", message)
        raise ServiceError(f"{without_password} Start it, or correct PREFECT_API_URL{otherwise}.") from None


def check_home(otherwise: str = "") -> None:
    """Raise ServiceError if a server on this machine could not write its database."""
    from prefect.settings import PREFECT_HOME

    if any(name in os.environ for name in DATABASE_SETTINGS):
        return
    home = Path(PREFECT_HOME.value())
    try:
        home.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=home).close()
        with suppress(FileNotFoundError):
            (home / "prefect.db").open("r+b").close()
    except OSError as error:
        raise ServiceError(
            f"Prefect cannot write to its folder {home}: {error.strerror}. "
            f"Set PREFECT_HOME to a folder that you may write to{otherwise}."
        ) from None


def start_early() -> None:
    """Start the temporary server if one will be needed, without waiting for it. `for_one_run` tells of any fault."""
    import_prefect()
    with suppress(ServiceError):
        if not configured():
            _temporary()


@contextmanager
def for_one_run() -> Iterator[None]:
    """Within this a flow can be run, on the configured server or on a temporary one."""
    import_prefect()
    if configured():
        check_answers(OR_DIRECT)
        with watching(OR_DIRECT):
            yield
        return
    from prefect.settings import PREFECT_API_URL, temporary_settings

    server = _temporary()
    import leveerisk.flows.prefect_flow  # noqa: F401  # there is time for that while it starts

    address = server.address()
    if address is None:
        raise ServiceError(
            f"Prefect's temporary server did not start. Run `prefect server start` to see why{OR_DIRECT}."
        )
    with temporary_settings({PREFECT_API_URL: address}):
        yield


@contextmanager
def watching(otherwise: str = "") -> Iterator[None]:
    """Within this, an error that comes of the configured server's going down is raised as that."""
    try:
        yield
    except LeveeRiskError:
        raise
    except Exception:
        if configured():
            check_answers(otherwise)
        raise


def _temporary() -> TemporaryServer:
    from prefect.settings import PREFECT_SERVER_EPHEMERAL_ENABLED

    check_home(OR_DIRECT)
    if not PREFECT_SERVER_EPHEMERAL_ENABLED.value():
        raise ServiceError(
            f"Prefect's profile names no server, and allows no temporary one. Set PREFECT_API_URL{OR_DIRECT}."
        )
    return temporary_server.started()
