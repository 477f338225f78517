"""The portfolio's joins and sums over the other stages' tables, in SQL."""

from leveerisk.contracts.results.measures import GUIDELINE, RISKS
from leveerisk.readers.derive import SCREENING

# `system_risk`. Systems rank by levee risk to life, then to property, and then by their chance of failure.
RANKING = f"""
    WITH counted_findings AS (
        SELECT system_id,
            count(*) FILTER (severity = 'default') AS defaults,
            bool_or(severity = 'error') AS invalid
        FROM findings GROUP BY ALL),
    imported_assumptions AS (
        SELECT system_id, list(affects) AS affects FROM assumptions GROUP BY ALL),
    joined AS (
        SELECT systems.system_id, systems.name, system_results.* EXCLUDE (system_id), exposure.source,
            coalesce(defaults, 0) AS defaults,
            CASE WHEN invalid THEN 'invalid'
                 WHEN aall_levee IS NULL AND ead_levee IS NULL THEN 'not_assessed'
                 ELSE 'assessed' END AS status,
            CASE WHEN exposure.system_id IS NULL THEN systems.people ELSE exposure.people END AS people,
            coalesce(exposure.buildings, systems.buildings) AS buildings,
            coalesce(exposure.property_value, systems.property_value) AS property_value,
            CASE WHEN apf IS NOT NULL
                 THEN coalesce(starts_with(systems.hazard_id, '{SCREENING}'), false)::INT END AS default_hazard,
            CASE WHEN apf IS NOT NULL
                 THEN (exposure.assumed OR coalesce('consequences' IN affects, false))::INT END AS default_consequences
        FROM systems
        LEFT JOIN system_results USING (system_id)
        LEFT JOIN exposure USING (system_id)
        LEFT JOIN counted_findings USING (system_id)
        LEFT JOIN imported_assumptions USING (system_id))
    SELECT * EXCLUDE (source)
        REPLACE (CASE status WHEN 'invalid' THEN 'valid input: see findings' ELSE lacks END AS lacks),
        CASE status WHEN 'assessed' THEN row_number() OVER (
            PARTITION BY status
            ORDER BY coalesce(aall_levee, 0) DESC, ead_levee DESC NULLS LAST, apf DESC, system_id) END AS rank,
        CASE WHEN people = 0 THEN 'qualitative'
             WHEN status <> 'assessed' THEN NULL
             WHEN method = 'boxes' THEN 'semi_quantitative'
             WHEN default_hazard = 1 OR source = 'totals' THEN 'screening'
             ELSE 'quantitative' END AS level,
        aall_levee > {GUIDELINE} AS above_guideline,
        (default_hazard + default_performance + default_consequences) / 3 AS default_share
    FROM joined ORDER BY system_id"""

_LOSSES = [column.name for column in RISKS if column.name.startswith(("aall", "ead"))]

# `portfolio_risk`.
TOTALS = f"""
    SELECT $name AS name,
        count(*) AS systems,
        count(rank) AS assessed,
        count(*) FILTER (above_guideline) AS above_guideline,
        sum(apf) AS failures,
        {", ".join(f"sum({name}) AS {name}" for name in _LOSSES)},
        sum(people) FILTER (rank IS NULL) AS people_not_assessed,
        sum(property_value) FILTER (rank IS NULL) AS value_not_assessed
    FROM ranking"""

# `vulnerability_risk`: who bears the risk, by quartile of the census tracts' index.
VULNERABILITY = """
    WITH quartiles AS (
        SELECT tract, "index", least(1 + floor(4 * percent_rank() OVER (ORDER BY "index")), 4) AS quartile
        FROM vulnerability WHERE "index" IS NOT NULL)
    SELECT quartile, min("index") AS index_low, max("index") AS index_high, count(DISTINCT tract) AS tracts,
        sum(people) AS people, sum(ead) AS ead, sum(aall) AS aall,
        sum(aall_under65) AS aall_under65, sum(aall_over65) AS aall_over65
    FROM (FROM tract_risk LEFT JOIN quartiles USING (tract) ORDER BY system_id, tract)
    GROUP BY quartile ORDER BY quartile"""

# Each system of known length that names a record of observed failures, with its length in the record's sections.
WITH_OBSERVED_RATES = """
    WITH named AS (
        SELECT system_id, record_id FROM systems UNION SELECT system_id, record_id FROM failure_modes),
    lengths AS (
        SELECT system_id, coalesce(of_reaches, systems.length) AS levee_length
        FROM systems
        LEFT JOIN (SELECT system_id, sum(length) AS of_reaches FROM reaches GROUP BY ALL) USING (system_id))
    SELECT system_id, record_id, apf, greatest(levee_length / section_length, 1) AS sections
    FROM named
    JOIN failure_records USING (record_id)
    JOIN lengths USING (system_id)
    JOIN ranking USING (system_id)
    WHERE levee_length IS NOT NULL ORDER BY ALL"""
