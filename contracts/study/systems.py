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
    "How ready the people behind the levee are to evacuate, which picks the default delays and the share who leave. "
    "If empty, `typical` is assumed.",
)

SYSTEMS = Table(
    "systems",
    "The levee systems to assess. Most other tables refer to a system by its id.",
    (
        SYSTEM,
        text("name", "The name that rankings and reports show for the system.", label=True),
        HAZARD.but(
            required=False,
            doc="The id of the hazard (the source of floods) that loads the system. It may be empty for a system that "
            "is assessed by storms, by screening or by `risk_boxes` alone.",
        ),
        choice(
            "combination",
            ("competing", "joint", "common_cause", "exclusive"),
            "How several failure modes combine where losses come from curves, grids or terrain. If empty they compete "
            "(the first to fail sets the loss), but over terrain with closures they are `joint`.",
        ),
        choice(
            "joint_rule",
            ("max", "sum", "mean", "min"),
            "Under the combination `joint`, how the losses of modes that fail in the same flood are merged. If empty, "
            "the largest loss counts (`max`).",
        ),
        positive(
            "flood_duration_hours",
            "hours",
            "How long a flood takes to rise and fall again. If empty, 48 hours is assumed.",
        ),
        real(
            "mode_correlation",
            "",
            "The correlation between failure modes (a Gaussian copula). In an event tree it ties only the modes of "
            "one reach. If empty, the modes are uncorrelated.",
            low=-1,
            high=1,
        ),
        ident(
            "flood_group",
            "A name for systems that flood together: in the portfolio's loss curves they meet floods of the same AEP "
            "at the same time. If empty, the systems on one hazard are a group.",
            False,
        ),
        flag(
            "no_flood_fight",
            "Yes if nobody would fight a flood here: default fragility then follows the record of levees without a "
            "flood fight, and every intervention in `event_nodes` fails. Empty means no.",
        ),
        choice(
            "inundation",
            ("pool", "terrain"),
            "How water spreads behind the levee: `pool` fills each subbasin as a level pool, and `terrain` simulates "
            "floods over the terrain model. Empty means `pool`.",
        ),
        share(
            "evacuated_share",
            "The share of this system's people who leave, under the life-loss methods `simple` and `jonkman`. If "
            "empty, `consequences.evacuated_share` applies, or else `preparedness` sets it.",
        ),
        PREPAREDNESS,
        amount(
            "rise_rate",
            "length",
            "How far the water inside rises in an hour, for the life-loss method `jonkman` where no grid gives the "
            "rate. If empty, the water is taken to rise slowly, with a warning.",
        ),
        real(
            "extra_notice_hours",
            "hours",
            "Hours added to this system's notice (the time from seeing the danger until water enters), under the "
            "life-loss method `warning`. If empty, none are added.",
        ),
        real(
            "overtopping_aep",
            "probability",
            "For screening: the AEP of water at the lowest crest. If the system has no `hazard_id`, leveerisk draws a "
            "hazard curve through this point.",
            above=0,
            high=1,
        ),
        real(
            "toe_aep",
            "probability",
            "For screening: the AEP of water at the toe of the reach with the lowest crest, or at the lowest toe if "
            "`base_flood_elevation` is given. If empty, 0.5 is assumed.",
            above=0,
            high=1,
        ),
        level(
            "base_flood_elevation",
            "For screening: the stage of the 1% flood, as on FEMA's maps. If the system has no `hazard_id`, leveerisk "
            "draws a hazard curve through this point.",
        ),
        amount(
            "people",
            "people",
            "The number of people behind the levee. It gives the life loss where the system has neither structures "
            "nor loss curves; if it is empty too, that life loss is unknown.",
        ),
        amount(
            "buildings",
            "count",
            "The number of buildings behind the levee. It is shown in the results where the system has no structures, "
            "and has no effect on the risk.",
        ),
        amount(
            "property_value",
            "money",
            "The value of the property behind the levee. It gives the damage where the system has neither structures "
            "nor loss curves; if it is empty too, that damage is unknown.",
        ),
        amount(
            "length",
            "length",
            "The length of the whole system. It is used only to compare the system with a record of failures, where "
            "its reaches give no length.",
        ),
        RECORD.but(
            required=False,
            doc="A record in `failure_records` whose observed rate `rate_comparison` shows beside this system's "
            "computed probability of failure.",
        ),
        choice(
            "fema_accreditation",
            ACCREDITATIONS,
            "FEMA's accreditation of the levee. If the system cannot be assessed, `accredited` or `provisional` "
            "narrows its range of risk in `data_priorities`.",
            label=True,
        ),
        choice(
            "lsac",
            LSAC_CLASSES,
            "USACE's Levee Safety Action Classification. It is shown beside the results, and has no effect on them.",
            label=True,
        ),
        text(
            "hazard_source",
            "Where the system's flood levels come from, in words. An import fills it in, and it has no effect on the "
            "risk.",
            label=True,
        ),
        text(
            "missing_data",
            "What a download could not get for this system. Each run repeats the text as a warning.",
            label=True,
        ),
    ),
    ("system_id",),
    (TO_RECORD,),
)

