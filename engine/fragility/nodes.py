"""Fragility from nodal estimates: the chances of the steps that must all happen for a mode to breach.

See the National Levee Safety Guidelines, chapter 4, sections 5.2.2 and 5.2.3.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Z95, Array, on_curve
from leveerisk.engine.fragility.forms import Curve

POINTS_OF_PRODUCT = 201  # the product of two straight lines is curved, and is followed at so many stages


class Node(NamedTuple):
    """One step's chance given the steps before it, by rising stage. A single stage of NaN stands for every stage."""

    stage: Array
    probability: Array
    low: Array  # the 5% bound, or NaN
    high: Array  # the 95% bound, or NaN
    intervention: bool = False  # whether the step is the failure of a flood fight

    @property
    def depends_on_stage(self) -> bool:
        return not np.isnan(self.stage[0])

    def probability_at(self, stages: Array) -> Array:
        if self.depends_on_stage:
            return on_curve(stages, self.stage, self.probability)
        return np.full(len(stages), self.probability[0])


def nodal_product(nodes: list[Node], crest: float) -> Curve:
    """The product of the nodes by stage, or from the crest up if none names a stage.

    >>> none = np.array([np.nan])
    >>> initiation = Node(np.array([14.0, 18.0]), np.array([0.01, 0.9]), none, none)
    >>> flood_fight_fails = Node(none, np.array([0.1]), none, none, intervention=True)
    >>> curve = nodal_product([initiation, flood_fight_fails], crest=18)
    >>> curve.probability.round(6).tolist(), curve.unaided.tolist()
    ([0.001, 0.09], [0.01, 0.9])
    """
    named = _named_stages(nodes)
    stages, just_below = _stages_of_product(nodes, named if len(named) else np.array([crest]))
    aided = _product(nodes, stages, just_below)
    if not any(node.intervention for node in nodes):
        return Curve(stages, aided)
    unaided = _product([node for node in nodes if not node.intervention], stages, just_below)
    return Curve(stages, aided, unaided)


def _stages_of_product(nodes: list[Node], named: Array) -> tuple[Array, Array]:
    """The rising stages at which the product is tabulated, and whether each is the foot of a step."""
    by_stage = [node for node in nodes if node.depends_on_stage]
    if len(by_stage) < 2:
        return named, np.zeros(len(named), bool)
    even = np.linspace(named[0], named[-1], POINTS_OF_PRODUCT)
    steps = np.unique([node.stage[0] for node in by_stage if node.probability[0] > 0 and node.stage[0] > named[0]])
    stages = np.concatenate([steps, np.union1d(named, even)])
    order = np.argsort(stages, kind="stable")
    return stages[order], order < len(steps)


def _named_stages(nodes: list[Node]) -> Array:
    stages = np.concatenate([node.stage for node in nodes])
    return np.unique(stages[~np.isnan(stages)])


def _product(nodes: list[Node], stages: Array, just_below: Array) -> Array:
    product = np.ones(len(stages))
    for node in nodes:
        product *= np.where(just_below & (stages == node.stage[0]), 0.0, node.probability_at(stages))
    return product


def nodal_log_sd(nodes: list[Node]) -> float:
    """The standard deviation of the logarithm of the nodes' product, or NaN if no node has any spread.

    The nodes are independent, and each is lognormal between its bounds at the stage where they are widest apart.
    """
    widths = np.array([np.fmax.reduce(np.log(node.high / node.low), initial=0.0) for node in nodes])
    log_sd = float(np.hypot.reduce(widths / (2 * Z95)))
    return np.nan if log_sd == 0 else log_sd
