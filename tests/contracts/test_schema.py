"""`leveerisk.schema` checks a user's frame, whatever types pandas has given it."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
from pandera.errors import SchemaError, SchemaErrors

import leveerisk
from leveerisk.contracts.tables import TABLES
from support import BASIN, DRAWN, HOMES, assess

FRAMES = {
    "reaches": {"system_id": "a", "reach_id": ["1", "2"], "crest_elevation": [20.5, 21.0]},
    "peaks": {"hazard_id": "river", "water_year": [1990, 1991]},
    "subbasins": {"system_id": "a", "subbasin_id": ["s", "t"]},
    "event_nodes": {"system_id": "a", "mode_id": "m", "node_id": ["1", "2"], "probability": 0.5},
    "structures": {"occtype": ["RES2", "COM1"]},
}
SQUARE = shapely.box(0, 0, 1, 1)

ORDINARY = [
    ("reaches", "crest_elevation", [20, 21]),
    ("reaches", "crest_elevation", pd.array([20, 21], "Int32")),
    ("reaches", "crest_elevation", pd.array([20, 21.5], "double[pyarrow]")),
    ("reaches", "crest_elevation", pd.array([20, 21.5], object)),
    ("reaches", "crest_elevation", pd.Categorical([20, 21.5])),
    ("reaches", "reach_id", [1, 2]),
    ("reaches", "reach_id", [1, "NA"]),
    ("reaches", "reach_id", pd.Categorical([1, 2])),
    ("reaches", "subbasin_id", [1, np.nan]),
    ("reaches", "subbasin_id", pd.array([1, None], "Int64")),
    ("reaches", "subbasin_id", pd.array([None, None], "string")),
    ("reaches", "length", [None, None]),
    ("reaches", "length", [pd.NA, 3]),
    ("reaches", "material", [np.nan, np.nan]),
    ("reaches", "material", ["clay", ""]),
    ("reaches", "material", pd.Categorical(["clay", None], ["clay", "an unused category"])),
    ("reaches", "material", pd.Categorical([None, None])),
    ("peaks", "water_year", [1990.0, 1991.0]),
    ("peaks", "codes", [5, np.nan]),
    ("subbasins", "geometry", [SQUARE, None]),
    ("subbasins", "geometry", [SQUARE.wkb, SQUARE.wkt]),
    ("event_nodes", "probability", ["very likely", 0.2]),
    ("event_nodes", "intervention", [True, None]),
    ("event_nodes", "intervention", pd.array([True, None], "boolean")),
    ("event_nodes", "intervention", [0, 1]),
    ("structures", "fd_id", [7, 7]),
    ("structures", "st_damcat", ["RES", "COM"]),
    ("structures", "geometry", shapely.points([0, 1], [0, 1])),
]
FAULTY = [
    ("reaches", "crest_elevation", [20, "high"]),
    ("reaches", "crest_elevation", ["20", "21"]),
    ("reaches", "crest_elevation", [True, False]),
    ("reaches", "crest_elevation", [20, np.inf]),
    ("reaches", "crest_elevation", [20, None]),
    ("reaches", "crest_elevation", pd.to_datetime(["2020", "2021"])),
    ("reaches", "length", [1, 0]),
    ("reaches", "length", pd.Categorical([1, -1])),
    ("reaches", "material", ["clay", "cley"]),
    ("reaches", "material", [1, 2]),
    ("reaches", "reach_id", ["1", "1"]),
    ("reaches", "reach_id", ["1", 1]),
    ("reaches", "reach_id", ["1", " "]),
    ("reaches", "reach_id", [1.0, 1.5]),
    ("reaches", "reach_id", ["1", ["2"]]),
    ("reaches", "lenght", [1, 2]),
    ("peaks", "water_year", [1990, 1.7]),
    ("peaks", "water_year", [1990, 3001]),
    ("subbasins", "geometry", [SQUARE, "a square"]),
    ("subbasins", "geometry", [SQUARE, shapely.Point(0, 0)]),
    ("event_nodes", "probability", ["perhaps", 0.2]),
    ("event_nodes", "probability", ["nan", 0.2]),
    ("event_nodes", "intervention", [0, 2]),
]


def frame_with(table, column, cells):
    """Its index repeats, as after `pd.concat`."""
    return pd.DataFrame(FRAMES[table] | {column: cells}).set_axis([0, 0])


@pytest.mark.parametrize(("table", "column", "cells"), ORDINARY)
def test_an_ordinary_frame_passes_unchanged(tmp_path, table, column, cells):
    frame = frame_with(table, column, cells)
    pd.testing.assert_frame_equal(leveerisk.schema(table).validate(frame), frame)
    leveerisk.schema(table).validate(frame[:0])
    leveerisk.write_study(tmp_path, {table: frame})
    leveerisk.write_study(tmp_path, {table: frame[:0]})


@pytest.mark.parametrize(("table", "column", "cells"), FAULTY)
def test_a_fault_is_refused_by_the_schema_and_by_write_study(tmp_path, table, column, cells):
    frame = frame_with(table, column, cells)
    with pytest.raises((SchemaError, SchemaErrors), match=column):
        leveerisk.schema(table).validate(frame.reset_index(drop=True), lazy=True)
    with pytest.raises((SchemaError, SchemaErrors)):
        leveerisk.schema(table).validate(frame)
    with pytest.raises(leveerisk.StudyError) as caught:
        leveerisk.write_study(tmp_path, {table: frame})
    assert {finding.column for finding in caught.value.findings} == {column}


def test_a_missing_column_and_a_key_with_empty_cells():
    with pytest.raises(SchemaErrors, match="crest_elevation"):
        leveerisk.schema("reaches").validate(pd.DataFrame({"system_id": ["a"], "reach_id": [1]}), lazy=True)
    curves = pd.DataFrame({"system_id": "a", "mode_id": None, "stage": [1, 1], "damage": [0, 5]})
    leveerisk.schema("consequence_curves").validate(curves)
    with pytest.raises(SchemaErrors):
        leveerisk.schema("consequence_curves").validate(curves.assign(damage=5), lazy=True)


def test_every_table_of_a_warehouse_passes(demo, tmp_path):
    drawn = assess(tmp_path, **DRAWN, structures=pd.concat([HOMES, HOMES.assign(found_ht=3)])).where
    for warehouse, names in ((demo, [*TABLES, "runs"]), (drawn, ["subbasins", "structures", "structure_risk"])):
        for name in names:
            leveerisk.schema(name).validate(leveerisk.sql(warehouse, f"FROM {name}"), lazy=True)


def test_changing_a_schema_changes_nothing_else(tmp_path):
    changed = leveerisk.schema("reaches")
    changed.columns["length"].checks.clear()
    changed.columns["station"].nullable = False
    assert pickle.loads(pickle.dumps(leveerisk.schema("reaches"))).columns["length"].checks
    assert len(assess(tmp_path, **BASIN).risk) == 3


def test_an_unknown_table():
    with pytest.raises(leveerisk.LeveeRiskError, match="Did you mean 'reaches'"):
        leveerisk.schema("reachs")


def test_importing_leveerisk_loads_no_data_library():
    code = "import leveerisk, sys; assert not {'pandas', 'pandera', 'pyarrow', 'numpy', 'pydantic'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
