"""Rows of `profiles` from HEC-RAS plans, for the reaches whose lines lie along a plan's rivers."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, StudyError, listed, refusal, suggest
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.study.hazard import PROFILES
from leveerisk.engine.hazard import cross_sections
from leveerisk.readers.agencies.hec_ras import SETTINGS, Plan, read_plan
from leveerisk.readers.files.geometry import shapes
from leveerisk.readers.sources import PLANS
from leveerisk.readers.study import Study
from leveerisk.readers.typed import assemble, datum_offset
from leveerisk.tasks.ingest.rivers import MIDDLE, Placement, Valley

NEIGHBOURHOOD_FEET = 5280.0  # a system this near to a model may well be meant to be in it
MOSTLY = 0.75  # of a reach's line
BY_HAND = "give the reach a stage_offset, or its own rows of profiles in a further file"

# A system under storms takes its water from their hydrographs.
REACHES = """
    SELECT system_id, reach_id, geometry, toe_elevation, stage_offset, hazard_id, r._file::VARCHAR AS file, r._row,
        EXISTS (FROM profiles p WHERE p.system_id = r.system_id AND p.reach_id = r.reach_id) AS has_rows
    FROM reaches r JOIN systems USING (system_id)
    WHERE reach_id IS NOT NULL AND system_id NOT IN (SELECT system_id FROM hydrographs WHERE system_id IS NOT NULL)
    QUALIFY row_number() OVER (PARTITION BY system_id, reach_id ORDER BY file, r._row) = 1
    ORDER BY system_id, reach_id"""


class _Reach(NamedTuple):
    """A row of the query `REACHES`, and where it lies on each river near it."""

    system_id: str
    reach_id: str
    geometry: bytes | None
    toe_elevation: float | None
    stage_offset: float | None
    hazard_id: str | None
    file: str
    row: int
    has_rows: bool
    nearby: list[Placement]

    @property
    def placements(self) -> list[Placement]:
        """Those that cover its middle. The first is on the river whose channel it follows most closely."""
        covering = [placement for placement in self.nearby if placement.covered[MIDDLE]]
        return sorted(covering, key=lambda placement: placement.to_channel)

    @property
    def has_own_water(self) -> bool:
        return self.has_rows or self.stage_offset is not None

    def finding(self, severity: str, message: str) -> Finding:
        return Finding(severity, "reaches", message, self.system_id, file=self.file, row=self.row, column="geometry")


def add_from_plans(study: Study) -> None:
    """Add the profiles of the plans that the study names to its table, and say what was taken from where."""
    plans = _read_plans(study)
    if not plans or not study.unreadable.isdisjoint({"systems", "reaches", PROFILES.name}):
        return
    with study.reading(PROFILES.name):
        offset = datum_offset(study.settings, PROFILES.name)
        by_system = defaultdict(list)
        for reach in _located_reaches(study, plans):
            by_system[reach.system_id].append(reach)
        covered = {system for system, reaches in by_system.items() if any(reach.placements for reach in reaches)}
        hazards = {by_system[system][0].hazard_id for system in covered} - {None}
        rows = [study.table(PROFILES.name)]
        for system, reaches in by_system.items():
            if system in covered:
                rows += _rows_of_system(study, reaches, offset)
            else:
                _report_system_elsewhere(study, reaches, shares_hazard=reaches[0].hazard_id in hazards)
        study.put(PROFILES.name, pa.concat_tables(rows))


def _read_plans(study: Study) -> list[Plan]:
    options = study.settings.options(PROFILES.name)
    plans = []
    for source in study.sources.get(PROFILES.name, ()):
        if source.suffix in PLANS:
            with study.reading(PROFILES.name):
                plans.append(read_plan(source, options))
                study.findings += plans[-1].shift_findings()
    if PROFILES.name not in study.unreadable:
        _check_aeps(study, names=[name for plan in plans for name in plan.names_in_file])
    return plans


def _check_aeps(study: Study, names: list[str]) -> None:
    """A misspelt name would leave its profile with the AEP that it was meant not to have."""
    for table, options in study.settings.tables.items():
        known = names if table == PROFILES.name else []
        for name in sorted(set(options.aeps or ()) - set(known)):
            message = f"no HEC-RAS plan of this table has a profile '{name}'.{suggest(name, known) or ' Remove it.'}"
            study.findings.append(Finding("error", table, message, file=STUDY_FILE, column=f"tables.{table}.aeps"))


def _located_reaches(study: Study, plans: list[Plan]) -> list[_Reach]:
    rows = study.query(REACHES)
    reaches = [_Reach._make([*row.values(), []]) for row in rows.to_pylist()]
    in_degrees = shapes(rows["geometry"].combine_chunks())
    for plan in plans:
        lines = plan.placed(in_degrees)
        with np.errstate(invalid="ignore"):  # a line that cannot be projected is infinite
            lengths = shapely.length(lines)
        lines[~(np.isfinite(lengths) & (lengths > 0))] = None
        for river in plan.rivers:
            valley = Valley(plan, river)
            for number in valley.within(lines, NEIGHBOURHOOD_FEET):
                reaches[number].nearby.append(valley.place(lines[number]))
        if not any(placement.plan is plan for reach in reaches for placement in reach.placements):
            raise _covers_nothing(plan, has_lines=any(reach.geometry for reach in reaches))
    return reaches


def _covers_nothing(plan: Plan, has_lines: bool) -> StudyError:
    if has_lines:
        message = f"no reach's line lies along its cross-sections. Check the lines, and the plan's `crs` {SETTINGS}."
    else:
        message = (
            "its profiles are placed by the reaches' lines, and no reach under a hazard curve has one that can be "
            "read. Give reaches a geometry, and its `crs` if it is not in degrees."
        )
    return refusal(plan.label, message)


def _length(study: Study, feet: float) -> str:
    return f"{feet * study.settings.foot:,.1f} {units.label('length', study.settings.units)}"


def _report_system_elsewhere(study: Study, reaches: list[_Reach], shares_hazard: bool) -> None:
    without = [reach.reach_id for reach in reaches if not reach.has_own_water]
    if not without:
        return
    has_lines = any(reach.geometry for reach in reaches)
    reason = (
        "no HEC-RAS plan covers this system" if has_lines else "its reaches have no line to place in a HEC-RAS plan"
    )
    message = f"{reason}, so reach {listed(without)} stands at the hazard's own stage."
    severity = "note"
    if shares_hazard or any(reach.nearby for reach in reaches):
        severity = "warning"
        message += f" Yet it is near a plan, or shares its hazard with a system in one. Check its lines, or {BY_HAND}."
    study.findings.append(Finding(severity, PROFILES.name, message, reaches[0].system_id))


def _rows_of_system(study: Study, reaches: list[_Reach], offset: float) -> list[pa.Table]:
    rows = []
    placed = []
    for reach in reaches:
        if reach.has_rows or (reach.has_own_water and not reach.placements):
            continue
        if fault := _fault(study, reach):
            study.findings.append(reach.finding("error", fault))
            continue
        study.findings += [reach.finding("warning", doubt) for doubt in _doubts(study, reach, offset)]
        rows.append(_rows_of_reach(study, reach, offset))
        placed.append(reach)
    _note_sources(study, placed)
    if kept := [reach for reach in reaches if reach.has_rows or (reach.has_own_water and not reach.placements)]:
        names = listed(reach.reach_id for reach in kept)
        message = f"reach {names} keeps its own rows or stage_offset, and takes nothing from a HEC-RAS plan."
        study.findings.append(Finding("note", PROFILES.name, message, reaches[0].system_id))
    return rows


def _fault(study: Study, reach: _Reach) -> str | None:
    """Why a reach of a system that a plan covers gets no profile. The hazard's own stage would be a silent guess."""
    name = f"reach {reach.reach_id}"
    if reach.geometry is None:
        return f"{name} has no line that can be read, by which to place it in the HEC-RAS plan. Draw it, or {BY_HAND}."
    if not reach.placements:
        gap = min((placement.outside[MIDDLE] for placement in reach.nearby), default=np.inf)
        where = _length(study, gap) if np.isfinite(gap) else "far"
        return (
            f"the middle of {name} lies {where} outside the HEC-RAS plan's cross-sections, which cover other reaches "
            f"of its system. Check its line, or {BY_HAND}."
        )
    chosen, *others = reach.placements
    for other in others:
        if other.plan is not chosen.plan and other.river == chosen.river:
            return f"{name} lies on {chosen.river} in both {chosen.plan.label} and {other.plan.label}. Name only one."
    where = f"at {name}, between cross-sections {chosen.between} of {chosen.plan.label}"
    names = np.array(chosen.plan.profile_names)
    stage = chosen.stage[:, MIDDLE]
    remedy = f"Mend the model, or correct `aeps` {SETTINGS}, where 0 leaves a profile out."
    if np.isnan(stage).any():
        return f"profile {listed(names[np.isnan(stage)])} has no water surface {where}. {remedy}"
    dip = cross_sections.never_falling(stage) - stage
    if dip.max() > cross_sections.SLIGHT_CROSSING_FEET:
        return (
            f"profile {names[dip.argmax()]} stands {_length(study, dip.max())} below a commoner flood {where}. "
            f"A rarer flood cannot be lower. {remedy}"
        )
    return None


