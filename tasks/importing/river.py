"""The hazard that loads a levee's reaches, from the best source that there is, and where the sources disagree.

The slope comes from cross-sections, or else from the crest. The level comes from cross-sections, or else from the
database's overtopping AEP, or else from a gauge beside the levee. The rise from flood to flood comes from a model's
own profiles, or else from a gauge, or else from the overtopping AEP and the toe.
"""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.hazard import cross_sections, screening
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.screening import BASE_FLOOD_AEP, Level
from leveerisk.engine.survey import assumed
from leveerisk.readers.writing import Row
from leveerisk.tasks.importing.gauges import Gauge
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.reaches import Reach
from leveerisk.tasks.importing.rows import Assumed
from leveerisk.tasks.importing.sections import Surface

PARALLEL = "flood levels run parallel to the crest"
USUAL_TOE = "a typical AEP of water at the lowest toe"


class River(NamedTuple):
    """How a system is loaded."""

    in_words: str | None  # None if it has no hazard
    cells: dict[str, Any]  # of its row of `systems`
    curve: HazardCurve | None = None  # at the reach that overtops first
    offsets: Mapping[str, Assumed] = MappingProxyType({})  # by reach
    profiles: Sequence[Row] = ()
    hazard_curve: Sequence[Row] = ()
    gauge: Gauge | None = None


def river_of(
    levee: Levee, reaches: list[Reach], surface: Surface | None, gauge: Gauge | None, at_gauge: float
) -> River:
    """`at_gauge` is the `water` of the span that is nearest the gauge, or NaN if that cannot give the levee's level."""
    first = first_to_overtop(reaches)
    has_level = surface is not None and surface.section.is_on_datum
    if surface and has_level and len(surface.section.aep) > 1:
        return _from_model(levee, reaches, surface)
    if surface and has_level and gauge:
        known = f"{surface.name} for the flood of AEP {surface.section.aep[0]:g}"
        return _with_gauge(reaches, gauge, surface.section.aep[0], 0.0, "", known)
    if (
        surface
        and has_level
        and surface.section.aep == [BASE_FLOOD_AEP]
        and (river := _from_base_flood(levee, reaches, surface))
    ):
        return river

    slope = f"{surface.name} for the slope" if surface else "the crest for the slope"
    aep = levee.overtopping_aep
    if aep and gauge:
        reason = "the flood with the database's overtopping AEP just reaches the lowest crest"
        return _with_gauge(reaches, gauge, aep, first.freeboard, reason, f"the database's overtopping AEP; {slope}")
    if aep:
        return _from_overtopping(reaches, aep, slope)
    if gauge and not np.isnan(at_gauge):
        curve = HazardCurve(gauge.curve.aep, gauge.curve.stage + first.water - at_gauge)
        cells = {"hazard_id": gauge.number}
        return River(f"{gauge.name}, beside the levee; {slope}", cells, curve, offsets(reaches, at_gauge), gauge=gauge)
    if gauge:
        levee.log.warn(
            f"{gauge.name} is on its river, but nothing ties its stages to the crest: {why_not_beside(gauge)}. "
            "Import again with FEMA's cross-sections, or after giving it an overtopping_aep in systems.csv."
        )
    return without_hazard(reaches)


def without_hazard(reaches: list[Reach], overtopping_aep: float | None = None) -> River:
    """A hazard that the user gives is that at the downstream end."""
    toe_aep = Assumed(screening.usual_toe_aep(overtopping_aep or 0), "hazard", USUAL_TOE)
    return River(None, {"toe_aep": toe_aep}, offsets=offsets(reaches))


def first_to_overtop(reaches: list[Reach]) -> Reach:
    """As a run picks it: the tallest of those with the least freeboard."""
    return min(reaches, key=lambda reach: (round(reach.freeboard, 3), reach.toe - reach.crest))


def why_not_beside(gauge: Gauge) -> str:
    if gauge.site.datum is None:
        return gauge.site.why_no_datum
    if not gauge.distance <= assumed.GAUGE_BESIDE_FEET:
        return "it is over a mile away"
    return "no crest was surveyed"


