"""Each subbasin's storage curve, and its losses by water level."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import levels
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.losses import Known, LossCurve, Losses, dry_at_floor, uniform_losses
from leveerisk.engine.consequences.pool_losses import stage_losses
from leveerisk.engine.consequences.structures import Totals, area_shares
from leveerisk.engine.inundation import storage
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.tasks.consequences.columns import loss_columns
from leveerisk.tasks.consequences.exposure import Basis
from leveerisk.tasks.consequences.inventory import inventory_of_structures, inventory_of_totals, read_survey
from leveerisk.tasks.consequences.subbasin_findings import Remarks, report
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case

ROUNDING = 1e-9  # a structure this little below the floor stands on it


class Subbasin(NamedTuple):
    """One row of `subbasins`, with its rows of the other tables, or None where it has none."""

    subbasin_id: str
    row: Rows
    structures: Rows | None
    storage_curve: Rows | None
    terrain_storage: Rows | None
    loss_curve: Rows | None
    other_loss_elevations: Array | None  # None only if the whole system has no `other_losses`


class Assets(NamedTuple):
    """What a subbasin has to lose."""

    source: str  # "structures" or "totals"
    inventory: Inventory
    known: Known


class Storage(NamedTuple):
    source: str  # "study", "terrain" or "estimate"
    curve: StorageCurve


class LossTable(NamedTuple):
    source: str | None  # as in `Basis`
    elevation: Array
    losses: Losses


def write_subbasins(case: Case) -> list[Basis]:
    """Write `storage_functions` and `stage_consequences` for each subbasin whose storage can be told."""
    bases, remarks = [], Remarks()
    for subbasin_id, stored, table in _tabulated(case, remarks, lives_only=False):
        elevation, volume = stored.curve
        case.add("storage_functions", subbasin_id=subbasin_id, elevation=elevation, volume=volume, source=stored.source)
        _write_losses(case, subbasin_id, table)
        bases.append(Basis(table.source, storage_estimated=stored.source == "estimate"))
    report(case, remarks)
    return bases


def write_lives(case: Case) -> None:
    """Write `stage_consequences` alone, and without the damage to structures."""
    for subbasin_id, _, table in _tabulated(case, Remarks(), lives_only=True):
        _write_losses(case, subbasin_id, table)


def _tabulated(case: Case, remarks: Remarks, lives_only: bool) -> Iterator[tuple[str, Storage, LossTable]]:
    for subbasin in _read_subbasins(case):
        assets = _assets(case, subbasin)
        stored = _given_storage(subbasin, remarks) or _estimated_storage(case, subbasin, assets, remarks)
        if subbasin.structures and not assets and not subbasin.loss_curve:
            remarks.without_any_ground.append(subbasin.subbasin_id)
        if stored is None:
            continue
        if assets and not subbasin.loss_curve:
            _remark_on_assets(case, subbasin, stored.curve.floor, remarks)
            yield subbasin.subbasin_id, stored, _from_assets(case, subbasin, stored.curve, assets, lives_only)
        else:
            yield subbasin.subbasin_id, stored, _without_assets(case, subbasin, stored.curve, remarks)


def _write_losses(case: Case, subbasin_id: str, table: LossTable) -> None:
    losses = loss_columns(case, dry_at_floor(table.losses))
    case.add("stage_consequences", subbasin_id=subbasin_id, elevation=table.elevation, **losses)


def _read_subbasins(case: Case) -> list[Subbasin]:
    rows = case.rows("subbasins")
    structures = dict(case.rows("structures").groups("subbasin_id"))
    storage_curves = dict(case.rows("storage_curves").groups("subbasin_id"))
    terrain_storage = dict(case.rows("terrain_storage").groups("subbasin_id"))
    loss_curves = dict(case.rows("loss_curves").groups("subbasin_id"))
    return [
        Subbasin(
            subbasin_id,
            row,
            structures=structures.get(subbasin_id),
            storage_curve=storage_curves.get(subbasin_id),
            terrain_storage=terrain_storage.get(subbasin_id),
            loss_curve=loss_curves.get(subbasin_id),
            other_loss_elevations=_other_loss_elevations(case, subbasin_id),
        )
        for subbasin_id, row in rows.groups("subbasin_id")
    ]


def _other_loss_elevations(case: Case, subbasin_id: str) -> Array | None:
    rows = case.rows("other_losses")
    if not rows:
        return None
    return rows.elevation[rows.subbasin_id == subbasin_id]


def _assets(case: Case, subbasin: Subbasin) -> Assets | None:
    """The subbasin's structures. Only in a system without any structures, its share by area of the totals."""
    if case.rows("structures"):
        return _surveyed_assets(case, subbasin.structures)
    return _share_of_totals(case, subbasin)


