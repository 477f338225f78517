"""Chance of failure by stage: the forms that a mode can take, and the evidence that they are built from."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array, log_survival, on_curve

# USACE Levee Screening Tool 2.0 user's guide, table 5: mu and sigma of ln(share of the height that is loaded).
SCREENING = {
    "foundation_piping": (0.3536, 0.2055),
    "embankment_piping": (0.3547, 0.2060),
    "slope_instability": (0.5781, 0.2435),
    "riverine_erosion": (3.2805, 1.3858),
    "floodwall_instability": (0.6203, 0.3360),
    "floodwall_piping": (2.3064, 0.9858),
    "closure": (0.9446, 0.5464),
}
# Share that breached at a foot or more of overtopping, from the same guide's appendix. Clay is taken as its
# "higher" erosion resistance (39 of 88 events) and hydraulic fill as its "lower" (62 of 72).
OVERTOPPING = {"clay": 39 / 88, "hydraulic_fill": 62 / 72, "unknown": 0.6, "wall": 0.04, "i_wall": 0.28}


@dataclass(frozen=True)
class Modes:
    """Failure modes, an entry each. A mode with an entry in `curves` is tabulated; the others follow a formula."""

    lognormal: Array
    origin: Array
    mu: Array
    sigma: Array
    cap: Array  # NaN: none
    curves: dict[int, tuple[Array, Array]]
    sections: Array
    survived: Array  # NaN: none
    scale: Array

    def probability(self, stage: Array) -> Array:
        """Chance of failure at `stage[flood, mode]`, with length effect, survived load and presence applied."""
        p = self._section(stage)
        if not np.isnan(self.survived).all():
            proven = np.where(np.isnan(self.survived), 0.0, self._section(np.nan_to_num(self.survived)[None])[0])
            p = np.where(proven < 1, np.maximum(p - proven, 0) / np.maximum(1 - proven, 1e-300), stage > self.survived)
        if (self.sections != 1).any():
            p = 0.0 - np.expm1(self.sections * log_survival(p))
        return p * self.scale

    def _section(self, stage: Array) -> Array:
        x = np.fmin(stage, self.cap)
        x = np.where(self.lognormal, np.log(np.maximum(x - self.origin, 1e-300)), x)
        p = ndtr((x - self.mu) / self.sigma)
        for mode, (stages, probabilities) in self.curves.items():
            p[:, mode] = on_curve(stage[:, mode], stages, probabilities)
        return p

    def bends(self, mode: int) -> tuple[Array, Array]:
        """The stages at which a mode's curve bends, and those at which it jumps."""
        ends = np.array([self.cap[mode], self.survived[mode]])
        ends = ends[~np.isnan(ends)]
        if mode in self.curves:
            stages, p = self.curves[mode]
            jumps = stages[np.diff(p, prepend=0.0) > 0]
            jumps = jumps[np.isin(jumps, np.append(stages[0], stages[1:][np.diff(stages) == 0]))]
            return np.concatenate([stages[_corners(stages, p)], ends]), jumps
        x = self.mu[mode] + self.sigma[mode] * np.arange(-8.5, 5.0, 1.5)
        stages = self.origin[mode] + np.exp(x) if self.lognormal[mode] else x
        return np.concatenate([stages[~(stages > self.cap[mode])], ends]), np.empty(0)


