"""Write the pages that follow from the code's declarations: python docs/generate.py"""

import argparse
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args, get_origin

import leveerisk
from leveerisk.cli.arguments import EXIT_STATUS, parser
from leveerisk.contracts import results, stages, study, units
from leveerisk.contracts.columns import Column, Table
from leveerisk.contracts.results.runs import RUNS
from leveerisk.contracts.settings import Settings, TableOptions
from leveerisk.contracts.settings_section import Section
from leveerisk.tasks.dataflow import STAGES, UPSTREAM

HERE = Path(__file__).parent
MARKED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
KINDS = {"id": "text", "choice": "text", "real": "number", "flag": "yes or no", "reals": "list"}


def grid(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(headings), ["---" for _ in headings], *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def _column(column: Column, given: bool) -> tuple[str, str, str]:
    """A column's name, values and meaning. Only for a table that the user gives are its bounds shown."""
    name = f"**`{column.name}`**" if given and column.required else f"`{column.name}`"
    kind = units.label(column.unit) or KINDS.get(column.kind, column.kind)
    values = [f"{kind} (list)" if column.kind == "reals" else kind]
    if column.rule and (given or column.choices):
        values.append(column.rule)
    if column.words:
        values.append("or " + ", ".join(f"{word} ({value:g})" for word, value in column.words))
    return name, "; ".join(values), column.doc


def _table(table: Table, given: bool) -> str:
    names = " and ".join(f"`{name}`" for name in table.key)
    key = f" It has one row for each {names}." if table.key and given else ""
    columns = grid(("column", "values", "meaning"), (_column(column, given) for column in table.columns))
    return f"\n### {table.name}\n\n{table.doc}{key}\n\n{columns}"


def _tables(by_subject: Mapping[str, Sequence[Table]], given: bool = False) -> str:
    """An index of the tables by subject, and then each table."""
    index = [
        (subject, ", ".join(f"[{table.name}](#{table.name})" for table in tables))
        for subject, tables in by_subject.items()
    ]
    sections = [_table(table, given) for tables in by_subject.values() for table in tables]
    return grid(("subject", "tables"), index) + "".join(sections)


def _keys(section: type[Section], prefix: str) -> Iterator[tuple[str, str, str]]:
    for name, field in section.model_fields.items():
        if isinstance(field.default, Section):
            yield from _keys(type(field.default), f"{name}.")
        elif name == "tables":
            yield from _keys(TableOptions, "tables.NAME.")
        else:
            literal = (
                get_origin(field.annotation) is not None
                and isinstance(field.default, str)
                and "`si`" not in str(field.description)
            )
            choices = f" One of {', '.join(get_args(field.annotation))}." if literal else ""
            default = str(field.default).lower() if isinstance(field.default, bool) else str(field.default)
            yield f"`{prefix}{name}`", "" if field.default is None else default, f"{field.description}{choices}"


def commands() -> str:
    (chosen,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    text = ""
    for name, command in chosen.choices.items():
        rows = [
            (f"`{' '.join([*action.option_strings, _value(action)]).strip()}`", action.help)
            for action in command._actions[1:]
        ]
        text += f"### leveerisk {name}\n\n{command.description[0].upper()}{command.description[1:]}.\n\n"
        text += grid(("argument", "meaning"), rows) + "\n"
    return f"{text}{EXIT_STATUS.capitalize()}.\n"


def _value(action: Any) -> str:
    return "" if action.nargs == 0 else "|".join(action.choices or [action.metavar or action.dest.upper()])


def functions() -> str:
    rows = []
    for name in leveerisk.__all__:
        if inspect.isfunction(function := getattr(leveerisk, name)):
            signature = inspect.signature(function)
            bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
            shown = str(inspect.Signature(bare)).replace("<built-in function print>", "print")
            rows.append((f"`{name}{shown}`", " ".join(str(function.__doc__).split())))
    return grid(("function", "does"), rows)


def dataflow() -> str:
    arrows = [f"    {earlier} --> {step}\n" for step, upstream in UPSTREAM.items() for earlier in upstream]
    rows = [(name, stage.scope or "the portfolio", ", ".join(stage.writes)) for name, stage in STAGES.items()]
    return "```mermaid\nflowchart LR\n" + "".join(arrows) + "```\n\n" + grid(("stage", "once for each", "writes"), rows)


PIECES = {
    "settings": lambda: grid(("key", "default", "meaning"), _keys(Settings, "")),
    "study": lambda: _tables(study.BY_SUBJECT, given=True),
    "results": lambda: _tables(results.BY_SUBJECT | {"runs": (*results.BY_SUBJECT["runs"], RUNS)}),
    "stages": lambda: _tables(stages.BY_SUBJECT),
    "commands": commands,
    "functions": functions,
    "dataflow": dataflow,
}


def current(page: Path) -> str:
    return MARKED.sub(lambda match: match[1] + PIECES[match[2]]() + match[3], page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for path in HERE.glob("*.md"):
        path.write_text(current(path), encoding="utf-8")
