"""What is known of each system that is not ranked or is only screened, in SQL. Levels and heights come out in feet."""

from leveerisk.engine.hazard.screening import TOE_AEP
from leveerisk.tasks.event_tree.levels import LACKS as LEVELS_DO_NOT_FIT

LEVEL_CREST_FEET = 0.1  # reaches this near the lowest crest are loaded as it is

# A value that an import assumed is not known, and nor is any level of a system whose levels cannot belong together.
# Closures that are open together count once, and one whose chance comes from a fault tree might always be open.
_KNOWN = f"""
    WITH unranked AS (SELECT *, lacks IS DISTINCT FROM '{LEVELS_DO_NOT_FIT}' AS levels_fit FROM ({{systems}})),
    assumed AS (
        SELECT system_id, row_id AS reach_id, list(column_name) AS assumed_columns
        FROM assumptions WHERE table_name = 'reaches' GROUP BY ALL),
    each_reach AS (
        SELECT system_id, segment_id, reach_type IS NOT DISTINCT FROM 'floodwall' AS is_wall, length,
            CASE WHEN levels_fit AND ('crest_elevation' IN assumed_columns) IS NOT TRUE
                 THEN crest_elevation / $foot END AS crest,
            CASE WHEN levels_fit AND ('toe_elevation' IN assumed_columns) IS NOT TRUE
                 THEN (crest_elevation - toe_elevation) / $foot END AS height,
            (crest_elevation - coalesce(stage_offset, 0)) / $foot AS crest_at_gauge,
            crest_at_gauge <= min(crest_at_gauge) OVER (PARTITION BY system_id) + {LEVEL_CREST_FEET} AS is_lowest
        FROM reaches JOIN unranked USING (system_id) LEFT JOIN assumed USING (system_id, reach_id)),
    of_reaches AS (
        SELECT system_id, min(crest) AS crest_low, max(crest) AS crest_high,
            min(height) AS height_low, max(height) AS height_high, count(height) = count(*) AS all_measured,
            CASE WHEN count(length) = count(*) THEN sum(length) FILTER (is_lowest) / sum(length)
                 ELSE avg(is_lowest::INT) END AS lowest_share,
            count(DISTINCT (segment_id, is_wall)) AS segments
        FROM each_reach GROUP BY ALL),
    of_structures AS (
        SELECT system_id, min(ground_p10) AS ground_low, max(ground_p90) AS ground_high
        FROM placed_structures GROUP BY ALL),
    of_subbasins AS (
        SELECT system_id, min(ground_low) / $foot AS ground_low, max(ground_high) / $foot AS ground_high,
            count(*) > 1 OR bool_or(breach = 'volume_limited') AS floods_in_part
        FROM subbasins GROUP BY ALL),
    of_closures AS (
        SELECT system_id, sum(CASE WHEN fault_tree IS NULL THEN coalesce(p_open, 1) ELSE 1 END) AS open_closures
        FROM closures WHERE coalesce(correlated_with, closure_id) = closure_id GROUP BY ALL),
    each_curve AS (
        SELECT system_id, max(life_loss) AS lives, max(damage) AS damage
        FROM loss_curves GROUP BY system_id, subbasin_id
        UNION ALL
        SELECT system_id, max(life_loss), max(damage) FROM consequence_curves GROUP BY system_id),
    of_curves AS (
        SELECT system_id, sum(lives) AS lives_on_curves, sum(damage) AS damage_on_curves FROM each_curve GROUP BY ALL)
    SELECT system_id, unranked.name, lacks, unranked.fema_accreditation, unranked.lsac, apf, apf_prior,
        aall_levee, ead_levee,
        status <> 'invalid' AS is_valid,
        unranked.overtopping_aep AS computed_aep,
        CASE WHEN is_valid THEN systems.overtopping_aep END AS given_aep,
        coalesce(CASE WHEN is_valid THEN toe_aep END, {TOE_AEP})::DOUBLE AS toe_aep,
        coalesce(no_flood_fight, false) AS no_flood_fight,
        coalesce(behind.people, systems.people) AS people,
        coalesce(people_night + $day_weight * (people_day - people_night), systems.people) AS people_present,
        coalesce(behind.property_value, systems.property_value) AS property_value,
        CASE WHEN of_structures.system_id IS NOT NULL AND behind.property_value IS NOT NULL THEN behind.property_value
             ELSE systems.property_value * $price_index END AS value_at_prices,
        lives_on_curves, damage_on_curves, crest_low, crest_high, height_low, height_high,
        coalesce(all_measured, false) AS all_measured,
        coalesce(lowest_share, 1) AS lowest_share,
        coalesce(segments, 1) AS segments,
        CASE WHEN levels_fit THEN coalesce(of_structures.ground_low, of_subbasins.ground_low) END AS ground_low,
        CASE WHEN levels_fit THEN coalesce(of_structures.ground_high, of_subbasins.ground_high) END AS ground_high,
        coalesce(open_closures, 0) AS open_closures,
        apf IS NULL AND system_id IN (SELECT system_id FROM failure_modes) AS has_own_modes,
        of_curves.system_id IS NOT NULL AS has_own_curves,
        (floods_in_part OR inundation = 'terrain' OR system_id IN (SELECT system_id FROM inundation_grids)) IS TRUE
            AS may_flood_in_part
    FROM unranked
    JOIN systems USING (system_id)
    JOIN behind USING (system_id)
    LEFT JOIN of_reaches USING (system_id)
    LEFT JOIN of_structures USING (system_id)
    LEFT JOIN of_subbasins USING (system_id)
    LEFT JOIN of_closures USING (system_id)
    LEFT JOIN of_curves USING (system_id)
    ORDER BY system_id"""

NOT_RANKED = _KNOWN.format(systems="FROM ranking WHERE rank IS NULL")
# A chance of failure that comes from an assumed hazard and the default fragility alone is not known.
SCREENED = _KNOWN.format(
    systems="""
        SELECT * REPLACE (
            CASE WHEN default_hazard = 0 OR system_id IN (SELECT system_id FROM failure_modes) THEN apf END AS apf)
        FROM ranking
        WHERE rank IS NOT NULL AND method <> 'boxes'
            AND (default_hazard = 1 OR system_id IN (SELECT system_id FROM exposure WHERE source = 'totals'))"""
)
