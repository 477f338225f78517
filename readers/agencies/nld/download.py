"""The files of a download: the National Levee Database's as records, and the other agencies' only recognised."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from leveerisk.contracts.findings import Finding, StudyError, listed, refusal
from leveerisk.readers import sources
from leveerisk.readers.agencies import fema
from leveerisk.readers.agencies.nld import fields, words
from leveerisk.readers.agencies.nld.fields import Record, Records
from leveerisk.readers.agencies.nld.joining import joined
from leveerisk.readers.agencies.nld.layers import KNOWN_HEADINGS, Layer, Table
from leveerisk.readers.agencies.nld.repeats import as_records
from leveerisk.readers.agencies.nld.rows import Account, Row
from leveerisk.readers.agencies.nld.standing import standing
from leveerisk.readers.agencies.usgs import peaks, ratings
from leveerisk.readers.files import formats, limits, replies, vrt
from leveerisk.readers.files.raw import Raw, heading
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source

OF_STRUCTURES = "occtype"  # the headings by which NSI's and FEMA's tables are known
OF_FLOOD_SECTIONS = "wselreg"
HEADINGS = KNOWN_HEADINGS | {OF_STRUCTURES, "fdid", OF_FLOOD_SECTIONS}
JSON = (".json", ".geojson")
GAUGE_TEXT = (*sources.TEXT, ".pkf", ".inp", ".wat", ".dat", "")
OF_WATER_DATA = re.compile(r'"monitoring_location_(id|number)"')
SIDECARS = (*sources.SHAPEFILE_PARTS, ".sbn", ".sbx", ".qix", ".qmd", ".xsd", ".gfs", ".tfw", ".ovr", ".msk", ".xml")
NO_LAYER = "no layer that is needed"

# The readers advise settings of a study, which an import does not have.
ADVICE_FOR_AN_IMPORT = {
    ", or give `decimal` for this table in study.toml": "",
    "Give its `crs` under [tables] in study.toml": "Export it again in longitude and latitude",
    "Remove the `crs` member and give `crs` under [tables]": "Export it again in longitude and latitude",
    ", or give its `encoding` under [tables]": "",
    "give its `encoding` under [tables]": "save it as UTF-8",
}


class LeftOut(NamedTuple):
    """Rows of one file that are not used."""

    file: str
    rows: int
    reason: str


@dataclass
class Download:
    """What a download holds. Each row that `layers` counts is either one of `records` or counted in `left_out`."""

    records: Records = field(default_factory=dict)
    structures: list[Source] = field(default_factory=list)
    terrain: list[Source] = field(default_factory=list)
    plans: list[Source] = field(default_factory=list)
    flood_sections: list[Source] = field(default_factory=list)
    gauges: list[Source] = field(default_factory=list)
    layers: list[tuple[str, str, int | None]] = field(default_factory=list)  # file, what it was read as, rows
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    # Each layer and system whose rows no longer stand, so that an earlier import's records of it must go too.
    withdrawn: set[tuple[str, str]] = field(default_factory=set)


def read_download(files: list[Path], earlier: Records, stack: ExitStack) -> Download:
    """Read files, folders and zips, or raise StudyError with all their faults. Zips stay unpacked while `stack` lasts.

    The `earlier` records only help to find a row's system, and are not part of the result.
    """
    reader = _Reader(stack)
    for source in _given(files, reader.findings):
        reader.read(source)
    findings = [_for_an_import(finding) for finding in dict.fromkeys(reader.findings)]
    if faults := [finding for finding in findings if finding.severity == "error"]:
        raise StudyError(faults)

    download, account = reader.download, reader.account
    given = joined(reader.rows, reader.unused_rows, earlier, account)
    kept = standing(given, earlier, account)
    download.records = as_records(kept, account)
    download.withdrawn = _withdrawn(given, kept, earlier, account.no_levees)
    download.notes = [*_notes(findings, download.layers), *account.notes]
    download.left_out = [LeftOut(file, rows, reason) for (file, reason), rows in sorted(account.left_out.items())]
    return download


def upgraded(earlier: Records) -> Records:
    """Stored records as they are read today. The first release kept a wall's type as written, and 0 for unknown."""
    unknown_at_zero = {
        one.key for one in fields.FIELDS if isinstance(one.kind, fields.Quantity) and one.kind.zero_is_unknown
    }

    def upgrade(record: Record) -> Record:
        record = {key: value for key, value in record.items() if value != 0 or key not in unknown_at_zero}
        with suppress(KeyError, ValueError):
            written = record.pop("wall_type")
            if not words.is_unknown(written) and (kind := words.wall_type(written)):
                record["wall_type"] = kind
        return record

    return {
        layer: {system: [upgrade(record) for record in records] for system, records in by_system.items()}
        for layer, by_system in earlier.items()
    }


