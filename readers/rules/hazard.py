"""What must hold across the rows that describe hazards and storms."""

from leveerisk.contracts.study.hazard import SHORTEST_RECORD
from leveerisk.readers.rules.rule import (
    Rule,
    all_or_none,
    first_row_of,
    forbid_groups,
    forbid_rows,
    has,
    must_be_ordered,
    must_rise,
)

FEWEST_DIFFERENT_PEAKS = 3  # a distribution of three parameters needs as many values

# Beyond these, the numbers must be moments of the flows themselves and not of their logarithms.
LARGEST_LOG_MEAN = 9
LARGEST_LOG_SD = 3

# The parameters that a hazard without peaks must give, by a SQL list of the distributions that need them.
NEEDED_PARAMETERS = {
    "('log_pearson3', 'normal', 'lognormal')": ("mean", "sd"),
    "('log_pearson3')": ("skew",),
    "('gev', 'gumbel')": ("location", "scale"),
    "('gev')": ("shape",),
    "('poisson_exponential')": ("base_flow", "prior_rate", "prior_excess", "prior_floods"),
    "('combined')": ("source_a", "source_b"),
}

HAZARD_IDS = (
    "(SELECT hazard_id FROM hazard_curves UNION SELECT hazard_id FROM peaks UNION SELECT hazard_id FROM hazards)"
)
# In SQL even a null id is NOT IN an empty list, so the '' keeps the list from being empty.
KNOWN_HAZARD = f"(FROM {HAZARD_IDS} WHERE hazard_id IS NOT NULL UNION SELECT '')"
NO_SUCH_HAZARD = "is in none of hazard_curves, peaks and hazards. Add it, or correct the id."
HAS_PEAKS = has("peaks", "hazard_id")

# A record is fitted to its flows if its distribution is log-Pearson III, or if it names none and has any flow.
FITTED_TO_FLOWS = """coalesce(
    (SELECT any_value(distribution) = 'log_pearson3' FROM hazards h WHERE h.hazard_id = t.hazard_id),
    EXISTS (FROM peaks o WHERE o.hazard_id = t.hazard_id AND coalesce(o.flow, o.flow_high) IS NOT NULL))"""

# The USGS codes mark a dam failure (3), a flow below (4) or above (8) the one given, and an opportunistic peak (O).
EXACT_FLOW = """CASE WHEN flow_high IS NULL AND NOT regexp_matches(coalesce(codes, ''), '[348O]')
    THEN nullif(flow, 0) END"""

# The hazards that get 5% and 95% bounds. Given parameters have them from a record of three years or more.
HAZARDS_WITH_BOUNDS = """(
    SELECT hazard_id FROM hazard_curves WHERE stage_p05 IS NOT NULL UNION SELECT hazard_id FROM peaks
    UNION SELECT hazard_id FROM ratings WHERE stage_sd IS NOT NULL
    UNION SELECT hazard_id FROM hazards
    WHERE record_years >= 3 OR distribution = 'poisson_exponential' OR rating_sd IS NOT NULL)"""

# Each system that has hydrographs, with each storm that loads it.
STORMS_OF_SYSTEMS = """(
    SELECT t.system_id, s.storm_id FROM systems t JOIN storms s ON coalesce(s.hazard_id = t.hazard_id, true)
    WHERE s.rate > 0 AND t.system_id IN (SELECT DISTINCT system_id FROM hydrographs))"""


CURVES = [
    forbid_rows(
        "systems",
        "hazard_id",
        f"hazard_id NOT IN {KNOWN_HAZARD} AND NOT {has('storms', 'hazard_id')} AND NOT {has('hydrographs')}",
        "'{hazard_id}' " + NO_SUCH_HAZARD,
    ),
    *(
        must_rise("hazard_curves", "hazard_id", "aep", stage, "A rarer flood cannot be lower.", x_falls=True)
        for stage in ("stage", "stage_p05", "stage_p95")
    ),
    forbid_groups(
        "hazard_curves",
        "hazard_id",
        "aep",
        "hazard '{hazard_id}' has one point. A curve needs two or more.",
        having="count(*) = 1 AND min(aep) < 1",
    ),
    *all_or_none("hazard_curves", "stage_p05", "stage_p95"),
    must_be_ordered("hazard_curves", "stage_p05", "stage"),
    must_be_ordered("hazard_curves", "stage", "stage_p95"),
    forbid_groups(
        "hazard_curves",
        "hazard_id",
        "stage_p05",
        "hazard '{hazard_id}' has bounds on only some rows. Give them on all or none.",
        having="count(stage_p05) NOT IN (0, count(*))",
    ),
    forbid_rows(
        "hazard_curves",
        "hazard_id",
        f"({HAS_PEAKS} OR {has('hazards', 'hazard_id')}) {first_row_of('hazard_id')}",
        "'{hazard_id}' is also in peaks or hazards. Keep one source.",
    ),
]

