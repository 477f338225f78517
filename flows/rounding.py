"""How far two columns of results differ, and whether that is only rounding."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# Another library or processor sums in another order, which moves a result by far less than this share of it.
ROUNDING = 1e-9


def relative_differences(then: pa.ChunkedArray, now: pa.ChunkedArray) -> np.ndarray:
    """Return each row's difference as a share of the larger value. It is infinite where they are not both numbers."""
    if then.type == pa.float64():
        return _of_numbers(then, now)
    if pa.types.is_list(then.type) and pc.list_value_length(then).equals(pc.list_value_length(now)):
        largest = np.zeros(len(then))
        rows = pc.list_parent_indices(then.combine_chunks()).to_numpy()
        np.maximum.at(largest, rows, _of_numbers(pc.list_flatten(then), pc.list_flatten(now)))
        return largest
    return np.array([0.0 if old == new else np.inf for old, new in zip(then.to_pylist(), now.to_pylist())])


def _of_numbers(then: pa.ChunkedArray, now: pa.ChunkedArray) -> np.ndarray:
    old, new = then.to_numpy(), now.to_numpy()  # a null becomes NaN
    is_same = (old == new) | (np.isnan(old) & np.isnan(new))
    with np.errstate(all="ignore"):
        relative = np.abs(old - new) / np.maximum(np.abs(old), np.abs(new))
    return np.where(is_same, 0.0, np.where(np.isnan(relative), np.inf, relative))
