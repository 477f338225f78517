"""What can be simulated of Windows and Excel."""

import csv
import io
import os
import shutil
import sys

import openpyxl
import pytest

import leveerisk
from leveerisk.cli import shell
from leveerisk.cli.main import main
from leveerisk.contracts import disk
from leveerisk.contracts.tables import TABLES
from support import BASIN, ROOT, run, run_with_catalog, write

RIVER = "Río Cañón 堤"
MARKUP = "<r><t>a</t></r>"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    systems = BASIN["systems"].replace("Levee A", RIVER).replace("Levee B", MARKUP).replace("Levee C", '"-1\n+2."')
    study = write(tmp_path_factory.mktemp("windows"), 'name = "=1+1"', **BASIN | {"systems": systems})
    run(study)
    return study


def as_excel_reads(path):
    content = path.read_bytes()
    text = content.decode("utf-8-sig" if content.startswith(b"\xef\xbb\xbf") else "cp1252")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_excel_shows_accents_and_computes_nothing(study, tmp_path):
    leveerisk.export(study, tmp_path, ["systems", "runs", "portfolio_risk"])
    assert [row["name"] for row in as_excel_reads(tmp_path / "systems.csv")] == [RIVER, MARKUP, "'-1\n+2."]
    assert [as_excel_reads(tmp_path / f"{name}.csv")[0]["name"] for name in ("runs", "portfolio_risk")] == ["'=1+1"] * 2
    assert main(["sql", str(study), 'SELECT name AS "=x" FROM systems', "--out", str(tmp_path / "q.csv")]) == 0
    assert as_excel_reads(tmp_path / "q.csv")[0] == {"'=x": RIVER}
    book = openpyxl.load_workbook(leveerisk.export(study, tmp_path / "all.xlsx", ["systems", "runs"])[0])
    assert [cell.value for cell in book["systems"]["B"]][1:3] == [RIVER, MARKUP]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert not list(tmp_path.glob(".*"))


def test_a_pipe_gets_utf8_under_any_code_page(study, monkeypatch):
    pipe = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe, encoding="cp1252"))
    assert main(["sql", str(study), "SELECT name FROM systems LIMIT 1", "--format", "csv"]) == 0
    assert pipe.getvalue().decode() == f"name\n{RIVER}\n"


@pytest.mark.parametrize(
    ("variable", "path", "typed"),
    [
        ("", r"C:\levees\north", r"C:\levees\north"),
        ("", r"C:\O'Neil levees", '"C:\\O\'Neil levees"'),
        ("", "my levees\\", '"my levees\\."'),
        ("", r"\\host\d$\O'Neil", r"'\\host\d$\O''Neil'"),
        ("PROMPT", "a $b", '"a $b"'),
        ("MSYSTEM", r"C:\levees", r"'C:\levees'"),
    ],
)
def test_a_hint_is_quoted_for_powershell_cmd_and_git_bash(monkeypatch, variable, path, typed):
    monkeypatch.setattr(os, "environ", {variable: "set"})
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell.quote(path) == typed and shell.path('my levees"') == "my levees"


def test_an_import_expands_a_star_and_writes_accents_for_excel(tmp_path):
    folder = tmp_path / "download [1]"
    folder.mkdir()
    for system in (5, 6):
        rows = f"LEVEED_ID,SYSTEM_ID,SYSTEM_NAME\n{system},{system},{RIVER}\n"
        (folder / f"leveed_areas_{system}.csv").write_text(rows, encoding="utf-8")
    for _ in range(2):
        assert main(["import-nld", str(folder / "*.csv"), "--out", str(tmp_path / "study")]) == 0
    rows = as_excel_reads(tmp_path / "study/systems.csv")
    assert [(row["system_id"], row["name"]) for row in rows] == [("5", RIVER), ("6", RIVER)]


def test_a_scanner_that_opens_every_file_for_a_moment_stops_nothing(study, tmp_path, monkeypatch):
    study, refused = shutil.copytree(study, tmp_path / "study"), set()

    def refusing_once(change):
        def changed(*paths, **options):
            if str(tmp_path) in str(paths) and paths not in refused and not str(paths[0]).endswith("lock"):
                refused.add(paths)
                raise PermissionError(13, "The process cannot access the file")
            return change(*paths, **options)

        return changed

    monkeypatch.setattr(disk, "SHARING_SECONDS", (0,))
    monkeypatch.setattr(os, "replace", refusing_once(os.replace))
    monkeypatch.setattr(os, "unlink", refusing_once(os.unlink))
    run_with_catalog(write(study, reaches=BASIN["reaches"].replace("19.5", "19")))
    assert leveerisk.prune(study, 1).files and leveerisk.export(study, tmp_path / "out", "runs")[0].exists()
    assert leveerisk.init(tmp_path / "new").exists() and len(refused) > 50


def test_every_rename_and_deletion_is_the_patient_one():
    folders = (
        "api",
        "cli",
        "examples",
        "flows",
        "report",
        "services",
        "warehouse",
        "tasks/importing",
        "readers/frames",
    )
    sources = {path: path.read_text(encoding="utf-8") for name in folders for path in (ROOT / name).rglob("*.py")}
    calls = ("os.replace(", "os.rename(", "os.remove(", ".unlink(", "TemporaryDirectory(")
    assert [path.name for path, text in sources.items() if any(call in text for call in calls)] == []


def test_paths_stay_within_260_characters_or_are_refused_at_once(study, tmp_path, monkeypatch):
    inner = [path.relative_to(study) for path in study.rglob("*.parquet")]
    longest = max(len(str(path)) - len(path.parent.name) for path in inner) + max(map(len, TABLES))
    assert longest <= disk.LONGEST_PATH_WITHIN
    monkeypatch.setattr(disk, "has_short_paths", lambda: True)
    for command in (leveerisk.init, lambda folder: leveerisk.run(study, folder, direct=True)):
        with pytest.raises(leveerisk.LeveeRiskError, match="shorter path"):
            command(tmp_path / ("x" * 160))
    assert not list(tmp_path.iterdir())
