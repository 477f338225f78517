"""The command line's grammar."""

import argparse
from enum import IntEnum
from typing import Any

from leveerisk.cli import interruption, shell

EXAMPLES = ("demo", "guidelines", "new-orleans", "wood-1975", "sachsen-anhalt")
EXAMPLES_TO_IMPORT = ("download", "hec-ras")
EXIT_STATUS = (
    "exit status: 0 done; 1 could not be done, or a run does not reproduce; 2 bad input, nothing published; "
    "3 published, with systems set aside, or fetched in part"
)
# The arguments that several commands take.
SHARED: dict[str, dict[str, Any]] = {
    "study": {"metavar": "STUDY", "type": shell.path, "help": "the folder with study.toml"},
    "where": {"metavar": "WHERE", "type": shell.path, "help": "a study or a warehouse"},
    "--warehouse": {"metavar": "DIR", "type": shell.path, "help": "default: warehouse in STUDY"},
    "--direct": {"action": "store_true", "help": "run the same stages without Prefect, which starts sooner"},
    "--skip-invalid": {"action": "store_true", "help": "set systems with bad input aside, and publish the rest"},
    "--scheduler": {"metavar": "ADDRESS", "help": "compute on this Dask cluster, whose workers share the warehouse"},
    "--run": {"default": "latest", "metavar": "RUN", "help": "a run's id or its beginning, latest or previous"},
    "--format": {"choices": ("table", "csv", "json"), "default": "table", "help": "default: table"},
}


