import ast
import sys

import pytest

from support import ROOT

MAY_IMPORT = {
    "cli": {"api", "flows", "report", "services", "tasks", "readers", "warehouse", "contracts"},
    "flows": {"tasks", "report", "services", "warehouse", "contracts", "engine"},
    "report": {"engine", "warehouse", "contracts"},
    "tasks": {"readers", "engine", "warehouse", "contracts"},
    "examples": {"readers", "contracts"},
    "readers": {"contracts"},
    "services": {"contracts"},
    "warehouse": {"contracts"},
    "contracts": set(),
    "engine": set(),
}


def imported_by(path):
    """The full name of everything that a file imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which these tests would not see"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imports(folder):
    """Our other folders, and the outside packages."""
    names = [name.split(".") for path in (ROOT / folder).rglob("*.py") for name in imported_by(path)]
    ours = {name[1] if name[1:] and name[1] in MAY_IMPORT else "api" for name in names if name[0] == "leveerisk"}
    return ours - {folder}, {name[0] for name in names} - {"leveerisk"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_those_below_it(folder):
    ours, others = imports(folder)
    assert ours <= MAY_IMPORT[folder]
    assert ("prefect" in others) == (folder == "flows")


def test_only_services_calls_an_outside_service():
    """`flows` asks only whether the user's own Prefect server is up."""
    clients = ("httpx", "requests", "urllib.request", "http.client", "urllib3")
    files = [path for folder in (*MAY_IMPORT, "api") for path in (ROOT / folder).rglob("*.py")]
    callers = [path for path in files if any(name.startswith(clients) for name in imported_by(path))]
    allowed = {"services/client.py", "flows/temporary_server.py"}
    assert {path.relative_to(ROOT).as_posix() for path in callers} == allowed


def test_the_engine_knows_only_arrays():
    assert imports("engine")[1] - sys.stdlib_module_names == {"numpy", "scipy", "numba"}
