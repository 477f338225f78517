"""`leveerisk.write_study`: nothing is lost on the way to a study, and nothing of the user's is harmed."""

import io
import os
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely

import leveerisk
from support import BASIN, HOMES, ROOT, assess, close, run


@pytest.fixture
def tables():
    return {name: pd.read_csv(io.StringIO(text)) for name, text in BASIN.items()}


class Projected(pd.DataFrame):
    """As much of a GeoDataFrame as `write_study` looks at."""

    crs = pyproj.CRS("EPSG:26916")
    active_geometry_name = "outline"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_frames_give_the_results_of_the_same_files(tmp_path, tables):
    tables["reaches"] = tables["reaches"].set_index(["system_id", "reach_id"])
    tables["systems"] = tables["systems"].set_index("system_id", drop=False)
    study = leveerisk.write_study(str(tmp_path / "a" / "frames"), tables | {"structures": HOMES}, units="us")
    assert study == tmp_path / "a" / "frames"
    pd.testing.assert_frame_equal(run(study).risk, assess(tmp_path / "files", **BASIN, structures=HOMES).risk)


def test_text_and_numbers_come_back_exactly(tmp_path):
    texts = [
        "007",
        "7",
        "NA",
        "null",
        "-",
        "=1+1",
        "'=A1",
        '="x"',
        "1.0",
        "1.5E+10",
        " padded ",
        "Leve\u0301e 堤防",
        "# 1",
    ]
    people = np.random.default_rng(1).random(len(texts)) * 1e-7
    systems = pd.DataFrame({"system_id": texts, "name": texts, "flood_group": texts, "people": people})
    stored = (
        run(leveerisk.write_study(tmp_path, {"systems": systems}))("FROM systems").set_index("system_id").loc[texts]
    )
    assert list(stored.name) == texts and list(stored.people) == list(people)
    assert list(stored.flood_group) == [f"group:{text}" for text in texts]


def test_geometries_keep_their_coordinate_system(tmp_path, tables):
    squares = [shapely.box(x, 4.4e6, x + 1000, 4.4e6 + 1000) for x in (5e5, 5.1e5, 5.2e5)]
    tables["subbasins"] = Projected(tables["subbasins"].assign(outline=[squares[0], squares[1].wkb, squares[2].wkt]))
    homes = HOMES.drop(columns=["system_id", "subbasin_id"])
    tables["structures"] = Projected(homes.assign(outline=shapely.centroid(squares)))
    stored = run(leveerisk.write_study(tmp_path, tables, units="us"))
    assert list(stored("FROM subbasins").area) == close([1e6 / 0.3048**2] * 3, rel=1e-3)
    structures = stored("FROM structures ORDER BY system_id")
    assert list(structures.fd_id) == list(HOMES.fd_id) and structures.x[0] == close(-87, rel=1e-3)


def test_settings(tmp_path, tables):
    leveerisk.write_study(
        tmp_path,
        tables,
        name='The "Levée"\n',
        datum=None,
        uncertainty={"seed": np.int64(3)},
        consequences={"depths": np.array([0.1, 1 / 3])},
        table_options={"terrain": Path("dem/a.tif"), "reaches": {"units": "si"}},
    )
    assert tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8")) == {
        "format_version": 1,
        "name": 'The "Levée"\n',
        "uncertainty": {"seed": 3},
        "consequences": {"depths": [0.1, 1 / 3]},
        "tables": {"terrain": {"path": "dem/a.tif"}, "reaches": {"units": "si"}},
    }


