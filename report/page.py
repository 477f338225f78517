"""The report: one HTML file from a run's stored results, which needs no network."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from leveerisk.contracts import disk
from leveerisk.contracts.findings import WarehouseError, listed, suggest
from leveerisk.report import (
    cards,
    findings,
    life_loss,
    narrative,
    plain_maps,
    portfolio_figures,
    portfolio_text,
    screening,
    system_figures,
    tables,
    text,
    words,
)
from leveerisk.report.charts import Figure
from leveerisk.report.maps import portfolio_map, scales, system_map
from leveerisk.report.results import Results, grouped, script_json
from leveerisk.warehouse import catalog, changes
from leveerisk.warehouse.store import Warehouse

FULL_PAGES = 25
BYTES_OF_MAPS = 10e6  # of the first systems together, so that a report stays under 25 MB
BYTES_OF_A_MAP = 4e6  # of a system that is asked for, and the most of any
WIDE = ("event_tree", "risks", "f_n", "profile", "priorities")  # figures that take the page's whole width
TEMPLATES = Path(__file__).parent / "page_files"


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
        if system is None:
            return portfolio_figures.figures(results) | plain_maps.of_portfolio(results)
        return system_figures.figures(results, system) | plain_maps.of_system(results, system)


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
        + [words.setting(line) for line in changes.changed_settings(earlier[-1], results.run)],
    }


def write_page(store: Warehouse, out: Path, run: str, systems: list[str]) -> Path:
    from plotly.offline import get_plotlyjs

    with _results(store, run, systems, FULL_PAGES) as results:
        pages = [_of_system(results, system, is_asked=system in systems) for system in results.paged]
        portfolio = _of_portfolio(store, results)
        html = _template().render(
            **portfolio,
            pages=pages,
            page_of=dict(zip(results.paged, (page["id"] for page in pages))),
            wide=WIDE,
            data={name: Markup(script_json(value)) for name, value in _for_scripts(results, portfolio, pages).items()},
            plotly=Markup(get_plotlyjs()),
        )
    with disk.delivering(out) as temporary:
        temporary.write_text(html, encoding="utf-8")
    return out


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {name: getattr(text, name) for name in ("figure", "money", "one_in", "percent", "count")}
    environment.filters["range_of"] = screening.range_of
    environment.tests["in_doubt"] = screening.is_in_doubt
    return environment.get_template("page.html")


def _of_portfolio(store: Warehouse, results: Results) -> dict[str, Any]:
    return {
        "run": results.run,
        "totals": results.totals,
        "portfolio_cards": cards.of_portfolio(results),
        "flood_risk": portfolio_text.flood_risk(results.totals),
        "cautions": portfolio_text.cautions(results),
        "on_screening": " ".join(screening.of_portfolio(results)),
        "ranking": list(results.systems.values()),
        "portfolio_map": portfolio_map.drawn(results),
        "figures": portfolio_figures.figures(results),
        "captions": life_loss.captions(results),
        "drivers": tables.drivers(results),
        "budget": tables.budget(results),
        "further": tables.further(results),
        "not_assessed": tables.not_assessed(results),
        "since": _since_last_run(store, results),
        "warnings": findings.warnings(results, None),
        "provenance": findings.provenance(results, None),
        "severities": results.rows("SELECT severity, count(*) AS n FROM findings GROUP BY ALL ORDER BY ALL"),
    }


def _of_system(results: Results, system: str, is_asked: bool) -> dict[str, Any]:
    room = BYTES_OF_A_MAP if is_asked else min(BYTES_OF_MAPS / len(results.paged), BYTES_OF_A_MAP)
    warnings = findings.warnings(results, system)
    return {
        "cautions": narrative.cautions(results, system, sum(len(table.rows) for table in warnings)),
        "id": f"system-{results.paged.index(system) + 1}",
        "row": results.systems[system],
        "cards": cards.of_system(results.systems[system]),
        "map": system_map.drawn(results, system, room),
        "story": narrative.paragraphs(results, system),
        "figures": system_figures.figures(results, system),
        "tables": tables.of_system(results, system) + warnings,
        "provenance": findings.provenance(results, system),
    }


def _for_scripts(results: Results, portfolio: dict[str, Any], pages: list[dict[str, Any]]) -> dict[str, Any]:
    """Each figure and map has its own data, which is read only when it is drawn."""
    units = {"units": results.run.settings["units"], "lengthUnit": results.unit("length")}
    data = {"report": units | {"scales": scales.of_layers(results)}, "portfolio-map": portfolio["portfolio_map"]}
    data |= portfolio["figures"]
    for page in pages:
        data |= {f"{page['id']}-{name}": drawn for name, drawn in (page["figures"] | {"map": page["map"]}).items()}
    return data
