"""What an empty cell stands for. The stages report the values that they fill in themselves, such as a reach's toe."""

from leveerisk.readers.rules.effects.conditions import (
    COUNTS_ON_FLOOD_FIGHT,
    HAS_CLOSURE_MODES,
    HAS_FLOODS,
    HAS_PUMPS,
    HAS_RAIN,
    MODES_ARE_COMBINED,
    MODES_ARE_CORRELATED,
    MODES_ARE_JOINT,
    STORAGE_IS_ESTIMATED,
)
from leveerisk.readers.rules.effects.forms import Assumed, MeansNone
from leveerisk.readers.rules.effects.unused_hazards import FITS_OF_FLOW, HAS_RATING, RATING_HAS_ERROR
from leveerisk.readers.rules.rule import has

LOSSES = {"life_loss": "life loss", "damage": "damage"}
CURVE_IDS = {"consequence_curves": "mode_id", "loss_curves": "subbasin_id"}


def _empty_losses(table: str, column: str) -> list[Assumed]:
    curve = CURVE_IDS[table]
    given_elsewhere = has(table, also=f"o.{curve} IS NOT DISTINCT FROM t.{curve} AND o.{column} IS NOT NULL")
    return [
        Assumed(table, column, given_elsewhere, "it is read off the curve's other points."),
        Assumed(table, column, f"NOT {given_elsewhere}", f"that {LOSSES[column]} is unknown.", severity="note"),
    ]


ASSUMED = [
    Assumed(
        "ratings",
        "stage_sd",
        f"with_draws AND h.fit IN {FITS_OF_FLOW} AND NOT {RATING_HAS_ERROR} "
        f"AND NOT {has('hazards', 'hazard_id', also='o.rating_sd IS NOT NULL')}",
        "the draws take the rating as exact. Give it, or hazards.rating_sd.",
    ),
    Assumed(
        "systems",
        "combination",
        f"{MODES_ARE_COMBINED} AND NOT ({HAS_CLOSURE_MODES})",
        "the modes compete: the first to fail sets the loss.",
    ),
    Assumed(
        "systems", "combination", HAS_CLOSURE_MODES, "the modes are joint, so that an open closure hides no breach."
    ),
    Assumed(
        "systems",
        "inundation",
        f"s.in_pools AND has_terrain AND {has('reaches', also='o.geometry IS NOT NULL')}",
        "each subbasin fills as a level pool, although the study has a terrain and the reaches' lines.",
        severity="note",
    ),
    Assumed(
        "reaches",
        "weir_coefficient",
        "s.over_terrain",
        "it is IPET's: 2.6 for a levee and 3.0 otherwise, in feet.",
        severity="note",
    ),
    Assumed(
        "reaches",
        "transition_type",
        "s.over_terrain AND t.reach_type = 'transition' AND t.breach_width IS NULL",
        "it breaches as a floodwall_levee.",
    ),
    Assumed("reaches", "reach_type", "s.over_terrain AND NOT r.default_modes", "it breaches as a levee."),
    Assumed(
        "systems",
        "joint_rule",
        f"{MODES_ARE_COMBINED} AND {MODES_ARE_JOINT}",
        "modes that fail together lose the largest of their losses.",
    ),
    Assumed("systems", "people", "s.from_totals", "the life loss is unknown.", severity="note"),
    Assumed("systems", "property_value", "s.from_totals", "the damage is unknown.", severity="note"),
    Assumed(
        "reaches",
        "toe_elevation",
        "s.hazard_is_drawn AND r.is_lowest AND NOT r.screening_curves",
        "the hazard curve is drawn as if the toe lay 10 ft below the crest.",
    ),
    Assumed(
        "reaches",
        "toe_elevation",
        f"{HAS_FLOODS} AND r.lognormal",
        "its lognormal capacity is counted from the datum's zero, and changes with the datum. Give the toe.",
        severity="warning",
    ),
    Assumed(
        "reaches",
        "toe_elevation",
        "s.method = 'event_tree' AND NOT r.screening_curves",
        "each flood rises from the hazard's lowest stage, and not from a toe below that.",
        severity="note",
    ),
    Assumed("failure_modes", "fragility", "m.source = 'normal'", "the capacity is normal, and not lognormal.", "note"),
    Assumed("failure_modes", "fragility", "m.source = 'uniform'", "the density is uniform, and not quadratic.", "note"),
    Assumed("failure_modes", "origin_flow", "m.source = 'quadratic'", "the density starts at the lowest failure flow."),
    Assumed(
        "failure_records",
        "estimate",
        has("failure_modes", "record_id"),
        "modes take the posterior mean of its rates, and not the bare ratio.",
    ),
    Assumed(
        "subbasins",
        "breach",
        "s.in_pools",
        "a breach fills the subbasin to the outside peak. For a large one, consider volume_limited.",
        study_wide=True,
    ),
    Assumed(
        "subbasins",
        "area",
        f"""s.in_pools AND t.geometry IS NULL AND s.from_totals AND s.several_subbasins
            AND NOT ({STORAGE_IS_ESTIMATED})""",
        "the system's totals are shared equally among its subbasins.",
    ),
    Assumed(
        "inundation_grids",
        "nodata",
        "s.method = 'grids' AND t.water_surface IS NULL",
        "a no-data cell counts as dry, with a warning.",
        "note",
    ),
    *(assumed for table in CURVE_IDS for column in LOSSES for assumed in _empty_losses(table, column)),
    *(
        Assumed("risk_boxes", f"{column}_low", "true", f"the system's {loss} is unknown.", severity="note")
        for column, loss in LOSSES.items()
    ),
    Assumed(
        "hazards",
        "distribution",
        "true",
        "peak flows are fitted by log_pearson3, and a record of stages alone by gev.",
        severity="note",
    ),
    Assumed("designs", "resistance", "true", "the chance of failure is spread uniformly."),
    Assumed("designs", "origin_flow", "t.resistance = 'quadratic'", "the density starts at the lowest failure flow."),
    Assumed("alternatives", "amount", "t.action = 'fix_closure'", "the closure is assumed never to stay open again."),
    Assumed(
        "alternatives",
        "cost",
        f"""{has("alternatives", "system_id", "alternative_id", also="o.annual_cost IS NOT NULL")}
            AND NOT {has("alternatives", "system_id", "alternative_id", also="o.cost IS NOT NULL")}""",
        "the alternative is assumed to need no capital.",
    ),
]

