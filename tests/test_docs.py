import re
import runpy

import duckdb

import leveerisk
from support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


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
