"""Which systems each key of study.toml has an effect on. A key that is left at its default is never reported."""

from leveerisk.contracts.settings import Evacuation, Inundation, Uncertainty
from leveerisk.readers.rules.effects.forms import UnusedSettings
from leveerisk.readers.rules.rule import has

# Totals stand for able people under 65 in houses of one storey.
NEED_STRUCTURES = ("over65_factor", "disabled_factor", "submerged_disabled_feet")
NEEDS_WARNING = 'only with consequences.life_loss = "warning"'
ONLY_DRAWN = ("notice_overtopping_spread", "notice_prior_spread")
OVERTOPPING_HAS_GRIDS = " OR ".join(
    [
        has("failure_modes", also="o.category = 'overtopping'"),
        has("reach_facts", also="o.screening_curves"),
        has("inundation_grids", also="coalesce(o.mode_id, 'no_levee') = 'no_levee'"),
    ]
)
# The keys that a curve of `evacuation_curves` takes the place of, with the condition on that curve.
REPLACED_BY_CURVE = {
    "warning_day_hours": "c.step = 'hearing' AND c.time IS DISTINCT FROM 'night'",
    "warning_night_hours": "c.step = 'hearing' AND c.time IS DISTINCT FROM 'day'",
    "mobilisation_hours": "c.step = 'leaving'",
    "compliance": "c.step = 'leaving'",
}
# How the keys begin that also shape the range of a system that is not assessed or only screened. Those of
# [priorities] itself are reported by the portfolio stage, since only a run can tell what is known of such systems.
SHAPE_RANGES = (
    "evacuation.",
    "consequences.life_loss",
    "consequences.evacuated_share",
    "consequences.day_weight",
    "consequences.price_index",
)


def _keys(section: str, *names: str) -> tuple[str, ...]:
    return tuple(f"{section}.{name}" for name in names)


UNUSED = [
    UnusedSettings(_keys("risk", "integration", "tail"), "on_river", "only under a hazard curve"),
    UnusedSettings(_keys("basin", "surge_log_sd"), "under_storms", "only under storms"),
    UnusedSettings(
        _keys("basin", "still_water"), "under_storms AND surge_varies", "only under storms whose surge varies"
    ),
    UnusedSettings(_keys("basin", "weir_cov", "states"), "in_pools", "only in an event tree"),
    UnusedSettings(
        _keys("basin", "weir_errors"),
        "in_pools AND several_reaches AND weirs_vary",
        "only in an event tree of several reaches whose weir coefficients vary",
    ),
    UnusedSettings(
        _keys("basin", "pump_share"),
        f"under_storms AND {has('pumps')} AND {has('rainfall')}",
        "only where pumps remove a storm's rain",
        for_every_system=False,
    ),
    UnusedSettings(
        _keys("inundation", *Inundation.model_fields),
        "over_terrain",
        "only for a system whose inundation is terrain",
        for_every_system=False,
    ),
    UnusedSettings(
        _keys("consequences", "life_loss", "price_index"),
        "from_inventory",
        "only where losses are computed from structures or totals",
    ),
    UnusedSettings(
        _keys("consequences", "evacuated_share"),
        "from_inventory AND NOT by_warning AND evacuated_share IS NULL",
        'only where life loss is computed from structures or totals by "simple" or "jonkman", and the system gives no '
        "share of its own",
        compared=True,
    ),
    UnusedSettings(
        _keys("consequences", "day_weight"),
        "from_structures OR (from_totals AND by_warning)",
        "only where life loss is computed by day and by night",
        compared=True,
    ),
    UnusedSettings(
        _keys("consequences", "curve_storeys", "structure_risk"),
        "from_structures",
        "only where losses are computed from structures",
        for_every_system=False,
    ),
    UnusedSettings(
        _keys("consequences", "depths"),
        "from_structures AND by_structure",
        "only where each structure's risk is computed",
        for_every_system=False,
    ),
    UnusedSettings(
        _keys("consequences", "wood_anchored"),
        f"from_structures AND (over_terrain OR {has('inundation_grids', also='o.velocity IS NOT NULL')})",
        "only where a velocity grid or a simulated flood can make buildings collapse",
    ),
    UnusedSettings(
        _keys("evacuation", *(name for name in Evacuation.model_fields if name not in NEED_STRUCTURES)),
        "by_warning AND from_inventory",
        f"{NEEDS_WARNING}, where losses are computed from structures or totals",
        compared=True,
    ),
    UnusedSettings(
        _keys("evacuation", "notice_overtopping_hours", "notice_overtopping_spread"),
        f"NOT (by_warning AND from_inventory) OR in_pools OR over_terrain OR {OVERTOPPING_HAS_GRIDS}",
        "only where water comes over the crest: with an overtopping mode, or with grids for no breach",
    ),
    UnusedSettings(
        _keys("evacuation", *ONLY_DRAWN),
        "with_draws OR NOT (by_warning AND from_inventory)",
        "only in draws, which uncertainty.realizations asks for",
    ),
    *(
        UnusedSettings(
            _keys("evacuation", name),
            f"""NOT (by_warning AND from_inventory) OR NOT EXISTS (
                FROM evacuation_curves c WHERE {curve} AND (c.preparedness = t.preparedness) IS NOT FALSE)""",
            "only where no curve of evacuation_curves takes its place",
        )
        for name, curve in REPLACED_BY_CURVE.items()
    ),
    UnusedSettings(
        _keys("evacuation", *NEED_STRUCTURES),
        "by_warning AND from_structures",
        f"{NEEDS_WARNING}, where losses are computed from structures",
        compared=True,
    ),
    UnusedSettings(
        _keys("uncertainty", *(name for name in Uncertainty.model_fields if name != "realizations")),
        "with_draws",
        "only in draws, which uncertainty.realizations asks for",
    ),
    UnusedSettings(
        _keys("uncertainty", "default_fragility_log_sd"),
        f"NOT with_draws OR (method <> 'boxes' AND {has('reach_facts', also='o.default_spread')})",
        "only for default fragilities. Your own modes take log_odds_sd",
    ),
    UnusedSettings(
        _keys("uncertainty", "damage_log_sd", "evacuation_log_sd", "fatality_log_sd"),
        "NOT with_draws OR from_inventory",
        "only where losses are computed from structures or totals",
    ),
    UnusedSettings(
        _keys("uncertainty", "floor_sd_feet"),
        "NOT with_draws OR (from_inventory AND in_pools)",
        "only in an event tree whose losses are computed from structures or totals",
    ),
    UnusedSettings(
        _keys("uncertainty", "curve_damage_log_sd", "curve_life_loss_log_sd"),
        f"NOT with_draws OR (method <> 'boxes' AND NOT from_inventory) OR (in_pools AND {has('loss_curves')})",
        "only where losses are given as curves",
    ),
    UnusedSettings(_keys("uncertainty", "storm_rate_log_sd"), "NOT with_draws OR under_storms", "only under storms"),
    UnusedSettings(
        (*_keys("economics", "discount_rate", "years"), "budget.amount"),
        has("alternatives"),
        "only for alternatives",
        for_every_system=False,
    ),
    UnusedSettings(_keys("economics", "base_year"), has("scenarios"), "only in a scenario", for_every_system=False),
    UnusedSettings(
        _keys("economics", "scenario"),
        f"{has('alternatives')} AND {has('scenarios', also='o.scenario_id = valued_under')}",
        "only for the alternatives of a system that the scenario changes",
        for_every_system=False,
    ),
]
