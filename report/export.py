"""Stored tables to files for spreadsheets and GIS programs."""

import itertools
import json
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from leveerisk.contracts import disk
from leveerisk.contracts.columns import TEXT_KINDS, Column
from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.records import column_names
from leveerisk.contracts.results.runs import RUNS
from leveerisk.contracts.spreadsheets import FORMULA
from leveerisk.contracts.tables import RESULT_TABLES, TABLES
from leveerisk.report import sheets
from leveerisk.report.results import Results
from leveerisk.warehouse import catalog
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.statements import quoted
from leveerisk.warehouse.store import Warehouse

SHEET_ROWS = 1_048_575
BULKY = ("fingerprints", "realizations")  # written only when asked for
LAYERS = ("structure_risk", "critical_facilities", "system_risk")
FORMATS = ("csv", "parquet", "xlsx", "gpkg", "geoparquet")
EXPORTED = TABLES | {RUNS.name: RUNS}


# Is given a file that is to be written, and the sheets that it would have. It raises if that may not be.
Check = Callable[[Path, Collection[str]], None]


def export_tables(
    store: Warehouse, out: Path, names: list[str], form: str | None, run: str, check: Check
) -> list[Path]:
    """Write the named tables, or else the results, and return the files. All are checked before any is written."""
    form = form or (_ending(out) if _ending(out) in FORMATS else "csv")
    if form not in FORMATS:
        raise LeveeRiskError(f"'{form}' is no format. The formats are {', '.join(FORMATS)}.")
    manifest = store.manifest(run)
    tables_of = _files(out, _chosen(names, form, manifest), form)
    check(out, ())
    for path, tables in tables_of.items():
        check(path, tables if form == "xlsx" else ())
    with catalog.connect(store, manifest.run_id) as connection:
        results = Results(connection, manifest)
        for path, tables in tables_of.items():
            with disk.delivering(path) as temporary:
                _write(results, tables, form, temporary)
    return list(tables_of)


def _ending(path: Path) -> str:
    return path.suffix.lower()[1:]


def _chosen(names: list[str], form: str, run: Manifest) -> list[str]:
    allowed = LAYERS if form in ("gpkg", "geoparquet") else EXPORTED
    for name in names:
        if name in EXPORTED and name not in allowed:
            raise LeveeRiskError(f"only {', '.join(LAYERS)} can be written as {form}. Export {name} as csv or parquet.")
        if name not in allowed:
            raise LeveeRiskError(f"there is no table '{name}' to write as {form}.{suggest(name, allowed)}")
        if not _fits(name, form, run):
            raise LeveeRiskError(f"{name} has more rows than a sheet can hold. Export it as csv or parquet.")
    if names:
        return list(dict.fromkeys(names))
    results = [name for name in allowed if name in RESULT_TABLES and name not in BULKY]
    return [name for name in results if run.parts_of(name) and _fits(name, form, run)]


def _fits(name: str, form: str, run: Manifest) -> bool:
    return form != "xlsx" or sum(part.rows for part in run.parts_of(name)) <= SHEET_ROWS


def _files(out: Path, names: list[str], form: str) -> dict[Path, list[str]]:
    """Each file to write, with its tables."""
    if form in ("xlsx", "gpkg"):
        return {out if _ending(out) == form else out / f"results.{form}": names}
    if _ending(out) not in FORMATS or out.is_dir():
        return {out / f"{name}.{'csv' if form == 'csv' else 'parquet'}": [name] for name in names}
    if len(names) > 1:
        raise LeveeRiskError(f"{out} can hold one table. Name it with --table, or give a folder.")
    return {out: names} if names else {}


def _write(results: Results, names: list[str], form: str, path: Path) -> None:
    try:
        if form == "xlsx":
            sheets.write_workbook(path, (_sheet(results, name) for name in names))
        elif form == "gpkg":
            _geopackage(results, names, path)
        else:
            WRITERS[form](results, names[0], path)
    except duckdb.IOException as error:
        raise OSError(str(error)) from error


def _flat(name: str, for_csv: bool) -> str:
    """The table with lists as text and without geometry."""
    columns = [column for column in EXPORTED[name].columns if column.kind != "geometry"]
    cells = [f'{_flat_cell(name, column, for_csv)} AS "{column.name}"' for column in columns]
    return f"SELECT {', '.join(cells)} FROM {name}"


