"""catalog.duckdb opens in an old client, and keeps what its user makes in it."""

import json
import os
import shutil
import subprocess
import sys

import duckdb
import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.warehouse import catalog
from support import BASIN, edit, run_with_catalog, write

OLD_PYTHON = os.environ.get("LEVEERISK_OLD_DUCKDB_PYTHON")
old_client = pytest.mark.skipif(not OLD_PYTHON, reason="LEVEERISK_OLD_DUCKDB_PYTHON names no Python with DuckDB 1.1")
# Prints the last statement's rows or error for each script, and ends without closing, as a client that crashes.
CLIENT = """
import duckdb, json, os, sys
answers, connections = [], []
for database, script in json.load(sys.stdin):
    connections.append(duckdb.connect(database))
    try:
        answers.append(connections[-1].execute(script).fetchall())
    except duckdb.Error as error:
        answers.append(str(error))
    if sys.argv[1] == "close":
        connections[-1].close()
print(json.dumps([duckdb.__version__, answers], default=str), flush=True)
os._exit(0)
"""
MINE = """
    CREATE SCHEMA "my work"; CREATE TYPE mood AS ENUM ('calm'); CREATE SEQUENCE ticket;
    CREATE TABLE "my work".notes (id INT PRIMARY KEY DEFAULT nextval('ticket'), note TEXT, feeling mood);
    INSERT INTO "my work".notes (note) VALUES ('boil at 12+00');
    CREATE TABLE history.visits AS SELECT 7 AS visits;
    CREATE INDEX by_visits ON history.visits (visits);
    CREATE VIEW ranked AS SELECT count(*) AS systems FROM system_risk;
    CREATE MACRO twice(x) AS 2 * x"""
ALL_OF_MINE = 'SELECT note, twice(visits), systems FROM "my work".notes, history.visits, ranked'


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """Two runs, between which one crest was lowered."""
    study = write(tmp_path_factory.mktemp("published"), **BASIN)
    run_with_catalog(study)
    edit(study / "reaches.csv", "19.5", "19")
    run_with_catalog(study)
    return study


@pytest.fixture
def study(published, tmp_path):
    return shutil.copytree(published, tmp_path / "study")


def file_of(study):
    return study / "warehouse" / "catalog.duckdb"


def ask(path, script, read_only=True):
    with duckdb.connect(path, read_only=read_only) as client:
        return client.execute(script).fetchall()


def in_client(python, *scripts, ending="close"):
    given = json.dumps([(str(database), script) for database, script in scripts])
    return json.loads(subprocess.check_output([python, "-I", "-c", CLIENT, ending], input=given, text=True))


@old_client
def test_duckdb_1_1_reads_it_opened_attached_and_moved(published, tmp_path):
    crests = "SELECT crest_elevation FROM {}history.reaches WHERE system_id = 'b' ORDER BY run_id"
    gone = shutil.copytree(published, tmp_path / "gone")
    run_with_catalog(gone)
    moved = shutil.move(gone, tmp_path / "moved [1]")
    names = ask(file_of(published), "SELECT table_schema || '.' || table_name FROM information_schema.tables")
    every = " UNION ALL ".join(f"SELECT count(*) FROM any_name.{name}" for (name,) in names)
    in_place = f"ATTACH '{file_of(published)}' AS any_name (READ_ONLY); "
    after_move = f"ATTACH '{file_of(moved)}' AS w (READ_ONLY); "
    remedy = f"SET VARIABLE leveerisk_warehouse = '{moved / 'warehouse'}'; "
    version, (opened, attached, counts, lost, found) = in_client(
        OLD_PYTHON,
        (file_of(moved), crests.format("")),
        (":memory:", in_place + "CREATE TABLE run_parts AS SELECT 1; " + crests.format("any_name.")),
        (":memory:", in_place + every),
        (":memory:", after_move + crests.format("w.")),
        (":memory:", after_move + remedy + crests.format("w.")),
    )
    assert version.startswith("1.1.") and opened == found == [[19.5], [19], [19]] and attached == [[19.5], [19]]
    assert isinstance(counts, list) and len(counts) == len(names) > 100
    assert "SET VARIABLE leveerisk_warehouse" in lost


