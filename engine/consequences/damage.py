"""Which depth-damage curve each part of a structure takes, and to what value it applies. Depths are in feet.

See the National Levee Safety Guidelines, chapter 4, section 5.3.3.2.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, ratio
from leveerisk.engine.consequences import usace_curves
from leveerisk.engine.consequences.depth_curves import (
    CurveSet,
    DepthCurve,
    PlacedCurves,
    curve_set,
    depth_reaching,
    never_falling,
)
from leveerisk.engine.consequences.structures import Structures

EVERY_OCCUPANCY = "*"

StudyCurves = dict[tuple[str, str], DepthCurve]  # by occupancy type, or EVERY_OCCUPANCY, and part


class PartCurves(NamedTuple):
    """One part's damage curve for each occupancy type."""

    curves: CurveSet
    is_built_in: Array


class DamageCurves(NamedTuple):
    """The damage curves of some occupancy types, numbered as `Structures.occupancy` numbers them."""

    structure: PartCurves
    contents: PartCurves
    vehicles: PartCurves
    is_house: Array  # by occupancy type
    curve_storeys: float  # how many storeys of a building other than a house its built-in curves describe

    @property
    def contents_by_structure(self) -> Array:
        """By occupancy type, whether the contents curve is a share of the value of the structure."""
        return self.is_house & self.contents.is_built_in

    def for_totals(self) -> "DamageCurves":
        """Without the rule that adds a house's contents to its value, since a system's total includes them."""
        return self._replace(is_house=np.zeros(len(self.is_house), bool))


class PartAtRisk(NamedTuple):
    """One part of every structure. Its damage is `value` x the curve."""

    curves: PlacedCurves
    value: Array


def damage_curves(occtypes: list[str], study_curves: StudyCurves, curve_storeys: float) -> DamageCurves:
    """The curves for these occupancy types: the study's where it has one, and otherwise the built-in one."""
    return DamageCurves(
        structure=_part_curves("structure", occtypes, study_curves),
        contents=_part_curves("contents", occtypes, study_curves),
        vehicles=_part_curves("vehicles", occtypes, study_curves),
        is_house=np.array([usace_curves.is_house(occtype) for occtype in occtypes]),
        curve_storeys=curve_storeys,
    )


def _part_curves(part: str, occtypes: list[str], study_curves: StudyCurves) -> PartCurves:
    for_every_type = study_curves.get((EVERY_OCCUPANCY, part))
    curves, is_built_in = [], []
    for occtype in occtypes:
        given = study_curves.get((occtype, part), for_every_type)
        is_built_in.append(given is None)
        if given is None:
            curves.append(usace_curves.built_in(occtype, part))
        else:
            curves.append(never_falling(given))  # deeper water cannot undo damage
    return PartCurves(curve_set(curves), np.array(is_built_in))


def parts_at_risk(structures: Structures, curves: DamageCurves) -> list[PartAtRisk]:
    """The structure, contents and vehicles of every structure, each with its curve and the value that it applies to.

    A study's own curve applies to the part's whole value. The built-in curves have two rules of their own. Those of
    a building other than a house reach only its lowest storeys. A house's contents curve is a share of the value of
    its structure, but the loss never passes a value that is given for the contents.
    """
    occupancy, value = structures.occupancy, structures.value
    is_house = curves.is_house[occupancy]
    low_storeys = np.where(is_house, 1.0, np.minimum(1.0, curves.curve_storeys / structures.storeys))
    contents_basis = np.where(is_house, value.structure, value.contents)
    structure = np.where(curves.structure.is_built_in[occupancy], value.structure * low_storeys, value.structure)
    contents = np.where(curves.contents.is_built_in[occupancy], contents_basis * low_storeys, value.contents)

    floor, ground = structures.floor, structures.ground
    contents_at_risk = PartAtRisk(PlacedCurves(curves.contents.curves, occupancy, datum=floor, ground=ground), contents)
    is_capped = curves.contents_by_structure[occupancy] & structures.contents_given
    return [
        PartAtRisk(PlacedCurves(curves.structure.curves, occupancy, datum=floor, ground=ground), structure),
        _capped(contents_at_risk, most_loss=np.where(is_capped, value.contents, np.inf)),
        PartAtRisk(PlacedCurves(curves.vehicles.curves, occupancy, datum=ground, ground=ground), value.vehicles),
    ]


def _capped(part: PartAtRisk, most_loss: Array) -> PartAtRisk:
    """The part with the loss min(value x curve, most_loss): each curve stays level once the loss is reached."""
    curves, number = part.curves.curves, part.curves.curve_number
    most_share = ratio(most_loss, part.value, otherwise=np.inf)
    depth_limit = depth_reaching(curves, number, most_share)
    if np.isinf(depth_limit).all():
        return part
    # A curve that starts above the cap is held at its first value, so that value must give just the cap.
    first_share = curves.value[curves.start[:-1]][number]
    value = np.minimum(part.value, ratio(most_loss, first_share, otherwise=np.inf))
    return PartAtRisk(part.curves._replace(depth_limit=depth_limit), value)
