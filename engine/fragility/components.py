"""The chance that a closure is left open, and that a pump fails."""

from typing import NamedTuple


class Closure(NamedTuple):
    p_open: float
    fault_tree: str | None
    correlated_with: str | None  # the closure with which it is open or shut


def closure_failure(name: str, closures: dict[str, Closure], fault_trees: dict[str, float]) -> float:
    """The chance that the closure of this name is left open. `fault_trees` holds each tree's top event's chance.

    A closure that is correlated with another takes that one's chance (IPET, appendix 9, table 9-2).
    """
    closure = closures[name]
    if closure.correlated_with:
        closure = closures[closure.correlated_with]
    if closure.fault_tree in fault_trees:
        return fault_trees[closure.fault_tree]
    return closure.p_open


def pump_failure(p_working: float, fault_tree: str | None, fault_trees: dict[str, float]) -> float:
    """The chance that a pump fails. `fault_trees` holds each tree's top event's chance."""
    if fault_tree in fault_trees:
        return fault_trees[fault_tree]
    return 1 - p_working
