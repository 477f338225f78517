"""One system's map: its terrain, its levee by the risk of each reach, its structures and its floods."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts.findings import counted
from leveerisk.engine.arrays import Array
from leveerisk.report.charts import column
from leveerisk.report.maps import grid_floods, pool_floods, scales, simulated_floods
from leveerisk.report.maps.floods import Flooding, Way
from leveerisk.report.maps.frame import Frame
from leveerisk.report.maps.ground import Ground
from leveerisk.report.maps.structures import Structures
from leveerisk.report.results import Results, Row, script_json
from leveerisk.report.text import losses, one_in, reach_name

Drawn = dict[str, Any]

MOST_PIXELS, MOST_STRUCTURES = 600_000, 20_000
RAREST_SHOWN_FIRST = 1e-4  # AEP
STRAY_DEGREES = 1.0  # a structure that lies so far from the others is not what the map is fitted to
LEAST_DETAIL = 1 / 16  # of those two
GRAINS_ACROSS = 4000  # lines are right to one of these
REACHES = """(SELECT system_id, reach_id, crest_elevation, geometry, apf, aall_levee, ead_levee
    FROM reaches LEFT JOIN reach_risk USING (system_id, reach_id))"""


def drawn(results: Results, system: str, most_bytes: float) -> Drawn | None:
    """None if nothing of the system has a place. A map that is too large loses detail, and says so."""
    whole = SystemMap(results, system)
    if not len(whole.points):
        return None
    detail = 1.0
    while len(script_json(found := whole.drawn(detail, most_bytes / 2))) > most_bytes and detail > LEAST_DETAIL:
        detail /= 2
    return found


class SystemMap:
    def __init__(self, results: Results, system: str) -> None:
        self.results, self.system, self.method = results, system, results.systems[system]["method"]
        self.subbasins, self.reaches = results.of(system, "subbasins"), results.of(system, REACHES)
        self.structures = Structures(results, system)
        self.surroundings = Ground.of(results, "map_terrain", system)
        self.simulated_on = Ground.of(results, "terrain_grids", system)

    @cached_property
    def points(self) -> Array:
        """The longitude and latitude of all that the map must hold."""
        shapes = shapely.from_wkb(np.array([row["geometry"] for row in (*self.subbasins, *self.reaches)], object))
        drawn, structures = shapely.get_coordinates(shapes), self.structures.points[self.structures.located]
        if len(structures):
            middle = np.quantile(drawn if len(drawn) else structures, 0.5, axis=0, method="nearest")
            is_near = np.abs(structures - middle).max(1) < STRAY_DEGREES
            structures = structures[is_near] if is_near.any() or len(drawn) else structures
        return np.concatenate([drawn, structures])

    @cached_property
    def frame(self) -> Frame:
        return Frame.around(self.points)

    @cached_property
    def flooding(self) -> Flooding:
        if self.method == "terrain" and self.simulated_on is not None:
            return simulated_floods.flooding(self.results, self.system, self.simulated_on)
        if self.method == "grids":
            return grid_floods.flooding(self.results, self.system)
        if self.method in ("event_tree", "storms"):
            flooding = pool_floods.flooding(self.results, self.system, self.surroundings)
            if self._has_water_surface or len(self.structures.located):
                return flooding
        return Flooding([], "")

    @property
    def _grounds(self) -> list[Ground]:
        return [ground for ground in (self.surroundings, self.simulated_on) if ground is not None]

    @property
    def _has_water_surface(self) -> bool:
        return any(ground.zone is not None for ground in self._grounds)

    def drawn(self, detail: float, bytes_of_floods: float) -> Drawn:
        """`detail` is the share of the most pixels and structures that may be drawn."""
        chosen = self.structures.chosen(int(detail * MOST_STRUCTURES))
        ways, subbasin_ids = self._ways(chosen, bytes_of_floods), [row["subbasin_id"] for row in self.subbasins]
        return {
            **self.frame._asdict(),
            "grounds": [ground.drawn(self.frame, int(detail * MOST_PIXELS)) for ground in self._grounds],
            "areas": [{"paths": self._paths(row)} for row in self.subbasins if row["geometry"]],
            **self._levee(),
            "structures": self.structures.drawn(self.frame, chosen, subbasin_ids) if len(chosen) else None,
            "ways": ways,
            "otherSites": [self.frame.point(*site) for site in self.flooding.other_sites],
            "notes": self._notes(len(chosen), len(ways)),
        }

    def _paths(self, row: Row) -> list[list[int]]:
        return self.frame.paths(shapely.from_wkb(row["geometry"]), max(self.frame.size) / GRAINS_ACROSS)

    def _levee(self) -> Drawn:
        lines = [row for row in self.reaches if row["geometry"]]
        measure = next((name for name in ("aall_levee", "ead_levee", "apf") if any(row[name] for row in lines)), None)
        reaches = [
            {
                "id": row["reach_id"],
                "name": reach_name(row["reach_id"]),
                "paths": self._paths(row),
                "risk": row[measure] if measure else None,
                "text": self._about_reach(row),
            }
            for row in lines
        ]
        if measure is None:
            return {"reaches": reaches, "riskScale": None}
        return {"reaches": reaches, "riskScale": scales.of_risk("Each reach", measure, column(lines, measure))}

    def _about_reach(self, row: Row) -> str:
        text = f"Reach {row['reach_id']}: crest at {row['crest_elevation']:.1f} {self.results.unit('level')}"
        if row["apf"] is not None:
            text += f", fails {one_in(row['apf'])} a year"
        if risk := losses(row["aall_levee"], row["ead_levee"]):
            text += f", {risk} a year"
        return text

    def _ways(self, structures: Array, most_bytes: float) -> list[Drawn]:
        """As many as there is room for, and at least the riskiest."""
        ways, size = list[Drawn](), 0
        for way in self.flooding.ways:
            one = self._way(way, structures)
            size += len(script_json(one))
            if ways and size > most_bytes:
                break
            ways.append(one)
        return ways

    def _way(self, way: Way, structures: Array) -> Drawn:
        floods = [
            {"label": one.label, "aep": one.aep, "remark": one.remark, **one.water(structures)} for one in way.floods
        ]
        site = way.site and self.frame.point(*way.site)
        return {"label": way.label, "reach": way.reach_id, "site": site, "first": _first_shown(way), "floods": floods}

    def _notes(self, structures_drawn: int, ways_drawn: int) -> list[str]:
        notes = [self.flooding.method] if self.flooding.ways else []
        if self.flooding.ways and self.method != "grids" and not self._has_water_surface:
            notes.append("The depth is shown only at the structures, for want of a terrain model that fits its levels.")
        elif not self.flooding.ways and self.method in ("event_tree", "storms"):
            notes.append("No flood can be drawn without a terrain model, or structures with their places.")
        elif not self._grounds:
            notes.append("The study has no terrain model here.")
        if without_line := sum(not row["geometry"] for row in self.reaches):
            notes.append(f"The study gives no line for {counted(without_line, 'reach', 'reaches')}.")
        if structures_drawn < len(self.structures.points):
            notes.append(
                f"Of {len(self.structures.points):,} structures, {structures_drawn:,} are drawn"
                + (", those of highest individual risk among them." if structures_drawn else ": none has a place.")
            )
        if ways_drawn < len(self.flooding.ways):
            notes.append(
                f"There is room for the riskiest {ways_drawn} of {len(self.flooding.ways)} breaches. A report that is "
                "written with --system and this system's id has room for more."
            )
        return notes


def _first_shown(way: Way) -> int:
    """The highest flood that does not overtop its reach, and is not far rarer than those that people plan for."""
    usual = [not flood.overtops and (flood.aep is None or flood.aep >= RAREST_SHOWN_FIRST) for flood in way.floods]
    return max((number for number, is_usual in enumerate(usual) if is_usual), default=0)
