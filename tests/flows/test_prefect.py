"""Real Prefect servers, workers and Dask clusters, each on loopback and ended by its process id."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from itertools import pairwise

import httpx
import pytest

import leveerisk
from leveerisk.tasks.dataflow import UPSTREAM
from stand_in import invented
from stand_in.faults import status
from stand_in.server import StandIn
from support import BASIN, ROOT, cli, edit, run, write


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def started(*arguments, log, **options):
    with log.open("w") as file:
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        print(log.read_text()[-3000:])


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.HTTPError):
            if found := condition():
                return found
        time.sleep(0.2)
    pytest.fail("it did not happen in time")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def dask_scheduler(port, *arguments, **options):
    """It listens before any worker starts, since a worker's dashboard could take its port."""
    with started("-m", "dask", "scheduler", *arguments, "--port", port, **options):
        eventually(lambda: is_listening(port))
        yield


def posted(address, request):
    return httpx.post(address, json=request, trust_env=False).raise_for_status().json()


def ask(api, kind, **filters):
    return posted(f"{api}/{kind}/filter", filters)


def ended(api, deployment):
    states = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    return ask(api, "flow_runs", deployments={"name": {"any_": [deployment]}}, flow_runs=states, sort="START_TIME_ASC")


def flow_run_of(api, study):
    """The latest flow run on this study."""
    flow_runs = ask(api, "flow_runs", sort="START_TIME_DESC")
    return next(flow_run for flow_run in flow_runs if flow_run["parameters"]["study"] == str(study))


