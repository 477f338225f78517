"""The steady profiles in a HEC-RAS plan's HDF file, with the cross-sections at which they stand."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts import units
from leveerisk.contracts.findings import Finding, StudyError, listed, refusal
from leveerisk.contracts.settings import STUDY_FILE, TableOptions
from leveerisk.readers.files import datums
from leveerisk.readers.files.rasters import HIGHEST_NO_DATA_MARK, LARGEST_REAL_VALUE
from leveerisk.readers.sources import Source, plain

SECTIONS = "Geometry/Cross Sections"
CENTERLINES = "Geometry/River Centerlines"
STEADY = "Results/Steady"
PROFILES = f"{STEADY}/Output/Output Blocks/Base Output/Steady Profiles"
SECTIONS_OF_RESULTS = f"{STEADY}/Output/Geometry Info/Cross Section Attributes"
UNIT_SYSTEMS = {"uscustomary": "us", "english": "us", "siunits": "si", "si": "si", "metric": "si"}
SETTINGS = f"under [tables.profiles] in {STUDY_FILE}"

NUMBER = r"(\d+(?:\.\d+)?|\.\d+)"
CHANCE = r"(?:ace|aep|ac|annual chance|chance)"
PERCENT = re.compile(rf"(?:{CHANCE} ?)?{NUMBER} ?(?:%|pct|percent) ?{CHANCE}?(?: flood| event)?")
YEARS = re.compile(rf"(?:q ?)?{NUMBER} ?(?:y|yrs?|years?)(?: flood| event)?")
BARE = re.compile(rf"(?:q ?)?{NUMBER}")
# Any other number without a unit may be a flow, a year or a count.
CUSTOMARY_YEARS = (1.25, 1.5, 2, 2.33, 5, 10, 20, 25, 50, 75, 100, 200, 250, 500, 1000)


class Section(NamedTuple):
    """A cross-section's name."""

    river: str
    reach: str
    station: str


class River(NamedTuple):
    """One river of a plan, over all its HEC-RAS reaches."""

    name: str
    neighbours: list[tuple[int, int]]  # the numbers of each cross-section and of the next one downstream
    centerline: Any


class Plan(NamedTuple):
    """A steady plan, with levels in feet. Its lines are in its own coordinates, scaled to feet."""

    label: str
    sections: list[Section]
    cut_lines: np.ndarray
    rivers: list[River]
    names_in_file: list[str]
    profile_names: list[str]  # of those that are used, with the rarest flood last
    aep: np.ndarray
    water_surface: np.ndarray  # [profile, section]; NaN where none was computed
    crs: Any  # as text
    feet_per_unit: float  # of its coordinates

    @property
    def from_degrees(self) -> Any:
        """The transformer to its coordinates."""
        return datums.transformer(datums.WGS_84, self.crs)

    def shift_findings(self) -> list[Finding]:
        """How well its horizontal datum is shifted, if that is an older one."""
        x, y = shapely.get_coordinates(self.cut_lines[:1]).T / self.feet_per_unit
        longitude, latitude = self.from_degrees.transform(x, y, direction="INVERSE")
        return datums.shift_findings(self.crs, longitude, latitude, "profiles", self.label)

    def placed(self, shapes: np.ndarray) -> np.ndarray:
        """Geometries in longitude and latitude, in the coordinates of its lines."""
        return shapely.transform(
            shapes, lambda points: np.stack(self.from_degrees.transform(*points.T), 1) * self.feet_per_unit
        )


def has_steady_results(source: Source) -> bool:
    """False for a geometry, a terrain or an unsteady plan. A file that is damaged is left to `read_plan`."""
    import h5py

    try:
        with h5py.File(source.path, "r", locking=False) as file:
            return STEADY in file
    except OSError:
        return True


def read_plan(source: Source, options: TableOptions) -> Plan:
    """Read a plan's steady profiles, or raise StudyError."""
    import h5py

    try:
        with h5py.File(source.path, "r", locking=False) as file:
            _check_is_steady(file, source.label)
            return _plan(file, source.label, options)
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError, shapely.errors.ShapelyError) as error:
        message = f"it is damaged, or is not the HDF file of a HEC-RAS 6 plan ({error})."
        raise refusal(source.label, f"{message} Copy it again, or compute the plan again.") from None


