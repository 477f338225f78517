"""An agency's file gives the same after an editor has saved it again."""

from contextlib import ExitStack

import pytest
from readings import SYSTEMS, read, said, structures

from leveerisk.readers.agencies import fema
from leveerisk.readers.agencies.nld.download import read_download
from leveerisk.readers.agencies.usgs import sites
from leveerisk.readers.sources import Source
from support import real, write

# The encoding, the end of a line, and what follows the last line.
WAYS = [("utf-8-sig", "\r\n", "\n\n"), ("utf-16", "\r\n", ""), ("cp1252", "\r", "")]


def as_table(name):
    def rows(path):
        study = read(write(path.parent, f"[tables]\n{name} = '{path.name}'", **SYSTEMS))
        assert not said(study.findings, "error")
        return study.tables[name].to_pylist()

    return rows


def as_levees(path):
    with ExitStack() as stack:
        return read_download([path], {}, stack).records


def as_structures(path):
    write(path.parent)
    return structures(path)[0].to_csv()


READERS = {
    "usgs/peaks_01134500_moose.rdb": as_table("peaks"),
    "usgs/watstore_04031500.txt": as_table("peaks"),
    "services/usgs_peaks.json": as_table("peaks"),
    "services/usgs_rating_01594440.rdb": as_table("ratings"),
    "curves/hecfda_muncie_occupancy_types.txt": as_table("damage_curves"),
    "services/usgs_monitoring-locations.json": lambda path: sites.read_locations(Source(path, "")),
    "services/nfhl_layer14_cross_sections.geojson": lambda path: fema.read_cross_sections(Source(path, ""))[0],
    "services/nld_layer15_system_route.geojson": as_levees,
    "services/nsi_fips_22071012700.json": as_structures,
}


@pytest.mark.parametrize("name", READERS)
def test_encodings_and_line_ends(tmp_path, name):
    original = real(f"data/{name}")
    path = tmp_path / original.name
    path.write_bytes(original.read_bytes())
    clean = READERS[name](path)
    assert clean
    for encoding, newline, ending in WAYS:
        path.write_text(original.read_text("utf-8") + ending, encoding, newline=newline)
        assert READERS[name](path) == clean, encoding
