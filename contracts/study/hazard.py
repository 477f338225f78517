"""Study tables that say how high the water gets: hazard curves, gauge records, ratings and storms."""

from leveerisk.contracts.columns import (
    AEP,
    HAZARD,
    REACH,
    STAGE,
    STORM,
    SUBBASIN,
    SYSTEM,
    TO_REACH,
    TO_STORM,
    TO_SUBBASIN,
    TO_SYSTEM,
    Table,
    amount,
    choice,
    ident,
    integer,
    level,
    positive,
    real,
    share,
    text,
)

DISTRIBUTIONS = ("log_pearson3", "gev", "gumbel", "normal", "lognormal", "poisson_exponential", "combined")
INTERPOLATIONS = ("log_flow", "power_law", "linear")
SHORTEST_RECORD = 10  # years; Bulletin 17C's own minimum

HAZARD_CURVES = Table(
    "hazard_curves",
    "Annual maximum stage by AEP.",
    (
        HAZARD,
        AEP,
        STAGE,
        level("stage_p05", "5% bound of the stage."),
        level("stage_p95", "95% bound."),
    ),
    ("hazard_id", "aep"),
    owner="hazard_id",
)

HAZARDS = Table(
    "hazards",
    "How to fit a hazard's record, or its parameters where they are known.",
    (
        HAZARD,
        choice("distribution", DISTRIBUTIONS, "By default log_pearson3 for flows and gev for stages."),
        real("mean", "", "Of log10 flow for log_pearson3; of stage for normal and lognormal. In the study's units."),
        positive("sd", "", "Standard deviation, likewise."),
        real("skew", "", "Skew of log10 flow.", low=-5, high=5),
        level("location", "Location of a gev or gumbel of stage."),
        positive("scale", "length", "Its scale."),
        real("shape", "", "Shape of the gev; positive for a heavy upper tail.", low=-1, high=1),
        integer(
            "record_years",
            "Years behind given parameters, for their bounds; or the years of `partial_peaks`.",
            1,
            high=100_000,
        ),
        real("regional_skew", "", "Regional skew, weighted with the station's.", low=-5, high=5),
        amount("regional_skew_mse", "", "Its mean square error. 0 adopts the regional skew."),
        amount("low_outlier_threshold", "flow", "Replaces the Multiple Grubbs-Beck test. 0: only zero flows."),
        level(
            "gauge_datum", "Added to the stages in `peaks` and `ratings`, which gauges count from a zero of their own."
        ),
        amount("rating_sd", "length", "Standard deviation of the rating's stages, where `ratings` gives none."),
        amount("base_flow", "flow", "For poisson_exponential: the flow above which floods are counted."),
        positive("prior_rate", "a year", "Prior mean of the floods a year (Wood's nu)."),
        positive("prior_years", "years", "Weight of that prior. Needed with `partial_peaks`."),
        positive("prior_excess", "flow", "Prior mean excess over the base flow: 1 / Wood's alpha."),
        amount("prior_floods", "count", "Weight of that prior (Wood's v)."),
        ident("source_a", "For combined: one hazard; the stage is the higher of the two.", False),
        ident("source_b", "The other.", False),
        real("correlation", "", "Between the two sources' annual maxima. Assumed 0 if absent.", low=-1, high=1),
    ),
    ("hazard_id",),
    owner="hazard_id",
)

PEAKS = Table(
    "peaks",
    "Annual peaks. USGS RDB, WATSTORE and Water Data files are read as they are.",
    (
        HAZARD,
        integer("water_year", "October to September, named for its end.", -20_000, high=3000, required=True),
        amount("flow", "flow", "Peak flow."),
        level("stage", "Stage at the peak flow, or the year's highest."),
        amount("flow_low", "flow", "Lower end, for a flood known only as an interval."),
        amount("flow_high", "flow", "Upper end."),
        text("codes", "USGS qualifiers of the flow, such as `5` or `2,7`."),
        text("stage_codes", "USGS qualifiers of the stage."),
        level("highest_stage", "The year's highest stage, where that came apart from the peak flow, as in an ice jam."),
        text("highest_stage_codes", "Its USGS qualifiers."),
        integer("highest_since", "The year since which no flow is known to have been greater.", -20_000, high=3000),
    ),
    ("hazard_id", "water_year"),
    owner="hazard_id",
)

