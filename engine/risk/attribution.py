"""How much of a change in risk is owed to each of several causes that changed together."""

from collections.abc import Callable
from itertools import combinations
from math import factorial

import numpy as np

from leveerisk.engine.arrays import Array


def shapley_values(causes: tuple[str, ...], risk_with: Callable[[frozenset[str]], Array]) -> Array:
    """Each cause's mean effect `[cause, ...]` over all orders of changing them. The effects add up to the change.

    `risk_with` gives the risk when just some of the causes have changed. If each of two doubles a risk of 1:

    >>> shapley_values(("hazard", "consequences"), lambda changed: np.array(2.0 ** len(changed)))
    array([1.5, 1.5])
    """
    count = len(causes)
    every_set = [frozenset(chosen) for size in range(count + 1) for chosen in combinations(causes, size)]
    risk = {changed: risk_with(changed) for changed in every_set}

    def share_of_orders(earlier: frozenset[str]) -> float:
        return factorial(len(earlier)) * factorial(count - 1 - len(earlier)) / factorial(count)

    def effect(cause: str) -> Array:
        without_it = [earlier for earlier in every_set if cause not in earlier]
        return np.sum(
            [share_of_orders(earlier) * (risk[earlier | {cause}] - risk[earlier]) for earlier in without_it], 0
        )

    return np.array([effect(cause) for cause in causes])
