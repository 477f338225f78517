"""A system's closures and pumps."""

import numpy as np
import shapely

from leveerisk.contracts.findings import listed
from leveerisk.engine.inundation.overland.checks import DOUBTFUL_TOE_FEET
from leveerisk.engine.survey import assumed
from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.tasks.importing.levee import Levee, length_of
from leveerisk.tasks.importing.reaches import Reach
from leveerisk.tasks.importing.rows import Assumed, SystemRows
from leveerisk.tasks.importing.structures import SUBBASIN

GALLONS_A_MINUTE = 448.831  # in one cfs
SAME_WATER_FEET = 0.5
RECORD_OF_CLOSURES = "within the Levee Screening Tool's record of closures"


def add_closures(rows: SystemRows, levee: Levee, reaches: list[Reach], is_on_datum: bool) -> None:
    """The Levee Screening Tool's record counts a segment's closures as one, so they are open or shut together."""
    leaders: dict[str | None, str] = {}
    raised, doubted = [], []
    for closure_id, closure in _by_id(levee.layer("closures"), "closure").items():
        reach = _reach_of(levee, closure, reaches)
        sill = _sill(closure, reach, is_on_datum)
        if is_on_datum and "sill" in closure and sill.reason:
            doubted.append(f"{closure_id} ({closure['sill']:g})")
        elif not sill.reason and abs(higher := _water_above_reachs(levee, closure, reach)) > SAME_WATER_FEET:
            reason = f"its surveyed {sill.value:g} ft, moved by as much as the flood there differs from its reach's"
            sill = Assumed(min(sill.value - higher, reach.crest), "performance", reason)
        if sill.value < reach.toe:
            raised.append(f"{closure_id} (by {reach.toe - sill.value:.1f} ft)")
            sill = Assumed(reach.toe, "performance", "the toe, since its own sill would lie under the ground")
        leader = leaders.setdefault(reach.build.segment_id, closure_id)
        rows.add(
            "closures",
            closure_id=closure_id,
            reach_id=reach.reach_id,
            width=_width(closure),
            sill_elevation=sill,
            p_open=Assumed(assumed.P_OPEN, "performance", RECORD_OF_CLOSURES),
            correlated_with=None if leader == closure_id else leader,
        )
    if raised:
        levee.log.warn(f"the sill of closure {listed(raised)} would lie under its reach's toe, and is raised to it.")
    if doubted:
        levee.log.warn(f"the sill of closure {listed(doubted)} is far from its reach's levels, and is not used.")


def _by_id(records: list[Record], kind: str) -> dict[str, Record]:
    """A further piece under one id is the same structure."""
    by_id: dict[str, Record] = {}
    for number, record in enumerate(records, 1):
        by_id.setdefault(record.get("id", f"{kind}-{number}"), record)
    return by_id


def _reach_of(levee: Levee, closure: Record, reaches: list[Reach]) -> Reach:
    """The nearest of its segment. One that has no place goes to the reach with the least freeboard."""
    own = [reach for reach in reaches if reach.build.segment_id == closure.get("segment")] or reaches
    place = shapely.from_wkb(closure.get("shape"))
    away = np.nan_to_num([shapely.distance(reach.line, place) for reach in own], nan=np.inf)
    return min(zip(away, own), key=lambda pair: (pair[0], pair[1].freeboard))[1]


def _water_above_reachs(levee: Levee, closure: Record, reach: Reach) -> float:
    """A reach has one flood level, but the river falls along it."""
    if "shape" not in closure or reach.line is None:
        return 0.0
    place = levee.map.feet(shapely.get_coordinates(shapely.from_wkb(closure["shape"]).centroid))
    return float(reach.water_along[np.hypot(*(reach.points - place).T).argmin()]) - reach.water


def _sill(closure: Record, reach: Reach, is_on_datum: bool) -> Assumed:
    if (
        is_on_datum
        and reach.toe - 2 * DOUBTFUL_TOE_FEET <= closure.get("sill", -np.inf) <= reach.crest + DOUBTFUL_TOE_FEET
    ):
        return Assumed(min(closure["sill"], reach.crest), "performance", "")
    if height := closure.get("height"):
        return Assumed(reach.crest - height, "performance", "the crest less the closure's height")
    return Assumed((reach.crest + reach.toe) / 2, "performance", "half way up the reach")


def _width(closure: Record) -> Assumed:
    if width := closure.get("width"):
        return Assumed(width, "performance", "")
    if length := length_of(closure):
        return Assumed(length, "performance", "the length of its line")
    return Assumed(assumed.CLOSURE_WIDTH, "performance", "a typical road closure")


def add_pumps(rows: SystemRows, levee: Levee) -> None:
    for pump_id, pump in _by_id(levee.layer("pumps"), "pump").items():
        rows.add(
            "pumps",
            pump_id=pump_id,
            subbasin_id=SUBBASIN,
            capacity=pump.get("capacity", 0) / GALLONS_A_MINUTE or None,
            p_working=Assumed(assumed.P_WORKING, "performance", "a typical reliability"),
        )
