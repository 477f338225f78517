"""Compiled kernels are kept between runs, and never outlive their source. Each test has a small engine of its own."""

import os
import subprocess
import sys

import pytest

from leveerisk.cli import progress
from leveerisk.engine.kernel_cache import FOLDERS_KEPT, NAME_LENGTH
from leveerisk.flows import compiling
from support import ROOT, edit

FILES = {
    "records.py": """
        from typing import NamedTuple
        COEFFICIENT = 3.0
        class Weir(NamedTuple):
            length: float
            head: float
    """,
    "inundation/weirs.py": """
        from small import records
        from small.compiling import inlined
        @inlined
        def unit_flow(head):
            return records.COEFFICIENT * head**1.5
    """,
    "basin/flows.py": """
        from small.compiling import kernel
        from small.inundation.weirs import unit_flow
        @kernel
        def flow(weir):
            return weir.length * unit_flow(weir.head)
    """,
}
SCRIPT = """
import pathlib, small.records
{meanwhile}
from small.basin.flows import flow
answer = flow(small.records.Weir(length=10.0, head=4.0))
print(answer, "loaded" if flow.stats.cache_hits else "compiled")
"""


class Engine:
    def __init__(self, folder):
        self.source = folder / "checkout" / "small"
        self.cache = folder / "cache"
        for name, text in FILES.items():
            (self.source / name).parent.mkdir(parents=True, exist_ok=True)
            (self.source / name).write_text(text.replace("\n        ", "\n"))
        for name in ("compiling.py", "kernel_cache.py"):
            (self.source / name).write_text((ROOT / "engine" / name).read_text().replace("leveerisk.engine", "small"))

    def start(self, meanwhile="", **variables):
        env = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)} | variables
        command = [sys.executable, "-B", "-W", "error::UserWarning", "-c", SCRIPT.format(meanwhile=meanwhile)]
        return subprocess.Popen(command, cwd=self.source.parent, env=env, stdout=subprocess.PIPE, text=True)

    def run(self, meanwhile="", **variables):
        return self.start(meanwhile, **variables).communicate()[0].strip()


@pytest.fixture
def engine(tmp_path):
    return Engine(tmp_path)


def test_an_edit_to_an_inlined_helper_gives_the_new_number(engine):
    assert [engine.run(), engine.run()] == ["240.0 compiled", "240.0 loaded"]
    edit(engine.source / "inundation" / "weirs.py", "**1.5", "**0.5")
    assert engine.run() == "60.0 compiled"
    assert {path.suffix for path in engine.source.parent.rglob("*") if path.is_file()} == {".py"}


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [("3.0", "2.0", "160.0"), ("length: float\n    head", "head: float\n    length", "240.0")],
)
def test_an_edit_while_a_process_runs_does_not_poison_the_cache(engine, old, new, answer):
    """The first process has the old records in memory, and the new ones on disk by the time that it compiles."""
    meanwhile = f"path = pathlib.Path('small/records.py'); path.write_text(path.read_text().replace({old!r}, {new!r}))"
    assert engine.run(meanwhile) == "240.0 compiled"
    assert engine.run() == f"{answer} compiled"


def test_processes_at_once_and_a_damaged_file_do_no_harm(engine):
    processes = [engine.start() for _ in range(2)]
    assert [process.communicate()[0].split()[0] for process in processes] == ["240.0", "240.0"]
    (kept,) = [path for path in engine.cache.rglob("*") if path.is_file()]
    content = bytearray(kept.read_bytes())
    content[len(content) // 2] ^= 0xFF
    kept.write_bytes(content)
    assert [engine.run(), engine.run()] == ["240.0 compiled", "240.0 loaded"]


def test_it_runs_where_nothing_is_writable(engine):
    engine.cache.write_text("a file, so that no folder can be made below it")
    assert engine.run() == "240.0 compiled"


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is elsewhere")
def test_the_users_cache_folder_keeps_only_recent_engines(engine):
    kernels = engine.cache / "leveerisk" / "kernels"
    old = [kernels / f"{age:0{NAME_LENGTH}x}" for age in range(FOLDERS_KEPT + 2)]
    for age, folder in enumerate(old):
        folder.mkdir(parents=True)
        os.utime(folder, (1e9 - age, 1e9 - age))
    settings_are_untouched = "import numba, small.basin.flows; assert not numba.config.CACHE_DIR"
    assert engine.run(settings_are_untouched, NUMBA_CACHE_DIR="", XDG_CACHE_HOME=str(engine.cache)) == "240.0 compiled"
    assert len(list(kernels.iterdir())) == FOLDERS_KEPT
    assert [folder for folder in old if folder.exists()] == old[: FOLDERS_KEPT - 1]


def test_a_run_says_once_that_it_must_compile(monkeypatch, capsys):
    for is_empty in (True, False):
        monkeypatch.setattr(compiling, "is_needed", lambda is_empty=is_empty: is_empty)
        with progress.shown_progress() as show:
            for step, total in (("reading the study", 0), ("hazard", 1), ("fragility", 1)):
                show(step, 0, total)
        assert capsys.readouterr().err.count(progress.COMPILING) == is_empty
