"""The event tree's rates of levels or of grids, turned into the risk and the depths at each structure."""

from itertools import product
from typing import NamedTuple

import numpy as np

from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.contracts.settings import DEPTHS_FEET
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import depth_exceedance
from leveerisk.engine.consequences.depth_exceedance import DepthExceedance, PoolFrequency
from leveerisk.engine.consequences.grid_losses import FloodRates, Inundation, Samples
from leveerisk.engine.consequences.losses import Notice, Time
from leveerisk.engine.consequences.pool_losses import pool_risk
from leveerisk.engine.consequences.structure_risk import StructureRisk
from leveerisk.engine.consequences.structures import Structures
from leveerisk.tasks.consequences.inventory import inventory_of_structures, read_survey
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.inundation.stored import StoredFloods
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

# The order of the four rates in a cell of `grid_rates.lives`.
LIFE_RATE_ORDER = tuple(product((Notice.LONG, Notice.SHORT), (Time.DAY, Time.NIGHT)))


class AssessedStructures(NamedTuple):
    """Some rows of `structures`, with their results in the same order."""

    rows: Rows
    structures: Structures
    risk: StructureRisk
    depths: DepthExceedance
    depth_unknown: Array  # marks those whose risk is zero only because nothing tells how deep they stand


class Pool(NamedTuple):
    """What the earlier stages say of the water in one subbasin."""

    levels: Array
    rates: dict[Notice, Array]  # how often a year each level comes
    frequency: PoolFrequency


def assess_in_pools(case: Case) -> list[AssessedStructures]:
    """The structures of each subbasin whose losses were computed from them."""
    pools = _read_pools(case)
    with_loss_curve = set(case.rows("loss_curves").subbasin_id)
    return [
        _assess_in_pool(case, rows, pools[subbasin_id])
        for subbasin_id, rows in case.rows("structures").groups("subbasin_id")
        if subbasin_id in pools and subbasin_id not in with_loss_curve
    ]


def _read_pools(case: Case) -> dict[str, Pool]:
    losses = dict(case.rows("stage_consequences").groups("subbasin_id"))
    exceedance = dict(case.rows("elevation_exceedance").groups("subbasin_id"))
    flood_levels = dict(case.rows("flood_levels").groups("subbasin_id"))
    pools = {}
    for subbasin_id, row in case.rows("level_rates").groups("subbasin_id"):
        levels = losses[subbasin_id].elevation
        rates = {Notice.LONG: row.warned[0], Notice.SHORT: row.sudden[0]}
        frequency = _read_frequency(levels[0], exceedance.get(subbasin_id), flood_levels[subbasin_id])
        pools[subbasin_id] = Pool(levels, rates, frequency)
    return pools


def _read_frequency(floor: float, exceedance: Rows | None, flood_levels: Rows) -> PoolFrequency:
    return_levels = np.array([flood_levels[f"elevation_{years}"][0] for years in RETURN_PERIODS])
    if exceedance is None:
        return PoolFrequency(floor, np.empty(0), np.empty(0), return_levels)
    return PoolFrequency(floor, exceedance.elevation, exceedance.aep, return_levels)


def _assess_in_pool(case: Case, rows: Rows, pool: Pool) -> AssessedStructures:
    foot, survey = case.settings.foot, read_survey(rows)
    inventory = inventory_of_structures(case, rows)
    risk = pool_risk(inventory, pool.levels / foot, pool.rates, case.settings.consequences.day_weight)
    return AssessedStructures(
        rows,
        inventory.structures,
        risk=risk.where_known(survey.known()),
        depths=depth_exceedance.in_pool(pool.frequency, survey.ground * foot, _chosen_depths(case)),
        depth_unknown=np.isnan(survey.ground),
    )


def assess_in_grids(case: Case) -> AssessedStructures:
    """Each grid counts as a flood with its annual weight, which is what linear losses between grids amount to."""
    rows, floods, rates = case.rows("structures"), _mapped_floods(case), case.rows("grid_rates")
    inventory = inventory_of_structures(case, rows)
    risk = StructureRisk.zero(len(rows))
    for number, samples in enumerate(floods):
        flood_rates = FloodRates(rates.damage[number], lives=dict(zip(LIFE_RATE_ORDER, rates.lives[number])))
        Inundation.from_samples(inventory, samples).add_to(risk, flood_rates)
    depths = depth_exceedance.in_grids(
        [flood.depth for flood in floods],
        case.settings.foot,
        rates.flooding,
        _chosen_depths(case),
        np.array(RETURN_PERIODS),
    )
    return AssessedStructures(
        rows,
        inventory.structures,
        risk=risk.where_known(read_survey(rows).known()),
        depths=depths,
        depth_unknown=np.zeros(len(rows), bool),
    )


def _mapped_floods(case: Case) -> list[Samples]:
    """In the order of `grid_rates`."""
    if not is_over_terrain(case):
        return [Samples._make(layers) for layers in case.rows("grid_samples").records(*Samples._fields)]
    stored = StoredFloods(case)
    points = stored.place(case.rows("structures")).points
    return [stored.samples(point.flood, points) for point in stored.curve_points(case.rows("breach_floods").used)]


def _chosen_depths(case: Case) -> Array:
    """The depths above the ground whose annual chances are wanted, in the study's units."""
    given = case.settings.consequences.depths
    if given is None:
        return np.array(DEPTHS_FEET) * case.settings.foot
    return np.array(given, float)
