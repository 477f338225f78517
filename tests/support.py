"""Small studies written from tests, and ways to run and question them."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

import leveerisk

ROOT = Path(__file__).parent.parent
NO_SPREAD = "[basin]\nsurge_log_sd = 0\nweir_cov = 0\n"

# A small valid study, as CSV text by table.
BASIN = {
    "systems": (
        "system_id,name,hazard_id,flood_duration_hours\na,Levee A,river,48\nb,Levee B,river,48\nc,Levee C,creek,24"
    ),
    "hazard_curves": (
        "hazard_id,aep,stage\nriver,0.9,10\nriver,0.01,18.5\nriver,0.00001,27\ncreek,0.9,9\ncreek,0.01,19\n"
        "creek,0.00001,26"
    ),
    "reaches": "system_id,reach_id,subbasin_id,crest_elevation,toe_elevation,length,reach_type\n"
    "a,1,s,20,11,4000,levee\nb,1,s,19.5,11,2500,floodwall\nc,1,s,21,11,1500,levee",
    "failure_modes": "system_id,mode_id,reach_id,category\na,piping,1,internal_erosion",
    "fragility_curves": "system_id,mode_id,stage,probability\na,piping,14,0\na,piping,20,0.25\na,piping,23,0.9",
    "subbasins": "system_id,subbasin_id\na,s\nb,s\nc,s",
    "storage_curves": "system_id,subbasin_id,elevation,volume\n"
    + "\n".join(f"{s},s,10,0\n{s},s,40,900000000" for s in "abc"),
    "loss_curves": "system_id,subbasin_id,elevation,life_loss,damage\n"
    + "\n".join(f"{s},s,11,0,0\n{s},s,28,{12.5 * n},{n}0000000" for n, s in enumerate("abc", 1)),
}


def real(name):
    """A file of public data, which is not part of the repository."""
    path = Path(os.environ.get("LEVEERISK_DATA", "/nowhere"), name)
    if not path.exists():
        pytest.skip(f"{name} is not under LEVEERISK_DATA")
    return path


def write(folder, settings="", units="us", **tables):
    """Each table is CSV text, or rows for a DataFrame; None leaves it out."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(f'units = "{units}"\n' + textwrap.dedent(settings))
    for name, content in tables.items():
        if isinstance(content, str):
            (folder / f"{name}.csv").write_text(
                "\n".join(line.strip() for line in content.strip().splitlines()) + "\n", encoding="utf-8"
            )
        elif content is not None and len(content):
            pd.DataFrame(content).to_csv(folder / f"{name}.csv", index=False)
    return folder


class Results:
    def __init__(self, where):
        self.where = where

    def __call__(self, query):
        return leveerisk.sql(self.where, query)

    def value(self, query):
        return self(query).iloc[0, 0]

    @property
    def risk(self):
        return self("FROM system_risk").set_index("system_id")

    def says(self, text, severity="%"):
        return len(
            leveerisk.sql(self.where, "FROM findings WHERE contains(message, ?) AND severity LIKE ?", [text, severity])
        )


def run_with_catalog(folder, **options):
    return Results(leveerisk.run(folder, direct=True, **options).warehouse)


def run(folder, **options):
    """Leaves out catalog.duckdb, which takes a third of a small study's time and which no query here reads."""
    with mock.patch("leveerisk.warehouse.upkeep.catalog"):
        return run_with_catalog(folder, **options)


def assess(folder, settings="", units="us", **tables):
    return run(write(folder, settings, units, **tables))


def faults(folder):
    with pytest.raises(leveerisk.StudyError) as caught:
        leveerisk.validate(folder)
    return str(caught.value)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def cli(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "leveerisk", *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=400,
        **options,
    )


def close(expected, rel=1e-9):
    """Relative only, since probabilities are tiny."""
    return pytest.approx(expected, rel=rel, abs=1e-300)


HOMES = pd.DataFrame(
    {
        "system_id": "a",
        "subbasin_id": "s",
        "fd_id": ["low", "tower", "clinic"],
        "occtype": ["RES1-1SWB", "COM4", "COM6"],
        "ground_elv": [12.0, 14, 19],
        "found_ht": [2.0, 0, 1],
        "num_story": [1, 30, 2],
        "val_struct": [1e5, 3e7, 2e6],
        "val_cont": [5e4, 0, 0],
        "val_vehic": [1e4, 0, 0],
        "pop2pmu65": [1, 100, 9],
        "pop2pmo65": [2, 0, 4],
        "pop2amu65": [3, 5, 2],
        "pop2amo65": [2, 0, 4],
        "u65disable": 0.1,
        "o65disable": 0.4,
        "cbfips": ["060010001001000", "060010001001001", "060010002001000"],
    }
)


def square(x, size):
    return f'"POLYGON (({x} 40, {x + size} 40, {x + size} {40 + size}, {x} {40 + size}, {x} 40))"'


DRAWN = BASIN | {
    "loss_curves": None,
    "subbasins": (
        f"system_id,subbasin_id,geometry\na,s,{square(-90, 0.02)}\nb,s,{square(-90, 0.01)}\nc,s,{square(-89, 0.01)}"
    ),
}


def spatial(path, rows, shapes, crs, declared=True, driver=None):
    move = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    wkb = shapely.to_wkb(shapely.transform(shapes, lambda points: np.stack(move.transform(*points.T), 1)))
    data = pa.Table.from_pandas(rows, preserve_index=False).append_column("shape", pa.array(wkb, pa.binary()))
    if path.suffix == ".parquet":
        geo = {
            "primary_column": "shape",
            "columns": {"shape": {"encoding": "WKB", "crs": pyproj.CRS(crs).to_json_dict()}},
        }
        return pq.write_table(data.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    return pyogrio.write_arrow(
        data,
        path,
        driver=driver,
        geometry_name="shape",
        geometry_type=shapes[0].geom_type,
        crs=crs if declared else None,
    )
