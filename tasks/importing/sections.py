"""Flood levels at cross-sections, from FEMA or from a HEC-RAS plan, and the surface that they give along a levee."""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.findings import listed
from leveerisk.contracts.settings import TableOptions
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.screening import BASE_FLOOD_AEP
from leveerisk.engine.survey import levels
from leveerisk.engine.survey.assumed import LEAST_COVER
from leveerisk.readers.agencies import fema, hec_ras
from leveerisk.readers.sources import Source, plain
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.log import Log
from leveerisk.tasks.importing.river_names import is_same_river
from leveerisk.tasks.ingest.rivers import Valley

FEMA, HEC_RAS = "FEMA's cross-sections", "a HEC-RAS plan"
NEIGHBOURHOOD_DEGREES = 0.05  # about 3 miles
FARTHEST_APART_FEET = 3 * 5280.0  # of two neighbouring cross-sections
MODELS_MEET_FEET = 5280.0


class Section(NamedTuple):
    """One cross-section, in a form that JSON can hold."""

    file: str
    source: str  # FEMA or HEC_RAS
    river: str
    model: str
    station: float  # rises upstream within a model
    line: str  # hex WKB, in degrees
    datum: str
    aep: list[float]  # falling
    level: list[float]

    @property
    def is_on_datum(self) -> bool:
        return plain(self.datum) in ("navd88", "navd1988")


class Surface(NamedTuple):
    """One river's floods at some points."""

    section: Section  # any of its cross-sections, for their source, river, datum and AEPs
    level: Array  # [flood, point]; NaN where its cross-sections do not reach
    valley: Valley | None = None

    @property
    def name(self) -> str:
        return f"{self.section.source} of {self.section.river}" if self.section.river else self.section.source

    @property
    def covered(self) -> Array:
        return ~np.isnan(self.level).any(0)

    @property
    def main_flood(self) -> int:
        """The flood that is nearest the 1% one."""
        return int(np.abs(np.log(np.array(self.section.aep) / BASE_FLOOD_AEP)).argmin())


def read_sections(of_fema: list[Source], plans: list[Source], options: TableOptions, log: Log) -> list[Section]:
    """The cross-sections of these files. `options` are those of the table `profiles`, for a plan."""
    sections = []
    for source in of_fema:
        given, left_out = fema.read_cross_sections(source)
        log.layers.append((source.label, "FEMA cross-sections", len(given) + left_out.total()))
        for reason, rows in left_out.items():
            log.leave_out(source.label, rows, reason)
        for one in given:
            station = one.level if one.station is None else one.station
            place = one.river, one.model, station, shapely.to_wkb(one.line, hex=True)
            sections.append(Section(source.label, FEMA, *place, one.datum, [BASE_FLOOD_AEP], [one.level]))
    for source in plans:
        if hec_ras.has_steady_results(source):
            sections += _of_plan(hec_ras.read_plan(source, options), log)
        else:
            log.pass_over(source.label, "it is no HEC-RAS plan with steady profiles")
    return sections


def _of_plan(plan: hec_ras.Plan, log: Log) -> list[Section]:
    """A plan does not name its vertical datum, so it is taken to be the study's."""

    def to_degrees(points: Array) -> Array:
        return np.stack(plan.from_degrees.transform(*(points / plan.feet_per_unit).T, direction="INVERSE"), 1)

    lines = shapely.to_wkb(shapely.transform(plan.cut_lines, to_degrees), hex=True)
    is_whole = ~np.isnan(plan.water_surface).any(0)
    log.layers.append((plan.label, "HEC-RAS profiles", len(lines)))
    log.leave_out(plan.label, int(np.count_nonzero(~is_whole)), "some profile has no water surface there")
    aeps = ", ".join(f"'{name}' as {aep:g}" for name, aep in zip(plan.profile_names, plan.aep))
    log.notes.append(f"{plan.label}: its profiles' AEPs are read: {aeps}. Its levels are taken to be on NAVD88.")
    return [
        Section(plan.label, HEC_RAS, name.river, name.reach, -number, line, "NAVD88", plan.aep.tolist(), level.tolist())
        for number, (name, line, level) in enumerate(zip(plan.sections, lines, plan.water_surface.T))
        if is_whole[number]
    ]


