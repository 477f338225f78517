"""The report: one HTML file from a run's stored results, which needs no network."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from leveerisk.contracts import disk
from leveerisk.contracts.findings import WarehouseError, listed, suggest
from leveerisk.report import life_loss, narrative, portfolio_figures, portfolio_text, system_figures, tables, text
from leveerisk.report.charts import Figure
from leveerisk.report.results import Results, grouped, script_json
from leveerisk.warehouse import catalog, changes
from leveerisk.warehouse.store import Warehouse

FULL_PAGES = 25
WIDE = ("event_tree", "risks", "f_n", "map")  # figures that take the page's whole width
HERE = Path(__file__).parent


@contextmanager
def _results(store: Warehouse, run: str, asked: list[str], top: int) -> Iterator[Results]:
    manifest = store.manifest(run)
    with catalog.connect(store, manifest.run_id) as connection:
        results = Results(connection, manifest)
        for system in asked:
            if system not in results.systems:
                raise WarehouseError(
                    f"run {manifest.run_id} has no system '{system}'.{suggest(system, results.systems)}"
                )
        ranked = [row["system_id"] for row in results.ranking if row["rank"] or len(results.ranking) <= top]
        results.paged = list(dict.fromkeys([*ranked[:top], *asked]))
        yield results


def figures_of(store: Warehouse, run: str, system: str | None) -> dict[str, Figure]:
    with _results(store, run, [] if system is None else [system], 0) as results:
        return portfolio_figures.figures(results) if system is None else system_figures.figures(results, system)


def _since_last_run(store: Warehouse, results: Results) -> dict[str, Any] | None:
    """Against the latest earlier run that is whole."""
    earlier = [run for run in store.manifests() if run.run_id < results.run.run_id and store.is_whole(run)]
    if not earlier:
        return None
    inputs = grouped(changes.changed_inputs(store, earlier[-1], results.run), "table_name")
    return {
        "run": earlier[-1],
        "tables": tables.changes(changes.moves(store, earlier[-1], results.run)),
        "inputs": [
            table + (f" ({listed(row['key'] for row in rows)})" if rows[0]["key"] else "")
            for table, rows in inputs.items()
        ]
        + changes.changed_settings(earlier[-1], results.run),
    }


def write_page(store: Warehouse, out: Path, run: str, systems: list[str]) -> Path:
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {name: getattr(text, name) for name in ("figure", "money", "one_in", "percent", "count")}
    with _results(store, run, systems, FULL_PAGES) as results:
        pages: list[dict[str, Any]] = [
            {
                "id": f"system-{n}",
                "row": results.systems[system],
                "story": narrative.paragraphs(results, system),
                "figures": system_figures.figures(results, system),
                "tables": tables.of_system(results, system),
            }
            for n, system in enumerate(results.paged, 1)
        ]
        figures = portfolio_figures.figures(results)
        drawn = figures | {f"{page['id']}-{name}": figure for page in pages for name, figure in page["figures"].items()}
        html = environment.get_template("page.html").render(
            run=results.run,
            totals=results.totals,
            flood_risk=portfolio_text.flood_risk(results.totals),
            cautions=portfolio_text.cautions(results),
            ranking=list(results.systems.values()),
            spread=grouped(
                results.rows("FROM risk_uncertainty WHERE system_id IS NULL AND sd > 1e-9 * mean"), "measure"
            ),
            figures=figures,
            captions=life_loss.captions(results),
            pages=pages,
            page_of=dict(zip(results.paged, (page["id"] for page in pages))),
            wide=WIDE,
            drivers=tables.drivers(results),
            budget=tables.budget(results),
            further=tables.further(results),
            not_assessed=tables.not_assessed(results),
            since=_since_last_run(store, results),
            general=tables.findings("", results.rows("FROM findings WHERE system_id IS NULL"), 40),
            severities=results.rows("SELECT severity, count(*) AS n FROM findings GROUP BY ALL ORDER BY ALL"),
            figure_data=Markup(script_json(drawn)),
            plotly=Markup(get_plotlyjs()),
        )
    with disk.delivering(out) as temporary:
        temporary.write_text(html, encoding="utf-8")
    return out
