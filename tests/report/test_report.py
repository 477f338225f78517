import re
from unittest import mock

import pandas as pd
import pytest
from browsing import opened

import leveerisk
from leveerisk.report import page, profile, text
from support import BASIN, Results, close, edit, run, write

NASTY = "</script><img src=x onerror=alert(1)><b>$x$ & co"


def listed(tab):
    return tab.eval_on_selector_all("#ranking tbody tr:not([hidden])", "rows => rows.map(row => row.dataset.system)")


def test_the_controls_work_and_the_numbers_are_the_warehouses(browser, demo):
    risk = Results(demo).risk.sort_values(["rank", "system_id"])
    ranked = risk.dropna(subset="rank")
    with opened(browser, demo / "report.html") as tab:
        assert listed(tab)[:10] == list(ranked.index)
        for system, row in ranked.iterrows():
            cells = tab.locator(f'#ranking tr[data-system="{system}"] td').all_inner_texts()
            assert float(cells[3].split()[0]) == close(row.aall_levee, 0.05)
            assert cells[4].split()[0] == text.money(row.ead_levee)
            assert float(cells[2].removeprefix("1 in ").replace(",", "")) == close(1 / row.apf, 0.05)
        total = tab.inner_text('#portfolio [data-measure="aall_levee"]')
        assert float(total) == close(risk.aall_levee.sum(), 0.05)
        tab.click("#ranking th:nth-child(5)")
        assert listed(tab)[:10] == list(ranked.sort_values("ead_levee", ascending=False).index)
        tab.select_option("#filter", "above")
        assert set(listed(tab)) - {"quarry"} == set(risk.index[risk.aall_levee > 1e-3]) - {"quarry"}  # it is screened
        tab.fill("#search", "SAWMILL")
        assert listed(tab) == ["sawmill"]
        tab.click("#ranking tr:not([hidden]) a")
        tab.wait_for_selector('section[data-system="sawmill"] .plot svg')
        assert tab.inner_text("section:not([hidden]) h1") == "Sawmill Creek"
        tab.click("text=All pages")
        tab.wait_for_selector(".plot >> nth=-1 >> svg")
        tab.wait_for_selector("body[data-ready]", state="attached")
        assert tab.locator(".plot:not(:has(svg)), .map:not([data-drawn])").count() == 0
        assert tab.locator("section[data-system] .map").count() == 8

        said = "\n".join(tab.locator("section:not([hidden])").all_inner_texts())
        assert re.findall(r"\b[a-z]+_[a-z_]+\b|[0-9a-f]{64}", said) == []
        assert "north\tdry\tdry" in said and "saves more at Heron Bend than its levee risk" in said


def test_names_stay_text_and_any_system_and_run_can_be_shown(browser, tmp_path, monkeypatch):
    study = write(tmp_path, f'name = "{NASTY}"', **BASIN)
    edit(study / "systems.csv", "Levee B", NASTY)
    for table in ("failure_modes", "fragility_curves"):
        edit(study / f"{table}.csv", "piping", NASTY)
    run(study)
    edit(study / "reaches.csv", "19.5", "18")
    last = run(study).risk["rank"].idxmax()
    with opened(browser, leveerisk.write_report(study), "#everything") as tab:
        assert tab.inner_text("h1") == tab.inner_text('section[data-system="b"] h1') == NASTY
        assert tab.locator("img").count() == 0 and "reaches (b)" in tab.inner_text("#portfolio")
    monkeypatch.setattr(page, "FULL_PAGES", 1)
    html = leveerisk.write_report(study, tmp_path / "old.html", run="previous", systems=last).read_text("utf-8")
    assert html.count('class="page" data-system') == 2 and "Since the last run" not in html
    with opened(browser, leveerisk.write_report(study), width=375) as tab:
        assert tab.evaluate("document.documentElement.scrollWidth") == 375
        tab.click(f'#ranking tr[data-system="{last}"] a')
        assert tab.inner_text("#brief code") == f"leveerisk report STUDY --system {last}"
        assert tab.inner_text("#brief .which") == f"System {last}, rank 3." and tab.pdf().startswith(b"%PDF")
    with pytest.raises(leveerisk.WarehouseError, match="no system 'z'"):
        leveerisk.write_report(study, systems="z")


