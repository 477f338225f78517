"""A study's files as the readers give them, without a run."""

import pyarrow as pa
import shapely

from leveerisk.contracts.settings_file import read_settings
from leveerisk.contracts.study.consequences import OCCUPANCIES
from leveerisk.readers.agencies.nsi import StructureReader
from leveerisk.readers.placement import Places
from leveerisk.readers.sources import Source, discover
from leveerisk.readers.study import read_study

SYSTEMS = {"systems": "system_id\na"}


def read(folder):
    settings = read_settings(folder)
    return read_study(folder, settings, discover(folder, settings))


def said(findings, *severities):
    return "\n".join(str(finding) for finding in findings if finding.severity in severities or not severities)


def structures(path, occupancies=OCCUPANCIES):
    """The rows and findings of a file, in a system that covers the United States."""
    area = pa.table({"system_id": ["a"], "subbasin_id": ["s"], "geometry": [shapely.box(-130, 20, -60, 50).wkb]})
    places = Places(area, area)
    reader = StructureReader(read_settings(path.parent), places, occupancies)
    (chunk,) = map(reader.read, reader.raw_chunks([Source(path, path.name)]))
    return chunk.data.to_pandas(), [*chunk.findings, *chunk.tally.findings(places, path.name)]
