"""What the terminal says of a published run, a dry run and the difference between two runs."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from leveerisk.cli import display, shell
from leveerisk.cli.display import say, warn
from leveerisk.contracts.findings import SEVERITIES, counted, listed
from leveerisk.contracts.records import as_records
from leveerisk.report import words
from leveerisk.report.screening import is_in_doubt, range_of
from leveerisk.report.text import figure, kind_of, money, span

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from leveerisk.flows.assess import Run
    from leveerisk.flows.history import Diff, Reproduction
    from leveerisk.flows.planning import Step
    from leveerisk.services.changes import Change

# How much is shown, so that a summary fits on a screen. The warehouse has the rest.
MOST_RANKED = 20
MOST_LACKS = 4
MOST_NAMED = 3
MOST_PRIORITIES = 5
MOST_WARNINGS = 8
MOST_ALIKE = 3
MOST_ERRORS = 50
MOST_SET_ASIDE = 20
MOST_MOVES = 40
NAME_WIDTH = 36
RANK_DIGITS = 9  # enough that a rank is never rounded

SCREENING_RANGE = "screening range"
BEHIND = {"people": "with people", "nobody": "with nobody behind", "no_count": "with no count of people"}
OTHER_BUILD = "but with other source files or numerical libraries"


def findings_counted(counts: Mapping[str, int]) -> str:
    """Return counts by severity in words, gravest first, such as "2 warnings, 1 note"."""
    return ", ".join(counted(counts[severity], severity) for severity in SEVERITIES if severity in counts)


def show_run(run: "Run", where: str) -> None:
    """Print the ranking of a run, what was left out, and its gravest findings."""
    from leveerisk.warehouse.catalog import connect
    from leveerisk.warehouse.store import Warehouse

    with connect(
        Warehouse(run.warehouse), run.run_id, "system_risk portfolio_risk data_priorities screening_ranges findings"
    ) as catalog:
        title, systems, assessed = catalog.sql("SELECT name, systems, assessed FROM portfolio_risk").fetchall()[0]
        counts = dict(catalog.sql("SELECT severity, count(*) FROM findings GROUP BY ALL").fetchall())
        say(f"{title}: levee risk, life first\n")
        _show_ranking(catalog)
        _show_not_assessed(catalog)
        _show_priorities(catalog)
        _show_gravest_findings(catalog, MOST_WARNINGS + min(len(run.set_aside), MOST_ERRORS))
    if run.set_aside:
        warn(f"Set aside for bad input, and not ranked: {listed(run.set_aside, MOST_SET_ASIDE)}")
    if not run.catalog_replaced:
        warn(
            "catalog.duckdb is open in another program and still shows an earlier run. `leveerisk sql` shows this one. "
            "Close it there and run again to renew it."
        )
    totals = (
        f"{assessed:,} of {counted(systems, 'system')} assessed; "
        f"{run.systems_computed:,} computed, {run.systems_reused:,} reused."
    )
    if counts:
        totals += f" Findings: {findings_counted(counts)}."
    say(totals)
    say(f'Published run {run.run_id}. More: leveerisk sql {shell.quote(where)} "FROM findings"')


def _show_ranking(catalog: "DuckDBPyConnection") -> None:
    answer = catalog.execute(f"""
        FROM system_risk LEFT JOIN screening_ranges USING (system_id) WHERE rank <= {MOST_RANKED} ORDER BY rank""")
    ranking = as_records(answer)
    if not ranking:
        return
    rows = [_ranked(row) for row in ranking]
    names = [name for name in rows[0] if name != SCREENING_RANGE or any(row[name] for row in rows)]
    numbers = {"rank", "failure/yr", "lives/yr", "damage/yr", "defaults"}
    display.table(names, [[row[name] for name in names] for row in rows], right=numbers)
    say()
    if any(row[""] == "*" for row in rows):
        say("* above the societal guideline of 0.001 lives a year.")
    if any(map(is_in_doubt, ranking)):
        say("? a screening estimate, whose range lies on both sides of the societal guideline of 0.001 lives a year.")
    say("Defaults: their share in the floods, fragility and inventory. Those of evacuation are not counted.")


def _ranked(row: dict[str, Any]) -> dict[str, Any]:
    return {
        "rank": row["rank"],
        "system": row["system_id"],
        "name": _short(row["name"]),
        "failure/yr": figure(row["apf"]),
        "lives/yr": figure(row["aall_levee"]),
        "": "?" if is_in_doubt(row) else "*" if row["above_guideline"] else "",
        SCREENING_RANGE: range_of(row, "aall"),
        "damage/yr": money(row["ead_levee"]),
        "defaults": "" if row["default_share"] is None else f"{row['default_share']:.0%}",
    }


def _short(name: str | None) -> str:
    name = " ".join((name or "").split())
    return name if len(name) <= NAME_WIDTH else name[: NAME_WIDTH - len("...")] + "..."


def _show_not_assessed(catalog: "DuckDBPyConnection") -> None:
    by_lack = catalog.sql(f"""
        SELECT lacks, list([system_id, name] ORDER BY priority, system_id)
        FROM system_risk LEFT JOIN (SELECT system_id, priority FROM data_priorities) USING (system_id)
        WHERE status = 'not_assessed'
        GROUP BY ALL ORDER BY count(*) DESC, lacks LIMIT {MOST_LACKS}""").fetchall()
    for lacks, systems in by_lack:
        names = [f"{_short(name)} ({system})" if name else system for system, name in systems]
        say(f"Not assessed: {listed(names, MOST_NAMED)}.\n  Lacking: {words.lacks(lacks)}.")


def _show_priorities(catalog: "DuckDBPyConnection") -> None:
    behind = dict(catalog.sql("SELECT behind, count(*) FROM data_priorities GROUP BY ALL").fetchall())
    if not behind:
        return
    first = catalog.sql(f"""
        SELECT priority, system_id, name, aall_low, aall_high, get_first
        FROM data_priorities WHERE priority <= {MOST_PRIORITIES} ORDER BY priority""").fetchall()
    rows = [
        (priority, system, _short(name), span(low, high, figure), words.lacks(get_first))
        for priority, system, name, low, high, get_first in first
    ]
    if rows:
        say("\nWhere to get data first, by the risk that each might carry. It is in no total.\n")
        display.table(["priority", "system", "name", "lives/yr", "get first"], rows, right={"priority"})
        say()
    counts = ", ".join(f"{behind[who]:,} {people}" for who, people in BEHIND.items() if who in behind)
    say(f"The table `data_priorities` has every system that is not ranked: {counts}.")


def _show_gravest_findings(catalog: "DuckDBPyConnection", most: int) -> None:
    from leveerisk.contracts.stages.hazard import LARGEST_LEFT_OUT, UNDERSTATED

    findings = catalog.sql(f"""
        SELECT severity, system_id, message,
            contains(message, '{LARGEST_LEFT_OUT}') OR contains(message, '{UNDERSTATED}') AS loses_a_flood
        FROM findings
        WHERE severity = 'error' OR (severity = 'warning' AND message NOT LIKE 'not assessed:%')
        ORDER BY severity, loses_a_flood DESC, system_id NULLS FIRST, message""").fetchall()
    most += min(sum(loses_a_flood for *_, loses_a_flood in findings), MOST_ERRORS)
    shown = _each_kind_once(findings)[:most]
    for severity, system, message, _ in shown:
        owner = f" (system {system})" if system else ""
        warn(f"{severity}: {message}{owner}")
    if len(findings) > len(shown):
        warn(f"And {len(findings) - len(shown):,} more in the table `findings`.")


def _each_kind_once(findings: list[tuple]) -> list[tuple]:
    """A warning that many systems have is shown for the first, unless it says that a flood is lost."""
    systems_of: dict[str, dict[str, None]] = defaultdict(dict)  # as an ordered set
    for severity, system, message, loses_a_flood in findings:
        if severity == "warning" and system and not loses_a_flood:
            systems_of[kind_of(message)][system] = None
    shown = []
    for severity, system, message, loses_a_flood in findings:
        systems = systems_of[kind_of(message)]
        if len(systems) <= MOST_ALIKE or system not in systems or severity == "error" or loses_a_flood:
            shown.append((severity, system, message, loses_a_flood))
        elif system == next(iter(systems)):
            shown.append((severity, f"{system}, and {len(systems) - 1:,} more with a like warning", message, False))
    return shown


def show_steps(steps: list["Step"]) -> None:
    """Print what a run would compute, with one line for each stage and reason."""
    if not steps:
        say("Nothing would be recomputed.")
        return
    keys_of = defaultdict(list)
    for step in steps:
        keys_of[step.stage, step.reason].append(step.key)
    rows = [(stage, len(keys), listed(keys), reason) for (stage, reason), keys in keys_of.items()]
    display.table(["stage", "count", "for", "why"], rows)


def show_diff(diff: "Diff") -> None:
    """Print the systems that moved between two runs, and then the inputs and settings that changed."""
    say(f"From run {diff.before} to run {diff.after}\n")
    if remark := remark_on_code(diff):
        say(f"{remark}\n")
    _show_moves(diff, "aall_levee", "lives/yr", figure)
    _show_moves(diff, "ead_levee", "damage/yr", money)
    moved = f"{counted(len(diff.systems), 'system')} moved in risk or rank."
    if len(diff.systems) > MOST_MOVES:
        moved += " --format csv lists all."
    say(moved)
    for (table, change), rows in diff.inputs.groupby(["table_name", "change"]):
        keys = f": {listed(rows['key'])}" if rows["key"].any() else ""
        say(f"Input {table} {change}{keys}")
    settings = diff.settings if diff.same_code else diff.settings[:-1]  # the last line is then the code's
    for setting in settings:
        say(f"Setting {setting}")
    if diff.inputs.empty and not settings:
        say("No input changed.")
    show_agency_changes(diff.agency_changes)


def show_agency_changes(changes: list["Change"]) -> None:
    """Print what the agencies changed, with one line for each system and kind of data."""
    for change in changes[:MOST_MOVES]:
        say(f"Changed in {change.source} of system {change.system_id}: {change.change}")
    if len(changes) > MOST_MOVES:
        say(f"And {len(changes) - MOST_MOVES:,} more changes by the agencies, which agency_changes.jsonl lists.")


def remark_on_code(diff: "Diff") -> str:
    """Return what the reader of a comparison must know of the code that made its runs, or ''."""
    if diff.parts_estimated:
        return (
            f"Both runs were made by leveerisk {diff.version_before}, and the code has changed since. "
            "The parts of each move are estimated with the installed code."
        )
    if diff.same_code:
        return ""
    if diff.version_before == diff.version_after:
        return f"The code changed: both runs were made by leveerisk {diff.version_before}, {OTHER_BUILD}."
    return (
        f"The code changed: run {diff.before} was made by leveerisk {diff.version_before}, "
        f"and run {diff.after} by {diff.version_after}."
    )


def show_reproduction(reproduction: "Reproduction") -> None:
    """Print whether a run was reproduced, whether the code has changed since, and the tables that differ."""
    if reproduction.exact:
        say(f"Run {reproduction.run_id} is reproduced exactly: all {reproduction.tables} computed tables match.")
    elif reproduction.matches:
        say(
            f"Run {reproduction.run_id} is reproduced, equal to rounding: no number in its {reproduction.tables} "
            f"computed tables differs by more than {reproduction.rounding:.2g} of itself."
        )
    else:
        say(f"Run {reproduction.run_id} differs.")
    if not reproduction.same_code:
        made_by = f"The code changed: the run was made by leveerisk {reproduction.version}"
        if reproduction.version == reproduction.installed_version:
            say(f"{made_by}, {OTHER_BUILD}.")
        else:
            say(f"{made_by}, and this is {reproduction.installed_version}.")
    if reproduction.upgrades:
        say(f"Libraries that changed since: {', '.join(reproduction.upgrades)}.")
    for difference in reproduction.differences:
        say(f"  {difference}")


def _show_moves(diff: "Diff", measure: str, title: str, written: Callable[[Any], str]) -> None:
    systems = diff.systems
    if not systems[[f"{measure}_before", f"{measure}_after"]].notna().any(axis=None):
        return
    causes = ["hazard", "performance", "consequences"]
    if not diff.same_code:
        causes.append("code")
    columns = [f"{measure}_{part}" for part in ("before", "after", *causes)]
    rows = []
    for system in systems.head(MOST_MOVES).to_dict("records"):
        ranks = [figure(system["rank_before"], RANK_DIGITS), figure(system["rank_after"], RANK_DIGITS)]
        rows.append([system["system_id"], *ranks, *(written(system[column]) for column in columns)])
    numbers = ["rank was", "is", f"{title} was", "is", *(f"by {cause}" for cause in causes)]
    display.table(["system", *numbers], rows, right=numbers)
    say()
