"""Risk from fragility and consequence curves (National Levee Safety Guidelines, chapter 4, section 6)."""

from dataclasses import dataclass

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.floods import Floods
from leveerisk.engine.risk import combination
from leveerisk.engine.risk import distributions as atoms
from leveerisk.engine.risk.assessment import Assessment
from leveerisk.engine.risk.combination import MOST_LISTED_MODES, Outcomes


@dataclass(frozen=True)
class CurveSystem:
    """Values at each flood: `p[flood, mode]`, losses `failed[flood, mode, measure]` and `held[flood, measure]`."""

    p: Array
    failed: Array
    held: Array
    combination: str = "competing"
    joint_rule: str = "max"
    correlation: float = 0.0


@dataclass(frozen=True)
class CurveAssessment(Assessment):
    system: CurveSystem
    outcomes: list[Outcomes]  # one for each measure


def _outcomes(system: CurveSystem, share: Array) -> list[Outcomes]:
    p, measures = system.p, range(system.held.shape[1])
    if system.combination != "joint":
        return [combination.separate(share, system.failed[..., m], system.held[:, m]) for m in measures]
    listed = system.correlation or (system.joint_rule in ("sum", "mean") and p.shape[1] <= MOST_LISTED_MODES)
    sets = combination.set_chances(p, system.correlation) if listed else None
    return [combination.joint(p, system.failed[..., m], system.held[:, m], system.joint_rule, sets) for m in measures]


def assess(system: CurveSystem, floods: Floods, detail: bool = True) -> CurveAssessment:
    """Levee risk is E[p max(CF - CN, 0)]; non-breach risk is E[CN], as if the levee could not fail."""
    share = combination.shares(system.p, system.combination, system.correlation)
    outcomes = _outcomes(system, share)
    added = np.stack(
        [
            np.maximum(o.use * system.failed[..., m] - o.drop * system.held[:, m, None], 0)
            for m, o in enumerate(outcomes)
        ],
        2,
    )
    totals = None
    if detail:
        first = list(zip(outcomes[:3], system.held.T[:, :, None]))
        levee = [atoms.from_dense(o.loss - held, o.chance) for o, held in first]
        flood = [
            atoms.from_dense(np.hstack([o.loss, held]), np.hstack([o.chance, 1 - o.chance.sum(1)[:, None]]))
            for o, held in first
        ]
        totals = atoms.binned(atoms.stack(levee + flood), 512 if floods.continuous else 4096)
    return CurveAssessment(
        floods,
        share,
        np.einsum("f,fjm->jm", floods.weight, added),
        added.sum(1),
        system.held,
        np.zeros(system.held.shape),
        totals,
        system,
        outcomes,
    )
