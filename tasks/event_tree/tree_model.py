"""A system with subbasins, loaded by a hazard curve or by storms."""

from functools import cached_property

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.arrays import Array, log_survival, offsets, on_curve, ratio
from leveerisk.engine.basin import event_tree
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.floodings import LossTable
from leveerisk.engine.basin.system import Layout, Openings, Reaches, Subbasins, Weather
from leveerisk.engine.hazard import floods
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.inundation.weirs import TRIANGLE, Hydrographs, Loading
from leveerisk.tasks.consequences.stage import LOSSES
from leveerisk.tasks.event_tree.model import Model
from leveerisk.tasks.hazard.loading import FLOOD_HOURS
from leveerisk.tasks.rows import Rows

SECONDS = 3600.0
# Inflow grows steeply just above a crest or sill, so cells also end at these heights over it, in feet.
OVER_CREST, OVER_SILL = np.array([0.06, 0.15, 0.3, 0.6, 1.5]), np.array([0.0, 1.0])


class TreeModel(Model):
    """Under a hazard curve. `floor_errors` adds a measure of damage for each error of the floor heights."""

    method = "event_tree"
    step = 0.2
    floor_errors: Array = np.empty(0)

    @cached_property
    def subbasin_index(self) -> dict[str, int]:
        return {name: s for s, name in enumerate(self.case.rows("subbasins").subbasin_id)}

    def _by_subbasin(self, table: str) -> list[Rows | None]:
        groups = dict(self.case.rows(table).groups("subbasin_id"))
        return [groups.get(name) for name in self.subbasin_index]

    def _indices(self, index: dict[str, int], ids: Array) -> Array:
        return np.array([index[name] for name in ids], np.int64)

    @cached_property
    def has_storage(self) -> list[bool]:
        return [rows is not None for rows in self._by_subbasin("storage_functions")]

    @cached_property
    def storage(self) -> list[tuple[Array, Array]]:
        """A subbasin without storage still has its branches; it gets a stand-in here, and no level or loss is told."""
        stand_in = self.reaches.toe_elevation.min() + np.array([0.0, 1.0]), np.array([0.0, 1e15])
        return [(rows.elevation, rows.volume) if rows else stand_in for rows in self._by_subbasin("storage_functions")]

    @cached_property
    def _losses(self) -> list[LossTable]:
        others, tables = self.case.rows("other_losses"), []
        for name, rows, (held, _) in zip(self.subbasin_index, self._by_subbasin("stage_consequences"), self.storage):
            grid = rows.elevation if rows else held[[0, -1]]
            damage, *lives = (rows[name] if rows else grid * np.nan for name in LOSSES)
            own = [others.take((others.subbasin_id == name) & (others.kind == kind)) for kind in self.kinds]
            extra = [on_curve(grid, curve.elevation, curve.damage) if curve else grid * 0 for curve in own]
            extra += [np.interp(grid - error, grid, damage) for error in self.floor_errors]
            table = np.array([[damage, *lives[:2], *extra], [damage, *lives[2:], *extra]]).transpose(0, 2, 1)
            table[:, 0] *= 0
            tables.append(LossTable(grid, np.ascontiguousarray(table * self.adjustment.scale(table.shape[2]))))
        return tables

    @cached_property
    def known(self) -> Array:  # type: ignore[override]
        return ~np.isnan(sum(table[0, 0, :3] for _, table in self._losses))

    @cached_property
    def lacks(self) -> list[str]:  # type: ignore[override]
        names = np.array(list(self.subbasin_index))
        stored, priced = (
            np.array(self.has_storage),
            np.array([not np.isnan(t[0, 0, :3]).all() for _, t in self._losses]),
        )
        return [
            f"{what} for subbasin {listed(names[missing])}"
            for what, missing in (
                ("a storage curve, or an area and ground levels,", ~stored),
                ("structures, totals or a loss curve", stored & ~priced),
            )
            if missing.any()
        ]

    @cached_property
    def closure_groups(self) -> tuple[list[str], Array]:
        """The closures that lead a group, and each closure's group."""
        rows = self.case.rows("closures")
        leader = [named or own for own, named in rows.records("closure_id", "correlated_with")]
        leaders = sorted(set(leader))
        return leaders, np.array([leaders.index(name) for name in leader], np.int64)

    @cached_property
    def closures(self) -> Openings:
        rows = self.case.rows("closures")
        return Openings(
            self._indices(self.reach_index, rows.reach_id), rows.width, rows.sill_elevation, self.closure_groups[1]
        )

    @cached_property
    def labels(self) -> dict[str, Array]:
        leaders, rows, assumed = self.closure_groups[0], self.case.rows("closures"), self.case.rows("assumptions")
        reach, guessed = dict(rows.records("closure_id", "reach_id")), assumed.row_id[assumed.column_name == "p_open"]
        extra = {
            "reach_id": [reach[name] for name in leaders],
            "mode_id": [f"closure:{name}" for name in leaders],
            "category": ["malfunction"] * len(leaders),
            "source": ["default" if name in guessed else "closure" for name in leaders],
        }
        return {name: np.concatenate([self.modes[name], np.array(more, object)]) for name, more in extra.items()}

    @cached_property
    def home(self) -> Array:
        return self._indices(self.subbasin_index, self.reaches.subbasin_id)

    @cached_property
    def floods(self) -> Floods:
        foot, crest, every = self.case.settings.foot, self.reaches.crest_elevation, np.arange(len(self.reaches))
        at, closures = self.surface.at_hazard, self.closures
        crests, toes = at(every, crest), at(every, self.reaches.toe_elevation)
        breaks = [
            at(every, crest + foot),
            np.linspace(toes.min(), crests.max(), 10),
            (at(closures.reach, closures.sill)[:, None] + OVER_SILL * foot).ravel(),
        ]
        jumps = []
        for s, (grid, table) in enumerate(self._losses):
            if (own := np.flatnonzero(self.home == s)).size:
                breaks.append(crests[own].min() + OVER_CREST * foot)
                # A breach reads the loss table at its reach's stage: follow a short table, and the steps of any.
                rise = np.diff(np.nan_to_num(table[0, :, :3]), axis=0) * (np.diff(grid) < 1e-4 * foot)[:, None]
                steps = grid[1:][(rise > 0.02 * np.nan_to_num(table[0, -1, :3])).any(1)]
                if len(own) * len(steps) <= 60:
                    jumps += [at(r, steps) for r in own.tolist()]
                if len(own) * len(grid) <= 60:
                    breaks += [at(r, grid) for r in own.tolist()]
        given = np.flatnonzero(self.modes.source != "default")
        return self.hazard_floods(breaks, jumps, given, 3 if 0 < len(given) <= 10 else 1)

    @cached_property
    def loading(self) -> Loading:
        """The flood rises from the reach's toe, or from the hazard's lowest stage if that is lower, and falls again."""
        shape, hours = self.case.rows("hydrograph_shapes"), self.case.rows("systems").first("flood_duration_hours")
        hour, share = (shape.hour, shape.share) if shape else (TRIANGLE[0] * (hours or FLOOD_HOURS), TRIANGLE[1])
        peak = self.surface.at_reaches(self.floods.at)
        base = np.minimum(
            np.fmin(self.case.rows("reaches").toe_elevation, self.surface.at_reaches(self.base_hazard.stage[:1])), peak
        )
        return Loading(
            Hydrographs(np.array([0, len(hour)]), hour * SECONDS, share),
            np.zeros(peak.shape, np.int64),
            base,
            peak - base,
            peak,
        )

    @cached_property
    def weather(self) -> Weather:
        return Weather(*np.zeros((5, len(self.floods), len(self.subbasin_index))))

    @property
    def reach_stage(self) -> Array:  # type: ignore[override]
        return self.loading.peak

    @cached_property
    def layout(self) -> Layout:
        case, reaches, index = self.case, self.reaches, self.subbasin_index
        subbasins, pumps, failures = case.rows("subbasins"), case.rows("pumps"), case.rows("component_failures")
        p_open = dict(failures.take(failures.component == "closure").records("component_id", "probability"))
        station = self._indices(index, pumps.subbasin_id)
        working = np.bincount(station, log_survival(failures.probability[failures.component == "pump"]), len(index))
        back = pumps.take(~np.isnan(pumps.backflow_width))
        return Layout(
            self.loading,
            Reaches(
                self.home,
                reaches.crest_elevation,
                reaches.toe_elevation,
                reaches.length,
                reaches.weir_coefficient,
                reaches.material,
                reaches.transition_type,
                (subbasins.breach == "volume_limited")[self.home],
            ),
            Subbasins(
                self.storage,
                [LossTable(grid, np.where(np.isnan(t), 0.0, t)) for grid, t in self._losses],
                [
                    (index[a], index[b], level)
                    for a, b, level in case.rows("sills").records("subbasin_id", "neighbour_id", "elevation")
                ],
                0.0 - np.expm1(working),
                self.adjustment.pumps * np.bincount(station, np.fmax(pumps.capacity, 0), len(index)),
                np.fmin(subbasins.design_rain, np.inf),
            ),
            self.mode_p(self.loading.peak),
            self.mode_reach,
            self.modes.category == "overtopping",
            self.correlation,
            self.closures,
            np.array([p_open[name] for name in self.closure_groups[0]]),
            Openings(
                self._indices(self.reach_index, back.reach_id),
                back.backflow_width,
                back.backflow_elevation,
                self._indices(index, back.subbasin_id),
            ),
            self.weather,
            case.settings.basin.weir_cov,
            case.settings.basin.pump_share,
            case.settings.foot,
        )

    def assess(self, detail: bool = True) -> TreeAssessment:
        pump_cases = detail and self.storms and bool(self.case.rows("pumps"))
        return event_tree.assess(
            self.layout, self.floods, self.storms, self.case.settings.basin.states, detail, pump_cases
        )

    def without_levee(self) -> Array:
        """Every subbasin stands at the highest outside peak that can reach it."""
        total, warned = 0.0, np.zeros(len(self.floods), bool)
        for linked in self.layout.linked:
            pools, peak = linked.basin.pools, linked.basin.water.peak
            for s, table in enumerate(linked.basin.losses):
                total = total + table.at(np.where(peak > pools.barrier[:, s], peak, -np.inf).max(1), warned)[:, :3]
        return np.asarray(total)


