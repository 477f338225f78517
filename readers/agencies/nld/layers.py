"""Which of the National Levee Database's layers a table is, and its rows as records."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from leveerisk.contracts.findings import Finding, listed, refusal
from leveerisk.contracts.units import METRES_PER_FOOT
from leveerisk.readers.agencies.nld import fields
from leveerisk.readers.agencies.nld.columns import Columns
from leveerisk.readers.agencies.nld.fields import API_ID, FIELDS, ID, NLD_ID, SEGMENT, SYSTEM, Field, Record
from leveerisk.readers.agencies.nld.rows import Row, is_total
from leveerisk.readers.files import cells, geometry
from leveerisk.readers.files.raw import GEOMETRY, Raw, heading
from leveerisk.readers.sources import KML, Source, plain

POINT, LINE, POLYGON = 0, 1, 2  # as shapely counts their dimensions
SHAPE_NAMES = {POINT: "point", LINE: "line", POLYGON: "polygon"}
GEOMETRY_HEADINGS = (GEOMETRY, "wkt", "thegeom", "geom", "shape")
SOUTHERNMOST_LATITUDE = -15  # American Samoa
# The two digits after a district's number say what an id belongs to.
SEGMENT_ID = r"\d{2,4}04\d{6}"
AREA_ID = r"\d{2,4}06\d{6}"


class Layer(NamedTuple):
    """One of the database's layers."""

    name: str
    ids: tuple[str, ...]  # the names of its rows' own id
    file_words: tuple[str, ...]  # found in the name of a file that holds it
    dimension: int | None = None  # of its geometry, where only one will do
    telltale: Field | None = None  # a field that no other layer has
    why_unused: str = ""

    @property
    def id_field(self) -> Field:
        """Its rows' own id."""
        return Field("id", self.ids, ID, looks_like=NLD_ID)


NEEDS_SOILS = "seepage is not analysed, since the database has no soils"
IN_DEFAULT_FRAGILITY = "the default fragility does not count a levee's pipes and crossings"
SYSTEMS = Layer("systems", (), ())
SEGMENTS = Layer("segments", (), (), why_unused="a segment only tells which system its rows belong to")
AREAS = Layer("areas", ("LEVEED_ID", "LEVEED_AREA_ID"), ("leveed", "protectedarea"), POLYGON)
ROUTES = Layer("routes", ("ROUTE_ID",), ("route",), LINE)
# In the order in which they are tried: a pump station is no levee station, and a gate has its pipe's id too.
LAYERS = (
    Layer("boreholes", ("BOREHOLE_ID",), ("borehole",), why_unused="the database has no logs of its boreholes"),
    Layer("piezometers", ("PIEZOM_ID", "PIEZOMETER_ID"), ("piezometer",), why_unused=NEEDS_SOILS),
    Layer("relief wells", ("RELIEF_WELL_ID",), ("reliefwell",), why_unused=NEEDS_SOILS),
    Layer("toe drains", ("TOE_DRAIN_ID",), ("toedrain",), why_unused=NEEDS_SOILS),
    Layer("pipe gates", ("GATE_ID",), ("pipegate",), why_unused=IN_DEFAULT_FRAGILITY),
    Layer("pipes", ("PIPE_ID",), ("pipe", "gravitydrain"), why_unused=IN_DEFAULT_FRAGILITY),
    Layer("crossings", ("CROSSING_ID",), ("crossing",), why_unused=IN_DEFAULT_FRAGILITY),
    Layer(
        "cross sections",
        ("CROSS_SEC_ID", "CROSS_SECTION_ID"),
        ("crosssection",),
        why_unused="a cross section of the levee does not mark its crest or its toe",
    ),
    Layer("FRM lines", ("FRM_LINE_ID",), ("frmline",), why_unused="channels, canals and dams are no levees"),
    Layer("pumps", ("PUMPSTATION_ID",), ("pump",)),
    Layer("closures", ("CLOSURE_ID",), ("closure",), None, fields.CLOSURE_HEIGHT),
    Layer("floodwalls", ("FLOODWALL_ID",), ("floodwall",), LINE, fields.WALL_HEIGHT),
    Layer("embankments", ("EMBANKMENT_ID", "EMBANK_ID", "LEVEE_ID"), ("embankment", "centerline"), LINE),
    Layer("stations", ("LEVEE_STATION_ID",), ("station",), POINT, fields.STATION_ELEVATION),
    Layer("alignments", ("ALIGN_ID", "ALIGNMENT_ID"), ("alignment",), LINE, fields.ALIGNMENT_TYPE),
    AREAS,
    ROUTES,
)
ONLY_OF_LEVEES = ("embankments", "floodwalls", "areas")  # a file of routes or stations may be of buses