def test_every_fault_is_told_and_nothing_is_written(tmp_path, tables):
    tables["reaches"] = tables["reaches"].assign(length=[1, -2, "x"]).rename(columns={"crest_elevation": "crest_elev"})
    tables["peaks"] = pd.DataFrame({"hazard_id": "river", "water_year": np.arange(100) + 0.5})
    tables["subbasins"] = pd.DataFrame({"system_id": "a", "subbasin_id": [1, "1"]})
    with pytest.raises(leveerisk.StudyError) as caught:
        others = {"pump": HOMES, "system_risk": HOMES, "sills": [1]}
        leveerisk.write_study(tmp_path / "new", tables | others, units="feet", basin={"weir_cv": 0})
    for expected in (
        "study.toml, units: Input should be 'us' or 'si'",
        "basin.weir_cv: unknown key. Did you mean 'weir_cov'?",
        "reaches, crest_elev: unknown column. Did you mean 'crest_elevation'?",
        "reaches, crest_elevation: this column is missing.",
        "reaches row 2, length: -2 is not a finite number above 0. (system b)",
        "reaches row 3, length: the text 'x' is not a finite number above 0. (system c)",
        "peaks row 5, water_year: 4.5 is not a whole number between -20000 and 3000. (The same in 95 more rows.)",
        "subbasins row 2, subbasin_id: system_id 'a', subbasin_id '1' is repeated",
        "pump: unknown table. Did you mean 'pumps'?",
        "system_risk: a run computes this table",
        "sills: a pandas DataFrame is needed, not a list.",
    ):
        assert expected in str(caught.value)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("options", [{"terain": "dem.tif"}, {"reaches": "other.csv"}])
def test_table_options_that_cannot_work(tmp_path, tables, options):
    with pytest.raises(leveerisk.StudyError, match=r"Did you mean 'terrain'|Keep one"):
        leveerisk.write_study(tmp_path, tables, table_options=options)


def test_writing_again_drops_stale_tables_and_keeps_the_rest(tmp_path, tables):
    run(leveerisk.write_study(tmp_path, tables | {"structures": HOMES}, name="First"))
    (tmp_path / "notes.txt").write_text("mine")
    stored = run(leveerisk.write_study(tmp_path, tables))
    assert stored("FROM structures").empty and (tmp_path / "notes.txt").read_text() == "mine"
    assert list(leveerisk.runs(tmp_path).name) == ["First", "Levee study"]
    assert run(leveerisk.write_study(tmp_path, tables)).risk.equals(stored.risk)


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("study.toml", "study.toml has been edited"),
        ("reaches.parquet", "reaches.parquet has been edited"),
        ("structures.parquet", "structures.parquet has been edited"),
        ("Reaches.csv", "Reaches.csv was not written"),
        (".write-study.json", "study.toml was not written"),
    ],
)
def test_a_file_of_the_users_is_never_harmed(tmp_path, tables, file, reason):
    leveerisk.write_study(tmp_path, tables | {"structures": HOMES})
    with (tmp_path / file).open("a") as edited:
        edited.write("# mine")
    before = contents(tmp_path)
    with pytest.raises(leveerisk.LeveeRiskError, match=reason):
        leveerisk.write_study(tmp_path, tables)
    assert contents(tmp_path) == before


def test_a_failure_at_any_step_leaves_the_folder_as_it_was(tmp_path, tables, monkeypatch):
    study = leveerisk.write_study(tmp_path / "study", tables | {"structures": HOMES})
    before = contents(tmp_path)

    def failing(function, at_call):
        calls = iter(range(100))

        def call(*arguments):
            if next(calls) == at_call:
                raise KeyboardInterrupt
            return function(*arguments)

        return call

    moves = 2 * len(tables) + 5
    failures = [(study, os, "replace", move) for move in range(moves)]
    failures += [(folder, pq, "write_table", 3) for folder in (study, tmp_path / "new" / "study")]
    for folder, module, name, at_call in failures:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(module, name, failing(getattr(module, name), at_call))
            leveerisk.write_study(folder, tables, name="Second")
        assert contents(tmp_path) == before


def test_the_example_of_the_reference(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"## DataFrames.*?```python\n(.*?)```", page, re.S)[1], names)
    assert 0 < names["apf"][21] < names["apf"][19]
