"""A large GeoTIFF on a server, read in pieces. GDAL sees a Python file, and never the network."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rasterio

from leveerisk.services.client import Client
from leveerisk.services.faults import Fault
from leveerisk.services.replies import Reply, Request

PIECE_BYTES = 2**19  # about one block of 512 by 512 cells, as 3DEP packs them
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
CONTENT_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")
NAME = "tile.tif"


class RemoteFile:
    """The first piece is asked for in each fetch. It tells the edition, and the others are kept while that lasts."""

    def __init__(self, client: Client, address: str) -> None:
        self.error: BaseException | None = None  # raised while GDAL was reading, which cannot pass it on
        self._client = client
        self._address = address
        first = client.ask(Request(address, byte_range=(0, PIECE_BYTES - 1)), _first_piece)
        self.size = _span(first)[2]
        self._edition = _edition(first)
        self._pieces = {0: first.content}

    def read(self, start: int, end: int) -> bytes:
        """The bytes from `start` up to `end`."""
        numbers = range(start // PIECE_BYTES, (min(end, self.size) - 1) // PIECE_BYTES + 1)
        self._pieces = {number: self._piece(number) for number in (0, *numbers)}
        skipped = numbers.start * PIECE_BYTES
        return b"".join(self._pieces[number] for number in numbers)[start - skipped : end - skipped]

    def _piece(self, number: int) -> bytes:
        if number in self._pieces:
            return self._pieces[number]
        first = number * PIECE_BYTES
        last = min(first + PIECE_BYTES, self.size) - 1

        def checked(reply: Reply) -> bytes:
            if _edition(reply) != self._edition or _span(reply) != (first, last, self.size):
                raise Fault("replaced a file while it was being read")
            return reply.content

        return self._client.ask(Request(self._address, byte_range=(first, last), edition=self._edition), checked)


def _span(reply: Reply) -> tuple[int, int, int]:
    """The first and last byte of a piece, and the size of its file."""
    found = CONTENT_RANGE.fullmatch(reply.headers["content-range"])
    first, last, size = map(int, found.groups() if found else ())
    if len(reply.content) != last - first + 1:
        raise Fault("sent a cut reply", may_pass=True)
    return first, last, size


def _first_piece(reply: Reply) -> Reply:
    first, last, size = _span(reply)
    if (first, last) != (0, min(PIECE_BYTES, size) - 1) or not reply.content.startswith(TIFF_MARKS):
        raise Fault("sent something other than a GeoTIFF")
    return reply


def _edition(reply: Reply) -> str:
    return reply.headers.get("etag") or reply.headers.get("last-modified", "")


class _Reader(io.RawIOBase):
    def __init__(self, file: RemoteFile) -> None:
        self._file = file
        self._position = 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._file.size}[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        if self._file.error:
            return b""
        try:
            content = self._file.read(self._position, self._file.size if size < 0 else self._position + size)
        except BaseException as error:  # Ctrl-C too
            self._file.error = error
            return b""
        self._position += len(content)
        return content


@contextmanager
def opened(file: RemoteFile) -> Iterator[Any]:
    """The file as a rasterio dataset. A fault in reading it is raised on leaving, whatever GDAL made of it."""

    def open_only_the_tile(name: str, mode: str = "rb") -> _Reader:
        if name != NAME:
            raise FileNotFoundError(name)
        return _Reader(file)

    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open(NAME, driver="GTiff", opener=open_only_the_tile) as grid,
        ):
            yield grid
    except rasterio.errors.RasterioError:
        raise file.error or Fault("sent a GeoTIFF that cannot be read") from None
    if file.error:
        raise file.error
