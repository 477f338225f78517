"""The commands. Each calls the Python function of its name, shows what that did, and returns its exit status."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import leveerisk
from leveerisk.cli import display, fetching, shell, summaries
from leveerisk.cli.arguments import EXAMPLES_TO_IMPORT, Status
from leveerisk.cli.display import say, warn
from leveerisk.cli.imports import show_import
from leveerisk.cli.progress import shown_progress
from leveerisk.contracts import disk
from leveerisk.contracts.findings import SEVERITIES, LeveeRiskError, counted
from leveerisk.contracts.records import column_names

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

ROWS_PER_FETCH = 10_000  # a query may return more rows than fit in memory
RUNS_QUERY = """
    SELECT * EXCLUDE (settings, units, datum) REPLACE (date_trunc('second', started_at) AS started_at)
    FROM runs ORDER BY run_id"""


def _demo(args: Namespace) -> Status:
    with shown_progress() as progress:
        run = leveerisk.demo(args.folder, direct=args.direct, progress=progress)
    summaries.show_run(run, args.folder)
    say(f"Report: {Path(args.folder, 'report.html')}")
    return Status.SYSTEMS_SET_ASIDE if run.set_aside else Status.DONE


def _init(args: Namespace) -> Status:
    folder = leveerisk.init(args.folder, args.example, workbook=args.workbook)
    if args.example in EXAMPLES_TO_IMPORT:
        say(f"Wrote {folder}: invented files for `leveerisk import-nld`. Its README.txt says what each is.")
    else:
        advice = "Next" if args.example else "Fill in its tables, then"
        say(f"Wrote {folder}. {advice}: leveerisk run {shell.quote(folder)}")
    return Status.DONE


def _import_nld(args: Namespace) -> Status:
    show_import(leveerisk.import_nld(args.files, args.out))
    return Status.DONE


def _validate(args: Namespace) -> Status:
    with shown_progress() as progress:
        findings = leveerisk.validate(args.study, progress=progress)
    for finding in sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)):
        say(f"{finding.severity}: {finding}")
    verdict = "The study is valid"
    if findings:
        verdict += ", with " + summaries.findings_counted(Counter(finding.severity for finding in findings))
    say(f"{verdict}. A run adds the findings of its stages, such as default fragilities.")
    return Status.DONE


def _run(args: Namespace) -> Status:
    if args.dry_run:
        return _dry_run(args)
    with shown_progress() as progress:
        run = leveerisk.run(
            args.study,
            args.warehouse,
            direct=args.direct,
            skip_invalid=args.skip_invalid,
            scheduler=args.scheduler,
            batches=args.batches,
            progress=progress,
        )
    summaries.show_run(run, args.warehouse or args.study)
    return Status.SYSTEMS_SET_ASIDE if run.set_aside else Status.DONE


def _dry_run(args: Namespace) -> Status:
    with shown_progress() as progress:
        steps = leveerisk.dry_run(args.study, args.warehouse, skip_invalid=args.skip_invalid, progress=progress)
    summaries.show_steps(steps)
    return Status.DONE


def _sql(args: Namespace) -> Status:
    from leveerisk.tasks.protection import Protection
    from leveerisk.warehouse.queries import files_written

    for file in files_written(args.query) + ([Path(args.out)] if args.out else []):
        Protection.of(args.where).check(file)
    if args.out:
        _write_query(args, Path(args.out))
    else:
        _show_query(args.where, args.query, args.run, args.format)
    return Status.DONE


def _write_query(args: Namespace, out: Path) -> None:
    from leveerisk.report.sheets import mark_for_excel

    form = out.suffix.lower()[1:] if args.format == "table" else args.format
    if form not in ("csv", "json"):
        raise LeveeRiskError(
            f"{out} must end in .csv or .json, or --format must name one. `export` writes other formats."
        )
    with disk.delivering(out) as temporary:
        with temporary.open("w", encoding="utf-8", newline="") as file, redirect_stdout(file):
            _show_query(args.where, args.query, args.run, form)
        if form == "csv":
            mark_for_excel(temporary)
    say(f"Wrote {out}")


def _runs(args: Namespace) -> Status:
    _show_query(args.where, RUNS_QUERY, "latest", args.format)
    return Status.DONE


def _show_query(where: str, query: str, run: str, form: str) -> None:
    """Print a query's rows without `leveerisk.sql`, which would import pandas and hold them all in memory."""
    from leveerisk.warehouse.queries import answer
    from leveerisk.warehouse.store import Warehouse

    with answer(Warehouse.find(where), query, run=run) as result:
        display.rows_as(form, column_names(result), _fetched(result))