MEANS_NONE = [
    MeansNone("systems", ("mode_correlation",), MODES_ARE_CORRELATED),
    MeansNone("systems", ("no_flood_fight",), COUNTS_ON_FLOOD_FIGHT),
    MeansNone("systems", ("base_flood_elevation",), "s.hazard_is_drawn"),
    MeansNone("systems", ("flood_group",), "s.on_river"),
    MeansNone("systems", ("evacuated_share",), "s.from_inventory AND NOT by_warning"),
    MeansNone("systems", ("extra_notice_hours",), "s.from_inventory AND by_warning"),
    MeansNone("evacuation_curves", ("preparedness", "time"), "by_warning"),
    MeansNone("systems", ("record_id", "length"), "EXISTS (FROM failure_records)"),
    MeansNone("reaches", ("stage_offset",), "s.on_river OR t.hydrograph_of IS NOT NULL"),
    MeansNone("hazard_curves", ("stage_p05", "stage_p95"), "with_draws"),
    MeansNone("hazards", ("regional_skew", "low_outlier_threshold"), "h.fit = 'flow_peaks'"),
    MeansNone("hazards", ("prior_years",), "h.fit = 'poisson_exponential'"),
    MeansNone("hazards", ("gauge_datum", "rating_sd"), f"h.fit IN {FITS_OF_FLOW} AND {HAS_RATING}"),
    MeansNone("ratings", ("zero_flow_stage", "stage_sd")),
    MeansNone("peaks", ("codes", "highest_since"), "h.fit = 'flow_peaks'"),
    MeansNone("peaks", ("codes", "stage_codes", "highest_stage", "highest_stage_codes"), "h.fit = 'stage_peaks'"),
    MeansNone("rainfall", ("volume_sd",), "s.under_storms"),
    MeansNone("runup", ("volume_sd",), "s.under_storms"),
    MeansNone("failure_modes", ("section_length", "survived_stage")),
    MeansNone("failure_modes", ("condition",), "m.source = 'observed'"),
    MeansNone("failure_modes", ("log_odds_sd",), "with_draws"),
    MeansNone("event_nodes", ("intervention",)),
    MeansNone("event_nodes", ("probability_low", "probability_high"), "with_draws"),
    MeansNone("closures", ("correlated_with",), has("closures", also="o.closure_id <> t.closure_id")),
    MeansNone("pumps", ("backflow_elevation", "backflow_width"), "s.in_pools"),
    MeansNone("subbasins", ("design_rain",), f"{HAS_RAIN} AND {HAS_PUMPS}"),
    MeansNone("structures", ("cbfips", "critical"), "s.from_structures AND by_structure"),
    MeansNone("alternatives", ("annual_cost",)),
    MeansNone("alternatives", ("below_elevation",), "t.action IN ('raise_structures', 'buy_out')"),
    MeansNone("design_costs", ("unprotected_damage",)),
]
