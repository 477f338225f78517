"""Annual peaks in the formats of the US Geological Survey."""

import json
import re

import numpy as np
import pytest

from support import assess, close, real, run, write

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
