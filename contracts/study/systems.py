"""Study tables that describe the levee systems and their reaches, and what was assumed about them."""

from leveerisk.contracts.columns import (
    HAZARD,
    REACH,
    RECORD,
    SUBBASIN,
    SYSTEM,
    TO_RECORD,
    TO_SUBBASIN,
    TO_SYSTEM,
    Column,
    Link,
    Table,
    amount,
    choice,
    flag,
    ident,
    level,
    positive,
    real,
    share,
    text,
)

TRANSITION_TYPES = ("ramp", "floodwall_levee", "drainage", "pump_station", "gate")
ASSUMED_IN = ("systems", "reaches", "subbasins", "closures", "pumps", "profiles")
ACCREDITATIONS = ("accredited", "provisional", "a99", "non_accredited")
LSAC_CLASSES = ("very_high", "high", "moderate", "low", "very_low", "no_verdict", "not_screened")
PREPAREDNESS = choice(
    "preparedness",
    ("high", "typical", "low"),
    "How ready its people are to leave, which picks the evacuation's defaults. Assumed typical.",
)

SYSTEMS = Table(
    "systems",
    "One row for each levee system.",
    (
        SYSTEM,
        text("name", "Shown in rankings and reports.", label=True),
        HAZARD.but(required=False),
        choice(
            "combination",
            ("competing", "joint", "common_cause", "exclusive"),
            "How failure modes combine under `consequence_curves`, grids or terrain. By default competing.",
        ),
        choice("joint_rule", ("max", "sum", "mean", "min"), "How joint failures' losses merge. By default max."),
        positive("flood_duration_hours", "hours", "Length of the flood's hydrograph. Assumed 48 if absent."),
        real(
            "mode_correlation",
            "",
            "Correlation between modes (Gaussian copula); in an event tree, within a reach.",
            low=-1,
            high=1,
        ),
        ident(
            "flood_group", "Systems of one group meet floods of the same AEP together. By default the hazard.", False
        ),
        flag(
            "no_flood_fight",
            "Nobody would fight a flood. Default fragility is the record's without one, and interventions fail.",
        ),
        choice(
            "inundation",
            ("pool", "terrain"),
            "Whether each subbasin fills as a level pool (default), or floods are simulated over the terrain model.",
        ),
        share("evacuated_share", "This system's own `consequences.evacuated_share`."),
        PREPAREDNESS,
        amount("rise_rate", "length", "How far the water inside rises in an hour, for `jonkman`, where no grid says."),
        real("extra_notice_hours", "hours", "Added to both notices of `[evacuation]` for this system."),
        real(
            "overtopping_aep",
            "probability",
            "For screening without a hazard: AEP of water at the lowest crest.",
            above=0,
            high=1,
        ),
        real(
            "toe_aep",
            "probability",
            "For screening: AEP of water at that reach's toe, or with a base flood at the lowest. Assumed 0.5.",
            above=0,
            high=1,
        ),
        level("base_flood_elevation", "For screening without a hazard: the stage of the 1% flood, as on FEMA's maps."),
        amount("people", "people", "People behind the levee, used where there are no structures or curves."),
        amount("buildings", "count", "Buildings behind the levee."),
        amount("property_value", "money", "Value behind the levee, used like `people`."),
        amount("length", "length", "Length of the system, where it has no reaches."),
        RECORD.but(required=False, doc="A record of failures to show beside the computed probability."),
        choice(
            "fema_accreditation",
            ACCREDITATIONS,
            "FEMA's rating. It narrows the range in `data_priorities`.",
            label=True,
        ),
        choice(
            "lsac", LSAC_CLASSES, "USACE's Levee Safety Action Classification, to show beside our results.", label=True
        ),
        text("hazard_source", "Where its flood levels come from, as an import states it.", label=True),
        text("missing_data", "What a download could not get for it. Each run repeats this as a warning.", label=True),
    ),
    ("system_id",),
    (TO_RECORD,),
)

REACHES = Table(
    "reaches",
    "Lengths of levee or floodwall that are loaded and fail as one.",
    (
        SYSTEM,
        REACH,
        level("crest_elevation", "Top of the levee or wall.", required=True),
        SUBBASIN.but(required=False, doc="Where its water goes. Needed where the system has several subbasins."),
        positive("length", "length", "Length along the crest. Assumed 1,000 ft if absent."),
        level("toe_elevation", "Ground at the levee's foot. Assumed 10 ft below the crest if absent."),
        choice("reach_type", ("levee", "floodwall", "transition"), "Assumed levee if absent."),
        choice("material", ("hydraulic_fill", "clay", "unknown", "wall"), "Sets erosion resistance and breach size."),
        positive("weir_coefficient", "weir", "By default 2.6 for a levee and 3.0 otherwise, in feet."),
        real("stage_offset", "length", "Added to the hazard's stage, or to a borrowed hydrograph, at this reach."),
        choice("wall_type", ("i_wall", "other"), "`i_wall`: an I-wall without scour protection."),
        choice("transition_type", TRANSITION_TYPES, "Sets a transition's breach size. Assumed floodwall_levee."),
        ident("hydrograph_of", "Another reach whose storm hydrographs load this one.", False),
        real("station", "length", "Distance along the levee at which the reach begins, for profiles.", label=True),
        ident("segment_id", "Its NLD segment, whose reaches share one default fragility. Empty: one segment.", False),
        Column("geometry", "geometry", "The line of its crest; WKT in a text table.", label=True, lines=True),
        positive(
            "breach_width", "length", "Over terrain: this width opens at once, down to the toe, and does not grow."
        ),
    ),
    ("system_id", "reach_id"),
    (TO_SYSTEM, TO_SUBBASIN, Link("reaches", ("system_id", "hydrograph_of"), ("system_id", "reach_id"))),
)

ASSUMPTIONS = Table(
    "assumptions",
    "Values that were assumed. Each counts as a default until it is changed.",
    (
        SYSTEM,
        choice("table_name", ASSUMED_IN, "Its table.", required=True),
        ident("row_id", "The id of its row there."),
        ident("column_name", "Its column."),
        real("value", "", "The assumed value, in the study's units.", required=True),
        choice(
            "affects",
            ("hazard", "performance", "consequences"),
            "The part of the risk that rests on it.",
            required=True,
        ),
        text("reason", "Why this value."),
    ),
    ("system_id", "table_name", "row_id", "column_name"),
)

TABLES = (SYSTEMS, REACHES, ASSUMPTIONS)