GAUGE_RECORDS = [
    must_rise("ratings", "hazard_id", "flow", "stage", "A rating must not fall as the flow rises."),
    forbid_groups("ratings", "hazard_id", "flow", "the rating of '{hazard_id}' has one point. It needs two or more."),
    *(
        forbid_rows(table, "hazard_id", f"hazard_id NOT IN {KNOWN_HAZARD}", "'{hazard_id}' " + NO_SUCH_HAZARD)
        for table in ("ratings", "perception_thresholds", "partial_peaks", "scenarios")
    ),
    must_be_ordered("ratings", "zero_flow_stage", "stage", strictly=True),
    forbid_rows(
        "ratings",
        "zero_flow_stage",
        "interpolation = 'power_law' AND zero_flow_stage IS NULL",
        "is empty, but needed for a power law. Give the stage at which the flow would stop, such as the channel's bed.",
    ),
    forbid_rows(
        "peaks",
        "highest_since",
        "highest_since > water_year",
        "{highest_since} is after the peak's own water year, {water_year}. Correct one of them.",
    ),
    *all_or_none("peaks", "flow_low", "flow_high"),
    must_be_ordered("peaks", "flow_low", "flow_high"),
    forbid_rows("peaks", "flow_high", "flow_high = 0", "is 0. Give a flow of 0 instead of an interval."),
    Rule(
        "peaks",
        "hazard_id",
        f"""
        WITH used AS (
            SELECT *, CASE WHEN {FITTED_TO_FLOWS} THEN {EXACT_FLOW} ELSE greatest(stage, highest_stage) END AS value
            FROM peaks t)
        SELECT hazard_id, arg_min(_file::VARCHAR, _row) AS _file, min(_row) AS _row,
            count(value) AS usable, count(DISTINCT value) AS different
        FROM used GROUP BY hazard_id
        HAVING usable < {SHORTEST_RECORD} OR different < {FEWEST_DIFFERENT_PEAKS}""",
        "the record of '{hazard_id}' is too short to fit: {usable} usable peaks with {different} different values. "
        f"At least {SHORTEST_RECORD} years are needed; or give a curve in hazard_curves.",
    ),
    must_be_ordered("perception_thresholds", "start_year", "end_year"),
    forbid_rows(
        "perception_thresholds",
        "start_year",
        has("perception_thresholds", "hazard_id", also="o.start_year < t.start_year AND o.end_year >= t.start_year"),
        "{start_year} lies within another period. Split them.",
    ),
]

