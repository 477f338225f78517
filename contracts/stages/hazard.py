"""What the hazard stage writes: each hazard as stage by AEP, and the fit behind it."""

from leveerisk.contracts.columns import (
    AEP,
    HAZARD,
    STAGE,
    Table,
    amount,
    integer,
    level,
    positive,
    real,
    text,
)

# A run prints the warnings that have these words before its others.
LARGEST_LEFT_OUT = "one of the largest floods of the record"
UNDERSTATED = "the chance of high water is probably understated"

HAZARD_FUNCTIONS = Table(
    "hazard_functions",
    "Every hazard as stage by AEP, given or fitted.",
    (
        HAZARD,
        AEP,
        STAGE,
        level("stage_p05", "5% bound."),
        level("stage_p95", "95% bound."),
    ),
    owner="hazard_id",
)

HAZARD_FITS = Table(
    "hazard_fits",
    "The distribution behind each hazard that is not a given curve.",
    (
        HAZARD,
        text("distribution", "Its name.", required=True),
        real("mean", "", "Of log10 flow for log-Pearson III, else of stage."),
        amount("sd", "", "Likewise."),
        real("skew", "", "Likewise; weighted where a regional skew is given."),
        real("station_skew", "", "From the record alone."),
        amount("station_skew_mse", "", "Its mean square error, by PeakFQ's rules."),
        level("location", "Of a gev or gumbel."),
        positive("scale", "length", "Likewise."),
        real("shape", "", "Of a gev."),
        integer("record_years", "Years that the fit rests on, historical ones included."),
        amount("low_outlier_threshold", "flow", "Peaks below it count only as below it."),
        integer("low_outliers", "How many."),
        amount("base_flow", "flow", "Of a poisson_exponential."),
        amount("flood_rate", "a year", "Its posterior mean rate (nu)."),
        amount("mean_excess", "flow", "1 / its posterior mean alpha."),
        amount("floods", "count", "Its posterior weight (v)."),
    ),
    owner="hazard_id",
)

HAZARD_QUANTILES = Table(
    "hazard_quantiles",
    "Fitted flows and stages at standard AEPs.",
    (
        HAZARD,
        AEP,
        amount("flow", "flow", "Flow."),
        amount("flow_p05", "flow", "5% bound."),
        amount("flow_p95", "flow", "95% bound."),
        level("stage", "Stage."),
        level("stage_p05", "5% bound."),
        level("stage_p95", "95% bound."),
    ),
    owner="hazard_id",
)

OBSERVED_PEAKS = Table(
    "observed_peaks",
    "The peaks of each fit at their plotting positions (Hirsch-Stedinger, Weibull).",
    (
        HAZARD,
        integer("water_year", "The year.", None, required=True),
        AEP,
        amount("flow", "flow", "Peak flow."),
        level("stage", "Peak stage; for flows, by the rating."),
    ),
    owner="hazard_id",
)

RATING_FUNCTIONS = Table(
    "rating_functions",
    "Every rating as it is used, on the study's datum.",
    (
        HAZARD,
        positive("flow", "flow", "Flow.", required=True),
        STAGE,
        real("exponent", "", "From here on, stage is linear in flow to this power; 0 is log flow.", required=True),
    ),
    owner="hazard_id",
)

TABLES = (HAZARD_FUNCTIONS, HAZARD_FITS, HAZARD_QUANTILES, OBSERVED_PEAKS, RATING_FUNCTIONS)
