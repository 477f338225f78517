"""A terrain's .vrt file, as the local GeoTIFF tiles that it lists.

It is parsed here and never given to GDAL, which would follow it to any server or run the code in it. Nothing heavy is
imported, since this runs before a study is known to have changed.
"""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from leveerisk.contracts.findings import Finding, StudyError, refusal

SUFFIX = ".vrt"
MOST_BYTES = 64 * 2**20  # about 100,000 tiles
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # how a TIFF and a BigTIFF begin
PLAIN_SOURCES = ("SimpleSource", "ComplexSource", "AveragedSource")
# What else a source may hold without changing its tile's values.
PLAIN_PARTS = ("SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect", "NODATA", "UseMaskBand")
NO_CHANGE = {"ScaleRatio": 1.0, "ScaleOffset": 0.0}
DRIVE = re.compile(r"[A-Za-z]:/(?!/)")
REMEDY = "Export the terrain as one GeoTIFF, or list its tiles under [tables] in study.toml, the best first."


class Rectangle(NamedTuple):
    """Some cells of a grid."""

    column: float
    row: float
    width: float
    height: float


class Tile(NamedTuple):
    """One GeoTIFF, and what the VRT says of it."""

    path: Path
    written: str  # its name in the VRT
    taken: Rectangle | None  # of its own cells
    placed: Rectangle | None  # among the VRT's cells
    no_data: float | None


class Mosaic(NamedTuple):
    """A VRT of one band."""

    path: Path
    label: str
    tiles: list[Tile]  # in order of priority, which is the reverse of the file's
    cells: Rectangle
    geotransform: tuple[float, ...] | None  # in GDAL's order
    crs: str | None
    no_data: float | None
    scale: float | None
    offset: float | None


def read_mosaic(path: Path, label: str) -> Mosaic:
    """Parse a VRT and find its tiles. Raise StudyError for all in it that is not a local GeoTIFF, taken as it is."""
    root = _parsed(path, label)
    band = _only_band(root, label)
    try:
        tiles = _tiles(band, path.parent, label)
        _check_other_files(root, band, label)
        cells = Rectangle(0, 0, float(root.get("rasterXSize", "inf")), float(root.get("rasterYSize", "inf")))
        no_data, scale, offset = (_number(band, tag) for tag in ("NoDataValue", "Scale", "Offset"))
        return Mosaic(path, label, tiles, cells, _geotransform(root), root.findtext("SRS"), no_data, scale, offset)
    except ValueError as error:
        raise refusal(label, f"a number in it cannot be read: {error}. {REMEDY}") from None


def is_tiff(path: Path) -> bool:
    """Whether the file begins as a TIFF does, whatever its name."""
    with path.open("rb") as file:
        return file.read(4) in TIFF_MARKS


def _parsed(path: Path, label: str) -> Element:
    if path.stat().st_size > MOST_BYTES:
        raise refusal(label, f"it is past the limit of {MOST_BYTES >> 20} MiB for a VRT. {REMEDY}")
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    if "<!DOCTYPE" in text:
        raise refusal(label, f"it has a DOCTYPE, which no VRT has. {REMEDY}")
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise refusal(label, f"it is not a readable VRT: {error}. {REMEDY}") from None


def _only_band(root: Element, label: str) -> Element:
    bands = root.findall("VRTRasterBand")
    if root.tag != "VRTDataset" or len(bands) != 1:
        raise refusal(label, f"a terrain is a VRTDataset of one band, and this has {len(bands)}. {REMEDY}")
    (band,) = bands
    for element in (root, band):
        kind = element.get("subClass", "VRTSourcedRasterBand")
        if kind != "VRTSourcedRasterBand":
            raise refusal(label, f"it is a {kind}, whose values are computed and not those of its tiles. {REMEDY}")
    return band


def _sources(band: Element) -> list[Element]:
    return [element for element in band if element.tag.endswith("Source")]


def _tiles(band: Element, folder: Path, label: str) -> list[Tile]:
    tiles: dict[Path, Tile] = {}
    faults = []
    for number, source in reversed(list(enumerate(_sources(band), 1))):
        try:
            tile = _tile(source, folder)
            twin = tiles.setdefault(tile.path, tile)
            if twin != tile:
                raise _Refused(f"'{tile.written}' leads to the same file as a later source, '{twin.written}'. {REMEDY}")
        except _Refused as refused:
            faults.append(Finding("error", "", str(refused), file=label, column=f"source {number}"))
    if faults:
        raise StudyError(faults[::-1])
    if not tiles:
        raise refusal(label, f"it lists no tile. {REMEDY}")
    return list(tiles.values())


