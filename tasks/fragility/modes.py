"""Every failure mode of a system, listed or default, and the tables that describe them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.arrays import Array, offsets, or_zero
from leveerisk.engine.fragility.adjustments import damaged_when_flood_comes
from leveerisk.engine.fragility.drawing import stages_to_draw
from leveerisk.engine.fragility.forms import Curve, Fragility
from leveerisk.engine.fragility.length import LengthEffect, Performance, shares_of_length
from leveerisk.engine.fragility.modes import Curves, Formulas, Modes
from leveerisk.engine.fragility.reaches import Reach
from leveerisk.engine.fragility.screening import default_modes
from leveerisk.engine.hazard.hydrographs import FLOOD_HOURS
from leveerisk.tasks.fragility.sources import SOURCES, ListedMode, has_flood_fight, source_of
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

# Columns of `modes` that hold the fields of the same names: first those of `Mode`, then those of its `Fragility`.
LABEL_COLUMNS = ("mode_id", "reach_id", "category", "source")
CHOICE_COLUMNS = ("form", "applies_to")
NUMBER_COLUMNS = ("origin", "mu", "sigma", "cap", "sections", "survived_stage", "scale", "log_odds_sd")
NO_POINTS = np.empty(0)


class Mode(NamedTuple):
    mode_id: str
    reach_id: str
    reach: Reach
    category: str
    source: str
    fragility: Fragility


def read_modes(case: Case, reaches: dict[str, Reach], before_raise: dict[str, Reach]) -> list[Mode]:
    """The modes reach by reach, with each reach's overtopping last. A reach with none listed gets the defaults."""
    listed_rows: dict[str, list[Rows]] = {}
    for row in case.rows("failure_modes").each():
        listed_rows.setdefault(row.first("reach_id"), []).append(row)
    lengths = [reach.length for reach in reaches.values()]
    shares = shares_of_length(lengths, [(reach.segment_id, reach.reach_type) for reach in reaches.values()])

    modes: list[Mode] = []
    for number, (reach_id, reach) in enumerate(reaches.items()):
        if reach_id in listed_rows:
            of_reach = [
                _listed_mode(ListedMode(case, row, reach, before_raise[reach_id], number, shares[number]))
                for row in listed_rows[reach_id]
            ]
        else:
            defaults = default_modes(
                reach, before_raise[reach_id], shares[number], has_flood_fight(case), case.settings.foot
            )
            of_reach = [
                Mode(f"default:{reach_id}:{name}", reach_id, reach, category, "default", fragility)
                for name, category, fragility in defaults
            ]
        modes += sorted(of_reach, key=lambda mode: mode.category == "overtopping")
    return _with_ratings_shared(case, modes) if listed_rows else modes


def _with_ratings_shared(case: Case, modes: list[Mode]) -> list[Mode]:
    """The screening tool rates a mode once for a segment, so the reaches that rate the same mode share it by length."""
    name_of = dict(case.rows("failure_modes").records("mode_id", "screening_mode"))
    rated = [n for n, mode in enumerate(modes) if mode.source == "screening" and mode.fragility.applies_to == "segment"]
    groups = [(modes[n].reach.segment_id, name_of[modes[n].mode_id]) for n in rated]
    for n, share in zip(rated, shares_of_length([modes[n].reach.length for n in rated], groups)):
        modes[n] = modes[n]._replace(fragility=modes[n].fragility._replace(sections=share))
    return modes


def _listed_mode(mode: ListedMode) -> Mode:
    source = source_of(mode)
    fragility = _with_adjustments(mode, SOURCES[source].read(mode))
    return Mode(
        mode_id=mode.mode_id,
        reach_id=mode.row.first("reach_id"),
        reach=mode.reach,
        category=mode.row.first("category"),
        source="default" if fragility.is_default else source,
        fragility=fragility,
    )


def _with_adjustments(mode: ListedMode, fragility: Fragility) -> Fragility:
    """Add what a study may say of any mode, whatever its source."""
    fragility = fragility._replace(
        survived_stage=mode.row.first("survived_stage", np.nan),
        log_odds_sd=mode.row.first("log_odds_sd", fragility.log_odds_sd),
    )
    if fragility.curve is not None and fragility.curve.unaided is not None and not has_flood_fight(mode.case):
        fragility = fragility._replace(curve=fragility.curve._replace(probability=fragility.curve.unaided))
    if section_length := mode.row.first("section_length"):
        fragility = fragility._replace(applies_to="section", sections=mode.reach.length / section_length)
    if earthquakes := mode.rows("earthquakes"):
        hours = mode.case.rows("systems").first("flood_duration_hours", FLOOD_HOURS)
        damaged = damaged_when_flood_comes(earthquakes.rate, earthquakes.p_damage, earthquakes.repair_days, hours)
        fragility = fragility._replace(scale=damaged)
    return fragility


