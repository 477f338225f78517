"""What a GeoTIFF says that its values are: their unit, and its bands. The study must not read it otherwise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from leveerisk.contracts.findings import Finding, refusal
from leveerisk.contracts.settings import STUDY_FILE, Settings
from leveerisk.readers.files.rasters import _opened
from leveerisk.readers.sources import Source

UNIT_WORDS = {"us": "feet", "si": "metres"}
COLOURS = ("red", "green", "blue", "palette")


class Labels(NamedTuple):
    """What one file says of itself."""

    file: str
    units: str | None  # 'us' or 'si', if it states one
    bands: list[str | None]  # the description of each, without an alpha band
    is_picture: bool


def labels_of(source: Source, crs: str | None, holds_levels: bool = True) -> Labels:
    """The unit is that of its band, or for a grid of levels that of the heights in its coordinate system."""
    import pyproj

    with _opened(source.path, source.label, crs) as (grid, _):
        unit_names = [grid.units[0] or ""]
        if holds_levels:
            axes = pyproj.CRS(crs or grid.crs.to_wkt()).axis_info
            unit_names += [axis.unit_name for axis in axes if axis.direction == "up"]
        kinds = [kind.name for kind in grid.colorinterp]
        bands = [description for description, kind in zip(grid.descriptions, kinds) if kind != "alpha"]
        is_picture = kinds[0] in COLOURS and grid.dtypes[0] == "uint8" and len(bands) > 1
    units = next(filter(None, map(_system_of, unit_names)), None)
    return Labels(source.label, units, bands, is_picture)


def _system_of(unit: str) -> str | None:
    """A speed, such as m/s, counts by its length."""
    length = unit.lower().partition("/")[0].strip()
    if length in ("m", "metre", "meter", "metres", "meters"):
        return "si"
    if "foot" in length or "feet" in length or length in ("ft", "us-ft", "ftus"):
        return "us"
    return None


def check(files: Sequence[Labels], table: str, settings: Settings, system: str | None = None) -> list[Finding]:
    """Return warnings on the files of one table, or raise StudyError if they cannot be read as the study says."""
    for labels in files:
        if labels.is_picture:
            raise refusal(labels.file, "it is a colour picture, and not a grid of numbers. Export the values.")
    return [*_findings_on_units(files, table, settings, system), *_findings_on_bands(files, table, system)]


def _findings_on_units(files: Sequence[Labels], table: str, settings: Settings, system: str | None) -> list[Finding]:
    """A file's label can outlive a conversion of its values, so the user's word counts for more."""
    first_in = {labels.units: labels.file for labels in reversed(files) if labels.units}
    if len(first_in) > 1:
        remedy = "Convert one, or correct its unit as `gdal_edit -units` does."
        raise refusal(first_in["si"], f"it says that it is in metres, and {first_in['us']} in feet. {remedy}")
    given = settings.options(table).units
    read_as = given or settings.units
    if not first_in or read_as in first_in:
        return []
    ((stated, file),) = first_in.items()
    says = f"it says that it is in {UNIT_WORDS[stated]}"
    if given:
        message = f"{says}, but is read in {UNIT_WORDS[given]}, as `units` under [tables.{table}] asks."
        return [Finding("warning", table, message, system, file=file)]
    raise refusal(
        file,
        f'{says}, and the study is in {UNIT_WORDS[read_as]}. Give units = "{stated}" under [tables.{table}] in '
        f'{STUDY_FILE}, or "{read_as}" if the file is mistaken.',
    )


def _findings_on_bands(files: Sequence[Labels], table: str, system: str | None) -> Iterator[Finding]:
    for file, _, bands, _ in files:
        if len(bands) > 1:
            called = f", '{bands[0]}'," if bands[0] else ""
            message = (
                f"it has {len(bands)} bands, and only the first{called} is read. "
                "Export the right one alone, as `gdal_translate -b` does."
            )
            yield Finding("warning", table, message, system, file=file)