def _surveyed_assets(case: Case, rows: Rows | None) -> Assets | None:
    if rows is None or np.isnan(rows.ground_elv).all():
        return None
    return Assets("structures", inventory_of_structures(case, rows), read_survey(rows).known())


def _share_of_totals(case: Case, subbasin: Subbasin) -> Assets | None:
    if subbasin.row.first("ground_low") is None:
        return None
    system = case.rows("systems")
    totals = Totals(people=system.people[0], value=system.property_value[0])
    known = totals.known()
    if not known.damage and not known.lives:
        return None
    rows = case.rows("subbasins")
    (share,) = area_shares(rows.area)[rows.subbasin_id == subbasin.subbasin_id]
    return Assets("totals", inventory_of_totals(case, subbasin.row, totals.part(share)), known)


def _given_storage(subbasin: Subbasin, remarks: Remarks) -> Storage | None:
    """The study's own curve, or else the one that was measured on its terrain."""
    if subbasin.storage_curve:
        source, rows = "study", subbasin.storage_curve
    elif subbasin.terrain_storage:
        source, rows = "terrain", subbasin.terrain_storage
    else:
        return None
    curve = storage.from_floor(rows.elevation, rows.volume)
    if rows.volume[0] > 0:
        remarks.storage_extended[subbasin.subbasin_id] = curve.floor
    return Storage(source, curve)


def _estimated_storage(case: Case, subbasin: Subbasin, assets: Assets | None, remarks: Remarks) -> Storage | None:
    foot, area = case.settings.foot, subbasin.row.first("area")
    if assets:
        ground = assets.inventory.structures.known_ground() * foot
    else:
        ground = storage.even_ground(subbasin.row.ground_low[0], subbasin.row.ground_high[0])
    if area is None or np.isnan(ground).any():
        return None
    remarks.storage_estimated.append(subbasin.subbasin_id)
    return Storage("estimate", storage.estimate(ground, area, foot))


def _without_assets(case: Case, subbasin: Subbasin, curve: StorageCurve, remarks: Remarks) -> LossTable:
    if subbasin.loss_curve:
        if subbasin.structures:
            remarks.structures_unused.append(subbasin.subbasin_id)
        return _from_loss_curve(case, subbasin, curve, subbasin.loss_curve)
    # A survey of the system that has nothing here tells that there is no loss. Otherwise the loss is unknown.
    if case.rows("structures") and not subbasin.structures:
        remarks.without_structures.append(subbasin.subbasin_id)
        return _uniform(case, subbasin, curve, 0.0)
    return _uniform(case, subbasin, curve, np.nan)


def _from_loss_curve(case: Case, subbasin: Subbasin, curve: StorageCurve, rows: Rows) -> LossTable:
    elevation = levels.for_loss_curve(curve, rows.elevation, subbasin.other_loss_elevations, case.settings.foot)
    return LossTable("curves", elevation, LossCurve(rows.elevation, rows.damage, rows.life_loss).at(elevation))


def _remark_on_assets(case: Case, subbasin: Subbasin, floor: float, remarks: Remarks) -> None:
    if not subbasin.structures:
        if subbasin.row.first("area") is None and len(case.rows("subbasins")) > 1:
            remarks.totals_without_area.append(subbasin.subbasin_id)
        return
    remarks.losses_from_structures.append(subbasin.subbasin_id)
    below_floor = subbasin.structures.ground_elv * case.settings.foot < floor - ROUNDING
    if below_floor.any():
        remarks.structures_below_floor[subbasin.subbasin_id] = floor
        remarks.count_below_floor += int(below_floor.sum())
        remarks.worth_below_floor += read_survey(subbasin.structures).worth(below_floor)


def _from_assets(case: Case, subbasin: Subbasin, curve: StorageCurve, assets: Assets, lives_only: bool) -> LossTable:
    foot = case.settings.foot
    elevation = levels.for_inventory(curve, assets.inventory, subbasin.other_loss_elevations, foot)
    losses = stage_losses(assets.inventory, elevation / foot, lives_only)
    if not lives_only:
        people, value = assets.inventory.structures.totals()
        case.add("subbasin_exposure", subbasin_id=subbasin.subbasin_id, people=people, property_value=value)
    return LossTable(assets.source, elevation, losses.where_known(assets.known))


def _uniform(case: Case, subbasin: Subbasin, curve: StorageCurve, loss: float) -> LossTable:
    elevation = levels.for_no_loss(curve, subbasin.other_loss_elevations, case.settings.foot)
    return LossTable(None, elevation, uniform_losses(len(elevation), loss))