def _corners(stages: Array, p: Array) -> Array:
    """All points of a short curve; of a finely tabulated one, a sample and those at which it bends sharply."""
    if len(stages) <= 40:
        return np.ones(len(stages), bool)
    slope = np.diff(p) / np.maximum(np.diff(stages), 1e-300)
    keep = np.concatenate(
        [[True], (np.abs(np.diff(slope)) > 0.3 * np.maximum(slope[1:], slope[:-1])) & (p[2:] > 1e-7 * p[-1]), [True]]
    )
    keep[:: len(stages) // 20] = True
    return keep


def lognormal_parameters(mean: float, sd: float) -> tuple[float, float]:
    """Mean and sd of the logarithm, from those of the quantity."""
    variance = np.log1p((sd / mean) ** 2)
    return float(np.log(mean) - variance / 2), float(np.sqrt(variance))


def rated_screening_curve(mode: str, p_full_load: float, load: Array) -> Array:
    """The screening tool's curve moved to a rated chance at full load.

    As in its user's guide (performance module), capacity stays lognormal and keeps the base curve's variance.
    """
    from scipy.optimize import brentq

    if p_full_load <= 0:
        return np.zeros(len(load))
    mu, sigma = SCREENING[mode]
    log_variance = np.log(np.expm1(sigma**2)) + 2 * mu + sigma**2
    z = ndtri(min(p_full_load, 1 - 1e-9))

    def excess(s: float) -> float:
        return np.log(np.expm1(s**2)) - 2 * z * s + s**2 - log_variance

    # A high rating can give three roots; the least dispersed is the one that continues from the base curve.
    trials = np.geomspace(1e-4, 20, 400)
    first = int(np.argmax(excess(trials) > 0))  # type: ignore[arg-type]
    s = brentq(excess, trials[first - 1], trials[first])
    return ndtr(np.log(np.maximum(load, 1e-300)) / s + z)


def reliability_index(factor_of_safety: Array, cov: Array) -> Array:
    """Beta of a lognormal factor of safety with this mean; the chance that it is below 1 is Phi(-beta)."""
    variance = np.log1p(cov**2)
    return (np.log(factor_of_safety) - variance / 2) / np.sqrt(variance)


def safety_factor_curve(stages: Array, beta: Array) -> tuple[Array, Array]:
    """A fragility whose reliability index is linear in stage, tabulated at steps of 0.02 in the index."""
    steps = np.concatenate([[0], np.cumsum(np.clip(np.ceil(np.abs(np.diff(beta)) / 0.02), 1, 1000))])
    at = np.arange(steps[-1] + 1)
    return np.interp(at, steps, stages), ndtr(-np.interp(at, steps, beta))


def fault_tree(top: str, gates: dict[str, str], children: dict[str, list[str]], basic: dict[str, float]) -> float:
    """Exact chance of the top event: the tree is solved once for each state of the events that it uses twice."""
    repeated = repeated_events(top, children)
    states = np.array(list(product((0.0, 1.0), repeat=len(repeated))))
    p = np.array([basic[event] for event in repeated])
    known: dict[str, Array] = {event: np.full(len(states), chance) for event, chance in basic.items()}
    known.update(zip(repeated, states.T))

    def chance(event: str) -> Array:
        if event not in known:
            below = np.array([chance(child) for child in children[event]])
            known[event] = below.prod(0) if gates[event] == "and" else -np.expm1(log_survival(below).sum(0))
        return known[event]

    return float(np.where(states == 1, p, 1 - p).prod(1) @ chance(top))


def repeated_events(top: str, children: dict[str, list[str]]) -> list[str]:
    """The basic events that are reached from the top by more than one path."""
    paths: dict[str, int] = {}
    waiting = [top]
    while waiting:
        event = waiting.pop()
        paths[event] = paths.get(event, 0) + 1
        if paths[event] <= 2:
            waiting += children.get(event, [])
    return sorted(event for event, count in paths.items() if count > 1 and event not in children)


def damaged_when_flood_comes(rate: Array, p_damage: Array, repair_days: Array, flood_days: float) -> float:
    """Chance that the year's flood meets earthquake damage: a Poisson event during it, or too lately to repair."""
    return float(-np.expm1(-(rate * p_damage * (repair_days + flood_days)).sum() / 365.25))


def shift_odds(p: Array, factor: Array) -> Array:
    """Multiply the odds by a factor. A curve stays monotone, and 0 and 1 stay where they are."""
    scaled = p * factor
    return scaled / np.maximum(1 - p + scaled, 1e-300)
