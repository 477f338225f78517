"""Input past these sizes is refused before it is read. Each is well above what the whole United States needs."""

import zipfile
from pathlib import Path

from leveerisk.contracts.findings import refusal

FILE_BYTES = 50 * 2**30
WORKBOOK_BYTES = 2 * 2**30  # unpacked
ZIP_BYTES = 50 * 2**30  # unpacked
ZIP_RATIO = 500  # unpacked to packed, for an archive that unpacks to more than 100 MiB
ZIP_MEMBERS = 20_000
POLYGON_VERTICES = 1_000_000
TABLE_VERTICES = 100_000_000
FAULTS_SHOWN = 100  # of one kind in one column; beyond it, one for each system


def check_size(path: Path, label: str) -> None:
    if (size := path.stat().st_size) > FILE_BYTES:
        raise refusal(
            label,
            f"{size / 2**30:,.0f} GiB is past the limit of {FILE_BYTES // 2**30} GiB for one file. "
            "Split it, and name the pieces with a glob.",
        )


def check_archive(archive: zipfile.ZipFile, label: str, most: int) -> None:
    """By the archive's directory alone. Reading a member stops at the size that the directory gives for it."""
    members = archive.infolist()
    size, packed = sum(member.file_size for member in members), sum(member.compress_size for member in members)
    if len(members) > ZIP_MEMBERS:
        raise refusal(label, f"{len(members):,} files are past the limit of {ZIP_MEMBERS:,} for one archive.")
    if size > most or (size > 100 * 2**20 and size > ZIP_RATIO * packed):
        raise refusal(
            label,
            f"it would unpack to {size / 2**20:,.0f} MiB, past the limit of {most // 2**30} GiB or "
            f"{ZIP_RATIO} times its size. Unpack it yourself, and give only the tables that are needed.",
        )