ALL_NAMES = frozenset(
    [name for field in FIELDS for name in field.names]
    + [name for layer in LAYERS for name in layer.ids]
    + [name for names in fields.UNUSED.values() for name in names]
)
KNOWN_HEADINGS = frozenset(plain(name) for name in (*ALL_NAMES, *API_ID.names, *GEOMETRY_HEADINGS))


class Table:
    """One chunk of a file that may hold a layer. What is wrong or doubtful in it gathers in `findings`."""

    def __init__(self, raw: Raw, source: Source) -> None:
        self.raw = raw
        self.source = source
        self.columns = Columns(raw, ALL_NAMES)
        self.findings = self.columns.findings
        self._written_shapes = _geometry_column(raw)
        self._shapes = np.full(len(raw), None, object)
        if self._written_shapes is not None:
            self._shapes = geometry.shapes(self._written_shapes)

    def layer(self) -> Layer | None:
        """Known by its rows' own id, or else by a field that only it has, or by its name, or by its geometry."""
        has = self.columns.has
        drawn = self._commonest_dimension()
        # The WFS puts the route's id on the rows of most layers.
        by_id = [layer for layer in LAYERS if layer is not ROUTES and has(layer.id_field)]
        by_field = [layer for layer in LAYERS if layer.telltale and has(layer.telltale)]
        titles = (plain(self.source.sheet or ""), plain(Path(self.source.label).stem))
        by_name = [layer for title in titles for layer in LAYERS if any(word in title for word in layer.file_words)]
        if not has(SYSTEM, SEGMENT, fields.SYSTEM_NAME):
            by_name = [layer for layer in by_name if layer.name in ONLY_OF_LEVEES and drawn is not None]
            if drawn is None and not has(fields.LATITUDE):
                by_field = []
        if drawn == POLYGON:
            by_name = [layer for layer in by_name if layer is AREAS]
        for layer in (*by_id, *by_field, *by_name):
            if drawn is None or layer.dimension in (None, drawn):
                return layer
        return self._layer_without_own_id(drawn) or next(iter(by_id), None)

    def _layer_without_own_id(self, drawn: int | None) -> Layer | None:
        has = self.columns.has
        names_system = has(SYSTEM, fields.SYSTEM_NAME)
        if names_system and (drawn == POLYGON or self._api_ids_match(AREA_ID)):
            return AREAS
        if has(SYSTEM) and self._api_ids_match(SEGMENT_ID):
            return SEGMENTS
        if has(SEGMENT):
            return SEGMENTS if has(SYSTEM) and drawn is None else None
        if drawn == LINE and (names_system or has(ROUTES.id_field)):
            return ROUTES
        if has(ROUTES.id_field) and drawn is None and not has(fields.PEOPLE):
            return ROUTES
        is_summary = has(API_ID) and has(fields.PEOPLE, fields.AEP, fields.LENGTH_MILES, fields.LSAC)
        is_named = has(fields.API_NAME) or self._api_ids_match(NLD_ID)
        return SYSTEMS if names_system or (is_summary and is_named) else None

    def _api_ids_match(self, pattern: str) -> bool:
        return any(self.columns.all_match(index, pattern) for index in self.columns.positions(API_ID))

    def _commonest_dimension(self) -> int | None:
        dimensions = shapely.get_dimensions(self._shapes[~shapely.is_empty(self._shapes)])
        drawn = dimensions[dimensions >= 0]
        return int(np.bincount(drawn).argmax()) if len(drawn) else None

    def rows(self, layer: Layer) -> list[Row]:
        """The table's rows as those of this layer."""
        records = self._records(layer)
        is_drawn = layer is not SYSTEMS and not layer.why_unused
        shapes = self._placed_shapes(layer, records) if is_drawn else [None] * len(records)
        return [
            Row(layer.name, self.raw.file, int(number), record, shape)
            for number, record, shape in zip(self.raw.rows, records, shapes)
        ]

    def _fields_of(self, layer: Layer) -> list[Field]:
        if layer is SEGMENTS:
            return [SYSTEM, SEGMENT, API_ID._replace(key="segment")]
        if layer.why_unused:
            return [SYSTEM, SEGMENT]
        own = [field for field in FIELDS if not field.layers or layer.name in field.layers]
        if layer is SYSTEMS:
            return own if self.columns.has(SYSTEM) else [*own, API_ID._replace(key="system")]
        # An `id` that is not the database's is a row's number, which another file repeats.
        return [layer.id_field, *own, API_ID] if self._api_ids_match(NLD_ID) else [layer.id_field, *own]

    def _records(self, layer: Layer) -> list[Record]:
        wanted = self._fields_of(layer)
        mark = self.columns.decimal_mark(wanted)
        records: list[Record] = [{} for _ in range(len(self.raw))]
        for field in wanted:
            for values in self.columns.read(field, mark):
                for record, value in zip(records, values):
                    if value is not None:
                        record.setdefault(field.key, value)
        for record in records:
            if heights := [record[key] for key in ("min_height", "max_height") if key in record]:
                record.setdefault("height", sum(heights) / len(heights))
        return records

    def _placed_shapes(self, layer: Layer, records: list[Record]) -> list[Any]:
        """Each row's geometry in degrees, or else the point of its longitude and latitude, or else None."""
        raw = self.raw
        shapes = self._usable_shapes(layer)
        geometry.check_vertices(shapes, raw.rows, raw.file)
        shapes = geometry.in_degrees(shapes, raw.crs, raw.file)
        self.findings += geometry.shift_findings(shapes, raw.crs, "", raw.file)
        if self.source.suffix in KML and shapely.has_z(shapes).any():
            shapes = _z_in_feet(shapes)
            self._say("note", "its altitudes are read as metres, as KML defines them.")
        x = np.array([record.pop("x", np.nan) for record in records], float)
        y = np.array([record.pop("y", np.nan) for record in records], float)
        located = shapely.is_missing(shapes) & ~np.isnan(x + y) & ~np.array([is_total(one) for one in records], bool)
        crs = None if geometry.is_degrees(x[located], y[located]) else raw.crs
        shapes[located] = shapely.points(*geometry.to_degrees(x[located], y[located], crs, raw.file))
        if (shapely.bounds(shapes)[:, 1] < SOUTHERNMOST_LATITUDE).any():
            raise refusal(raw.file, "it lies far south of the United States. Are longitude and latitude swapped?")
        return list(shapes)

    def _usable_shapes(self, layer: Layer) -> np.ndarray:
        """The geometries, with None and a warning for each that is missing, unreadable or of the wrong kind."""
        shapes = self._shapes.copy()
        if self._written_shapes is None:
            return shapes
        self.findings += geometry.closed_rings(self._written_shapes, self.raw.rows, self.raw.file, "")
        absent = ~geometry.is_given(self._written_shapes) | shapely.is_empty(shapes)
        unreadable = ~absent & (shapely.is_missing(shapes) | _has_bad_coordinates(shapes))
        problems = {"cannot be read": unreadable}
        if not absent.all() or self.source.suffix == ".shp":  # otherwise it is a table of attributes
            problems["is missing"] = absent
        if layer.dimension is not None:
            of_other_kind = ~absent & ~unreadable & (shapely.get_dimensions(shapes) != layer.dimension)
            problems[f"is not a {SHAPE_NAMES[layer.dimension]}"] = of_other_kind
        shapes[absent] = None
        for problem, rows in problems.items():
            shapes[rows] = None
            if rows.any():
                cited = listed(self.raw.rows[rows])
                self._say("warning", f"the geometry in row {cited} {problem}, so only the attributes are used.")
        return shapes

    def _say(self, severity: str, message: str) -> None:
        self.findings.append(Finding(severity, "", message, file=self.raw.file))


def _geometry_column(raw: Raw) -> Any:
    """The column of WKB or WKT, if there is one. A KML file from ArcGIS has a `Shape` that only says `Polygon`."""
    headings = [heading(name) for name in raw.names]
    for name in GEOMETRY_HEADINGS:
        if name in headings:
            column = cells.as_array(raw.columns[headings.index(name)], False)
            if name in (GEOMETRY, "wkt") or not shapely.is_missing(geometry.shapes(column)).all():
                return column
    return None


def _has_bad_coordinates(shapes: np.ndarray) -> np.ndarray:
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    return np.isin(np.arange(len(shapes)), owners[~np.isfinite(points).all(axis=1)])


def _z_in_feet(shapes: np.ndarray) -> np.ndarray:
    points = shapely.get_coordinates(shapes, include_z=True)
    points[:, 2] /= METRES_PER_FOOT
    return shapely.set_coordinates(shapes, points)
