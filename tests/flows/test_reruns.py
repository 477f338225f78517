import json
import os
import shutil

import duckdb
import pandas as pd
import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.warehouse.store import Warehouse
from support import BASIN, Results, cli, close, edit, write
from support import run_with_catalog as run


def stale(study):
    return {(step.stage, step.key) for step in leveerisk.dry_run(study)}


def contents(where):
    return {(part.table, part.name) for part in Warehouse.find(where).manifest().parts}


@pytest.fixture
def study(tmp_path):
    run(write(tmp_path / "study", **BASIN))
    return tmp_path / "study"


def test_an_edit_recomputes_only_what_it_touches(study):
    assert stale(study) == set()
    edit(study / "reaches.csv", "b,1,s,19.5", "b,1,s,19")
    assert stale(study) == {
        ("fragility", "b"),
        ("event_tree", "b"),
        ("life_loss_methods", "b"),
        ("shared_floods", "hazard:river"),
        ("portfolio", ""),
    }
    assert ("fragility", "b", "changed: reaches") in leveerisk.dry_run(study)
    assert leveerisk.run(study, direct=True).systems_computed == 1
    edit(study / "hazard_curves.csv", "river,0.01,18.5", "river,0.01,18.6")
    assert {key for stage, key in stale(study) if stage in ("hazard", "consequences", "event_tree")} == {
        "river",
        "a",
        "b",
    }
    assert leveerisk.run(study, direct=True).systems_reused == 1
    write(study, "[basin]\nweir_cov = 0.1")
    assert {stage for stage, _ in stale(study)} == {"event_tree", "life_loss_methods", "shared_floods", "portfolio"}


def test_order_format_and_names_recompute_no_system(study):
    pd.read_csv(study / "reaches.csv")[::-1].to_parquet(study / "reaches.parquet")
    (study / "reaches.csv").unlink()
    assert stale(study) == set()
    edit(study / "systems.csv", "Levee A", "Renamed")
    assert leveerisk.run(study, direct=True).systems_computed == 0 and Results(study).risk.name["a"] == "Renamed"


def test_an_unchanged_study_is_published_without_prefect_or_pandas(study):
    done = cli("run", study, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "duckdb" in imported and not imported & {"prefect", "pandas", "numba"}
    assert leveerisk.runs(study)[["systems_computed", "systems_reused"]].values.tolist() == [[3, 0], [0, 3]]


@pytest.mark.exhaustive
def test_an_incremental_run_equals_one_from_scratch_to_the_byte(demo, tmp_path):
    study = shutil.copytree(demo, tmp_path / "study")
    for table, old, new, computed in (
        ("closures", "418,0.1", "418,0.2", 1),
        ("structures", ",RES2,", ",COM1,", 8),
        ("ratings", "407", "408", 2),
    ):
        edit(study / f"{table}.csv", old, new)
        assert leveerisk.run(study, direct=True).systems_computed == computed
    leveerisk.run(study, tmp_path / "scratch", direct=True)
    assert contents(study) == contents(tmp_path / "scratch")


def test_a_removed_system_leaves_no_rows_behind(study):
    for path in study.glob("*.csv"):
        path.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith("b,")))
    assert leveerisk.run(study, direct=True).systems_computed == 0
    leveerisk.run(study, study / "scratch", direct=True)
    assert contents(study) == contents(study / "scratch")


@pytest.mark.parametrize("table", ["mode_risk", "reaches", "system_risk", "fingerprints"])
@pytest.mark.exhaustive
def test_a_missing_or_damaged_part_is_made_again(study, table):
    store, before = Warehouse.find(study), Results(study).risk
    path = store.root / store.manifest().parts_of(table)[0].file
    whole = path.read_bytes()
    for damage in (path.unlink, lambda: path.write_bytes(whole[:40] + b"!" + whole[41:])):
        damage()
        assert run(study).risk.equals(before) and path.read_bytes() == whole


def test_diff_says_what_moved_and_why(study, capsys):
    edit(study / "hazard_curves.csv", "creek,0.01,19", "creek,0.01,21")
    edit(study / "fragility_curves.csv", "20,0.25", "20,0.5")
    edit(study / "loss_curves.csv", "a,s,28,12.5,10000000", "a,s,28,25,10000000")
    run(study)
    found = leveerisk.diff(study)
    systems = found.systems.set_index("system_id")
    a, c = systems.loc["a"], systems.loc["c"]
    assert c.aall_levee_hazard == close(c.aall_levee_after - c.aall_levee_before) and c.aall_levee_performance == 0
    weaker = a.ead_levee_after / a.ead_levee_before  # damage moved by performance alone, and lives then doubled
    assert (a.aall_levee_performance, a.aall_levee_consequences) == close(
        (1.5 * (weaker - 1) * a.aall_levee_before, (1 + weaker) / 2 * a.aall_levee_before)
    )
    assert found.inputs[["table_name", "key"]].values.tolist() == [
        ["fragility_curves", "a"],
        ["hazard_curves", "creek"],
        ["loss_curves", "a"],
    ]
    assert main(["diff", str(study)]) == 0 and "Input hazard_curves changed: creek" in capsys.readouterr().out


