"""The national run, whole commands, beside the floor: python benchmarks/nation.py [--systems N] [--help]"""

import os
import time
from pathlib import Path

import duckdb
import nation_study
import pyarrow.compute as pc
import pyarrow.parquet as pq
from timing import best_of, command, leveerisk, show, workplace


def edit_a_crest(study: Path) -> None:
    header, first, rest = (study / "reaches.csv").read_text().split("\n", 2)
    cells = first.split(",")
    cells[2] = str(float(cells[2]) + 0.5)
    (study / "reaches.csv").write_text("\n".join([header, ",".join(cells), rest]))


def edit_a_structure(study: Path) -> None:
    data = pq.read_table(study / "structures.parquet")
    height = pc.if_else(pc.equal(data["fd_id"], data["fd_id"][0]), 9.0, data["found_ht"])
    pq.write_table(
        data.set_column(data.column_names.index("found_ht"), "found_ht", height),
        study / "structures.parquet",
        row_group_size=500_000,
    )


def opening_time(page: Path) -> tuple[float, float]:
    """Until the ranking can be used, and until every figure of the portfolio is drawn."""
    import shutil

    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        ).new_page()
        tab.goto(page.as_uri())
        tab.wait_for_selector("body[data-ready]", state="attached")
        return tuple(
            ms / 1000
            for ms in tab.evaluate("[performance.getEntriesByType('navigation')[0].loadEventEnd, performance.now()]")
        )


def on_a_cluster(study: Path, warehouse: Path, workers: int) -> float:
    """A first run on Dask workers of one thread each that have just started on this machine."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster:
        began = time.perf_counter()
        leveerisk("run", study, "--warehouse", warehouse, "--scheduler", cluster.scheduler_address)
        return time.perf_counter() - began


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def main() -> None:
    with workplace(
        __doc__,
        ("--systems", {"type": int, "default": 7000}),
        ("--uncertainty", {"action": "store_true"}),
        ("--lean", {"action": "store_true", "help": "also without structure_risk and the other methods"}),
        ("--dask", {"action": "store_true", "help": "also on clusters of one and of two workers"}),
        prefect=True,
    ) as (work, args):
        study = work / "nation"
        nation_study.write(study, args.systems)
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        steps = [float(seconds) for seconds in command(Path(__file__).with_name("floor.py"), study).output.split()]
        del os.environ["OPENBLAS_NUM_THREADS"]
        show("floor", sum(steps), "read {}, place {}, stage-damage {}, modes {}".format(*steps))

        def first_run(case: str, warehouse: Path, more_settings: str = "") -> None:
            (study / "study.toml").write_text(nation_study.SETTINGS + more_settings)
            timed = leveerisk("run", study, "--warehouse", warehouse)
            (study / "study.toml").write_text(nation_study.SETTINGS)
            show(case, timed, f"{timed.seconds / sum(steps):.1f} x the floor, {megabytes(warehouse):.0f} MB on disk")

        first_run("first run under Prefect", study / "warehouse")
        show("nothing changed", leveerisk("run", study))
        edit_a_crest(study)
        show("one crest changed, --direct", leveerisk("run", study, "--direct"))
        edit_a_structure(study)
        show("one structure changed, --direct", leveerisk("run", study, "--direct"))
        query = "SELECT rank, name, aall_levee FROM system_risk ORDER BY rank LIMIT 20"
        show(
            "ranking query, opening the catalog",
            best_of(
                3, lambda: duckdb.connect(study / "warehouse" / "catalog.duckdb", read_only=True).sql(query).fetchall()
            ),
        )
        show("ranking query, `leveerisk sql`", leveerisk("sql", study, query))
        if args.lean:
            lean = "structure_risk = false\ncompare_methods = false\n"
            first_run("the same, without structure_risk and the other methods", work / "lean", lean)
        if args.uncertainty:
            first_run("the same, with 1,000 realizations", work / "drawn", "[uncertainty]\nrealizations = 1000\n")
        for workers in (1, 2) if args.dask else ():
            show(
                f"first run under Prefect, Dask workers: {workers}",
                on_a_cluster(study, work / f"on-{workers}", workers),
            )
        show("report", leveerisk("report", study), f"{(study / 'report.html').stat().st_size / 1e6:.1f} MB")
        usable, drawn = opening_time((study / "report.html").resolve())
        show("report opens in Chromium", usable, f"all portfolio figures drawn after {drawn:.1f} s")


if __name__ == "__main__":
    main()
