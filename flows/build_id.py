"""What identifies the code that computes: any change to it recomputes everything."""

import hashlib
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

FOLDERS = ("contracts", "readers", "engine", "tasks")
LIBRARIES = ("numpy", "scipy", "numba", "shapely", "pyproj")


def version() -> str:
    return metadata.version("leveerisk")


@cache
def code_digest() -> str:
    digest = hashlib.sha256(" ".join(metadata.version(name) for name in LIBRARIES).encode())
    for folder in FOLDERS:
        for path in sorted(Path(import_module(f"leveerisk.{folder}").__path__[0]).rglob("*")):
            if path.suffix in (".py", ".csv"):
                digest.update(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
