"""What is said further of a system with subbasins: its branches, its water levels and its storms."""

from typing import NamedTuple

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.engine.basin import branches, water_levels
from leveerisk.engine.basin.branches import BRANCH_COUNT
from leveerisk.engine.basin.elevations import PUMP_CASES
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.outcomes import BasinOutcome
from leveerisk.engine.basin.water_levels import ElevationCurve
from leveerisk.engine.hazard.hydrographs import FLOOD_HOURS
from leveerisk.engine.measures import LONG_NOTICE, SHORT_NOTICE
from leveerisk.engine.risk import exceedance, response
from leveerisk.engine.risk.passing import Occurrence
from leveerisk.tasks.event_tree import sloping
from leveerisk.tasks.event_tree.assessed import loss_columns
from leveerisk.tasks.event_tree.gap import Gap
from leveerisk.tasks.event_tree.storm_model import StormModel
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.stage import Case

BRANCH_NUMBERS = np.arange(1, BRANCH_COUNT + 1)


class _Subbasin(NamedTuple):
    subbasin_id: str
    outcome: BasinOutcome  # of its basin
    within: int  # its number there
    has_levels: bool  # whether it and all the subbasins that it is linked to have storage


def write(case: Case, model: TreeModel, assessed: TreeAssessment) -> None:
    """Write the tables of each subbasin and storm, and say what was assumed for them."""
    ids, occurrence = list(model.subbasin_number), assessed.occurrence
    sampled, curves = [], {}
    for outcome in assessed.basins:
        members = outcome.basin.subbasins
        has_levels = all(model.has_storage[member] for member in members)
        for within, member in enumerate(members):
            subbasin = _Subbasin(ids[member], outcome, within, has_levels)
            _write_branches(case, model, assessed, subbasin)
            if has_levels:
                curves[member] = _write_levels(case, model, subbasin, occurrence)
        if outcome.sampled and assessed.has_events:
            sampled += [ids[member] for member in members]
    if sampled:
        case.find(
            "note",
            "subbasins",
            f"{listed(sampled)}: its states are too many to list, or have uncertain volumes, so they are sampled. "
            "Raise basin.states to check that the results stand.",
        )
    for gap in _above_storage(model, curves):
        case.find("warning", gap.table, gap.message)
    if isinstance(model, StormModel):
        _write_storms(case, model, assessed)
    _say_what_is_assumed(case, model)
    sloping.report(case, model)


def gaps_in_storage(model: TreeModel, assessed: TreeAssessment) -> list[Gap]:
    """The warning of `write` on water above a storage curve, for an assessment whose tables are not written."""
    occurrence, curves = assessed.occurrence, {}
    for outcome in assessed.basins:
        basin = outcome.basin
        if all(model.has_storage[member] for member in basin.subbasins):
            for member, table, subbasin in zip(basin.subbasins, basin.losses, outcome.subbasins):
                curves[member] = water_levels.elevation_curve(subbasin.levels[0], table, occurrence)
    return _above_storage(model, curves)


def _above_storage(model: TreeModel, curves: dict[int, ElevationCurve]) -> list[Gap]:
    ids, above = list(model.subbasin_number), []
    for subbasin, curve in curves.items():
        top = model.storage[subbasin].top
        if rate := curve.rate_that_matters_above(top):
            above.append(f"{ids[subbasin]} ({top:.4g}, {rate:.2g} times a year)")
    message = (
        f"water rises above its storage curve in subbasin {listed(above)}. The curve is continued along its last "
        "segment: extend it."
    )
    return [Gap({"above_storage"}, "storage_curves", message)] if above else []


def _write_branches(case: Case, model: TreeModel, assessed: TreeAssessment, subbasin: _Subbasin) -> None:
    tree = branches.branches_of(assessed, subbasin.outcome, subbasin.within)
    annual = branches.over_a_year(tree, assessed.floods)
    losses = loss_columns("flood", model.reporting.loss(annual.loss))
    case.add("branches", subbasin_id=subbasin.subbasin_id, branch=BRANCH_NUMBERS, rate=annual.rate, **losses)
    if isinstance(model, StormModel):
        by_storm = branches.by_storm(tree, subbasin.outcome.basin, subbasin.within, assessed.floods)
        columns = by_storm._asdict() if subbasin.has_levels else {"probability": by_storm.probability}
        case.add(
            "storm_branches",
            subbasin_id=subbasin.subbasin_id,
            storm_id=np.repeat(model.storms.storm_id, BRANCH_COUNT),
            branch=np.tile(BRANCH_NUMBERS, len(model.storms)),
            **{name: values.ravel() for name, values in columns.items()},
        )


def _write_levels(case: Case, model: TreeModel, subbasin: _Subbasin, occurrence: Occurrence) -> ElevationCurve:
    name, of_storms = subbasin.subbasin_id, model.floods.of_storms
    table = subbasin.outcome.basin.losses[subbasin.within]
    as_it_is, *pump_cases = subbasin.outcome.subbasins[subbasin.within].levels
    curve = water_levels.elevation_curve(as_it_is, table, occurrence)
    aep = exceedance.annual_chance(curve.depths.rate, of_storms)
    case.add("elevation_exceedance", subbasin_id=name, elevation=curve.elevation, rate=curve.depths.rate, aep=aep)
    case.add("flood_levels", subbasin_id=name, **_return_levels(curve, of_storms))
    if case.settings.consequences.structure_risk and case.rows("placed_structures"):
        rates = as_it_is.row_rates
        case.add("level_rates", subbasin_id=name, warned=[rates[LONG_NOTICE]], sudden=[rates[SHORT_NOTICE]])
    for share, levels in zip(PUMP_CASES, pump_cases):
        case.add(
            "pump_cases",
            subbasin_id=name,
            pump_share=share,
            **_return_levels(water_levels.elevation_curve(levels, table, occurrence), of_storms),
            **loss_columns("flood", model.reporting.loss(water_levels.annual_loss(levels, table))),
        )
    return curve


def _return_levels(curve: ElevationCurve, of_storms: bool) -> dict[str, float]:
    elevations = curve.at_rates(exceedance.rates_of(RETURN_PERIODS, of_storms))
    return {f"elevation_{years}": elevation for years, elevation in zip(RETURN_PERIODS, elevations)}


def _write_storms(case: Case, model: StormModel, assessed: TreeAssessment) -> None:
    risk = response.by_storm(assessed, model.reporting)
    case.add(
        "storm_risk",
        storm_id=model.storms.storm_id,
        rate=model.storms.rate,
        p_failure=risk.p_failure,
        **loss_columns("levee", risk.levee),
        **loss_columns("flood", risk.flood),
    )


def _say_what_is_assumed(case: Case, model: TreeModel) -> None:
    has_duration = case.rows("hydrograph_shapes") or case.rows("systems").first("flood_duration_hours")
    if not isinstance(model, StormModel) and not has_duration:
        case.find("default", "systems", f"flood_duration_hours is missing, and is assumed to be {FLOOD_HOURS:g}.")
    pumps = case.rows("pumps")
    unrated = pumps.pump_id[np.isnan(pumps.capacity)]
    if len(unrated):
        case.find("default", "pumps", f"capacity is missing for {listed(unrated)}, so it removes nothing.")
    if isinstance(model, StormModel):
        pairs = len(model.storms) * len(model.subbasin_number)
        dry = pairs - int(np.isin(case.rows("rainfall").storm_id, model.storms.storm_id).sum())
        if dry:
            message = f"{dry:,} of {pairs:,} pairs of storm and subbasin have no rainfall, and are taken as dry."
            case.find("default", "rainfall", message)
