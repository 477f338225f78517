"""How a table and its columns are declared. Schemas, SQL comments, templates and docs follow from these."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

Kind = Literal["id", "text", "choice", "real", "integer", "flag", "reals", "geometry"]
Owner = Literal["system_id", "hazard_id", "flood_group", ""]

TEXT_KINDS = ("id", "text", "choice")
SQL_TYPES = {"real": "DOUBLE", "integer": "BIGINT", "flag": "BOOLEAN", "reals": "DOUBLE[]", "geometry": "BLOB"}


@dataclass(frozen=True)
class Column:
    """One column. `required` means that the column and each of its cells must be given, unless `blank` is set."""

    name: str
    kind: Kind
    doc: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    above: float | None = None
    choices: tuple[str, ...] = ()
    required: bool = False
    blank: bool = False
    label: bool = False  # no system's own risk depends on it, so it is left out of fingerprints
    aliases: tuple[str, ...] = ()
    words: tuple[tuple[str, float], ...] = ()  # words that may stand for a number
    polygons: bool = False  # for a geometry: whether it must be an area
    lines: bool = False  # for a geometry: whether only lines are kept

    @property
    def nullable(self) -> bool:
        return self.blank or not self.required

    @property
    def sql_type(self) -> str:
        return SQL_TYPES.get(self.kind, "VARCHAR")

    @property
    def rule(self) -> str:
        """The allowed values in words, or '' where any will do."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.low is not None and self.high is not None:
            return f"between {self.low:g} and {self.high:g}"
        limits = (("above", self.above), ("at least", self.low), ("at most", self.high))
        return " and ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)

    def but(self, **changes: Any) -> "Column":
        """A copy of the column with these fields changed."""
        return replace(self, **changes)


@dataclass(frozen=True)
class Link:
    """`columns` name a row of `table`, in its columns `targets` (by default of the same names)."""

    table: str
    columns: tuple[str, ...]
    targets: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """One table. Rows are unique by `key`, and stored sorted by `key` and then by the other columns."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    links: tuple[Link, ...] = ()
    owner: Owner = "system_id"  # whose fingerprint a row belongs to; '' for the whole study

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def names(self) -> list[str]:
        return list(self.by_name)


def ident(name: str, doc: str, required: bool = True, **more: Any) -> Column:
    """An id, which is text and by default required."""
    return Column(name, "id", doc, required=required, **more)


def text(name: str, doc: str, **more: Any) -> Column:
    """Free text."""
    return Column(name, "text", doc, **more)


def choice(name: str, choices: tuple[str, ...], doc: str, **more: Any) -> Column:
    """One of a few fixed words."""
    return Column(name, "choice", doc, choices=choices, **more)


def real(name: str, unit: str, doc: str, **more: Any) -> Column:
    """A finite number."""
    return Column(name, "real", doc, unit=unit, **more)


def amount(name: str, unit: str, doc: str, **more: Any) -> Column:
    """A number that cannot be negative."""
    return real(name, unit, doc, low=0, **more)


def positive(name: str, unit: str, doc: str, **more: Any) -> Column:
    """A number above zero."""
    return real(name, unit, doc, above=0, **more)


def level(name: str, doc: str, **more: Any) -> Column:
    """A height above the study's datum."""
    return real(name, "level", doc, **more)


def probability(name: str, doc: str, **more: Any) -> Column:
    """A chance, from 0 to 1."""
    return real(name, "probability", doc, low=0, high=1, **more)


def share(name: str, doc: str, **more: Any) -> Column:
    """A part of a whole, from 0 to 1."""
    return real(name, "share", doc, low=0, high=1, **more)


def integer(name: str, doc: str, low: float | None = 0, **more: Any) -> Column:
    """A whole number, by default not negative."""
    return Column(name, "integer", doc, low=low, **more)


def flag(name: str, doc: str, **more: Any) -> Column:
    """Yes or no."""
    return Column(name, "flag", doc, **more)


def reals(name: str, unit: str, doc: str, **more: Any) -> Column:
    """A list of numbers in each cell."""
    return Column(name, "reals", doc, unit=unit, **more)


SYSTEM = ident("system_id", "The id of the levee system.")
HAZARD = ident(
    "hazard_id", "The id of the hazard, which is a source of floods such as a gauge, a river reach or a coast."
)
REACH = ident("reach_id", "The id of the reach, which is one length of levee or floodwall.")
MODE = ident("mode_id", "The id of the failure mode.")
SUBBASIN = ident("subbasin_id", "The id of the subbasin, which is a part of the leveed area that fills as one pool.")
STORM = ident("storm_id", "The id of the storm.")
RECORD = ident("record_id", "The id of the record of observed failures in `failure_records`.")
AEP = real(
    "aep",
    "probability",
    "Annual exceedance probability: the chance that a year brings a higher flood than this one.",
    above=0,
    high=1,
    required=True,
)
STAGE = level("stage", "The water level outside the levee.", required=True)
ELEVATION = level("elevation", "The water level inside the leveed area.", required=True)
LIFE_LOSS = amount("life_loss", "lives", "The lives that the flood costs.")
DAMAGE = amount("damage", "money", "The direct damage that the flood causes.")

TO_SYSTEM = Link("systems", ("system_id",))
TO_REACH = Link("reaches", ("system_id", "reach_id"))
TO_MODE = Link("failure_modes", ("system_id", "mode_id"))
TO_SUBBASIN = Link("subbasins", ("system_id", "subbasin_id"))
TO_STORM = Link("storms", ("storm_id",))
TO_RECORD = Link("failure_records", ("record_id",))

CATEGORIES = ("external_erosion", "internal_erosion", "overtopping", "instability", "malfunction")
CATEGORY = choice(
    "category",
    CATEGORIES,
    "The kind of failure. Results count every category except `overtopping` as a failure prior to overtopping.",
)
