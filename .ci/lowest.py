"""Print each dependency pinned to the lowest version that pyproject.toml allows, as a file of requirements."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if floor := re.match(r"([\w\[\]-]+)>=([\d.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
    elif ";" not in requirement:
        raise SystemExit(f"{requirement} has no lowest version")