def _given(files: list[Path], faults: list[Finding]) -> list[Source]:
    """Each file once, under a label that no other has."""
    found: dict[Path, Source] = {}
    for file in files:
        if not file.exists():
            faults += refusal(str(file), "there is no such file or folder.").findings
        elif file.is_dir() and not sources.is_file_gdb(file):
            for path in formats.files_below(file):
                found.setdefault(path.resolve(), Source(path, path.relative_to(file).as_posix()))
        else:
            found.setdefault(file.resolve(), Source(file, file.name))
    labelled: dict[str, Source] = {}
    for source in _without_sidecars(list(found.values())):
        label = source.path.as_posix() if source.label in labelled else source.label
        labelled[label] = source._replace(label=label)
    return list(labelled.values())


def _without_sidecars(files: list[Source]) -> list[Source]:
    """A shapefile's .dbf and the like are read with their main file, and need no mention."""

    def family(source: Source) -> Path:
        return source.path.with_name(source.path.name.partition(".")[0])

    mains = {family(source) for source in files if source.suffix in (".shp", ".gml", *sources.GEOTIFFS)}
    return [
        source
        for source in files
        if source.suffix not in SIDECARS or family(source) not in mains or formats.is_table(source)
    ]


class _Reader:
    """Sorts the files by their kind, and gathers the rows of the database's layers."""

    def __init__(self, stack: ExitStack) -> None:
        self.download = Download()
        self.account = Account()
        self.findings: list[Finding] = []
        self.rows: list[Row] = []
        self.unused_rows: list[Row] = []
        self._stack = stack

    def read(self, source: Source, is_in_archive: bool = False) -> None:
        """Read one file. Its faults join `findings`."""
        try:
            self._read_file(source, is_in_archive)
        except StudyError as error:
            self.findings += error.findings
        except OSError as error:
            self.findings += refusal(source.label, f"it cannot be opened: {error.strerror}.").findings

    def _read_file(self, source: Source, is_in_archive: bool) -> None:
        limits.check_size(source.path, source.label)
        if source.suffix == ".zip" and is_in_archive:
            self.download.layers.append((source.label, "not used: a zip within a zip; unpack the outer one", None))
        elif source.suffix == ".zip":
            for member in _without_sidecars(self._stack.enter_context(formats.extracted(source))):
                self.read(member, is_in_archive=True)
        elif source.suffix in (*sources.GEOTIFFS, vrt.SUFFIX):
            self.download.terrain.append(source)
        elif source.suffix in sources.PLANS:
            self.download.plans.append(source)
        elif _is_of_gauge(source):
            self.download.gauges.append(source)
        elif not formats.is_table(source):
            self.download.layers.append((source.label, "not used: not a kind of file that is read", None))
        else:
            self._read_tables(source)

    def _read_tables(self, source: Source) -> None:
        names: list[str | None] = [*formats.layers(source)]
        for name in names or [None]:
            label = f"{source.label} {name}" if len(names) > 1 else source.label
            try:
                self._read_table(source._replace(sheet=name), label)
            except StudyError as error:
                self.findings += error.findings

    def _read_table(self, source: Source, label: str) -> None:
        chunks = _chunks(source, label)
        first = next(chunks)
        headings = {heading(name) for name in first.names}
        if OF_STRUCTURES in headings:
            self.download.structures.append(source._replace(label=label))
            self.download.layers.append((label, "NSI structures", None))
            self.findings += [finding for finding in first.findings if finding.message == replies.CUT_SHORT]
        elif OF_FLOOD_SECTIONS in headings:
            self.download.flood_sections.append(source._replace(label=label))
            self.findings += fema.shift_findings(first)
            self.findings += [finding for finding in first.findings if finding.message == replies.CUT_SHORT]
        else:
            self._read_layer(source, first, chunks)

    def _read_layer(self, source: Source, first: Raw, further: Iterator[Raw]) -> None:
        opening = Table(first, source)
        layer = opening.layer()
        rows = 0
        for table in chain([opening], (Table(raw, source) for raw in further)):
            rows += len(table.raw)
            if layer:
                (self.unused_rows if layer.why_unused else self.rows).extend(table.rows(layer))
            if layer and not layer.why_unused:
                self.findings += table.raw.findings + table.findings
            elif source.suffix not in (*sources.TEXT, *sources.WORKBOOKS):  # a note need not be a tidy table
                self.findings += table.raw.findings
        self.download.layers.append((first.file, _read_as(layer, rows), rows))
        reason = layer.why_unused if layer else f"its file is {NO_LAYER}"
        if reason and rows:
            self.account.left_out[first.file, reason] += rows


