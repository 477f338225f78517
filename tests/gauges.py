"""An invented gauge of 20 years, whose channel has the rating stage = 2 + sqrt(flow / 40)."""

import numpy as np
import pandas as pd

NO_LEVEE = "system_id\nnone"
YEARS = np.arange(2001, 2021)
FLOWS = 100.0 * np.array([41, 69, 33, 98, 52, 27, 76, 124, 47, 59, 38, 83, 158, 44, 63, 23, 107, 55, 31, 71])
LARGEST_YEAR = 2013
RATED_FLOWS = 1000 * np.array([0.5, 1, 2, 4, 8, 12, 16, 24, 32, 48, 64, 100])


def stage_of(flow):
    return 2 + np.sqrt(np.asarray(flow) / 40)


def record(hazard_id, changed=None, without=(), shift=0.0):
    """Rows of `peaks`. `changed` gives cells by year, and a year that the record lacks is added."""
    rows = {year: {"flow": flow, "stage": stage_of(flow) + shift} for year, flow in zip(YEARS.tolist(), FLOWS)}
    for year, cells in (changed or {}).items():
        rows[year] = rows.get(year, {}) | cells
    return [
        {"hazard_id": hazard_id, "water_year": year, **cells} for year, cells in rows.items() if year not in without
    ]


def rating(hazard_id, flows=RATED_FLOWS, shift=0.0, **more):
    return pd.DataFrame({"hazard_id": hazard_id, "flow": flows, "stage": stage_of(flows) + shift, **more})


def one_percent(results):
    return results("FROM hazard_quantiles WHERE aep = 0.01").set_index("hazard_id")


def said(results, hazard_id, severity="warning"):
    findings = results("FROM findings")
    return "\n".join(findings.message[(findings.hazard_id == hazard_id) & (findings.severity == severity)])
