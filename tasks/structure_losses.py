"""The structure-losses stage: each structure's share of its system's flood risk, and who bears it."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.contracts.settings import DEPTHS_FEET
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import structures
from leveerisk.engine.consequences.structures import Borne, Inventory
from leveerisk.engine.risk import exceedance
from leveerisk.tasks.consequences import inventory
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage

FACILITIES = {
    "COM6": "hospital",
    "RES6": "nursing home",
    "RES5": "dormitory or jail",
    "GOV2": "emergency services",
    "EDU1": "school",
    "EDU2": "college",
}


def compute(case: Case) -> None:
    rows, result = case.rows("structures"), case.rows("system_results")
    if result.first("method") is None or np.isnan([result.ead_flood[0], result.aall_flood[0]]).all():
        return
    pieces = [_from_grids(case, rows)] if case.rows("grid_rates") else _from_pools(case, rows)
    tracts = [_write(case, *piece) for piece in pieces]
    if tracts:
        _tracts(case, np.concatenate([names for names, _ in tracts]), np.hstack([sums for _, sums in tracts]))
        if case.rows("risk_boxes") or case.rows("loss_curves"):
            case.find(
                "note",
                "structure_risk",
                "the risk of boxes and loss curves belongs to no structure, so the "
                "structures add up to less than the system.",
            )


def _depths(case: Case) -> Array:
    """Above the ground, in the study's units; the first is that of any flooding."""
    given = case.settings.consequences.depths
    return np.array([0.0, *(np.array(DEPTHS_FEET) * case.settings.foot if given is None else given)])


def _from_pools(case: Case, rows: Rows) -> list[tuple[Rows, Inventory, Borne, Array, Array]]:
    tables = {
        name: dict(case.rows(name).groups("subbasin_id"))
        for name in ("level_rates", "stage_consequences", "elevation_exceedance", "flood_levels", "loss_curves")
    }
    foot, pieces = case.settings.foot, []
    for name, own in rows.groups("subbasin_id"):
        if name not in tables["level_rates"] or name in tables["loss_curves"]:
            continue
        found, rates, grid = (
            inventory.of_structures(case, own),
            tables["level_rates"][name],
            tables["stage_consequences"][name].elevation,
        )
        borne = structures.pool_risk(
            found, grid / foot, np.array([rates.warned[0], rates.sudden[0]]), case.settings.consequences.day_weight
        )
        ground, curve = own.ground_elv * foot, tables["elevation_exceedance"].get(name)
        aeps = np.zeros((len(own), len(_depths(case)))) + ground[:, None] * 0
        if curve:
            aeps = np.exp(np.interp(ground[:, None] + _depths(case), curve.elevation, np.log(curve.aep + 1e-300)))
            aeps[aeps < 1e-100] = 0.0
        levels = np.array([tables["flood_levels"][name][f"elevation_{years}"] for years in RETURN_PERIODS])
        pieces.append((own, found, borne, aeps, np.maximum(levels - ground, 0) * (levels > grid[0])))
    return pieces


def _from_grids(case: Case, rows: Rows) -> tuple[Rows, Inventory, Borne, Array, Array]:
    """Each grid counts as a flood with its annual weight, which is what linear losses between grids amount to."""
    found, grids, rates = inventory.of_structures(case, rows), case.rows("grid_samples"), case.rows("grid_rates")
    borne, foot = structures.nothing_borne(len(rows)), case.settings.foot
    for n in range(len(grids)):
        inventory.inundation(found, grids.take(slice(n, n + 1))).add_to(
            borne, rates.damage[n], rates.lives[n].reshape(2, 2)
        )
    aeps, depths = np.empty((len(rows), len(_depths(case)))), np.empty((len(RETURN_PERIODS), len(rows)))
    for first in range(0, len(rows), 2**16):
        part = slice(first, first + 2**16)
        depth = np.array([np.maximum(cell[part], 0) for cell in grids.depth]) * foot
        aeps[part] = np.stack([rates.flooding @ (depth > limit) for limit in _depths(case)], 1)
        order = np.argsort(-depth, 0, kind="stable")
        passed = np.cumsum(rates.flooding[order], 0)
        deepest = np.vstack([np.take_along_axis(depth, order, 0), np.zeros(depth.shape[1])])
        targets = exceedance.rates_of(RETURN_PERIODS, False)
        depths[:, part] = np.take_along_axis(deepest, np.array([(passed < target).sum(0) for target in targets]), 0)
    return rows, found, borne, aeps, depths


