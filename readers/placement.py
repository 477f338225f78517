"""Which subbasin each structure stands in, for each system that protects it."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from leveerisk.readers.files.geometry import shapes

# A structure's place is an index into `Places`, or one of these.
NOWHERE = -1  # not placed
UNKNOWN = -2  # it names a system or subbasin that the study lacks

NO_SYSTEM = -1
ID_SEPARATOR = "\x1f"  # ASCII's unit separator, which no id holds


class PlacedById(NamedTuple):
    """For each structure, what its own ids say."""

    place: np.ndarray
    system: np.ndarray  # the index of the system that it names, or NO_SYSTEM


class Placings(NamedTuple):
    """Pairs of a structure's index and a place that holds it."""

    structure: np.ndarray
    place: np.ndarray


class Placed(NamedTuple):
    """Where the structures count. Each counts once in every system that holds it, in the smallest subbasin."""

    place: np.ndarray  # for each structure, the smallest place of all
    further: Placings  # its place in each other system
    passed_over: Placings  # the larger subbasins of a system in which it counts already
    counted_in: np.ndarray  # for each of `passed_over`, the place in which it counts instead


class Places:
    """Every subbasin, and every system that has none, sorted by their ids.

    `keys`, `system`, `subbasin` and `polygons` have one entry for each place.
    """

    def __init__(self, systems: pa.Table, subbasins: pa.Table) -> None:
        outlines = {
            (row["system_id"], row["subbasin_id"]): row["geometry"]
            for row in subbasins.to_pylist()
            if row["system_id"] and row["subbasin_id"]
        }
        with_subbasins = {system for system, _ in outlines}
        for system in systems["system_id"].drop_null().to_pylist():
            if system not in with_subbasins:
                outlines[system, None] = None

        self.keys = sorted(outlines, key=lambda key: (key[0], key[1] or ""))
        self.system = pa.array([system for system, _ in self.keys], pa.string())
        self.subbasin = pa.array([subbasin for _, subbasin in self.keys], pa.string())
        self.polygons = shapes(pa.array([outlines[key] for key in self.keys], pa.binary()))

        self._system_ids = pc.unique(self.system)
        self._system_of = pc.index_in(self.system, self._system_ids).to_numpy()
        drawn = np.flatnonzero(~shapely.is_missing(self.polygons) & ~shapely.is_empty(self.polygons))
        self._smallest_first = drawn[np.argsort(shapely.area(self.polygons[drawn]), kind="stable")]
        self._bounds = shapely.bounds(self.polygons[self._smallest_first])

    @property
    def has_polygons(self) -> bool:
        """Whether any subbasin has an outline by which to place structures."""
        return len(self._smallest_first) > 0

    def by_id(self, system_ids: pa.Array, subbasin_ids: pa.Array) -> PlacedById:
        """Place the structures that name their subbasin, or a system that has only one place."""
        count = len(system_ids)
        place = np.full(count, NOWHERE)
        system = pc.index_in(system_ids, self._system_ids).fill_null(NO_SYSTEM).to_numpy()
        if system_ids.null_count == count and subbasin_ids.null_count == count:
            return PlacedById(place, system)

        _, first_place, place_count = np.unique(self._system_of, return_index=True, return_counts=True)
        in_sole_place = (system != NO_SYSTEM) & (place_count[system] == 1)
        place[in_sole_place] = first_place[system[in_sole_place]]

        given_keys = pc.binary_join_element_wise(system_ids, subbasin_ids, ID_SEPARATOR)
        known_keys = pc.binary_join_element_wise(self.system, self.subbasin, ID_SEPARATOR)
        named_place = pc.index_in(given_keys, known_keys, skip_nulls=True).fill_null(UNKNOWN).to_numpy()
        names_subbasin = subbasin_ids.is_valid().to_numpy(zero_copy_only=False)
        place[names_subbasin] = named_place[names_subbasin]

        names_system = system_ids.is_valid().to_numpy(zero_copy_only=False)
        place[names_system & (system == NO_SYSTEM)] = UNKNOWN
        return PlacedById(place, system)

    def by_polygon(self, by_id: PlacedById, x: np.ndarray, y: np.ndarray) -> Placed:
        """Place the rest by their longitude and latitude, filling in `by_id.place`.

        A structure that names a system can go only to that system's areas.
        """
        place, system = by_id
        # With the points sorted by strips from west to east, those within a polygon's longitudes are in one slice.
        unplaced = np.flatnonzero((place == NOWHERE) & ~np.isnan(x + y))
        strips = self._strip_of(x[unplaced])
        order = np.argsort(strips, kind="stable")
        west_to_east, strips = unplaced[order], strips[order]
        xs, ys = x[west_to_east], y[west_to_east]
        wests, souths, easts, norths = self._bounds.T
        starts = np.searchsorted(strips, self._strip_of(wests))
        stops = np.searchsorted(strips, self._strip_of(easts), "right")
        may_hold_points = (stops > starts) & (souths <= ys.max(initial=-np.inf)) & (norths >= ys.min(initial=np.inf))

        some_name_a_system = (system[unplaced] != NO_SYSTEM).any()
        contested = [np.empty((0, 2), np.int64)]
        for rank in np.flatnonzero(may_hold_points).tolist():
            area = self._smallest_first[rank]
            latitudes = ys[starts[rank] : stops[rank]]
            in_box = starts[rank] + np.flatnonzero((latitudes >= souths[rank]) & (latitudes <= norths[rank]))
            if not len(in_box):
                continue
            inside = west_to_east[in_box][self._contains(area, xs[in_box], ys[in_box])]
            if some_name_a_system:
                inside = inside[(system[inside] == NO_SYSTEM) | (system[inside] == self._system_of[area])]
            taken = place[inside] != NOWHERE
            if taken.any():
                contested.append(np.stack([inside[taken], np.full(taken.sum(), area)], 1))
            place[inside[~taken]] = area
        return self._once_in_each_system(place, Placings(*np.concatenate(contested).T))

    def _strip_of(self, x: np.ndarray) -> np.ndarray:
        """Divide the polygons' longitudes into as many strips as 16 bits count, which NumPy sorts fastest."""
        if not self.has_polygons:
            return np.zeros(len(x), np.uint16)
        west, east = self._bounds[:, 0].min(), self._bounds[:, 2].max()
        return np.interp(x, (west, east), (0, np.iinfo(np.uint16).max)).astype(np.uint16)

    def overlapping_systems(self, least_share: float) -> set[tuple[str, str]]:
        """The sorted pairs of systems of which one covers more than this share of a subbasin of the other."""
        drawn = self._smallest_first
        small, large = shapely.STRtree(self.polygons[drawn]).query(self.polygons[drawn])
        of_two_systems = (small < large) & (self._system_of[drawn[small]] != self._system_of[drawn[large]])
        small, large = drawn[small[of_two_systems]], drawn[large[of_two_systems]]
        smaller, larger = shapely.make_valid(self.polygons[small]), shapely.make_valid(self.polygons[large])
        overlaps = shapely.area(shapely.intersection(smaller, larger)) > least_share * shapely.area(smaller)
        pairs = np.sort([small[overlaps], large[overlaps]], axis=0).T
        return {(self.keys[first][0], self.keys[second][0]) for first, second in pairs}

    def _once_in_each_system(self, place: np.ndarray, larger: Placings) -> Placed:
        """Sort out the larger areas that hold placed structures too, which come in order of size."""
        contested = np.unique(larger.structure)
        structure = np.concatenate([contested, larger.structure])
        area = np.concatenate([place[contested], larger.place])
        structure_and_system = structure * len(self._system_ids) + self._system_of[area]
        _, first, which = np.unique(structure_and_system, return_index=True, return_inverse=True)
        counted_in = area[first[which]]
        is_further = (counted_in == area) & (area != place[structure])
        is_passed_over = counted_in != area
        return Placed(
            place,
            further=Placings(structure[is_further], area[is_further]),
            passed_over=Placings(structure[is_passed_over], area[is_passed_over]),
            counted_in=counted_in[is_passed_over],
        )

    def _contains(self, area: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        # A prepared polygon must not be shared between threads, so each call prepares a copy of its own.
        polygon = shapely.from_wkb(shapely.to_wkb(self.polygons[area]))
        shapely.prepare(polygon)
        return shapely.intersects_xy(polygon, x, y)
