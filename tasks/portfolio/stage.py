"""The portfolio stage: the ranking, and all that is summed or chosen over systems."""

import duckdb
import numpy as np
import pyarrow as pa

from leveerisk.contracts.results.measures import GUIDELINE, RISKS
from leveerisk.engine.arrays import log_survival
from leveerisk.engine.evidence import observed_rates as observed
from leveerisk.engine.risk import totals
from leveerisk.engine.risk.exceedance import Curve
from leveerisk.readers.derive import SCREENING
from leveerisk.tasks.event_tree import loss_curves
from leveerisk.tasks.portfolio import budget
from leveerisk.tasks.stage import Case, Stage
from leveerisk.tasks.uncertainty import stage as uncertainty

RANKING = f"""
    WITH noted AS (SELECT system_id, count(*) FILTER (severity = 'default') AS defaults,
                          bool_or(severity = 'error') AS invalid FROM findings GROUP BY ALL),
    assumed AS (SELECT system_id, list(affects) AS affects FROM assumptions GROUP BY ALL),
    joined AS (
        SELECT s.system_id, s.name, r.* EXCLUDE (system_id), coalesce(defaults, 0) AS defaults,
            CASE WHEN invalid THEN 'invalid' WHEN coalesce(aall_levee, ead_levee) IS NULL THEN 'not_assessed'
                ELSE 'assessed' END AS status,
            CASE WHEN e.system_id IS NULL THEN s.people ELSE e.people END AS people,
            coalesce(e.buildings, s.buildings) AS buildings,
            coalesce(e.property_value, s.property_value) AS property_value,
            CASE WHEN apf IS NOT NULL THEN coalesce(starts_with(s.hazard_id, '{SCREENING}'), false)::INT END
                AS default_hazard,
            CASE WHEN apf IS NOT NULL THEN (e.assumed OR coalesce('consequences' IN affects, false))::INT END
                AS default_consequences, e.source
        FROM systems s LEFT JOIN system_results r USING (system_id) LEFT JOIN exposure e USING (system_id)
        LEFT JOIN noted USING (system_id) LEFT JOIN assumed USING (system_id))
    SELECT * EXCLUDE (source)
        REPLACE (CASE status WHEN 'invalid' THEN 'valid input: see findings' ELSE lacks END AS lacks),
        CASE status WHEN 'assessed' THEN row_number() OVER (PARTITION BY status
            ORDER BY coalesce(aall_levee, 0) DESC, ead_levee DESC NULLS LAST, apf DESC, system_id) END AS rank,
        CASE WHEN people = 0 THEN 'qualitative' WHEN status <> 'assessed' THEN NULL
            WHEN method = 'boxes' THEN 'semi_quantitative'
            WHEN default_hazard = 1 OR source = 'totals' THEN 'screening' ELSE 'quantitative' END AS level,
        aall_levee > {GUIDELINE} AS above_guideline,
        (default_hazard + default_performance + default_consequences) / 3 AS default_share
    FROM joined ORDER BY system_id"""

SUMMED = [column.name for column in RISKS if column.name.startswith(("aall", "ead"))]
TOTALS = f"""
    SELECT $name AS name, count(*) AS systems, count(rank) AS assessed,
        count(*) FILTER (above_guideline) AS above_guideline,
        sum(apf) AS failures, {", ".join(f"sum({name}) AS {name}" for name in SUMMED)},
        sum(people) FILTER (rank IS NULL) AS people_not_assessed,
        sum(property_value) FILTER (rank IS NULL) AS value_not_assessed FROM ranking"""

VULNERABILITY = """
    WITH quartiles AS (
        SELECT tract, "index", least(1 + floor(4 * percent_rank() OVER (ORDER BY "index")), 4) AS quartile
        FROM vulnerability WHERE "index" IS NOT NULL)
    SELECT quartile, min("index") AS index_low, max("index") AS index_high, count(DISTINCT tract) AS tracts,
        sum(people) AS people, sum(ead) AS ead, sum(aall) AS aall, sum(aall_under65) AS aall_under65,
        sum(aall_over65) AS aall_over65
    FROM (FROM tract_risk LEFT JOIN quartiles USING (tract) ORDER BY system_id, tract)
    GROUP BY quartile ORDER BY quartile"""