def _flat_cell(table: str, column: Column, for_csv: bool) -> str:
    cell = f'"{column.name}"'
    if column.kind == "reals":
        return f"{cell}::VARCHAR"
    is_time = (table, column.name) == (RUNS.name, "started_at")
    if for_csv and column.kind in TEXT_KINDS and not is_time:  # as `spreadsheets.as_text` does
        return f"CASE WHEN regexp_matches({cell}, {quoted(FORMULA)}) THEN '''' || {cell} ELSE {cell} END"
    return cell


def _csv(results: Results, name: str, path: Path) -> None:
    results.connection.execute(
        f"COPY ({_flat(name, for_csv=True)}) TO {quoted(str(path.absolute()))} (FORMAT csv, HEADER)"
    )
    sheets.mark_for_excel(path)


def _parquet(results: Results, name: str, path: Path) -> None:
    results.connection.execute(f"COPY {name} TO {quoted(str(path.absolute()))} (FORMAT parquet)")


def _sheet(results: Results, name: str) -> sheets.Sheet:
    result = results.connection.execute(_flat(name, for_csv=False))
    return sheets.Sheet(name, column_names(result), result.fetchall())


def _features(results: Results, name: str) -> Iterator[pa.Table]:
    """Chunks with a WKB `geometry`: points for structures, and leveed areas for systems."""
    import shapely

    if name == "system_risk":
        data = pa.table(
            results.connection.sql("""FROM system_risk LEFT JOIN (SELECT system_id, list(geometry) AS geometry
            FROM subbasins WHERE geometry IS NOT NULL GROUP BY ALL) USING (system_id) ORDER BY rank, system_id""")
        )
        areas = [
            shapely.multipolygons(shapely.get_parts(shapely.union_all(shapely.from_wkb(parts)))).wkb if parts else None
            for parts in data["geometry"].to_pylist()
        ]
        yield data.drop(["geometry"]).append_column("geometry", pa.array(areas, pa.binary()))
        return
    depths = "".join(
        f', aep_depths[{n}] AS "aep_over_{depth:g}"'.replace(".", "_") for n, depth in enumerate(results.depths, 1)
    )
    reader = pa.RecordBatchReader.from_stream(
        results.connection.sql(f"SELECT * EXCLUDE (aep_depths){depths} FROM {name}")
    )
    yield reader.schema.empty_table().append_column("geometry", pa.array([], pa.binary()))
    for batch in reader:
        points = shapely.to_wkb(shapely.points(*(batch[axis].to_numpy(zero_copy_only=False) for axis in "xy")))
        yield pa.table(batch).append_column(
            "geometry", pa.array(points, pa.binary(), mask=batch["x"].is_null().to_numpy(zero_copy_only=False))
        )


def _kind(name: str) -> str:
    return "MultiPolygon" if name == "system_risk" else "Point"


def _geopackage(results: Results, names: list[str], path: Path) -> None:
    import pyogrio

    for name in names:
        chunks = _features(results, name)
        first = next(chunks)
        stream = pa.RecordBatchReader.from_batches(
            first.schema, (b for c in itertools.chain([first], chunks) for b in c.to_batches())
        )
        pyogrio.write_arrow(
            stream,
            path,
            layer=name,
            driver="GPKG",
            geometry_name="geometry",
            geometry_type=_kind(name),
            crs="EPSG:4326",
        )


def _geoparquet(results: Results, name: str, path: Path) -> None:
    geo = {
        "version": "1.0.0",
        "primary_column": "geometry",
        "columns": {"geometry": {"encoding": "WKB", "geometry_types": [_kind(name)]}},
    }
    chunks = _features(results, name)
    first = next(chunks)
    with pq.ParquetWriter(path, first.schema.with_metadata({"geo": json.dumps(geo)})) as writer:
        writer.write_table(first)
        for chunk in chunks:
            writer.write_table(chunk)


WRITERS: dict[str, Callable[[Results, str, Path], None]] = {"csv": _csv, "parquet": _parquet, "geoparquet": _geoparquet}
