"""What every part of the engine shares: the array type, the compiler's settings and a few small operations."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop once for each installation. It releases the GIL, so that batches run side by side."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)  # type: ignore[return-value]


def inlined(function: Function) -> Function:
    """Compile a small helper into the kernels that call it, which saves passing its arrays."""
    return numba.njit(inline="always", nogil=True, error_model="numpy")(function)  # type: ignore[return-value]
