"""The settings and tables that belong to a whole study. Each method gets a study of its own for them."""

from typing import NamedTuple

import pyarrow as pa
import tomli_w

from leveerisk.contracts.settings import Settings
from leveerisk.tasks.dataflow import STAGES
from tests.contracts.every_input import running
from tests.contracts.every_input.parts.shared import GATE, PUMP, RAIN, meadow
from tests.contracts.every_input.systems import (
    METHODS,
    STORMS,
    SYSTEM_UNDER,
    TERRAIN_FILE,
    loss_curve,
    reach,
    rows,
    storage_curve,
    with_parts,
)

# A value other than the default for every key. Each is then put back to its default, alone.
GIVEN = {
    "risk": {"integration": "intervals", "tail": "extend"},
    "basin": {
        **{"surge_log_sd": 0.1, "still_water": 2, "pump_share": 0.5},
        **{"weir_errors": "by_reach", "weir_cov": 0.4},
    },
    "inundation": {"manning_n": 0.2, "cell_size": 7000, "edge": "open"},
    "consequences": {
        **{"evacuated_share": 0.5, "day_weight": 0.9, "price_index": 2},
        **{"curve_storeys": 1, "wood_anchored": True, "depths": [2]},
    },
    "evacuation": {
        **{"notice_overtopping_hours": 5, "notice_prior_hours": 4, "issue_delay_hours": 0.5, "travel_hours": 1},
        **{"warning_day_hours": 2, "warning_night_hours": 3, "mobilisation_hours": 1, "compliance": 0.7},
        **{"over65_factor": 2, "disabled_factor": 3, "storey_feet": 3, "submerged_feet": 6},
        **{"submerged_disabled_feet": 3, "attic_feet": 2, "way_up_share": 0.5, "roof_share": 0.5},
        **{"notice_overtopping_spread": 0.1, "notice_prior_spread": 0.1},
    },
    "uncertainty": {
        **{"seed": 2, "default_fragility_log_sd": 2, "damage_log_sd": 0.5, "floor_sd_feet": 1},
        **{"evacuation_log_sd": 1, "fatality_log_sd": 1, "curve_damage_log_sd": 1, "curve_life_loss_log_sd": 1},
        **{"storm_rate_log_sd": 1},
    },
    "economics": {"discount_rate": 0.05, "years": 20, "base_year": 2030},
    "budget": {"amount": 2e6},
    "priorities": {
        **{"overtopping_aep_low": 0.001, "overtopping_aep_high": 0.1, "accredited_aep_high": 0.005},
        **{"provisional_aep_high": 0.01, "height_low_feet": 5, "height_high_feet": 20},
    },
}

TABLES = {
    "storms": STORMS,
    "damage_curves": rows({"occtype": "*", "part": "structure"}, "depth damage_ratio", (0, 0), (10, 0.7)),
    "fatality_curve": rows({}, "depth rate", (0, 0), (10, 0.02)),
    "evacuation_curves": [{"preparedness": "typical", "step": "hearing", "time": "day", "hours": 9, "share": 0.9}],
    "vulnerability": [{"tract": "06001000100", "index": 0.5}],
}
TABLE_CHANGES = {
    "storms": {"rate": 0.02},
    "damage_curves": {"depth": 14, "damage_ratio": 0.9, "part": "vehicles"},
    "fatality_curve": {"depth": 14, "rate": 0.05},
    "evacuation_curves": {"preparedness": "low", "step": "leaving", "time": "night", "hours": 30, "share": 0.5},
    "vulnerability": {"index": 0.9},
}

DECISIONS = {
    "alternatives": [{"alternative_id": "berm", "action": "strengthen_mode", "amount": 0.1, "cost": 1e3}],
    "scenarios": [{"scenario_id": "future", "year": 2075, "change": "growth", "amount": 2}],
}
# Pumps, and enough closures around two linked subbasins that their states are sampled.
LINKED = meadow() | {
    "reaches": [reach("west"), reach("east", subbasin_id="meadow")],
    "storage_curves": storage_curve("meadow"),
    "loss_curves": loss_curve("meadow"),
    "sills": [{"subbasin_id": "town", "neighbour_id": "meadow", "elevation": 14}],
    "closures": [GATE | {"closure_id": f"road {n}", "width": 10 + n, "p_open": 0.2} for n in range(5)],
    "pumps": [PUMP],
    "rainfall": [RAIN | {"duration_hours": 24}],
}


class Variant(NamedTuple):
    switches: dict[str, dict[str, object]]  # the keys that turn others on or off
    parts: tuple = ()
    methods: tuple[str, ...] = tuple(METHODS)
    sections: tuple[str, ...] = tuple(GIVEN)


VARIANTS = {
    "simple": Variant({"consequences": {"structure_risk": False}}),
    "in detail": Variant(
        {"consequences": {"life_loss": "warning"}, "uncertainty": {"realizations": 8}},
    ),
    "by zones": Variant({"consequences": {"life_loss": "jonkman"}}, sections=("consequences", "evacuation")),
    "with decisions": Variant({"economics": {"scenario": "future"}}, (DECISIONS,), sections=("economics", "budget")),
    "linked": Variant({}, (LINKED,), methods=("tree", "storms"), sections=("basin",)),
    "over terrain": Variant({}, ({},), methods=("terrain",), sections=("inundation",)),
    "few states": Variant({"basin": {"states": 1024}}, (LINKED,), methods=("tree", "storms", "grids"), sections=()),
}


def study(folder, method, variant):
    """The method's study under a variant, computed, and the keys that it gives."""
    given = {section: GIVEN[section] for section in variant.sections}
    given |= {section: given.get(section, {}) | keys for section, keys in variant.switches.items()}
    tables = _named(with_parts(SYSTEM_UNDER[method], *variant.parts), "levee")
    run = _computed(folder, tables | TABLES, tomli_w.dumps(given) + TERRAIN_FILE * (method == "terrain"))
    return run, [f"{section}.{name}" for section, names in given.items() for name in names]


def pair(folder, method, flood_groups):
    """Two like systems in these flood groups, computed."""
    left, right = (
        _named(with_parts(METHODS[method], {"systems": [{"flood_group": group}]}), side)
        for side, group in zip(("left", "right"), flood_groups)
    )
    tables = {table: left[table] + right[table] * (table != "hazard_curves") for table in left}
    return _computed(folder, tables | {"storms": STORMS}, "")


def _named(system, system_id):
    named = {table: [row | {"system_id": system_id} for row in of_table] for table, of_table in system.items()}
    for structure in named.get("structures", ()):
        structure["fd_id"] += f" {system_id}"
    return named | {table: system[table] for table in system.keys() & {"hazard_curves"}}


def _computed(folder, tables, settings):
    run = running.ingest(folder, tables, settings)
    for stage in STAGES:
        run.compute(stage)
    return run


def at_default(run, *keys):
    settings = run.settings.model_dump()
    for key in keys:
        section, name = key.split(".")
        del settings[section][name]
    return run.but(Settings(**settings))


def with_last_cell(run, table, column, value):
    cells = run.tables[table].to_pylist()
    cells[-1][column] = value
    return run.but(**{table: pa.Table.from_pylist(cells, run.tables[table].schema)})


def differs(run, other, but_for=()):
    """Compute the other run as far as the first stage whose results differ, in a table besides those given."""
    for stage in STAGES:
        other.compute(stage)
        ours, theirs = run.results_of(stage), other.results_of(stage)
        if any(ours.get(table) != theirs.get(table) for table in {*ours, *theirs}.difference(but_for)):
            return True
    return False
