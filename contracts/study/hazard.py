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
    "Hazards that you give directly as stage-frequency curves: the year's highest stage by AEP. A curve needs two or "
    "more points.",
    (
        HAZARD,
        AEP,
        STAGE,
        level(
            "stage_p05",
            "The lower (5%) confidence bound of the stage. Give both bounds on all of a hazard's rows or on none; "
            "without them, uncertainty draws take the curve as certain.",
        ),
        level("stage_p95", "The upper (95%) confidence bound of the stage. Give it together with `stage_p05`."),
    ),
    ("hazard_id", "aep"),
    owner="hazard_id",
)

HAZARDS = Table(
    "hazards",
    "For a hazard with a record in `peaks`, how to fit that record. For a hazard without one, the parameters of its "
    "distribution.",
    (
        HAZARD,
        choice(
            "distribution",
            DISTRIBUTIONS,
            "The distribution of the hazard's floods. It may be empty if the hazard has `peaks`: flows are then "
            "fitted by `log_pearson3`, and a record of stages alone by `gev`.",
        ),
        real(
            "mean",
            "",
            "Without `peaks`: the mean of log10 flow for `log_pearson3`, or the mean stage for `normal` and "
            "`lognormal`. Flows and stages are in the study's units.",
        ),
        positive(
            "sd",
            "",
            "Without `peaks`: the standard deviation of log10 flow for `log_pearson3`, or of stage for `normal` and "
            "`lognormal`.",
        ),
        real("skew", "", "Without `peaks`: the skew of log10 flow, for `log_pearson3`.", low=-5, high=5),
        level("location", "Without `peaks`: the location parameter of a `gev` or `gumbel` distribution of stage."),
        positive(
            "scale", "length", "Without `peaks`: the scale parameter of a `gev` or `gumbel` distribution of stage."
        ),
        real(
            "shape",
            "",
            "Without `peaks`: the shape parameter of a `gev` distribution of stage. A positive shape gives a heavy "
            "upper tail.",
            low=-1,
            high=1,
        ),
        integer(
            "record_years",
            "The years of record behind given parameters; if empty, the distribution gets no confidence bounds. For "
            "`poisson_exponential` it is the number of years that `partial_peaks` covers.",
            1,
            high=100_000,
        ),
        real(
            "regional_skew",
            "",
            "The regional skew, which a fit of peak flows weights with the station's own skew. If empty, the station "
            "skew is used alone.",
            low=-5,
            high=5,
        ),
        amount(
            "regional_skew_mse",
            "",
            "The mean square error of the regional skew, which is needed with `regional_skew`. With 0, the regional "
            "skew is adopted as it is.",
        ),
        amount(
            "low_outlier_threshold",
            "flow",
            "Peak flows below this are treated as low outliers; with 0, only zero flows are. If empty, the Multiple "
            "Grubbs-Beck test finds the threshold.",
        ),
        level(
            "gauge_datum",
            "The level of the gauge's zero on the study's datum, which is added to the stages in `peaks` and "
            "`ratings`. If empty, those stages are taken as they are.",
        ),
        amount(
            "rating_sd",
            "length",
            "The standard deviation of the rating's stages, used where `ratings` gives no `stage_sd`. If both are "
            "empty, the rating is taken as exact.",
        ),
        amount("base_flow", "flow", "For `poisson_exponential`: the flow above which a peak counts as a flood."),
        positive(
            "prior_rate",
            "a year",
            "For `poisson_exponential`: the prior mean of the number of floods a year (Wood's nu).",
        ),
        positive(
            "prior_years",
            "years",
            "For `poisson_exponential`: how many years of record `prior_rate` is worth. It is needed if the hazard "
            "has `partial_peaks`.",
        ),
        positive(
            "prior_excess",
            "flow",
            "For `poisson_exponential`: the prior mean of the amount by which a flood exceeds the base flow (1 / "
            "Wood's alpha).",
        ),
        amount(
            "prior_floods",
            "count",
            "For `poisson_exponential`: how many observed floods `prior_excess` is worth (Wood's v).",
        ),
        ident(
            "source_a",
            "For `combined`: the id of the first of two hazards, such as a river and the sea. The combined stage is "
            "the higher of their stages.",
            False,
        ),
        ident("source_b", "For `combined`: the id of the second of the two hazards.", False),
        real(
            "correlation",
            "",
            "For `combined`: the correlation between the two hazards' annual maxima. If empty, they are assumed to be "
            "independent.",
            low=-1,
            high=1,
        ),
    ),
    ("hazard_id",),
    owner="hazard_id",
)

PEAKS = Table(
    "peaks",
    "A gauge's annual peaks, to which leveerisk fits a hazard curve; it needs at least 10 usable years. USGS RDB, "
    "WATSTORE and Water Data files are read as they are.",
    (
        HAZARD,
        integer(
            "water_year",
            "The water year, which runs from October to September and is named for the year in which it ends.",
            -20_000,
            high=3000,
            required=True,
        ),
        amount("flow", "flow", "The year's peak flow."),
        level("stage", "The stage at the peak flow, or the year's highest stage."),
        amount(
            "flow_low",
            "flow",
            "For a flood whose peak flow is known only as an interval: the lower end of the interval.",
        ),
        amount(
            "flow_high",
            "flow",
            "For a flood whose peak flow is known only as an interval: the upper end of the interval.",
        ),
        text("codes", "The USGS qualification codes of the flow, such as `5` or `2,7`."),
        text("stage_codes", "The USGS qualification codes of the stage."),
        level(
            "highest_stage",
            "The year's highest stage, if it came at another time than the peak flow, as in an ice jam.",
        ),
        text("highest_stage_codes", "The USGS qualification codes of `highest_stage`."),
        integer(
            "highest_since",
            "The year since which no flow is known to have been greater than this peak. The ungauged years since then "
            "count as having had lower peaks.",
            -20_000,
            high=3000,
        ),
    ),
    ("hazard_id", "water_year"),
    owner="hazard_id",
)

