"""The portfolio stage: the ranking, and all that is summed or chosen over systems."""

import duckdb
import numpy as np
import pyarrow as pa

from leveerisk.engine.evidence.comparison import system_apf
from leveerisk.engine.measures import Loss
from leveerisk.engine.risk import independent
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.engine.uncertainty.summary import rank_percentiles
from leveerisk.tasks.event_tree.loss_curves import MEASURES, RISKS, write_curve
from leveerisk.tasks.portfolio import budget, queries
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty.stage import STORED, write_summary


def compute(case: Case) -> None:
    """Rank the systems and add them up."""
    with duckdb.connect(config={"threads": 1}) as connection:  # one thread, so that sums come in one order
        for table in STAGE.reads:
            connection.register(table, case.whole(table))
        ranking = pa.table(connection.sql(queries.RANKING))
        connection.register("ranking", ranking)
        totals = pa.table(connection.sql(queries.TOTALS, params={"name": case.settings.name}))
        _write(case, "system_risk", ranking)
        _write(case, "portfolio_risk", totals)
        if case.rows("vulnerability") and case.rows("tract_risk"):
            _write(case, "vulnerability_risk", pa.table(connection.sql(queries.VULNERABILITY)))
        for system_id, record_id, apf, sections in connection.sql(queries.WITH_OBSERVED_RATES).fetchall():
            _compare_with_record(case, system_id, record_id, apf, sections)
    _write_loss_curves(case)
    if case.rows("realizations"):
        _write_draws(case)
    if case.rows("alternative_risk"):
        budget.write(case, totals.to_pylist()[0])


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


def _write_loss_curves(case: Case) -> None:
    """Different flood groups are independent of each other."""
    groups = case.rows("group_losses")
    groups = groups.take(np.argsort(groups.flood_group, kind="stable"))
    for measure in MEASURES:
        for risk in RISKS:
            rows = groups.take((groups.measure == measure) & (groups.risk == risk))
            parts = [
                independent.Part(Curve(loss, rate, mean), bool(poisson))
                for loss, rate, mean, poisson in rows.records("loss", "rate", "mean", "poisson")
            ]
            if len(parts) == 1:
                write_curve(case, parts[0].losses, parts[0].of_storms, measure, risk)
            elif parts:
                write_curve(case, independent.annual_total(parts), False, measure, risk)


def _write_draws(case: Case) -> None:
    """The portfolio's totals and each system's rank, draw by draw."""
    rows, count = case.rows("realizations"), case.settings.uncertainty.realizations
    codes, ids = rows.coded("system_id")
    system_ids = ids[codes[::count]]
    order = np.argsort(system_ids, kind="stable")
    draws = {name: rows.arrow(name).to_numpy().reshape(-1, count)[order] for name in STORED}
    losses = [name for name in STORED if name != "apf" and not np.isnan(draws[name]).all()]
    write_summary(case, {name: np.nansum(draws[name], 0) for name in losses})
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
        "findings",
        "assumptions",
        "group_losses",
        "realizations",
        "alternative_risk",
        "tract_risk",
        "vulnerability",
        "reaches",
        "failure_modes",
        "failure_records",
        "observed_rates",
    ),
    writes=(
        "system_risk",
        "portfolio_risk",
        "vulnerability_risk",
        "rate_comparison",
        "loss_exceedance",
        "loss_summary",
        "risk_uncertainty",
        "rank_uncertainty",
        "budget_choice",
        "budget_curve",
    ),
    settings=("name", "budget", "uncertainty.realizations"),
)
