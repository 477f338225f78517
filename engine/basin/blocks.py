"""A basin's floods are solved a block at a time, so that only one block's states are in memory.

The results are records whose arrays run along the floods. Each block is copied into its place and then freed.
"""

import itertools
from typing import Any, TypeVar

import numpy as np

from leveerisk.engine.arrays import Array

BLOCK = 2**17  # states times subbasins

Record = TypeVar("Record")


def of_size(size: Array) -> list[slice]:
    """Consecutive floods, whose `size[flood]` adds up to about BLOCK."""
    if size.sum() < BLOCK:
        return [slice(0, len(size))]
    changes = np.flatnonzero(np.diff(np.cumsum(size) // BLOCK)) + 1
    return [slice(*ends) for ends in itertools.pairwise([0, *changes.tolist(), len(size)])]


def with_room(of_block: Record, floods: int) -> Record:
    """A record like that of one block, for all the floods. Its arrays hold zeros, and its lists nothing."""
    record: Any = of_block
    if isinstance(record, tuple):
        record = type(record)(*(with_room(field, floods) for field in record))
    elif isinstance(record, list):
        record = []
    elif len(record):
        record = np.zeros((floods, *record.shape[1:]), record.dtype)
    return record


def put(whole: Any, block: slice, of_block: Any) -> None:
    """Copy a block's arrays into their places. Each of its lists becomes one more entry of the whole's."""
    if isinstance(whole, tuple):
        for whole_field, field in zip(whole, of_block):
            put(whole_field, block, field)
    elif isinstance(whole, list):
        whole.append(of_block)
    elif of_block.any():  # zeros that are never written take no memory
        whole[block] = of_block