class _Refused(Exception):
    """Why one source cannot be used."""


def _tile(source: Element, folder: Path) -> Tile:
    written = (source.findtext("SourceFilename") or "").strip()
    if source.tag not in PLAIN_SOURCES:
        raise _Refused(f"a {source.tag} does not take a tile's values as they are. {REMEDY}")
    for part in source:
        changes_nothing = part.tag in NO_CHANGE and _number(source, part.tag) == NO_CHANGE[part.tag]
        if part.tag not in PLAIN_PARTS and not changes_nothing:
            raise _Refused(f"with {part.tag} it does not take a tile's values as they are. {REMEDY}")
    if source.findtext("SourceBand", "1").strip() != "1":
        raise _Refused(f"only the first band of '{written}' can be read. {REMEDY}")
    if not _is_local(written):
        raise _Refused(f"'{written[:200]}' is not a local file. Copy the tile beside the VRT, and name it so there.")
    path = _find(written, folder)
    if not is_tiff(path):
        raise _Refused(f"'{written}' is not a GeoTIFF, and a VRT may list nothing else, not even a VRT. {REMEDY}")
    return Tile(path, written, _rectangle(source, "SrcRect"), _rectangle(source, "DstRect"), _number(source, "NODATA"))


def _is_local(written: str) -> bool:
    """A colon marks a URL or one of GDAL's connection strings, unless it follows a drive's letter."""
    name = written.replace("\\", "/")
    after_drive = name[2:] if DRIVE.match(name) else name
    return bool(name) and not name.lower().startswith(("/vsi", "//", "<")) and ":" not in after_drive


def _find(written: str, folder: Path) -> Path:
    """The file as it is written, or else the longest end of its path that exists in the VRT's folder, in any case."""
    name = written.replace("\\", "/")
    steps = [step for step in name.split("/") if step not in ("", ".")]
    try:
        if (folder / name).is_file():
            return folder / name
        for start in range(len(steps)):
            if found := _in_any_case(folder, steps[start:]):
                return found
    except OSError as error:
        raise _Refused(f"'{written[:200]}' cannot be opened: {error.strerror}. Correct its name or rights.") from None
    raise _Refused(f"there is no file '{written}'. Put the tile beside the VRT.")


def _in_any_case(folder: Path, steps: list[str]) -> Path | None:
    path = folder
    for step in steps:
        if (path / step).exists():
            path /= step
            continue
        alike = [entry for entry in path.iterdir() if entry.name.casefold() == step.casefold()] if path.is_dir() else []
        if len(alike) > 1:
            raise _Refused(f"several files differ from '{step}' only in case. Remove all but one.")
        if not alike:
            return None
        (path,) = alike
    return path if path.is_file() else None


def _check_other_files(root: Element, band: Element, label: str) -> None:
    """Overviews are never read. A mask is right without the VRT only if it is made of the tiles' own masks."""
    for name in root.iter("SourceFilename"):
        if not _is_local((name.text or "").strip()):
            raise refusal(label, f"'{(name.text or '')[:200]}' is not a local file. {REMEDY}")
    tiles = {source.findtext("SourceFilename") for source in _sources(band)}
    for mask in root.iterfind(".//MaskBand/VRTRasterBand"):
        masked = {source.findtext("SourceFilename") for source in _sources(mask)}
        of_masks = all(source.findtext("SourceBand", "").startswith("mask") for source in _sources(mask))
        if masked != tiles or not of_masks:
            raise refusal(label, f"its MaskBand is not made of the tiles' own masks. {REMEDY}")


def _number(element: Element, tag: str) -> float | None:
    text = element.findtext(tag)
    return None if text is None else float(text)


def _rectangle(source: Element, tag: str) -> Rectangle | None:
    element = source.find(tag)
    if element is None:
        return None
    return Rectangle(*(float(element.get(name, "")) for name in ("xOff", "yOff", "xSize", "ySize")))


def _geotransform(root: Element) -> tuple[float, ...] | None:
    text = root.findtext("GeoTransform")
    if text is None:
        return None
    numbers = tuple(map(float, text.split(",")))
    if len(numbers) != 6:
        raise ValueError("GeoTransform needs six")
    return numbers