PERCEPTION_THRESHOLDS = Table(
    "perception_thresholds",
    "Years in which any flood above a flow would be known.",
    (
        HAZARD,
        integer("start_year", "First year.", -20_000, high=3000, required=True),
        integer("end_year", "Last year.", -20_000, high=3000, required=True),
        amount("flow", "flow", "A year without a peak had less than this.", required=True),
    ),
    ("hazard_id", "start_year"),
    owner="hazard_id",
)

PARTIAL_PEAKS = Table(
    "partial_peaks",
    "Every flood above the base flow, to update a poisson_exponential prior.",
    (
        HAZARD,
        ident("flood_id", "The flood, such as its date."),
        positive("flow", "flow", "Its peak.", required=True),
    ),
    ("hazard_id", "flood_id"),
    owner="hazard_id",
)

RATINGS = Table(
    "ratings",
    "Stage by flow. USGS rating files, base and expanded, are read as they are.",
    (
        HAZARD,
        positive("flow", "flow", "Flow.", required=True),
        STAGE,
        choice(
            "interpolation",
            INTERPOLATIONS,
            "From this point to the next. By default power_law with a zero_flow_stage, and log_flow without.",
        ),
        level("zero_flow_stage", "The USGS's offset: a power law is straight in log flow against log(stage - offset)."),
        amount("stage_sd", "length", "Standard deviation of the stage at this flow. It widens the hazard's bounds."),
    ),
    ("hazard_id", "flow"),
    owner="hazard_id",
)


PROFILES = Table(
    "profiles",
    "Water-surface profiles: a reach's stage by AEP, instead of a fixed offset.",
    (
        SYSTEM,
        REACH,
        AEP,
        STAGE,
    ),
    ("system_id", "reach_id", "aep"),
    (TO_SYSTEM, TO_REACH),
)

HYDROGRAPH_SHAPES = Table(
    "hydrograph_shapes",
    "The shape of a flood under a hazard curve, instead of a triangle.",
    (
        SYSTEM,
        amount("hour", "hours", "Time since the flood began.", required=True),
        share("share", "Share of the rise from base to peak; 1 at the peak.", required=True),
    ),
    ("system_id", "hour"),
    (TO_SYSTEM,),
)

STORMS = Table(
    "storms",
    "A storm set. A storm without a rate is left out, with a warning.",
    (
        STORM,
        amount("rate", "a year", "How often the storm comes.", required=True, blank=True),
        HAZARD.but(required=False, doc="If given, the storm loads only the systems that name this hazard, or none."),
    ),
    ("storm_id",),
    owner="",
)

HYDROGRAPHS = Table(
    "hydrographs",
    "Each storm's water level at each reach, straight between the hours given.",
    (
        SYSTEM,
        REACH,
        STORM,
        real("hour", "hours", "Time in the storm.", required=True),
        STAGE,
    ),
    ("system_id", "reach_id", "storm_id", "hour"),
    (TO_SYSTEM, TO_REACH, TO_STORM),
)

VOLUME_SD = amount("volume_sd", "volume", "Its standard deviation (lognormal).")

RAINFALL = Table(
    "rainfall",
    "Each storm's rain on each subbasin.",
    (
        SYSTEM,
        SUBBASIN,
        STORM,
        amount("volume", "volume", "Mean runoff.", required=True),
        amount("duration_hours", "hours", "Time that the pumps have to remove it.", required=True),
        VOLUME_SD,
    ),
    ("system_id", "subbasin_id", "storm_id"),
    (TO_SYSTEM, TO_SUBBASIN, TO_STORM),
)

RUNUP = Table(
    "runup",
    "Water that each storm's waves throw over the crest.",
    (
        SYSTEM,
        SUBBASIN,
        STORM,
        amount("volume", "volume", "Mean volume.", required=True),
        VOLUME_SD,
    ),
    ("system_id", "subbasin_id", "storm_id"),
    (TO_SYSTEM, TO_SUBBASIN, TO_STORM),
)

TABLES = (
    HAZARD_CURVES,
    HAZARDS,
    PEAKS,
    PERCEPTION_THRESHOLDS,
    PARTIAL_PEAKS,
    RATINGS,
    PROFILES,
    HYDROGRAPH_SHAPES,
    STORMS,
    HYDROGRAPHS,
    RAINFALL,
    RUNUP,
)
