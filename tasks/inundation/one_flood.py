"""One flood that a user asks for, at any stage, with its value in every pixel."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from leveerisk.contracts.findings import LeveeRiskError, listed, suggest
from leveerisk.contracts.stages.consequences import BREACH_FLOODS
from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland.checks import TALLEST_LEVEE_FEET
from leveerisk.tasks.consequences.stage import STAGE as CONSEQUENCES
from leveerisk.tasks.consequences.terrain import write_terrain_losses
from leveerisk.tasks.hazard.loading import hazard_curve
from leveerisk.tasks.inundation import stage
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.inundation.model import TerrainModel, Way, read_pixels
from leveerisk.tasks.inundation.stored import StoredFloods
from leveerisk.tasks.stage import Case

if TYPE_CHECKING:
    from leveerisk.readers.files.terrain import Pixels

# It reads what the two stages do that give a flood and its losses.
READS = replace(stage.STAGE, reads=tuple(dict.fromkeys((*stage.STAGE.reads, *CONSEQUENCES.reads))))


class Request(NamedTuple):
    """`stage` is that at the reach or the closure, or with neither the hazard's."""

    stage: float
    reach_id: str | None
    site: int | None
    closure_id: str | None


class MappedFlood(NamedTuple):
    layers: dict[str, Array]  # by `[row, column]`, in the study's units; NaN is no data
    pixels: "Pixels"
    summary: dict[str, Any]
    warnings: list[str]


def units_of(case: Case) -> dict[str, str]:
    """The unit of each layer."""
    length = "ft" if case.settings.units == "us" else "m"
    return {"depth": length, "velocity": f"{length}/s", "arrival": "hours", "rise_rate": f"{length}/hour"}


def simulate(case: Case, request: Request) -> MappedFlood:
    """Raise LeveeRiskError if the system has no such flood."""
    hazard = hazard_curve(case)
    if not is_over_terrain(case):
        raise LeveeRiskError(f"system {case.key} fills as a pool. To simulate it, set its inundation to terrain.")
    if hazard is None:
        raise LeveeRiskError(f"system {case.key} has no hazard curve, which says from what stage its floods rise.")
    model = TerrainModel(case, hazard)
    loads = [stage.Load(way, _hazard_stage(model, way, request.stage)) for way in _ways(model, request)]
    if not stage.simulate_and_write(case, model, loads):
        raise LeveeRiskError(" ".join(_warnings(case)))

    flooded = case.aside(case.results(*stage.STAGE.writes))
    write_terrain_losses(flooded)
    floods = flooded.results("breach_floods")["breach_floods"]
    number = int(floods.used.argmax()) if floods.used.any() else len(floods) // 2
    row = floods.take(slice(number, number + 1))
    summary = {name: row.first(name) for name in BREACH_FLOODS.names if name != "used"}
    return MappedFlood(_layers(flooded, number), read_pixels(case), summary, _warnings(case) + _warnings(flooded))


def _ways(model: TerrainModel, request: Request) -> list[Way | None]:
    if request.reach_id is not None and request.closure_id is not None:
        raise LeveeRiskError("a flood has a breach or an open closure. Give only one of them.")
    if request.site is not None and request.reach_id is None:
        raise LeveeRiskError("a site belongs to a reach. Give the reach too.")
    if request.closure_id is not None:
        closures = model.case.rows("terrain_closures").records("closure_id", "correlated_with")
        leader_of = {closure_id: leader or closure_id for closure_id, leader in closures}
        _must_be_among(request.closure_id, list(leader_of), "closure")
        return [way for way in model.open_closures() if way.closure_id == leader_of[request.closure_id]]
    if request.reach_id is None:
        return [None]
    reach_ids = model.reaches.reach_id.tolist()
    _must_be_among(request.reach_id, reach_ids, "reach")
    sites = model.breaches(reach_ids.index(request.reach_id))
    if request.site is not None and not 1 <= request.site <= len(sites):
        raise LeveeRiskError(f"reach {request.reach_id} has no site {request.site}. Give one from 1 to {len(sites)}.")
    return [way for way in sites if request.site in (None, way.site)]


def _must_be_among(name: str, known: list[str], kind: str) -> None:
    if name not in known:
        hint = suggest(name, known) or f" It has {listed(known) or 'none'}."
        raise LeveeRiskError(f"the system has no {kind} '{name}'.{hint}")


def _hazard_stage(model: TerrainModel, way: Way | None, given: float) -> float:
    hazard_stage = given if way is None else float(model.surface.at_hazard(way.reach, np.array([given]))[0])
    crests = model.surface.at_each(model.reaches.crest_elevation)
    if not abs(hazard_stage - crests.min()) <= TALLEST_LEVEE_FEET * model.foot:
        lowest = model.reaches.crest_elevation.min()
        raise LeveeRiskError(
            f"a stage of {given:g} is far from the lowest crest, {lowest:g}. Give it on the study's datum."
        )
    return hazard_stage


def _layers(case: Case, flood: int) -> dict[str, Array]:
    """Dry ground has a depth and a velocity of 0, and no arrival."""
    stored, foot = StoredFloods(case), case.settings.foot
    row, column = np.nonzero(~np.isnan(stored.terrain.ground))
    samples = stored.samples(flood, stored.at_pixels(row, column))
    assert samples.velocity is not None and samples.arrival is not None and samples.rise_rate is not None
    by_pixel = {
        "depth": samples.depth * foot,
        "velocity": samples.velocity * foot,
        "arrival": np.where(samples.depth > 0, samples.arrival, np.nan),
        "rise_rate": samples.rise_rate * foot,
    }
    layers = {name: np.full(stored.terrain.ground.shape, np.nan) for name in by_pixel}
    for name, values in by_pixel.items():
        layers[name][row, column] = values
    return layers


def _warnings(case: Case) -> list[str]:
    findings = case.results("findings")["findings"]
    return findings.message[findings.severity == "warning"].tolist()
