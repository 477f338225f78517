"""Rows of `structures`, or a system's totals, with the study's curves and settings, as the engine's inventory."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import collapse, damage, structures
from leveerisk.engine.consequences.depth_curves import DepthCurve
from leveerisk.engine.consequences.grid_losses import Inundation, Samples
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.structures import AgeGroup, Structures, Survey, Totals, Values
from leveerisk.readers.sources import plain
from leveerisk.tasks.consequences import life_loss
from leveerisk.tasks.consequences.life_loss import life_loss_method
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

# The keys of study.toml on which an inventory depends.
SETTINGS = (
    *life_loss.SETTINGS,
    "consequences.price_index",
    "consequences.curve_storeys",
    "consequences.wood_anchored",
)


def read_survey(rows: Rows) -> Survey:
    """These rows of `structures` as they are given, with levels in feet."""
    return rows.derived(_survey)


def _survey(rows: Rows) -> Survey:
    return Survey(
        ground=rows.ground_elv,
        foundation_height=rows.found_ht,
        storeys=rows.num_story,
        value=Values(structure=rows.val_struct, contents=rows.val_cont, vehicles=rows.val_vehic),
        under65=AgeGroup(over65=False, day=rows.pop2pmu65, night=rows.pop2amu65, disabled_share=rows.u65disable),
        over65=AgeGroup(over65=True, day=rows.pop2pmo65, night=rows.pop2amo65, disabled_share=rows.o65disable),
    )


def inventory_of_structures(case: Case, rows: Rows) -> Inventory:
    """The inventory of these rows of `structures`, in their order."""
    settings = case.settings.consequences
    assets = rows.derived(_assets, _curve_choice(case), settings.price_index, settings.wood_anchored)
    return Inventory(assets.structures, assets.damage_curves, life_loss_method(case), assets.parts)


class _Assets(NamedTuple):
    """An inventory without its method of life loss."""

    structures: Structures
    damage_curves: damage.DamageCurves
    parts: list[damage.PartAtRisk]


def _assets(rows: Rows, choice: "_CurveChoice", price_index: float, wood_anchored: bool) -> _Assets:
    occupancy, occtypes = rows.coded("occtype")
    limits = collapse.collapse_limits(_building_types(rows), rows.num_story, wood_anchored)
    surveyed = structures.from_survey(read_survey(rows), occupancy, limits, price_index)
    curves = choice.of(occtypes)
    return _Assets(surveyed, curves, damage.parts_at_risk(surveyed, curves))


def _building_types(rows: Rows) -> Array:
    """As given, or else by occupancy."""
    by_name, by_occupancy = rows.of_batch.derived(_types_of_names)
    given = by_name[rows.coded("bldgtype")[0]]
    return np.where(given == "", by_occupancy[rows.coded("occtype")[0]], given)


def _types_of_names(rows: Rows) -> tuple[Array, Array]:
    """The type that each `bldgtype` and each `occtype` of a batch stands for."""
    return (
        np.array([collapse.building_type(name) or "" for name in rows.coded("bldgtype")[1]], str),
        np.array([collapse.type_by_occupancy(name) for name in rows.coded("occtype")[1]], str),
    )


def contents_by_structure(case: Case, rows: Rows) -> Array:
    """Marks the rows of `structures` whose contents loss is a share of the value of the structure."""
    occupancy, occtypes = rows.coded("occtype")
    return _curve_choice(case).of(occtypes).contents_by_structure[occupancy]


def takes_built_in_curve(case: Case, rows: Rows) -> Array:
    """Marks the rows of `structures` for whose occupancy the study gives no damage curve at all."""
    occupancy, occtypes = rows.coded("occtype")
    curves = _curve_choice(case).of(occtypes)
    return (curves.structure.is_built_in & curves.contents.is_built_in & curves.vehicles.is_built_in)[occupancy]


def inventory_of_totals(case: Case, subbasin: Rows, totals: Totals) -> Inventory:
    """The inventory that stands for these totals on the ground of one row of `subbasins`."""
    foot = case.settings.foot
    slices = structures.from_totals(
        totals,
        ground_low=subbasin.ground_low[0] / foot,
        ground_high=subbasin.ground_high[0] / foot,
        price_index=case.settings.consequences.price_index,
    )
    return Inventory(slices, curves_for_totals(case), life_loss_method(case))


def curves_for_totals(case: Case) -> damage.DamageCurves:
    """The damage curves of the house that stands for a system's totals."""
    return _curve_choice(case).of([structures.SCREENING_OCCUPANCY]).for_totals()


def read_inundation(inventory: Inventory, grids: Rows, number: int) -> Inundation:
    """The flood in the row of `grid_samples` with this number."""
    return Inundation.from_samples(inventory, Samples._make(grids[layer][number] for layer in Samples._fields))


class _CurveChoice(NamedTuple):
    """What decides the damage curves of each occupancy type."""

    given: Rows  # of `damage_curves`
    foot: float
    curve_storeys: float

    def of(self, occtypes: Iterable[str]) -> damage.DamageCurves:
        """They are the same for every system, so they are built once for each batch."""
        return self.given.derived(_damage_curves, tuple(occtypes), self.foot, self.curve_storeys)


def _curve_choice(case: Case) -> _CurveChoice:
    return _CurveChoice(case.rows("damage_curves"), case.settings.foot, case.settings.consequences.curve_storeys)


def _damage_curves(given: Rows, occtypes: tuple[str, ...], foot: float, curve_storeys: float) -> damage.DamageCurves:
    return damage.damage_curves(list(occtypes), _study_curves(given, occtypes, foot), curve_storeys)


def _study_curves(given: Rows, occtypes: tuple[str, ...], foot: float) -> damage.StudyCurves:
    """The rows of `damage_curves` in feet, under the spelling that the structures have for each occupancy type."""
    spelling = {plain(occtype): occtype for occtype in occtypes}
    curves = {}
    for as_written, of_occtype in given.groups("occtype"):
        occtype = spelling.get(plain(as_written), as_written)
        for part, rows in of_occtype.groups("part"):
            curves[occtype, part] = DepthCurve(rows.depth / foot, rows.damage_ratio)
    return curves
