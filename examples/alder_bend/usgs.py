"""The gauge at Alder Bend as the USGS would publish it: its place, its annual peaks and its rating."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from leveerisk.examples.alder_bend import layout, river

NUMBER = "09900500"
NAME = "ALDER RIVER AT ALDER BEND (INVENTED)"
SEED = 3
YEARS = range(1951, 2025)
HISTORIC_YEAR, HISTORIC_AEP, HIGHEST_SINCE = 1927, 0.006, 1890  # a flood that is known from its marks
STAGE_SCATTER_FEET = 0.2
RATED_FLOWS = (500, 1000, 2000, 5000, 10_000, 20_000, 30_000, 50_000, 75_000, 100_000, 150_000)
PEAK_COLUMNS = {
    "agency_cd": "5s",
    "site_no": "15s",
    "peak_dt": "10d",
    "peak_va": "8s",
    "peak_cd": "33s",
    "gage_ht": "8s",
    "year_last_pk": "4s",
}


def write(folder: Path) -> None:
    layout.write_features(folder / "monitoring-locations.json", [_site()])
    (folder / f"peaks_{NUMBER}.rdb").write_text(_peaks(), encoding="utf-8")
    (folder / f"rating_{NUMBER}.rdb").write_text(_rating(), encoding="utf-8")


def _site() -> layout.Feature:
    return layout.feature(
        shapely.intersection(layout.RIVER, river.section(0)),
        monitoring_location_number=NUMBER,
        monitoring_location_name=NAME,
        altitude=river.GAUGE_DATUM,
        altitude_accuracy=0.01,
        altitude_method_name="Level or other surveyed method",
        vertical_datum="NAVD88",
    )


def _peaks() -> str:
    """One flood from each equal slice of probability, so that the record's fit is near the river's own curve."""
    rng, count = np.random.RandomState(SEED), len(YEARS)
    flows = river.flow((rng.permutation(count) + rng.uniform(0.2, 0.8, count)) / count) * rng.lognormal(0, 0.04, count)
    rows = [_peak(rng, HISTORIC_YEAR, float(river.flow(HISTORIC_AEP)), code="7", since=str(HIGHEST_SINCE))]
    rows += [_peak(rng, year, flow) for year, flow in zip(YEARS, flows)]
    comments = ["An invented record, in the form of the USGS's annual peaks.", f" USGS {NUMBER} {NAME}"]
    return _rdb(comments, PEAK_COLUMNS, rows)


def _peak(rng: np.random.RandomState, year: int, flow: float, code: str = "", since: str = "") -> Sequence[str]:
    date = f"{year}-{rng.randint(3, 8):02}-{rng.randint(1, 29):02}"
    height = river.gauge_height(flow) + rng.normal(0, STAGE_SCATTER_FEET)
    return "USGS", NUMBER, date, f"{round(flow, -2):.0f}", code, f"{height:.2f}", since


def _rating() -> str:
    comments = [
        "//An invented rating, in the form of the USGS's base ratings.",
        f'//STATION AGENCY="USGS " NUMBER="{NUMBER}"',
        f'//STATION NAME="{NAME}"',
        '//RATING EXPANSION="logarithmic"',
        f"//RATING OFFSET1={river.ZERO_FLOW_HEIGHT:E}",
    ]
    rows = [(f"{river.gauge_height(flow):.2f}", str(flow), "*") for flow in RATED_FLOWS]
    return _rdb(comments, {"INDEP": "16N", "DEP": "16N", "STOR": "1S"}, rows)


def _rdb(comments: list[str], widths: dict[str, str], rows: Sequence[Sequence[str]]) -> str:
    lines = [f"# {comment}" for comment in comments] + ["\t".join(row) for row in (widths, widths.values(), *rows)]
    return "\n".join(lines) + "\n"