DISTRIBUTIONS = [
    forbid_rows(
        "hazards",
        "distribution",
        f"distribution IS NULL AND NOT {HAS_PEAKS}",
        "is empty, and there are no peaks to fit. Name the distribution that the parameters belong to.",
    ),
    forbid_rows(
        "hazards",
        "distribution",
        f"{HAS_PEAKS} AND (distribution IN ('normal', 'lognormal', 'poisson_exponential', "
        "'combined') OR coalesce(mean, location) IS NOT NULL)",
        "'{hazard_id}' also has peaks, which are fitted "
        "only by log_pearson3, gev or gumbel, and without given parameters. Keep one source.",
    ),
    *(
        forbid_rows(
            "hazards",
            parameter,
            f"distribution IN {distributions} AND {parameter} IS NULL AND NOT {HAS_PEAKS}",
            "is empty, but needed for {distribution}.",
        )
        for distributions, parameters in NEEDED_PARAMETERS.items()
        for parameter in parameters
    ),
    forbid_rows("hazards", "mean", "distribution = 'lognormal' AND mean <= 0", "must be above 0 for a lognormal."),
    forbid_rows(
        "hazards",
        "mean",
        f"distribution = 'log_pearson3' AND (abs(mean) > {LARGEST_LOG_MEAN} OR sd > {LARGEST_LOG_SD})",
        "{mean:g} and sd cannot be moments of log10 flow. Give those of the logarithms.",
    ),
    *all_or_none("hazards", "regional_skew", "regional_skew_mse"),
    *(
        forbid_rows(
            "hazards",
            column,
            f"{has('partial_peaks', 'hazard_id')} AND {column} IS NULL",
            "is empty, but needed to weigh the prior against partial_peaks.",
        )
        for column in ("prior_years", "record_years")
    ),
    forbid_rows(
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
        forbid_rows(
            "hazards",
            source,
            f"{source} NOT IN {KNOWN_HAZARD} OR {source} IN (SELECT hazard_id FROM hazards WHERE "
            "distribution = 'combined')",
            f"'{{{source}}}' is unknown, or is itself combined. Name a single source.",
        )
        for source in ("source_a", "source_b")
    ),
    *(
        forbid_rows(
            "hazards",
            bare,
            f"distribution = 'combined' AND {bounded} IN {HAZARDS_WITH_BOUNDS} AND {bare} NOT IN {HAZARDS_WITH_BOUNDS}",
            f"'{{{bare}}}' has no bounds, but '{{{bounded}}}' has. It counts at its best estimate, so the bounds of "
            "'{hazard_id}' are too narrow. Give it stage_p05 and stage_p95, or record_years.",
            severity="warning",
        )
        for bare, bounded in (("source_a", "source_b"), ("source_b", "source_a"))
    ),
]

STAGES_AT_REACHES = [
    must_rise("profiles", "system_id, reach_id", "aep", "stage", "A rarer flood cannot be lower.", x_falls=True),
    forbid_rows(
        "reaches",
        "stage_offset",
        f"stage_offset <> 0 AND {has('profiles', 'system_id', 'reach_id')}",
        "is given, and the reach also has profiles. Keep one of them.",
    ),
    forbid_rows(
        "systems",
        "overtopping_aep",
        "hazard_id IS NULL AND overtopping_aep >= coalesce(toe_aep, 0.5)",
        "{overtopping_aep:g} is not below toe_aep, 0.5 by default. Water must reach the toe more often than the crest.",
    ),
]

HYDROGRAPH_SHAPES = [
    forbid_groups(
        "hydrograph_shapes",
        "system_id",
        "share",
        "a shape needs two or more points, and a share of 1 at its peak.",
        having="count(*) < 2 OR max(share) < 1",
    ),
]

STORMS = [
    Rule(
        "storms",
        "rate",
        "SELECT arg_min(_file::VARCHAR, _row) AS _file, min(_row) AS _row, count(*) AS n, "
        "arg_min(storm_id, _row) AS id FROM storms WHERE rate IS NULL HAVING n > 0",
        "storms without a rate are left out: {n}, the first '{id}'.",
        severity="warning",
    ),
    forbid_rows(
        "systems",
        "system_id",
        f"{has('hydrographs')} AND NOT {has('subbasins')}",
        "has hydrographs but no subbasins. Storms load an event tree: add its subbasins.",
    ),
    Rule(
        "reaches",
        "reach_id",
        f"""
        SELECT r.system_id, r.reach_id, r._file, r._row, count(*) AS n, min(l.storm_id) AS storm
        FROM reaches r JOIN {STORMS_OF_SYSTEMS} l USING (system_id)
        ANTI JOIN (SELECT DISTINCT system_id, reach_id, storm_id FROM hydrographs) h
        ON (h.system_id, h.reach_id, h.storm_id) = (r.system_id, coalesce(r.hydrograph_of, r.reach_id), l.storm_id)
        GROUP BY ALL""",
        "'{reach_id}' has no rows in hydrographs for {n} of the storms, the first '{storm}'. Add them, "
        "or name another reach in hydrograph_of.",
    ),
    forbid_groups(
        "hydrographs",
        "system_id, reach_id, storm_id",
        "hour",
        "reach '{reach_id}' has one point in storm '{storm_id}'. A hydrograph needs two or more.",
    ),
]
