"""The rows and cells of a hazard that have no effect on the way in which it is fitted."""

from leveerisk.readers.rules.effects.forms import Unused, UnusedCells, UnusedRows, each_of
from leveerisk.readers.rules.rule import has

# For each column of `hazards`, the fits that read it. `facts.HAZARD_FACTS` names the fits.
READ_BY = {
    "mean": ["log_pearson3", "normal", "lognormal"],
    "sd": ["log_pearson3", "normal", "lognormal"],
    "skew": ["log_pearson3"],
    "location": ["gev", "gumbel"],
    "scale": ["gev", "gumbel"],
    "shape": ["gev"],
    "record_years": ["log_pearson3", "normal", "lognormal", "gev", "gumbel", "poisson_exponential"],
    "regional_skew": ["flow_peaks"],
    "regional_skew_mse": ["flow_peaks"],
    "low_outlier_threshold": ["flow_peaks"],
    "base_flow": ["poisson_exponential"],
    "prior_rate": ["poisson_exponential"],
    "prior_years": ["poisson_exponential"],
    "prior_excess": ["poisson_exponential"],
    "prior_floods": ["poisson_exponential"],
    "source_a": ["combined"],
    "source_b": ["combined"],
    "correlation": ["combined"],
}
FITS_OF_FLOW = ["flow_peaks", "log_pearson3", "poisson_exponential"]

HAS_RATING = has("ratings", "hazard_id")
RATING_HAS_ERROR = has("ratings", "hazard_id", also="o.stage_sd IS NOT NULL")
LACKS_A_FLOW = has("peaks", "hazard_id", also="coalesce(o.flow_high, o.flow, 0) = 0")
ALL_YEARS_HAVE_FLOWS = f"h.fit = 'flow_peaks' AND NOT {LACKS_A_FLOW}"
DATUM_CHANGED = has("peaks", "hazard_id", also="regexp_matches(concat(o.stage_codes, o.highest_stage_codes), '[36]')")
RATES_A_MODE = """EXISTS (
    FROM system_facts JOIN mode_facts USING (system_id)
    WHERE hazard_id = t.hazard_id AND source IN ('uniform', 'quadratic'))"""
USES_RATING = f"({HAS_RATING} AND (h.fit IN {FITS_OF_FLOW} OR {RATES_A_MODE}))"
HAZARDS_IN_USE = """(
    SELECT hazard_id FROM systems WHERE hazard_id IS NOT NULL
    UNION SELECT source_a FROM hazards WHERE source_a IS NOT NULL
    UNION SELECT source_b FROM hazards WHERE source_b IS NOT NULL)"""

UNUSED: list[Unused] = [
    UnusedCells(
        "warning",
        "hazards",
        {column: f"h.fit NOT IN {fits}" for column, fits in READ_BY.items()},
        "the hazard's distribution, or the way in which its peaks are fitted, takes no such value. Check "
        "`distribution`, or leave the cell empty.",
    ),
    UnusedCells(
        "warning",
        "hazards",
        {"gauge_datum": f"h.fit <> 'stage_peaks' AND NOT {USES_RATING}"},
        "it is added only to a rating in use and to fitted peak stages. Give any parameters on the study's datum.",
    ),
    UnusedCells(
        "warning",
        "hazards",
        {"rating_sd": f"h.fit NOT IN {FITS_OF_FLOW} OR NOT {HAS_RATING} OR {RATING_HAS_ERROR}"},
        "it counts only where flows go through a rating that gives no stage_sd of its own.",
    ),
    UnusedCells(
        "warning",
        "ratings",
        {"stage_sd": f"h.fit NOT IN {FITS_OF_FLOW}"},
        "it widens the bounds only of a hazard that is fitted in flows.",
    ),
    UnusedCells(
        "note",
        "ratings",
        {"zero_flow_stage": "t.interpolation IN ('log_flow', 'linear')"},
        "only a power law has an offset.",
    ),
    UnusedCells(
        "note",
        "peaks",
        each_of("stage", "stage_codes", "highest_stage", "highest_stage_codes", where=ALL_YEARS_HAVE_FLOWS),
        "log_pearson3 is fitted to the flows, and no flow is missing. The stages only check the fit and the rating.",
    ),
    UnusedCells(
        "note",
        "peaks",
        each_of("flow_low", "flow_high", "highest_since", where="h.fit = 'stage_peaks'")
        | {"flow": f"h.fit = 'stage_peaks' AND NOT {DATUM_CHANGED}"}
        | {"codes": "h.fit = 'stage_peaks' AND NOT regexp_matches(t.codes, '[35679CDO]')"},
        "gev and gumbel are fitted to the stages. The flows only check the record.",
    ),
    UnusedCells(
        "note",
        "peaks",
        {"flow": "h.fit = 'flow_peaks' AND t.flow_high IS NOT NULL"},
        "in a year that has an interval, the interval is fitted.",
    ),
    UnusedRows(
        "warning",
        ("perception_thresholds",),
        "h.fit <> 'flow_peaks'",
        "they are fitted only with peak flows, by log_pearson3. Remove them, or fit the flows.",
    ),
    UnusedRows(
        "warning",
        ("ratings",),
        f"h.fit NOT IN {FITS_OF_FLOW} AND NOT {RATES_A_MODE}",
        "the hazard is given in stages already, and no mode is given in flows. Remove them, or fit the flows.",
    ),
    UnusedCells(
        "note",
        "hazard_curves",
        each_of("stage_p05", "stage_p95", where="NOT with_draws"),
        "bounds count only in draws. Set uncertainty.realizations to get them.",
    ),
    UnusedRows(
        "note",
        ("hazard_curves", "hazards", "peaks"),
        f"t.hazard_id NOT IN {HAZARDS_IN_USE}",
        "no system names the hazard, so it loads no levee.",
    ),
    UnusedRows(
        "warning",
        ("storms",),
        f"t.rate > 0 AND NOT {has('hydrographs', 'storm_id')}",
        "no system has hydrographs for them. Add those, or check the storms' hazard_id.",
    ),
]