def tasks_of(api, flow_run, count):
    """A flow run's tasks by name, once the server has recorded the ends of so many."""

    def ended_tasks():
        states = {"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}}
        tasks = ask(api, "task_runs", flow_runs={"id": {"any_": [flow_run["id"]]}}, task_runs=states)
        return tasks if len(tasks) >= count else None

    tasks = eventually(ended_tasks, 60)
    assert len(tasks) == count
    return {task["name"]: task for task in tasks}


def state_names(tasks):
    return {name: task["state_name"] for name, task in tasks.items()}


def arrows_of(api, flow_run):
    """The graph that Prefect's page draws: for each task, the tasks with an arrow to it."""
    nodes = dict(httpx.get(f"{api}/flow_runs/{flow_run['id']}/graph-v2", trust_env=False).json()["nodes"])
    return {node["label"]: sorted({nodes[edge["id"]]["label"] for edge in node["parents"]}) for node in nodes.values()}


def parts(study):
    return json.loads(max((study / "warehouse" / "runs").glob("*.json")).read_text())["parts"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The environment of a user who has configured this server."""
    home, port = tmp_path_factory.mktemp("server"), free_port()
    api = f"http://127.0.0.1:{port}/api"
    env = os.environ | {"PREFECT_HOME": str(home), "PREFECT_API_URL": api, "PREFECT_WORKER_QUERY_SECONDS": "1"}
    with started("-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port, log=home / "log", env=env):
        eventually(lambda: httpx.get(f"{api}/health", trust_env=False).is_success)
        yield env


def test_each_stage_is_one_task_with_its_arrows(server, tmp_path):
    study, api = write(tmp_path, **BASIN), server["PREFECT_API_URL"]
    assert cli("run", study, "--batches", 16, env=server).returncode == 0
    tasks = tasks_of(api, flow_run_of(api, study), len(UPSTREAM))
    arrows = arrows_of(api, flow_run_of(api, study))
    assert arrows == UPSTREAM
    assert all(len(tasks[name]["task_inputs"].get("wait_for", ())) == len(UPSTREAM[name]) for name in tasks)
    path = ["study", "ingest", "hazard", "fragility", "event_tree", "shared_floods", "portfolio", "publish"]
    assert all(before in arrows[after] for before, after in pairwise(path))
    assert tasks["fragility"]["state"]["message"].startswith("Computed 3 systems in 3 batches, and reused 0. Its")

    edit(study / "reaches.csv", "19.5", "19")
    assert cli("run", study, "--batches", 16, env=server).returncode == 0
    states = state_names(tasks_of(api, flow_run_of(api, study), len(UPSTREAM)))
    assert [states[name] for name in ("hazard", "fragility", "design")] == ["Reused", "Completed", "Skipped"]


@pytest.mark.exhaustive
def test_the_deployment_runs_on_a_worker_and_bad_input_is_not_retried(server, tmp_path):
    study, api = write(tmp_path / "study", **BASIN), server["PREFECT_API_URL"]
    edit(study / "reaches.csv", "19.5", "high")
    shutil.copy(ROOT / "prefect.yaml", tmp_path)
    options = {"env": server | {"LEVEERISK_STUDY": str(study)}, "cwd": tmp_path}
    worker = ["worker", "start", "--pool", "leveerisk", "--type", "process", "--install-policy", "never"]
    with started("-m", "prefect", *worker, log=tmp_path / "log", **options):
        eventually(lambda: ask(api, "work_pools"))
        subprocess.run([sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"], check=True, **options)
        (deployment,) = ask(api, "deployments", deployments={"name": {"any_": ["portfolio"]}})
        assert deployment["schedules"][0]["schedule"]["cron"] == "0 2 * * 1"
        for count, skip in enumerate((False, True, True), 1):
            address = f"{api}/deployments/{deployment['id']}/create_flow_run"
            # The server answers 503 while its database is busy.
            request = {"parameters": {"skip_invalid": skip}, "idempotency_key": str(count)}
            eventually(partial(posted, address, request))
            eventually(lambda count=count: len(ended(api, "portfolio")) == count)
    refused, done, unchanged = ended(api, "portfolio")
    assert (refused["state_type"], refused["run_count"], done["state_type"]) == ("FAILED", 1, "COMPLETED")
    assert "reaches.csv" in refused["state"]["message"]
    assert list(leveerisk.runs(study).systems_set_aside) == [1, 1]
    tasks = tasks_of(api, refused, 2)
    assert state_names(tasks) == {"study": "Completed", "ingest": "Failed"} and tasks["ingest"]["run_count"] == 1
    assert tasks_of(api, done, len(UPSTREAM)) and arrows_of(api, done) == UPSTREAM
    states = state_names(tasks_of(api, unchanged, 3))
    assert states == {"study": "Completed", "ingest": "Unchanged", "publish": "Completed"}
    attached = {a["key"]: a["data"] for a in ask(api, "artifacts", flow_runs={"id": {"any_": [done["id"]]}})}
    ranking = json.loads(attached["leveerisk-ranking"])
    assert [(row["system_id"], row["status"]) for row in ranking[:1]] == [("b", "invalid")] and len(ranking) == 3
    assert "crest" in attached["leveerisk-findings"]


FLAKY = """
import errno, sys, leveerisk
from leveerisk.flows import jobs
real, calls = jobs.run_job, []
def flaky(job, tables):
    calls.append(job.stage)
    if calls == ["hazard"]:
        raise OSError(errno.EIO, "a passing fault")
    if job.stage == "portfolio" and calls.count("portfolio") == 1:
        raise ValueError("a lasting fault")
    return real(job, tables)
jobs.run_job = flaky
try:
    leveerisk.run(sys.argv[1])
except ValueError as error:
    print(calls.count("hazard"), calls.count("portfolio"))
    print(*error.__notes__)
"""


def test_a_task_is_retried_only_for_a_passing_fault(server, tmp_path):
    command = [sys.executable, "-c", FLAKY, write(tmp_path, **BASIN)]
    said = subprocess.run(command, env=server, capture_output=True, text=True, timeout=300).stdout
    assert said == "2 1\nin the stage portfolio\n"
    api = server["PREFECT_API_URL"]
    tasks = tasks_of(api, flow_run_of(api, tmp_path), len(UPSTREAM) - 1)
    assert (tasks["hazard"]["state_name"], tasks["hazard"]["run_count"]) == ("Completed", 2)
    assert (tasks["portfolio"]["state_name"], tasks["portfolio"]["run_count"]) == ("Failed", 1)


@pytest.mark.exhaustive
def test_dask_gives_the_same_results_when_a_worker_is_killed(server, tmp_path):
    pytest.importorskip("distributed")
    study, port = write(tmp_path / "study", **BASIN), free_port()
    address = f"tcp://127.0.0.1:{port}"
    alone = shutil.copytree(study, tmp_path / "alone")
    run(alone, batches=4)
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["-m", "dask", "worker", address, *local, "--nthreads", "1", "--no-nanny"]
    options = {"env": server, "cwd": tmp_path}
    with (
        dask_scheduler(port, *local, log=tmp_path / "s", **options),
        started(*worker, "--name", "doomed", log=tmp_path / "a", **options) as doomed,
        started(*worker, log=tmp_path / "b", **options),
    ):
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, 120)
            (victim,) = [at for at, known in client.scheduler_info()["workers"].items() if known["name"] == "doomed"]
            arguments = ["-m", "leveerisk", "run", study, "--scheduler", address, "--batches", 4]
            with started(*arguments, log=tmp_path / "run", **options) as running:
                eventually(lambda: client.processing()[victim] or running.poll() is not None)
                assert running.poll() is None
                doomed.kill()
                assert running.wait(300) == 0
    assert parts(study) == parts(alone)
    api = server["PREFECT_API_URL"]
    assert tasks_of(api, flow_run_of(api, study), len(UPSTREAM)) and arrows_of(api, flow_run_of(api, study)) == UPSTREAM


@pytest.mark.exhaustive
def test_schedule_starts_its_own_server_fetches_and_stops_it(tmp_path):
    study, port, agencies = tmp_path / "my levees", free_port(), StandIn(invented.world())
    api, env = f"http://127.0.0.1:{port}/api", os.environ | {"PREFECT_HOME": str(tmp_path / "home")}
    arguments = ["-m", "leveerisk", "schedule", study, "--cron", "0 2 * * 1", "--now", "--fetch", "--port", port]
    with agencies:
        leveerisk.fetch(invented.ALDER, study, without="terrain", addresses={"mirror": agencies.address})
        agencies.world.records[0]["peopleAtRisk"] = 4321
        agencies.spoil("/nsiapi", status(503))
        with started(*arguments, log=tmp_path / "log", env=env) as serving:
            assert eventually(lambda: ended(api, "my-levees"))[0]["state_type"] == "COMPLETED"
            assert eventually(lambda: ask(api, "flow_runs", flow_runs={"state": {"type": {"any_": ["SCHEDULED"]}}}))
            serving.terminate()
            assert serving.wait(60) in (0, 130)
    assert list(leveerisk.sql(study, "SELECT people FROM systems").people) == [4321]
    assert "not refreshed: NSI answered 503" in (tmp_path / "log").read_text()
    assert len(leveerisk.runs(study)) == 1 and "Traceback" not in (tmp_path / "log").read_text()
    assert not is_listening(port)


def test_two_studies_with_one_folder_name_have_a_schedule_each(server, tmp_path):
    """The first release named a deployment after the folder alone, and south has such a one."""
    api, north, south = server["PREFECT_API_URL"], tmp_path / "north/study", tmp_path / "south/study"
    flow = httpx.post(f"{api}/flows/", json={"name": "leveerisk"}, trust_env=False).json()
    released = {"name": "study", "flow_id": flow["id"], "parameters": {"study": str(south)}}
    released |= {"schedules": [{"schedule": {"cron": "0 9 * * 5"}}], "enforce_parameter_schema": False}
    earlier = httpx.post(f"{api}/deployments/", json=released, trust_env=False).raise_for_status().json()

    def scheduled(study, cron):
        arguments = ["-m", "leveerisk", "schedule", write(study, **BASIN), "--cron", cron]
        return started(*arguments, log=study.parent / "log", env=server)

    with scheduled(north, "0 2 * * 1"), scheduled(south, "0 3 * * 2"):
        eventually(lambda: all("Scheduled" in (study.parent / "log").read_text() for study in (north, south)))
        found = ask(api, "deployments", deployments={"name": {"like_": "study"}}, sort="NAME_ASC")
    crons = [(each["parameters"]["study"], [row["schedule"]["cron"] for row in each["schedules"]]) for each in found]
    assert crons == [(str(south), ["0 3 * * 2"]), (str(north), ["0 2 * * 1"])] and found[0]["id"] == earlier["id"]


def test_a_bad_schedule_is_refused(tmp_path):
    refused = cli("schedule", write(tmp_path, **BASIN), "--cron", "often")
    assert refused.returncode == 2 and "five cron fields" in refused.stderr
    with pytest.raises(leveerisk.LeveeRiskError, match="nothing to refresh"):
        leveerisk.schedule(tmp_path, "0 2 * * 1", fetch=True)
