"""A failure is one line, and what it leaves behind is cleared."""

import errno
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.contracts import disk
from leveerisk.flows.rounding import relative_differences
from leveerisk.warehouse import catalog
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse
from support import BASIN, cli, run, write

ENDLESS = "SELECT sum(hash(i)) FROM range(10000000000000) t(i)"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    study = write(tmp_path_factory.mktemp("published"), **BASIN)
    run(study)
    return study


@pytest.fixture
def study(published, tmp_path):
    return shutil.copytree(published, tmp_path / "study")


def in_a_query(connection):
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    return connection


def in_an_import(*arguments):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("a library's own error") from None


def in_a_callback(*arguments):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    Finalised()
    for _ in range(3000):
        time.sleep(0.01)


@pytest.fixture
def ctrl_c():
    """A test that runs in the background inherits a Ctrl-C that is ignored."""
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread hears Ctrl-C")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_in_a_query(study, ctrl_c, monkeypatch, capsys):
    monkeypatch.setattr("leveerisk.warehouse.queries.connect", lambda *given: in_a_query(catalog.connect(*given)))
    assert main(["sql", str(study), ENDLESS]) == 130 and capsys.readouterr().err == "Interrupted.\n"


@pytest.mark.parametrize("interrupted", [in_an_import, in_a_callback])
def test_ctrl_c_while_publishing(study, ctrl_c, interrupted, monkeypatch, capsys):
    monkeypatch.setattr(catalog, "build", interrupted)
    assert main(["run", str(study), "--direct"]) == 130 and capsys.readouterr().err == "publishing\nInterrupted.\n"
    assert len(leveerisk.runs(study)) == 1


def test_a_prefect_server_that_is_down(tmp_path):
    with socket.socket() as deaf:  # it has the port, and does not listen
        deaf.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{deaf.getsockname()[1]}/api"
        done = cli("run", write(tmp_path, **BASIN), env=os.environ | {"PREFECT_API_URL": address})
    *_, step, line = done.stderr.splitlines()
    assert (done.returncode, step) == (1, "starting Prefect") and f"{address}, does not answer" in line


def test_a_home_that_cannot_be_written(tmp_path):
    study = write(tmp_path, **BASIN)
    done = cli("run", study, env=os.environ | {"PREFECT_HOME": str(study / "study.toml" / "home")})
    *_, step, line = done.stderr.splitlines()
    assert (done.returncode, step) == (1, "starting Prefect") and "Set PREFECT_HOME" in line


def test_a_read_only_study(study, monkeypatch, capsys):
    def read_only(path, *options):
        raise OSError(errno.EROFS, "Read-only file system", str(path))

    monkeypatch.setattr(os, "access", read_only)
    assert main(["run", str(study), "--direct"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "is read-only" in line and "--warehouse" in line


def test_a_killed_runs_staging_folder_is_cleared_and_no_other(study, tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    (temporary / "leveerisk-projects").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    script = "import sys; from leveerisk.contracts import disk\nwith disk.scratch_folder() as f: print(f); input()"
    options = {"env": os.environ | {"TMPDIR": str(temporary)}, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], text=True, **options) as other, disk.scratch_folder() as own:
        folder = other.stdout.readline().strip()
        run(study)
        assert os.path.isdir(folder) and own.is_dir()
        other.kill()
    run(study)
    assert os.listdir(temporary) == ["leveerisk-projects"]


@pytest.mark.parametrize(
    ("factor", "status", "words"), [(1 + 1e-12, 0, "equal to rounding"), (1 + 1e-8, 1, "differs.")]
)
def test_reproduce_after_a_library_upgrade(study, factor, status, words, capsys):
    store = Warehouse.find(study)
    manifest = store.manifest()
    (old,) = manifest.parts_of("mode_risk")
    rows = read_parts(store, "mode_risk", [old])
    rows = rows.set_column(rows.column_names.index("apf"), "apf", pc.multiply(rows["apf"], factor))
    new = write_part(store, "mode_risk", old.item, old.batch, rows)
    parts = [new if part == old else part for part in manifest.parts]
    store.commit(replace(manifest, parts=parts, code="earlier", libraries={"numpy": "1.26.0"}))
    assert main(["reproduce", str(study)]) == status
    said = capsys.readouterr().out
    assert words in said and "numpy 1.26.0 to " in said


def test_an_unknown_is_never_within_rounding_of_a_number():
    then, now = [[1.0, 4.0], [None], [0.0], []], [[1.0, 5.0], [0.0], [0.0], []]
    assert list(relative_differences(pa.chunked_array([then]), pa.chunked_array([now]))) == [0.2, float("inf"), 0, 0]
