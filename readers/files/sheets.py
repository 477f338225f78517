"""What a workbook's XML tells of its sheets, without loading any of them."""

import re
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree import ElementTree

BLOCK_BYTES = 2**22
# A cell that only has a format is closed at once. The address is optional, since cells may simply follow each other.
FILLED_CELL = re.compile(rb"""<(?:\w+:)?c(?=[\s>])(?:[^>]*?\sr=["']([A-Z]+)(\d+))?[^>]*(?<!/)>(?!</)""")
NUMBERED_ROW = re.compile(rb"""<(?:\w+:)?row\b[^>]*?\sr=["'](\d+)[^>]*(?<!/)>""")
UNREADABLE = (zipfile.BadZipFile, ElementTree.ParseError, KeyError)


class Address(NamedTuple):
    """A cell's place. Its row and column count from 1."""

    row: int = 0
    letters: str = ""

    @property
    def column(self) -> int:
        """A is 1, and AA is 27."""
        return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(self.letters)))

    def __str__(self) -> str:
        return f"{self.letters}{self.row}"


class Extent(NamedTuple):
    """How many cells of a sheet hold anything, and which of them lie farthest down and farthest to the right."""

    filled: int
    lowest: Address
    rightmost: Address

    @property
    def span(self) -> int:
        """The cells of the rectangle from A1 that holds them all."""
        return self.lowest.row * self.rightmost.column


def members(archive: zipfile.ZipFile) -> dict[str, str]:
    """By each sheet's name, its file in the archive. The workbook links the two by the id of a relationship."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next((value for key, value in sheet.items() if key.endswith("}id")), "")]
        found[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return found


def extent(archive: zipfile.ZipFile, member: str) -> Extent:
    """It is found from the cells themselves, since the dimension that a sheet declares is often wrong."""
    filled, lowest, rightmost = 0, Address(), Address()
    with archive.open(member) as file:
        for block in _blocks(file):
            cells = FILLED_CELL.findall(block)
            filled += len(cells)
            last_rows = dict(cells)  # of each column, since the rows come in order
            if last_rows.pop(b"", None) is not None:
                last_rows[b"A"] = max(NUMBERED_ROW.findall(block), key=int, default=b"0")
            for letters, row in last_rows.items():
                address = Address(int(row), letters.decode())
                lowest = max(lowest, address)
                rightmost = max(address, rightmost, key=lambda cell: cell.column)
    return Extent(filled, lowest, rightmost)


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """The XML in blocks, each cut before an opening tag."""
    rest = b""
    while read := file.read(BLOCK_BYTES):
        block = rest + read
        cut = block.rfind(b"<", 0, -1)
        while cut > 0 and block[cut + 1 : cut + 2] == b"/":
            cut = block.rfind(b"<", 0, cut)
        cut = cut if cut > 0 else len(block)
        yield block[:cut]
        rest = block[cut:]
    yield rest