def _doubts(study: Study, reach: _Reach, offset: float) -> list[str]:
    chosen, *others = reach.placements
    name = f"reach {reach.reach_id}"
    doubts = []
    toe = np.nan if reach.toe_elevation is None else (reach.toe_elevation - offset) / study.settings.foot
    falls = cross_sections.fall_along_reach(chosen.stage[:, chosen.covered & ~np.isnan(chosen.stage).any(0)], toe)
    if falls.max() > cross_sections.MUCH_FALL_FEET:
        doubts.append(
            f"the water falls {_length(study, falls.max())} along {name} at AEP {chosen.plan.aep[falls.argmax()]:g}, "
            "and that at its middle stands for all of it. Split it into reaches with their own crests."
        )
    if chosen.covered.mean() < MOSTLY:
        doubts.append(
            f"only {chosen.covered.mean():.0%} of {name} lies along the cross-sections of {chosen.river}, whose water "
            "stands for all of it. Split it where it leaves them."
        )
    if chosen.outside[MIDDLE] > cross_sections.NEAR_FEET:
        doubts.append(
            f"the middle of {name} lies {_length(study, chosen.outside[MIDDLE])} beyond the ends of cross-sections "
            f"{chosen.between}, and takes their water. Check that this river loads it."
        )
    for other in others:
        difference = (
            np.abs(other.stage[:, MIDDLE] - chosen.stage[:, MIDDLE]).max() if other.plan is chosen.plan else None
        )
        if difference is None or difference > cross_sections.RIVERS_DIFFER_FEET:
            differs = (
                f"in {other.plan.label}" if difference is None else f"which differs by {_length(study, difference)}"
            )
            doubts.append(
                f"{name} takes the water of {chosen.river}, whose channel is nearest, but also lies along "
                f"{other.river}, {differs}. If that loads it, give it its own rows of profiles in a further file."
            )
    return doubts


