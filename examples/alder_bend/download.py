"""The example `download`: what the agencies would publish on Alder Bend, in a folder for each."""

from pathlib import Path

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.examples.alder_bend import layout, nld, nsi, river, usgs, valley

README = """Everything in this folder is invented. There is no Alder Bend and no Alder River, and the land at these
coordinates is nothing like this. The files only have the formats and the column names of the agencies' own.

nld      National Levee Database: the leveed area, embankments, a floodwall, a closure and surveyed stations
nsi      National Structure Inventory: the buildings, with their values and their people
terrain  the ground, in metres as USGS 3DEP gives it
fema     National Flood Hazard Layer: cross-sections, with the level of the 1% flood
usgs     a gauge: its place, its annual peaks and its rating

`leveerisk import-nld` makes a study of them, as the tutorial shows.
"""


def write(folder: Path) -> None:
    writers = {"nld": nld.write, "nsi": nsi.write, "terrain": _terrain, "fema": _cross_sections, "usgs": usgs.write}
    for name, write_into in writers.items():
        (folder / name).mkdir()
        write_into(folder / name)
    (folder / "README.txt").write_text(README, encoding="utf-8")


def _terrain(folder: Path) -> None:
    valley.write_grid(folder / f"{nld.SYSTEM['SYSTEM_ID']}.tif", valley.ground() * METRES_PER_FOOT, "m")


def _cross_sections(folder: Path) -> None:
    sections = [
        layout.feature(
            river.section(east),
            DFIRM_ID="99001C",
            XS_LN_ID=f"99001C_{number}",
            WTR_NM=river.NAME,
            STREAM_STN=river.river_station(east),
            WSEL_REG=round(float(river.level(river.BASE_FLOOD_AEP, east)), 1),
            LEN_UNIT="Feet",
            V_DATUM="NAVD88",
        )
        for number, east in enumerate(river.SECTION_EASTS, 1)
    ]
    layout.write_features(folder / "cross_sections.geojson", sections)
