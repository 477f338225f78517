"""`import-nld`: downloads to an editable study."""

import json
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from leveerisk.contracts.findings import StudyError, counted, listed, refusal
from leveerisk.contracts.settings import STUDY_FILE, Settings, read_settings
from leveerisk.contracts.study.consequences import OCCUPANCIES
from leveerisk.readers.agencies.nld.download import Download, read_download
from leveerisk.readers.agencies.nld.fields import Records
from leveerisk.readers.agencies.nld.merge import merge, read_edited
from leveerisk.readers.agencies.nld.screening import HEIGHT, SUBBASIN, Screening, leveed_area
from leveerisk.readers.agencies.nsi import PLACE, StructureReader, Tally
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import Source, discover
from leveerisk.readers.writing import Row, file_of, replace_file, write_table

TABLES = ("systems", "reaches", "subbasins", "closures", "pumps", "assumptions")
MEMORY = ".nld-import.json"  # the records and rows of the last import, to tell the user's edits from them
STRUCTURES = "structures.parquet"
SETTINGS = """# A screening study from the National Levee Database. assumptions.csv lists each value that was
# assumed: change it in its own table and it stops counting as a default. A later import into this folder keeps
# your edits.
format_version = 1
name = "National Levee Database screening"
units = "us"
datum = "NAVD88"

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level
"""


@dataclass(frozen=True)
class Imported:
    folder: Path
    systems: int
    screened: int  # those with an overtopping AEP or a hazard
    layers: list[tuple[str, str, int | None]]  # each file, what it was read as, and its rows
    notes: list[str]


def import_study(files: list[Path], out: Path) -> Imported:
    """Nothing in `out` changes until every file has been read."""
    memory = _memory(out)
    with ExitStack() as stack:
        download = read_download(files, memory["records"], stack)
        records: Records = {
            layer: memory["records"].get(layer, {}) | download.records.get(layer, {})
            for layer in sorted({*memory["records"], *download.records})
        }
        systems = sorted({system for by_system in records.values() for system in by_system})
        if not systems:
            raise refusal(
                listed(files),
                "no National Levee Database layer with a system id was found. Give the leveed "
                "areas, embankments or system summary as downloaded.",
            )
        areas = {system: leveed_area(records.get("areas", {}).get(system, [])) for system in systems}
        settings = read_settings(out) if (out / STUDY_FILE).exists() else Settings()
        found = discover(out, settings).tables if out.exists() else {}
        edited = {table: read_edited(out, table, found.get(table, []), settings) for table in TABLES}
        new_structures, ground = _structures(download, found.get("structures", []), areas, out, stack)
        imported: dict[str, list[Row]] = defaultdict(list)
        for system in systems:
            own = {layer: by_system[system] for layer, by_system in records.items() if system in by_system}
            for table, rows in Screening(system, own, areas[system], ground.get(system)).build().items():
                imported[table] += rows
        merged = _merged(memory["rows"], edited, imported, download.notes)
        _write(out, merged, new_structures, {"records": records, "rows": imported})
    fresh = {system for by_system in download.records.values() for system in by_system}
    if fresh and (absent := sorted(set(systems) - fresh)):
        download.notes.append(
            f"{counted(len(absent), 'system')} of the earlier import are not in this download, and stay: "
            f"{listed(absent)}."
        )
    screened = sum(bool(row.get("overtopping_aep") or row.get("hazard_id")) for row in merged["systems"])
    notes = [*download.notes, *_cautions(areas, ground), *_without_segments(merged["reaches"], imported["reaches"])]
    return Imported(out, len(merged["systems"]), screened, download.layers, notes)


def _memory(out: Path) -> dict[str, Any]:
    if (out / MEMORY).exists():
        try:
            return dict(json.loads((out / MEMORY).read_bytes()))
        except ValueError:
            raise refusal(
                MEMORY, "it is damaged, so your edits cannot be told apart. Import into a new folder."
            ) from None
    if out.is_file() or (out / STUDY_FILE).exists() or (out.exists() and discover(out, Settings()).tables):
        raise refusal(str(out), "it holds tables that no import wrote. Name a new folder.")
    return {"records": {}, "rows": {}}


