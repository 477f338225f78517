"""Cells that could be misread or dropped without a word."""

import pytest

import leveerisk
from leveerisk.contracts.settings_file import read_settings
from leveerisk.readers.sources import discover
from leveerisk.readers.study import read_study
from support import BASIN, close, faults, write

ASSUMPTIONS = "system_id,table_name,row_id,column_name,value,affects\n"


def read(folder):
    settings = read_settings(folder)
    return read_study(folder, settings, discover(folder, settings))


def said(folder):
    return [f"{finding.severity}: {finding}" for finding in leveerisk.validate(folder)]


@pytest.mark.parametrize("column", ["toe_elevaton", "reach_type"])
def test_an_assumption_must_name_a_column_of_numbers(tmp_path, column):
    write(tmp_path, **BASIN, assumptions=f"{ASSUMPTIONS}a,reaches,1,{column},11,performance")
    expected = f"warning: assumptions.csv row 2, column_name: '{column}' is no column of numbers in reaches"
    assert expected in "\n".join(said(tmp_path))


def test_an_assumption_that_is_no_longer_in_place_is_noted(tmp_path):
    rows = ["a,reaches,1,toe_elevation,11,hazard", "b,reaches,1,length,9,hazard", "c,reaches,7,length,1500,hazard"]
    findings = "\n".join(said(write(tmp_path, **BASIN, assumptions=ASSUMPTIONS + "\n".join(rows))))
    assert "toe_elevation is assumed" in findings and "length is assumed" not in findings
    assert findings.count("the value of 1 assumption is no longer in its own table") == 2


@pytest.mark.parametrize(("hazard", "of_system_c"), [("NA", "NA"), ("creek", None)])
def test_an_optional_id_spelled_like_an_empty_cell_is_an_id_if_the_study_has_it(tmp_path, hazard, of_system_c):
    tables = {
        "systems": BASIN["systems"].replace("creek", "NA"),
        "hazard_curves": BASIN["hazard_curves"].replace("creek", hazard),
    }
    study = read(write(tmp_path, **BASIN | tables))
    assert study.tables["systems"]["hazard_id"].to_pylist() == ["river", "river", of_system_c]
    assert len([finding for finding in study.findings if "is read as an id" in finding.message]) == (hazard == "NA")


def test_under_a_heading_in_percent_each_cell_is_divided_once(tmp_path):
    nodes = "system_id,mode_id,node_id,probability (%)\na,piping,1,0.5\na,piping,2,25%\na,piping,3,likely"
    study = read(write(tmp_path, **BASIN, event_nodes=nodes))
    assert study.tables["event_nodes"]["probability"].to_pylist() == close([0.005, 0.25, 0.9])


def test_a_tract_with_and_without_its_leading_zero_is_repeated(tmp_path):
    write(tmp_path, **BASIN, vulnerability="tract,index\n06001000100,0.2\n6001000100,0.9")
    assert "vulnerability.csv row 3, tract: tract '06001000100' is repeated from row 2" in faults(tmp_path)


def test_a_warning_on_many_rows_of_a_system_comes_once(tmp_path):
    closures = "system_id,closure_id,reach_id,width,sill_elevation,p_open\n"
    closures += "\n".join(f"{system},{number},1,30,25,0.1" for system in "ab" for number in range(3))
    findings = [text for text in said(write(tmp_path, **BASIN, closures=closures)) if "above the reach's crest" in text]
    assert len(findings) == 2
    assert findings[0].startswith("warning: closures.csv row 2") and "The same goes for row 3, 4." in findings[0]


def test_a_fault_names_its_system_with_the_zeros_that_its_file_has_lost(tmp_path):
    write(tmp_path, systems="system_id\n007", reaches="system_id,reach_id,crest_elevation\n7,r,high")
    settings = read_settings(tmp_path)
    findings = read_study(tmp_path, settings, discover(tmp_path, settings)).findings
    assert [finding.system_id for finding in findings if finding.severity == "error"] == ["007"]
