"""Broken studies, tested by their messages."""

import zipfile

import pytest

import leveerisk
from leveerisk.cli.main import main
from leveerisk.readers.files import limits
from support import BASIN, Results, cli, edit, faults, run, write

BROKEN = [
    ("fragility_curves", "20,0.25", "20,1.25", "fragility_curves.csv row 3, probability: 1.25 is not between 0 and 1"),
    (
        "fragility_curves",
        "23,0.9",
        "23,0.1",
        "fragility_curves.csv row 4, probability: 0.1 at stage 23 falls from 0.25",
    ),
    ("hazard_curves", "0.00001,27", "0.00001,17", "hazard_curves.csv row 4, stage: 17 at aep 1e-05 falls from 18.5"),
    ("hazard_curves", "creek,0.9,9", "creek,0,9", "hazard_curves.csv row 5, aep: 0 is not above 0 and at most 1"),
    ("reaches", "4000", "inf", "reaches.csv row 2, length: infinity is not allowed"),
    ("reaches", "19.5", "high", "reaches.csv row 3, crest_elevation: 'high' is not a number"),
    ("reaches", "c,1,s,21", "c,1,s,", "reaches.csv row 4, crest_elevation: is empty"),
    (
        "reaches",
        "c,1,s,21",
        "c,1,s,9.5",
        "row 4, crest_elevation: 9.5 is not above toe_elevation 11. Correct one of them. (system c)",
    ),
    (
        "reaches",
        "floodwall",
        "flodwall",
        "row 3, reach_type: 'flodwall' is not one of levee, floodwall, transition. Did you mean 'floodwall'?",
    ),
    (
        "reaches",
        "crest_elevation",
        "crest_elev",
        "reaches.csv, crest_elevation: this column is missing. Rename 'crest_elev'",
    ),
    ("reaches", "4000", "4,000", "reaches.csv row 2: has cells beyond the last heading"),
    ("reaches", "toe_elevation", "Length", "this column appears twice"),
    ("reaches", "length", "length (miles)", "'miles' is not a unit that is read here"),
    ("reaches", "a,1,s,20,11", "a,1,s,6.1,3.4", "Is one in metres and the other in feet?"),
    ("reaches", "a,1,s,20,11", "a,1,s,65.6,36", "Is one in feet and the other in metres?"),
    ("systems", "b,Levee B", "a,Levee B", "systems.csv row 3, system_id: system_id 'a' is repeated from row 2"),
    ("systems", "Levee C,creek", "Levee C,crek", "systems.csv row 4, hazard_id: 'crek' is in none of"),
    ("systems", "Levee A", '"Levee A', "quotation mark"),
    ("systems", "c,Levee C", "5.905E+09,Levee C", "an id that a spreadsheet has rounded"),
    ("failure_modes", "piping,1", "piping,7", "failure_modes.csv row 2, reach_id: '7' is not in reaches"),
    ("storage_curves", "b,s,40,900000000", "b,s,40,-1", "storage_curves.csv row 5, volume: -1 is not at least 0"),
    (
        "study",
        'units = "us"',
        'units = "us"\n[basin]\nweir_cv = 1',
        "study.toml, basin.weir_cv: unknown key. Did you mean 'weir_cov'?",
    ),
    ("study", '"us"', '"feet"', "study.toml, units: Input should be 'us' or 'si'"),
    ("study", '"us"', "us", "study.toml: not valid TOML"),
    ("study", 'units = "us"', "format_version = 9", "newer than the 1"),
    ("study", '"us"', '"us"\n[tables]\nstructures = "nsi/*.gpkg"', "no file matches 'nsi/*.gpkg'"),
    ("study", '"us"', '"us"\ndatum = "NAVD88"\n[tables.reaches]\ndatum = "NGVD29"', "Give the `offset`"),
]


@pytest.mark.parametrize(("table", "old", "new", "message"), BROKEN)
def test_each_fault_is_named(tmp_path, table, old, new, message):
    edit(next(write(tmp_path, **BASIN).glob(f"{table}.*")), old, new)
    assert message in faults(tmp_path)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("systems", "systems.csv: this table is missing"),
        ("reaches", "needs the table reaches"),
        ("hazard_curves", "is in none of hazard_curves"),
        ("fragility_curves", "has no fragility"),
    ],
)
def test_a_missing_table(tmp_path, table, message):
    assert message in faults(write(tmp_path, **BASIN | {table: None}))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx", "geojson", "gpkg", "shp", "zip"])
