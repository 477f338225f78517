"""Nothing is lost: to a kill, a full disk, a second run, an open catalog, a move or a newer format."""

import errno
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.contracts import disk
from leveerisk.flows import failures, jobs, workers
from leveerisk.warehouse.store import Warehouse
from support import BASIN, ROOT, Results, close, edit, write
from support import run_with_catalog as run

# Runs a study once for each moment, in a fork that dies without warning at its n-th change to the warehouse's files.
KILLER = """
import os, shutil, sys
import leveerisk, leveerisk.flows.planning
study, action = sys.argv[1:]
for moment in range(1, 999):
    copy = shutil.copytree(study, f"{study}-{moment}")
    if not os.fork():
        left = [moment]
        def hook(event, args):
            changes = event == "os.rename" or (event == "os.remove" and "/tmp/" not in str(args[0])[len(copy):])
            if changes and f"{copy}/warehouse" in str(args):
                left[0] -= 1
                if not left[0]:
                    os.kill(os.getpid(), 9)
        sys.addaudithook(hook)
        leveerisk.run(copy, direct=True) if action == "run" else leveerisk.prune(copy, 1)
        os._exit(0)
    if not os.wait()[1]:
        break
"""


@pytest.fixture
def study(tmp_path):
    """Published once, and edited since."""
    run(write(tmp_path / "study", **BASIN))
    edit(tmp_path / "study" / "reaches.csv", "19.5", "19")
    return tmp_path / "study"


def in_catalog(study, query, **options):
    with duckdb.connect(study / "warehouse" / "catalog.duckdb", read_only=True, **options) as catalog:
        return catalog.sql(query).fetchall()


def assert_whole(study):
    store = Warehouse.find(study)
    assert not store.damaged(part for manifest in store.manifests() for part in manifest.parts)
    assert {
        count for _, count in in_catalog(study, "SELECT run_id, count(*) FROM history.system_risk GROUP BY ALL")
    } == {3}


@pytest.mark.exhaustive
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("action", ["run", "prune"])
def test_a_kill_at_any_moment(study, action):
    before = Results(study).risk
    after = run(study if action == "prune" else shutil.copytree(study, study.with_name("finished"))).risk
    subprocess.run([sys.executable, "-c", KILLER, study, action], check=True, timeout=600)
    copies = sorted(study.parent.glob("study-*"), key=lambda path: int(path.name[6:]))
    assert len(copies) > 10
    for copy in copies:
        assert_whole(copy)
        assert Results(copy).risk.equals(before) or Results(copy).risk.equals(after)
    for copy in (copies[0], copies[len(copies) // 2], *copies[-3:]):
        assert run(copy).risk.equals(after) and in_catalog(copy, "SELECT count(*) FROM runs") == [
            (len(leveerisk.runs(copy)),)
        ]


@pytest.mark.parametrize("room", [0, 12, -1])
@pytest.mark.exhaustive
def test_a_full_disk_publishes_nothing(study, monkeypatch, capsys, room):
    """The disk fills at the first write, part of the way, or at the manifest."""
    before, written, sync = Results(study).risk, [], os.fsync

    def filling(descriptor):
        written.append(descriptor)
        if (study / "warehouse" / "digests.json").stat().st_mtime_ns != stamp if room < 0 else len(written) > room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    stamp = (study / "warehouse" / "digests.json").stat().st_mtime_ns
    monkeypatch.setattr(os, "fsync", filling)
    assert main(["run", str(study), "--direct"]) == 1 and "No space left" in capsys.readouterr().err
    monkeypatch.undo()
    assert_whole(study)
    assert Results(study).risk.equals(before) and not run(study).risk.equals(before)


def test_a_failure_names_its_stage_in_the_terminal(study, monkeypatch, capsys):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(jobs, "write_part", full)
    assert main(["run", str(study), "--direct"]) == 1
    assert "error: in the stage fragility: No space left." in capsys.readouterr().err


def test_only_the_batch_with_a_passing_fault_is_run_again(tmp_path, monkeypatch):
    run_job, batches = jobs.run_job, []

    def failing_once(job, tables):
        if job.stage == "fragility":
            batches.append(job.batch)
            if job.batch == "001" and batches.count("001") == 1:
                raise OSError(errno.EIO, "hiccup")
        return run_job(job, tables)

    monkeypatch.setattr(jobs, "run_job", failing_once)
    monkeypatch.setattr(failures, "RETRY_SECONDS", [0])
    assert len(run(write(tmp_path, **BASIN), batches=3).risk) == 3
    assert sorted(batches) == ["000", "001", "001", "002"]


def test_a_fault_late_in_a_batch_is_its_own_stages_and_repeats_nothing_before_it(tmp_path, monkeypatch):
    run_job, calls, faults = jobs.run_job, Counter(), [ValueError("lasting"), OSError(errno.EIO, "hiccup")]

    def failing(job, tables):
        calls[job.stage, job.batch] += 1
        if (job.stage, job.batch) == ("event_tree", "001") and faults:
            raise faults.pop()
        return run_job(job, tables)

    whole = run(write(tmp_path / "whole", **BASIN), batches=1).risk
    monkeypatch.setattr(jobs, "run_job", failing)
    monkeypatch.setattr(failures, "RETRY_SECONDS", [0, 0])
    with pytest.raises(ValueError, match="lasting") as caught:
        run(write(tmp_path / "study", **BASIN), batches=3)
    assert failures.failed_stage(caught.value) == "in the stage event_tree"
    assert calls.pop(("event_tree", "001")) == 2 and set(calls.values()) == {1}

    faults.append(OSError(errno.EIO, "hiccup"))
    assert run(tmp_path / "study", batches=3).risk.equals(whole)


def test_no_room_for_the_catalog_publishes_nothing(study):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [sys.executable, "-m", "leveerisk", "run", study, "--direct"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)),
    )
    assert done.returncode == 1 and "catalog could not be written" in done.stderr and "Traceback" not in done.stderr
    assert_whole(study)
    assert len(leveerisk.runs(study)) == 1 and leveerisk.run(study, direct=True).systems_computed == 1


