"""The agencies' own text formats: USGS annual peaks (RDB, WATSTORE, Water Data) and HEC-FDA occupancy types."""

import json
import re

import numpy as np
import pyarrow as pa

from leveerisk.contracts.findings import Finding, refusal
from leveerisk.readers.files.raw import Raw
from leveerisk.readers.files.text_files import read_text
from leveerisk.readers.sources import PARQUET, WORKBOOKS, Source

# The Water Data API's qualifiers, by a word that each contains, as the codes of the older formats.
QUALIFIERS = (
    ("DAMFAIL", "3"),
    ("LESSTHAN", "4"),
    ("UNKNOWNREGULATION", "5"),
    ("REGULAT", "6"),
    ("HISTORIC", "7"),
    ("GREATERTHAN", "8"),
    ("URBAN", "C"),
    ("OPPORTUN", "O"),
    ("ESTIMAT", "2"),
)
STAGE_QUALIFIERS = (("DIFFERENT", "3"), ("DATUM", "6"))
PEAK_COLUMNS = ["hazard_id", "water_year", "flow (cfs)", "stage (ft)", "codes", "stage_codes"]
FDA_EMPTY = "-901"


def recognise(source: Source, table: str, encoding: str | None) -> Raw | None:
    """The file as rows of `table`, if it is in an agency's format for it."""
    if table not in ("peaks", "damage_curves") or source.path.suffix.lower() in (*WORKBOOKS, *PARQUET, ".zip", ".gpkg"):
        return None
    head = _lines(read_text(source, encoding, 2**17))
    if table == "damage_curves":
        reader = _occupancy_types if re.search(r"(?im)^Occ_Name\t", head) else None
    elif re.search(r"(?m)^agency_cd\t", head):
        reader = _rdb
    elif re.search(r"(?m)^3[ \d]{15}\d{4}", head):
        reader = _watstore
    else:
        reader = _water_data if head.lstrip().startswith("{") and "monitoring_location_id" in head else None
    return reader(source.label, _lines(read_text(source, encoding))) if reader else None


def _lines(text: str) -> str:
    return re.sub(r"\r\n?", "\n", text)


def _raw(file: str, names: list[str], rows: list[tuple], findings: list[Finding] | None = None) -> Raw:
    """From rows that begin with their line's number."""
    lines, *columns = zip(*rows) if rows else [()] * (len(names) + 1)
    return Raw(
        file,
        names,
        [pa.array(column, pa.string()) for column in columns],
        np.array(lines, np.int64),
        findings=findings or [],
    )


def _water_year(year: str, month: str) -> str:
    """October to December belong to the next water year. What is no year is left for the cell's own check."""
    return str(int(year) + (month.strip() in ("10", "11", "12"))) if year.strip().isdigit() else year


def _rdb(file: str, text: str) -> Raw:
    names: list[str] = []
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if cells[0] == "agency_cd":
            names = cells
            if not {"site_no", "peak_dt"} <= set(names):
                raise refusal(file, "it is a USGS file, but not of annual peaks: site_no or peak_dt is missing.")
        elif names and line.strip() and not line.startswith("#") and not re.fullmatch(r"\d+[sdn]", cells[0]):
            row = dict.fromkeys(names, "") | dict(zip(names, cells))
            date = re.fullmatch(r"(\d{4})(?:-(\d\d))?(?:-\d\d)?", row["peak_dt"])
            rows.append(
                (
                    number,
                    row["site_no"],
                    _water_year(date[1], date[2] or "") if date else row["peak_dt"],
                    *(row.get(name, "") for name in ("peak_va", "gage_ht", "peak_cd", "gage_ht_cd")),
                )
            )
    return _raw(file, PEAK_COLUMNS, rows)


def _watstore(file: str, text: str) -> Raw:
    return _raw(
        file,
        PEAK_COLUMNS,
        [
            (
                number,
                line[1:16],
                _water_year(line[16:20], line[20:22]),
                line[24:31],
                line[43:51],
                ",".join(line[31:43].replace(" ", "")),
                ",".join(line[51:55].replace(" ", "")),
            )
            for number, line in enumerate(text.splitlines(), 1)
            if line.startswith("3")
        ],
    )


def _codes(qualifiers: object, known: tuple[tuple[str, str], ...]) -> str:
    words = qualifiers if isinstance(qualifiers, list) else str(qualifiers or "").split(",")
    plain = [re.sub("[^A-Z]", "", str(word).upper()) for word in words]
    return ",".join(filter(None, (next((code for part, code in known if part in word), "") for word in plain)))


def _water_data(file: str, text: str) -> Raw:
    try:
        features = [feature["properties"] for feature in json.loads(text)["features"]]
    except (ValueError, KeyError, TypeError) as error:
        raise refusal(file, f"it is not a whole Water Data response ({error}). Download it again.") from None
    rows: dict[tuple, list] = {}
    for number, peak in enumerate(features, 1):
        site, year = str(peak.get("monitoring_location_id")).removeprefix("USGS-"), str(peak.get("water_year"))
        place = {"00060": 0, "00065": 1}.get(str(peak.get("parameter_code")).zfill(5))
        if place is not None:
            row = rows.setdefault((site, year), [number, site, year, "", "", "", ""])
            if row[3 + place]:  # a second peak in one year: kept, so that it is reported as repeated
                row = rows.setdefault((site, year, number), [number, site, year, "", "", "", ""])
            row[3 + place] = "" if peak.get("value") is None else str(peak["value"])
            row[5 + place] = _codes(peak.get("qualifier"), STAGE_QUALIFIERS if place else QUALIFIERS)
    return _raw(file, PEAK_COLUMNS, [tuple(row) for row in rows.values()])


def _occupancy_types(file: str, text: str) -> Raw:
    """The mean curves. An automobile's structure curve becomes the vehicle curve of every occupancy."""
    rows, findings = [], []
    depths: list[str] = []
    lines = [(n, [cell.strip() for cell in line.split("\t")]) for n, line in enumerate(text.splitlines(), 1)]
    first = next(n for n, cells in lines if cells[0].lower() == "occ_name")
    for number, cells in lines[first:]:
        if cells[0].lower().endswith("_name"):
            break
        code, values = "".join(cells[3:4]).upper(), "\t".join(cells[4:]).rstrip("\t").split("\t")
        if code == "STAGE":
            depths = values
        elif code in ("S", "C") and len(values) != len(depths):
            findings.append(
                Finding(
                    "error",
                    "damage_curves",
                    f"has {len(values)} percentages for {len(depths)} stages.",
                    file=file,
                    row=number,
                )
            )
        elif code in ("S", "C"):
            vehicle = re.match(r"(?i)auto|veh|car", cells[0])
            occtype, part = ("*", "vehicles") if vehicle else (cells[0], "structure" if code == "S" else "contents")
            rows += [
                (number, occtype, part, depth, value)
                for depth, value in zip(depths, values)
                if FDA_EMPTY not in (depth, value) and not (vehicle and code == "C")
            ]
    findings.append(
        Finding(
            "note",
            "damage_curves",
            "is a HEC-FDA file: its mean curves are read. Its contents "
            "curves apply to val_cont, so one that is a share of structure value, as EGM curves are, "
            "understates the loss unless val_cont equals val_struct.",
            file=file,
        )
    )
    return _raw(file, ["occtype", "part", "depth (ft)", "damage_ratio (%)"], rows, findings)
