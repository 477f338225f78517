"""The shape of each fault tree, which takes a walk through it and not a query."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from leveerisk.contracts.findings import Finding
from leveerisk.readers.rules.rule import finding_at

MOST_REPEATED_EVENTS = 16  # each basic event that stands under several gates doubles the work of solving the tree
MOST_GATES_DEEP = 100
MOST_PATHS = 10_000  # to one event; a loop that branches passes this long before it gets too deep


def malformed_trees(rows: list[dict[str, Any]]) -> Iterator[Finding]:
    """An error, at its first row, for each tree in these rows of `fault_trees` that cannot be solved."""
    trees = defaultdict(list)
    for row in rows:
        trees[row["system_id"], row["tree_id"]].append(row)
    for (_, tree_id), tree in trees.items():
        problem = _problem(tree)
        if problem:
            yield finding_at(tree[0], "fault_trees", "event_id", f"tree '{tree_id}' {problem}")


def _problem(rows: list[dict[str, Any]]) -> str | None:
    children: dict[str | None, list[str]] = {}
    for row in rows:
        children.setdefault(row["parent_id"], []).append(row["event_id"])
    top_events = children.get(None, [])
    if len(top_events) != 1:
        return "needs exactly one top event, with no parent_id."

    paths_to: Counter[str] = Counter()
    to_visit = [(top_events[0], 0)]
    while to_visit:
        event, depth = to_visit.pop()
        paths_to[event] += 1
        if depth > min(len(rows), MOST_GATES_DEEP) or paths_to[event] > MOST_PATHS:
            return f"has a loop through '{event}', or is more than {MOST_GATES_DEEP} gates deep."
        to_visit += [(child, depth + 1) for child in children.get(event, ())]

    unreached = {row["event_id"] for row in rows} - set(paths_to)
    if unreached:
        return f"does not lead from '{min(unreached, key=str)}' up to its top event. Check its parent_id."
    repeated_basic_events = [event for event, paths in paths_to.items() if paths > 1 and event not in children]
    if len(repeated_basic_events) > MOST_REPEATED_EVENTS:
        return f"uses more than the limit of {MOST_REPEATED_EVENTS} basic events twice. Merge some."
    return None
