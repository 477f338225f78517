"""What the terminal says of an import."""

from collections import Counter
from typing import TYPE_CHECKING

from leveerisk.cli import display
from leveerisk.cli.display import say
from leveerisk.contracts.findings import counted

if TYPE_CHECKING:
    from leveerisk.tasks.importing.study import Imported

MOST_LINES = 25  # of each list; import-log.csv has them all


def show_import(imported: "Imported") -> None:
    """The files that were read, the rows that were left out, the notes, and what a run will make of the study."""
    display.table(["file", "read as", "rows"], imported.layers[:MOST_LINES])
    by_reason: Counter[tuple[str, str]] = Counter()
    for file, rows, reason in imported.left_out:
        by_reason[file.partition(" of system ")[0], reason] += rows
    if by_reason:
        say()
        lines = [(file, rows, reason) for (file, reason), rows in by_reason.most_common(MOST_LINES)]
        display.table(["left out of", "rows", "because"], lines)
    say()
    show_notes(imported)
    say(
        f"Wrote {imported.folder}: {counted(imported.systems, 'system')}, {imported.screened:,} with enough data "
        "to be assessed. Its assumed values are listed in assumptions.csv."
    )


def show_notes(imported: "Imported") -> None:
    """The first of an import's notes."""
    for note in imported.notes[:MOST_LINES]:
        say(note)
    more = len(imported.notes) - MOST_LINES
    say(f"import-log.csv lists every file and every row that is left out{f', and {more:,} more notes' * (more > 0)}.")
