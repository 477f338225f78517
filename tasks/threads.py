"""How many cores a piece of work takes."""

import math
from collections.abc import Callable, Iterable, Iterator

from leveerisk.contracts import machine
from leveerisk.engine.threads import Item, Result, in_order

BYTES_OF_A_THREAD = 1e9  # with a chunk or a batch of structures
HYDROGRAPH_ROWS_OF_A_CORE = 4_000_000  # their floods take about as much memory as a core is allowed


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `work(item)` for each item in order, on as many threads as the machine has room for."""
    return in_order(work, items, machine.room_for(BYTES_OF_A_THREAD))


def cores_for_storms(hydrograph_rows: int) -> int:
    """A system with very many storms needs the memory of several jobs, so it runs in place of them, on their cores."""
    return min(max(math.ceil(hydrograph_rows / HYDROGRAPH_ROWS_OF_A_CORE), 1), machine.cores())
