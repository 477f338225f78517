"""A system with subbasins, loaded by a set of storms."""

from functools import cached_property

import numpy as np

from leveerisk.engine.arrays import Array, offsets
from leveerisk.engine.basin import event_tree
from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.basin.integration import surge_landmarks
from leveerisk.engine.basin.outcomes import Effort
from leveerisk.engine.basin.system import Weather
from leveerisk.engine.hazard.floods import Floods, storm_floods
from leveerisk.engine.hazard.hydrographs import SECONDS_PER_HOUR, Loading, Shapes, StormHydrographs
from leveerisk.engine.risk.levels import FloodRange, storm_range
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.threads import cores_for_storms


class StormModel(TreeModel):
    @property
    def method(self) -> str:
        return "storms"

    def assess(self, detail: bool) -> TreeAssessment:
        effort = Effort(
            self.case.settings.basin.states,
            detail,
            pump_cases=detail and bool(self.case.rows("pumps")),
            threads=cores_for_storms(len(self.case.rows("hydrographs"))),
        )
        return event_tree.assess(self.levee_system(), self.floods, effort)

    @cached_property
    def storm_numbers(self) -> Array:
        """The rows of `storms` that load this system: those with a rate, of its hazard or of none."""
        storms, hazard_id = self.case.rows("storms"), self.case.rows("systems").first("hazard_id")
        applies = np.array([hazard_id is None or named in (None, hazard_id) for named in storms.hazard_id], bool)
        return np.flatnonzero((storms.rate > 0) & applies)

    @cached_property
    def storms(self) -> Rows:
        return self.case.rows("storms").take(self.storm_numbers)

    @cached_property
    def floods(self) -> Floods:
        subbasins = len(self.subbasin_number)
        landmarks = surge_landmarks(self._hydrographs, self.reach_records, self.closures, self.given_modes, subbasins)
        rates = self.storms.rate * self.adjustment.flood_frequency
        return storm_floods(rates, self.case.settings.basin.surge_log_sd, landmarks)

    @cached_property
    def loading(self) -> Loading:
        return self._hydrographs.loading(self.floods, self.case.settings.basin.surge_log_sd)

    @cached_property
    def flood_range(self) -> FloodRange:
        return storm_range(self.floods, self.loading.peak)

    def weather(self) -> Weather:
        return Weather(
            rain=self._by_flood("rainfall", "volume"),
            rain_sd=self._by_flood("rainfall", "volume_sd"),
            rain_seconds=self._by_flood("rainfall", "duration_hours") * SECONDS_PER_HOUR,
            runup=self._by_flood("runup", "volume"),
            runup_sd=self._by_flood("runup", "volume_sd"),
        )

    @cached_property
    def _hydrographs(self) -> StormHydrographs:
        """A reach that borrows another's hydrograph stands its `stage_offset` above it."""
        rows = self.case.rows("hydrographs")
        # There can be millions of rows, so they are taken as stored, without the copies that `Rows` keeps.
        reach_ids, storm_ids = rows.as_stored("reach_id"), rows.as_stored("storm_id")
        first = np.union1d(reach_ids.starts_of_runs(), storm_ids.starts_of_runs())
        number = {ids: n for n, ids in enumerate(zip(storm_ids.texts_at(first), reach_ids.texts_at(first)))}
        seconds = rows.as_stored("hour").numbers()
        seconds *= SECONDS_PER_HOUR
        borrows = np.array([lender is not None for lender in self.reaches.hydrograph_of])
        sources = np.where(borrows, self.reaches.hydrograph_of, self.reaches.reach_id)
        return StormHydrographs(
            shapes=Shapes(offsets(np.diff(first, append=len(rows))), seconds, rows.as_stored("stage").numbers()),
            shape=np.array([[number[storm_id, source] for source in sources] for storm_id in self.storms.storm_id]),
            offset=np.where(borrows, np.nan_to_num(self.reaches.stage_offset), 0),
            still_water=self.case.settings.basin.still_water,
            water_rise=self.adjustment.water_rise,
        )

    def _by_flood(self, table: str, column: str) -> Array:
        """A column of a table of storms and subbasins, by `[flood, subbasin]`. What is not given is 0."""
        storm_number = {storm_id: n for n, storm_id in enumerate(self.storms.storm_id)}
        by_storm = np.zeros((len(storm_number), len(self.subbasin_number)))
        for subbasin_id, storm_id, value in self.case.rows(table).records("subbasin_id", "storm_id", column):
            if storm_id in storm_number:
                by_storm[storm_number[storm_id], self.subbasin_number[subbasin_id]] = value
        return np.nan_to_num(by_storm)[self.floods.storm]
