"""Ingest: a study's files to checked tables with their fingerprints, or to every fault in them."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError
from leveerisk.contracts.results.runs import FINDINGS
from leveerisk.contracts.schemas import arrow_schema, enforce
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.stages.ingest import PLACED
from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.flows.fingerprints import WHOLE, Index, Keys, digests
from leveerisk.readers import derive
from leveerisk.readers.rules import checks, levels
from leveerisk.readers.sources import TERRAIN, Sources, label_of, with_sidecars
from leveerisk.readers.study import Study, read_study
from leveerisk.tasks.ingest import exposure
from leveerisk.tasks.ingest import rasters as raster_inputs
from leveerisk.tasks.ingest.ordering import canonical
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.parts import read_parts, write_part
from leveerisk.warehouse.store import Warehouse

INGEST, PLACEMENT = "ingest", "placement"  # the items of its two parts of `findings`
HAZARD_SOURCES = ("hazard_curves", "hazards", "peaks")
SPLIT_ROWS = 40_000  # a longer table is stored by batch
PER_BATCH = {"systems": 450, "peaks": 20_000, "hydrographs": 800_000}  # rows
BYTES_PER_BATCH, MOST_BATCHES = 40 * 2**20, 128


@dataclass
class Ingested:
    """The new parts are in `staging`; any others are already in the warehouse."""

    settings: Settings
    staging: Warehouse
    index: Index
    keys: Keys
    findings: list[Finding]
    set_aside: list[str]
    exposure: str
    files: dict[str, str]  # of the grids, which only reading the study reveals


def ingest(
    folder: Path,
    settings: Settings,
    sources: Sources,
    staging: Warehouse,
    store: Warehouse,
    previous: tuple[Manifest | None, Index],
    code: str,
    skip_invalid: bool,
    batches: int | None,
) -> Ingested:
    study = read_study(folder, settings, sources)
    with study.connection:
        checks.check(study)
        derive.check_settings(study)
        given = dict(study.tables)
        # The study's faults are known now, but its structures may have more.
        _drop(study, *_blamed(study))
        derive.complete(study)
        grids = {name: store.digest(folder / name) for name in raster_inputs.grid_files(study)}
        index, key = Index(), _exposure_key(study, store, code, grids)
        keys = _keys(study, [], batches or _batch_count(study))
        cached = _reuse_exposure(index, key, store, *previous)
        if not cached and not study.unreadable & {"systems", "subbasins", "damage_curves"}:
            _read_exposure(study, given, keys, staging, index)
        placed = read_parts(store if cached else staging, PLACED.name, index.holding(PLACED.name, (), None))
        study.connection.register(PLACED.name, placed)
        checks.apply(study, levels.level_rules(study))
        set_aside = _settle(study, skip_invalid)
        keys = _keys(study, set_aside, keys.batches)
        for name in list(study.tables):
            _store(STUDY_TABLES[name], study.tables.pop(name), keys, staging, index)
    own = [finding for finding in study.findings if not isinstance(finding, _Placing)]
    _store_findings(INGEST, own, staging, index)
    return Ingested(settings, staging, index, keys, study.findings, set_aside, "" if set_aside else key, grids)


class _Placing(Finding):
    """A finding that is stored with the placed structures, and reused with them."""


def _batch_count(study: Study) -> int:
    size = sum(source.path.stat().st_size for source in study.sources.get("structures", ()))
    wanted = max(size / BYTES_PER_BATCH, *(len(study.table(name)) / rows for name, rows in PER_BATCH.items()), 1)
    return min(2 ** int(np.ceil(np.log2(wanted))), MOST_BATCHES)


def _keys(study: Study, set_aside: list[str], batches: int) -> Keys:
    hazard_ids = {name for table in HAZARD_SOURCES for name in pc.unique(study.table(table)["hazard_id"]).to_pylist()}
    return Keys.of(study.table("systems"), study.table("hazards"), hazard_ids, set(set_aside), batches)


def _exposure_key(study: Study, store: Warehouse, code: str, grids: dict[str, str]) -> str:
    """All that placing and sampling depend on."""
    settings, large = study.settings, ("structures", TERRAIN, "inundation_grids")
    files = [
        (label_of(path, study.folder), source.sheet, store.digest(path))
        for table in large[:2]
        for source in study.sources.get(table, ())
        for path in with_sidecars(source.path)
    ]
    rows = [
        study.query(f"SELECT {columns} FROM {table} ORDER BY ALL").to_pylist()
        for table, columns in (
            ("systems", "system_id"),
            ("subbasins", "system_id, subbasin_id, sha256(geometry)"),
            ("damage_curves", "DISTINCT occtype, part"),
            ("inundation_grids", "* EXCLUDE (_file, _row)"),
        )
    ]
    return hashlib.sha256(
        json.dumps(
            [
                code,
                files,
                grids,
                rows,
                raster_inputs.without_storage(study) if TERRAIN in study.sources else [],
                settings.units,
                settings.datum,
                [settings.options(table).model_dump() for table in large],
            ]
        ).encode()
    ).hexdigest()


def _reuse_exposure(index: Index, key: str, store: Warehouse, manifest: Manifest | None, old: Index) -> bool:
    items = (*exposure.ITEMS, PLACEMENT)
    if (
        not manifest
        or manifest.exposure != key
        or not old.parts
        or store.damaged(p for p in old.parts if p.item in items)
    ):
        return False
    index.adopt(old, items)
    return True


def _read_exposure(study: Study, given: dict[str, pa.Table], keys: Keys, staging: Warehouse, index: Index) -> None:
    """Structures are placed among all the subbasins, so that those of a faulty system do not move to another."""
    whole = Study(
        study.folder,
        study.settings,
        study.sources,
        study.tables | {name: given[name] for name in ("subbasins",) if name in given},
    )
    whole.connection = study.connection
    found = exposure.Exposure(whole, keys, staging)
    with study.reading("structures"):
        found.read()
    index.adopt(found.index, exposure.ITEMS)
    study.findings += [_Placing(**vars(finding)) for finding in found.findings]
    _store_findings(PLACEMENT, found.findings, staging, index)


def _blamed(study: Study) -> tuple[set[str], set[str]]:
    """The systems and hazards that have errors, and the systems and combined hazards that rest on those hazards."""
    errors = [finding for finding in study.findings if finding.severity == "error"]
    hazards = {finding.hazard_id for finding in errors if finding.hazard_id}
    hazards |= {
        row["hazard_id"] for row in study.table("hazards").to_pylist() if {row["source_a"], row["source_b"]} & hazards
    }
    systems = {finding.system_id for finding in errors if finding.system_id}
    rows = study.table("systems").select(["system_id", "hazard_id"]).to_pylist() if hazards else []
    return systems | {row["system_id"] for row in rows if row["hazard_id"] in hazards}, hazards


def _drop(study: Study, systems: set[str], hazards: set[str]) -> None:
    """Take out the rows of these owners and those without an owner, but keep one row of each system."""
    if not any(finding.severity == "error" for finding in study.findings):
        return
    for name, data in list(study.tables.items()):
        owner = STUDY_TABLES[name].owner
        if name == "systems":
            study.put(
                name,
                study.query(
                    "FROM systems WHERE system_id IS NOT NULL QUALIFY row_number() OVER "
                    "(PARTITION BY system_id ORDER BY _file::VARCHAR, _row) = 1"
                ),
            )
        elif owner:
            gone = [*(systems if owner == "system_id" else hazards), *[None] * (name != "scenarios")]
            study.put(name, data.filter(pc.invert(pc.is_in(data[owner], pa.array(gone, pa.string())))))


def _settle(study: Study, skip_invalid: bool) -> list[str]:
    """Raise the errors, or set aside the systems that they belong to."""
    errors = sorted((f for f in study.findings if f.severity == "error"), key=lambda f: (f.file or "", f.row or 0))
    systems, hazards = _blamed(study)
    known = study.table("systems")["system_id"].to_pylist()
    if errors and (not skip_invalid or any(not (f.system_id or f.hazard_id) for f in errors) or systems >= set(known)):
        raise StudyError([Finding(**vars(error)) for error in errors])
    _drop(study, systems, hazards)
    named = {error.system_id for error in errors}
    study.findings += [
        Finding("error", "systems", "its hazard has errors.", system) for system in sorted(systems - named)
    ]
    return sorted(systems.intersection(known))


def _store(table: Table, data: pa.Table, keys: Keys, staging: Warehouse, index: Index) -> None:
    """Its cells were checked against the contract as they were read."""
    data, owners = data.select(table.names).cast(arrow_schema(table)), defaultdict(list)
    for key in pc.unique(data[table.owner]).to_pylist() if table.owner and len(data) > SPLIT_ROWS else ():
        owners[keys.batch_of(table.owner, key)].append(key)

    def write(batch: str) -> tuple[Part, dict[str, str]]:
        rows = data.filter(pc.is_in(data[table.owner], pa.array(owners[batch], pa.string()))) if owners else data
        rows = canonical(table, rows)
        return write_part(staging, table.name, table.name, batch, rows), digests(table, rows)

    for part, prints in exposure.side_by_side(write, sorted(owners) or [WHOLE]):
        index.note(table.name, part.batch, prints)
        index.parts.append(part)


def _store_findings(item: str, findings: list[Finding], staging: Warehouse, index: Index) -> None:
    rows = [
        {
            "severity": f.severity,
            "table_name": f.table_name,
            "system_id": f.system_id,
            "hazard_id": f.hazard_id,
            "stage": INGEST,
            "message": str(replace(f, system_id=None)) if f.file or f.column else f.message,
        }
        for f in findings
    ]
    if rows:
        data = enforce(FINDINGS, pa.Table.from_pylist(rows, arrow_schema(FINDINGS)))
        index.parts.append(write_part(staging, FINDINGS.name, item, WHOLE, canonical(FINDINGS, data)))
