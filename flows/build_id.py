"""What identifies the code that computes. Any change to it recomputes everything."""

import hashlib
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

# `flows` decides which rows are reused and in what order they are merged, and `warehouse` how they are stored.
FOLDERS = ("contracts", "readers", "engine", "tasks", "flows", "warehouse")
SUFFIXES = (".py", ".csv")
# Those that compute, and those that turn a file into numbers. An upgrade of Prefect or Plotly can move no result.
LIBRARIES = (
    *("numpy", "scipy", "numba", "llvmlite", "shapely", "pyproj", "duckdb"),
    *("pyarrow", "rasterio", "pyogrio", "h5py", "python-calamine"),
)


def version() -> str:
    """Return the installed version of leveerisk."""
    return metadata.version("leveerisk")


@cache
def library_versions() -> dict[str, str]:
    """Return the installed version of each library that can move a result."""
    return {library: metadata.version(library) for library in LIBRARIES}


@cache
def code_digest() -> str:
    """Return the SHA-256 of every file that decides a result, and of the numerical libraries' versions."""
    lines = [f"{library} {installed}" for library, installed in library_versions().items()]
    for folder in FOLDERS:
        package = import_module(f"leveerisk.{folder}")
        lines.append(f"{folder} {folder_digest(Path(package.__path__[0]))}")
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def folder_digest(folder: Path) -> str:
    """Return the SHA-256 of the source in and below a folder.

    It is the same on Windows, which has other separators and line ends, and sorts paths without regard to case.
    """
    lines = []
    for path in folder.rglob("*"):
        if path.suffix in SUFFIXES and not path.name.startswith("."):
            content = path.read_bytes().replace(b"\r\n", b"\n")
            lines.append(f"{path.relative_to(folder).as_posix()} {hashlib.sha256(content).hexdigest()}")
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()
