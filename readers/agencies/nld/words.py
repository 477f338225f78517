"""The National Levee Database's codes and phrases as our values.

Each function takes a cell's text. It returns None if the cell says that the value is unknown, and raises ValueError
if the cell is unclear. A coded field arrives as its number in some downloads and as its decoded words in others.
"""

import re

from leveerisk.readers.files.cells import NO, YES
from leveerisk.readers.sources import plain

UNKNOWN = ("unknown", "unk", "undefined", "undetermined", "notavailable", "notapplicable", "nodata", "tbd", "na")
NO_DATA = (-999, -8888, -9999, -99999)  # numbers that stand for an empty cell


def _numbered(*words: str) -> dict[int, str]:
    return dict(enumerate(words, 1))


# The dictionary's domains, under their own names.
STATUS = _numbered("decommissioned", "de-authorized", "abandoned", "removed", "current", "prior survey")
WALLTYPE = _numbered("i-wall", "t-wall", "l-wall", "other")
BANKSIDE = _numbered("non riverine", "left descending", "right descending")
ALIGN_TYPE = _numbered(
    *("road", "high ground", "bridge", "railroad", "levee", "floodwall", "crossing", "closure", "gravity drain"),
    *("well", "pump station", "toe drain"),
)
STRMAT = _numbered(
    *("aluminum", "brick", "concrete", "cinderblock", "earthen", "logs", "sheet metal", "wood", "clay", "sand"),
    *("gravel", "random fill", "zoned", "silt"),
)
CLOTYP = _numbered(
    *("swing single", "swing double", "miter hinge", "miter pintel", "roll 2 wheel", "roll 1 wheel", "roll l frame"),
    *("trolley", "stoplog", "sandbag", "movable truss", "movable post", "bulkhead", "removable panel", "other"),
    *("spillway", "sector gate", "vertical lift", "soil pile", "tainter gates"),
)
D_SYSTEM_TYPE = _numbered(
    *("canal-related system", "channel", "dam-related system", "levee system", "under review", "fema only"),
    *("in-ground canal", "elevated canal", "coastal frm system"),
)
SYSTEMSUBTYPE = _numbered(
    *("not a levee", "inaccurate levee position", "other levee like structures", "new levee construction"),
    "newly entered levees",
)
# The JSON API's lsacRatingId.
LSAC = _numbered(
    *("very high", "high", "moderate", "low", "very low", "no verdict", "in progress", "not screened"),
    "not applicable",
)

# Our hydraulic fill stands for all fills that erode easily. "Earthen", "zoned" and "impervious" say too little.
MATERIALS = {"clay": "clay", "sand": "hydraulic_fill", "silt": "hydraulic_fill", "hydraulic fill": "hydraulic_fill"}
OTHER_STATUS_WORDS = {"superseded": "prior survey", "active": "current"}
# How each of FEMA's ratings begins, in plain form. The last two leave the rating open.
ACCREDITATIONS = {
    "accredited": "accredited",
    "provisional": "provisional",
    "pal": "provisional",
    "a99": "a99",
    "nonaccredited": "non_accredited",
    "notaccredited": "non_accredited",
    "seefirm": None,
    "noregulatory": None,
}

FLOOD = re.compile(
    r"(?i)(?P<one_in>1\s*(?:/|:|in)\s*)?(?P<number>\d*\.?\d+(?:e-?\d+)?)\s*-?\s*(?P<mark>%|percent|yr|year)?[a-z ]*"
)
THOUSANDS_COMMA = re.compile(r"^(\D*(?:1\D+)?[1-9]\d{0,2}),(\d{3})(?![\d%])")
LEAST_POSSIBLE_PERCENT = 0.1  # where a field may be in percent, 0.2 is either the 5-year or the 500-year flood
LEAST_DESIGN_YEARS = 10  # a smaller number may be a percentage
CREST_RANGE = re.compile(r"(?i)crest el[^;]*?estimated as (-?\d+\.?\d*)(?:\s*-\s*(-?\d+\.?\d*))?\s*ft\.? NAVD\s?88")