def _write(case: Case, rows: Rows, found: Inventory, borne: Borne, aeps: Array, depths: Array) -> tuple[Array, Array]:
    """Write the structures, and return their tracts with the sums for each."""
    placed = 1.0 if case.rows("grid_rates") else rows.ground_elv * 0 + 1
    damage, life = (np.nan if missing else placed for missing in inventory.unknown(rows))
    ead, lives = borne.damage * damage, borne.lives * life
    columns: dict[str, Any] = {
        "aep_flooded": aeps[:, 0],
        "ead": ead,
        "aall": lives.sum(0),
        "individual_risk": np.minimum(borne.individual * placed, 1),
        "aep_depths": aeps[:, 1:],
        "x": rows.x,
        "y": rows.y,
        **{f"depth_{years}": depth for years, depth in zip(RETURN_PERIODS, depths)},
    }
    texts = ("subbasin_id", "fd_id", "occtype")
    case.add("structure_risk", **columns, **{name: rows.arrow(name) for name in texts})
    codes, occtypes = rows.coded("occtype")
    if "facilities" not in case.shared:
        case.shared["facilities"] = np.array([FACILITIES.get(name) for name in occtypes], object)
        case.shared["critical"] = np.array([name in FACILITIES for name in occtypes])
        coded = (
            pc.utf8_slice_codeunits(case.whole("structures")["cbfips"], 0, 11)
            .combine_chunks()
            .dictionary_encode(null_encoding="encode")
        )
        case.shared["tracts"] = (
            coded.indices.to_numpy(),
            np.array([name or "" for name in coded.dictionary.to_pylist()]),
        )
    if (critical := np.flatnonzero(case.shared["critical"][codes] | rows.critical)).size:
        case.add(
            "critical_facilities",
            **{name: values[critical] for name, values in columns.items()},
            **{name: rows.arrow(name).take(critical) for name in texts},
            facility=[kind or "marked critical" for kind in case.shared["facilities"][codes[critical]]],
        )
    tract, names = case.shared["tracts"]
    used, group = np.unique(rows.of(tract), return_inverse=True)
    unknown = [0, 0, 0, *(np.nan if missing else 0 for missing in np.repeat(inventory.unknown(rows), [1, 2]))]
    values = (np.ones(len(rows)), *found.people.sum(1), borne.damage, *borne.lives)
    return names[used], np.array([np.bincount(group, column) + mark for column, mark in zip(values, unknown)])


def _tracts(case: Case, names: Array, sums: Array) -> None:
    tracts, group = np.unique(names, return_inverse=True)
    count, day, night, ead, young, old = (np.bincount(group, row) for row in sums)
    case.add(
        "tract_risk",
        tract=[str(name) or None for name in tracts],
        structures=count,
        people=np.maximum(day, night),
        ead=ead,
        aall=young + old,
        aall_under65=young,
        aall_over65=old,
    )


STAGE = Stage(
    "structure_losses",
    "system_id",
    compute,
    reads=(
        "systems",
        "structures",
        "damage_curves",
        "fatality_curve",
        "grid_samples",
        "loss_curves",
        "risk_boxes",
        "stage_consequences",
        "system_results",
        "level_rates",
        "grid_rates",
        "elevation_exceedance",
        "flood_levels",
    ),
    writes=("structure_risk", "critical_facilities", "tract_risk"),
    settings=("consequences", "evacuation"),
    when=("structures",),
    enabled=lambda settings: settings.consequences.structure_risk,
)
