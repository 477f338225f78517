"""`import-nld`: downloads to an editable study. Nothing in it changes until every file has been read."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts import disk
from leveerisk.contracts.findings import counted, listed, refusal
from leveerisk.engine.survey import crests
from leveerisk.readers.agencies.nld.download import Download, LeftOut, read_download, upgraded
from leveerisk.readers.agencies.nld.fields import Records
from leveerisk.readers.files.terrain import locate
from leveerisk.readers.sources import TERRAIN, Source
from leveerisk.readers.writing import Row
from leveerisk.tasks.importing import cautions, structures, system, terrain, writing
from leveerisk.tasks.importing.earlier import GIVING_LOSSES, OF_EVERY_IMPORT, OF_RIVERS, Earlier
from leveerisk.tasks.importing.gauges import Gauges
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.log import Log, SystemLog
from leveerisk.tasks.importing.merge import merge
from leveerisk.tasks.importing.sections import Section, Sections, read_sections
from leveerisk.tasks.importing.structures import Sample
from leveerisk.tasks.importing.terrain import Marks, TerrainModel

Tables = dict[str, list[Row]]


@dataclass(frozen=True)
class Imported:
    """What an import wrote."""

    folder: Path
    systems: int
    screened: int  # those that have all that a run needs to assess them
    layers: list[tuple[str, str, int | None]]  # each file, what it was read as, and its rows
    notes: list[str]  # those on the whole download, then the warnings and the notes on single systems
    left_out: list[LeftOut] = field(default_factory=list)


def import_study(files: list[Path], out: Path, lacking: Mapping[str, Sequence[str]] | None = None) -> Imported:
    """Only a fetch gives `lacking`: by system, what it could not get."""
    earlier = Earlier(out)
    with ExitStack() as stack:
        scratch = stack.enter_context(disk.scratch_folder())
        stored = upgraded(earlier.memory["records"])
        download = read_download(files, stored, stack)
        log = Log(download.layers, download.left_out, download.notes)
        fetched = earlier.memory.get("fetched", [])
        if lacking is not None:
            fetched = _withdraw_what_was_fetched(download, fetched)
        records = _all_records(stored, download, files, log)
        levees = _levees(records, earlier, log)

        present = earlier.sources.tables.get("structures", [])
        structures.check_can_replace(download.structures, present, out)
        areas = {levee.system_id: levee.area for levee in levees}
        new_file = scratch / structures.FILE
        placed = structures.gather(download.structures, present, areas, earlier.settings, new_file, log)

        # A fetch gives all its cross-sections and gauges each time, so those of the last fetch are not kept.
        replaced = earlier.memory.get("fetched_files", []) if lacking is not None else []
        new_sections = read_sections(download.flood_sections, download.plans, earlier.settings.options("profiles"), log)
        stored_sections = [Section(*section) for section in earlier.memory.get("sections", ())]
        sections = Sections(new_sections, [section for section in stored_sections if section.file not in replaced])
        gauges = Gauges(download.gauges, earlier.memory.get("gauges", {}), replaced, log)
        fetched_files = [source.label for source in download.flood_sections + download.gauges]
        memory: dict[str, Any] = {
            "fetched_files": earlier.memory.get("fetched_files", []) if lacking is None else fetched_files
        }
        model, terrain_files = _terrain(download, earlier, _marks(levees, placed.by_system, sections), log)
        shared = system.Shared(model, scratch, sections, gauges, has_one_system=len(levees) == 1)
        lacking = earlier.memory.get("lacking", {}) if lacking is None else lacking
        imported = _rows(levees, shared, earlier, placed.by_system, lacking)
        sections.count_unused(new_sections, log)

        merged = _merged(earlier, imported, log)
        log.notes += cautions.of_study(areas, placed.by_system, merged, imported)
        memory |= {"records": records, "rows": imported, "sections": sections.all, "gauges": gauges.stored}
        memory |= {"terrain": terrain_files, "lacking": lacking, "fetched": fetched}
        writing.write(earlier, merged, scratch, memory, log)

    remarks = sorted(log.remarks, key=lambda remark: remark.severity != "warning")
    notes = log.notes + [f"{remark.severity}: system {remark.system_id}: {remark.message}" for remark in remarks]
    assessable = _assessable(merged, {*placed.by_system, *earlier.systems_in(*GIVING_LOSSES)})
    return Imported(out, len(merged["systems"]), assessable, log.layers, notes, log.left_out)


def _withdraw_what_was_fetched(download: Download, fetched: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A fetch holds all the layers of its systems, so one that it held before and now lacks has been emptied.

    Returns each layer and system that now comes from a fetch.
    """
    now = [(layer, name) for layer, by_system in download.records.items() for name in by_system]
    systems = {name for _, name in now}
    download.withdrawn |= {(layer, name) for layer, name in fetched if name in systems}
    return now + [(layer, name) for layer, name in fetched if name not in systems]


def _all_records(stored: Records, download: Download, files: list[Path], log: Log) -> Records:
    """A download replaces what was stored of a system, layer by layer."""
    records: Records = {}
    for layer in sorted({*stored, *download.records}):
        standing = {
            name: rows for name, rows in stored.get(layer, {}).items() if (layer, name) not in download.withdrawn
        }
        records[layer] = standing | download.records.get(layer, {})
    systems = {name for by_system in records.values() for name in by_system}
    if not systems:
        raise refusal(
            listed(files),
            "no National Levee Database layer with a system id was found. Give the leveed areas, embankments or "
            f"system summary as downloaded. {' '.join(log.notes)}".strip(),
        )
    fresh = {name for by_system in download.records.values() for name in by_system}
    if fresh and (absent := sorted(systems - fresh)):
        count = counted(len(absent), "system")
        log.notes.append(f"{count} of the earlier import are not in this download, and stay: {listed(absent)}.")
    return records