def _chunks(source: Source, label: str) -> Iterator[Raw]:
    if source.suffix == ".json" and not replies.has_features(replies.both_ends(source, None)):
        yield replies.read_records(source)
        return
    for raw in formats.read_raw(source, HEADINGS, source.sheet or ""):
        yield replace(raw, file=label)


def _is_of_gauge(source: Source) -> bool:
    if source.suffix not in (*GAUGE_TEXT, *JSON):
        return False
    try:
        head = read_lines(source, None, RECOGNITION_CHARACTERS)
    except StudyError:  # it is not text
        return False
    if source.suffix in JSON:  # a catalogue of ratings names its sites too
        return bool(OF_WATER_DATA.search(head)) and '"assets"' not in head
    is_of_peaks = peaks.RDB_HEADER.search(head) and "peak_dt" in head.lower()
    return bool(is_of_peaks or ratings.HEADER.search(head) or peaks.WATSTORE_PEAK.search(head))


def _read_as(layer: Layer | None, rows: int) -> str:
    if layer is None:
        return f"not used: {NO_LAYER}" if rows else "not used: it has no rows"
    return f"{layer.name}: not used, since {layer.why_unused}" if layer.why_unused else layer.name


def _for_an_import(finding: Finding) -> Finding:
    message = finding.message
    for for_a_study, for_an_import in ADVICE_FOR_AN_IMPORT.items():
        message = message.replace(for_a_study, for_an_import)
    return replace(finding, message=message)


def _notes(findings: list[Finding], layers: list[tuple[str, str, int | None]]) -> Iterator[str]:
    """Every page of a download but its last is cut short. Pages are files of one layer that differ only in a number."""
    cut_short = {finding.file for finding in findings if finding.message == replies.CUT_SHORT}
    series: dict[tuple[str, str], list[str]] = {}
    for file, read_as, _ in layers:
        series.setdefault((re.sub(r"\d+", "", file), read_as), []).append(file)
    paged = set()
    for files in series.values():
        pages = [file for file in files if file in cut_short]
        if pages and len(pages) == len(files) - 1:
            paged.update(pages)
            (last,) = set(files) - cut_short
            yield (
                f"The server cut {listed(pages)} short, and {last} is taken for the last page. "
                "Check that no page is missing."
            )
    for finding in findings:
        if finding.message != replies.CUT_SHORT or finding.file not in paged:
            yield str(finding)


def _withdrawn(given: list[Row], kept: list[Row], earlier: Records, no_levees: set[str]) -> set[tuple[str, str]]:
    """The layers of a system of which no row stands, and every layer of a system that is left out as a whole."""
    stored = {(layer, system) for layer, by_system in earlier.items() for system in by_system if system in no_levees}
    return ({(row.layer, row.system) for row in given} - {(row.layer, row.system) for row in kept}) | stored