def _structures(
    download: Download, present: list[Source], areas: dict[str, Any], out: Path, stack: ExitStack
) -> tuple[Path | None, dict[str, tuple[float, float]]]:
    """A file of the downloaded structures that lie in a leveed area, and the ground levels of each system's."""
    if not download.structures and not present:
        return None, {}
    if download.structures and [source.path for source in present] not in ([], [out / STRUCTURES]):
        raise refusal(present[0].label, "the study has structures of your own, which an import does not replace.")
    places = Places(
        pa.table({"system_id": list(areas)}),
        pa.table(
            {
                "system_id": list(areas),
                "subbasin_id": [SUBBASIN] * len(areas),
                "geometry": pa.array(shapely.to_wkb(list(areas.values())), pa.binary()),
            }
        ),
    )
    settings = Settings() if download.structures else read_settings(out)
    reader = StructureReader(settings, places, OCCUPANCIES if download.structures else None)
    path, tally, levels = Path(stack.enter_context(tempfile.TemporaryDirectory())) / STRUCTURES, Tally(), []
    with ExitStack() as writing:
        writer = None
        for chunk in map(reader.read, reader.raw_chunks(download.structures or present)):
            if faults := [finding for finding in chunk.findings if finding.severity == "error"]:
                raise StudyError(faults)
            download.notes += [
                str(f) for f in chunk.findings if f.severity == "warning" and str(f) not in download.notes
            ]
            tally.add(chunk.tally)
            levels.append(chunk.in_every_system.select([PLACE, "ground_elv"]))
            writer = writer or writing.enter_context(pq.ParquetWriter(path, chunk.data.drop([PLACE]).schema))
            writer.write_table(chunk.data.drop([PLACE]))
    for finding in tally.findings(places, (download.structures or present)[0].label):
        if finding.severity == "error":
            raise StudyError([finding])
        download.notes += [finding.message] * (finding.severity == "note")
    grouped = pa.concat_tables(levels).drop_null().group_by(PLACE).aggregate([("ground_elv", "list")])
    return path if download.structures else None, {
        places.keys[place][0]: tuple(np.quantile(ground.values.to_numpy(), [0.1, 0.9]).tolist())
        for place, ground in zip(grouped[PLACE].to_pylist(), grouped["ground_elv_list"])
    }


def _merged(
    before: dict[str, list[Row]], edited: dict[str, list[Row]], imported: dict[str, list[Row]], notes: list[str]
) -> dict[str, list[Row]]:
    removed = {row["system_id"] for row in before.get("systems", ())} - {row["system_id"] for row in edited["systems"]}
    merged, kept = {}, []
    for table in TABLES:
        merged[table], edits = merge(table, before.get(table, []), edited[table], imported[table], removed)
        kept += edits
    if kept:
        notes.append(f"Kept {counted(len(kept), 'edit')} of yours: {listed(kept)}.")
    return merged


def _write(out: Path, tables: dict[str, list[Row]], structures: Path | None, memory: dict[str, Any]) -> None:
    out.mkdir(parents=True, exist_ok=True)
    if not (out / MEMORY).exists():  # so that an import that is cut short can be run again
        replace_file(out / MEMORY, json.dumps({"records": {}, "rows": {}}))
    if not (out / STUDY_FILE).exists():
        replace_file(out / STUDY_FILE, SETTINGS)
    for table, rows in tables.items():
        write_table(out, table, rows)
        for name in {f"{table}.csv", f"{table}.geojson"} - {file_of(table, rows)}:
            (out / name).unlink(missing_ok=True)
    if structures:
        os.replace(shutil.copyfile(structures, out / f".{STRUCTURES}.new"), out / STRUCTURES)
    replace_file(out / MEMORY, json.dumps(memory))


def _without_segments(reaches: list[Row], imported: list[Row]) -> Iterator[str]:
    """A reach that the user cut from an imported one would otherwise add a segment's default fragility unseen."""
    with_segments = {row["system_id"] for row in imported if row.get("segment_id")}
    from_database = {(row["system_id"], row["reach_id"]) for row in imported}
    own = [
        f"{row['system_id']}/{row['reach_id']}"
        for row in reaches
        if row["system_id"] in with_segments
        and (row["system_id"], row["reach_id"]) not in from_database
        and not row.get("segment_id")
    ]
    if own:
        yield (
            f"Your own reaches {listed(own)} have no segment_id, so they count as one further segment of their "
            "system. If they are part of a segment of the database, give them its id."
        )


def _cautions(areas: dict[str, Any], ground: dict[str, tuple[float, float]]) -> Iterator[str]:
    if sloping := sorted(system for system, (low, high) in ground.items() if high - low > 2 * HEIGHT):
        yield (
            f"The ground of {listed(sloping)} spans more than two levee heights, so one level pool describes it "
            "badly. Divide it into subbasins, or give inundation grids."
        )
    names = [system for system, area in areas.items() if area is not None and system not in ground]
    shapes = np.array([areas[system] for system in names], object)
    pairs = shapely.STRtree(shapes).query(shapes, "intersects").T if names else ()
    shared = sorted(
        {names[a] for a, b in pairs if a != b and shapes[a].intersection(shapes[b]).area > 0.05 * shapes[a].area}
    )
    if shared:
        yield (
            f"The leveed areas of {listed(shared)} overlap others, and the database's totals may count the same "
            "people in both. Import NSI structures too, which the portfolio counts once."
        )
