"""Input past these sizes is refused before it is read. Each is well above what the whole United States needs."""

import zipfile
from pathlib import Path

from leveerisk.contracts.findings import refusal

MIB = 2**20
GIB = 2**30

FILE_BYTES = 50 * GIB
WORKBOOK_BYTES = 2 * GIB  # unpacked
PARSED_WHOLE_BYTES = 2 * GIB  # of GML, KML and Esri JSON, which are held in memory
SHEET_CELLS = 10**8
# A sheet is loaded as a rectangle from A1, at about 45 bytes a cell. A larger one must be filled to this share.
SPARSE_SHEET_CELLS = 10**6
LEAST_FILLED_SHARE = 0.05
SHEET_LIST_BYTES = 16 * MIB
ZIP_BYTES = 50 * GIB  # unpacked
ZIP_RATIO = 500  # unpacked to packed
ZIP_RATIO_FROM_BYTES = 100 * MIB  # a smaller archive does no harm, however well it packs
ZIP_MEMBERS = 20_000
POLYGON_VERTICES = 1_000_000
TABLE_VERTICES = 100_000_000
GRID_CELLS = 10**11
FLOOD_PIXELS = 4_000_000  # in the box around an area whose floods are simulated; a finer terrain is thinned
THINNED_PIXEL_FEET = 100  # but no further than to this
FAULTS_SHOWN = 100  # of one kind in one column; beyond it, one for each system


def check_size(path: Path, label: str) -> None:
    """Raise StudyError if the file is too large to read."""
    size = path.stat().st_size
    if size > FILE_BYTES:
        message = f"{size / GIB:,.0f} GiB is past the limit of {FILE_BYTES // GIB} GiB for one file."
        raise refusal(label, f"{message} Split it, and name the pieces with a glob.")


def check_parsed_whole(size: int, label: str) -> None:
    """Raise StudyError if a file of this many bytes is too large to be held in memory as a tree."""
    if size > PARSED_WHOLE_BYTES:
        message = f"{size / GIB:,.1f} GiB is past the limit of {PARSED_WHOLE_BYTES // GIB} GiB for this format."
        raise refusal(label, f"{message} Export it as a GeoPackage.")


def check_archive(archive: zipfile.ZipFile, label: str, most_bytes: int) -> None:
    """Raise StudyError if the archive would unpack to too much.

    Its directory is enough to go by, since reading a member stops at the size that the directory gives for it.
    """
    members = archive.infolist()
    if len(members) > ZIP_MEMBERS:
        raise refusal(label, f"{len(members):,} files are past the limit of {ZIP_MEMBERS:,} for one archive.")
    unpacked = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    swells_too_much = unpacked > ZIP_RATIO_FROM_BYTES and unpacked > ZIP_RATIO * packed
    if unpacked > most_bytes or swells_too_much:
        raise refusal(
            label,
            f"it would unpack to {unpacked / MIB:,.0f} MiB, past the limit of {most_bytes // GIB} GiB or "
            f"{ZIP_RATIO} times its size. Unpack it yourself, and give only the tables that are needed.",
        )
