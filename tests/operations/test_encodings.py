"""Whatever encodings a part takes, it gives back the very values, also to the oldest DuckDB that is supported."""

import json
import os
import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.tables import TABLES
from leveerisk.warehouse.parts import ROW_GROUP_ROWS, read_parts, write_part
from leveerisk.warehouse.store import Warehouse

OLD_PYTHON = os.environ.get("LEVEERISK_OLD_DUCKDB_PYTHON")
ROWS = ROW_GROUP_ROWS + 1000


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    rng = np.random.default_rng(0)
    is_empty = rng.random(ROWS) < 0.1
    given = {
        "system_id": pa.array(np.where(np.arange(ROWS) < ROW_GROUP_ROWS + 10, "a", "b")),
        "fd_id": pa.array(np.arange(ROWS) + 500_000_000, mask=is_empty).cast(pa.string()),
        "ead": pa.array(1000 + rng.random(ROWS), mask=is_empty),
        "depth_100": pa.array(rng.choice([0.0, 0.1, 2.5], ROWS), mask=is_empty),
        "aep_depths": pa.ListArray.from_arrays(np.arange(ROWS + 1) * 2, rng.random(2 * ROWS), mask=pa.array(is_empty)),
    }
    schema = arrow_schema(TABLES["structure_risk"])
    data = pa.table([given.get(field.name, pa.nulls(ROWS)).cast(field.type) for field in schema], schema=schema)
    store = Warehouse(tmp_path_factory.mktemp("encodings"))
    return store, write_part(store, "structure_risk", "structure_losses", "all", data), data


def test_a_part_gives_back_its_values(stored):
    store, part, data = stored
    group = pq.read_metadata(store.root / part.file).row_group(0)
    used = {encoding for number in range(group.num_columns) for encoding in group.column(number).encodings}
    assert used >= {"BYTE_STREAM_SPLIT", "DELTA_BYTE_ARRAY", "RLE_DICTIONARY"}
    assert read_parts(store, part.table, [part]).equals(data)
    assert read_parts(store, part.table, [part], ["a"]).equals(data[: ROW_GROUP_ROWS + 10])
    assert read_parts(store, part.table, [part], ["b"]).equals(data[ROW_GROUP_ROWS + 10 :])
    assert read_parts(store, part.table, [part], ["c"]).equals(data[:0])


@pytest.mark.exhaustive
@pytest.mark.skipif(not OLD_PYTHON, reason="LEVEERISK_OLD_DUCKDB_PYTHON names no Python with DuckDB 1.1")
def test_an_old_duckdb_reads_the_same(stored):
    store, part, data = stored
    script = "import duckdb, json, sys; print(json.dumps(duckdb.read_parquet(sys.argv[1]).fetchall()))"
    done = subprocess.run([OLD_PYTHON, "-c", script, store.root / part.file], capture_output=True, check=True)
    assert json.loads(done.stdout) == [list(row.values()) for row in data.to_pylist()]