def test_a_passing_fault_is_retried(study, monkeypatch):
    faults, sync = [OSError(errno.EIO, "hiccup")], os.fsync

    def failing_once(descriptor):
        if faults:
            raise faults.pop()
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", failing_once)
    monkeypatch.setattr(failures, "RETRY_SECONDS", [0])
    assert leveerisk.run(study, direct=True).systems_computed == 1 and not faults


@pytest.mark.exhaustive
def test_worker_processes_last_and_a_dead_one_is_replaced(study, monkeypatch):
    with ThreadPoolExecutor(1) as other_thread:
        pids = {other_thread.submit(lambda: workers._submit(os.getpid).result()).result()}
    pids |= {workers._submit(os.getpid).result() for _ in range(8)}
    assert len(pids) <= workers.count()
    os.kill(pids.pop(), 9)
    monkeypatch.setattr(workers, "KEYS_WORTH_PROCESSES", 1)
    run(study)
    assert_whole(study)
    assert leveerisk.reproduce(study).matches


def test_two_runs_at_once(tmp_path):
    write(tmp_path, **BASIN)
    both = [
        subprocess.Popen([sys.executable, "-m", "leveerisk", "run", tmp_path, "--direct"], stdout=subprocess.DEVNULL)
        for _ in range(2)
    ]
    assert [process.wait(300) for process in both] == [0, 0]
    assert_whole(tmp_path)
    assert in_catalog(tmp_path, "SELECT count(*) FROM runs") == [(2,)]


HOLDER = """
import duckdb, os, sys
catalog = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for turn in range(2):
    if sys.argv[2] == "write":
        catalog.execute(f"CREATE TABLE mine{turn} AS FROM system_risk")
    print(catalog.sql("SELECT count(*) FROM runs").fetchall()[0][0], flush=True)
    input()
os._exit(0)  # without closing, so that a writer's log is left behind
"""


@pytest.mark.parametrize("mode", ["read", "write"])
def test_a_client_that_holds_the_catalog(study, mode):
    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, study / "warehouse" / "catalog.duckdb", mode],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as holder:
        assert holder.stdout.readline() == "1\n"
        assert leveerisk.run(study, direct=True).catalog_replaced == (mode == "read")
        if mode == "read":
            assert in_catalog(study, "SELECT count(*) FROM runs") == [(2,)]
        assert holder.communicate("\n\n", 60)[0] == "1\n"  # it keeps the run that it opened
    assert len(leveerisk.runs(study)) == 2
    assert_whole(study)
    run(study)
    assert in_catalog(study, "SELECT count(*) FROM runs") == [(3,)]
    if mode == "write":
        assert in_catalog(study, "SELECT count(*) FROM mine0, mine1") == [(9,)]


def test_a_catalog_that_cannot_be_replaced_still_leaves_the_run_published(study, monkeypatch):
    replace = os.replace

    def as_on_windows(source, target):
        if str(target).endswith("catalog.duckdb"):
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(disk, "SHARING_SECONDS", (0,))
    assert not leveerisk.run(study, direct=True).catalog_replaced and len(leveerisk.runs(study)) == 2


def test_a_moved_warehouse_opens_from_any_folder(study, tmp_path, monkeypatch):
    moved = tmp_path / "it's [new] year=1 *"
    moved.mkdir()
    shutil.move(study / "warehouse", moved)
    monkeypatch.chdir(study)
    for place in (moved, Path("..", moved.name)):
        assert in_catalog(place, "SELECT (SELECT count(*) FROM history.branches), count(*) FROM system_risk") == [
            (36, 3)
        ]
    assert len(Results(moved).risk) == 3
    assert in_catalog(
        moved,
        "SELECT comment FROM duckdb_columns() WHERE table_name = 'reaches' AND column_name = 'length' "
        "AND schema_name = 'main'",
    )[0][0].endswith("[ft]")


def test_a_newer_format_is_refused(study):
    (study / "warehouse" / "warehouse.json").write_text(json.dumps({"format_version": 99}))
    for attempt in (lambda: run(study), lambda: leveerisk.runs(study), lambda: leveerisk.prune(study)):
        with pytest.raises(leveerisk.WarehouseError, match="format 99, newer than"):
            attempt()


@pytest.mark.parametrize(
    "released", sorted(path.name for path in (ROOT / "tests" / "released").iterdir() if path.is_dir())
)
def test_every_released_format_opens_whole(tmp_path, released):
    study = shutil.copytree(ROOT / "tests" / "released" / released, tmp_path / "study")
    store, old = Warehouse.find(study), Results(study).risk
    for table, columns in store.manifest().columns.items():
        rows = Results(study)(f"FROM {table}")
        assert len(rows) == sum(part.rows for part in store.manifest().parts_of(table)) and set(columns) <= set(rows)
    # The first release's floods were too far apart: eight times as many give 0.039811, where it has 0.039741.
    assert run(study).risk.aall_flood.dropna().to_dict() == close(old.aall_flood.dropna().to_dict(), 2e-3)
    assert in_catalog(study, "SELECT count(DISTINCT run_id) FROM history.system_risk") == [(2,)]
    assert leveerisk.write_report(study, run="previous").exists() and leveerisk.reproduce(study, "previous").tables > 10