def test_figures_for_notebooks_hold_the_stored_numbers_and_name_their_axes(demo):
    figures, risk = leveerisk.figures(demo), Results(demo).risk.dropna(subset="rank")
    drawn = [point for trace in figures["f_n"].data for point in zip(trace.x, trace.y)]
    for point in zip(risk.mean_life_loss, risk.apf):
        assert any(found == close(point, 1e-3) for found in drawn)
    own = leveerisk.figures(demo, "alder-city")
    assert {"hazard", "fragility", "event_tree", "risks", "map_flooding", "map_damage"} <= set(own) and "map" in figures
    for name in ("hazard", "fragility"):
        assert own[name].layout.xaxis.title.text and own[name].layout.yaxis.title.text
    assert "(ft" in own["hazard"].layout.yaxis.title.text


def test_the_gauges_figures_show_its_record(demo):
    figures, peaks = leveerisk.figures(demo, "heron-bend"), pd.read_csv(demo / "peaks.csv")
    record = figures["gauge_record"].data[0]
    assert dict(zip(record.x, record.y)) == dict(zip(peaks.water_year, peaks.flow))
    plotted = [flow for trace in figures["gauge_fit"].data if trace.mode == "markers" for flow in trace.y]
    assert sorted(plotted) == sorted(peaks.flow)


@pytest.mark.parametrize(
    ("stations", "along", "title"),
    [
        ((18826, 12000), (12000, 13000, None, 18826, 20826), "Station"),
        ((0, 0), (0, 2000, 2000, 3000), "Reaches laid end to end"),
        ((500, ""), (0, 1000, 1000, 3000), "Reaches laid end to end"),
    ],
)
def test_the_profile_follows_the_stations_where_they_can_be_followed(stations, along, title):
    level = {"toe_elevation": 10, "crest_elevation": 20, "stage_50": 15, "stage_100": 16, "stage_500": None}
    reaches = [
        level | {"reach_id": name, "station": None if station == "" else station, "length": length, "segment_id": None}
        for name, station, length in zip("ab", stations, (2000, 1000))
    ]
    results = mock.Mock(systems={"s": {"first_overtopped": "a"}}, unit=lambda _: "ft")
    results.of = lambda _, source: reaches if source == profile.REACHES else []
    drawn = profile.figure(results, "s")
    assert [trace["name"] for trace in drawn["data"][1:]] == ["Crest", "50-year flood", "100-year flood"]
    assert tuple(drawn["data"][1]["x"]) == along and drawn["layout"]["xaxis"]["title"]["text"].startswith(title)


def test_a_crest_above_the_hazard_curve_has_an_unknown_chance_of_overtopping(tmp_path):
    study = write(tmp_path, **BASIN | {"reaches": BASIN["reaches"] + "\nb,high,s,28,11,100,levee"})
    edit(study / "reaches.csv", "a,1,s,20", "a,1,s,28")
    run(study)
    html = leveerisk.write_report(study).read_text("utf-8")
    for crest in ("Its crest", "The crest of reach high"):
        assert (
            f"{crest} is above the end of the hazard curve, whose rarest flood has an annual chance of 1 in 100,000"
            in html
        )
    assert "None of the floods" not in html


def test_levels_that_cannot_belong_together_are_explained_on_both_pages(tmp_path):
    study = write(tmp_path, **BASIN)
    edit(study / "loss_curves.csv", "c,s,11,0,0\nc,s,28", "c,s,111,0,0\nc,s,128")
    run(study)
    html = leveerisk.write_report(study).read_text("utf-8")
    assert "it lacks levels that belong together. Its risk is unknown, not zero." in html
    assert html.count("It would rank as safe for a wrong reason: its losses begin at") == 2
