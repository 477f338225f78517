"""Delimited text in any common encoding, with any common separator."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from leveerisk.contracts.findings import Finding, refusal
from leveerisk.contracts.settings_text import BYTE_ORDER_MARKS, DOS_END_OF_FILE
from leveerisk.readers.files.raw import TITLE_ROWS, Raw, from_arrow, from_grid, header_score
from leveerisk.readers.sources import Source

STREAMED_BYTES = 8 * 2**20  # larger files go through Arrow's reader, which wants every row as long as the header
STREAMED_BLOCK_BYTES = 2**25
ENCODING_HEAD_BYTES = 4096
DECODED_BLOCK_BYTES = 2**24
HEADER_CHARACTERS = 2**16  # the header is looked for within this many
RECOGNITION_CHARACTERS = 2**17  # an agency's format shows within this many, after its pages of comments
SEPARATORS = ",;\t|"
ZIP_SIGNATURE = b"PK\x03\x04"

csv.field_size_limit(2**27)  # a polygon as WKT is one field


class Encoding(NamedTuple):
    """A file's encoding, and whether that is only a guess."""

    name: str
    guessed: bool = False


class Header(NamedTuple):
    """Where a text file's table begins, and how its cells are separated."""

    separator: str
    rows_above: int
    names: list[str]


def encoding_of(source: Source, given: str | None) -> Encoding:
    """The encoding that the file's byte order mark shows, or else the given one, or else one told from its bytes."""
    with source.path.open("rb") as file:
        head = file.read(ENCODING_HEAD_BYTES)
        for mark, name in BYTE_ORDER_MARKS.items():
            if head.startswith(mark):
                return Encoding(name)
        if given:
            try:
                return Encoding(codecs.lookup(given).name)
            except LookupError:
                raise refusal(source.label, f"'{given}' is no known encoding. Try utf-8 or cp1252.") from None
        if head.count(0) > len(head) / 3:  # in UTF-16, every other byte of Latin text is zero
            zeros_come_second = head[1::2].count(0) > head[::2].count(0)
            return Encoding("utf-16-le" if zeros_come_second else "utf-16-be")
        if 0 in head or head.startswith(ZIP_SIGNATURE):
            raise refusal(source.label, "this is not a text file. If it is a workbook or Parquet, end its name so.")
        return Encoding("utf-8") if _is_utf8(head, file) else Encoding("cp1252", guessed=True)


def _is_utf8(head: bytes, rest: BinaryIO) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        decoder.decode(head)
        while block := rest.read(DECODED_BLOCK_BYTES):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def read_text(source: Source, given_encoding: str | None, characters: int = -1) -> str:
    """The file's text, or its first characters, with its line endings as they are."""
    encoding = encoding_of(source, given_encoding).name
    try:
        with source.path.open(encoding=encoding, newline="") as file:
            return file.read(characters).rstrip(DOS_END_OF_FILE)
    except UnicodeError as error:
        remedy = "Save it as UTF-8, or give its `encoding` under [tables]."
        raise refusal(source.label, f"it is not {encoding} text ({error}). {remedy}") from None


def read_lines(source: Source, given_encoding: str | None, characters: int = -1) -> str:
    """The same text as `read_text` gives, with every line ending in a line feed."""
    return re.sub(r"\r\n?", "\n", read_text(source, given_encoding, characters))


def read_delimited(source: Source, known: Collection[str], table: str, given_encoding: str | None) -> Iterator[Raw]:
    """The file's rows as text, in chunks. `known` are the plain headings by which its header is found."""
    header = _find_header(read_text(source, given_encoding, HEADER_CHARACTERS), known)
    encoding = encoding_of(source, given_encoding)
    notes = []
    if encoding.guessed:
        remedy = "If its names look wrong, give its `encoding` under [tables]."
        notes.append(
            Finding("note", table, f"is not Unicode, and was read as Windows-1252. {remedy}", file=source.label)
        )
    if source.path.stat().st_size > STREAMED_BYTES:
        yield from _streamed(source, encoding.name, header, notes)
        return
    grid = _grid(read_text(source, encoding.name), header.separator, source.label)
    raw = from_grid(source.label, grid, known, table, separator=header.separator)
    raw.columns = [pa.array(column, pa.string()) for column in raw.columns]
    raw.findings += notes
    yield raw


def _csv_reader(text: str, separator: str, strict: bool = False) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t", strict=strict
    )


def _find_header(head: str, known: Collection[str]) -> Header:
    """Of the early rows under each separator, the one with the most known headings."""
    candidates = [
        Header(separator, rows_above, row)
        for separator in SEPARATORS
        for rows_above, row in enumerate(itertools.islice(_csv_reader(head, separator), TITLE_ROWS))
    ]

    def merit(header: Header) -> tuple:
        """A tie goes to a row of several cells, then to the earlier row, then to the comma."""
        score = header_score(header.names, known)
        return score, len(header.names) > 1, -header.rows_above, header.separator == ",", header.separator

    return max(candidates, key=merit, default=Header(",", 0, []))


def _grid(text: str, separator: str, label: str) -> list[list[str]]:
    """The text's cells. A stray quotation mark is borne, unless it swallows the rows that follow it."""
    strict_reader = _csv_reader(text, separator, strict=True)
    try:
        return list(strict_reader)
    except csv.Error as error:
        grid = list(_csv_reader(text, separator))
        swallowed_rows = any("\n" in cell and separator in cell for row in grid for cell in row)
        if "end of data" in str(error) or swallowed_rows:
            message = f"a quotation mark before line {strict_reader.line_num} is never closed."
            raise refusal(label, f"{message} Close it, or double it if it is part of the text.") from None
        return grid


def _streamed(source: Source, encoding: str, header: Header, notes: list[Finding]) -> Iterator[Raw]:
    """A large file in chunks, of which the first carries the notes."""
    placeholders = [str(position) for position in range(len(header.names))]  # the real names may repeat
    read_options = arrow_csv.ReadOptions(
        skip_rows=header.rows_above + 1,
        column_names=placeholders,
        block_size=STREAMED_BLOCK_BYTES,
        use_threads=False,
        encoding=encoding.removesuffix("-sig"),
    )
    # Empty lines are kept until the rows have been numbered.
    parse_options = arrow_csv.ParseOptions(
        delimiter=header.separator, newlines_in_values=True, ignore_empty_lines=False
    )
    as_text = arrow_csv.ConvertOptions(column_types=dict.fromkeys(placeholders, pa.string()))
    names = [name.strip() for name in header.names]
    first_row = header.rows_above + 2
    try:
        for batch in arrow_csv.open_csv(source.path, read_options, parse_options, as_text):
            raw = from_arrow(
                source.label, batch.rename_columns(names), first_row, separator=header.separator, findings=notes
            )
            _drop_empty_rows(raw)
            yield raw
            first_row += len(batch)
            notes = []
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise refusal(
            source.label, f"{error}. Every row of a large text file needs as many cells as its header."
        ) from None


def _drop_empty_rows(raw: Raw) -> None:
    characters = sum(pc.binary_length(column).to_numpy() for column in raw.columns)
    filled = np.asarray(characters) > 0
    if not filled.all():
        raw.columns = [column.filter(filled) for column in raw.columns]
        raw.rows = raw.rows[filled]
