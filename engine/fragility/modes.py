"""All the failure modes of a system side by side, to be read at many stages at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from leveerisk.engine.arrays import Array, on_curve
from leveerisk.engine.fragility.adjustments import given_survival
from leveerisk.engine.fragility.forms import TINY
from leveerisk.engine.hazard.floods import Landmarks

# A formula is followed at these standard normal variates. They reach far into the lower tail, since the common
# floods load that part of the curve.
FORMULA_VARIATES = np.arange(-8.5, 5.0, 1.5)

# A curve with more points than this is a finely tabulated smooth one, and only some of its points count as bends:
# an even sample, and those where the slope changes by more than a share while the chance is not negligible.
FEW_POINTS = 40
SAMPLED_POINTS = 20
SHARP_CHANGE_OF_SLOPE = 0.3
NEGLIGIBLE_SHARE = 1e-7  # of the curve's highest chance


@dataclass(frozen=True)
class Modes:
    """Failure modes, with an entry for each in every array. The fields mean what those of `forms.Fragility` do.

    >>> one, none = np.ones(1), np.full(1, np.nan)
    >>> modes = Modes.from_columns(
    ...     form=np.array(["normal"]), origin=none, mu=20 * one, sigma=2 * one, cap=none,
    ...     curves={}, survived=none,
    ... )
    >>> modes.section_probability(np.array([[18.0], [20.0]])).round(4).tolist()
    [[0.1587], [0.5]]
    """

    lognormal: Array
    origin: Array
    mu: Array
    sigma: Array
    cap: Array
    curves: dict[int, tuple[Array, Array]]  # stages and probabilities, by the number of each tabulated mode
    survived: Array

    @classmethod
    def from_columns(
        cls,
        *,
        form: Array,
        origin: Array,
        mu: Array,
        sigma: Array,
        cap: Array,
        curves: dict[int, tuple[Array, Array]],
        survived: Array,
    ) -> "Modes":
        """From arrays by mode that hold NaN where a mode's form has no use for a parameter."""
        # The formula is computed for all modes at once, so the tabulated ones get harmless parameters.
        has_formula = form != "curve"
        return cls(
            lognormal=form == "lognormal",
            origin=np.where(np.isnan(origin), 0.0, origin),
            mu=np.where(has_formula, mu, 0.0),
            sigma=np.where(has_formula, sigma, 1.0),
            cap=cap,
            curves=curves,
            survived=survived,
        )

    def section_probability(self, stage: Array) -> Array:
        """The chance that one section fails at `stage[flood, mode]`, given the load that it has survived."""
        p = self._as_given(stage)
        return p if np.isnan(self.survived).all() else self._given_survival(p, stage)

    def _as_given(self, stage: Array) -> Array:
        capped = np.fmin(stage, self.cap)
        log_height = np.log(np.maximum(capped - self.origin, TINY))
        load = np.where(self.lognormal, log_height, capped)
        p = ndtr((load - self.mu) / self.sigma)
        for mode, (stages, probabilities) in self.curves.items():
            p[:, mode] = on_curve(stage[:, mode], stages, probabilities)
        return p

    def _given_survival(self, p: Array, stage: Array) -> Array:
        (p_survived,) = self._as_given(np.nan_to_num(self.survived)[np.newaxis])
        p_survived = np.where(np.isnan(self.survived), 0.0, p_survived)
        # A reach that has survived what its curve calls certain failure is taken to fail just above that stage.
        return np.where(p_survived < 1, given_survival(p, p_survived), stage > self.survived)

    def landmarks(self, mode: int) -> Landmarks:
        """The stages at which the curve of the mode with this number bends, and those at which it jumps."""
        limits = np.array([self.cap[mode], self.survived[mode]])
        limits = limits[~np.isnan(limits)]
        if mode in self.curves:
            stages, p = self.curves[mode]
            return Landmarks(np.concatenate([_corners(stages, p), limits]), _jumps(stages, p))
        return Landmarks(np.concatenate([self._formula_stages(mode), limits]), np.empty(0))

    def first_failure(self, mode: int) -> float:
        """The stage from which a mode can fail at all, or NaN if it never does."""
        if mode not in self.curves:
            return float(self._formula_stages(mode).min(initial=np.inf))
        stages, p = self.curves[mode]
        failing = np.flatnonzero(p > 0)
        return float(stages[max(failing[0] - 1, 0)]) if len(failing) else np.nan

    def _formula_stages(self, mode: int) -> Array:
        stages = self.mu[mode] + self.sigma[mode] * FORMULA_VARIATES
        if self.lognormal[mode]:
            stages = self.origin[mode] + np.exp(stages)
        above_cap = stages > self.cap[mode]
        return stages[~above_cap]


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