def aep_in_name(name: str, bare_numbers_are_years: bool = True) -> float | None:
    """The AEP that a profile's name states, as `100`, `Q100`, `100-yr` and `1% ACE` all do, or None."""
    words = re.sub(r"(?<=.)[\s_-]+", " ", name.strip().lower())
    if match := PERCENT.fullmatch(words):
        return float(f"{match[1]}e-2") if 0 < float(match[1]) < 100 else None
    if match := YEARS.fullmatch(words):
        return 1 / float(match[1]) if float(match[1]) > 1 else None
    if (number := _bare_number(name)) and number in CUSTOMARY_YEARS and bare_numbers_are_years:
        return 1 / number
    return None


def _bare_number(name: str) -> float | None:
    match = BARE.fullmatch(re.sub(r"(?<=q)[_-]", "", name.strip().lower()))
    return float(match[1]) if match else None


def _text(value: Any) -> str:
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


def _check_is_steady(file: Any, label: str) -> None:
    if STEADY not in file and "Results/Unsteady" in file:
        raise refusal(
            label,
            "this plan is unsteady, so it has no profiles by AEP. Give a steady plan, or each flood's highest stages "
            "as rows of profiles. Its flood maps go in inundation_grids.",
        )
    if STEADY not in file:
        raise refusal(label, "it holds no steady results. Compute the plan, and name its file, such as NAME.p01.hdf.")
    summary = file.get(f"{STEADY}/Summary")
    solution = _text(summary.attrs.get("Solution", "")) if summary is not None else ""
    if solution and "finished successfully" not in solution.lower():
        raise refusal(label, f"HEC-RAS says of this plan: '{solution}'. Compute it again until it finishes.")


def _plan(file: Any, label: str, options: TableOptions) -> Plan:
    crs, feet_per_unit = _projection(file, label, options.crs)
    sections = _names(file[f"{SECTIONS}/Attributes"], "RS")
    cut_lines = _polylines(file[SECTIONS], feet_per_unit)
    names = [_text(name) for name in file[f"{PROFILES}/Profile Names"][:]]
    levels = np.array(file[f"{PROFILES}/Cross Sections/Water Surface"], float)
    computed = _names(file[SECTIONS_OF_RESULTS], "Station") if SECTIONS_OF_RESULTS in file else sections
    if levels.shape != (len(names), len(computed)) or sorted(computed) != sorted(sections):
        raise ValueError("its results do not match its profiles and cross-sections")
    if len(cut_lines) != len(sections):
        raise ValueError("its cut lines do not match its cross-sections")
    if undrawn := [section.station for section, line in zip(sections, cut_lines) if line is None]:
        raise refusal(label, f"cross-section {listed(undrawn)} has no cut line. Georeference it, and compute again.")

    column = {section: number for number, section in enumerate(computed)}
    levels = levels[:, [column[section] for section in sections]]
    levels[~((levels > HIGHEST_NO_DATA_MARK) & (levels < LARGEST_REAL_VALUE))] = np.nan
    flows = np.array(file.get(f"{PROFILES}/Cross Sections/Flow", []), float)
    aep = _aeps(names, flows, options.aeps or {}, label)
    used = [number for number in np.argsort(-aep).tolist() if aep[number] > 0]
    return Plan(
        label=label,
        sections=sections,
        cut_lines=cut_lines,
        rivers=_rivers(file, sections, cut_lines, feet_per_unit),
        names_in_file=names,
        profile_names=[names[number] for number in used],
        aep=aep[used],
        water_surface=levels[used] / units.foot(_unit_system(file, label, options.units)),
        crs=crs,
        feet_per_unit=feet_per_unit,
    )


def _names(attributes: Any, station: str) -> list[Section]:
    return [Section(_text(row["River"]), _text(row["Reach"]), _text(row[station])) for row in attributes[:]]


def _polylines(group: Any, feet_per_unit: float) -> np.ndarray:
    points = np.array(group["Polyline Points"], float) * feet_per_unit
    spans = group["Polyline Info"][:, :2].tolist()
    if not np.isfinite(points).all() or any(start < 0 or start + count > len(points) for start, count in spans):
        raise ValueError("some points of its lines are missing")
    return np.array(
        [shapely.LineString(points[start : start + count]) if count > 1 else None for start, count in spans]
    )


def _unit_system(file: Any, label: str, declared: str | None) -> str:
    stated = _text(file.attrs.get("Units System", ""))
    system = UNIT_SYSTEMS.get(plain(stated), declared)
    if system is None:
        raise refusal(label, f"its Units System, '{stated}', names neither feet nor metres. Give `units` {SETTINGS}.")
    if declared and declared != system:
        raise refusal(label, f"its Units System is {stated}, but `units` is '{declared}' {SETTINGS}. Remove that.")
    return system


