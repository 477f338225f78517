"""Keeping the kernels' machine code for the next run.

Numba's own cache looks only at a kernel's own file, so after an edit to a helper in another file it would go on
giving the old numbers. Here the cache's folder is named after the whole engine's source and the compiler. Each file in
it is named after the code that was in memory when it was compiled, which differs from the source on disk if that was
edited while the process ran. Whatever goes wrong with the cache, the kernel is simply compiled again.
"""

import hashlib
import os
import pickle
import re
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cache
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.extending import is_jitted

FOLDERS_KEPT = 8  # of a few megabytes each; enough for several installations or branches in turn
NAME_LENGTH = 24  # hexadecimal digits of a SHA-256; all 64 would strain Windows' limit on a path
LIBRARIES = ("numba", "llvmlite", "numpy", "scipy")
NUMBA_SETTINGS = (  # those that change the machine code
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DISABLE_INTEL_SVML",
    "ENABLE_AVX",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)


@cache
def cache_folder() -> Path | None:
    """Return the folder for this engine and compiler, or None if there is no telling where or which that is."""
    try:
        lines = [sys.version, *(metadata.version(library) for library in LIBRARIES)]
        engine = Path(__file__).parent
        for path in engine.rglob("[!.]*.py"):
            lines.append(f"{path.relative_to(engine).as_posix()} {hashlib.sha256(path.read_bytes()).hexdigest()}")
        return (_user_cache() / "leveerisk" / "kernels" / _name_for(sorted(lines))).absolute()
    except (OSError, RuntimeError, metadata.PackageNotFoundError):  # RuntimeError: the user has no home folder
        return None


def is_empty() -> bool:
    """Return whether nothing is kept for this engine and compiler, so that a run must compile."""
    folder = cache_folder()
    return folder is None or not os.path.isdir(folder)


def can_be_kept() -> bool:
    """Return whether what is compiled can be written to the cache."""
    folder = cache_folder()
    if folder is None or getattr(numba.config, "DISABLE_JIT", False):
        return False
    existing = next((path for path in (folder, *folder.parents) if os.path.exists(path)), folder)
    return os.path.isdir(existing) and os.access(existing, os.W_OK)


def _user_cache() -> Path:
    chosen = getattr(numba.config, "CACHE_DIR", "")  # from NUMBA_CACHE_DIR
    if chosen:
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def _name_for(lines: list[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:NAME_LENGTH]


class KernelCache(caching.NullCache):
    """One file for each set of argument types. There is no index, so processes need not take turns."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function = function
        self._folder = folder

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Return the kept machine code, or None, upon which Numba compiles."""
        target_context.refresh()
        try:
            checksum, _, content = self._path(signature, target_context).read_bytes().partition(b"\n")
            if checksum != _checksum(content):  # damaged machine code could crash, or give wrong numbers
                return None
            compiled = compiler.CompileResult._rebuild(target_context, *pickle.loads(content))
        except Exception:
            return None
        with suppress(OSError):
            os.utime(self._folder)  # it counts as recently used
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep machine code that Numba has just compiled, if the folder can be written."""
        if compiled.library.has_dynamic_globals:  # it holds addresses that are valid only in this process
            return
        with suppress(Exception):
            if not self._folder.exists():
                self._folder.mkdir(parents=True, exist_ok=True)
                _delete_old_folders(self._folder.parent)
            content = serialize.dumps(compiled._reduce())
            _write_whole(self._path(signature, compiled.target_context), _checksum(content) + b"\n" + content)

    def _path(self, signature: Any, target_context: Any) -> Path:
        processor = target_context.codegen().magic_tuple()
        settings = [getattr(numba.config, name, None) for name in NUMBA_SETTINGS]
        lines = [repr(processor), repr(settings)]
        for argument_type in getattr(signature, "args", signature):
            lines += _describe_type(argument_type)
        lines += _describe(self._function, names=[], seen=set())
        return self._folder / f"{self._function.__name__}-{_name_for(lines)}"


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _write_whole(path: Path, content: bytes) -> None:
    temporary = path.with_name(uuid.uuid4().hex)
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _delete_old_folders(parent: Path) -> None:
    """A process that still uses a deleted folder only has to compile again."""
    with suppress(OSError):  # another process may be deleting them too
        folders = [path for path in parent.iterdir() if re.fullmatch(f"[0-9a-f]{{{NAME_LENGTH}}}", path.name)]
        folders.sort(key=os.path.getmtime, reverse=True)
        for folder in folders[FOLDERS_KEPT:]:
            shutil.rmtree(folder, ignore_errors=True)


def _describe_type(argument_type: Any) -> Iterator[str]:
    """Numba's name for the type of a NamedTuple leaves out its module and the names of its fields."""
    yield str(argument_type)
    if isinstance(argument_type, numba.types.NamedTuple | numba.types.NamedUniTuple):
        yield f"{argument_type.instance_class.__module__} {argument_type.fields}"
    for member_type in getattr(argument_type, "types", ()):
        yield from _describe_type(member_type)


def _describe(value: Any, names: list[str], seen: set[Any]) -> Iterator[str]:
    """Yield lines that change whenever Numba would compile a value differently.

    `names` are the names in the code that uses the value, and `seen` holds what has been described already.
    """
    if is_jitted(value):
        yield repr(sorted(value.targetoptions.items()))
        yield from _describe(value.py_func, names, seen)
    elif isinstance(value, FunctionType) and _is_ours(value.__module__):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen:
            seen.add(value)
            yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType) and _is_ours(value.__name__):
        if (value, *names) not in seen:
            seen.add((value, *names))
            yield from _describe_named(vars(value), names, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield f"tuple of {len(value)} {getattr(value, '_fields', '')}"
        for member in value:
            yield from _describe(member, names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, EnumMeta):
        yield repr(dict(value.__members__))
    elif isinstance(value, type) and issubclass(value, tuple):
        yield f"{value} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    elif callable(value) or isinstance(value, ModuleType):
        yield getattr(value, "__name__", "")  # it is a library's, whose version is in the folder's name
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    names = _names_in(function.__code__)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__code__, function.__defaults__, enclosed), names, seen)
    yield from _describe_named(function.__globals__, names, seen)


def _describe_named(namespace: dict[str, Any], names: list[str], seen: set[Any]) -> Iterator[str]:
    for name in names:
        if name in namespace:
            yield name
            yield from _describe(namespace[name], names, seen)


def _names_in(code: CodeType) -> list[str]:
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # a comprehension or an inner function
            names += _names_in(constant)
    return names


def _is_ours(module_name: str | None) -> bool:
    return str(module_name).partition(".")[0] == __name__.partition(".")[0]