def offsets(reaches: list[Reach], at_hazard: float | None = None) -> dict[str, Assumed]:
    """Each reach's water above that where the hazard is stated, which by default is the lowest."""
    base = min((reach.water for reach in reaches), default=0.0) if at_hazard is None else at_hazard
    return {
        reach.reach_id: Assumed(round(reach.water - base, 4), "hazard", PARALLEL if reach.is_water_assumed else "")
        for reach in reaches
        if round(reach.water - base, 4)
    }


def _from_model(levee: Levee, reaches: list[Reach], surface: Surface) -> River:
    aep, first = surface.section.aep, first_to_overtop(reaches)

    def stages(reach: Reach) -> list[float]:
        floods = reach.floods if len(reach.floods) else first.floods + reach.water - first.water
        return cross_sections.never_falling(floods).round(3).tolist()

    def profile(reach: Reach) -> list[Row]:
        rows: list[Row] = [
            {"reach_id": reach.reach_id, "aep": one, "stage": stage} for one, stage in zip(aep, stages(reach))
        ]
        if reach.is_water_assumed:  # A reach can have one assumption in a column.
            rows[surface.main_flood]["stage"] = Assumed(rows[surface.main_flood]["stage"], "hazard", PARALLEL)
        return rows

    hazard_id = f"hec-ras-{levee.system_id}"
    return River(
        f"the {len(aep)} profiles of {surface.name}",
        {"hazard_id": hazard_id, "flood_group": surface.section.river or None},
        HazardCurve(np.array(aep), np.array(stages(first))).with_tails(),
        profiles=[row for reach in reaches for row in profile(reach)],
        hazard_curve=[{"hazard_id": hazard_id, "aep": one, "stage": stage} for one, stage in zip(aep, stages(first))],
    )


def _with_gauge(reaches: list[Reach], gauge: Gauge, aep: float, above_water: float, reason: str, known: str) -> River:
    """Each reach gets its stage in one flood. In any other it differs from that as the gauge does."""
    shift = first_to_overtop(reaches).water + above_water - gauge.curve.stage_at(np.array(aep))
    return River(
        f"{known}; {gauge.name} for the other floods",
        {"hazard_id": gauge.number},
        HazardCurve(gauge.curve.aep, gauge.curve.stage + shift),
        profiles=[
            {
                "reach_id": reach.reach_id,
                "aep": aep,
                "stage": Assumed(reach.water + above_water, "hazard", reason or PARALLEL * reach.is_water_assumed),
            }
            for reach in reaches
        ],
        gauge=gauge,
    )


def _lowest_toe(reaches: list[Reach]) -> float:
    """The level at the reach that overtops first, when water reaches any toe."""
    return min(reach.toe - reach.water for reach in reaches) + first_to_overtop(reaches).water


def _from_base_flood(levee: Levee, reaches: list[Reach], surface: Surface) -> River | None:
    first, aep = first_to_overtop(reaches), levee.overtopping_aep
    toe = Level(screening.usual_toe_aep(aep or 0), _lowest_toe(reaches))
    crest = Level(aep, first.crest) if aep else None
    levels = screening.levels_with_base_flood(first.water, toe, crest, foot=1.0)
    if len(levels) == 1:
        levee.log.warn(f"the 1% flood of {surface.name} hardly reaches its toes, so it gives no curve. Give a gauge.")
        return None
    others = [name for name, level in (("the database's overtopping AEP", crest), ("the toe", toe)) if level in levels]
    return River(
        f"{surface.name} for the 1% flood; {' and '.join(others)} for the other floods",
        {
            "base_flood_elevation": min(reach.water for reach in reaches),
            "toe_aep": Assumed(toe.aep, "hazard", USUAL_TOE),
        },
        screening.curve_through(levels),
        offsets(reaches),
    )


def _from_overtopping(reaches: list[Reach], aep: float, slope: str) -> River:
    """A run draws the curve through the toe of the reach that overtops first, which need not be the lowest."""
    first = first_to_overtop(reaches)
    curve = screening.curve_through(
        [Level(screening.usual_toe_aep(aep), _lowest_toe(reaches)), Level(aep, first.crest)]
    )
    toe_aep = Assumed(float(curve.exceedance(np.array(first.toe))), "hazard", USUAL_TOE)
    return River(f"the database's overtopping AEP and the toe; {slope}", {"toe_aep": toe_aep}, curve, offsets(reaches))
