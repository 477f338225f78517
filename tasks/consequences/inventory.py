"""Rows of `structures`, or screening totals, as the engine's inventory."""

from typing import Any

import numpy as np

from leveerisk.contracts.findings import counted
from leveerisk.contracts.stages.ingest import NO_DATA
from leveerisk.contracts.study.consequences import PEOPLE_COLUMNS, VALUE_COLUMNS
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import depth_curves, structures
from leveerisk.engine.consequences.structures import Evacuation, Inundation, Inventory
from leveerisk.readers.sources import plain
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

EVACUATED_SHARE = 0.8
SCREENING_TYPE, SCREENING_FLOOR_FEET, SCREENING_SLICES = "RES1-1SNB", 1.5, 50
SETTINGS = (
    "evacuation",
    *(
        f"consequences.{key}"
        for key in ("life_loss", "evacuated_share", "price_index", "curve_storeys", "wood_anchored")
    ),
)
NEVER_WET = 1e6  # ft; the ground of a structure that has none


def evacuation(case: Case) -> Evacuation | float:
    system, rules = case.rows("systems"), case.settings.evacuation
    if case.settings.consequences.life_loss == "simple":
        share = system.first("evacuated_share", case.settings.consequences.evacuated_share)
        return EVACUATED_SHARE if share is None else float(share)
    gained = system.first("extra_notice_hours", 0.0) - rules.issue_delay_hours
    prior = min(rules.notice_prior_hours, rules.notice_overtopping_hours)
    return Evacuation(
        (rules.notice_overtopping_hours + gained, prior + gained),
        (rules.warning_day_hours, rules.warning_night_hours),
        rules.mobilisation_hours,
        rules.over65_factor,
        rules.disabled_factor,
        rules.travel_hours,
        rules.compliance,
        rules.storey_feet,
        rules.submerged_feet,
        rules.submerged_disabled_feet,
    )


def _rules(case: Case, occtypes: Array) -> dict[str, Any]:
    """The curves are built once for each batch."""
    key = ("curves", *occtypes)
    if key not in case.shared:
        foot, spelled = case.settings.foot, {plain(name): name for name in occtypes}
        own = {
            (spelled.get(plain(occtype), occtype), part): (rows.depth / foot, np.maximum.accumulate(rows.damage_ratio))
            for occtype, parts in case.rows("damage_curves").groups("occtype")
            for part, rows in parts.groups("part")
        }
        rates = case.rows("fatality_curve")
        case.shared[key] = {
            "curves": structures.damage_curves(list(occtypes), own),
            "fatality": depth_curves.curve_set([(rates.depth / foot, rates.rate)])
            if rates
            else structures.default_fatality(),
            "curve_storeys": case.settings.consequences.curve_storeys,
        }
    return case.shared[key] | {"evacuation": evacuation(case)}


def _known(*columns: Array) -> Array:
    stacked = np.array(columns)
    stacked[np.isnan(stacked)] = 0.0
    return stacked


def of_structures(case: Case, rows: Rows) -> Inventory:
    occupancy, occtypes = rows.coded("occtype")
    kind, kinds = rows.coded("bldgtype")
    light = np.array(
        [(name or "W")[0].upper() in ("H" if case.settings.consequences.wood_anchored else "WH") for name in kinds]
    )
    ground = np.where(np.isnan(rows.ground_elv), NEVER_WET, rows.ground_elv)
    return Inventory(
        ground=ground,
        floor=ground + _known(rows.found_ht)[0],
        storeys=np.fmax(rows.num_story, 1.0),
        occupancy=occupancy,
        value=_known(*(rows[name] for name in VALUE_COLUMNS)) * case.settings.consequences.price_index,
        people=_known(*(rows[name] for name in PEOPLE_COLUMNS)).reshape(2, 2, -1),
        disabled=_known(rows.u65disable, rows.o65disable),
        collapse_limit=np.where(light, structures.COLLAPSE_UNANCHORED, structures.COLLAPSE_ANCHORED)[kind],
        **_rules(case, occtypes),
    )


def of_totals(case: Case, low: float, high: float, people: float, value: float) -> Inventory:
    """People and value spread evenly over ground from `low` to `high` feet, all of it damaged as a one-storey house."""
    count = SCREENING_SLICES
    ground, even, none = (
        low + (high - low) * (np.arange(count) + 0.5) / count,
        np.full(count, 1 / count),
        np.zeros(count),
    )
    rules = _rules(case, np.array([SCREENING_TYPE], object))
    rules["curves"] = rules["curves"]._replace(house=np.zeros(1, bool))  # the total includes the contents already
    return Inventory(
        ground=ground,
        floor=ground + SCREENING_FLOOR_FEET,
        storeys=none + 1,
        occupancy=np.zeros(count, np.int64),
        value=np.array([even * np.nan_to_num(value) * case.settings.consequences.price_index, none, none]),
        people=np.array([[even, none]] * 2) * np.nan_to_num(people),
        disabled=np.array([none, none]),
        collapse_limit=none + np.inf,
        **rules,
    )


def inundation(inventory: Inventory, grid: Rows) -> Inundation:
    """Where a grid has no depth the structure is dry; where it has no arrival time the water is there at once."""
    depth, velocity, arrival = (
        None if cell is None else np.maximum(cell, 0) for cell in (grid.depth[0], grid.velocity[0], grid.arrival[0])
    )
    assert depth is not None
    return Inundation(inventory, depth, velocity, 0.0 if arrival is None else arrival)


def unknown(rows: Rows) -> tuple[bool, bool]:
    """Whether these structures say nothing of damage, and nothing of people."""
    damage, life = (all(np.isnan(rows[name]).all() for name in names) for names in (VALUE_COLUMNS, PEOPLE_COLUMNS))
    return damage, life


def remark(case: Case, rows: Rows, gridded: bool) -> None:
    """Say what stands in for the cells that these structures lack."""
    effects = {
        "found_ht": "their first floor is put at the ground",
        "num_story": "they count as one storey",
        **dict.fromkeys((*VALUE_COLUMNS, *PEOPLE_COLUMNS), "it adds nothing to the losses"),
    }
    if case.settings.consequences.life_loss == "warning":
        effects |= dict.fromkeys(("u65disable", "o65disable"), "nobody in them counts as disabled")
    for name, effect in effects.items():
        if count := np.count_nonzero(np.isnan(rows[name])):
            case.find(
                "default", "structures", f"{name} is missing for {count:,} of {len(rows):,} structures, so {effect}."
            )
    if not gridded and (lost := np.isnan(rows.ground_elv)).any():
        case.find(
            "warning",
            "structures",
            f"{counted(int(lost.sum()), 'structure')} worth {worth(rows, lost):,.0f} "
            "without a ground_elv will never flood here. Give it, or a `terrain` model under [tables].",
        )
    if (tall := rows.num_story > 110).any():
        case.find(
            "warning",
            "structures",
            f"{counted(int(tall.sum()), 'structure')} worth {worth(rows, tall):,.0f} "
            "with more storeys than any real building will get too little damage from the built-in curves.",
        )


def worth(rows: Rows, which: Array | slice) -> float:
    return float(sum(np.nansum(rows[name][which]) for name in VALUE_COLUMNS))


def coverage(depth: Array) -> dict[str, int]:
    return {
        "wet": int((depth > 0).sum()),
        "dry": int((depth == 0).sum()),
        "no_data": int((depth == NO_DATA).sum()),
        "outside": int((depth < NO_DATA).sum()),
    }
