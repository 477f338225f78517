"""Compiling the engine's loops with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

from leveerisk.engine.kernel_cache import KernelCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop when it is first called, and keep the machine code until the engine's source changes.

    A kernel releases the GIL, so that batches run side by side. Dividing by zero gives infinity or NaN, as in NumPy.
    """
    return _compiled(function)


def in_place(function: Function) -> Function:
    """Compile a kernel that makes no array and returns none.

    It need not count the references to its arrays, which can take longer than the arithmetic of a short loop.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"no_cfunc_wrapper": True}  # no C code calls a kernel
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    folder = cache_folder()
    if folder is not None and is_jitted(compiled):  # NUMBA_DISABLE_JIT leaves it plain Python, for a debugger
        # Numba's public settings for its cache would apply to the user's own functions too.
        cast(Any, compiled)._cache = KernelCache(function, folder)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Let kernels call a function that makes no array. Called from Python, it stays plain Python.

    It is compiled without the code that would take its arguments from Python, which is much of the time to compile.
    """
    return cast(Function, register_jitable(error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """The same for a small helper, which is compiled into the kernels that call it."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))
