"""A screening estimate comes with a range, in which the same levee lands once it is measured."""

import pandas as pd
import pytest

import leveerisk
from leveerisk.cli.summaries import show_run
from support import Results, write

AEP, PEOPLE = 0.005, {"village": 5, "town": 3000, "city": 3e6, "farm": 0}
MEASURED = {"low": (4, 4), "high": (25, 0.5)}  # the levee's height, and the rise of the ground behind it


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The screened levees' toes are assumed. The measured ones have the town's people."""
    heights = dict.fromkeys(PEOPLE, (10, 10)) | MEASURED
    systems = pd.DataFrame({"system_id": list(heights), "people": [*PEOPLE.values(), 3000, 3000]})
    systems = systems.assign(property_value=1e8, overtopping_aep=AEP)
    height, rise = map(pd.Series, zip(*heights.values()))
    own = systems[["system_id"]].assign(subbasin_id="s")
    reaches = own.assign(reach_id="r", crest_elevation=100 + height, toe_elevation=100, length=5000)
    assumed = {"table_name": "reaches", "row_id": "r", "column_name": "toe_elevation", "value": 100}
    folder = write(
        tmp_path_factory.mktemp("screened"),
        systems=systems,
        reaches=reaches,
        subbasins=own.assign(area=1e8, ground_low=100, ground_high=100 + rise),
        assumptions=[assumed | {"system_id": name, "affects": "performance"} for name in PEOPLE],
    )
    return leveerisk.run(folder, direct=True)


def test_each_range_holds_its_estimate_and_narrows_with_a_measured_height(published):
    results = Results(published.warehouse)
    ranges = results("FROM screening_ranges JOIN system_risk USING (system_id)").set_index("system_id")
    assert len(ranges) == 6 and list(ranges.loc["town", ["height_low", "height_high"]]) == [3, 30]
    assert ranges.ead_high["farm"] == ranges.ead_high["town"] and ranges.aall_high["farm"] == 0
    for measure in ("aall", "ead"):
        low, best, high = (ranges.drop("farm")[f"{measure}_{end}"] for end in ("low", "levee", "high"))
        assert ((low < best) & (best < high)).all()
        assert (high / low)["high"] < (high / low)["town"] and best["high"] < high["town"]


def test_no_verdict_is_given_where_the_range_spans_the_guideline(published, tmp_path, capsys):
    show_run(published, "study")
    lines = {line.split()[1]: line for line in capsys.readouterr().out.splitlines() if " to " in line}
    assert [" * " in lines["city"], " ? " in lines["town"], {"*", "?"} & set(lines["village"])] == [True, True, set()]
    html = leveerisk.write_report(published.warehouse, tmp_path / "report.html").read_text("utf-8")
    assert "screening range; the estimate is" in html and "may be above or within the societal guideline" in html
