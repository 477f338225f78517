"""A system's NLD records as study rows, with an assumption wherever the database is silent. Lengths are in feet."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.agencies.nld.fields import Record
from leveerisk.readers.derive import ROW_IDS, TOE_AEP
from leveerisk.readers.files import geometry
from leveerisk.readers.writing import Row

HEIGHT, FLOOD_HOURS, CLOSURE_WIDTH, P_WORKING = 12.0, 72.0, 20.0, 0.9
P_OPEN = 0.01  # the Levee Screening Tool's record of closures runs from 0.0001 to 0.035, rising with the load
GALLONS_A_MINUTE = 448.831  # in one cfs
SYSTEMS = "systems"
SUBBASIN = "leveed-area"
NEAR_DEGREES = 0.0005  # about 50 m: a route's point this near a reach lies on it


def rounded(value: Any) -> Any:
    return float(f"{value:.7g}") if isinstance(value, float) else value


def leveed_area(areas: list[Record]) -> Any:
    shapes = geometry.valid_areas(shapely.from_wkb([area.get("shape") for area in areas]))
    drawn = [shape for shape in shapes if shape is not None and shape.area > 0]
    return shapely.union_all(drawn) if drawn else None


@dataclass
class Screening:
    system: str
    records: dict[str, list[Record]]
    area: Any
    ground: tuple[float, float] | None  # levels below which a tenth and nine tenths of its structures stand
    tables: dict[str, list[Row]] = field(default_factory=dict)

    def layer(self, name: str) -> list[Record]:
        return self.records.get(name, [])

    def add(self, table: str, row: Row, **assumed: tuple[Any, str, str]) -> None:
        """Each assumed column comes with its value, what it affects and its reason."""
        row = {"system_id": self.system, **row, **{name: value for name, (value, _, _) in assumed.items()}}
        self.tables.setdefault(table, []).append({name: rounded(value) for name, value in row.items()})
        self.tables.setdefault("assumptions", []).extend(
            {
                "system_id": self.system,
                "table_name": table,
                "row_id": row[ROW_IDS[table]],
                "column_name": name,
                "value": rounded(value),
                "affects": affects,
                "reason": reason,
            }
            for name, (value, affects, reason) in assumed.items()
        )

    def _first(self, name: str) -> Any:
        layers = (SYSTEMS, *sorted(set(self.records) - {SYSTEMS}))
        return next((record[name] for layer in layers for record in self.layer(layer) if name in record), None)

    def _total(self, name: str) -> float | None:
        """The summary's, or the leveed areas'. A system with several areas repeats its total on each."""
        values = {r[name] for r in self.layer(SYSTEMS) if name in r} or {
            r[name] for r in self.layer("areas") if name in r
        }
        return float(sum(sorted(values))) if values else None

    def build(self) -> dict[str, list[Row]]:
        pieces = self._pieces()
        length = sum(filter(None, map(_length, self.layer(SYSTEMS)))) or sum(
            filter(None, (p["length"] for p in pieces))
        )
        length = length or 5280 * max((area.get("miles", 0) for area in self.layer("areas")), default=0)
        aep = max((r["aep"] for records in self.records.values() for r in records if "aep" in r), default=None)
        self.add(
            "systems",
            {
                "name": self._first("system_name"),
                "overtopping_aep": aep,
                "people": self._total("people"),
                "buildings": self._total("buildings"),
                "property_value": self._total("value"),
                "length": length or None,
            },
            toe_aep=(
                max(TOE_AEP, (1 + (aep or 0)) / 2 * ((aep or 0) >= TOE_AEP)),
                "hazard",
                "a typical AEP of water at the toe",
            ),
            flood_duration_hours=(FLOOD_HOURS, "hazard", "a typical river flood"),
        )
        if pieces or length or self.area is not None:
            self._levee(
                pieces or [{"reach_id": "levee", "reach_type": "levee", "length": length or None, "shape": None}],
                length,
            )
        return self.tables

    def _pieces(self) -> list[Row]:
        """One reach for each segment's embankments and one for its walls: the default fragility is a segment's."""
        groups: dict[tuple[str, str], list[Record]] = {}
        for layer, kind in (("embankments", "levee"), ("floodwalls", "floodwall")):
            for record in self.layer(layer):
                groups.setdefault((record.get("segment", ""), kind), []).append(record)
        return [
            {
                "reach_id": f"{segment}-{kind}".lstrip("-"),
                "reach_type": kind,
                "segment_id": segment or None,
                "length": sum(filter(None, map(_length, records))) or None,
                "height": max((r.get("height", 0) for r in records), default=0) or None,
                "wall_type": "i_wall"
                if any(r.get("wall_type", "").upper() in ("I_WALL", "I-WALL", "1", "1.0") for r in records)
                else None,
                "shape": shapely.geometrycollections(
                    [shapely.from_wkb(r["shape"]) for r in records if "shape" in r] or [None]
                ),
            }
            for (segment, kind), records in sorted(groups.items())
        ]

    def _surveyed_crests(self, pieces: list[Row]) -> list[float | None]:
        """The low points of the 3D lines along each reach, a twentieth of them taken for stray ones."""
        lines = shapely.from_wkb(
            [r.get("shape") for layer in ("routes", "embankments", "floodwalls") for r in self.layer(layer)]
        )
        points = shapely.get_coordinates(lines, include_z=True)
        points = points[np.abs(points[:, 2]) > 0.5]  # the database writes about 0 where the crest is unknown
        if not len(points):
            return [None] * len(pieces)
        crests: list[float | None] = []
        for piece in pieces:
            drawn = piece["shape"] is not None and not piece["shape"].is_empty
            shapely.prepare(piece["shape"])
            near = (
                points[shapely.dwithin(piece["shape"], shapely.points(points[:, :2]), NEAR_DEGREES)]
                if drawn
                else points
            )
            crests.append(float(np.quantile(near[:, 2], 0.05, method="lower")) if len(near) else None)
        return crests if any(crests) else [float(np.quantile(points[:, 2], 0.05, method="lower"))] * len(pieces)

    def _levee(self, pieces: list[Row], length: float) -> None:
        surveyed = self._surveyed_crests(pieces)
        known = [crest for crest in surveyed if crest is not None]
        height = max(piece.get("height") or HEIGHT for piece in pieces)
        lowest, reason = (
            (min(known), "the system's lowest surveyed crest")
            if known
            else (
                (self.ground[0] + height, "the levee's height above the ground of the lowest tenth of the structures")
                if self.ground
                else (height, "levels are counted from the toe, since the database gives none")
            )
        )
        for piece, crest in zip(pieces, surveyed):
            piece["crest"], piece["toe"] = crest or lowest, (crest or lowest) - (piece.get("height") or HEIGHT)
            row = {name: piece.get(name) for name in ("reach_id", "reach_type", "length", "wall_type", "segment_id")}
            assumed = {} if crest else {"crest_elevation": (lowest, "performance", reason)}
            if not piece.get("height"):
                assumed["toe_elevation"] = piece["toe"], "performance", f"a typical height of {HEIGHT:g} ft"
            if piece["crest"] > lowest:
                assumed["stage_offset"] = piece["crest"] - lowest, "hazard", "flood levels run parallel to the crest"
            self.add(
                "reaches",
                row | {"subbasin_id": SUBBASIN, "crest_elevation": piece["crest"], "toe_elevation": piece["toe"]},
                **assumed,
            )
        self._subbasin(lowest - height, max(piece["crest"] for piece in pieces), height, length)
        for n, closure in enumerate(self.layer("closures"), 1):
            self._closure(closure, n, pieces, bool(known or self.ground))
        for n, pump in enumerate(self.layer("pumps"), 1):
            self.add(
                "pumps",
                {
                    "pump_id": pump.get("id", f"pump-{n}"),
                    "subbasin_id": SUBBASIN,
                    "capacity": pump.get("capacity", 0) / GALLONS_A_MINUTE or None,
                },
                p_working=(P_WORKING, "performance", "a typical reliability"),
            )

    def _subbasin(self, toe: float, crest: float, height: float, length: float) -> None:
        assumed = (
            {}
            if self.ground
            else {
                "ground_low": (toe, "consequences", "the land rises evenly from the toe to the crest"),
                "ground_high": (crest, "consequences", "the land rises evenly from the toe to the crest"),
            }
        )
        if self.area is None and length:
            assumed["area"] = length**2 / (2 * np.pi), "consequences", "the levee is a half circle against high ground"
        # Along a falling river, a pool at the upstream peak would stand far above the downstream crest.
        self.add(
            "subbasins",
            {
                "subbasin_id": SUBBASIN,
                "breach": "volume_limited" if crest - toe > 1.5 * height else None,
                "geometry": None if self.area is None else shapely.to_wkt(self.area, 7),
            },
            **assumed,
        )

    def _closure(self, closure: Record, n: int, pieces: list[Row], on_datum: bool) -> None:
        own = [piece for piece in pieces if piece.get("segment_id") == closure.get("segment", "")] or pieces
        away = [shapely.distance(piece["shape"], shapely.from_wkb(closure.get("shape"))) for piece in own]
        piece = own[int(np.argmin(np.nan_to_num(away, nan=np.inf)))]
        row = {
            "closure_id": closure.get("id", f"closure-{n}"),
            "reach_id": piece["reach_id"],
            "width": closure.get("width"),
            "sill_elevation": closure.get("sill"),
        }
        assumed = {"p_open": (P_OPEN, "performance", "within the Levee Screening Tool's record of closures")}
        # That record counts a segment's closures as one, so those of a reach are open or shut together.
        row["correlated_with"] = next(
            (other["closure_id"] for other in self.tables.get("closures", ()) if other["reach_id"] == row["reach_id"]),
            None,
        )
        if not row["width"]:
            assumed["width"] = CLOSURE_WIDTH, "performance", "a typical road closure"
        if not (row["sill_elevation"] and on_datum):
            assumed["sill_elevation"] = (
                piece["crest"] - (closure.get("height") or (piece["crest"] - piece["toe"]) / 2),
                "performance",
                "the crest less the closure's height" if closure.get("height") else "half way up the reach",
            )
        self.add("closures", row, **assumed)


def _length(record: Record) -> float | None:
    """NLD's own LENGTH is in feet on some rows and in other units on others, so it is not used."""
    if record.get("metres") or record.get("miles"):
        return record.get("metres", 0) / METRES_PER_FOOT or record["miles"] * 5280
    shape = shapely.from_wkb(record.get("shape"))
    return geometry.metres(shape) / METRES_PER_FOOT if shapely.get_dimensions(shape) == 1 else None
