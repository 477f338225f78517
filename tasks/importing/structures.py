"""The downloaded structures that lie in a leveed area, and the ground on which each system's stand."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from leveerisk.contracts import units
from leveerisk.contracts.findings import StudyError, refusal
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.study.consequences import OCCUPANCIES
from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland.checks import IMPOSSIBLE_GROUND_FEET
from leveerisk.engine.survey.assumed import GROUND_SHARES
from leveerisk.readers.agencies.nsi import PLACE, Chunk, StructureReader, Tally
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import Source
from leveerisk.readers.typed import datum_offset
from leveerisk.tasks.importing.log import Log

FILE = "structures.parquet"
SUBBASIN = "leveed-area"
MOST_IN_SAMPLE = 200


class Sample(NamedTuple):
    """Some of one system's structures."""

    ground_range: tuple[float, float]  # of them all
    place: Array  # [structure, (longitude, latitude)]
    ground: Array
    above_terrain: float = np.nan  # typically

    @property
    def stand_on_terrain(self) -> bool:
        return not abs(self.above_terrain) > IMPOSSIBLE_GROUND_FEET


class Structures(NamedTuple):
    """What the study will have."""

    new_file: Path | None  # None if the study's own stay as they are
    by_system: dict[str, Sample]


def gather(
    given: list[Source], present: list[Source], areas: dict[str, Any], settings: Settings, new_file: Path, log: Log
) -> Structures:
    """Downloaded structures replace the earlier ones of the systems that they cover, and the others stay."""
    if not given and not present:
        return Structures(None, {})
    places = _places(areas)
    placed = []
    with ExitStack() as stack:
        writer = None
        for chunk in _chunks(given, present, places, settings, log):
            placed.append(chunk.in_every_system.select([PLACE, "x", "y", "ground_elv"]))
            if given:
                rows = _as_declared(chunk.data.drop([PLACE]), settings)
                writer = writer or stack.enter_context(pq.ParquetWriter(new_file, rows.schema))
                writer.write_table(rows)
    return Structures(new_file if given else None, _samples(pa.concat_tables(placed), places))


def check_can_replace(given: list[Source], present: list[Source], folder: Path) -> None:
    """Raise StudyError if the download has structures, and the study has some that no import wrote."""
    if given and [source.path for source in present] not in ([], [folder / FILE]):
        raise refusal(present[0].label, "the study has structures of your own, which an import does not replace.")


def _places(areas: dict[str, Any]) -> Places:
    outlines = pa.array(shapely.to_wkb(list(areas.values())), pa.binary())
    subbasins = pa.table({"system_id": list(areas), "subbasin_id": [SUBBASIN] * len(areas), "geometry": outlines})
    return Places(subbasins.select(["system_id"]), subbasins)


def _chunks(
    given: list[Source], present: list[Source], places: Places, settings: Settings, log: Log
) -> Iterator[Chunk]:
    tally, covered = Tally(), set[int]()
    ids: list[pa.Array] = []
    for chunk in _read(given, StructureReader(settings, places, OCCUPANCIES), log):
        tally.add(chunk.tally)
        covered.update(pc.unique(chunk.data[PLACE]).to_pylist())
        ids += chunk.data["fd_id"].chunks if present else []
        yield chunk
    for finding in tally.findings(places, given[0].label) if given else ():
        if finding.severity == "error":
            raise StudyError([finding])
        log.notes.append(finding.message)
    log.leave_out("NSI structures", tally.outside_count, "they lie outside every leveed area")

    for chunk in _read(present, StructureReader(settings, places, None), log):
        yield chunk._replace(
            data=_not_replaced(chunk.data, covered, ids), further=_not_replaced(chunk.further, covered, ids)
        )


def _not_replaced(earlier: pa.Table, covered: set[int], ids: list[pa.Array]) -> pa.Table:
    in_covered_system = pc.is_in(earlier[PLACE], pa.array(sorted(covered), earlier[PLACE].type))
    is_given_again = pc.is_in(earlier["fd_id"], pa.chunked_array(ids, pa.string()), skip_nulls=True)
    return earlier.filter(pc.invert(pc.or_(in_covered_system, is_given_again)))


def _read(sources: list[Source], reader: StructureReader, log: Log) -> Iterator[Chunk]:
    for chunk in map(reader.read, reader.raw_chunks(sources)):
        if faults := [finding for finding in chunk.findings if finding.severity == "error"]:
            raise StudyError(faults)
        for finding in chunk.findings:
            if str(finding) not in log.notes:
                log.notes.append(str(finding))
        yield chunk


def _as_declared(rows: pa.Table, settings: Settings) -> pa.Table:
    """What study.toml says of the structures' units and datum holds for the download, and so for the study's file."""
    feet = pc.subtract(rows["ground_elv"], datum_offset(settings, "structures"))
    declared = pc.multiply(feet, units.foot(settings.options("structures").units or "us"))
    return rows.set_column(rows.column_names.index("ground_elv"), "ground_elv", declared)


def _samples(placed: pa.Table, places: Places) -> dict[str, Sample]:
    placed = placed.drop_null().sort_by(PLACE)
    place, x, y, ground = (column.to_numpy() for column in placed.columns)
    samples = {}
    for number, rows in zip(np.unique(place), np.split(np.arange(len(place)), np.flatnonzero(np.diff(place)) + 1)):
        low, high = np.quantile(ground[rows], GROUND_SHARES).tolist()
        some = rows[:: 1 + len(rows) // MOST_IN_SAMPLE]
        samples[places.keys[number][0]] = Sample((low, high), np.stack([x[some], y[some]], 1), ground[some])
    return samples