PERCEPTION_THRESHOLDS = Table(
    "perception_thresholds",
    "Periods, such as those before the gauge was built, in which any flood above a certain flow would have been "
    "recorded. They let a fit of flows use historical floods.",
    (
        HAZARD,
        integer("start_year", "The first year of the period.", -20_000, high=3000, required=True),
        integer("end_year", "The last year of the period.", -20_000, high=3000, required=True),
        amount(
            "flow",
            "flow",
            "The perception threshold. A year of the period that has no row in `peaks` is taken to have had a lower "
            "peak than this.",
            required=True,
        ),
    ),
    ("hazard_id", "start_year"),
    owner="hazard_id",
)

PARTIAL_PEAKS = Table(
    "partial_peaks",
    "Every flood above the base flow of a `poisson_exponential` hazard, however many came in one year. They update "
    "the prior that `hazards` gives.",
    (
        HAZARD,
        ident("flood_id", "An id for the flood, such as its date."),
        positive("flow", "flow", "The flood's peak flow.", required=True),
    ),
    ("hazard_id", "flood_id"),
    owner="hazard_id",
)

RATINGS = Table(
    "ratings",
    "Rating curves, which turn a hazard's flows into stages. USGS rating files, base and expanded, are read as they "
    "are.",
    (
        HAZARD,
        positive("flow", "flow", "The flow at this point of the rating.", required=True),
        STAGE.but(doc="The stage at this flow. `hazards.gauge_datum` is added to it, if that is given."),
        choice(
            "interpolation",
            INTERPOLATIONS,
            "How the rating runs from this point to the next. If empty, it is `power_law` where `zero_flow_stage` is "
            "given, and otherwise `log_flow` (stage is linear in log flow).",
        ),
        level(
            "zero_flow_stage",
            "The stage at which the flow would stop, which the USGS calls the offset. `power_law` needs it, since it "
            "makes log flow linear in log(stage - offset).",
        ),
        amount(
            "stage_sd",
            "length",
            "The standard deviation of the stage at this flow, which widens the hazard's confidence bounds. If no row "
            "gives it, `hazards.rating_sd` applies.",
        ),
    ),
    ("hazard_id", "flow"),
    owner="hazard_id",
)


PROFILES = Table(
    "profiles",
    "Water-surface profiles, which give a reach's own stage in the flood of each AEP. Use them in place of a fixed "
    "`reaches.stage_offset` where the river's slope changes with the flood.",
    (
        SYSTEM,
        REACH,
        AEP,
        STAGE.but(doc="The water level outside this reach in the flood of this AEP."),
    ),
    ("system_id", "reach_id", "aep"),
    (TO_SYSTEM, TO_REACH),
)

HYDROGRAPH_SHAPES = Table(
    "hydrograph_shapes",
    "How the floods of a hazard curve rise and fall at a system. Without rows here, each flood is a triangle that "
    "lasts `systems.flood_duration_hours`.",
    (
        SYSTEM,
        amount("hour", "hours", "The time since the flood began.", required=True),
        share(
            "share",
            "How far the water has risen at this time, as a share of its whole rise: 0 at the flood's base and 1 at "
            "its peak.",
            required=True,
        ),
    ),
    ("system_id", "hour"),
    (TO_SYSTEM,),
)

STORMS = Table(
    "storms",
    "A set of storms, such as hurricanes, that loads the systems that have `hydrographs`. It takes the place of a "
    "hazard curve.",
    (
        STORM,
        amount(
            "rate",
            "a year",
            "How many times a year the storm comes, on average. If empty, the storm is left out, with a warning.",
            required=True,
            blank=True,
        ),
        HAZARD.but(
            required=False,
            doc="If given, the storm loads only the systems that name this hazard or no hazard. If empty, it loads "
            "every system that has hydrographs.",
        ),
    ),
    ("storm_id",),
    owner="",
)

HYDROGRAPHS = Table(
    "hydrographs",
    "The water level that each storm brings to each reach over time. The level is linear between the hours that you "
    "give.",
    (
        SYSTEM,
        REACH,
        STORM,
        real("hour", "hours", "The time within the storm.", required=True),
        STAGE,
    ),
    ("system_id", "reach_id", "storm_id", "hour"),
    (TO_SYSTEM, TO_REACH, TO_STORM),
)

VOLUME_SD = amount(
    "volume_sd",
    "volume",
    "The standard deviation of `volume`, which is taken as lognormal. If empty, the volume is certain.",
)

RAINFALL = Table(
    "rainfall",
    "The rain that each storm drops on each subbasin. A storm without a row brings no rain to that subbasin.",
    (
        SYSTEM,
        SUBBASIN,
        STORM,
        amount("volume", "volume", "The mean volume of the storm's runoff in the subbasin.", required=True),
        amount(
            "duration_hours",
            "hours",
            "How long the rain lasts, which is the time that the pumps have to remove it.",
            required=True,
        ),
        VOLUME_SD,
    ),
    ("system_id", "subbasin_id", "storm_id"),
    (TO_SYSTEM, TO_SUBBASIN, TO_STORM),
)

RUNUP = Table(
    "runup",
    "The water that each storm's waves throw over the crest into each subbasin. A storm without a row throws none.",
    (
        SYSTEM,
        SUBBASIN,
        STORM,
        amount("volume", "volume", "The mean volume that the storm's waves throw into the subbasin.", required=True),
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
