"""The inundation stage: each system's floods with a breach, with an open closure and with neither, over its loads."""

from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from leveerisk.contracts import machine
from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland import loads
from leveerisk.engine.inundation.overland.flood import Balance, Flood, HighWater
from leveerisk.tasks.hazard.loading import hazard_curve
from leveerisk.tasks.inundation import findings
from leveerisk.tasks.inundation.model import TerrainModel, Way, read_pixels
from leveerisk.tasks.stage import Case, Stage

# What is stored is rounded to far less than the model's accuracy, so that it packs well.
LEVEL_DECIMALS = 3
OTHER_DECIMALS = 2


class Load(NamedTuple):
    """One flood to simulate."""

    way: Way | None
    hazard_stage: float


class Simulated(NamedTuple):
    """What is kept of it, in feet."""

    load: Load
    breach_width: float
    balance: Balance
    is_stable: bool
    high_water: HighWater  # in the cells that have ground


def compute(case: Case) -> None:
    """Write one system's `flood_meshes` and `simulated_floods`, or a warning that says why it has none."""
    hazard = hazard_curve(case)
    if hazard is None or not case.rows("terrain_grids"):
        return
    model = TerrainModel(case, hazard)
    simulate_and_write(case, model, loads_of(model))


def simulate_and_write(case: Case, model: TerrainModel, wanted: list[Load]) -> bool:
    """Tell whether these floods could be simulated. If not, a warning says why."""
    if findings.cannot_belong_together(case, model):
        return False
    floods = _simulate_all(model, wanted)
    if unstable := [flood.load.hazard_stage for flood in floods if not flood.is_stable]:
        findings.warn_of_unstable_floods(case, unstable)
        return False
    findings.report(case, model, [(flood.load.hazard_stage, flood.high_water) for flood in floods])
    _write(case, model, floods)
    return True


def loads_of(model: TerrainModel) -> list[Load]:
    """The floods without a breach, then those of each site, then those of each group of closures."""
    crest, highest = model.reaches.crest_elevation, float(model.hazard.stage_at(np.array(loads.HIGHEST_AEP)))
    no_breach = loads.no_breach_loads(model.surface, crest, highest, model.foot)
    ways = [way for reach in range(len(crest)) for way in model.breaches(reach)] + model.open_closures()
    floods = [Load(None, stage) for stage in no_breach.tolist()]
    for way in ways:
        top = max(crest[way.reach], way.bottom)
        stages = loads.opening_loads(model.surface, way.reach, way.bottom, top, no_breach, highest, model.foot)
        floods += [Load(way, stage) for stage in stages.tolist()]
    return floods


def _simulate_all(model: TerrainModel, wanted: list[Load]) -> list[Simulated]:
    """The floods hold no lock, so they run side by side, the highest and slowest first."""
    by_stage = defaultdict(list)
    for number, load in enumerate(wanted):
        by_stage[load.hazard_stage].append(number)
    groups = [by_stage[stage] for stage in sorted(by_stage, reverse=True)]
    with ThreadPoolExecutor(machine.cores()) as pool:
        of_groups = pool.map(partial(_of_one_stage, model), ([wanted[number] for number in group] for group in groups))
        by_number = dict(zip(chain(*groups), chain(*of_groups)))
    return [by_number[number] for number in range(len(wanted))]


def _of_one_stage(model: TerrainModel, loads: list[Load]) -> list[Simulated]:
    """Until its breach opens at the peak, every flood is the one without a breach. So that part is run only once."""
    rising = model.flood(None, loads[0].hazard_stage)
    if any(load.way is None or load.way.closure_id is None for load in loads):
        rising.advance(rising.hydrograph.peaks_at)
    simulated = []
    for load in loads:
        flood = model.flood(*load)
        if load.way is None or load.way.closure_id is None:
            flood.go_on_from(rising)
        simulated.append(_kept_of(model, load, flood.run()))
    return simulated


def _kept_of(model: TerrainModel, load: Load, flood: Flood) -> Simulated:
    width = flood.breach.width[0]
    if load.way is not None and load.way.closure_id is not None:
        width = sum(opening.size.width for opening in load.way.openings)
    high_water = HighWater._make(by_cell[model.cells.in_use] for by_cell in flood.high_water())
    return Simulated(load, width, flood.balance, flood.is_stable, high_water)


def _write(case: Case, model: TerrainModel, floods: list[Simulated]) -> None:
    cells = model.cells
    size = cells.side * model.terrain.pixel_size * model.foot
    case.add("flood_meshes", cell_size=size, side=cells.side, floor=[model.mesh.storage.floor[cells.in_use]])
    for flood in floods:
        water = flood.high_water
        case.add(
            "simulated_floods",
            **_which_flood(case, model, flood),
            **{name: volume * model.foot**3 for name, volume in flood.balance._asdict().items()},
            level=[water.level.round(LEVEL_DECIMALS)],
            **{name: _rounded(getattr(water, name)) for name in ("velocity", "peak_hours", "mark_hours")},
        )


def _rounded(by_cell: Array) -> list[Array]:
    return [by_cell.ravel().round(OTHER_DECIMALS)]


def _which_flood(case: Case, model: TerrainModel, flood: Simulated) -> dict[str, Any]:
    way, hazard_stage = flood.load
    load = {"hazard_stage": hazard_stage, "aep": model.hazard.exceedance(np.array([hazard_stage]))[0]}
    if way is None:
        return load | {"stage": hazard_stage}
    line = model.crests[way.reach]
    x, y = read_pixels(case).degrees(*line.position[line.piece_at(way.openings[0].station)])
    return load | {
        "reach_id": model.reaches.reach_id[way.reach],
        "closure_id": way.closure_id,
        "site": way.site,
        "x": x,
        "y": y,
        "stage": model.surface.at_reaches(np.array([hazard_stage]))[0, way.reach],
        "breach_width": flood.breach_width * model.foot,
    }


STAGE = Stage(
    "inundation",
    "system_id",
    compute,
    reads=(
        "terrain_systems",
        "terrain_grids",
        "terrain_lines",
        "terrain_closures",
        "reaches",
        "profiles",
        "hydrograph_shapes",
        "hazard_functions",
    ),
    writes=("flood_meshes", "simulated_floods"),
    settings=("inundation",),
    when=("terrain_systems",),
)
