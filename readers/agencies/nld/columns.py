"""Where a file holds a field, under a whole name or a cut one, and the values of its cells."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.columns import ident, real
from leveerisk.contracts.findings import Finding, listed
from leveerisk.readers.agencies.nld import words
from leveerisk.readers.agencies.nld.fields import AEP, ID, TEXT, Field, Quantity
from leveerisk.readers.files import cells, limits
from leveerisk.readers.files.raw import Raw, heading
from leveerisk.readers.sources import plain

CUT_LENGTHS = (10, 8)  # a shapefile keeps ten letters of a name, and the database's own exporter eight
NUMBERED_CUT = re.compile(r"(.{8})_\d")  # how GDAL tells apart two names that it cuts the same
BRACKETED_UNIT = re.compile(r"[(\[]([^(\[]*)[)\]]$")


@cache
def _cuts(name: str) -> frozenset[str]:
    """In lower case, what a name may be cut to, with its underscores or without."""
    spellings = (name.lower(), plain(name))
    return frozenset(spelling[:length] for spelling in spellings for length in CUT_LENGTHS if len(spelling) > length)


class Columns:
    """The columns of one chunk of a file. What is wrong or unclear in those that are read gathers in `findings`."""

    def __init__(self, raw: Raw, all_names: Collection[str]) -> None:
        self.raw = raw
        self.findings: list[Finding] = []
        self._all_names = all_names  # of the database's fields, read or not
        self._headings = [heading(name) for name in raw.names]

    def has(self, *fields: Field) -> bool:
        """Whether the file has a column for any of these."""
        return any(self.positions(field) for field in fields)

    def positions(self, field: Field) -> list[int]:
        """The field's columns: those under its whole names in their order, and then those under a cut name."""
        whole = [index for name in field.names for index, given in enumerate(self._headings) if given == plain(name)]
        cut = [index for index in self._cut_positions(field) if self._is_certain(index, field)]
        return list(dict.fromkeys(whole + cut))

    def all_match(self, index: int, pattern: str) -> bool:
        """Whether the column holds any values, and only such as match the pattern."""
        given = cells.identifiers(self._array(index, False), ident("id", "", False)).values
        texts = pc.unique(given).drop_null().to_pylist()
        return bool(texts) and all(re.fullmatch(pattern, text) for text in texts)

    def decimal_mark(self, fields: Collection[Field]) -> str | None:
        """The mark that these fields' numbers show. Semicolons and tabs leave it open, and otherwise it is a point."""
        numeric = [field for field in fields if isinstance(field.kind, Quantity) or field is AEP]
        arrays = [self._array(index, True) for field in numeric for index in self.positions(field)]
        return cells.decimal_mark(arrays, self.raw.separator) or (None if self.raw.separator in (";", "\t") else ".")

    def read(self, field: Field, mark: str | None) -> list[list[Any]]:
        """The values in each of the field's columns, with None for the unknown."""
        positions = self.positions(field)
        for index in self._cut_positions(field):
            if not positions and not field.looks_like and self.all_match(index, "(?s).*"):
                self._say("warning", index, f"this cut name may be {field.names[0]} or another field, and is not read.")
        return [self._values(index, field, mark) for index in positions]

    def _cut_positions(self, field: Field) -> list[int]:
        cuts = {cut for name in field.names for cut in _cuts(name)}
        return [index for index in range(len(self._headings)) if self._cut_name(index, field) in cuts]

    def _cut_name(self, index: int, field: Field) -> str:
        name = self.raw.names[index].strip().lower()
        numbered = NUMBERED_CUT.fullmatch(name)
        return numbered[1] if numbered and field.looks_like else name

    def _is_certain(self, index: int, field: Field) -> bool:
        """FLOODWALL_ID and FLOODWALL_TYPE are both cut to FLOODWALL_, so there only the values can tell."""
        cut = self._cut_name(index, field)
        is_numbered = cut != self.raw.names[index].strip().lower()
        is_shared = any(
            cut in _cuts(name) or cut == name.lower() for name in self._all_names if name not in field.names
        )
        if is_shared or is_numbered:
            return bool(field.looks_like) and self.all_match(index, field.looks_like)
        return True

    def _array(self, index: int, numeric: bool) -> pa.Array:
        return cells.as_array(self.raw.columns[index], numeric)

    def _values(self, index: int, field: Field, mark: str | None) -> list[Any]:
        if isinstance(field.kind, Quantity):
            return self._numbers(index, field.kind, mark)
        if field.kind == ID:
            values, faults = cells.identifiers(self._array(index, False), ident(field.key, "", False))
            self._refuse(index, faults)
            return [None if text in (None, "0") or words.is_unknown(text) else text for text in values.to_pylist()]
        texts = self._known(self._array(index, False).cast(pa.string())).to_pylist()
        if field.kind == TEXT:
            return texts
        if field.key.endswith("aep") and self._unit(index) in ("%", "percent"):
            texts = [text + "%" if text and text[-1].isdigit() else text for text in texts]
        return self._converted(index, field, texts)

    def _converted(self, index: int, field: Field, texts: list[str | None]) -> list[Any]:
        assert callable(field.kind)
        values: dict[str | None, Any] = {}
        unclear = []
        for text in sorted({text for text in texts if text}):
            try:
                values[text] = field.kind(unicodedata.normalize("NFKC", text))
            except ValueError:
                unclear.append(f"'{text}'")
        if unclear:
            remedy = " Put those systems' overtopping_aep into systems.csv." if field.key == "aep" else ""
            self._say("warning", index, f"the values {listed(unclear)} are unclear and count as unknown.{remedy}")
        return [values.get(text) for text in texts]

    def _numbers(self, index: int, quantity: Quantity, mark: str | None) -> list[float | None]:
        unit = self._unit(index)
        if unit and unit not in quantity.units:
            self._say("error", index, f"its unit '{unit}' is not known here. Give it in {next(iter(quantity.units))}.")
        array = self._array(index, True)
        values, faults = cells.numbers(
            self._known(array) if array.type == pa.string() else array, real("n", "", ""), mark
        )
        self._refuse(index, faults)
        unknown = (None, *quantity.no_data, 0) if quantity.zero_is_unknown else (None, *quantity.no_data)
        numbers = [None if value in unknown else value * quantity.units.get(unit, 1) for value in values.to_pylist()]
        impossible = [
            row for row, value in enumerate(numbers) if value and not quantity.least <= value <= quantity.most
        ]
        if impossible:
            cited = listed(f"{numbers[row]:g} in row {self.raw.rows[row]}" for row in impossible)
            self._say("warning", index, f"{cited} cannot be right, and each counts as unknown.")
        for row in impossible:
            numbers[row] = None
        return numbers

    def _unit(self, index: int) -> str:
        found = BRACKETED_UNIT.search(self.raw.names[index].strip())
        return found[1].strip().lower() if found else ""

    @staticmethod
    def _known(texts: pa.Array) -> pa.Array:
        unknown = [text for text in pc.unique(texts).drop_null().to_pylist() if words.is_unknown(text)]
        return cells.without(texts, [*cells.EMPTY, *unknown])

    def _refuse(self, index: int, faults: list[cells.Fault]) -> None:
        by_row = sorted((int(self.raw.rows[cell]), message) for indices, message in faults for cell in indices)
        for row, message in by_row[: limits.FAULTS_SHOWN]:
            self._say("error", index, message, row)

    def _say(self, severity: str, index: int, message: str, row: int | None = None) -> None:
        self.findings.append(Finding(severity, "", message, file=self.raw.file, row=row, column=self.raw.names[index]))