REACHES = Table(
    "reaches",
    "The reaches of each system. A reach is a length of levee or floodwall that is loaded by one water level and "
    "fails as one.",
    (
        SYSTEM,
        REACH,
        level("crest_elevation", "The level of the top of the levee or wall.", required=True),
        SUBBASIN.but(
            required=False,
            doc="The subbasin that floods if this reach breaches or overtops. It may be empty if the system has only "
            "one subbasin, or none.",
        ),
        positive("length", "length", "The length of the reach along its crest. If empty, 1,000 ft is assumed."),
        level(
            "toe_elevation",
            "The level of the ground at the foot of the levee. If empty, it is assumed to be 10 ft below the crest.",
        ),
        choice(
            "reach_type",
            ("levee", "floodwall", "transition"),
            "The kind of structure. A transition is a place such as a ramp, a gate or the joint of a wall and an "
            "embankment. If empty, `levee` is assumed.",
        ),
        choice(
            "material",
            ("hydraulic_fill", "clay", "unknown", "wall"),
            "What the reach is built of, which sets its default resistance to overtopping and the size of a breach. "
            "If empty, a floodwall is `wall` and any other reach `unknown`.",
        ),
        positive(
            "weir_coefficient",
            "weir",
            "The coefficient C in the flow over the crest, Q = C L H^1.5. If empty, it is 2.6 ft^0.5/s for a levee "
            "and 3.0 for a floodwall or transition.",
        ),
        real(
            "stage_offset",
            "length",
            "How far the water at this reach stands above the hazard's stage, or above the hydrograph that it borrows "
            "through `hydrograph_of`. Empty means 0.",
        ),
        choice(
            "wall_type",
            ("i_wall", "other"),
            "`i_wall` marks an I-wall without scour protection, which by default fails more readily than other walls "
            "when overtopped. If empty, the reach is assumed not to be one.",
        ),
        choice(
            "transition_type",
            TRANSITION_TYPES,
            "The kind of transition, which sets the size of its breach. If empty, a transition is assumed to be "
            "`floodwall_levee`.",
        ),
        ident(
            "hydrograph_of",
            "Under storms, the id of another reach whose hydrographs load this one. If empty, the reach needs its own "
            "rows in `hydrographs`.",
            False,
        ),
        real(
            "station",
            "length",
            "The distance along the levee at which the reach begins. It places the reach in the report's profile of "
            "the levee, and has no effect on the risk.",
            label=True,
        ),
        ident(
            "segment_id",
            "The National Levee Database segment that the reach belongs to. A segment's reaches share one default "
            "chance of failure, and all reaches with an empty cell count as one segment.",
            False,
        ),
        Column(
            "geometry",
            "geometry",
            "The line of the reach's crest, written as WKT in a text table. Floods over terrain and HEC-RAS profiles "
            "need it.",
            label=True,
            lines=True,
        ),
        positive(
            "breach_width",
            "length",
            "For floods over terrain: the width of a breach that opens at once, down to the toe, and does not grow. "
            "If empty, the reach's type and material set the size.",
        ),
    ),
    ("system_id", "reach_id"),
    (TO_SYSTEM, TO_SUBBASIN, Link("reaches", ("system_id", "hydrograph_of"), ("system_id", "reach_id"))),
)

ASSUMPTIONS = Table(
    "assumptions",
    "Values in other tables that were assumed and not measured, such as those that an import had to guess. Each is "
    "reported as a default until you change the value in its own table.",
    (
        SYSTEM,
        choice("table_name", ASSUMED_IN, "The table that holds the assumed value.", required=True),
        ident("row_id", "The id of the row that holds the assumed value, such as its `reach_id`."),
        ident("column_name", "The column that holds the assumed value."),
        real("value", "", "The assumed value, in the study's units.", required=True),
        choice(
            "affects",
            ("hazard", "performance", "consequences"),
            "The part of the risk that rests on the assumed value.",
            required=True,
        ),
        text("reason", "Why this value was assumed. The finding repeats the text."),
    ),
    ("system_id", "table_name", "row_id", "column_name"),
)

TABLES = (SYSTEMS, REACHES, ASSUMPTIONS)