class StormModel(TreeModel):
    method = "storms"
    storms = True

    @cached_property
    def storm_index(self) -> Array:
        """The rows of `storms` that load this system."""
        storms, hazard = self.case.rows("storms"), self.case.rows("systems").first("hazard_id")
        return np.flatnonzero(
            (storms.rate > 0)
            & np.array([hazard is None or named in (None, hazard) for named in storms.hazard_id], bool)
        )

    @cached_property
    def storm_rows(self) -> Rows:
        return self.case.rows("storms").take(self.storm_index)

    @cached_property
    def _hydrographs(self) -> tuple[Hydrographs, Array, Array, Array]:
        """The shapes; the number and peak of that for each `[storm, reach]`; and what is added at each reach."""
        rows, reaches = self.case.rows("hydrographs"), self.reaches
        (reach, reach_ids), (storm, storm_ids) = rows.coded("reach_id"), rows.coded("storm_id")
        first = np.flatnonzero((np.diff(reach, prepend=-1) != 0) | (np.diff(storm, prepend=-1) != 0))
        number = {pair: n for n, pair in enumerate(zip(storm_ids[storm[first]], reach_ids[reach[first]]))}
        shape = np.array(
            [
                [number[name, lender or own] for own, lender in reaches.records("reach_id", "hydrograph_of")]
                for name in self.storm_rows.storm_id
            ],
            np.int64,
        )
        shift = np.where(reaches.hydrograph_of != None, np.nan_to_num(reaches.stage_offset), 0) + self.adjustment.rise  # noqa: E711
        shapes = Hydrographs(offsets(np.diff(first, append=len(rows))), rows.hour * SECONDS, rows.stage)
        return shapes, shape, np.maximum.reduceat(rows.stage, first)[shape], shift

    @cached_property
    def floods(self) -> Floods:
        _, _, peak, shift = self._hydrographs

        def factors(reach: Array, level: Array) -> Array:
            return ratio(level - shift[reach], peak[:, reach], np.inf)

        crests = factors(np.arange(len(self.reaches)), self.reaches.crest_elevation)
        first = [crests[:, self.home == s].min(1, initial=np.inf, keepdims=True) for s in range(len(self.storage))]
        thresholds = [*first, crests, factors(self.closures.reach, self.closures.sill)]
        for j in np.flatnonzero(self.modes.source != "default")[:50]:
            stages = np.concatenate(self.fragility.bends(j)[::-1])
            thresholds.append(factors(np.full(len(stages), self.mode_reach[j]), stages))
        return floods.storm_floods(
            self.storm_rows.rate * self.adjustment.frequency,
            self.case.settings.basin.surge_log_sd,
            np.hstack(thresholds),
        )

    @cached_property
    def loading(self) -> Loading:
        shapes, shape, peak, shift = self._hydrographs
        storm, factor = self.floods.storm, np.exp(self.case.settings.basin.surge_log_sd * self.floods.at)[:, None]
        ones = np.ones((len(storm), len(shift)))
        return Loading(shapes, shape[storm], ones * shift, ones * factor, shift + factor * peak[storm])

    @cached_property
    def weather(self) -> Weather:
        storms = {name: n for n, name in enumerate(self.storm_rows.storm_id)}

        def by_flood(table: str, column: str) -> Array:
            out = np.zeros((len(storms), len(self.subbasin_index)))
            for subbasin, storm, value in self.case.rows(table).records("subbasin_id", "storm_id", column):
                if storm in storms and value == value:
                    out[storms[storm], self.subbasin_index[subbasin]] = value
            return out[self.floods.storm]

        return Weather(
            by_flood("rainfall", "volume"),
            by_flood("rainfall", "volume_sd"),
            by_flood("rainfall", "duration_hours") * SECONDS,
            by_flood("runup", "volume"),
            by_flood("runup", "volume_sd"),
        )