def is_unknown(text: str) -> bool:
    """Whether the cell only says that the value is not known."""
    return plain(text) in UNKNOWN or re.sub(r"\.0*$", "", text) in map(str, NO_DATA)


def decoded(text: str, domain: dict[int, str]) -> str | None:
    """The domain's words for a code or for any spelling of them. Words outside the domain are kept, in lower case."""
    if code := re.fullmatch(r"(\d+)([.,]0*)?", text):
        if int(code[1]) not in (0, *domain):
            raise ValueError(text)
        return domain.get(int(code[1]))
    return next((words for words in domain.values() if plain(words) == plain(text)), text.lower())


def status(text: str) -> str | None:
    """One of STATUS."""
    words = decoded(OTHER_STATUS_WORDS.get(plain(text), text), STATUS)
    if words not in (None, *STATUS.values()):
        raise ValueError(text)
    return words


def wall_type(text: str) -> str | None:
    """`i_wall` if any of the wall is one, since that is the weaker kind, and otherwise `other`."""
    words = decoded(text, WALLTYPE)
    if words is None:
        return None
    return "i_wall" if re.search(r"\bi\b", words.replace("_", " ")) else "other"


def material(text: str) -> str | None:
    """`clay` or `hydraulic_fill`, where the database plainly says so."""
    return MATERIALS.get((decoded(text, STRMAT) or "").replace("_", " "))


def accreditation(text: str) -> str | None:
    """FEMA's rating, as `systems.fema_accreditation` has it."""
    for beginning, rating in ACCREDITATIONS.items():
        if plain(text).startswith(beginning):
            return rating
    raise ValueError(text)


def lsac(text: str) -> str | None:
    """USACE's class, as `systems.lsac` has it."""
    words = decoded(re.sub(r"(?i)^lsac\W*|^\d\W+(?=[a-z])", "", text), LSAC)
    if words is None or words == "not applicable":
        return None
    if words not in LSAC.values():
        raise ValueError(text)
    return "not_screened" if words == "in progress" else words.replace(" ", "_")


def yes_or_no(text: str) -> bool:
    """From the dictionary's BOOLEAN, or its words."""
    if text.lower() not in (*YES, *NO):
        raise ValueError(text)
    return text.lower() in YES


def usgs_gauge(text: str) -> str | None:
    """The first USGS site number, with the leading zero that a spreadsheet drops. Other gauges' codes give None."""
    number = re.search(r"(?<![\d.])\d{7,15}(?!\d)", text)
    return number[0].zfill(8) if number else None


def overtopping_aep(text: str | None, in_percent: bool = False) -> float | None:
    """From `.005`, `1% ACE`, `1/200` or `100-year`. 0 means unknown; so does a bare number that may be a percentage."""
    found = FLOOD.fullmatch(THOUSANDS_COMMA.sub(r"\1\2", (text or "").strip()).replace(",", "."))
    if not found or not (number := float(found["number"])):
        return None
    mark = (found["mark"] or "").lower()
    if mark in ("%", "percent"):
        aep = number / 100
    elif mark or found["one_in"]:
        aep = 1 / number
    elif in_percent and number >= LEAST_POSSIBLE_PERCENT:
        return None
    else:
        aep = number
    return aep if aep < 1 else None


def flood_aep(text: str, in_percent: bool = False) -> float | None:
    """The same as `overtopping_aep`, but it raises ValueError for what is neither a flood nor 0."""
    aep = overtopping_aep(text, in_percent)
    if aep is None and text.strip("0.,% "):
        raise ValueError(text)
    return aep


def design_aep(text: str) -> float | None:
    """DESIGN_FREQUENCY is a return period in some districts, as in `100`, and an AEP in others, as in `.01`."""
    if re.fullmatch(r"\d+(\.\d*)?", text) and float(text) >= LEAST_DESIGN_YEARS:
        return 1 / float(text)
    return flood_aep(text, in_percent=True)


def crest_range(text: str) -> list[float] | None:
    """The lowest and highest crest in feet, from a remark such as `Crest el. ... estimated as 96-98ft NAVD88`."""
    found = CREST_RANGE.search(text)
    return sorted([float(found[1]), float(found[2] or found[1])]) if found else None
