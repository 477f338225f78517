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
    "The stage-frequency curve that the run uses for each hazard, whether it was given or fitted.",
    (
        HAZARD,
        AEP,
        STAGE,
        level("stage_p05", "The lower (5%) confidence bound of the stage."),
        level("stage_p95", "The upper (95%) confidence bound of the stage."),
    ),
    owner="hazard_id",
)

HAZARD_FITS = Table(
    "hazard_fits",
    "The distribution and its parameters, for each hazard that is not given as a curve. Parameters of other "
    "distributions are null.",
    (
        HAZARD,
        text("distribution", "The name of the distribution, such as `log_pearson3`.", required=True),
        real("mean", "", "The mean of log10 flow for `log_pearson3`, or the mean stage for `normal` and `lognormal`."),
        amount(
            "sd",
            "",
            "The standard deviation of log10 flow for `log_pearson3`, or of stage for `normal` and `lognormal`.",
        ),
        real(
            "skew",
            "",
            "The skew of log10 flow that the curve uses. It is the weighted skew if a regional skew is given.",
        ),
        real("station_skew", "", "The skew of log10 flow from the gauge's record alone."),
        amount("station_skew_mse", "", "The mean square error of the station skew, by PeakFQ's rules."),
        level("location", "The location parameter of a `gev` or `gumbel` distribution of stage."),
        positive("scale", "length", "The scale parameter of a `gev` or `gumbel` distribution of stage."),
        real(
            "shape",
            "",
            "The shape parameter of a `gev` distribution of stage. A positive shape gives a heavy upper tail.",
        ),
        integer("record_years", "The number of years that the fit rests on, including historical periods."),
        amount(
            "low_outlier_threshold",
            "flow",
            "The flow below which a peak is a low outlier. The fit uses only the fact that such a peak was below this "
            "flow.",
        ),
        integer("low_outliers", "The number of peaks that are low outliers."),
        amount("base_flow", "flow", "For `poisson_exponential`: the flow above which a peak counts as a flood."),
        amount(
            "flood_rate",
            "a year",
            "For `poisson_exponential`: the posterior mean of the number of floods a year (Wood's nu).",
        ),
        amount(
            "mean_excess",
            "flow",
            "For `poisson_exponential`: the mean amount by which a flood exceeds the base flow (1 / the posterior "
            "mean of Wood's alpha).",
        ),
        amount(
            "floods",
            "count",
            "For `poisson_exponential`: how many observed floods `mean_excess` is worth, prior included (Wood's v).",
        ),
    ),
    owner="hazard_id",
)

HAZARD_QUANTILES = Table(
    "hazard_quantiles",
    "The flows and stages of each fitted hazard at standard AEPs, with their confidence bounds.",
    (
        HAZARD,
        AEP,
        amount("flow", "flow", "The peak flow that has this AEP. Null for a hazard that is fitted to stages."),
        amount("flow_p05", "flow", "The lower (5%) confidence bound of the flow."),
        amount("flow_p95", "flow", "The upper (95%) confidence bound of the flow."),
        level("stage", "The stage that has this AEP. Null for a hazard that is fitted to flows and has no rating."),
        level("stage_p05", "The lower (5%) confidence bound of the stage."),
        level("stage_p95", "The upper (95%) confidence bound of the stage."),
    ),
    owner="hazard_id",
)

OBSERVED_PEAKS = Table(
    "observed_peaks",
    "The recorded peaks of each fit, for plotting beside the fitted curve. Their AEPs are plotting positions "
    "(Hirsch-Stedinger, Weibull).",
    (
        HAZARD,
        integer("water_year", "The water year of the peak.", None, required=True),
        AEP,
        amount("flow", "flow", "The recorded peak flow."),
        level("stage", "The peak stage. For a fit of flows it is read from the rating."),
    ),
    owner="hazard_id",
)

RATING_FUNCTIONS = Table(
    "rating_functions",
    "Each rating as the run uses it, with its stages on the study's datum.",
    (
        HAZARD,
        positive("flow", "flow", "The flow at this point of the rating.", required=True),
        STAGE,
        real(
            "exponent",
            "",
            "From this point to the next, stage is linear in flow raised to this power. With 0, it is linear in log "
            "flow.",
            required=True,
        ),
    ),
    owner="hazard_id",
)

TABLES = (HAZARD_FUNCTIONS, HAZARD_FITS, HAZARD_QUANTILES, OBSERVED_PEAKS, RATING_FUNCTIONS)
