"""Delimited text in any common encoding, with any common separator."""

import codecs
import csv
import io
import itertools
from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from leveerisk.contracts.findings import Finding, refusal
from leveerisk.readers.files.raw import TITLE_ROWS, Raw, from_arrow, from_grid, header_score
from leveerisk.readers.sources import Source

STREAMED_BYTES = 8 * 2**20  # larger files go through Arrow's reader, which wants every row as long as the header
SEPARATORS = ",;\t|"
csv.field_size_limit(2**27)  # a polygon as WKT is one field


def encoding_of(source: Source, given: str | None) -> tuple[str, bool]:
    """The file's encoding, and whether that is a guess."""
    with source.path.open("rb") as file:
        head = file.read(4096)
        for mark, name in (
            (codecs.BOM_UTF32_LE, "utf-32"),
            (codecs.BOM_UTF8, "utf-8-sig"),
            (codecs.BOM_UTF16_LE, "utf-16"),
            (codecs.BOM_UTF16_BE, "utf-16"),
        ):
            if head.startswith(mark):
                return name, False
        if given:
            try:
                return codecs.lookup(given).name, False
            except LookupError:
                raise refusal(source.label, f"'{given}' is no known encoding. Try utf-8 or cp1252.") from None
        if head.count(0) > len(head) / 3:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", False
        if 0 in head or head.startswith(b"PK\x03\x04"):
            raise refusal(source.label, "this is not a text file. If it is a workbook or Parquet, end its name so.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            for block in itertools.chain([head], iter(lambda: file.read(2**24), b"")):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "cp1252", True
    return "utf-8", False


def read_text(source: Source, given: str | None, characters: int = -1) -> str:
    encoding, _ = encoding_of(source, given)
    try:
        with source.path.open(encoding=encoding, newline="") as file:
            return file.read(characters).rstrip("\x1a")
    except UnicodeError as error:
        raise refusal(
            source.label,
            f"it is not {encoding} text ({error}). Save it as UTF-8, or give its `encoding` under [tables].",
        ) from None


def _rows(text: str, separator: str, strict: bool = False) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != "\t", strict=strict
    )


def _layout(head: str, known: Collection[str]) -> tuple[str, int, list[str]]:
    """The separator under which some early row has the most known headings; that row's index and its cells."""
    tried = [
        (header_score(row, known), len(row) > 1, -n, separator == ",", separator, row)
        for separator in SEPARATORS
        for n, row in enumerate(itertools.islice(_rows(head, separator), TITLE_ROWS))
    ]
    _, _, n, _, separator, row = max(tried, default=(0, False, 0, True, ",", []))
    return separator, -n, row


def read_delimited(source: Source, known: Collection[str], table: str, encoding: str | None) -> Iterator[Raw]:
    separator, top, names = _layout(read_text(source, encoding, 2**16), known)
    encoding, guessed = encoding_of(source, encoding)
    notes = (
        [
            Finding(
                "note",
                table,
                "is not Unicode, and was read as Windows-1252. If its names look wrong, give its "
                "`encoding` under [tables].",
                file=source.label,
            )
        ]
        if guessed
        else []
    )
    if source.path.stat().st_size > STREAMED_BYTES:
        yield from _streamed(source, encoding, separator, top, names, notes)
        return
    text = read_text(source, encoding)
    try:
        grid = list(reader := _rows(text, separator, strict=True))
    except csv.Error as error:
        grid = list(_rows(text, separator))
        if "end of data" in str(error) or any("\n" in cell and separator in cell for row in grid for cell in row):
            raise refusal(
                source.label,
                f"a quotation mark before line {reader.line_num} is never closed. Close it, "
                "or double it if it is part of the text.",
            ) from None
    raw = from_grid(source.label, grid, known, table, separator=separator)
    raw.columns = [pa.array(column, pa.string()) for column in raw.columns]
    raw.findings += notes
    yield raw


def _streamed(
    source: Source, encoding: str, separator: str, top: int, names: list[str], notes: list[Finding]
) -> Iterator[Raw]:
    numbered, row = [str(n) for n in range(len(names))], top + 2
    try:
        for batch in arrow_csv.open_csv(
            source.path,
            arrow_csv.ReadOptions(
                skip_rows=top + 1,
                column_names=numbered,
                block_size=2**25,
                use_threads=False,
                encoding=encoding.removesuffix("-sig"),
            ),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(numbered, pa.string())),
        ):
            raw = from_arrow(
                source.label,
                batch.rename_columns([name.strip() for name in names]),
                row,
                separator=separator,
                findings=notes,
            )
            filled = np.asarray(sum(pc.binary_length(column).to_numpy() for column in raw.columns)) > 0
            if not filled.all():
                raw.columns, raw.rows = [column.filter(filled) for column in raw.columns], raw.rows[filled]
            yield raw
            row, notes = row + len(batch), []
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise refusal(
            source.label, f"{error}. Every row of a large text file needs as many cells as its header."
        ) from None
