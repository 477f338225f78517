"""Annual peaks in the formats of the US Geological Survey."""

import json
import re

import numpy as np
import pytest
from gauges import record

from support import assess, close, faults, real, run, write

NO_LEVEE = "system_id\nnone"
FLOWS = np.round(10 ** np.random.default_rng(3).normal(3.5, 0.2, 24)).astype(int)


def test_usgs_files_and_peakfq(tmp_path):
    folder = real("data/usgs")
    results = assess(
        tmp_path,
        f"[tables]\npeaks = {json.dumps([str(folder / '*.rdb'), str(folder / 'watstore*')])}",
        systems=NO_LEVEE,
    )
    printed = np.array(
        re.findall(
            r"(?m)^ +(0\.\d{4}) +([\d.]+) +[\d.]+ +0\.\d+ +([\d.]+) +([\d.]+)",
            (folder / "peakfq71_04031500.prt").read_text(),
        ),
        float,
    )
    ours = results("FROM hazard_quantiles WHERE hazard_id = '04031500'").set_index("aep").loc[printed[:, 0]]
    assert len(printed) == 15 and list(ours.flow) == close(list(printed[:, 1]), 0.001)
    # PeakFQ's bounds are at 2.5 and 97.5%, so they lie outside ours.
    assert (printed[:, 2] < ours.flow_p05).all()
    assert (ours.flow_p95 < printed[:, 3]).all()
    fits = results("FROM hazard_fits").set_index("hazard_id")
    assert set(fits.index) == {"01134500", "03335500", "04031500", "11274500"}
    assert fits["mean"]["01134500"] == pytest.approx(3.33, abs=0.02) and fits.low_outliers["11274500"] >= 13
    assert results.says("52 of the 116 peaks of 03335500 are regulated")
    assert results.says("datum of gauge 03335500 changed")


def test_every_usgs_format_gives_the_same_peaks(tmp_path):
    rows = [(1990 + n, flow, "7" if n == 0 else "") for n, flow in enumerate(FLOWS)]
    files = {
        "peaks.rdb": "# a comment\nagency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\n"
        + "".join(
            f"USGS\t00000042\t{year - year % 2}-{'11-02' if year % 2 else '00-00'}\t{flow}\t{code}\n"
            for year, flow, code in rows
        ),
        "peaks.txt": "N00000042       A NAME\n"
        + "".join(f"300000042       {year - 1}1201{flow:7}{code}\n" for year, flow, code in rows),
        "peaks.geojson": json.dumps(
            {
                "features": [
                    {
                        "properties": {
                            "monitoring_location_id": "USGS-00000042",
                            "parameter_code": "00060",
                            "water_year": year,
                            "value": str(flow),
                            "qualifier": ["HISTORIC"] if code else None,
                        }
                    }
                    for year, flow, code in rows
                ]
            }
        ),
    }
    for name, text in files.items():
        study = write(tmp_path / name, systems="system_id,hazard_id\na,42")
        (study / name).write_text(text)
        results = run(study)
        assert results("SELECT water_year, flow, coalesce(codes, '') FROM peaks").values.tolist() == [
            list(row) for row in rows
        ]
        assert results.value("SELECT mean FROM hazard_fits") == close(np.log10(FLOWS[1:]).mean())
        assert (
            results.says("historic peaks of 00000042 in 1990 are left out")
            and results.says("short record")
            and results.says("leading zeros")
        )


def stored(folder, files, settings=""):
    write(folder, settings, systems=NO_LEVEE)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def test_every_format_gives_the_years_highest_stage_and_highest_since(tmp_path):
    rdb = (
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tgage_ht\tgage_ht_cd\tyear_last_pk\tag_gage_ht\tag_gage_ht_cd\n"
    )
    rdb += "".join(f"USGS\trdb\t{1990 + n}-04-02\t{flow}\t2\t9.50\t2\t1900\t12.25\t1\n" for n, flow in enumerate(FLOWS))
    watstore = "".join(
        f"3{site:15}{1990 + n}0402{flow:7}{'2':12}    9.50{'2':{width}}19000207   12.251\n"
        for site, width in (("09990001.00", 4), ("09990002", 5))
        for n, flow in enumerate(FLOWS)
    )
    features = [
        feature("api", 1990 + n, parameter, value, qualifier, peak_since=1900)
        for n, flow in enumerate(FLOWS)
        for parameter, value, qualifier in (
            ("00065", 12.25, ["BACKWATER", "GHNOTASSCPKQ"]),
            ("00060", flow, ["ESTIMATED"]),
            ("00065", 9.5, ["NOTMAXGH"]),
        )
    ]
    saved = re.sub(r"(\d{4})-04-02", r"4/22/\1", rdb).replace("\t", ",").replace("rdb", "saved")
    files = {"g.rdb": rdb, "g.txt": watstore, "g.json": json.dumps({"features": features}), "g.csv": saved}
    results = run(stored(tmp_path, files, '[tables]\npeaks = "g.*"'))
    rows = results("SELECT * EXCLUDE (hazard_id, flow_low, flow_high), count(*) FROM peaks GROUP BY ALL ORDER BY ALL")
    assert rows.values.tolist() == [
        [1990 + n, flow, 9.5, "2", "2", 12.25, "1", 1900, 5] for n, flow in enumerate(FLOWS)
    ]


