"""Life and economic flood risk for one levee or a national portfolio.

Each command of `leveerisk` is a function here. Libraries are imported on first use, so that the quick ones
start quickly.
"""

import glob
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from leveerisk.contracts.findings import (
    CatalogWarning,
    Finding,
    LeveeRiskError,
    ServiceError,
    StudyError,
    WarehouseError,
)

if TYPE_CHECKING:
    import pandas as pd
    import pandera.pandas as pandera
    import plotly.graph_objects as go

    from leveerisk.flows.assess import Run
    from leveerisk.flows.fetching import Fetched
    from leveerisk.flows.history import Diff, Reproduction
    from leveerisk.flows.one_flood import OneFlood
    from leveerisk.flows.planning import Step
    from leveerisk.services.check import Answer
    from leveerisk.tasks.importing.study import Imported
    from leveerisk.tasks.protection import Protection
    from leveerisk.warehouse.store import Warehouse
    from leveerisk.warehouse.upkeep import Pruned

__all__ = [
    "CatalogWarning",
    "Finding",
    "LeveeRiskError",
    "ServiceError",
    "StudyError",
    "WarehouseError",
    "check_services",
    "demo",
    "diff",
    "dry_run",
    "export",
    "fetch",
    "figures",
    "flood",
    "import_nld",
    "init",
    "prune",
    "reproduce",
    "run",
    "runs",
    "schedule",
    "schema",
    "sql",
    "validate",
    "write_report",
    "write_study",
]

Where = str | Path
Progress = Callable[[str, int, int], None]


def _store(where: Where) -> "Warehouse":
    from leveerisk.warehouse.store import Warehouse

    return Warehouse.find(where)


def _folder(where: Where) -> Path:
    return Path(where) if Path(where).is_dir() else Path(where).parent


def _protection(where: Where) -> "Protection":
    from leveerisk.tasks.protection import Protection

    return Protection.of(where)


def _warn_of_catalog(note: str) -> None:
    warnings.warn(note, CatalogWarning, stacklevel=3)


def _expanded(file: Where) -> list[Path]:
    """The files that `*` and `?` stand for, since the shells of Windows pass them on. A bracket is only a bracket."""
    if Path(file).exists():
        return [Path(file)]
    return [Path(match) for match in sorted(glob.glob(str(file).replace("[", "[[]"), recursive=True))] or [Path(file)]


def _assessment(
    study: Where,
    warehouse: Where | None = None,
    skip_invalid: bool = False,
    batches: int | None = None,
    progress: Progress | None = None,
) -> Any:
    from leveerisk.flows.assess import Assessment
    from leveerisk.flows.execution import silent

    if batches is not None and not 1 <= batches <= 999:
        raise LeveeRiskError("batches must be between 1 and 999.")
    return Assessment(Path(study), Path(warehouse) if warehouse else None, skip_invalid, batches, progress or silent)


def init(folder: Where, example: str | None = None, *, workbook: bool = False) -> Path:
    """Write a study to edit: blank templates or an example, as files or as one workbook."""
    from leveerisk.examples.writing import write_example
    from leveerisk.tasks.protection import check_study_folder

    return write_example(Path(folder), example, workbook, check_study_folder)


def import_nld(files: Where | Iterable[Where], out: Where) -> "Imported":
    """Write a study from NLD, NSI, terrain, FEMA, USGS and HEC-RAS files, or update one and keep its user's edits."""
    from leveerisk.tasks.importing.study import import_study

    return import_study([path for file in _as_list(files) for path in _expanded(file)], Path(out))


def fetch(
    systems: str | int | Iterable[str | int] = (),
    out: Where | None = None,
    *,
    state: str | None = None,
    name: str | None = None,
    without: str | Iterable[str] | None = None,
    addresses: Mapping[str, str] | None = None,
    afresh: bool = False,
    progress: Progress | None = None,
) -> "Fetched":
    """Download levee systems by id, state or name into `out`, and import them. With none of these, refresh `out`."""
    from leveerisk.flows import execution, fetching

    if out is None:
        raise LeveeRiskError("give the study's folder as `out`.")
    left_out = None if without is None else _as_list(without)
    choice = fetching.Choice(_as_list(systems), state, name, left_out, addresses or {}, afresh)
    return fetching.fetch(Path(out), choice, progress or execution.silent)


