import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import leveerisk
from support import ROOT, Results

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


def test_generated_pages_are_current_and_links_lead_somewhere():
    current = runpy.run_path(str(DOCS / "generate.py"))["current"]
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        assert current(page) == text, "run python docs/generate.py"
        assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()] == []


def test_every_recipe_has_an_answer_in_a_plain_client(demo):
    recipes = blocks("sql.md", "sql")
    with duckdb.connect(demo / "warehouse" / "catalog.duckdb", read_only=True) as catalog:
        assert len(recipes) >= 12 and [query for query in recipes if not catalog.sql(query).fetchall()] == []


@pytest.mark.skipif(not shutil.which("bash"), reason="the tutorial is written for a POSIX shell")
@pytest.mark.exhaustive
def test_the_tutorial(tmp_path):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = "".join(blocks("tutorial.md", "sh"))
    done = subprocess.run(["bash", "-e", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "reproduced exactly" in done.stdout and "default fragility" in done.stdout
    assert (Results(tmp_path / "mine")("FROM alternative_risk").ead_reduced > 0).tolist() == [True, True]
    assert list(Results(tmp_path / "district").risk.status) == ["assessed", "not_assessed"]


def test_the_tutorial_writes_the_same_files_in_powershell():
    for_unix = [block for block in blocks("tutorial.md", "sh") if "<<END" in block]
    translated = [
        re.sub(r"cat > (\S+) <<END", r"Set-Content \1 @'", block).replace("\nEND", "\n'@") for block in for_unix
    ]
    assert len(translated) == 4 and blocks("tutorial.md", "powershell") == translated


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("reference.md", "python")[0], names)
    assert list(names["ranking"]["rank"]) == [1] and names["chart"].data and len(leveerisk.runs("example")) == 1


def test_the_reach_that_is_followed_leaves_each_table_and_passes_each_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("architecture.md", "python")[0], {})
    steps = re.findall(r"^\| \d+\. .*", (DOCS / "architecture.md").read_text(encoding="utf-8"), re.M)
    files = [name for step in steps for name in re.findall(r"`(.*?)`", step.split("|")[2])]
    tables = [name for step in steps for name in re.findall(r"`(.*?)`", step.split("|")[4])]
    assert len(steps) > 10 and [name for name in files if not (ROOT / name).exists()] == []
    assert [name for name in tables if leveerisk.sql("one-reach", f"FROM {name}").empty] == []
