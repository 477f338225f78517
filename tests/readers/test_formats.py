"""Every way of saving a study gives the tables of the clean one."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import shapely

import leveerisk
from leveerisk.contracts.tables import INPUT_TABLES
from leveerisk.flows.assess import Assessment
from leveerisk.readers.files import text_files
from leveerisk.warehouse.parts import read_parts
from support import BASIN, DRAWN, close, edit, faults, real, run, spatial, write

NSI = pd.DataFrame(
    {
        "fd_id": [482589522, 482589523, 7],
        "x": [-89.985, -89.995, -88.995],
        "y": [40.015, 40.005, 40.005],
        "cbfips": ["060010001001000"] * 3,
        "occtype": ["RES1-1SNB", "COM1", "RES2"],
        "ground_elv": [12.5, 14.0, 16.25],
        "found_ht": [2.0, 0.5, 2.0],
        "val_struct": [123456.5, 2500.0, 0.0],
        "pop2amu65": [2.5, 0.0, 1.0],
    }
)
CLEAN = {name: pd.read_csv(io.StringIO(text)) for name, text in DRAWN.items() if text} | {"structures": NSI}
CLEAN["systems"]["name"] = ["Levée A; “east”", "Levee, B", "=1+1"]


def tables_of(study):
    """What ingest makes of a study."""
    with tempfile.TemporaryDirectory() as staging:
        ingested, _ = Assessment(study).read(Path(staging), latest=None)
        names = {part.table for part in ingested.index.parts}.intersection(INPUT_TABLES)
        return {name: read_parts(ingested.staging, name, ingested.index.parts_of(name)).to_pandas() for name in names}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return tables_of(write(tmp_path_factory.mktemp("clean"), **CLEAN))


def assert_same(study, clean):
    found = tables_of(study)
    assert set(found) == set(clean)
    for name, rows in clean.items():
        pd.testing.assert_frame_equal(
            *(table.drop(columns="geometry", errors="ignore") for table in (found[name], rows)), rtol=1e-6, obj=name
        )


def numbers_as(style):
    return lambda rows: rows.apply(
        lambda column: column.map(style) if column.dtype.kind in "fi" and not column.name.endswith("_id") else column
    )


TEXT_FORMS = {
    "bom": (None, {"encoding": "utf-8-sig"}),
    "utf-16": (None, {"encoding": "utf-16", "sep": "\t"}),
    "utf-16-le": (None, {"encoding": "utf-16-le"}),
    "cp1252": (None, {"encoding": "cp1252", "lineterminator": "\r\n"}),
    "pipes": (None, {"sep": "|"}),
    "old mac": (None, {"lineterminator": "\r"}),
    "decimal commas": (None, {"sep": ";", "decimal": ","}),
    "quoted": (None, {"quoting": 1}),
    "index": (None, {"index": True}),
    "thousands": (numbers_as("{:,.6f}".format), {}),
    "spaces": (numbers_as(lambda x: f" {x:,.6f} ".replace(",", "\u00a0")), {}),
    "german": (numbers_as(lambda x: f"{x:,.6f}".translate(str.maketrans(",.", ".,"))), {"sep": ";"}),
    "percent": (
        lambda rows: rows.assign(
            **{c: rows[c].map(lambda p: f"{100 * p:g}%") for c in ("aep", "probability") if c in rows}
        ),
        {},
    ),
    "headers": (lambda rows: rows.rename(columns=lambda name: f" {name.replace('_', ' ').title()} "), {}),
    "categories": (
        lambda rows: rows.assign(
            **{
                c: " " + rows[c].str.swapcase().str.replace("_", " ")
                for c in ("category", "reach_type", "occtype")
                if c in rows
            }
        ),
        {},
    ),
    "float ids": (
        lambda rows: rows.assign(**{c: rows[c].astype(float) for c in ("reach_id", "fd_id", "cbfips") if c in rows}),
        {},
    ),
    "shuffled": (lambda rows: rows.iloc[::-1, ::-1], {}),
    "empty as NA": (lambda rows: rows.assign(notes=None), {"na_rep": "NA"}),
}


@pytest.mark.parametrize("streamed", [False, True])
@pytest.mark.parametrize("form", TEXT_FORMS)
@pytest.mark.exhaustive
def test_text_forms(tmp_path, clean, form, streamed, monkeypatch):
    change, options = TEXT_FORMS[form]
    monkeypatch.setattr(text_files, "STREAMED_BYTES", 0 if streamed else 10**9)
    write(tmp_path)
    for name, rows in CLEAN.items():
        (change or (lambda rows: rows))(rows).to_csv(tmp_path / f"{name}.csv", **{"index": False} | options)
    assert_same(tmp_path, clean)


def test_titles_and_empty_rows_keep_their_row_numbers(tmp_path, clean):
    write(tmp_path)
    for name, rows in CLEAN.items():
        header, *lines = rows.to_csv(index=False).splitlines()
        (tmp_path / f"{name.replace('_', ' ').title()}.CSV").write_text(
            "\n".join(["My levees, 2026", "", header, ",,", *lines, "", ""]), "utf-8"
        )
    assert_same(tmp_path, clean)
    edit(tmp_path / "Reaches.CSV", "19.5", "?")
    assert "Reaches.CSV row 6, crest_elevation" in faults(tmp_path)


def test_an_ambiguous_mark_is_refused_until_declared(tmp_path, clean):
    reaches = CLEAN["reaches"].assign(crest_elevation=[20, 19, 21], length=["4,000", "2,500", "1,500"])
    write(tmp_path, **CLEAN | {"reaches": reaches.to_csv(sep=";", index=False)})
    assert "reaches.csv row 2, length: '4,000' is ambiguous" in faults(tmp_path)
    write(tmp_path, '[tables.reaches]\ndecimal = "."')
    assert list(tables_of(tmp_path)["reaches"].length) == [4000, 2500, 1500]


def test_workbooks_and_parquet(tmp_path, clean):
    with pd.ExcelWriter(
        write(tmp_path / "one") / "My study.xlsx", engine_kwargs={"options": {"strings_to_formulas": False}}
    ) as book:
        for name, rows in CLEAN.items():
            rows.to_excel(book, sheet_name=name.replace("_", " ").title(), index=False, startrow=2, startcol=1)
            rows.to_excel(
                write(tmp_path / "each") / f"{name}.xlsx",
                index=False,
                engine_kwargs={"options": {"strings_to_formulas": False}},
            )
            rows.astype({c: "category" for c in rows if c.endswith("_id")}).to_parquet(
                write(tmp_path / "parquet") / f"{name}.parquet"
            )
    for folder in ("one", "each", "parquet"):
        assert_same(tmp_path / folder, clean)


def test_a_failed_formula_is_not_an_empty_cell(tmp_path):
    write(tmp_path, **CLEAN | {"reaches": None})
    for formula in ("#DIV/0!", "=1+1"):
        CLEAN["reaches"].assign(stage_offset=[0, formula, 0]).to_excel(
            tmp_path / "reaches.xlsx", index=False, engine="openpyxl"
        )
        assert "reaches.xlsx row 3, stage_offset" in faults(tmp_path)


def test_templates_and_examples_as_a_workbook(tmp_path):
    assert "systems.csv: this table is missing or has no rows" in faults(
        leveerisk.init(tmp_path / "blank", workbook=True)
    )
    assert faults(leveerisk.init(tmp_path / "files")).count("\n") == 0
    assert run(leveerisk.init(tmp_path / "book", "guidelines", workbook=True)).risk.aall_flood.iloc[0] == close(
        9.43009, 1e-6
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("suffix", "crs", "declared"),
    [
        ("geojson", "EPSG:4326", True),
        ("geojson", "EPSG:3857", False),
        ("gpkg", "EPSG:5070", True),
        ("shp", "EPSG:3436", True),
        ("parquet", "EPSG:32616", True),
        ("shp", "EPSG:32616", False),
    ],
)
def test_gis_formats_in_any_crs(tmp_path, clean, suffix, crs, declared):
    write(tmp_path, **CLEAN | {"subbasins": None, "structures": None})
    spatial(
        tmp_path / f"subbasins.{suffix}",
        CLEAN["subbasins"].drop(columns="geometry"),
        shapely.from_wkt(CLEAN["subbasins"].geometry.to_numpy()),
        crs,
        declared,
    )
    footprints = shapely.buffer(shapely.points(NSI.x, NSI.y), 1e-4)
    spatial(
        tmp_path / f"structures.{suffix}",
        NSI.drop(columns=["x", "y"]).rename(columns=str.upper),
        footprints,
        crs,
        declared,
    )
    if not declared and crs != "EPSG:3857":
        assert "declares no projection" in faults(tmp_path)
        write(tmp_path, f'[tables.subbasins]\ncrs = "{crs}"\n[tables.structures]\ncrs = "{crs}"')
    assert_same(tmp_path, clean)


@pytest.mark.parametrize(("old", "new"), [('"Feature"', '"feature."'), ("-90.0,", "null,")])
def test_a_malformed_geojson_feature_is_never_passed_over(tmp_path, old, new):
    ring = [[-90.0, 40.0], [-89.9, 40.0], [-89.9, 40.1], [-90.0, 40.0]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    features = [
        {"type": "Feature", "properties": {"system_id": s, "subbasin_id": "s"}, "geometry": shape} for s in "abc"
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    write(tmp_path, **BASIN | {"subbasins": None})
    (tmp_path / "subbasins.geojson").write_text(text.replace(old, new, 1))
    assert "1 of its 3 features are malformed" in faults(tmp_path)


def test_census_blocks_with_thousands_marks_and_a_bad_cell_in_metres(tmp_path, clean):
    assert_same(write(tmp_path, **CLEAN | {"structures": NSI.assign(cbfips="60,010,001,001,000")}), clean)
    write(tmp_path, structures=NSI.assign(grnd_elv_m=[3.81, "4 m", 4.95]))
    assert "row 3, grnd_elv_m" in faults(tmp_path)


METRES = NSI.ground_elv * 0.3048
EDITIONS = {
    "older": (NSI.assign(ground_elv=METRES, yrbuilt=1970, stacked="-"), ""),
    "both": (NSI.assign(grnd_elv_m=METRES, yrbuilt=1), ""),
    "metres only": (NSI.drop(columns="ground_elv").assign(ground_elv_meters=METRES), ""),
    "declared": (NSI.assign(ground_elv=METRES - 0.3048), '[tables.structures]\nunits = "si"\noffset = 1'),
    "twice": (pd.concat([NSI, NSI]), ""),
}


@pytest.mark.parametrize("edition", EDITIONS)
def test_nsi_editions(tmp_path, clean, edition):
    assert_same(write(tmp_path, EDITIONS[edition][1], **CLEAN | {"structures": EDITIONS[edition][0]}), clean)


def test_globs_zips_units_and_datums(tmp_path, clean):
    reaches, storage = CLEAN["reaches"], CLEAN["storage_curves"]
    write(
        tmp_path,
        'datum = "NAVD88"\n[tables]\nstructures = "nsi/*"\n[tables.reaches]\nunits = "si"\ndatum = '
        '"NGVD29"\noffset = -2',
        **CLEAN
        | {
            "structures": None,
            "reaches": reaches.assign(
                length=reaches.length * 0.3048,
                **{name: (reaches[name] + 2) * 0.3048 for name in ("crest_elevation", "toe_elevation")},
            ),
            "storage_curves": storage.assign(volume=storage.volume * 0.3048**3).rename(
                columns={"volume": "Volume (m³)"}
            ),
        },
    )
    (tmp_path / "nsi").mkdir()
    NSI[:1].to_parquet(tmp_path / "nsi" / "a.parquet")
    with zipfile.ZipFile(tmp_path / "nsi" / "b.zip", "w") as archive:
        archive.writestr("inner/b.tsv", NSI[1:].to_csv(index=False, sep="\t"))
    assert_same(tmp_path, clean)


def test_hec_fda_occupancy_types(tmp_path):
    curves = (
        tables_of(
            write(
                tmp_path,
                f"[tables]\ndamage_curves = {json.dumps(str(real('data/curves/hecfda_muncie_occupancy_types.txt')))}",
                **BASIN,
            )
        )["damage_curves"]
        .set_index(["occtype", "part", "depth"])
        .damage_ratio
    )
    assert [curves["RES1-1SNB", "structure", 0], curves["COM1", "contents", 0.5], curves["*", "vehicles", 1]] == close(
        [0.134, 0.24, 0.242]
    )
