"""Who and what is behind the portfolio's levees, with a structure that is behind several counted once."""

from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.portfolio import exposure
from leveerisk.engine.portfolio.exposure import Census, Exposure, Overlaps
from leveerisk.tasks.stage import Case

SYSTEMS = """
    SELECT system_id, behind.buildings, behind.property_value AS value, people_day, people_night
    FROM behind JOIN ranking USING (system_id) WHERE {} ORDER BY system_id"""

# A row for each group of shared structures and each of `areas` that holds it.
LINKS = """
    SELECT area, dense_rank() OVER (ORDER BY overlap, shared.tract) - 1 AS "group",
        shared.structures::DOUBLE AS buildings, shared.value * $price_index AS value,
        shared.people_day, shared.people_night
    FROM shared_structures shared JOIN areas ON areas.system_id = shared.system_id AND {}
    ORDER BY "group", area"""


def of_portfolio(case: Case, connection: DuckDBPyConnection) -> dict[str, Any]:
    """Return the columns of `portfolio_risk` that count people and property, and say what is shared or unknown."""
    systems = pa.table(connection.sql(SYSTEMS.format("true")))
    not_ranked = pa.table(connection.sql(SYSTEMS.format("rank IS NULL")))
    overlaps = _overlaps(case, connection, systems)
    in_all = exposure.counted_once(_census(systems), overlaps)
    not_assessed = counted_once(case, connection, not_ranked)
    shared = exposure.shared(overlaps.census)
    if shared.buildings:
        _say_what_is_shared(case, shared)
    _say_what_is_unknown(case, systems)
    return {
        "people": in_all.people,
        "buildings": in_all.buildings,
        "property_value": in_all.value,
        "people_not_assessed": not_assessed.people,
        "value_not_assessed": not_assessed.value,
        "shared_buildings": shared.buildings,
        "shared_people": shared.people,
        "shared_value": shared.value,
    }


def counted_once(case: Case, connection: DuckDBPyConnection, areas: pa.Table, holds: str = "true") -> Exposure:
    """Add up areas that have a system_id and the columns of a `Census`.

    If an area is only a part of its system, `holds` says in SQL which of the system's `shared` rows are in it.
    """
    return exposure.counted_once(_census(areas), _overlaps(case, connection, areas, holds))


def _overlaps(case: Case, connection: DuckDBPyConnection, areas: pa.Table, holds: str = "true") -> Overlaps:
    connection.register("areas", areas.append_column("area", pa.array(np.arange(len(areas)))))
    prices = {"price_index": case.settings.consequences.price_index}
    links = pa.table(connection.sql(LINKS.format(holds), params=prices))
    group = links["group"].to_numpy()
    first_of_each_group = np.unique(group, return_index=True)[1]
    return Overlaps(_census(links.take(first_of_each_group)), group, links["area"].to_numpy())


def _census(rows: pa.Table) -> Census:
    return Census._make(rows[name].to_numpy() for name in Census._fields)


def _say_what_is_shared(case: Case, shared: Exposure) -> None:
    size = counted(int(shared.buildings), "structure")
    if not np.isnan(shared.value):
        size += f" worth {shared.value:,.0f}"
    if not np.isnan(shared.people):
        size += f" with {counted(round(shared.people), 'person', 'people')}"
    case.find(
        "warning",
        "portfolio_risk",
        f"more than one system protects {size} ({listed(sorted(set(case.rows('shared_structures').system_id)))}). "
        "The portfolio's exposure counts each once. Its losses, and what a budget saves, are sums over the systems and "
        "so an upper bound for these structures: a flood that two levees let in counts twice, and an inner levee may "
        "hold back the outer one's breach.",
    )


def _say_what_is_unknown(case: Case, systems: pa.Table) -> None:
    census, system_ids = _census(systems), systems["system_id"].to_numpy()
    people = np.fmax(census.people_day, census.people_night)
    for column, amounts in (("people", people), ("buildings", census.buildings), ("property_value", census.value)):
        is_unknown = np.isnan(amounts)
        if is_unknown.any() and not is_unknown.all():
            case.find(
                "note",
                "portfolio_risk",
                f"its total of {column} leaves out {counted(int(is_unknown.sum()), 'system')} for which none is given: "
                f"{listed(system_ids[is_unknown])}.",
            )