SPELLINGS = {
    "2,7": ["2,7", "27", "7 2", "2;7", "2.7", "['ESTIMATED', 'HISTORIC']", "Historic peak, estimate", "2H"],
    "7": ["7.0", " 7 ", "historic"],
    "3,7,Bd": ["37Bd", "3, 7, BD", "DAMFAILURE,HISTORIC,DAYUNKNOWN"],
    "5": ["UNKNOWNREGULATION"],
    "6,C": ["6c", "regulated/urbanized"],
    "": ["0", "none", "APPROVED"],
}
MARKERS = ["-9999", "-999.0", "-8888", "-99.99", "9999", "999999", "-3.4e38", "M", "missing", "***"]


def test_spellings_of_codes_and_markers_for_a_missing_value(tmp_path):
    spellings = [(codes, text) for codes, texts in SPELLINGS.items() for text in texts]
    coded = {1800 + 10 * n: {"flow": 5000, "codes": text} for n, (_, text) in enumerate(spellings)}
    marked = {1700 + n: {"flow": marker, "stage": marker} for n, marker in enumerate(MARKERS)}
    results = assess(tmp_path, systems=NO_LEVEE, peaks=record("h", coded | marked))
    peaks = results("FROM peaks").set_index("water_year")
    assert list(peaks.codes[list(coded)].fillna("")) == [codes for codes, _ in spellings]
    assert peaks.loc[list(marked), ["flow", "stage"]].isna().all(axis=None)
    assert results.says("is read as a missing value", "warning") == 2


@pytest.mark.parametrize(
    ("column", "text"), [("codes", "Z"), ("codes", "see note"), ("codes", "not historic"), ("stage_codes", "9")]
)
def test_a_code_that_is_not_understood_is_refused_by_its_row(tmp_path, column, text):
    write(tmp_path, systems=NO_LEVEE, peaks=record("h", {2003: {column: text}}))
    assert f"peaks.csv row 4, {column}: '{text}' is no USGS code" in faults(tmp_path)


def feature(site, year, parameter, value, qualifier=None, **more):
    names = {"monitoring_location_id": f"USGS-{site}", "water_year": year, "parameter_code": parameter}
    return {"properties": names | {"value": str(value), "qualifier": qualifier, **more}}


def pages(with_own_links=True, site="1"):
    """A download of three pages, in which no year's flow is on the page of its stage."""
    features = [feature(site, 1990 + n, "00060", flow) for n, flow in enumerate(FLOWS)]
    features += [feature(site, 1990 + n, "00065", flow / 500) for n, flow in enumerate(FLOWS)]
    address = f"https://example.invalid/items?monitoring_location_id=USGS-{site}&limit=16"
    replies = {}
    for page in range(3):
        links = [{"rel": "self", "href": address + (f"&cursor={page}" if page else "")}] if with_own_links else []
        links += [{"rel": "next", "href": f"{address}&cursor={page + 1}"}] if page < 2 else []
        replies[f"page{page}.json"] = json.dumps({"features": features[16 * page : 16 * page + 16], "links": links})
    return replies


@pytest.mark.parametrize("with_own_links", [True, False])
def test_the_pages_of_a_download_are_joined(tmp_path, with_own_links):
    peaks = run(stored(tmp_path, pages(with_own_links), '[tables]\npeaks = "page*.json"'))("FROM peaks")
    assert list(peaks.flow) == list(FLOWS) and list(peaks.stage) == close(list(FLOWS / 500))


@pytest.mark.parametrize(
    ("given", "message"),
    [("0", "the next page is missing"), ("02", "the next page is missing"), ("12", "the page before it is missing")],
)
def test_a_missing_page_is_refused(tmp_path, given, message):
    of_another_gauge = {f"other-{name}": text for name, text in pages(site="2").items()}
    settings = f'[tables]\npeaks = ["page[{given}].json", "other-*"]'
    assert message in faults(stored(tmp_path, pages() | of_another_gauge, settings))


def test_fewer_records_than_a_download_counts_are_refused(tmp_path):
    reply = {"numberMatched": 90, "features": [feature("1", 1990 + n, "00060", flow) for n, flow in enumerate(FLOWS)]}
    assert "90 records, of which only 24" in faults(stored(tmp_path, {"peaks.json": json.dumps(reply)}))
