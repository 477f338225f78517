"""The digest of the code changes with every file that decides a result, and with nothing else."""

import pytest

from leveerisk.flows.build_id import FOLDERS, SUFFIXES, folder_digest
from support import ROOT


def digest_of(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder_digest(folder)


SOURCE = {"hazard/stage.py": b"a = 1\n", "risk/stage.py": b"b = 2\n", "risk/Curves.csv": b"depth\n1\n"}


@pytest.mark.parametrize(
    "change",
    [
        {"hazard/stage.py": b"a = 3\n"},
        {"risk/Curves.csv": b"depth\n2\n"},
        {"risk/deep/new.py": b""},
        {"hazard/stage.py": SOURCE["risk/stage.py"], "risk/stage.py": SOURCE["hazard/stage.py"]},
    ],
)
def test_any_edit_in_any_subfolder_counts(tmp_path, change):
    assert digest_of(tmp_path / "before", SOURCE) != digest_of(tmp_path / "after", SOURCE | change)


def test_line_ends_and_compiled_files_do_not_count(tmp_path):
    as_on_windows = {name: content.replace(b"\n", b"\r\n") for name, content in SOURCE.items()}
    as_on_windows["risk/__pycache__/stage.cpython-311.pyc"] = b"compiled"
    assert digest_of(tmp_path / "a", SOURCE) == digest_of(tmp_path / "b", as_on_windows)


def test_every_kind_of_file_that_computes_is_covered():
    assert {"contracts", "readers", "engine", "tasks", "flows", "warehouse"} <= set(FOLDERS)
    files = [path for folder in FOLDERS for path in (ROOT / folder).rglob("[!.]*.*") if "__pycache__" not in path.parts]
    assert {path.suffix for path in files} <= set(SUFFIXES)
