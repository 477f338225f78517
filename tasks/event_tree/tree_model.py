"""A system with subbasins, loaded by a hazard curve."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from leveerisk.contracts.findings import listed
from leveerisk.engine.arrays import Array, on_curve
from leveerisk.engine.basin import event_tree, integration, loss_table, roughness, system
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.loss_table import LossTable
from leveerisk.engine.basin.outcomes import Effort
from leveerisk.engine.basin.system import (
    Backflow,
    Closures,
    FailureModes,
    LeveeSystem,
    Pumps,
    Reaches,
    Subbasins,
    Weather,
)
from leveerisk.engine.hazard import hydrographs
from leveerisk.engine.hazard.curve import LOW_WATER_AEP
from leveerisk.engine.hazard.floods import Floods, Stretch
from leveerisk.engine.hazard.hydrographs import FLOOD_HOURS, Loading, Shapes
from leveerisk.engine.inundation.pools import Sill
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.integration import FollowedModes
from leveerisk.engine.uncertainty.consequences import damage_with_floors_higher
from leveerisk.engine.uncertainty.realizations import Measures
from leveerisk.tasks.consequences.columns import LOSS_COLUMNS
from leveerisk.tasks.event_tree.model import Model, ModeLabels, numbers
from leveerisk.tasks.rows import Rows


class TreeModel(Model):
    _rough: Sequence[Stretch] = ()

    @property
    def method(self) -> str:
        return "event_tree"

    @property
    def loss_source(self) -> str:
        return "loss_curves" if self.case.rows("loss_curves") else "structures"

    @cached_property
    def known(self) -> Array:
        """A subbasin that no water can reach loses nothing, whatever stands in it."""
        return np.logical_and.reduce([table.known | ~floods for table, floods in zip(self.loss_tables, self.can_flood)])

    @property
    def measures(self) -> Measures:
        of_any_model = super().measures
        first = of_any_model.how_many
        by_floor = first + np.arange(len(self.variant.floor_errors))
        of_curves = first + len(by_floor) + np.arange(2 if self.variant.curves_apart else 0)
        how_many = first + len(by_floor) + len(of_curves)
        return of_any_model._replace(how_many=how_many, by_floor=by_floor, of_curves=of_curves)

    @property
    def lacks(self) -> list[str]:
        without_storage, without_losses = [], []
        for name, subbasin in self.subbasin_number.items():
            if not self.can_flood[subbasin]:
                continue
            if not self.has_storage[subbasin]:
                without_storage.append(name)
            elif not self.loss_tables[subbasin].known.any():
                without_losses.append(name)
        lacks = []
        if without_storage:
            lacks.append(f"a storage curve, or an area and ground levels, for subbasin {listed(without_storage)}")
        if without_losses:
            lacks.append(f"structures, totals or a loss curve for subbasin {listed(without_losses)}")
        return lacks

    @property
    def reach_stage(self) -> Array:
        return self.loading.peak

    def assess(self, detail: bool) -> TreeAssessment:
        """Floods of a hazard curve that prove too far apart are replaced by closer ones, which then are the model's."""
        is_steep = any(roughness.has_steep_rise(table, self.case.settings.foot) for table in self.loss_tables)
        effort = Effort(self.case.settings.basin.states, detail, is_steep=is_steep)
        assessed = event_tree.assess(self.levee_system(), self.floods, effort)
        if self._rough or not self.floods.continuous:
            return assessed
        self._rough = roughness.stretches_to_refine(assessed, is_steep)
        if not self._rough:
            return assessed
        self._forget_floods()
        return event_tree.assess(self.levee_system(), self.floods, effort)

    def _forget_floods(self) -> None:
        for by_flood in ("floods", "loading", "overtopped"):
            vars(self).pop(by_flood, None)

    def loss_without_levee(self, assessed: Assessment) -> Array:
        assert isinstance(assessed, TreeAssessment)
        return event_tree.loss_without_levee(assessed)

    @cached_property
    def labels(self) -> ModeLabels:
        """Each group of closures is a mode too, named after the closure that leads it."""
        modes = ModeLabels(self.modes.reach_id, self.modes.mode_id, self.modes.category, self.modes.source)
        if not self._leaders:
            return modes
        reach_of = dict(self.case.rows("closures").records("closure_id", "reach_id"))
        assumptions = self.case.rows("assumptions")
        assumed = assumptions.row_id[assumptions.column_name == "p_open"]
        groups = [
            (reach_of[leader], f"closure:{leader}", "malfunction", "default" if leader in assumed else "closure")
            for leader in self._leaders
        ]
        return modes.followed_by(ModeLabels(*np.array(groups, object).T))

    # What loads the system. A model under storms gives these three in its own way.

    @cached_property
    def floods(self) -> Floods:
        openings = integration.Openings(self.closures, self._pumps.backflow, self.sills)
        behind = integration.Behind(self.storage, self.loss_tables, self._loading_at)
        return integration.floods_of_river(
            self.river, self.reach_records, openings, behind, self.given_modes, self.case.settings.foot, self._rough
        )

    @cached_property
    def loading(self) -> Loading:
        return self._loading_at(self.floods.load)

    def _loading_at(self, stage: Array) -> Loading:
        peak, toe = self.river.surface.at_reaches(stage), self.case.rows("reaches").toe_elevation
        return hydrographs.river_loading(self._shape, peak, toe, lowest_stage=self._low_water_at_reaches)

    @cached_property
    def _shape(self) -> Shapes:
        if given := self.case.rows("hydrograph_shapes"):
            return hydrographs.one_shape(given.hour, given.share)
        return hydrographs.triangle(self.case.rows("systems").first("flood_duration_hours") or FLOOD_HOURS)

    @cached_property
    def _low_water_at_reaches(self) -> Array:
        return self.river.surface.at_reaches(self._low_water())

    def _low_water(self) -> Array:
        """The hazard's lowest stage. An extended curve goes far lower than any flood begins, and is read higher up."""
        if self.case.settings.risk.tail == "extend":
            return self.todays_hazard.stage_at(np.array([LOW_WATER_AEP]))
        return self.case.rows("hazard_functions").stage[:1]

    def weather(self) -> Weather:
        return system.dry_weather(len(self.floods), len(self.subbasin_number))

    # The system's rows as the engine's records.

    @cached_property
    def subbasin_number(self) -> dict[str, int]:
        return {subbasin_id: n for n, subbasin_id in enumerate(self.case.rows("subbasins").subbasin_id)}

    @property
    def given_modes(self) -> FollowedModes:
        """The default fragilities are smooth, so the floods need follow only the study's own."""
        return self.following((self.modes.source != "default").nonzero()[0])

    @cached_property
    def reach_records(self) -> Reaches:
        reaches = self.reaches
        subbasin = numbers(self.subbasin_number, reaches.subbasin_id)
        return Reaches(
            subbasin=subbasin,
            crest=reaches.crest_elevation,
            toe=reaches.toe_elevation,
            length=reaches.length,
            weir_coefficient=reaches.weir_coefficient,
            material=reaches.material,
            transition_type=reaches.transition_type,
            volume_limited=(self.case.rows("subbasins").breach == "volume_limited")[subbasin],
            segment=reaches.coded("segment_id")[0],
        )

    @cached_property
    def sills(self) -> list[Sill]:
        number, rows = self.subbasin_number, self.case.rows("sills")
        sides = rows.records("subbasin_id", "neighbour_id", "elevation")
        return [Sill(number[one], number[other], elevation) for one, other, elevation in sides]

    @cached_property
    def can_flood(self) -> Array:
        """Whether any water can get into each subbasin."""
        has_inflow = np.zeros(len(self.subbasin_number), bool)
        has_inflow[self.reach_records.subbasin] = True
        has_inflow[self._pumps.subbasin[self._pumps.backflow.pump]] = True
        for table in ("rainfall", "runup") if self.method == "storms" else ():
            has_inflow[numbers(self.subbasin_number, np.unique(self.case.rows(table).subbasin_id))] = True
        return system.reachable_by_water(has_inflow, self.sills)

    @cached_property
    def closures(self) -> Closures:
        rows = self.case.rows("closures")
        if not rows:
            return system.NO_CLOSURES
        p_open = self._p_failure_of("closure")
        return Closures(
            reach=numbers(self.reach_number, rows.reach_id),
            width=rows.width,
            sill=rows.sill_elevation,
            group=np.array([self._leaders.index(leader) for leader in self._leader_of_each], np.int64),
            p_open=np.array([p_open[leader] for leader in self._leaders]),
        )

    @cached_property
    def has_storage(self) -> list[bool]:
        return [curve is not None for curve in self._by_subbasin("storage_functions")]

    @cached_property
    def storage(self) -> list[StorageCurve]:
        return [
            StorageCurve(curve.elevation, curve.volume)
            if curve
            else system.bottomless_storage(self.reaches.toe_elevation.min())
            for curve in self._by_subbasin("storage_functions")
        ]

    @cached_property
    def loss_tables(self) -> list[LossTable]:
        """Each subbasin's, with NaN for a measure that is unknown."""
        given = zip(self.subbasin_number, self._by_subbasin("stage_consequences"), self.storage)
        return [self._loss_table(subbasin_id, rows, storage) for subbasin_id, rows, storage in given]

    def levee_system(self) -> LeveeSystem:
        settings = self.case.settings
        return LeveeSystem(
            loading=self.loading,
            weather=self.weather(),
            reaches=self.reach_records,
            modes=FailureModes(
                performance=self.performance(self.section_p(self.loading.peak)),
                reach=self.mode_reach,
                overtopping=self.modes.category == "overtopping",
                by_length=np.array([extent not in (None, "reach") for extent in self.modes.applies_to]),
                correlation=self.correlation,
            ),
            closures=self.closures,
            pumps=self._pumps,
            subbasins=Subbasins(
                storage=self.storage,
                losses=[table.unknown_as_zero() for table in self.loss_tables],
                sills=self.sills,
                design_rain=np.fmin(self.case.rows("subbasins").design_rain, np.inf),
            ),
            weir_cov=settings.basin.weir_cov,
            weirs_err_by_reach=settings.basin.weir_errors == "by_reach",
            foot=settings.foot,
            crest_raised_by=np.array([self.adjustment.crest_raised_by.get(name, 0.0) for name in self.reach_number]),
        )

    @cached_property
    def _pumps(self) -> Pumps:
        rows = self.case.rows("pumps")
        if not rows:
            return system.NO_PUMPS
        p_down, flows_back = self._p_failure_of("pump"), np.flatnonzero(~np.isnan(rows.backflow_width))
        return Pumps(
            subbasin=numbers(self.subbasin_number, rows.subbasin_id),
            capacity=self.adjustment.pump_capacity * np.nan_to_num(rows.capacity),
            p_down=np.array([p_down[pump_id] for pump_id in rows.pump_id]),
            backflow=Backflow(
                reach=numbers(self.reach_number, rows.reach_id[flows_back]),
                width=rows.backflow_width[flows_back],
                sill=rows.backflow_elevation[flows_back],
                pump=flows_back,
            ),
            share_counted=self.case.settings.basin.pump_share,
        )

    def _loss_table(self, subbasin_id: str, rows: Rows | None, storage: StorageCurve) -> LossTable:
        elevation = rows.elevation if rows else storage.elevation[[0, -1]]

        def column(name: str) -> Array:
            return rows[name] if rows else np.full(len(elevation), np.nan)

        other_kinds = [self._other_damage(subbasin_id, kind, elevation) for kind in self.other_kinds]
        of_curves, nothing = (
            self.variant.curves_apart and subbasin_id in self._with_loss_curve,
            np.zeros(len(elevation)),
        )
        for_draws = [
            nothing if of_curves else damage_with_floors_higher(elevation, column("damage"), error)
            for error in self.variant.floor_errors
        ]
        if self.variant.curves_apart:
            for_draws += [column("damage"), column("life_loss")] if of_curves else [nothing, nothing]
        by_notice = [
            [*map(column, names), *other_kinds, *map(column, self.evacuation_columns(notice)), *for_draws]
            for notice, names in LOSS_COLUMNS.items()
        ]
        return loss_table.tabulate(elevation, by_notice, self.loss_factors)

    @cached_property
    def _with_loss_curve(self) -> set[str]:
        return set(self.case.rows("loss_curves").subbasin_id)

    def _other_damage(self, subbasin_id: str, kind: str, elevation: Array) -> Array:
        others = self.case.rows("other_losses")
        curve = others.take((others.subbasin_id == subbasin_id) & (others.kind == kind))
        return on_curve(elevation, curve.elevation, curve.damage) if curve else np.zeros(len(elevation))

    @cached_property
    def _leader_of_each(self) -> list[str]:
        """For each closure, that which it is open or shut with."""
        rows = self.case.rows("closures")
        return [leader or closure_id for closure_id, leader in rows.records("closure_id", "correlated_with")]

    @cached_property
    def _leaders(self) -> list[str]:
        return sorted(set(self._leader_of_each))

    def _p_failure_of(self, component: str) -> dict[str, float]:
        rows = self.case.rows("component_failures").records("component", "component_id", "probability")
        return {name: probability for kind, name, probability in rows if kind == component}

    def _by_subbasin(self, table: str) -> list[Rows | None]:
        groups = dict(self.case.rows(table).groups("subbasin_id"))
        return [groups.get(subbasin_id) for subbasin_id in self.subbasin_number]
