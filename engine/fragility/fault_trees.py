"""Fault trees of `and` and `or` gates (National Levee Safety Guidelines, chapter 4, section 5.2.2)."""

from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, union


class FaultTree(NamedTuple):
    """Gates over independent basic events. An event may stand under several gates."""

    top: str
    gates: dict[str, str]  # "and" or "or", by gate
    children: dict[str, list[str]]  # the events under each gate
    basic: dict[str, float]  # the chance of each basic event


def top_event_probability(tree: FaultTree) -> float:
    """The exact chance of the top event.

    Gates that share an event are not independent, so the tree is solved once for each state of the shared events.
    Here a gate stays open if both the motor and the crew fail, and a power cut stops both: 0.1 + 0.9 x 0.2 x 0.5.

    >>> tree = FaultTree(
    ...     top="open",
    ...     gates={"open": "and", "motor": "or", "crew": "or"},
    ...     children={"open": ["motor", "crew"], "motor": ["power", "jam"], "crew": ["power", "late"]},
    ...     basic={"power": 0.1, "jam": 0.2, "late": 0.5},
    ... )
    >>> round(top_event_probability(tree), 6)
    0.19
    """
    shared = _shared_events(tree)
    happens = np.array(list(product((0.0, 1.0), repeat=len(shared))))  # [state, shared event]
    p_shared = np.array([tree.basic[event] for event in shared])
    p_state = np.where(happens == 1, p_shared, 1 - p_shared).prod(axis=1)

    solved = {event: np.full(len(happens), p) for event, p in tree.basic.items()}
    solved.update(zip(shared, happens.T))
    return float(p_state @ _solve(tree, tree.top, solved))


def _solve(tree: FaultTree, event: str, solved: dict[str, Array]) -> Array:
    """The event's chance in each state of the shared events. `solved` keeps it for the other gates above it."""
    if event not in solved:
        below = np.array([_solve(tree, child, solved) for child in tree.children[event]])
        if tree.gates[event] == "and":
            solved[event] = below.prod(axis=0)
        else:
            solved[event] = union(below, axis=0)
    return solved[event]


def _shared_events(tree: FaultTree) -> list[str]:
    """The basic events that are reached from the top by more than one path."""
    paths: Counter[str] = Counter()
    waiting = [tree.top]
    while waiting:
        event = waiting.pop()
        paths[event] += 1
        # The second visit to a gate marks all that is under it as shared, so a third would tell nothing more.
        if paths[event] <= 2:
            waiting += tree.children.get(event, [])
    return sorted(event for event, count in paths.items() if count > 1 and event not in tree.children)