def _projection(file: Any, label: str, declared: str | None) -> tuple[str, float]:
    """The coordinate system, and the length of the plan's unit in feet."""
    import pyproj

    remedy = f'Give the model\'s `crs`, such as "EPSG:2965", {SETTINGS}.'
    written = declared or _text(file.attrs.get("Projection", ""))
    if not written:
        raise refusal(label, f"it has no Projection, so its cross-sections cannot be placed. {remedy}")
    try:
        crs = pyproj.CRS.from_user_input(written)
    except pyproj.exceptions.CRSError:
        raise refusal(label, f"'{written[:80]}' is no known coordinate system. {remedy}") from None
    if not crs.is_projected:
        raise refusal(label, f"{crs.name} is not a projection, as a HEC-RAS model's system is. {remedy}")
    feet_per_unit = crs.axis_info[0].unit_conversion_factor / units.METRES_PER_FOOT
    return written, feet_per_unit


def _aeps(names: list[str], flows: np.ndarray, given: Mapping[str, float], label: str) -> np.ndarray:
    """Each profile's AEP, or 0 for one that is left out."""
    # Beside 1 or 0.2, the names 2 and 10 are counts or percentages. One that equals its own flow is a flow.
    numbers = [_bare_number(name) for name in names]
    counts_or_percents = any(number is not None and number <= 1 for number in numbers)
    are_flows = any(number and np.isclose(flow, number).any() for number, flow in zip(numbers, flows))
    aeps = [given.get(name, aep_in_name(name, not counts_or_percents and not are_flows)) for name in names]

    if unknown := [name for name, aep in zip(names, aeps) if aep is None]:
        rule = f"the name of profile {_quoted(unknown)} does not tell its AEP, as '100 yr' or '1%' would"
        raise _needs_aeps(label, rule, unknown[0])
    for aep in set(aeps) - {0}:
        if len(alike := [name for name, other in zip(names, aeps) if other == aep]) > 1:
            raise _needs_aeps(label, f"profiles {_quoted(alike)} all have the AEP {aep:g}", alike[-1])
    if not any(aeps):
        raise refusal(label, f"no profile is left to use. Give one an AEP above 0 in `aeps` {SETTINGS}.")
    return np.array(aeps, float)


def _quoted(names: list[str]) -> str:
    return listed((f"'{name}'" for name in names), most=len(names))


def _needs_aeps(label: str, rule: str, name: str) -> StudyError:
    return refusal(label, f'{rule}. Give each its AEP {SETTINGS}, as in aeps = {{"{name}" = 0.01}}; 0 leaves it out.')


class _Course(NamedTuple):
    """The centerline of one HEC-RAS reach, and the junctions at its ends, which are '' where there is none."""

    line: Any
    upstream: str = ""
    downstream: str = ""


def _rivers(file: Any, sections: list[Section], cut_lines: np.ndarray, feet_per_unit: float) -> list[River]:
    """A reach's cross-sections are stored from upstream down. A river goes on through its junctions."""
    numbers: dict[str, dict[str, list[int]]] = {}
    for number, section in enumerate(sections):
        numbers.setdefault(section.river, {}).setdefault(section.reach, []).append(number)
    drawn = _courses(file, feet_per_unit)
    rivers = []
    for river, by_reach in numbers.items():
        courses = {reach: drawn.get((river, reach)) or _through_middles(cut_lines[n]) for reach, n in by_reach.items()}
        neighbours = [pair for of_reach in by_reach.values() for pair in pairwise(of_reach)]
        neighbours += [
            (by_reach[upper][-1], by_reach[lower][0])
            for upper in by_reach
            for lower in by_reach
            if courses[upper].downstream and courses[upper].downstream == courses[lower].upstream
        ]
        if neighbours:
            rivers.append(River(river, neighbours, shapely.union_all([course.line for course in courses.values()])))
    return rivers


def _courses(file: Any, feet_per_unit: float) -> dict[tuple[str, str], _Course]:
    if f"{CENTERLINES}/Polyline Points" not in file:
        return {}
    return {
        (_text(row["River Name"]), _text(row["Reach Name"])): _Course(
            line, _text(row["US Name"]), _text(row["DS Name"])
        )
        for row, line in zip(file[f"{CENTERLINES}/Attributes"][:], _polylines(file[CENTERLINES], feet_per_unit))
        if line is not None
    }


def _through_middles(cut_lines: np.ndarray) -> _Course:
    middles = shapely.line_interpolate_point(cut_lines, 0.5, normalized=True)
    return _Course(shapely.LineString(middles) if len(middles) > 1 else middles[0])
