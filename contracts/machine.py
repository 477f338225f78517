"""How much of this machine a run may use. A container or a batch queue may allow far less than the machine has."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

CONTAINER_MEMORY = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
MOST_ON_WINDOWS = 61  # it cannot wait for more processes at once


def room_for(bytes_each: float) -> int:
    """Return how many pieces of work can run at once: one for each core, as far as memory allows."""
    memory = _memory()
    if memory is None:
        return min(cores(), MOST_ON_WINDOWS)
    return max(1, min(cores(), int(memory / bytes_each)))


@cache
def cores() -> int:
    """Return the cores that this process may use, by its affinity, its container and LOKY_MAX_CPU_COUNT."""
    from loky import cpu_count

    return cpu_count()


def _memory() -> int | None:
    """The bytes of the machine, or of the container if that has fewer. None where the system does not tell."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_MEMORY:
        with suppress(ValueError, OSError):  # it holds `max` where there is no limit
            limits.append(int(path.read_text(encoding="ascii")))
    return min(limits, default=None)
