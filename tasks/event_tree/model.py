"""What every method takes from a system's rows: its reaches, its failure modes and its hazard."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.engine.fragility.length import LengthEffect, Performance, modes_by_segment
from leveerisk.engine.fragility.modes import Modes
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.measures import LIVES_BY_DAY, LONG_NOTICE, MEASURE_COUNT, Reporting
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.integration import FollowedModes, RiverAndLevee
from leveerisk.engine.risk.levels import FloodRange, river_range
from leveerisk.engine.uncertainty.realizations import Measures
from leveerisk.tasks.consequences.columns import EVACUATION_COLUMNS
from leveerisk.tasks.fragility import closure_modes
from leveerisk.tasks.fragility.modes import stored_modes
from leveerisk.tasks.hazard.loading import hazard_curve, water_surface
from leveerisk.tasks.stage import Case

# The columns of `stage_consequences` and `consequence_functions` that hold a loss.
EVERY_LOSS = (
    "damage",
    "life_loss",
    "life_loss_day",
    "life_loss_night",
    "sudden_life_loss_day",
    "sudden_life_loss_night",
)


class Variant(NamedTuple):
    """How one assessment of a system differs from its plain best estimate."""

    adjustment: Adjustment = UNCHANGED
    further_stages: Array = np.empty(0)  # beyond the hazard curve, for its draws to reach
    floor_errors: Array = np.empty(0)  # each adds a measure: the damage if all floors stood that much higher
    curves_apart: bool = False  # whether what loss curves give beside structures is kept in two further measures
    evacuations: bool = False  # whether the lives with other evacuations are kept in three further measures
    extended_tails: bool = False  # whether a hazard curve that is held goes on along its end segments
    continued_losses: bool = False  # whether consequence curves go on along their last segments


BEST_ESTIMATE = Variant()


class ModeLabels(NamedTuple):
    """The columns of `mode_risk` that name each mode."""

    reach_id: Array
    mode_id: Array
    category: Array
    source: Array

    def followed_by(self, others: "ModeLabels") -> "ModeLabels":
        return ModeLabels(*(np.concatenate(columns) for columns in zip(self, others)))


class Model(ABC):
    """A system whose floods can be assessed."""

    def __init__(self, case: Case, variant: Variant = BEST_ESTIMATE) -> None:
        self.case, self.variant, self.adjustment = case, variant, variant.adjustment
        self.reaches, self.modes = case.rows("reach_properties"), case.rows("modes")
        self.reach_number = {reach_id: n for n, reach_id in enumerate(self.reaches.reach_id)}
        self.mode_reach = numbers(self.reach_number, self.modes.reach_id)
        self.other_kinds = list(dict.fromkeys(case.rows("other_losses").kind))
        self.correlation = float(case.rows("systems").first("mode_correlation", 0.0))

    @property
    @abstractmethod
    def method(self) -> str:
        """Its name in `system_risk.method`."""

    @property
    @abstractmethod
    def known(self) -> Array:
        """Whether each main measure of loss can be told."""

    @property
    @abstractmethod
    def lacks(self) -> list[str]:
        """In words, the inputs without which some loss cannot be told."""

    @property
    @abstractmethod
    def reach_stage(self) -> Array:
        """The peak stage `[flood, reach]`."""

    @property
    @abstractmethod
    def loss_source(self) -> str:
        """The study's table from which its losses come."""

    @abstractmethod
    def assess(self, detail: bool) -> Assessment:
        """Call the engine. Without `detail` it gives only the means."""

    @abstractmethod
    def loss_without_levee(self, assessed: Assessment) -> Array:
        """The loss `[flood, main measure]` if there were no levee; NaN where that cannot be told."""

    @cached_property
    def labels(self) -> ModeLabels:
        return ModeLabels(self.modes.reach_id, self.modes.mode_id, self.modes.category, self.modes.source)

    @property
    def measures(self) -> Measures:
        """Where its assessment keeps the measures that draws need."""
        first, none = MEASURE_COUNT + len(self.other_kinds), np.empty(0, int)
        of_evacuations = first + np.arange(len(self.evacuation_columns(LONG_NOTICE)))
        return Measures(first + len(of_evacuations), by_floor=none, of_curves=none, of_evacuations=of_evacuations)

    def evacuation_columns(self, notice: int) -> tuple[str, ...]:
        """The columns of lives that follow the other kinds of damage as further measures."""
        return EVACUATION_COLUMNS[notice] if self.variant.evacuations else ()

    @cached_property
    def loss_factors(self) -> Array:
        """The factor by which a scenario or an alternative changes each measure."""
        measures = self.measures
        factors = self.adjustment.on_losses(measures.how_many)
        factors[[*measures.of_evacuations, *measures.of_curves[1:]]] = factors[LIVES_BY_DAY]
        return factors

    @cached_property
    def reporting(self) -> Reporting:
        return Reporting(self.case.settings.consequences.day_weight, self.known)

    @cached_property
    def overtopped(self) -> Array:
        """Whether the peak passes the crest, by `[flood, reach]`."""
        return self.reach_stage > self.reaches.crest_elevation

    @cached_property
    def todays_hazard(self) -> HazardCurve:
        hazard = hazard_curve(self.case)
        assert hazard is not None, "a system under storms has no hazard curve"
        return hazard.with_tails() if self.variant.extended_tails else hazard

    @cached_property
    def hazard_to_adjust(self) -> HazardCurve:
        """Today's hazard, with enough points to follow a change of frequency. The hand method keeps its own points."""
        if self.adjustment.flood_frequency == 1 or self.case.settings.risk.integration == "intervals":
            return self.todays_hazard
        return self.todays_hazard.with_close_points()

    @cached_property
    def river(self) -> RiverAndLevee:
        return RiverAndLevee(
            hazard=self.hazard_to_adjust.more_frequent(self.adjustment.flood_frequency),
            surface=water_surface(self.case, self.reaches, self.todays_hazard, self.adjustment.water_rise),
            crest=self.reaches.crest_elevation,
            by_intervals=self.case.settings.risk.integration == "intervals",
            further_stages=self.variant.further_stages,
        )

    @cached_property
    def flood_range(self) -> FloodRange:
        return river_range(self.river.hazard, self.river.surface)

    @cached_property
    def fragility(self) -> Modes:
        return self.modes.derived(stored_modes, self.case.rows("mode_curves"), self.adjustment.unaided)

    def following(self, modes: Array) -> FollowedModes:
        """The modes with these numbers, for the floods to follow."""
        return FollowedModes(self.fragility, self.mode_reach, modes)

    def section_p(self, reach_stage: Array) -> Array:
        """The chance `[flood, mode]` that each mode fails a section, at the stages `[flood, reach]`."""
        p = self.fragility.section_probability(reach_stage.take(self.mode_reach, 1))
        adjusted = self.adjustment.on_modes(p, self.modes.mode_id)
        if adjusted is p:
            return p
        return np.where(
            self.modes.source == closure_modes.SOURCE, p, adjusted
        )  # as in an event tree, a closure is no levee

    def performance(self, section_p: Array) -> Performance:
        """The modes with what takes them from a section to their reach."""
        sharing = (self.modes.applies_to == "overtopped_segment").nonzero()[0]
        segments = modes_by_segment(sharing.tolist(), self.reaches.segment_id[self.mode_reach[sharing]].tolist())
        length = self.reaches.length[self.mode_reach]
        return Performance(section_p, LengthEffect(self.modes.sections, self.modes.scale, length, segments))


def numbers(number_of: dict[str, int], ids: Array) -> Array:
    """The engine's numbers for some ids."""
    return np.array([number_of[name] for name in ids], np.int64)
