"""Stored tables to files for spreadsheets and GIS programs."""

import itertools
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from leveerisk.contracts.columns import TEXT_KINDS
from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.results.runs import RUNS
from leveerisk.contracts.spreadsheets import FORMULA
from leveerisk.contracts.tables import RESULT_TABLES, STUDY_TABLES, TABLES
from leveerisk.report.results import Results
from leveerisk.warehouse import catalog
from leveerisk.warehouse.store import Warehouse

SHEET_ROWS = 1_048_575
BULKY = ("fingerprints", "realizations")  # written only when asked for
LAYERS = ("structure_risk", "critical_facilities", "system_risk")
FORMATS = ("csv", "parquet", "xlsx", "gpkg", "geoparquet")
EXPORTED = TABLES | {RUNS.name: RUNS}


def export_tables(store: Warehouse, out: Path, names: list[str], form: str | None, run: str) -> list[Path]:
    ending = out.suffix.lower()[1:]
    form = form or (ending if ending in FORMATS else "csv")
    if form not in FORMATS:
        raise LeveeRiskError(f"'{form}' is no format. The formats are {', '.join(FORMATS)}.")
    allowed, manifest = LAYERS if form in ("gpkg", "geoparquet") else EXPORTED, store.manifest(run)
    for name in names:
        if name in EXPORTED and name not in allowed:
            raise LeveeRiskError(f"only {', '.join(LAYERS)} can be written as {form}. Export {name} as csv or parquet.")
        if name not in allowed:
            raise LeveeRiskError(f"there is no table '{name}' to write as {form}.{suggest(name, allowed)}")
    with catalog.connect(store, manifest.run_id) as connection:
        results = Results(connection, manifest)
        names = list(dict.fromkeys(names)) or [
            name
            for name in allowed
            if name in RESULT_TABLES
            and name not in BULKY
            and manifest.parts_of(name)
            and (form != "xlsx" or sum(part.rows for part in manifest.parts_of(name)) <= SHEET_ROWS)
        ]
        if form in ("xlsx", "gpkg"):
            with _replacing(out if ending == form else out / f"results.{form}") as (path, temporary):
                (_workbook if form == "xlsx" else _geopackage)(results, names, temporary)
            return [path]
        single = ending in FORMATS and not out.is_dir()
        if single and len(names) > 1:
            raise LeveeRiskError(f"{out} can hold one table. Name it with --table, or give a folder.")
        written = []
        for name in names:
            with _replacing(out if single else out / f"{name}.{'csv' if form == 'csv' else 'parquet'}") as (
                path,
                temporary,
            ):
                WRITERS[form](results, name, temporary)
            written.append(path)
        return written


@contextmanager
def _replacing(path: Path) -> Iterator[tuple[Path, Path]]:
    if path.stem in STUDY_TABLES and (path.parent / "study.toml").exists():
        raise LeveeRiskError(f"{path} would replace a table of the study. Export to another folder.")
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".new-{os.getpid()}-{path.name}")
    try:
        yield path, temporary
        os.replace(temporary, path)
    except duckdb.IOException as error:
        raise OSError(str(error)) from error
    finally:
        temporary.unlink(missing_ok=True)


def _flat(name: str, text: str = "{}") -> str:
    """The table with lists as text and without geometry; `text` wraps each text column."""
    columns = [
        f'"{c.name}"::VARCHAR'
        if c.kind == "reals"
        else text.replace("{}", f'"{c.name}"')
        if c.kind in TEXT_KINDS and name != RUNS.name
        else f'"{c.name}"'
        for c in EXPORTED[name].columns
    ]
    return (
        "SELECT "
        + ", ".join(f'{sql} AS "{c.name}"' for sql, c in zip(columns, EXPORTED[name].columns) if c.kind != "geometry")
        + f" FROM {name}"
    )


def _csv(results: Results, name: str, path: Path) -> None:
    guarded = f"CASE WHEN regexp_matches({{}}::VARCHAR, '{FORMULA}') THEN '''' || {{}} ELSE {{}}::VARCHAR END"
    results.connection.execute(
        f"COPY ({_flat(name, guarded)}) TO {catalog.quoted(str(path.absolute()))} (FORMAT csv, HEADER)"
    )


def _parquet(results: Results, name: str, path: Path) -> None:
    results.connection.execute(f"COPY {name} TO {catalog.quoted(str(path.absolute()))} (FORMAT parquet)")


def _workbook(results: Results, names: list[str], path: Path) -> None:
    import xlsxwriter

    for name in names:
        if results.rows(f"SELECT count(*) AS n FROM {name}")[0]["n"] > SHEET_ROWS:
            raise LeveeRiskError(f"{name} has more rows than a sheet can hold. Export it as csv or parquet.")
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd hh:mm",
    }
    with xlsxwriter.Workbook(path, options) as book:
        bold = book.add_format({"bold": True})
        for name in names:
            sheet, result = book.add_worksheet(name), results.connection.execute(_flat(name))
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))  # `{=...}` would be a formula
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(result.description or ()), 16)
            sheet.write_row(0, 0, [column[0] for column in result.description or ()], bold)
            for r, row in enumerate(result.fetchall(), 1):
                sheet.write_row(r, 0, row)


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