class Sections:
    """All the cross-sections that a study has been given."""

    def __init__(self, new: list[Section], earlier: list[Section]) -> None:
        """New cross-sections of a river's model replace the earlier ones that lie among them."""
        extents = defaultdict(list)
        for section in new:
            extents[section.source, section.river, section.model].append(section.line)
        boxes = {
            model: shapely.GeometryCollection(shapely.from_wkb(lines).tolist()).envelope
            for model, lines in extents.items()
        }
        kept = [
            section
            for section in earlier
            if not shapely.intersects(
                boxes.get((section.source, section.river, section.model)), shapely.from_wkb(section.line)
            )
        ]
        self.all = list({(section.source, section.line): section for section in [*kept, *new]}.values())
        self._used: set[tuple] = set()

    @cached_property
    def _lines(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.from_wkb([section.line for section in self.all]))

    def surfaces_at(self, levee: Levee, points: Array) -> list[Surface]:
        """The floods of each river that runs along some of these points, which are on the levee's flat map."""
        near = shapely.multipoints(levee.map.degrees(points))
        by_river = defaultdict(list)
        for number in sorted(self._lines.query(near, "dwithin", NEIGHBOURHOOD_DEGREES).tolist()):
            section = self.all[number]
            by_river[section.source, plain(section.river), section.is_on_datum, *section.aep].append(number)
        surfaces = []
        for numbers in by_river.values():
            lines = levee.map.shape_in_feet(self._lines.geometries[numbers])
            if valley := _valley(levee, [self.all[number] for number in numbers], lines):
                surfaces.append(Surface(self.all[numbers[0]], levels_in(valley, points), valley))
        return [surface for surface in surfaces if surface.covered.any()]

    def mark_used(self, levee: Levee, surface: Surface, points: Array) -> None:
        """Note the cross-sections between which these points lie, so that the others can be counted as left out."""
        if surface.valley is not None:
            placed = surface.valley.place_points(shapely.points(points))
            around = np.union1d(placed.upstream[placed.covered], placed.downstream[placed.covered])
            middles = levee.map.degrees(shapely.get_coordinates(shapely.centroid(placed.plan.cut_lines[around])))
            self._used.update((surface.section.source, *middle) for middle in middles.round(6).tolist())

    def count_unused(self, new: list[Section], log: Log) -> None:
        """Count as left out those of a download's cross-sections that give no levee its floods."""
        unused: dict[str, int] = defaultdict(int)
        for section in new:
            middle = shapely.get_coordinates(shapely.from_wkb(section.line).centroid)[0].round(6).tolist()
            unused[section.file] += (section.source, *middle) not in self._used
        for file, rows in unused.items():
            log.leave_out(file, rows, "no levee takes its floods from them")


def _valley(levee: Levee, sections: list[Section], lines: Array) -> Valley | None:
    """Cross-sections follow each other within a model, and the last of one model meets the first of the next."""
    by_model = defaultdict(list)
    for number in np.argsort([-section.station for section in sections], kind="stable").tolist():
        by_model[sections[number].model].append(number)
    sound = [_without_blunders(levee, sections, lines, numbers) for numbers in by_model.values()]
    models = sorted(sound, key=lambda numbers: -np.mean([sections[n].level[-1] for n in numbers]))
    within = [
        (a, b) for numbers in models for a, b in pairwise(numbers) if lines[a].distance(lines[b]) < FARTHEST_APART_FEET
    ]
    across = [(a[-1], b[0]) for a, b in pairwise(models) if lines[a[-1]].distance(lines[b[0]]) < MODELS_MEET_FEET]
    if not within + across:
        return None
    river = hec_ras.River(sections[0].river, within + across, shapely.multipoints(shapely.centroid(lines)))
    floods = np.array([section.level for section in sections]).T
    return Valley(hec_ras.Plan("", [], lines, [river], [], [], np.array(sections[0].aep), floods, None, 1.0), river)


def _without_blunders(levee: Levee, sections: list[Section], lines: Array, numbers: list[int]) -> list[int]:
    level = np.array([sections[number].level[-1] for number in numbers])
    middles = shapely.centroid(lines[numbers])
    is_blunder = levels.runs_uphill(level, shapely.distance(middles[:-1], middles[1:]))
    if is_blunder.any():
        first = sections[numbers[0]]
        levee.log.warn(
            f"the level of {listed(f'{one:.1f}' for one in level[is_blunder])} in {first.source} of {first.river} is "
            "far from those up and down the river, and is not used."
        )
    return np.array(numbers)[~is_blunder].tolist()


def levels_in(valley: Valley, points: Array) -> Array:
    """The floods `[flood, point]`, and NaN at points for which the cross-sections do not speak."""
    placed = valley.place_points(shapely.points(points))
    return np.where(placed.covered, placed.stage, np.nan)


def in_order_of_preference(levee: Levee, surfaces: list[Surface], length: Array) -> list[Surface]:
    """Those that run along enough of the levee: on its datum first, then the user's own model, then its named river."""
    named = "; ".join(levee.values("flood_source"))

    def rank(surface: Surface) -> tuple:
        section = surface.section
        return section.is_on_datum, section.source == HEC_RAS, is_same_river(named, section.river), cover(surface)

    def cover(surface: Surface) -> float:
        return length[surface.covered].sum() / length.sum()

    return sorted((surface for surface in surfaces if cover(surface) >= LEAST_COVER), key=rank, reverse=True)