@pytest.mark.parametrize("python", [sys.executable, pytest.param(OLD_PYTHON, marks=old_client)], ids=["new", "old"])
def test_what_a_client_left_in_the_log_survives_a_run_and_a_prune(study, python):
    in_client(python, (file_of(study), MINE), ending="crash")
    assert file_of(study).with_suffix(".duckdb.wal").exists()
    assert leveerisk.run(study, direct=True).catalog_notes == []
    leveerisk.prune(study, 1)
    _, answers = in_client(python, (file_of(study), ALL_OF_MINE), (file_of(study), "SELECT count(*) FROM runs"))
    assert answers == [[["boil at 12+00", 14, 3]], [[1]]]


def test_a_clashing_name_is_renamed_and_edited_results_are_restored(study, capsys):
    script = """CREATE OR REPLACE TABLE reaches AS SELECT 'mine' AS whose; CREATE TABLE reaches_yours (a INT);
        ALTER TABLE systems ADD COLUMN note TEXT DEFAULT 'visit'; UPDATE system_risk SET rank = 9;
        DROP VIEW history.modes; CREATE VIEW history."Modes" AS SELECT 5"""
    ask(file_of(study), script, read_only=False)
    assert main(["run", str(study), "--direct"]) == 0
    assert "warning: your table main.reaches in the catalog" in capsys.readouterr().err
    kept = "SELECT DISTINCT whose, note, m.* FROM reaches_yours_2, systems_yours, history.modes_yours m"
    assert ask(file_of(study), kept) == [("mine", "visit", 5)]
    assert ask(file_of(study), "SELECT max(rank), (SELECT count(*) FROM reaches) FROM system_risk") == [(3, 3)]


def test_the_first_releases_catalog_is_converted_with_the_users_tables(study):
    """That release wrote the default storage version, kept no record, and had no `data_priorities`."""
    file_of(study).unlink()
    first = """CREATE SCHEMA history; CREATE TABLE run_parts (run_id TEXT, table_name TEXT, part TEXT);
        CREATE TABLE system_risk AS SELECT 1 AS rank; COMMENT ON TABLE system_risk IS 'The ranking.';
        CREATE VIEW history.system_risk AS SELECT run_id FROM main.run_parts;
        CREATE TABLE data_priorities AS SELECT 'mine' AS whose; COMMENT ON TABLE data_priorities IS 'My own.';"""
    ask(file_of(study), first + MINE, read_only=False)
    with pytest.warns(leveerisk.CatalogWarning, match="is now main.data_priorities_yours") as notes:
        leveerisk.run(study, direct=True)
    assert len(notes) == 1
    _, answers = in_client(OLD_PYTHON or sys.executable, (file_of(study), ALL_OF_MINE + ", data_priorities_yours"))
    assert answers == [[["boil at 12+00", 14, 3]]]


def test_a_damaged_catalog_is_kept_beside_a_new_one(study):
    damaged = file_of(study).read_bytes()[:20_000]
    file_of(study).write_bytes(damaged)
    with pytest.warns(leveerisk.CatalogWarning, match="catalog-kept-1.duckdb"):
        leveerisk.prune(study, 1)
    assert (study / "warehouse" / "catalog-kept-1.duckdb").read_bytes() == damaged
    assert ask(file_of(study), "SELECT count(*) FROM history.system_risk") == [(3,)]


def test_a_notebook_that_may_write_keeps_its_catalog(study):
    with duckdb.connect(file_of(study)) as notebook:
        assert not leveerisk.run(study, direct=True).catalog_replaced
        with pytest.raises(leveerisk.WarehouseError, match="open in another program"):
            leveerisk.prune(study, 1)
        notebook.execute("CREATE TABLE later AS SELECT 1")
    assert leveerisk.run(study, direct=True).catalog_replaced
    assert ask(file_of(study), "SELECT count(*) FROM runs, later") == [(4,)]


def test_a_table_that_is_made_while_the_run_publishes_is_not_lost(study, monkeypatch):
    install = catalog.install

    def after_a_client(store, built):
        ask(store.catalog, "CREATE TABLE meanwhile AS SELECT 1", read_only=False)
        return install(store, built)

    monkeypatch.setattr(catalog, "install", after_a_client)
    assert not leveerisk.run(study, direct=True).catalog_replaced
    assert ask(file_of(study), "FROM meanwhile") == [(1,)]
