"""The fragility stage: reaches with their defaults, and every failure mode as a curve or a formula."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.arrays import Z95, Array, on_curve
from leveerisk.engine.evidence import observed_rates as observed
from leveerisk.engine.fragility import modes as fragility
from leveerisk.engine.fragility.modes import OVERTOPPING, SCREENING, Modes
from leveerisk.engine.fragility.resistance import Resistance
from leveerisk.engine.inundation.weirs import WEIR
from leveerisk.tasks.hazard.loading import FLOOD_HOURS, WaterSurface, hazard_curve
from leveerisk.tasks.hazard.stage import stage_of
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage

HEIGHT_FEET, LENGTH_FEET = 10.0, 1000.0
DEFAULT_MODES = {
    "levee": {
        "foundation_piping": "internal_erosion",
        "embankment_piping": "internal_erosion",
        "slope_instability": "instability",
        "riverine_erosion": "external_erosion",
    },
    "floodwall": {"floodwall_instability": "instability", "floodwall_piping": "internal_erosion"},
    "transition": {},
}
NUMBERS = ("origin", "mu", "sigma", "cap", "sections", "survived_stage", "scale", "log_odds_sd")
BLANK: dict[str, Any] = dict.fromkeys(NUMBERS, np.nan) | {"form": "curve", "sections": 1.0, "scale": 1.0}
DRAWN_AT = np.array([0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0])  # shares of a reach's height

Mode = dict[str, Any]  # a row of `modes`; under "curve" its stages, probabilities and those without a flood fight


class Reach(NamedTuple):
    number: int
    reach_id: str
    crest: float
    toe: float
    length: float
    kind: str
    overtopping: float  # the default chance of a breach at a foot over the crest


def compute(case: Case) -> None:
    given = case.rows("reaches")
    reaches = _with_defaults(case, given)
    own = case.rows("failure_modes")
    modes: list[Mode] = []
    for reach in reaches:
        rows = [own.take(slice(n, n + 1)) for n in np.flatnonzero(own.reach_id == reach.reach_id).tolist()]
        found = [_given(case, row, reach) for row in rows] or _defaults(reach, case.settings.foot)
        modes += sorted(found, key=lambda mode: mode["category"] == "overtopping")
    if modes:
        _write(case, modes, reaches)
    _components(case)


def _with_defaults(case: Case, given: Rows) -> list[Reach]:
    foot, ids, own = case.settings.foot, given.reach_id, case.rows("failure_modes")
    in_tree = bool(case.rows("subbasins")) and not case.rows("inundation_grids")
    bare = np.array([reach not in set(own.reach_id) for reach in ids], bool) if own else np.ones(len(ids), bool)
    screened = np.array([r in set(own.reach_id[own.screening_mode != None]) for r in ids], bool) if own else False  # noqa: E711

    def filled(name: str, default: Any, matters: Any, said: str) -> Array:
        missing = np.array([cell is None or cell != cell for cell in given[name]], bool)
        if (missing & matters).any():
            case.find("default", "reaches", f"{name} is missing for {listed(ids[missing & matters])}, and {said}.")
        return np.where(missing, default, given[name])

    kind = filled("reach_type", "levee", bare | in_tree, "is assumed to be levee")
    wall = kind == "floodwall"
    toe = filled(
        "toe_elevation",
        given.crest_elevation - HEIGHT_FEET * foot,
        (bare | screened) & (kind != "transition"),
        "is assumed 10 ft (3.05 m) below the crest",
    )
    length = filled("length", LENGTH_FEET * foot, in_tree, "is assumed to be 1,000 ft (305 m)")
    material = filled("material", np.where(wall, "wall", "unknown"), False, "")
    transition = filled(
        "transition_type",
        np.where(kind == "transition", "floodwall_levee", np.array(None)),
        (kind == "transition") & in_tree,
        "is assumed to be floodwall_levee",
    )
    weir = filled("weir_coefficient", np.array([WEIR[name] for name in kind]) * np.sqrt(foot), False, "")
    case.add(
        "reach_properties",
        **{
            name: given[name]
            for name in ("reach_id", "crest_elevation", "subbasin_id", "stage_offset", "wall_type", "hydrograph_of")
        },
        reach_type=kind,
        toe_elevation=toe,
        length=length,
        material=material,
        weir_coefficient=weir,
        transition_type=np.where(kind == "transition", transition, np.array(None)),
    )
    for reach, name in zip(ids[bare], kind[bare]):
        case.find(
            "default",
            "failure_modes",
            f"reach {reach} has no failure mode, and gets the default fragility of "
            f"a {name} from the Levee Screening Tool.",
        )
    keys = np.where(given.wall_type == "i_wall", "i_wall", np.where(wall, "wall", material))
    chances = [OVERTOPPING[key] for key in keys]
    return list(map(Reach._make, zip(range(len(ids)), ids, given.crest_elevation, toe, length, kind, chances)))


def _screening_form(name: str, reach: Reach) -> Mode:
    mu, sigma = SCREENING[name]
    return {
        "form": "lognormal",
        "origin": reach.toe,
        "mu": mu + np.log(reach.crest - reach.toe),
        "sigma": sigma,
        "cap": reach.crest,
    }


def _defaults(reach: Reach, foot: float) -> list[Mode]:
    common = BLANK | {"reach_id": reach.reach_id, "source": "default"}
    modes = [
        common | _screening_form(name, reach) | {"mode_id": f"default:{reach.reach_id}:{name}", "category": category}
        for name, category in DEFAULT_MODES[reach.kind].items()
    ]
    curve = np.array([reach.crest, reach.crest + foot]), np.array([0.0, reach.overtopping]), None
    return [
        *modes,
        common | {"mode_id": f"default:{reach.reach_id}:overtopping", "category": "overtopping", "curve": curve},
    ]


def _of_mode(case: Case, table: str, mode: Rows) -> Rows:
    rows = case.rows(table)
    return rows.take(rows.mode_id == mode.mode_id[0])


def _given(case: Case, mode: Rows, reach: Reach) -> Mode:
    source = mode.first("fragility") or next(
        name
        for name, present in (
            ("curve", _of_mode(case, "fragility_curves", mode)),
            ("normal", mode.first("capacity_sd")),
            ("screening", mode.first("screening_mode")),
            ("nodes", _of_mode(case, "event_nodes", mode)),
            ("safety_factor", _of_mode(case, "safety_factors", mode)),
            ("uniform", mode.first("design_flow")),
            ("observed", True),
        )
        if present
    )
    found = (
        BLANK
        | {
            "mode_id": mode.mode_id[0],
            "reach_id": reach.reach_id,
            "category": mode.category[0],
            "source": source,
            "survived_stage": mode.survived_stage[0],
        }
        | SOURCES[source](case, mode, reach)
    )
    if section := mode.first("section_length"):
        found["sections"] = max(reach.length / section, 1.0)
    found["log_odds_sd"] = mode.first("log_odds_sd", found["log_odds_sd"])
    if quakes := _of_mode(case, "earthquakes", mode):
        hours = case.rows("systems").first("flood_duration_hours")
        if hours is None:
            case.find(
                "default",
                "systems",
                f"flood_duration_hours is missing, so high water is assumed to last "
                f"{FLOOD_HOURS:g} hours when it meets an earthquake.",
            )
        found["scale"] = fragility.damaged_when_flood_comes(
            quakes.rate, quakes.p_damage, quakes.repair_days, (hours or FLOOD_HOURS) / 24
        )
    return found


def _curve(case: Case, mode: Rows, reach: Reach) -> Mode:
    points = _of_mode(case, "fragility_curves", mode)
    return {"curve": (points.stage, points.probability, None)}


def _normal(case: Case, mode: Rows, reach: Reach) -> Mode:
    return {"form": "normal", "mu": mode.capacity_mean[0], "sigma": mode.capacity_sd[0]}


def _lognormal(case: Case, mode: Rows, reach: Reach) -> Mode:
    origin = float(np.nan_to_num(case.rows("reaches").toe_elevation[reach.number]))
    mu, sigma = fragility.lognormal_parameters(mode.capacity_mean[0] - origin, mode.capacity_sd[0])
    return {"form": "lognormal", "origin": origin, "mu": mu, "sigma": sigma}


def _nodal_spread(nodes: Rows) -> float:
    """The nodes are independent, and each is lognormal between its bounds."""
    spreads = [
        np.fmax.reduce(np.log(node.probability_high / node.probability_low), initial=0.0) / (2 * Z95)
        for _, node in nodes.groups("node_id")
    ]
    return float(np.hypot.reduce(spreads)) or np.nan


def _screening(case: Case, mode: Rows, reach: Reach) -> Mode:
    name, nodes = mode.screening_mode[0], _of_mode(case, "event_nodes", mode)
    if not nodes:
        case.find(
            "default", "event_nodes", f"mode {mode.mode_id[0]} has no ratings, and takes the average levee's curve."
        )
        return _screening_form(name, reach) | {"source": "default"}
    load = np.linspace(0, 1, 401)
    aided, unaided = (
        fragility.rated_screening_curve(name, float(p.prod()), load)
        for p in (nodes.probability, nodes.probability[~nodes.intervention])
    )
    return {
        "curve": (
            reach.toe + load * (reach.crest - reach.toe),
            aided,
            np.maximum(unaided, aided) if nodes.intervention.any() else None,
        ),
        "log_odds_sd": _nodal_spread(nodes),
    }


def _nodes(case: Case, mode: Rows, reach: Reach) -> Mode:
    """The product of the nodes at every stage that any of them names."""
    nodes = _of_mode(case, "event_nodes", mode)
    stages = np.unique(nodes.stage[~np.isnan(nodes.stage)])
    if not len(stages):
        stages = np.array([reach.crest])
        case.find(
            "default",
            "event_nodes",
            f"no node of mode {mode.mode_id[0]} has a stage, so their product is "
            "taken to hold from the crest up, and 0 below it. Give stages, or a screening_mode for the shape.",
        )
    steps = [
        (
            bool(node.intervention.any()),
            np.full(len(stages), node.probability[0])
            if np.isnan(node.stage[0])
            else on_curve(stages, node.stage, node.probability),
        )
        for _, node in nodes.groups("node_id")
    ]
    unaided = reduce(np.multiply, [p for fight, p in steps if not fight], np.ones(len(stages)))
    return {
        "curve": (stages, np.prod([p for _, p in steps], 0), unaided if nodes.intervention.any() else None),
        "log_odds_sd": _nodal_spread(nodes),
    }


def _safety_factor(case: Case, mode: Rows, reach: Reach) -> Mode:
    rows = _of_mode(case, "safety_factors", mode)
    stages, p = fragility.safety_factor_curve(rows.stage, fragility.reliability_index(rows.factor_of_safety, rows.cov))
    return {"curve": (stages, np.maximum.accumulate(p), None)}


def _at_reach(case: Case, reach: Reach, stage: Array) -> Array:
    hazard = hazard_curve(case)
    return (
        stage
        if hazard is None
        else WaterSurface.of(case, case.rows("reaches"), hazard).at_reaches(stage)[:, reach.number]
    )


def _resistance(case: Case, mode: Rows, reach: Reach) -> Mode:
    lowest, design, rating = mode.lowest_failure_flow[0], mode.design_flow[0], case.rows("ratings")
    origin = mode.first("origin_flow", lowest) if mode.first("fragility") == "quadratic" else None
    flows = np.union1d(np.linspace(lowest, design, 121), np.clip(rating.flow, lowest, design))
    p = Resistance(lowest, design, mode.p_below_design[0], origin).probability(flows)
    return {"curve": (_at_reach(case, reach, stage_of(rating, np.append(flows, design))), np.append(p, 1.0), None)}


def _observed(case: Case, mode: Rows, reach: Reach) -> Mode:
    """Steps at the stages of the record's return periods, for each of the reach's sections."""
    record, rates, summary, conditions = (
        rows.take(rows.record_id == mode.record_id[0])
        for rows in map(case.rows, ("failure_records", "observed_rates", "observed_summary", "condition_rates"))
    )
    p = rates.rate if record.first("estimate") == "observed" else rates.rate_mean
    if (np.diff(p) < 0).any():
        case.find(
            "warning",
            "failure_counts",
            f"the rates of record {mode.record_id[0]} fall with the load. Mode "
            f"{mode.mode_id[0]} holds them level instead.",
        )
    ratio = conditions.likelihood_ratio[conditions.condition == mode.condition[0]].prod()
    p, hazard = observed.updated(np.maximum.accumulate(p), ratio), hazard_curve(case)
    stage = hazard.stage_at(1 / rates.return_period) if hazard else np.full(len(p), reach.crest)
    stage = _at_reach(case, reach, stage - 1e-6 * case.settings.foot * (rates.return_period == 1))
    return {
        "curve": (np.repeat(stage, 2)[1:], np.repeat(p, 2)[:-1], None),
        "sections": max(reach.length / record.first("section_length"), 1.0),
        "log_odds_sd": np.log(summary.first("annual_rate_p95") / summary.first("annual_rate_p05")) / (2 * Z95),
    }


SOURCES: dict[str, Callable[[Case, Rows, Reach], Mode]] = {
    "curve": _curve,
    "normal": _normal,
    "lognormal": _lognormal,
    "screening": _screening,
    "nodes": _nodes,
    "safety_factor": _safety_factor,
    "uniform": _resistance,
    "quadratic": _resistance,
    "observed": _observed,
}


def engine_modes(table: Any, curves: dict[int, tuple[Array, Array]]) -> Modes:
    """From the columns of `modes`, and the points of those that are curves."""
    formula = table["form"] != "curve"
    return Modes(
        table["form"] == "lognormal",
        np.nan_to_num(table["origin"]),
        np.where(formula, table["mu"], 0.0),
        np.where(formula, table["sigma"], 1.0),
        table["cap"],
        curves,
        table["sections"],
        table["survived_stage"],
        table["scale"],
    )


def _write(case: Case, modes: list[Mode], reaches: list[Reach]) -> None:
    table = {
        name: np.array([mode[name] for mode in modes], float if name in NUMBERS else object)
        for name in (*NUMBERS, "mode_id", "reach_id", "category", "source", "form")
    }
    case.add("modes", **table)
    curves = {j: mode["curve"] for j, mode in enumerate(modes) if "curve" in mode}
    if curves:
        stages, aided, unaided = zip(*curves.values())
        case.add(
            "mode_curves",
            mode_id=np.repeat(table["mode_id"][list(curves)], [len(s) for s in stages]),
            stage=np.concatenate(stages),
            probability=np.concatenate(aided),
            probability_unaided=np.concatenate(
                [np.full(len(p), np.nan) if u is None else u for p, u in zip(aided, unaided)]
            ),
        )
    engine, by_id = engine_modes(table, {j: curve[:2] for j, curve in curves.items()}), {r.reach_id: r for r in reaches}
    toe, crest = np.array([(by_id[reach].toe, by_id[reach].crest) for reach in table["reach_id"]]).T
    drawn = np.vstack([toe + DRAWN_AT[:, None] * (crest - toe), crest + case.settings.foot * np.array([[1], [2]])])
    if (own := np.flatnonzero(table["source"] != "default")).size:
        drawn = np.vstack([drawn, np.repeat(drawn[-1:], 50, 0)])
        for j in own.tolist():
            bends, jumps = engine.bends(j)
            points = np.concatenate([bends.max(keepdims=True), jumps - 1e-6, jumps, bends])[: len(drawn) - 20]
            drawn[:, j] = np.sort(
                np.append(points, np.linspace(bends.min(), max(drawn[-1, j], *bends), len(drawn) - len(points)))
            )
    case.add("fragility_functions", mode_id=table["mode_id"], stage=drawn.T, probability=engine.probability(drawn).T)


def _components(case: Case) -> None:
    trees = {name: _solved(rows) for name, rows in case.rows("fault_trees").groups("tree_id")}
    closures, pumps = case.rows("closures"), case.rows("pumps")
    if closures:
        own = {name: trees.get(tree, p) for name, p, tree in closures.records("closure_id", "p_open", "fault_tree")}
        case.add(
            "component_failures",
            component="closure",
            component_id=closures.closure_id,
            probability=[own[leader or name] for name, leader in closures.records("closure_id", "correlated_with")],
        )
    if pumps:
        case.add(
            "component_failures",
            component="pump",
            component_id=pumps.pump_id,
            probability=[trees.get(tree, 1 - p) for p, tree in pumps.records("p_working", "fault_tree")],
        )


def _solved(tree: Rows) -> float:
    children: dict[Any, list[str]] = {}
    for event, parent in tree.records("event_id", "parent_id"):
        children.setdefault(parent, []).append(event)
    return fragility.fault_tree(
        children[None][0],
        {e: gate for e, gate in tree.records("event_id", "gate") if gate},
        children,
        {e: p for e, p in tree.records("event_id", "probability") if p == p},
    )


EVIDENCE = ("hazard_functions", "ratings", "failure_records", "observed_rates", "observed_summary", "condition_rates")
STAGE = Stage(
    "fragility",
    "system_id",
    compute,
    reads=(
        "systems",
        "reaches",
        "failure_modes",
        "fragility_curves",
        "event_nodes",
        "safety_factors",
        "earthquakes",
        "profiles",
        "closures",
        "pumps",
        "fault_trees",
        "subbasins",
        "inundation_grids",
        *EVIDENCE,
    ),
    writes=("reach_properties", "modes", "mode_curves", "fragility_functions", "component_failures"),
    when=("reaches", "pumps"),
    only_with=dict.fromkeys(EVIDENCE, ("failure_modes",)),
)
