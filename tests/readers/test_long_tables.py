"""Hydrographs are read in chunks, and give the same rows and faults in any order."""

import itertools

import pandas as pd
import pytest
from readings import read, said

from leveerisk.readers.files import parquet
from leveerisk.readers.rules import checks
from support import write

KEY = ["system_id", "reach_id", "storm_id", "hour"]
ROWS = pd.DataFrame(itertools.product("ab", "rs", ["1", "2"], [0.0, 1.0, 2.0, 3.0]), columns=KEY)
ROWS["stage"] = ROWS.index / 2
TABLES = {
    "systems": "system_id\na\nb",
    "reaches": "system_id,reach_id,crest_elevation\na,r,9\na,s,9\nb,r,9\nb,s,9",
    "storms": "storm_id,rate\n1,0.1\n2,0.1",
}


@pytest.fixture
def study_of(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "CHUNK_ROWS", 7)

    def study_of(rows):
        rows.to_parquet(write(tmp_path, **TABLES) / "hydrographs.parquet", index=False)
        return read(tmp_path)

    return study_of


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1], ROWS.sort_values(KEY[::-1])], ids=["sorted", "reversed", "by hour"])
def test_rows_in_any_order_come_out_sorted(study_of, rows):
    study = study_of(rows)
    outline = study.tables["hydrographs"]
    assert len(outline) == 16
    assert study.long_tables["hydrographs"].sorted_rows(outline).to_pylist() == ROWS.to_dict("records")


def test_faults_are_cited_by_their_rows_across_chunks(study_of):
    late = pd.DataFrame([("a", "r", "1", 3.0, 0), *(("b", "r", "9", hour, 0) for hour in (2, 1, 0))], columns=[*ROWS])
    study = study_of(pd.concat([ROWS[:-3], late]))
    checks.check(study)
    errors = said(study.findings, "error")
    assert "row 30, hour: reach_id 'r', storm_id '1', hour 3 is repeated from row 4." in errors
    assert all(f"row {row}, storm_id: '9' is not in storms." in errors for row in (31, 32, 33))
    assert "row 29, hour: reach 's' has one point in storm '2'." in errors