def check_services(
    study: Where | None = None,
    *,
    without: str | Iterable[str] = (),
    addresses: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> list["Answer"]:
    """Try each service that `fetch` uses, as (service, address, as_expected, remark). Nothing is written."""
    from leveerisk.flows import execution, fetching

    choice = fetching.Choice(without=_as_list(without), addresses=addresses or {})
    return fetching.check_services(Path(study) if study else None, choice, progress or execution.silent)


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def schema(table: str) -> "pandera.DataFrameSchema":
    """The Pandera schema of a study or warehouse table, to check a DataFrame with. Each call gives a new one."""
    from leveerisk.contracts.frames.schema import frame_schema
    from leveerisk.contracts.tables import table_named

    return frame_schema(table_named(table))


def write_study(folder: Where, tables: Mapping[str, "pd.DataFrame"], **settings: Any) -> Path:
    """Write a study from DataFrames by table name, or write it again. Settings are keywords, and sections dicts."""
    from leveerisk.readers.frames.folder import file_of
    from leveerisk.readers.frames.study import write_frames
    from leveerisk.tasks.protection import check_study_folder

    check_study_folder(Path(folder), map(file_of, tables) if isinstance(tables, Mapping) else ())
    return write_frames(Path(folder), tables, settings)


def validate(study: Where, *, progress: Progress | None = None) -> list[Finding]:
    """Raise StudyError with every fault of a study, or return the warnings, defaults and notes of reading it."""
    return list(_assessment(study, progress=progress).validate())


def dry_run(
    study: Where, warehouse: Where | None = None, *, skip_invalid: bool = False, progress: Progress | None = None
) -> list["Step"]:
    """What `run` would compute, as (stage, key, reason). Nothing is written."""
    return list(_assessment(study, warehouse, skip_invalid, progress=progress).dry_run())


def run(
    study: Where,
    warehouse: Where | None = None,
    *,
    direct: bool = False,
    skip_invalid: bool = False,
    scheduler: str | None = None,
    batches: int | None = None,
    progress: Progress | None = None,
) -> "Run":
    """Assess a study and publish the results, under Prefect unless `direct`. `progress` gets (step, done, total)."""
    from leveerisk.flows.execution import directly

    if direct and scheduler:
        raise LeveeRiskError("a Dask scheduler is used through Prefect, so it cannot go with a direct run.")
    assessment = _assessment(study, warehouse, skip_invalid, batches, progress)

    def under_prefect(work: Any) -> "Run":
        assessment.progress("starting Prefect", 0, 0)
        from leveerisk.flows import prefect_server, prefect_settings

        prefect_settings.prefer(prefect_settings.TERMINAL)
        with prefect_server.for_one_run():
            from leveerisk.flows.prefect_flow import launch

            return launch(work, assessment, scheduler)

    if direct:
        done = assessment.run(lambda work: work(directly))
    else:
        done = assessment.run(under_prefect, local=not scheduler, prepare=_start_prefect)
    for note in done.catalog_notes:
        _warn_of_catalog(note)
    return done


def _start_prefect() -> None:
    """Let its temporary server start while other work goes on."""
    from leveerisk.flows import prefect_server, prefect_settings

    prefect_settings.prefer(prefect_settings.TERMINAL)
    prefect_server.start_early()


def demo(folder: Where = "leveerisk-demo", *, direct: bool = False, progress: Progress | None = None) -> "Run":
    """Write the invented portfolio unless it is there already, assess it, and write report.html beside it."""
    from leveerisk.examples.writing import holds_demo
    from leveerisk.flows import compiling

    if not holds_demo(Path(folder)):
        init(folder, "demo")
        compiling.start()  # this study has no faults, so nothing need wait for it to be checked
        if not direct:
            _start_prefect()
    done = run(folder, direct=direct, progress=progress)
    write_report(folder)
    return done


def sql(where: Where, query: str, parameters: Sequence[Any] = (), *, run: str = "latest") -> "pd.DataFrame":
    """Answer a query on a study's or warehouse's tables. `run` picks the run that they show."""
    from leveerisk.warehouse.queries import answer, files_written

    for file in files_written(query):
        _protection(where).check(file)
    with answer(_store(where), query, parameters, run) as result:
        return result.df()


def runs(where: Where) -> "pd.DataFrame":
    """The history of runs, oldest first."""
    return sql(where, "FROM runs ORDER BY run_id")


def diff(where: Where, before: str = "previous", after: str = "latest") -> "Diff":
    """The systems that moved between two runs and why, and the inputs that changed."""
    from leveerisk.flows import history

    return history.diff(_store(where), before, after)


def reproduce(where: Where, run: str = "latest", *, progress: Progress | None = None) -> "Reproduction":
    """Compute a run again from the warehouse alone, and compare every table."""
    from leveerisk.flows import execution, history

    return history.reproduce(_store(where), run, progress or execution.silent)


def prune(where: Where, keep: int = 10, *, pinned: Iterable[str] = (), dry_run: bool = False) -> "Pruned":
    """Drop all but the latest `keep` runs and the pinned ones, and delete what no kept run uses."""
    from leveerisk.warehouse import upkeep

    return upkeep.prune(_store(where), keep, tuple(pinned), dry_run, _warn_of_catalog)


def export(
    where: Where, out: Where, tables: Iterable[str] = (), *, format: str | None = None, run: str = "latest"
) -> list[Path]:
    """Write tables as csv, parquet, xlsx, gpkg or geoparquet: to a folder, or to a file whose ending is the format."""
    from leveerisk.report.export import export_tables

    return export_tables(_store(where), Path(out), _as_list(tables), format, run, _protection(where).check)


def flood(
    study: Where,
    system: str,
    stage: float,
    out: Where,
    *,
    reach: str | None = None,
    site: int | None = None,
    closure: str | None = None,
) -> "OneFlood":
    """Simulate one flood over a system's terrain, and write it to a folder as GeoTIFFs. The study needs no run first.

    `stage` is the peak at the breached `reach` or the open `closure`. With neither, nothing fails and it is the
    hazard's. `site` is by default the reach's worst for life in this flood.
    """
    from leveerisk.flows.one_flood import write_flood
    from leveerisk.tasks.inundation.one_flood import Request

    return write_flood(_assessment(study), system, Request(stage, reach, site, closure), Path(out))


def write_report(where: Where, out: Where | None = None, *, run: str = "latest", systems: Iterable[str] = ()) -> Path:
    """Write one HTML file, by default report.html in `where`. `systems` get full pages besides the top ones."""
    from leveerisk.report.page import write_page

    page = Path(out) if out else _folder(where) / "report.html"
    _protection(where).check(page)
    return write_page(_store(where), page, run, _as_list(systems))


def figures(where: Where, system: str | None = None, *, run: str = "latest") -> dict[str, "go.Figure"]:
    """The report's figures for the portfolio or for one system, by name, as Plotly figures."""
    import plotly.graph_objects as go

    from leveerisk.report.page import figures_of

    return {name: go.Figure(figure) for name, figure in figures_of(_store(where), run, system).items()}


def schedule(
    study: Where,
    cron: str,
    warehouse: Where | None = None,
    *,
    skip_invalid: bool = False,
    scheduler: str | None = None,
    timezone: str = "UTC",
    port: int = 4200,
    now: bool = False,
    fetch: bool = False,
    say: Callable[[str], None] = print,
) -> None:
    """Run a study on a schedule until interrupted, on the configured Prefect server or on one started on loopback."""
    from leveerisk.flows import scheduling

    store = Path(warehouse) if warehouse else None
    scheduling.schedule(Path(study), cron, store, skip_invalid, scheduler, timezone, port, now, say, fetch)