COMPARED = """
    SELECT system_id, record_id, apf, greatest(coalesce((SELECT sum(length) FROM reaches r WHERE r.system_id =
        s.system_id), s.length) / f.section_length, 1) AS sections
    FROM (SELECT system_id, record_id FROM systems UNION SELECT system_id, record_id FROM failure_modes) named
    JOIN failure_records f USING (record_id) JOIN (SELECT system_id, length FROM systems) s USING (system_id)
    JOIN ranking USING (system_id)
    WHERE s.length IS NOT NULL OR system_id IN (SELECT system_id FROM reaches WHERE length IS NOT NULL) ORDER BY ALL"""


def compute(case: Case) -> None:
    with duckdb.connect(config={"threads": 1}) as connection:  # one thread, so that sums come in one order
        for table in STAGE.reads:
            connection.register(table, case.whole(table))
        ranking = pa.table(connection.sql(RANKING))
        connection.register("ranking", ranking)
        summed = pa.table(connection.sql(TOTALS, params={"name": case.settings.name}))
        for table, data in (("system_risk", ranking), ("portfolio_risk", summed)):
            case.add(table, **dict(zip(data.column_names, data.columns)))
        if case.rows("vulnerability") and case.rows("tract_risk"):
            data = pa.table(connection.sql(VULNERABILITY))
            case.add("vulnerability_risk", **dict(zip(data.column_names, data.columns)))
        for row in connection.sql(COMPARED).fetchall():
            _compare(case, *row)
    _loss_curves(case)
    if case.rows("realizations"):
        _draws(case)
    if case.rows("alternative_risk"):
        budget.write(case, summed.to_pylist()[0])


def _compare(case: Case, system: str, record: str, apf: float | None, sections: float) -> None:
    rates = case.rows("observed_rates")
    rates = rates.take(rates.record_id == record)
    chance = observed.class_probabilities(rates.return_period)
    case.add(
        "rate_comparison",
        system_id=system,
        record_id=record,
        sections=sections,
        apf=apf,
        **{
            f"observed_apf{end}": chance @ -np.expm1(sections * log_survival(rates[f"rate{end}"]))
            for end in ("", "_p05", "_p95")
        },
    )


def _loss_curves(case: Case) -> None:
    groups = case.rows("group_losses")
    if not groups:
        return
    groups = groups.take(np.argsort(groups.flood_group, kind="stable"))
    for measure in loss_curves.MEASURES:
        for risk in loss_curves.RISKS:
            rows = groups.take((groups.measure == measure) & (groups.risk == risk))
            parts = [
                (Curve(*curve), bool(poisson)) for *curve, poisson in rows.records("loss", "rate", "mean", "poisson")
            ]
            if parts:
                curve, poisson = parts[0] if len(parts) == 1 else (totals.independent_total(parts), False)
                loss_curves.write_curve(case, curve, poisson, measure=measure, risk=risk)


def _draws(case: Case) -> None:
    """The portfolio's totals and each system's rank, draw by draw."""
    rows, count = case.rows("realizations"), case.settings.uncertainty.realizations
    codes, names = rows.coded("system_id")
    order = np.argsort(names[codes[::count]], kind="stable")
    values = {name: rows.arrow(name).to_numpy().reshape(-1, count)[order] for name in uncertainty.STORED}
    uncertainty.write_summary(
        case,
        {name: np.nansum(draws, 0) for name, draws in values.items() if name != "apf" and not np.isnan(draws).all()},
    )
    ranked = ~np.isnan(np.fmax(values["aall_levee"][:, 0], values["ead_levee"][:, 0]))
    if ranked.any():
        keys = [-np.nan_to_num(values[name][ranked].T) for name in ("apf", "ead_levee", "aall_levee")]
        ranks = np.argsort(np.lexsort(keys), 1) + 1
        low, middle, high = np.quantile(ranks, [0.05, 0.5, 0.95], 0, method="nearest")
        case.add(
            "rank_uncertainty",
            system_id=names[codes[::count]][order][ranked],
            rank_p05=low,
            rank_p50=middle,
            rank_p95=high,
        )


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