def report_mode_defaults(case: Case, modes: list[Mode]) -> None:
    """Say what was assumed for the modes that the study lists, in one finding for each assumption."""
    listed_ids = set(case.rows("failure_modes").mode_id)
    if unrated := [mode.mode_id for mode in modes if mode.source == "default" and mode.mode_id in listed_ids]:
        case.find(
            "default", "event_nodes", f"mode {listed(unrated)} has no ratings, and takes the average levee's curve."
        )
    if case.rows("earthquakes") and case.rows("systems").first("flood_duration_hours") is None:
        case.find(
            "default",
            "systems",
            f"flood_duration_hours is missing, so high water is assumed to last {FLOOD_HOURS:g} hours when it meets an "
            "earthquake.",
        )


def write_modes(case: Case, modes: list[Mode]) -> None:
    """Write `modes`, `mode_curves` and `fragility_functions`."""
    columns = _mode_columns(modes)
    curves = [mode.fragility.curve for mode in modes if mode.fragility.curve is not None]
    points = np.array([0 if mode.fragility.curve is None else len(mode.fragility.curve.stage) for mode in modes])
    tabulated = Curves(
        start=offsets(points),
        stage=np.concatenate([NO_POINTS, *(curve.stage for curve in curves)]),
        probability=np.concatenate([NO_POINTS, *(curve.probability for curve in curves)]),
    )
    case.add("modes", **columns)
    case.add(
        "mode_curves",
        mode_id=columns["mode_id"].repeat(points),
        stage=tabulated.stage,
        probability=tabulated.probability,
        probability_unaided=np.concatenate([NO_POINTS, *map(_unaided_or_null, curves)]),
    )

    fragility = engine_modes(columns, tabulated)
    stage = stages_to_draw(
        fragility,
        toe=np.array([mode.reach.toe_elevation for mode in modes]),
        crest=np.array([mode.reach.crest_elevation for mode in modes]),
        is_default=columns["source"] == "default",
        foot=case.settings.foot,
    )
    length = np.array([mode.reach.length for mode in modes])
    each_alone = LengthEffect(columns["sections"], columns["scale"], length, segments=[])
    probability = Performance(fragility.section_probability(stage), each_alone).reach_p()
    case.add("fragility_functions", mode_id=columns["mode_id"], stage=stage.T, probability=probability.T)


def _mode_columns(modes: list[Mode]) -> dict[str, Array]:
    columns = {name: np.array([getattr(mode.fragility, name) for mode in modes], object) for name in CHOICE_COLUMNS}
    for name in LABEL_COLUMNS:
        columns[name] = np.array([getattr(mode, name) for mode in modes], object)
    for name in NUMBER_COLUMNS:
        columns[name] = np.array([getattr(mode.fragility, name) for mode in modes], float)
    return columns


def _unaided_or_null(curve: Curve) -> Array:
    return np.full(len(curve.stage), np.nan) if curve.unaided is None else curve.unaided


def engine_modes(columns: Rows | dict[str, Array], curves: Curves) -> Modes:
    """The engine's record from the columns of `modes`, and the curves of those that are tabulated."""
    formulas = Formulas(
        lognormal=columns["form"] == "lognormal",
        origin=or_zero(columns["origin"]),
        mu=columns["mu"],
        sigma=columns["sigma"],
        cap=columns["cap"],
    )
    return Modes(formulas, curves, survived=columns["survived_stage"])


def stored_modes(modes: Rows, points: Rows, unaided: bool) -> Modes:
    """The same from a system's rows of `modes` and `mode_curves`, with or without the flood fight."""
    points_of = Counter(points.mode_id.tolist())
    start = offsets(np.array([points_of[mode_id] for mode_id in modes.mode_id], np.int64))
    p = points.probability
    if unaided:
        p = np.where(np.isnan(points.probability_unaided), p, points.probability_unaided)
    return engine_modes(modes, Curves(start, points.stage, p))
