"""All the failure modes of a system side by side, to be read at many stages at once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import in_place, inlined
from leveerisk.engine.fragility.adjustments import given_survival
from leveerisk.engine.fragility.forms import TINY
from leveerisk.engine.hazard.floods import Landmarks
from leveerisk.engine.searching import FIRST, segment_of

# A formula is followed at these standard normal variates. They reach far into the lower tail, since the common
# floods load that part of the curve.
FORMULA_VARIATES = np.arange(-8.5, 5.0, 1.5)

# A curve with more points than this is a finely tabulated smooth one, and only some of its points count as bends:
# an even sample, and those where the slope changes by more than a share while the chance is not negligible.
FEW_POINTS = 40
SAMPLED_POINTS = 20
SHARP_CHANGE_OF_SLOPE = 0.3
NEGLIGIBLE_SHARE = 1e-7  # of the curve's highest chance


class Formulas(NamedTuple):
    """The normal or lognormal capacity of each `[mode]` that has one. The fields are those of `forms.Fragility`."""

    lognormal: Array
    origin: Array
    mu: Array
    sigma: Array
    cap: Array


class Curves(NamedTuple):
    """Mode m has the points `start[m]:start[m + 1]`, which are none if it has a formula."""

    start: Array
    stage: Array
    probability: Array

    def of_mode(self, mode: int) -> tuple[Array, Array]:
        points = slice(self.start[mode], self.start[mode + 1])
        return self.stage[points], self.probability[points]


@dataclass(frozen=True)
class Modes:
    """Failure modes side by side. A parameter for which a mode has no use is NaN.

    >>> one, none = np.ones(1), np.full(1, np.nan)
    >>> normal = Formulas(lognormal=np.array([False]), origin=none, mu=20 * one, sigma=2 * one, cap=none)
    >>> modes = Modes(normal, Curves(np.zeros(2, int), np.empty(0), np.empty(0)), survived=none)
    >>> modes.section_probability(np.array([[18.0], [20.0]])).round(4).tolist()
    [[0.1587], [0.5]]
    """

    formulas: Formulas
    curves: Curves
    survived: Array  # [mode]: the highest stage that it has held

    def section_probability(self, stage: Array) -> Array:
        """The chance that one section fails at `stage[flood, mode]`, given the load that it has survived."""
        p = self._as_given(stage)
        return p if np.isnan(self.survived).all() else self._given_survival(p, stage)

    def _as_given(self, stage: Array) -> Array:
        p = np.empty(stage.shape)
        _read_modes(self.formulas, self.curves, np.ascontiguousarray(stage), p)
        return p

    def _given_survival(self, p: Array, stage: Array) -> Array:
        (p_survived,) = self._as_given(np.nan_to_num(self.survived)[np.newaxis])
        p_survived = np.where(np.isnan(self.survived), 0.0, p_survived)
        # A reach that has survived what its curve calls certain failure is taken to fail just above that stage.
        return np.where(p_survived < 1, given_survival(p, p_survived), stage > self.survived)

    def landmarks(self, mode: int) -> Landmarks:
        """The stages at which the curve of the mode with this number bends, and those at which it jumps."""
        limits = np.array([self.formulas.cap[mode], self.survived[mode]])
        limits = limits[~np.isnan(limits)]
        stages, p = self.curves.of_mode(mode)
        if len(stages):
            return Landmarks(np.concatenate([_corners(stages, p), limits]), _jumps(stages, p))
        stages = self._formula_stages[mode]
        return Landmarks(np.concatenate([stages[np.isfinite(stages)], limits]), np.empty(0))

    def first_failure(self) -> float:
        """The stage from which any mode can fail at all, or NaN if all are curves that never do."""
        start, stage, p = self.curves
        points = start[1:] - start[:-1]
        (failing,) = (p > 0).nonzero()
        point_before = np.maximum(failing - 1, start[:-1].repeat(points)[failing])
        begins = np.concatenate([stage[point_before], self._formula_stages[points == 0, 0]])
        return float(begins.min()) if len(begins) else np.nan

    @cached_property
    def _formula_stages(self) -> Array:
        """The stages `[mode, variate]` at FORMULA_VARIATES. They are infinite above the cap."""
        lognormal, origin, mu, sigma, cap = self.formulas
        stages = mu[:, None] + sigma[:, None] * FORMULA_VARIATES
        stages[lognormal] = origin[lognormal, None] + np.exp(stages[lognormal])
        stages[stages > cap[:, None]] = np.inf
        return stages


@in_place
def _read_modes(formulas: Formulas, curves: Curves, stage: Array, p: Array) -> None:
    """Fill in `p[flood, mode]` at `stage[flood, mode]`."""
    for mode in range(stage.shape[1]):
        first, end = curves.start[mode], curves.start[mode + 1]
        load_before, chance = np.nan, 0.0
        for flood in range(len(stage)):
            load = stage[flood, mode]
            if end > first:
                chance = _on_curve(load, curves.stage[first:end], curves.probability[first:end])
            else:
                load = formulas.cap[mode] if load > formulas.cap[mode] else load
                if load != load_before:  # above its cap a mode stays the same
                    chance = _by_formula(formulas, mode, load)
            p[flood, mode], load_before = chance, load


@inlined
def _by_formula(formulas: Formulas, mode: int, load: float) -> float:
    if formulas.lognormal[mode]:
        load = math.log(max(load - formulas.origin[mode], TINY))
    z = (load - formulas.mu[mode]) / formulas.sigma[mode]
    return 0.5 * math.erfc(-z / math.sqrt(2.0))  # the standard normal distribution function


@inlined
def _on_curve(stage: float, stages: Array, p: Array) -> float:
    """Zero below the first point, linear between points, and level above the last."""
    if stage < stages[0]:
        return 0.0
    if stage >= stages[-1]:
        return p[-1]
    point = segment_of(stages, stage, FIRST)
    slope = (p[point + 1] - p[point]) / (stages[point + 1] - stages[point])
    return slope * (stage - stages[point]) + p[point]


def _jumps(stages: Array, p: Array) -> Array:
    """A curve can jump only at its first point, and at a stage that is given twice."""
    rising = stages[np.diff(p, prepend=0.0) > 0]
    repeated = stages[1:][np.diff(stages) == 0]
    return rising[np.isin(rising, np.append(stages[0], repeated))]


def _corners(stages: Array, p: Array) -> Array:
    """All stages of a short curve. Of a finely tabulated one, a sample and those at which it bends sharply."""
    if len(stages) <= FEW_POINTS:
        return stages
    slope = np.diff(p) / np.maximum(np.diff(stages), TINY)
    sharp = np.abs(np.diff(slope)) > SHARP_CHANGE_OF_SLOPE * np.maximum(slope[1:], slope[:-1])
    matters = p[2:] > NEGLIGIBLE_SHARE * p[-1]
    is_corner = np.concatenate([[True], sharp & matters, [True]])
    is_corner[:: len(stages) // SAMPLED_POINTS] = True
    return stages[is_corner]


def shift_odds(p: Array, factor: Array) -> Array:
    """Multiply the odds p / (1 - p) by a factor. A curve stays monotone, and 0 and 1 stay where they are.

    >>> shift_odds(np.array([0.0, 0.5, 1.0]), np.array(3.0)).tolist()
    [0.0, 0.75, 1.0]
    """
    scaled = p * factor
    return scaled / np.maximum(1 - p + scaled, TINY)
