"""After an edit to the structures, ingest must give the very parts that a first ingest would. The town is invented."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely

from leveerisk.contracts import disk
from leveerisk.contracts.findings import StudyError
from leveerisk.flows.index import Index, Previous
from leveerisk.flows.ingestion import ingest
from leveerisk.readers.agencies.nsi import StructureReader
from leveerisk.readers.files import parquet
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.warehouse.store import PLACING_MEMORY, Warehouse
from support import write

CHUNK = 10
# Six leveed areas from west to east, a degree apart. The last two overlap.
AREAS = {name: shapely.box(-100 + n, 30, -99.5 + n, 31) for n, name in enumerate("abcdef")}
AREAS["f"] = shapely.box(-95.8, 30, -94.5, 31)
SETTINGS = '[tables.structures]\npath = "homes*"'


class Town:
    """Eight structures in each area, so that most chunks hold two systems."""

    def __init__(self, folder):
        self.folder = folder
        self.areas = dict(AREAS)
        number = np.arange(48)
        self.homes = pd.DataFrame({"fd_id": number + 100, "x": -99.95 + number // 8 + number % 8 * 0.05, "y": 30.5})
        self.homes = self.homes.assign(occtype="RES1", ground_elv=10.0, found_ht=1.0, val_struct=2e5, num_story=1)
        self.homes.loc[[8, 47], "found_ht"] = 50  # a warning on each of their systems
        self.homes.loc[20, "y"] = 35  # outside every area
        self.others = {}
        self.settings = SETTINGS
        self.previous = Previous(Warehouse(folder / "warehouse"), None, Index())

    def save(self):
        subbasins = "".join(f'\n{name},s,"{area.wkt}"' for name, area in self.areas.items())
        systems = "system_id\n" + "\n".join(self.areas)
        write(self.folder, self.settings, systems=systems, subbasins="system_id,subbasin_id,geometry" + subbasins)
        self.homes.to_parquet(self.folder / "homes.parquet", row_group_size=CHUNK, index=False)
        for name, rows in self.others.items():
            rows.to_csv(self.folder / name, index=False)

    def ingested(self, previous):
        with disk.scratch_folder() as staging:
            done = ingest(StudyFolder(self.folder), Warehouse(staging), previous, skip_invalid=False, batches=3)
            previous.store.take_parts(done.staging, done.index.parts)
        return done

    def run(self):
        self.save()
        done = self.ingested(self.previous)
        self.previous = Previous(self.previous.store, SimpleNamespace(exposure=done.exposure_fingerprint), done.index)
        return done

    def afresh(self):
        return self.ingested(Previous(Warehouse(self.folder / "afresh"), None, Index()))


@pytest.fixture
def placed(monkeypatch):
    """The first row of each chunk that is placed."""
    first_rows = []
    read = StructureReader.read
    monkeypatch.setattr(parquet, "CHUNK_ROWS", CHUNK)
    monkeypatch.setattr(StructureReader, "read", lambda self, raw: first_rows.append(raw.rows[0]) or read(self, raw))
    return first_rows


@pytest.fixture
def town(tmp_path, placed):
    town = Town(tmp_path)
    town.run()
    return town


def placed_again(town, placed):
    placed.clear()
    again = town.run()
    first_rows = sorted(placed)
    afresh = town.afresh()
    assert (again.index.parts, again.findings) == (afresh.index.parts, afresh.findings)
    for table in ("structures", "placed_structures", "shared_structures"):
        assert again.index.fingerprints[table] == afresh.index.fingerprints[table]
        assert again.index.batch[table] == afresh.index.batch[table]
    assert not town.previous.store.damaged(again.index.parts)
    return first_rows


def test_only_a_changed_chunk_and_those_that_share_its_systems_are_placed_again(town, placed):
    town.homes.loc[0, ["x", "found_ht"]] = -95.7, 60  # from a to where e and f overlap
    assert placed_again(town, placed) == [1, 11, 31, 41]
    town.homes = town.homes[:40]
    assert placed_again(town, placed) == [1, 31]


def test_a_damaged_part_is_not_built_on(town, placed):
    (town.previous.store.root / town.previous.index.parts_of("structures")[0].file).write_bytes(b"damaged")
    town.homes.loc[0, "found_ht"] = 2
    assert placed_again(town, placed) == [1, 11, 21, 31, 41]


@pytest.mark.exhaustive
def test_other_polygons_or_settings_or_a_damaged_memory_place_all_again(town, placed):
    def damage_the_memory():
        memory = town.previous.store.root / PLACING_MEMORY
        memory.write_bytes(memory.read_bytes()[:-9] + b"!" * 9)

    for change in (
        lambda: town.areas.update(a=shapely.box(-100, 30, -99.8, 31)),
        lambda: setattr(town, "settings", SETTINGS + '\nunits = "si"'),
        damage_the_memory,
    ):
        change()
        town.homes.loc[0, "found_ht"] += 1
        assert placed_again(town, placed) == [1, 11, 21, 31, 41]


@pytest.mark.exhaustive
def test_files_come_change_and_go(town, placed):
    town.others["homes2.csv"] = town.homes[:2].assign(val_struct=[2e5, 3e5])  # a copy, and another under a known id
    assert placed_again(town, placed) == [1, 2]
    town.others["homes3.csv"] = town.homes[24:26].assign(system_id="c")  # the same structures as two of d's
    assert placed_again(town, placed) == [2, 11, 21]
    town.homes.loc[47, "found_ht"] = 1
    assert placed_again(town, placed) == [2, 31, 41]
    (town.folder / "homes2.csv").unlink()
    del town.others["homes2.csv"]
    assert placed_again(town, placed) == [1, 2]


@pytest.mark.exhaustive
def test_structures_that_name_two_systems_are_matched_with_the_stored_ones(town, placed):
    town.homes["system_id"] = np.repeat(list(AREAS), 8)
    town.run()
    town.homes.loc[0] = town.homes.loc[46].to_dict() | {"system_id": "a"}
    assert placed_again(town, placed) == [1, 11]
    assert set(town.previous.index.fingerprints["shared_structures"]) == {"a", "f"}


@pytest.mark.exhaustive
def test_a_fault_is_cited_by_its_row_and_forgotten_once_mended(town, placed):
    town.homes.loc[33, "val_struct"] = -1
    with pytest.raises(StudyError, match=r"homes.parquet row 34, val_struct: -1 is not at least 0"):
        town.run()
    town.homes.loc[33, "val_struct"] = 1
    assert placed_again(town, placed) == [21, 31, 41]