def _rows_of_reach(study: Study, reach: _Reach, offset: float) -> pa.Table:
    chosen = reach.placements[0]
    count = len(chosen.plan.aep)
    values = {
        "system_id": pa.array([reach.system_id] * count),
        "reach_id": pa.array([reach.reach_id] * count),
        "aep": pa.array(chosen.plan.aep),
        "stage": pa.array(cross_sections.never_falling(chosen.stage[:, MIDDLE]) * study.settings.foot + offset),
    }
    return assemble(PROFILES, values, [], chosen.plan.label, np.arange(1, count + 1)).data


def _note_sources(study: Study, placed: list[_Reach]) -> None:
    by_plan = defaultdict(list)
    for reach in placed:
        by_plan[reach.placements[0].plan.label].append(reach)
    for label, reaches in by_plan.items():
        plan = reaches[0].placements[0].plan
        aeps = ", ".join(f"'{name}' as {aep:g}" for name, aep in zip(plan.profile_names, plan.aep))
        places = listed((f"{reach.reach_id} between {reach.placements[0].between}" for reach in reaches), len(reaches))
        message = (
            f"each reach takes the water at the middle of its line: {places}. The profiles' AEPs are read: {aeps}."
        )
        study.findings.append(Finding("note", PROFILES.name, message, reaches[0].system_id, file=label))