def _fetched(result: "DuckDBPyConnection") -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(ROWS_PER_FETCH):
        yield from rows


def _report(args: Namespace) -> Status:
    path = leveerisk.write_report(args.where, args.out, run=args.run, systems=args.system)
    say(f"Wrote {path}")
    return Status.DONE


def _export(args: Namespace) -> Status:
    out = args.out or (Path(args.where).parent if Path(args.where).is_file() else Path(args.where)) / "export"
    for path in leveerisk.export(args.where, out, args.table, format=args.format, run=args.run):
        say(f"Wrote {path}")
    return Status.DONE


def _flood(args: Namespace) -> Status:
    flood = leveerisk.flood(
        args.study, args.system, args.stage, args.out, reach=args.reach, site=args.site, closure=args.closure
    )
    for warning in flood.warnings:
        warn(f"warning: {warning}")
    display.table(["quantity", "value"], [(name, value) for name, value in flood.summary.items() if value is not None])
    for path in flood.files:
        say(f"Wrote {path}")
    return Status.DONE


def _diff(args: Namespace) -> Status:
    diff = leveerisk.diff(args.where, args.before, args.after)
    if args.format == "table":
        summaries.show_diff(diff)
    else:
        if remark := summaries.remark_on_code(diff):
            warn(remark)
        cells = diff.systems.astype(object).where(diff.systems.notna(), None)
        display.rows_as(args.format, list(cells.columns), cells.values.tolist())
    return Status.DONE


def _reproduce(args: Namespace) -> Status:
    where = args.where
    run_id = args.run
    if run_id is None and not Path(where).exists():  # a single word that is no folder must be the run
        run_id = where
        where = "."
    with shown_progress() as progress:
        reproduction = leveerisk.reproduce(args.warehouse or where, run_id or "latest", progress=progress)
    summaries.show_reproduction(reproduction)
    return Status.DONE if reproduction.matches else Status.FAILED


def _schedule(args: Namespace) -> Status:
    leveerisk.schedule(
        args.study,
        args.cron,
        args.warehouse,
        skip_invalid=args.skip_invalid,
        scheduler=args.scheduler,
        timezone=args.timezone,
        port=args.port,
        now=args.now,
        fetch=args.fetch,
        say=warn,
    )
    return Status.DONE


def _prune(args: Namespace) -> Status:
    pruned = leveerisk.prune(args.where, args.keep, pinned=args.pin, dry_run=args.dry_run)
    verb = "Would drop" if args.dry_run else "Dropped"
    say(f"{verb} {counted(len(pruned.runs), 'run')} and {counted(pruned.files, 'file')}, {pruned.bytes / 1e6:,.1f} MB.")
    return Status.DONE


BY_NAME: dict[str, Callable[[Namespace], Status]] = {
    "demo": _demo,
    "init": _init,
    "import-nld": _import_nld,
    "fetch": fetching.fetch,
    "validate": _validate,
    "run": _run,
    "sql": _sql,
    "report": _report,
    "export": _export,
    "flood": _flood,
    "runs": _runs,
    "diff": _diff,
    "reproduce": _reproduce,
    "schedule": _schedule,
    "prune": _prune,
}