class Status(IntEnum):
    """The exit status of a command."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    SYSTEMS_SET_ASIDE = 3
    FETCHED_IN_PART = 3
    INTERRUPTED = interruption.INTERRUPTED


def parser() -> argparse.ArgumentParser:
    """Return the parser of every command. The reference page is generated from it."""
    from importlib import metadata

    root = argparse.ArgumentParser(
        prog="leveerisk", description="Life and economic flood risk of levee systems.", epilog=EXIT_STATUS
    )
    root.add_argument("--version", action="version", version=f"leveerisk {metadata.version('leveerisk')}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)
    _add_study_commands(commands)
    _add_fetch_command(commands)
    _add_flood_command(commands)
    _add_result_commands(commands)
    _add_upkeep_commands(commands)
    return root


def _command(commands: Any, name: str, summary: str, shared: tuple[str, ...] = ()) -> argparse.ArgumentParser:
    command = commands.add_parser(name, help=summary, description=summary)
    for argument in shared:
        command.add_argument(argument, **SHARED[argument])
    return command


def _add_study_commands(commands: Any) -> None:
    demo = _command(
        commands,
        "demo",
        "write an invented portfolio, assess it, print the ranking and write the report",
        shared=("--direct",),
    )
    demo.add_argument(
        "folder", nargs="?", default="leveerisk-demo", metavar="DIR", type=shell.path, help="default: leveerisk-demo"
    )

    init = _command(commands, "init", "write a study to edit: blank templates or an example")
    init.add_argument("folder", metavar="DIR", type=shell.path, help="a new or empty folder")
    init.add_argument(
        "--example",
        metavar="NAME",
        help=f"a study: {', '.join(EXAMPLES)}; or invented files to import: {', '.join(EXAMPLES_TO_IMPORT)}",
    )
    init.add_argument(
        "--workbook", action="store_true", help="one workbook with a sheet for each table, instead of CSV files"
    )

    import_nld = _command(
        commands, "import-nld", "write or update a study from NLD, NSI, terrain, FEMA, USGS and HEC-RAS files"
    )
    import_nld.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        type=shell.path,
        help="files, folders or zips; * stands for any part of a name",
    )
    import_nld.add_argument(
        "--out",
        required=True,
        metavar="DIR",
        type=shell.path,
        help="the study; your edits to an earlier import there are kept",
    )

    _command(commands, "validate", "list every fault and warning in a study's files", shared=("study",))

    run = _command(
        commands,
        "run",
        "assess a study and publish the results",
        shared=("study", "--warehouse", "--direct", "--skip-invalid", "--scheduler"),
    )
    run.add_argument("--dry-run", action="store_true", help="say what would be computed and why, and write nothing")
    run.add_argument(
        "--batches", type=int, metavar="N", help="how many batches of systems; by default by the study's size"
    )


def _add_fetch_command(commands: Any) -> None:
    fetch = _command(commands, "fetch", "download levees from the agencies, and write or refresh their study")
    fetch.add_argument("systems", nargs="*", metavar="SYSTEM_ID", help="National Levee Database ids")
    fetch.add_argument("--state", metavar="XX", help="every system in this state, instead of ids")
    fetch.add_argument("--name", metavar="TEXT", help="the one system with this in its name, instead of ids")
    fetch.add_argument(
        "--out", metavar="DIR", type=shell.path, help="the study; by itself, it refreshes what was fetched there"
    )
    services = fetch.add_mutually_exclusive_group()
    services.add_argument(
        "--without", action="append", metavar="NAMES", help="leave out any of nsi,terrain,fema,usgs; it is remembered"
    )
    services.add_argument("--all-services", action="store_true", help="undo an earlier --without")
    fetch.add_argument(
        "--address",
        action="append",
        default=[],
        metavar="NAME=URL",
        help="where a service of [services] is; may be repeated, and is remembered",
    )
    fetch.add_argument(
        "--afresh", action="store_true", help="resume nothing, and believe a service that now gives nothing"
    )
    fetch.add_argument("--check", action="store_true", help="only try each service, and say which answer as expected")


def _add_flood_command(commands: Any) -> None:
    flood = _command(commands, "flood", "simulate one flood over terrain, and write it as GeoTIFFs", shared=("study",))
    flood.add_argument("--system", required=True, metavar="ID", help="a system whose inundation is terrain")
    flood.add_argument("--reach", metavar="ID", help="the reach that breaches; default: none does")
    flood.add_argument("--site", type=int, metavar="N", help="which of its sites; default: the worst for life")
    flood.add_argument("--closure", metavar="ID", help="the closure that is left open, instead of a breach")
    flood.add_argument(
        "--stage", required=True, type=float, metavar="X", help="the peak at that reach, or without one the hazard's"
    )
    flood.add_argument(
        "--out",
        required=True,
        metavar="DIR",
        type=shell.path,
        help="for depth.tif, velocity.tif, arrival.tif and rise_rate.tif",
    )


def _add_result_commands(commands: Any) -> None:
    sql = _command(commands, "sql", "query the results", shared=("where", "--run", "--format"))
    sql.add_argument("query", metavar="QUERY", help="DuckDB SQL; SHOW TABLES lists the tables")
    sql.add_argument(
        "--out", metavar="FILE", type=shell.path, help="write all rows to this file, as CSV for Excel or as JSON"
    )

    report = _command(commands, "report", "write the results as one HTML file", shared=("where", "--run"))
    report.add_argument("--out", metavar="FILE", type=shell.path, help="default: report.html in WHERE")
    report.add_argument(
        "--system", action="append", default=[], metavar="ID", help="give this system a full page too; may be repeated"
    )

    export = _command(
        commands, "export", "write tables as CSV, Parquet, a workbook or GIS layers", shared=("where", "--run")
    )
    export.add_argument(
        "--out",
        metavar="PATH",
        type=shell.path,
        help="a folder, or a file whose ending is the format; default: export in WHERE",
    )
    export.add_argument(
        "--table", action="append", default=[], metavar="NAME", help="may be repeated; default: the results"
    )
    export.add_argument(
        "--format", choices=("csv", "parquet", "xlsx", "gpkg", "geoparquet"), help="default: by --out, else csv"
    )


def _add_upkeep_commands(commands: Any) -> None:
    _command(commands, "runs", "list the history of runs", shared=("where", "--format"))

    diff = _command(
        commands, "diff", "compare two runs: what moved, which inputs changed, and why", shared=("where", "--format")
    )
    diff.add_argument(
        "before", nargs="?", default="previous", metavar="BEFORE", help="a run; default: the one before the latest"
    )
    diff.add_argument("after", nargs="?", default="latest", metavar="AFTER", help="a run; default: the latest")

    reproduce = _command(commands, "reproduce", "compute a run again from the warehouse alone, and compare")
    reproduce.add_argument(
        "where",
        nargs="?",
        default=".",
        metavar="WHERE",
        type=shell.path,
        help="a study or a warehouse; default: this folder",
    )
    reproduce.add_argument("run", nargs="?", metavar="RUN", help="default: the latest")
    reproduce.add_argument("--warehouse", metavar="DIR", type=shell.path, help="instead of WHERE")

    schedule = _command(
        commands,
        "schedule",
        "run a study on a schedule, for as long as this command runs",
        shared=("study", "--warehouse", "--skip-invalid", "--scheduler"),
    )
    schedule.add_argument("--cron", required=True, help="such as '0 2 * * 1' for Mondays at 2:00")
    schedule.add_argument("--timezone", default="UTC", help="of the schedule; default: UTC")
    schedule.add_argument(
        "--port", type=int, default=4200, help="of the server started on loopback if none is configured; default: 4200"
    )
    schedule.add_argument("--now", action="store_true", help="also start a run at once")
    schedule.add_argument("--fetch", action="store_true", help="refresh the study's downloads before each run")

    prune = _command(commands, "prune", "drop old runs and free their space", shared=("where",))
    prune.add_argument(
        "--keep", type=int, default=10, metavar="N", help="how many of the latest runs to keep; default: 10"
    )
    prune.add_argument("--pin", action="append", default=[], metavar="RUN", help="keep this run too; may be repeated")
    prune.add_argument("--dry-run", action="store_true", help="say what would go, and delete nothing")
