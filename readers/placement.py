"""Which subbasin each structure stands in."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from leveerisk.readers.files.geometry import shapes

NOWHERE, UNKNOWN = -1, -2


class Placed(NamedTuple):
    place: np.ndarray  # index into `Places`, NOWHERE, or UNKNOWN for an id that the study lacks
    contested: np.ndarray  # [n, 2]: a structure, and a larger area that holds it too


class Places:
    """Every subbasin, and every system that has none, sorted by their ids."""

    def __init__(self, systems: pa.Table, subbasins: pa.Table) -> None:
        rows = {
            (row["system_id"], row["subbasin_id"]): row["geometry"]
            for row in subbasins.to_pylist()
            if row["system_id"] and row["subbasin_id"]
        }
        divided = {system for system, _ in rows}
        rows |= {
            (system, None): None for system in systems["system_id"].drop_null().to_pylist() if system not in divided
        }
        self.keys = sorted(rows, key=lambda key: (key[0], key[1] or ""))
        self.system, self.subbasin = (pa.array([key[n] for key in self.keys], pa.string()) for n in (0, 1))
        self.polygons = shapes(pa.array([rows[key] for key in self.keys], pa.binary()))
        self._system_ids = pc.unique(self.system)
        self._system_of = pc.index_in(self.system, self._system_ids).to_numpy()
        drawn = np.flatnonzero(~shapely.is_missing(self.polygons) & ~shapely.is_empty(self.polygons))
        self._smallest_first = drawn[np.argsort(shapely.area(self.polygons[drawn]), kind="stable")]
        self._bounds = shapely.bounds(self.polygons[self._smallest_first])

    @property
    def has_polygons(self) -> bool:
        return len(self._smallest_first) > 0

    def by_id(self, system: pa.Array, subbasin: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """Each structure's place as far as its ids tell it, and its system's index or -1."""
        place = np.full(len(system), NOWHERE)
        owner = pc.index_in(system, self._system_ids).fill_null(-1).to_numpy()
        if system.null_count < len(system) or subbasin.null_count < len(system):
            first, count = np.unique(self._system_of, return_index=True, return_counts=True)[1:]
            sole = (owner >= 0) & (count[owner] == 1)
            place[sole] = first[owner[sole]]
            joined = [
                pc.binary_join_element_wise(a, b, "\x1f") for a, b in ((system, subbasin), (self.system, self.subbasin))
            ]
            named = subbasin.is_valid().to_numpy(zero_copy_only=False)
            place[named] = pc.index_in(*joined, skip_nulls=True).fill_null(UNKNOWN).to_numpy()[named]
            place[system.is_valid().to_numpy(zero_copy_only=False) & (owner < 0)] = UNKNOWN
        return place, owner

    def by_polygon(self, place: np.ndarray, owner: np.ndarray, x: np.ndarray, y: np.ndarray) -> Placed:
        """Place the rest by their points. One in several areas goes to the smallest, so that nobody counts twice."""
        open_rows = np.flatnonzero((place == NOWHERE) & ~np.isnan(x + y))
        order = open_rows[np.argsort(x[open_rows])]
        xs, ys, contested = x[order], y[order], [np.empty((0, 2), np.int64)]
        wests, souths, easts, norths = self._bounds.T
        firsts, lasts = np.searchsorted(xs, wests), np.searchsorted(xs, easts, "right")
        met = (lasts > firsts) & (souths <= ys.max(initial=-np.inf)) & (norths >= ys.min(initial=np.inf))
        columns = (self._smallest_first, firsts, lasts, souths, norths)
        for index, first, last, south, north in zip(*(column[met].tolist() for column in columns)):
            near = first + np.flatnonzero((ys[first:last] >= south) & (ys[first:last] <= north))
            if not len(near):
                continue
            # A prepared polygon must not be shared between threads, so each call prepares a copy of its own.
            polygon = shapely.from_wkb(shapely.to_wkb(self.polygons[index]))
            shapely.prepare(polygon)
            inside = order[near][shapely.intersects_xy(polygon, xs[near], ys[near])]
            inside = inside[(owner[inside] < 0) | (owner[inside] == self._system_of[index])]
            taken = place[inside] != NOWHERE
            if taken.any():
                contested.append(np.stack([inside[taken], np.full(taken.sum(), index)], 1))
            place[inside[~taken]] = index
        return Placed(place, np.concatenate(contested))
