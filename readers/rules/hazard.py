"""What must hold across the rows that describe hazards."""

from leveerisk.contracts.study.hazard import SHORTEST_RECORD
from leveerisk.readers.rules.rule import Rule, has, ordered, rising, together, too_few, where

HAZARD_IDS = (
    "(SELECT hazard_id FROM hazard_curves UNION SELECT hazard_id FROM peaks UNION SELECT hazard_id FROM hazards)"
)
# The '' keeps the list from being empty, in which even a missing id would not be.
KNOWN_HAZARD = f"(FROM {HAZARD_IDS} WHERE hazard_id IS NOT NULL UNION SELECT '')"
NO_SUCH_HAZARD = "is in none of hazard_curves, peaks and hazards. Add it, or correct the id."
FLOW_FIT = """coalesce((SELECT any_value(distribution) = 'log_pearson3' FROM hazards h WHERE h.hazard_id = t.hazard_id),
    EXISTS (FROM peaks o WHERE o.hazard_id = t.hazard_id AND coalesce(o.flow, o.flow_high) IS NOT NULL))"""
HAS_PEAKS = has("peaks", "hazard_id")

HAZARDS = [
    where(
        "systems",
        "hazard_id",
        f"hazard_id NOT IN {KNOWN_HAZARD} AND NOT {has('storms', 'hazard_id')} AND NOT {has('hydrographs')}",
        "'{hazard_id}' " + NO_SUCH_HAZARD,
    ),
    *(
        rising("hazard_curves", "hazard_id", "aep", stage, "A rarer flood cannot be lower.", order="DESC")
        for stage in ("stage", "stage_p05", "stage_p95")
    ),
    too_few(
        "hazard_curves",
        "hazard_id",
        "aep",
        "hazard '{hazard_id}' has one point. A curve needs two or more.",
        "count(*) = 1 AND min(aep) < 1",
    ),
    *together("hazard_curves", "stage_p05", "stage_p95"),
    ordered("hazard_curves", "stage_p05", "stage"),
    ordered("hazard_curves", "stage", "stage_p95"),
    too_few(
        "hazard_curves",
        "hazard_id",
        "stage_p05",
        "hazard '{hazard_id}' has bounds on only some rows. Give them on all or none.",
        "count(stage_p05) NOT IN (0, count(*))",
    ),
    where(
        "hazard_curves",
        "hazard_id",
        f"({HAS_PEAKS} OR {has('hazards', 'hazard_id')}) QUALIFY row_number() OVER "
        "(PARTITION BY hazard_id ORDER BY _row) = 1",
        "'{hazard_id}' is also in peaks or hazards. Keep one source.",
    ),
    rising("ratings", "hazard_id", "flow", "stage", "A rating must not fall as the flow rises."),
    too_few("ratings", "hazard_id", "flow", "the rating of '{hazard_id}' has one point. It needs two or more."),
    *(
        where(table, "hazard_id", f"hazard_id NOT IN {KNOWN_HAZARD}", "'{hazard_id}' " + NO_SUCH_HAZARD)
        for table in ("ratings", "perception_thresholds", "partial_peaks", "scenarios")
    ),
    *together("peaks", "flow_low", "flow_high"),
    ordered("peaks", "flow_low", "flow_high"),
    where("peaks", "flow_high", "flow_high = 0", "is 0. Give a flow of 0 instead of an interval."),
    Rule(
        "peaks",
        "hazard_id",
        f"""
        WITH used AS (SELECT *, CASE WHEN {FLOW_FIT} THEN CASE WHEN flow_high IS NULL AND NOT regexp_matches(
            coalesce(codes, ''), '[348O]') THEN nullif(flow, 0) END ELSE stage END AS value FROM peaks t)
        SELECT hazard_id, arg_min(_file::VARCHAR, _row) AS _file, min(_row) AS _row, count(value) AS n,
            count(DISTINCT value) AS kinds FROM used GROUP BY hazard_id HAVING n < {SHORTEST_RECORD} OR kinds < 3""",
        f"the record of '{{hazard_id}}' is too short to fit: {{n}} usable peaks with {{kinds}} different values. At "
        f"least {SHORTEST_RECORD} years are needed; or give a curve in hazard_curves.",
    ),
    ordered("perception_thresholds", "start_year", "end_year"),
    where(
        "perception_thresholds",
        "start_year",
        has("perception_thresholds", "hazard_id", also="o.start_year < t.start_year AND o.end_year >= t.start_year"),
        "{start_year} lies within another period. Split them.",
    ),
    where(
        "hazards",
        "distribution",
        f"distribution IS NULL AND NOT {HAS_PEAKS}",
        "is empty, and there are no peaks to fit. Name the distribution that the parameters belong to.",
    ),
    where(
        "hazards",
        "distribution",
        f"{HAS_PEAKS} AND (distribution IN ('normal', 'lognormal', 'poisson_exponential', "
        "'combined') OR coalesce(mean, location) IS NOT NULL)",
        "'{hazard_id}' also has peaks, which are fitted "
        "only by log_pearson3, gev or gumbel, and without given parameters. Keep one source.",
    ),
    *(
        where(
            "hazards",
            column,
            f"distribution IN {kinds} AND {column} IS NULL AND NOT {HAS_PEAKS}",
            "is empty, but needed for {distribution}.",
        )
        for kinds, columns in (
            ("('log_pearson3', 'normal', 'lognormal')", ("mean", "sd")),
            ("('log_pearson3')", ("skew",)),
            ("('gev', 'gumbel')", ("location", "scale")),
            ("('gev')", ("shape",)),
            ("('poisson_exponential')", ("base_flow", "prior_rate", "prior_excess", "prior_floods")),
            ("('combined')", ("source_a", "source_b")),
        )
        for column in columns
    ),
    where("hazards", "mean", "distribution = 'lognormal' AND mean <= 0", "must be above 0 for a lognormal."),
    where(
        "hazards",
        "mean",
        "distribution = 'log_pearson3' AND (abs(mean) > 9 OR sd > 3)",
        "{mean:g} and sd cannot be moments of log10 flow. Give those of the logarithms.",
    ),
    *together("hazards", "regional_skew", "regional_skew_mse"),
    *(
        where(
            "hazards",
            column,
            f"{has('partial_peaks', 'hazard_id')} AND {column} IS NULL",
            "is empty, but needed to weigh the prior against partial_peaks.",
        )
        for column in ("prior_years", "record_years")
    ),
    where(
        "partial_peaks",
        "flow",
        "NOT "
        + has(
            "hazards",
            "hazard_id",
            also="o.distribution = 'poisson_exponential' AND coalesce(t.flow >= o.base_flow, true)",
        ),
        "is not above the base_flow of a poisson_exponential hazard.",
    ),
    *(
        where(
            "hazards",
            source,
            f"{source} NOT IN {KNOWN_HAZARD} OR {source} IN (SELECT hazard_id FROM hazards WHERE "
            "distribution = 'combined')",
            f"'{{{source}}}' is unknown, or is itself combined. Name a single source.",
        )
        for source in ("source_a", "source_b")
    ),
    rising("profiles", "system_id, reach_id", "aep", "stage", "A rarer flood cannot be lower.", order="DESC"),
    where(
        "reaches",
        "stage_offset",
        f"stage_offset <> 0 AND {has('profiles', 'system_id', 'reach_id')}",
        "is given, and the reach also has profiles. Keep one of them.",
    ),
    where(
        "systems",
        "overtopping_aep",
        "hazard_id IS NULL AND overtopping_aep >= coalesce(toe_aep, 0.5)",
        "{overtopping_aep:g} is not below toe_aep, 0.5 by default. Water must reach the toe more often than the crest.",
    ),
]
