"""Placed structures put aside on disk, in a heap for each batch, since millions do not fit in memory at once."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.study.consequences import STRUCTURES
from leveerisk.readers.agencies.nsi import PLACE
from leveerisk.tasks.ingest.ordering import canonical

Position = tuple[int, int]  # of a chunk among the study's files
ROWS_WORTH_A_SLICE = 200


class Heaps:
    """Several threads may add chunks, and afterwards take batches."""

    def __init__(self, batch_of_place: np.ndarray, folder: Path) -> None:
        self._batch_of_place = batch_of_place
        self._folder = folder
        self._files: dict[int, list[tuple[Position, Path]]] = {batch: [] for batch in set(batch_of_place.tolist())}
        # NumPy sorts integers of 16 bits many times faster than wider ones.
        self._narrow = np.min_scalar_type(len(batch_of_place))
        self._rank_of_place = np.argsort(np.argsort(batch_of_place, kind="stable")).astype(self._narrow)

    def add(self, position: Position, structures: pa.Table) -> None:
        """Write a chunk's rows to one file for each batch."""
        place = structures[PLACE].to_numpy()
        structures = structures.take(np.argsort(self._rank_of_place[place], kind="stable"))
        start = 0
        for batch, count in enumerate(np.bincount(self._batch_of_place[place]).tolist()):
            if count:
                path = self._folder / "-".join(map(str, (batch, *position)))
                with pa.ipc.new_file(str(path), structures.schema) as file:
                    file.write(structures.slice(start, count))
                self._files[batch].append((position, path))
                start += count

    def take(self, batch: int) -> pa.Table | None:
        """Return a batch's rows in the order in which they are stored, or None if it has none."""
        if not self._files[batch]:
            return None
        structures = pa.concat_tables([_mapped(path) for _, path in sorted(self._files[batch])])
        by_place = _taken(structures, np.argsort(structures[PLACE].to_numpy().astype(self._narrow), kind="stable"))
        return by_place if _ids_rise(by_place) else canonical(STRUCTURES, by_place, (PLACE,))


def _taken(data: pa.Table, order: np.ndarray) -> pa.Table:
    """A place's rows lie together in each file, and copying such runs whole is quicker than copying row by row."""
    starts = np.append(0, np.flatnonzero(np.diff(order) != 1) + 1)
    if len(starts) * ROWS_WORTH_A_SLICE > len(order):
        return data.take(order)
    lengths = np.diff(starts, append=len(order))
    return pa.concat_tables(map(data.slice, order[starts].tolist(), lengths.tolist())).combine_chunks()


def _ids_rise(structures: pa.Table) -> bool:
    """Whether each place's rows are in the order of their ids already, as in a file that is sorted by them."""
    ids = structures["fd_id"]
    rises = pc.greater(ids[1:], ids[:-1]).fill_null(False).to_numpy()
    return bool((rises | (np.diff(structures[PLACE].to_numpy()) != 0)).all())


def _mapped(path: Path) -> pa.Table:
    with pa.memory_map(str(path)) as file:
        return pa.ipc.open_file(file).read_all()
