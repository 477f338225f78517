"""The product as it is installed, away from the checkout. Its libraries are those of this environment."""

import os
import shutil
import subprocess
import sys

import duckdb
import pytest

from support import ROOT, cli


def pip(*arguments):
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *options], check=True)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.exhaustive
def test_from_a_wheel_and_a_git_url(tmp_path):
    unwanted = shutil.ignore_patterns(
        ".git", ".venv", ".*cache", "__pycache__", "*.egg-info", "build", "tests", "leveerisk-demo"
    )
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "copy"]):
        subprocess.run(["git", *step], cwd=source, check=True)
    pip("wheel", source, "--wheel-dir", tmp_path)
    pip("install", "--no-compile", "--target", tmp_path / "wheel", *tmp_path.glob("*.whl"))
    pip("install", "--no-compile", "--target", tmp_path / "git", f"git+{source.as_uri()}")
    assert contents(tmp_path / "wheel" / "leveerisk") == contents(tmp_path / "git" / "leveerisk")
    assert {path.name.split("-")[0] for path in (tmp_path / "wheel").iterdir()} == {"bin", "leveerisk"}

    env = os.environ | {"PYTHONPATH": str(tmp_path / "wheel"), "PREFECT_HOME": str(tmp_path / "home")}
    probe = [sys.executable, "-c", "import leveerisk.engine as e; print(e.__file__)"]
    assert subprocess.check_output(probe, env=env, cwd=tmp_path, text=True).startswith(env["PYTHONPATH"])
    done = cli("demo", env=env, cwd=tmp_path)
    assert done.returncode == 0 and "10 of 12 systems assessed" in done.stdout, done.stderr
    assert "Prefect" in done.stderr and not any(word in done.stderr for word in ("Traceback", "Warning", " | "))
    moved = shutil.move(tmp_path / "leveerisk-demo" / "warehouse", tmp_path / "moved")
    with duckdb.connect(f"{moved}/catalog.duckdb", read_only=True) as catalog:
        for table in ("system_risk", "history.system_risk"):
            assert catalog.sql(f"SELECT count(rank) FROM {table}").fetchall() == [(10,)]