def test_a_file_that_is_not_what_its_name_says(tmp_path, suffix):
    (write(tmp_path, **BASIN | {"reaches": None}) / f"reaches.{suffix}").write_bytes(bytes(range(256)) * 4)
    assert faults(tmp_path).startswith(f"reaches.{suffix}: ")


def test_every_fault_comes_at_once_and_the_warehouse_stays_as_it_was(tmp_path):
    run(write(tmp_path, **BASIN))

    def contents():
        return {path: path.read_bytes() for path in (tmp_path / "warehouse").rglob("*") if path.is_file()}

    before, chosen = contents(), [BROKEN[n] for n in (0, 2, 4, 5, 16, 19)]
    for table, old, new, _ in chosen:
        edit(tmp_path / f"{table}.csv", old, new)
    done = cli("run", tmp_path)
    assert done.returncode == 2 and "Traceback" not in done.stderr and "6 faults" in done.stderr
    assert all(message in done.stderr for *_, message in chosen)
    assert contents() == before
    assert main(["run", str(tmp_path), "--warehouse", str(tmp_path / "new")]) == 2 and not (tmp_path / "new").exists()


@pytest.mark.parametrize(("case", "aside"), [(0, ["a"]), (5, ["b"]), (2, ["a", "b"]), (13, ["a"])])
@pytest.mark.exhaustive
def test_skip_invalid_sets_systems_aside_visibly(tmp_path, capsys, case, aside):
    whole = run(write(tmp_path, **BASIN)).risk
    edit(tmp_path / f"{BROKEN[case][0]}.csv", *BROKEN[case][1:3])
    for _ in range(2):  # the second finds nothing changed, and must still say so
        assert main(["run", str(tmp_path), "--direct", "--skip-invalid"]) == 3
        assert BROKEN[case][3] in capsys.readouterr().err
    risk = Results(tmp_path).risk
    assert (
        sorted(risk.index[risk.status == "invalid"]) == aside
        and risk.apf[aside].isna().all()
        and risk.apf["c"] == whole.apf["c"]
    )
    assert main(["run", str(tmp_path), "--direct"]) == 2


def test_unknown_columns_and_files_get_a_suggestion(tmp_path):
    write(tmp_path, **BASIN | {"reaches": BASIN["reaches"].replace("toe_elevation", "toe_elevaton")}, closure="x\n1")
    said = "\n".join(map(str, leveerisk.validate(tmp_path)))
    assert (
        "toe_elevaton: unknown column, ignored. Did you mean 'toe_elevation'?" in said
        and "Did you mean 'closures'?" in said
    )


def test_input_past_a_limit_is_refused_unread(tmp_path):
    study = write(tmp_path / "sparse", **BASIN)
    with (study / "structures.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "past the limit" in faults(study)
    (study / "structures.csv").unlink()
    with zipfile.ZipFile(study / "structures.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("structures.csv", b"0" * (110 * 2**20))
    assert "would unpack to 110 MiB" in faults(study)
    ring = "0 0, " + "1 0, " * limits.POLYGON_VERTICES + "1 1, 0 0"
    assert "vertices" in faults(
        write(tmp_path / "wavy", **BASIN | {"subbasins": f'system_id,subbasin_id,geometry\na,s,"POLYGON (({ring}))"'})
    )


def test_mistakes_on_the_command_line_get_a_sentence(tmp_path, capsys, demo):
    for arguments, message in (
        (["run", tmp_path], "no study.toml"),
        (["sql", tmp_path, "FROM runs"], "no results here"),
        (["sql", demo, "FROM sytem_risk"], "Did you mean 'system_risk'?"),
        (["sql", demo, "SELEC"], "syntax error"),
        (["init", demo], "is not empty"),
        (["init", tmp_path, "--example", "wood"], "wood-1975"),
        (["report", demo, "--system", "alder-cty"], "Did you mean 'alder-city'?"),
        (["diff", demo], "names no run"),
        (["export", demo, "--table", "x"], "no table 'x'"),
        (["prune", demo, "--keep", "0"], "must be kept"),
        (["run", demo, "--warehouse", demo / "study.toml"], "not a leveerisk warehouse"),
    ):
        assert main(list(map(str, arguments))) == 2
        assert message in capsys.readouterr().err
