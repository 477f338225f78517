"""A system's rows as the engine's levee over terrain. The engine works in feet, and the rows in the study's units."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.fragility.reaches import Reach
from leveerisk.engine.hazard.curve import LOW_WATER_AEP, HazardCurve
from leveerisk.engine.hazard.hydrographs import FLOOD_HOURS, one_shape, triangle
from leveerisk.engine.inundation.overland import cells, crest, growth, levee, mesh
from leveerisk.engine.inundation.overland.cells import Terrain
from leveerisk.engine.inundation.overland.flood import Flood, Hydrograph
from leveerisk.engine.inundation.overland.growth import NEVER_GROWS, BreachSize
from leveerisk.engine.inundation.overland.levee import Levee, Opening
from leveerisk.engine.inundation.weirs import weir_coefficient
from leveerisk.engine.survey.cutting import LOW_TOE_SHARE
from leveerisk.tasks.fragility.reaches import read_reaches
from leveerisk.tasks.hazard.loading import water_surface
from leveerisk.tasks.stage import Case

if TYPE_CHECKING:
    from leveerisk.readers.files.terrain import Pixels


class Way(NamedTuple):
    """One way for water to get in besides the crests: a breach at one site, or a group of open closures."""

    reach: int
    site: int | None
    closure_id: str | None
    openings: list[Opening]  # The first is on `reach`.
    bottom: float  # in the study's units


def read_terrain(case: Case) -> Terrain:
    """The system's row of `terrain_grids`."""
    grid = case.rows("terrain_grids")
    ground = grid.ground[0].reshape(-1, int(grid.first("columns")))
    return Terrain(ground, grid.first("pixel_width"), grid.first("pixel_height"))


def read_pixels(case: Case) -> "Pixels":
    """Where that terrain lies."""
    from leveerisk.readers.files.terrain import Pixels

    grid = case.rows("terrain_grids")
    return Pixels(grid.first("crs"), tuple(grid.transform[0].tolist()))


class TerrainModel:
    """All that a system's floods share."""

    def __init__(self, case: Case, hazard: HazardCurve) -> None:
        self.case, self.hazard, self.foot = case, hazard, case.settings.foot
        self.reaches, settings = case.rows("reaches"), case.settings.inundation
        self.surface = water_surface(case, self.reaches, hazard)
        self.terrain = read_terrain(case)
        side = cells.side_in_pixels(self.terrain, settings.cell_size and settings.cell_size / self.foot)
        self.cells = cells.cells_of(self.terrain, side)

        area, lines = crest.Area(self.terrain, self.cells), dict(case.rows("terrain_lines").groups("reach_id"))
        self.crests = [
            area.crest_along([np.stack(part, 1) for part in lines[reach_id].records("columns", "rows")])
            for reach_id in self.reaches.reach_id
        ]
        self.unlined_edge = area.unlined_edge(self.crests)
        open_edge = self.unlined_edge if settings.edge == "open" else None
        self.mesh = mesh.mesh_of(self.terrain, self.cells, settings.manning_n or mesh.MANNING_N, open_edge)
        self._levee = self._read_levee()
        self._hydrograph = self._read_hydrograph()

    @cached_property
    def _reaches_in_feet(self) -> list[Reach]:
        by_coefficient = weir_coefficient("levee", 1.0) / weir_coefficient("levee", self.foot)
        return [
            reach._replace(
                crest_elevation=reach.crest_elevation / self.foot,
                weir_coefficient=reach.weir_coefficient * by_coefficient,
            )
            for reach in read_reaches(self.case).values()
        ]

    @cached_property
    def ground_behind(self) -> Array:
        """The lower ground at the foot of each `[reach]`, which its toe stands for, in the study's units."""
        return np.array([np.quantile(line.ground, LOW_TOE_SHARE) for line in self.crests]) * self.foot

    def _read_levee(self) -> Levee:
        """As in the event tree, a flood rises from the toe, or from the hazard's lowest stage if that is lower."""
        lowest_ground = np.array([line.ground.min() for line in self.crests]) * self.foot
        toe = np.where(np.isnan(self.reaches.toe_elevation), lowest_ground, self.reaches.toe_elevation)
        lowest_stage = self.surface.at_reaches(self.hazard.stage_at(np.array([LOW_WATER_AEP])))[0]
        return Levee(
            crests=[line.merged() for line in self.crests],
            elevation=np.array([reach.crest_elevation for reach in self._reaches_in_feet]),
            weir_coefficient=np.array([reach.weir_coefficient for reach in self._reaches_in_feet]),
            low_water=np.minimum(toe, lowest_stage) / self.foot,
        )

    def _read_hydrograph(self) -> Hydrograph:
        if given := self.case.rows("hydrograph_shapes"):
            shape = one_shape(given.hour, given.share)
        else:
            shape = triangle(self.case.rows("terrain_systems").first("flood_duration_hours", FLOOD_HOURS))
        return Hydrograph(shape.seconds, shape.height.astype(float))

    def breaches(self, reach: int) -> list[Way]:
        """One for each site of a reach. They share the lowest of their bottoms, so that they meet the same floods."""
        given_toe, given_width = self.reaches.toe_elevation[reach], self.reaches.breach_width[reach]
        size = growth.breach_size(self._reaches_in_feet[reach], given_toe / self.foot, given_width / self.foot)
        line = self.crests[reach]
        bottom = size.bottom if np.isfinite(size.bottom) else min(line.ground.min(), self._levee.elevation[reach])
        return [
            Way(reach, site, None, [Opening(reach, station, size)], bottom * self.foot)
            for site, station in enumerate(crest.breach_sites(line), 1)
        ]

    def open_closures(self) -> list[Way]:
        """One for each group of closures, which stand where the ground behind their reaches is lowest."""
        number = {reach_id: n for n, reach_id in enumerate(self.reaches.reach_id)}
        groups: dict[str, list[Opening]] = {}
        for closure_id, leader, reach_id, width, sill in self.case.rows("terrain_closures").records(
            "closure_id", "correlated_with", "reach_id", "width", "sill_elevation"
        ):
            size = BreachSize(width / self.foot, sill / self.foot, NEVER_GROWS)
            opening = Opening(number[reach_id], crest.lowest_site(self.crests[number[reach_id]]), size)
            groups.setdefault(leader or closure_id, []).append(opening)
        ways = []
        for leader, openings in groups.items():
            openings.sort(key=lambda one: self.surface.at_hazard(one.reach, np.array(one.size.bottom * self.foot)))
            ways.append(Way(openings[0].reach, None, leader, openings, openings[0].size.bottom * self.foot))
        return ways

    def flood(self, way: Way | None, hazard_stage: float) -> Flood:
        """The flood that peaks at this stage of the hazard, ready to run."""
        peak = self.surface.at_reaches(np.array([hazard_stage]))[0] / self.foot
        if way is not None and way.closure_id is None:
            return levee.flood_of(self.mesh, self._levee, self._hydrograph, peak, breach=way.openings[0])
        return levee.flood_of(self.mesh, self._levee, self._hydrograph, peak, closures=way.openings if way else ())
