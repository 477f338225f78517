"""What the USGS says of a gauge: its name, its place, and the elevation of its zero."""

import json
import math
import re
from typing import Any, NamedTuple

from leveerisk.contracts.findings import refusal
from leveerisk.readers.files.text_files import RECOGNITION_CHARACTERS, read_lines
from leveerisk.readers.sources import Source, plain

NAMED_IN_PEAKS = re.compile(r"(?m)^\W*USGS +(\d{8,15}) +([^\t\r\n]+?)[\s\",;]*$")
NAMED_IN_WATSTORE = re.compile(r"(?m)^N ?(\d{8,15}) +(\S.*?)\s*$")
NAMED_IN_RATING = re.compile(r'NUMBER="+(\d{8,15}).*\n.*STATION NAME="+([^"]+)"')
NOT_SURVEYED = re.compile(r"(?i)interpolated|map|digital elevation|altimeter|unknown")
LEAST_ACCURACY_FEET = 1.0


class Site(NamedTuple):
    """None is what the files do not say."""

    name: str | None = None
    longitude: float | None = None
    latitude: float | None = None
    datum: float | None = None  # the elevation of its zero, in feet NAVD88
    why_no_datum: str = "no monitoring location gives its altitude"


def read_locations(source: Source) -> dict[str, Site] | None:
    """The sites of a reply on monitoring locations by their numbers, or None if the file is something else."""
    if "monitoring_location_number" not in read_lines(source, None, RECOGNITION_CHARACTERS):
        return None
    try:
        reply = json.loads(read_lines(source, None))
        features = reply.get("features", [reply])
        return {feature["properties"]["monitoring_location_number"]: _site(feature) for feature in features}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise refusal(source.label, f"it is not a whole Water Data response ({error}). Download it again.") from None


def _site(feature: dict[str, Any]) -> Site:
    said = feature["properties"]
    site = Site(said.get("monitoring_location_name"), *_place(feature))
    if said.get("altitude") is None:
        return site
    if plain(said.get("vertical_datum")) != "navd88":
        return site._replace(why_no_datum=f"its altitude is on {said.get('vertical_datum') or 'an unknown datum'}")
    is_rough = float(said.get("altitude_accuracy") or 0) > LEAST_ACCURACY_FEET
    if is_rough or NOT_SURVEYED.search(said.get("altitude_method_name") or ""):
        return site._replace(why_no_datum="its altitude was not surveyed")
    return site._replace(datum=float(said["altitude"]), why_no_datum="")


def _place(feature: dict[str, Any]) -> tuple[float, float] | tuple[None, None]:
    """Longitude and latitude, if both are numbers."""
    try:
        longitude, latitude = map(float, feature["geometry"]["coordinates"][:2])
    except (KeyError, TypeError, ValueError):
        return None, None
    return (longitude, latitude) if math.isfinite(longitude + latitude) else (None, None)


def names_in(source: Source) -> dict[str, str]:
    """The names that a text file of peaks or of a rating gives to its sites."""
    text = read_lines(source, None)
    patterns = NAMED_IN_PEAKS, NAMED_IN_WATSTORE, NAMED_IN_RATING
    return {number: name for pattern in patterns for number, name in pattern.findall(text)}
