"""The tutorial and the guides, followed as a reader would follow them, each in an empty folder.

A page gives its steps in these forms:

- An `sh` block holds `leveerisk` commands, which are run, unless `<!-- not run: why -->` stands before it.
- A `text` block shows lines of what the last `sh` block printed. `...` stands for anything.
- "Save this as `FILE`:" and "Add this to the end of `FILE`:" stand before a block, which is written there.
- "In `FILE`, set `COLUMN` to `VALUE`" edits that cell in each row of a CSV file.

With LEVEERISK_REFRESH_DOCS=1, each stale line of a page is replaced by the most similar line of the real output.
The test still fails that once, since the sentences around the line may need to change too.
"""

import csv
import difflib
import io
import os
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

import leveerisk
from leveerisk.cli.main import main
from support import ROOT

DOCS = ROOT / "docs"
PAGES = [DOCS / "tutorial.md", *sorted(DOCS.glob("guides/*.md"))]
STEP = re.compile(
    r"""(?:(?P<verb>Save\s+this\s+as|Add\s+this\s+to\s+the\s+end\s+of)\s+`(?P<file>[^`]+)`:\s+
          |(?P<not_run><!--\ not\ run:[^>]*-->)\s+)?
        ^```(?P<language>\w+)\n(?P<body>.*?)^```
      |In\s+`(?P<table>[^`]+)`,\s+set\s+`(?P<column>\w+)`\s+to\s+`(?P<value>[^`]+)`""",
    re.M | re.S | re.X,
)
RUN_ID = re.compile(r"\d{8}-\d{6}-\d{3}")
# What PowerShell or a POSIX shell would not pass on as it stands.
SHELL_SYNTAX = re.compile(r"[$`\\!]")
SYNTAX_OUTSIDE_QUOTES = re.compile(r"[|&;<>()'*,@{}#]")


def steps(page):
    return list(STEP.finditer(page.read_text(encoding="utf-8")))


def run(commands):
    """What the commands print on both streams, as a terminal would show it."""
    printed = io.StringIO()
    for command in commands.splitlines():
        with redirect_stdout(printed), redirect_stderr(printed):
            status = main(shlex.split(command)[1:])
        assert status == 0, f"{command}\n{printed.getvalue()}"
    return printed.getvalue()


def write(file, text, is_added):
    file.parent.mkdir(exist_ok=True)
    file.write_text((file.read_text(encoding="utf-8") if is_added else "") + text, encoding="utf-8")


def set_cells(file, column, value):
    rows = list(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))
    assert column in rows[0]
    with file.open("w", encoding="utf-8", newline="") as out:
        writer = csv.DictWriter(out, list(rows[0]))
        writer.writeheader()
        writer.writerows(row | {column: value} for row in rows)


def plain(line):
    """A line without what differs from run to run: ids, the system's slashes and the widths of columns."""
    return re.sub("-{2,}", "--", " ".join(RUN_ID.sub("RUN", line).replace("\\", "/").split()))


def stale_lines(shown, printed):
    """Those of the shown lines that were not printed."""
    real = [plain(line) for line in printed.splitlines()]
    patterns = {line: ".*".join(map(re.escape, plain(line).split("..."))) for line in shown.splitlines() if line}
    return [line for line, pattern in patterns.items() if not any(re.fullmatch(pattern, one) for one in real)]


def most_similar(line, printed):
    return difflib.get_close_matches(line, printed.splitlines(), n=1, cutoff=0)[0]


def follow(page):
    """Take a page's steps in the current folder. Return each stale line, with the output that it should be in."""
    stale, printed = [], ""
    for step in steps(page):
        if step["table"]:
            set_cells(Path(step["table"]), step["column"], step["value"])
        elif step["file"]:
            write(Path(step["file"]), step["body"], is_added=step["verb"].startswith("Add"))
        elif step["language"] == "sh" and not step["not_run"]:
            printed = run(step["body"])
        elif step["language"] == "text":
            stale += [(line, printed) for line in stale_lines(step["body"], printed)]
    return stale


def refresh(page, stale):
    text = page.read_text(encoding="utf-8")
    for line, printed in stale:
        text = text.replace(f"\n{line}\n", f"\n{most_similar(line, printed)}\n", 1)
    page.write_text(text, encoding="utf-8")


@pytest.mark.exhaustive
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_works_as_written_and_shows_real_output(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if not (stale := follow(page)):
        return
    if os.environ.get("LEVEERISK_REFRESH_DOCS"):
        refresh(page, stale)
    pairs = [f"shown:   {line}\nprinted: {most_similar(line, printed)}\n" for line, printed in stale]
    outputs = dict.fromkeys(printed for _, printed in stale)
    pytest.fail("\n".join([*pairs, "The whole output of those commands:\n", *outputs]), pytrace=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_commands_are_the_same_in_every_shell(page):
    commands = [line for step in steps(page) if step["language"] == "sh" for line in step["body"].splitlines()]
    assert commands
    for command in commands:
        assert command.startswith("leveerisk ") and not SHELL_SYNTAX.search(command)
        assert not SYNTAX_OUTSIDE_QUOTES.search(re.sub(r'"[^"]*"', "", command))


def test_a_line_with_another_number_is_stale():
    printed = "rank  lives/yr\n   1    0.0021\nPublished run 20260301-101500-412. More: sql\n"
    shown = "rank lives/yr\n...\n1 0.0022\nPublished run 20251224-090000-007. ...\n"
    assert stale_lines(shown, printed) == ["1 0.0022"]


def test_files_to_import_cannot_be_a_workbook(tmp_path):
    with pytest.raises(leveerisk.LeveeRiskError, match="Leave out --workbook"):
        leveerisk.init(tmp_path / "download", "download", workbook=True)
    assert not (tmp_path / "download").exists()
