"""The portfolio stage: the ranking, and all that is summed or chosen over systems."""

import duckdb
import numpy as np
import pyarrow as pa

from leveerisk.engine.evidence.comparison import system_apf
from leveerisk.engine.measures import Loss
from leveerisk.engine.portfolio.totals import flood_risk_at_least, sum_of_known
from leveerisk.engine.uncertainty.summary import rank_percentiles
from leveerisk.tasks.portfolio import (
    budget,
    exposure,
    loss_curves,
    lsac,
    priorities,
    queries,
    ranges,
    screening,
    totals,
    vulnerability,
)
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty.stage import STORED, write_summary


def compute(case: Case) -> None:
    """Rank the systems and add them up."""
    prices = {"price_index": case.settings.consequences.price_index}
    with duckdb.connect(config={"threads": 1}) as connection:  # one thread, so that sums come in one order
        for table in STAGE.reads:
            connection.register(table, case.whole(table))
        connection.register("behind", pa.table(connection.sql(queries.BEHIND, params=prices)))
        ranking = pa.table(connection.sql(queries.RANKING))
        connection.register("ranking", ranking)
        _write(case, "system_risk", ranking)
        not_ranked, their_ranges = priorities.write(case, connection)
        screening_ranges = screening.write(case, connection)
        ranges.report_unused_settings(case, their_ranges, screening_ranges)
        lsac.write(case, ranking, not_ranked)
        portfolio = totals.of_systems(case, ranking) | exposure.of_portfolio(case, connection)
        case.add("portfolio_risk", name=case.settings.name, **portfolio)
        if case.rows("vulnerability") and case.rows("tract_risk"):
            vulnerability.write(case, connection, portfolio)
        for system_id, record_id, apf, sections in connection.sql(queries.WITH_OBSERVED_RATES).fetchall():
            _compare_with_record(case, system_id, record_id, apf, sections)
    loss_curves.write(case)
    if case.rows("realizations"):
        _write_draws(case)
    if case.rows("alternative_risk"):
        budget.write(case, portfolio)


def _write(case: Case, table: str, data: pa.Table) -> None:
    case.add(table, **dict(zip(data.column_names, data.columns)))


def _compare_with_record(case: Case, system_id: str, record_id: str, apf: float | None, sections: float) -> None:
    rates = case.rows("observed_rates")
    rates = rates.take(rates.record_id == record_id)
    case.add(
        "rate_comparison",
        system_id=system_id,
        record_id=record_id,
        sections=sections,
        apf=apf,
        observed_apf=system_apf(rates.return_period, rates.rate, sections),
        observed_apf_p05=system_apf(rates.return_period, rates.rate_p05, sections),
        observed_apf_p95=system_apf(rates.return_period, rates.rate_p95, sections),
    )


def _write_draws(case: Case) -> None:
    """The portfolio's totals and each system's rank, draw by draw."""
    rows, count = case.rows("realizations"), case.settings.uncertainty.realizations
    codes, ids = rows.coded("system_id")
    system_ids = ids[codes[::count]]
    order = np.argsort(system_ids, kind="stable")
    draws = {name: case.whole("realizations")[name].to_numpy().reshape(-1, count)[order] for name in STORED}
    sums = {}
    for measure in totals.MEASURES:
        sums[f"{measure}_levee"] = sum_of_known(draws[f"{measure}_levee"])
        sums[f"{measure}_flood"] = flood_risk_at_least(draws[f"{measure}_levee"], draws[f"{measure}_flood"])
    write_summary(case, sums)
    levee = Loss(draws["ead_levee"], draws["aall_levee"])
    ranked = ~(np.isnan(levee.damage[:, 0]) & np.isnan(levee.lives[:, 0]))
    if ranked.any():
        low, middle, high = rank_percentiles(draws["apf"][ranked], levee[ranked])
        case.add("rank_uncertainty", system_id=system_ids[order][ranked], rank_p05=low, rank_p50=middle, rank_p95=high)


STAGE = Stage(
    "portfolio",
    "",
    compute,
    reads=(
        "systems",
        "system_results",
        "exposure",
        "placed_structures",
        "shared_structures",
        "loss_curves",
        "findings",
        "assumptions",
        "group_losses",
        "realizations",
        "alternative_risk",
        "tract_risk",
        "most_exposed_structures",
        "life_loss_methods",
        "vulnerability",
        "reaches",
        "failure_modes",
        "failure_records",
        "observed_rates",
        *ranges.TABLES,
    ),
    writes=(
        "system_risk",
        "portfolio_risk",
        "data_priorities",
        "screening_ranges",
        "lsac_agreement",
        "vulnerability_risk",
        "rate_comparison",
        "loss_exceedance",
        "loss_summary",
        "risk_uncertainty",
        "rank_uncertainty",
        "budget_choice",
        "budget_curve",
    ),
    settings=("name", "budget", "consequences.price_index", "uncertainty.realizations", *ranges.SETTINGS),
)
