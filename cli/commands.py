"""Each command: call the Python function, and show what it did. Each returns its exit status."""

import shlex
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import leveerisk
from leveerisk.cli import display
from leveerisk.cli.display import say, warn
from leveerisk.contracts.findings import SEVERITIES, counted, listed
from leveerisk.report.text import figure, money

if TYPE_CHECKING:
    from leveerisk.flows.assess import Run

RANKED, WARNINGS = 20, 8  # shown after a run


def demo(args: Namespace) -> int:
    with display.progress() as progress:
        done = leveerisk.demo(args.folder, direct=args.direct, progress=progress)
    status = _summary(done, args.folder)
    say(f"Report: {Path(args.folder, 'report.html')}")
    return status


def init(args: Namespace) -> int:
    folder = leveerisk.init(args.folder, args.example, workbook=args.workbook)
    say(
        f"Wrote {folder}. {'Next' if args.example else 'Fill in its tables, then'}: leveerisk run "
        f"{shlex.quote(str(folder))}"
    )
    return 0


def import_nld(args: Namespace) -> int:
    imported = leveerisk.import_nld(args.files, args.out)
    display.table(["file", "read as", "rows"], imported.layers)
    say()
    for note in imported.notes:
        say(note)
    say(
        f"Wrote {imported.folder}: {counted(imported.systems, 'system')}, {imported.screened:,} with enough for a "
        "screening estimate. Its assumed values are listed in assumptions.csv.\nNext: leveerisk run "
        f"{shlex.quote(args.out)}"
    )
    return 0


def validate(args: Namespace) -> int:
    with display.progress() as progress:
        findings = leveerisk.validate(args.study, progress=progress)
    for finding in sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)):
        say(f"{finding.severity}: {finding}")
    say(
        f"The study is valid{_counts(Counter(finding.severity for finding in findings).items(), ', with ')}. "
        "A run adds the findings of its stages, such as default fragilities."
    )
    return 0


def _counts(counts: Iterable[Any], lead: str) -> str:
    said = ", ".join(counted(n, severity) for severity, n in sorted(counts, key=lambda pair: SEVERITIES.index(pair[0])))
    return lead + said if said else ""


def run(args: Namespace) -> int:
    with display.progress() as progress:
        if args.dry_run:
            steps = leveerisk.dry_run(args.study, args.warehouse, skip_invalid=args.skip_invalid, progress=progress)
        else:
            done = leveerisk.run(
                args.study,
                args.warehouse,
                direct=args.direct,
                skip_invalid=args.skip_invalid,
                scheduler=args.scheduler,
                batches=args.batches,
                progress=progress,
            )
    if not args.dry_run:
        return _summary(done, args.warehouse or args.study)
    grouped = defaultdict(list)
    for stage, key, reason in steps:
        grouped[stage, reason].append(key)
    if grouped:
        display.table(
            ["stage", "count", "for", "why"],
            [(stage, len(keys), listed(keys), reason) for (stage, reason), keys in grouped.items()],
        )
    else:
        say("Nothing would be recomputed.")
    return 0


def _summary(done: "Run", where: str) -> int:
    from leveerisk.warehouse.catalog import connect
    from leveerisk.warehouse.store import Warehouse

    with connect(Warehouse(done.warehouse), done.run_id, "system_risk portfolio_risk findings") as catalog:
        title, systems, assessed = catalog.sql("SELECT name, systems, assessed FROM portfolio_risk").fetchall()[0]
        ranking = catalog.sql(f"""
            SELECT rank, system_id, name, apf, aall_levee, ead_levee, above_guideline, default_share
            FROM system_risk WHERE rank <= {RANKED} ORDER BY rank""").fetchall()
        left = catalog.sql("""SELECT lacks, list(system_id ORDER BY people DESC) FROM system_risk
                              WHERE status = 'not_assessed' GROUP BY ALL ORDER BY count(*) DESC, lacks""").fetchall()
        counts = catalog.sql("SELECT severity, count(*) FROM findings GROUP BY ALL").fetchall()
        grave = catalog.sql(f"""SELECT severity, system_id, message FROM findings
            WHERE severity = 'error' OR (severity = 'warning' AND message NOT LIKE 'not assessed%')
            ORDER BY ALL NULLS FIRST LIMIT {WARNINGS + len(done.set_aside[:50])}""").fetchall()
    say(f"{title}: levee risk, life first\n")
    if ranking:
        display.table(
            ["rank", "system", "name", "failure/yr", "lives/yr", "", "damage/yr", "defaults"],
            [
                (
                    rank,
                    system,
                    shorten(name or "", 36, placeholder="..."),
                    figure(apf),
                    figure(lives),
                    "*" * bool(above),
                    money(damage),
                    "" if share is None else f"{share:.0%}",
                )
                for rank, system, name, apf, lives, damage, above, share in ranking
            ],
            (0, 3, 4, 6, 7),
        )
        say("\n* above the societal guideline of 0.001 lives a year. Defaults: how much of the result rests on them.")
    for lacks, ids in left[:4]:
        say(f"Not assessed, for lack of {lacks}: {listed(ids)}")
    for severity, system, message in grave:
        warn(f"{severity}: {message}" + (f" (system {system})" if system else ""))
    if done.set_aside:
        warn(f"Set aside for bad input, and not ranked: {listed(done.set_aside, 20)}")
    if not done.catalog_replaced:
        warn(
            "catalog.duckdb is open in another program and still shows the run before. `leveerisk sql` shows this one."
        )
    say(
        f"{assessed:,} of {counted(systems, 'system')} assessed; {done.systems_computed:,} computed, "
        f"{done.systems_reused:,} reused{_counts(counts, '. Findings: ')}."
    )
    say(f'Published run {done.run_id}. More: leveerisk sql {shlex.quote(str(where))} "FROM findings"')
    return 3 if done.set_aside else 0


