"""Where the sources of a levee's floods disagree."""

import numpy as np

from leveerisk.engine.hazard import screening
from leveerisk.engine.survey import assumed
from leveerisk.tasks.importing.gauges import Gauge
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.reaches import Reach
from leveerisk.tasks.importing.river import River, first_to_overtop
from leveerisk.tasks.importing.sections import Surface, levels_in


def with_database(levee: Levee, river: River, reaches: list[Reach]) -> None:
    """Set the floods that are used against the overtopping AEP and the design flood that the database states."""
    if river.curve is None:
        return
    first = first_to_overtop(reaches)
    computed = float(river.curve.exceedance(np.array(first.crest)))
    levee.log.note(f"floods: {river.in_words}. Reach {first.reach_id} overtops first, with an AEP of {computed:.2g}.")
    if (stated := levee.overtopping_aep) and screening.disagree(stated, computed):
        levee.log.warn(
            f"the floods that are used overtop it with an AEP of {computed:.2g}, but the database says {stated:g}."
        )
    if (design_aep := levee.first("design_aep")) and not stated:
        freeboard, designed = (
            first.crest - float(river.curve.stage_at(np.array(design_aep))),
            levee.first("freeboard") or 0,
        )
        if freeboard < designed - assumed.LEVELS_DISAGREE_FEET:
            levee.log.warn(
                f"the database says that it was designed for a flood of AEP {design_aep:g} with {designed:g} ft of "
                f"freeboard, but the floods that are used leave {freeboard:.1f} ft at reach {first.reach_id}."
            )


def of_low_spot(levee: Levee, reaches: list[Reach]) -> None:
    """Where the overtopping AEP fixes the floods' level, one deep low spot lowers them along the whole levee."""
    first = first_to_overtop(reaches)
    depth = float(np.median([reach.freeboard for reach in reaches])) - first.freeboard
    if depth > assumed.LONE_LOW_SPOT_FEET:
        levee.log.warn(
            f"the overtopping AEP is taken at reach {first.reach_id}, {depth:.1f} ft under the usual crest. If that "
            "low spot is a blunder or is closed in a flood, the rest of the levee is loaded too little."
        )


def of_surfaces(levee: Levee, used: Surface, others: list[Surface]) -> None:
    """Another model of the same flood, or another river that stands higher along part of the levee."""
    aep = used.section.aep[used.main_flood]
    for other in others:
        both = used.covered & other.covered
        if aep not in other.section.aep or not both.any() or not other.section.is_on_datum:
            continue
        higher = (other.level[other.section.aep.index(aep)] - used.level[used.main_flood])[both]
        farthest = higher[np.abs(higher).argmax()] if other.section.source != used.section.source else higher.max()
        is_another_river = other.section.source == used.section.source
        if (farthest if is_another_river else abs(farthest)) > assumed.LEVELS_DISAGREE_FEET:
            levee.log.warn(
                f"in the flood of AEP {aep:g}, {other.name} stand up to {abs(farthest):.1f} ft "
                f"{'above' if farthest > 0 else 'below'} {used.name}, which are used."
            )


def with_gauge(levee: Levee, surface: Surface, gauge: Gauge) -> None:
    """A gauge with a datum gives a level of its own, which the cross-sections at its place should share."""
    site, aep = gauge.site, surface.section.aep[surface.main_flood]
    if site.datum is None or site.longitude is None or surface.valley is None or not surface.section.is_on_datum:
        return
    place = levee.map.feet(np.array([[site.longitude, site.latitude]]))
    mapped, fitted = levels_in(surface.valley, place)[surface.main_flood, 0], float(gauge.curve.stage_at(np.array(aep)))
    if abs(mapped - fitted) > assumed.LEVELS_DISAGREE_FEET:
        levee.log.warn(
            f"the flood of AEP {aep:g} is {fitted:.1f} by the record of {gauge.name}, and {mapped:.1f} there by "
            f"{surface.name}, whose level is used."
        )
