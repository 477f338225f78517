"""A run takes the cores and the memory that it is allowed."""

import os
import subprocess
import sys

import pytest

from leveerisk.contracts import machine


@pytest.mark.parametrize(("limit", "expected"), [("4000000", 4), ("max", 32), ("1000", 1)])
def test_every_core_is_used_as_far_as_memory_allows(tmp_path, monkeypatch, limit, expected):
    (tmp_path / "memory.max").write_text(limit + "\n")
    monkeypatch.setattr(machine, "CONTAINER_MEMORY", (tmp_path / "memory.max", tmp_path / "missing"))
    monkeypatch.setattr(machine, "cores", lambda: 32)
    assert machine.room_for(1e6) == expected


def test_the_user_can_allow_fewer_cores():
    script = "from leveerisk.flows import workers; print(workers.count())"
    environment = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip() == "1"