def sql(args: Namespace) -> int:
    from leveerisk.warehouse.queries import answer
    from leveerisk.warehouse.store import Warehouse

    with answer(Warehouse.find(args.where), args.query, run=getattr(args, "run", "latest")) as result:
        chunks = iter(lambda: result.fetchmany(10_000), [])
        display.rows_as(
            args.format, [column[0] for column in result.description or ()], (row for c in chunks for row in c)
        )
    return 0


def runs(args: Namespace) -> int:
    return sql(
        Namespace(
            **vars(args),
            query="SELECT * EXCLUDE (settings, units, datum) REPLACE (date_trunc('second', "
            "started_at) AS started_at) FROM runs ORDER BY run_id",
        )
    )


def report(args: Namespace) -> int:
    say(f"Wrote {leveerisk.write_report(args.where, args.out, run=args.run, systems=args.system)}")
    return 0


def export(args: Namespace) -> int:
    for path in leveerisk.export(
        args.where, args.out or Path(args.where, "export"), args.table, format=args.format, run=args.run
    ):
        say(f"Wrote {path}")
    return 0


def diff(args: Namespace) -> int:
    found = leveerisk.diff(args.where, args.before, args.after)
    if args.format != "table":
        cells = found.systems.astype(object).where(found.systems.notna(), None)
        display.rows_as(args.format, list(cells.columns), cells.values.tolist())
        return 0
    say(f"From run {found.before} to run {found.after}\n")
    for measure, title, shown in (("aall_levee", "lives/yr", figure), ("ead_levee", "damage/yr", money)):
        rows = [
            (
                row["system_id"],
                *(figure(row[f"rank_{when}"], 9) for when in ("before", "after")),
                *(
                    shown(row[f"{measure}_{end}"])
                    for end in ("before", "after", "hazard", "performance", "consequences")
                ),
            )
            for row in found.systems.head(40).to_dict("records")
        ]
        if rows and found.systems[[f"{measure}_before", f"{measure}_after"]].notna().any(axis=None):
            display.table(
                ["system", "rank was", "is", f"{title} was", "is", "by hazard", "by performance", "by consequences"],
                rows,
                range(1, 8),
            )
            say()
    say(
        f"{counted(len(found.systems), 'system')} moved in risk or rank."
        + " --format csv lists all." * (len(found.systems) > 40)
    )
    for (table, change), rows in found.inputs.groupby(["table_name", "change"]):
        say(f"Input {table} {change}" + (f": {listed(rows['key'])}" if rows["key"].any() else ""))
    for setting in found.settings:
        say(f"Setting {setting}")
    if found.inputs.empty and not found.settings:
        say("No input changed.")
    return 0


def reproduce(args: Namespace) -> int:
    where, run_id = args.where, args.run
    if run_id is None and not Path(where).exists():  # one word, and no folder: it is the run
        where, run_id = ".", where
    with display.progress() as progress:
        found = leveerisk.reproduce(args.warehouse or where, run_id or "latest", progress=progress)
    if found.matches:
        say(f"Run {found.run_id} is reproduced exactly: all {found.tables} computed tables match.")
        return 0
    say(
        f"Run {found.run_id} differs" + ("." if found.same_code else "; leveerisk or its libraries have changed since.")
    )
    for difference in found.differences:
        say(f"  {difference}")
    return 1


def schedule(args: Namespace) -> int:
    leveerisk.schedule(
        args.study,
        args.cron,
        args.warehouse,
        skip_invalid=args.skip_invalid,
        scheduler=args.scheduler,
        timezone=args.timezone,
        port=args.port,
        now=args.now,
        say=warn,
    )
    return 0


def prune(args: Namespace) -> int:
    pruned = leveerisk.prune(args.where, args.keep, pinned=args.pin, dry_run=args.dry_run)
    say(
        f"{'Would drop' if args.dry_run else 'Dropped'} {counted(len(pruned.runs), 'run')} and "
        f"{counted(pruned.files, 'file')}, {pruned.bytes / 1e6:,.1f} MB."
    )
    return 0
