import gc
import os
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

# Before anything imports Prefect: no telemetry, and neither the user's server nor their profile.
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
_home = tempfile.TemporaryDirectory(prefix="prefect-")
os.environ.update(
    PREFECT_HOME=_home.name,
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    OPENBLAS_NUM_THREADS="1",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
)

# No test, and no process that one starts, can reach an agency or use the user's key. None waits between retries.
for name in [name for name in os.environ if name.startswith("LEVEERISK_SERVICES_") or name == "API_USGS_PAT"]:
    del os.environ[name]
os.environ.update(LEVEERISK_ONLY_HOSTS="127.0.0.1", LEVEERISK_SERVICES_FIRST_WAIT_SECONDS="0")

# Before anything imports Numba: every test and subprocess shares one set of compiled kernels, apart from the user's.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parent.parent.absolute() / ".pytest_cache" / "numba"))

# A worker holds millions of the libraries' objects, and at Python's own threshold it would keep walking through them.
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The assessed demo. A test that changes it works on a copy."""
    import leveerisk

    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "demo"  # the workers share one
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "report.html").exists():
            leveerisk.demo(folder, direct=True)
    return folder
