"""The portfolio's joins and sums over the other stages' tables, in SQL."""

from leveerisk.contracts.results.measures import GUIDELINE, INDIVIDUAL_GUIDELINE
from leveerisk.readers.derive import SCREENING

# Who and what is behind each system. One that is set aside has no row of `exposure`, but its structures were placed.
BEHIND = """
    WITH placed AS (
        SELECT system_id, sum(structures)::DOUBLE AS buildings, sum(value) * $price_index AS property_value,
            sum(people_day) AS people_day, sum(people_night) AS people_night
        FROM placed_structures GROUP BY ALL),
    counted AS (
        SELECT system_id, people_day, people_night,
            CASE WHEN exposure.system_id IS NOT NULL THEN exposure.people
                 ELSE coalesce(greatest(people_day, people_night), systems.people) END AS people,
            coalesce(exposure.buildings, placed.buildings, systems.buildings) AS buildings,
            coalesce(exposure.property_value, placed.property_value, systems.property_value) AS property_value
        FROM systems LEFT JOIN exposure USING (system_id) LEFT JOIN placed USING (system_id))
    SELECT * REPLACE (coalesce(people_day, people) AS people_day, coalesce(people_night, people) AS people_night)
    FROM counted"""

# `system_risk`. Systems rank by levee risk to life, then to property, and then by their chance of failure.
RANKING = f"""
    WITH counted_findings AS (
        SELECT system_id,
            count(*) FILTER (severity = 'default') AS defaults,
            bool_or(severity = 'error') AS invalid
        FROM findings GROUP BY ALL),
    imported_assumptions AS (
        SELECT system_id, list(affects) AS affects FROM assumptions GROUP BY ALL),
    by_method AS (
        SELECT system_id, min(aall_levee) AS aall_methods_low, max(aall_levee) AS aall_methods_high
        FROM life_loss_methods GROUP BY ALL),
    joined AS (
        SELECT systems.system_id, systems.name, system_results.* EXCLUDE (system_id), exposure.source,
            coalesce(defaults, 0) AS defaults,
            CASE WHEN invalid THEN 'invalid'
                 WHEN aall_levee IS NULL AND ead_levee IS NULL THEN 'not_assessed'
                 ELSE 'assessed' END AS status,
            behind.people, behind.buildings, behind.property_value,
            individual_risk, aall_methods_low, aall_methods_high, systems.fema_accreditation, systems.lsac,
            CASE WHEN apf IS NOT NULL
                 THEN coalesce(starts_with(systems.hazard_id, '{SCREENING}'), false)::INT END AS default_hazard,
            CASE WHEN apf IS NOT NULL
                 THEN (exposure.assumed OR coalesce('consequences' IN affects, false))::INT END AS default_consequences
        FROM systems
        JOIN behind USING (system_id)
        LEFT JOIN system_results USING (system_id)
        LEFT JOIN exposure USING (system_id)
        LEFT JOIN most_exposed_structures USING (system_id)
        LEFT JOIN by_method USING (system_id)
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
        individual_risk > {INDIVIDUAL_GUIDELINE} AS above_individual_guideline,
        (default_hazard + default_performance + default_consequences) / 3 AS default_share
    FROM joined ORDER BY system_id"""

# The rows of `tract_risk` with their quartile of the index. A loss counts here only if it does in `portfolio_risk`.
TRACTS = """
    WITH quartiles AS (
        SELECT tract, "index", least(1 + floor(4 * percent_rank() OVER (ORDER BY "index")), 4)::INT AS quartile
        FROM vulnerability WHERE "index" IS NOT NULL)
    SELECT system_id, tract, "index", quartile, structures, structures_not_assessed, people_day, people_night,
        CASE WHEN ead_flood IS NOT NULL THEN ead END AS ead,
        CASE WHEN aall_flood IS NOT NULL THEN aall END AS aall,
        CASE WHEN aall_flood IS NOT NULL THEN aall_under65 END AS aall_under65,
        CASE WHEN aall_flood IS NOT NULL THEN aall_over65 END AS aall_over65
    FROM tract_risk JOIN ranking USING (system_id) LEFT JOIN quartiles USING (tract)
    ORDER BY system_id, tract"""

# `vulnerability_risk` but for its people: who bears the risk, by quartile of the census tracts' index.
VULNERABILITY = """
    SELECT quartile, min("index") AS index_low, max("index") AS index_high, count(DISTINCT tract) AS tracts,
        sum(ead) AS ead, sum(aall) AS aall, sum(aall_under65) AS aall_under65, sum(aall_over65) AS aall_over65,
        sum(structures_not_assessed)::BIGINT AS structures_not_assessed
    FROM tracts GROUP BY quartile ORDER BY quartile"""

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