def _levees(records: Records, earlier: Earlier, log: Log) -> list[Levee]:
    by_system: dict[str, dict] = defaultdict(dict)
    for layer, of_layer in records.items():
        for system_id, rows in of_layer.items():
            by_system[system_id][layer] = rows
    return [
        Levee(system_id, by_system[system_id], SystemLog(log, system_id), earlier.own_aeps.get(system_id))
        for system_id in sorted(by_system)
    ]


def _marks(levees: list[Levee], samples: dict[str, Sample], sections: Sections) -> list[Marks]:
    """The flood levels, the structures' ground and the surveyed crests, by which to tell a terrain's unit."""
    middles = shapely.get_coordinates(shapely.centroid(shapely.from_wkb([section.line for section in sections.all])))
    marks = [Marks(middles, np.array([section.level[0] for section in sections.all]))]
    if samples:
        places, ground = zip(*((sample.place, sample.ground) for sample in samples.values()))
        marks.append(Marks(np.concatenate(places), np.concatenate(ground)))
    lines = [shape for levee in levees for shape in levee.values("shape", "routes", "embankments", "floodwalls")]
    points = [shapely.get_coordinates(shapely.from_wkb(lines), include_z=True)]
    for station in (record for levee in levees for record in levee.layer("stations")):
        if "shape" in station and "elevation" in station:
            points.append(np.array([[*shapely.from_wkb(station["shape"]).centroid.coords[0], station["elevation"]]]))
    surveyed = np.concatenate(points)
    surveyed = surveyed[crests.is_known(surveyed[:, 2])]
    return [*marks, Marks(surveyed[:, :2], surveyed[:, 2])]


def _terrain(download: Download, earlier: Earlier, marks: list[Marks], log: Log) -> tuple[TerrainModel, list[Any]]:
    """The new tiles, then those of earlier imports that are still there, then the study's own copies.

    Also returns the path and the scale of each of the first two kinds, for the next import.
    """
    in_study = earlier.sources.tables.get(TERRAIN, [])
    if earlier.settings.options(TERRAIN).path not in (None, terrain.PATTERN):
        return terrain.of_the_user(earlier.settings, in_study, download.terrain, log), []
    copies = {source.path.resolve() for source in in_study}
    tiles = terrain.tiles_given(
        [source for source in download.terrain if source.path.resolve() not in copies], marks, log
    )
    given = {tile.source.path.resolve() for tile in tiles}
    for name, scale in earlier.memory.get("terrain", ()):
        if (path := Path(name)).is_file() and path not in given:
            tiles.append(locate(Source(path, path.name), None)._replace(scale=scale))
    files = [(str(tile.source.path.resolve()), tile.scale) for tile in tiles]
    return TerrainModel(tiles + [locate(source, None) for source in in_study]), files


def _rows(
    levees: list[Levee],
    shared: system.Shared,
    earlier: Earlier,
    samples: dict[str, Sample],
    lacking: Mapping[str, Sequence[str]],
) -> Tables:
    imported: Tables = defaultdict(list)
    for levee in levees:
        name = levee.system_id
        to_keep, has_own_floods = earlier.reaches_to_keep.get(name, []), name in earlier.with_own_floods
        in_study = system.InStudy(samples.get(name), to_keep, has_own_floods, lacking.get(name, ()))
        for table, rows in system.rows_of(levee, shared, in_study).items():
            imported[table] += rows
    for table, rows in shared.gauges.tables().items():
        imported[table] += rows
    return imported


def _merged(earlier: Earlier, imported: Tables, log: Log) -> Tables:
    def ids(rows: list[Row]) -> set[str]:
        return {row["system_id"] for row in rows}

    removed = ids(earlier.imported("systems")) - ids(earlier.edited("systems"))
    merged, kept, overtaken = {}, [], []
    for table in (*OF_EVERY_IMPORT, *(table for table in OF_RIVERS if imported[table] or earlier.imported(table))):
        result = merge(table, earlier.imported(table), earlier.edited(table), imported[table], removed)
        merged[table] = result.rows
        kept += result.kept
        overtaken += result.overtaken
    _drop_rows_of_deleted_reaches(merged)
    if kept:
        log.notes.append(f"Kept {counted(len(kept), 'edit')} of yours: {listed(kept)}.")
    if overtaken:
        log.notes.append(
            f"The download has changed cells that you had edited. Yours stay; check them: {listed(overtaken)}."
        )
    return merged


def _drop_rows_of_deleted_reaches(merged: Tables) -> None:
    """A reach that the user has deleted must not get a new profile."""
    reaches = {(row["system_id"], row["reach_id"]) for row in merged["reaches"]}
    if "profiles" in merged:
        merged["profiles"] = [row for row in merged["profiles"] if (row["system_id"], row["reach_id"]) in reaches]


def _assessable(tables: Tables, with_losses: set[str]) -> int:
    """How many systems have reaches, floods, and something to lose that is known."""
    with_reaches = {row["system_id"] for row in tables["reaches"]}
    with_area = {row["system_id"] for row in tables["subbasins"] if row.get("geometry") or row.get("area")}

    def has(row: Row, *columns: str) -> bool:
        return any(row.get(column) is not None for column in columns)

    return sum(
        row["system_id"] in with_reaches
        and has(row, "hazard_id", "overtopping_aep", "base_flood_elevation")
        and (
            row["system_id"] in with_losses or (has(row, "people", "property_value") and row["system_id"] in with_area)
        )
        for row in tables["systems"]
    )