@pytest.mark.exhaustive
def test_an_old_run_is_reproduced_without_its_study(demo, tmp_path, monkeypatch, capsys):
    study = shutil.copytree(demo, tmp_path / "study")
    first = leveerisk.runs(study).run_id[0]
    edit(study / "closures.csv", "418,0.1", "418,0.2")
    run(study)
    moved = shutil.move(study / "warehouse", tmp_path / "moved")
    shutil.rmtree(study)
    assert main(["reproduce", str(moved), first]) == 0 and "reproduced exactly" in capsys.readouterr().out
    monkeypatch.setitem(leveerisk.engine.fragility.screening.OVERTOPPING, "wall", 0.5)
    assert any(
        line.startswith("mode_risk: apf (by up to") and "alder-city" in line
        for line in leveerisk.reproduce(moved).differences
    )


def test_prune_frees_space_and_keeps_the_rest_whole(study):
    for crest in ("19.1", "19.2", "19.3"):
        run(write(study, reaches=BASIN["reaches"].replace("19.5", crest)))
    runs, history = list(leveerisk.runs(study).run_id), Results(study)("FROM history.mode_risk ORDER BY ALL")
    assert leveerisk.prune(study, 1, dry_run=True).runs == runs[:3] and len(leveerisk.runs(study)) == 4
    assert leveerisk.prune(study, 1, pinned=[runs[1]]).bytes > 0
    with duckdb.connect(study / "warehouse" / "catalog.duckdb", read_only=True) as catalog:
        assert (
            catalog.sql("FROM history.mode_risk ORDER BY ALL")
            .df()
            .equals(history[history.run_id.isin(runs[1::2])].reset_index(drop=True))
        )
    assert leveerisk.reproduce(study, runs[1]).matches


def test_sql_formats_and_old_runs(study, capsys):
    run(write(study, systems=BASIN["systems"].replace("Levee A", "=A1")))
    query = "SELECT name, people, 1e999 AS big FROM system_risk WHERE system_id = 'a'"
    assert main(["sql", str(study), query, "--format", "json", "--run", "previous"]) == 0
    assert json.loads(capsys.readouterr().out) == [{"name": "Levee A", "people": None, "big": None}]
    assert (
        main(["sql", str(study), query, "--format", "csv"]) == 0
        and capsys.readouterr().out == "name,people,big\n'=A1,,\n"
    )
    assert "system_risk" in set(leveerisk.sql(study, "SHOW TABLES").name)


def test_exports_keep_text_as_text(study, demo, tmp_path):
    import openpyxl
    import pyogrio

    run(write(study, systems=BASIN["systems"].replace("Levee A", "=1+1").replace("Levee B", "{=A1}")))
    cells = list(openpyxl.load_workbook(leveerisk.export(study, tmp_path / "all.xlsx")[0])["system_risk"]["B"])
    assert {cell.value for cell in cells} >= {"=1+1", "{=A1}"} and {cell.data_type for cell in cells} == {"s"}
    assert "'=1+1" in set(pd.read_csv(leveerisk.export(study, tmp_path / "it's.csv", "system_risk")[0]).name)
    leveerisk.export(study, tmp_path / "folder", format="parquet")
    assert list(pd.read_parquet(tmp_path / "folder" / "system_risk.parquet").apf) == list(Results(study).risk.apf)
    total = Results(demo).value("SELECT sum(ead) FROM structure_risk")
    meta, points = pyogrio.read_arrow(leveerisk.export(demo, tmp_path / "gis.gpkg")[0], layer="structure_risk")
    assert (meta["crs"], meta["geometry_type"], points["ead"].to_numpy().sum()) == ("EPSG:4326", "Point", close(total))
    assert (
        pd.read_parquet(leveerisk.export(demo, tmp_path, "structure_risk", format="geoparquet")[0]).aep_over_3.max() > 0
    )
    with pytest.raises(leveerisk.LeveeRiskError, match="would replace a table of the study"):
        leveerisk.export(study, study, "reaches")
