"""`data_priorities`. Each invented levee is in the study twice: with a fact withheld, and with it supplied."""

import re
from collections import defaultdict
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import leveerisk
from leveerisk.cli.summaries import show_run
from support import HOMES, Results, close, edit, faults, real, run, write

TOWN = {"people": 1000, "property_value": 1e8}
TOE = 100.0


def levee(aep=0.01, height=12.0, rise=None, reach=(), **cells):
    """A whole screening levee, in feet. Its ground rises from the toe, by default to the crest."""
    ground = {"ground_low": TOE, "ground_high": TOE + (height if rise is None else rise)}
    return {
        "systems": [TOWN | {"overtopping_aep": aep} | cells],
        "reaches": [
            {"reach_id": "r", "crest_elevation": TOE + height, "toe_elevation": TOE, "length": 5000, **dict(reach)}
        ],
        "subbasins": [{"subbasin_id": "s", "area": 1e8} | ground],
    }


def without_hazard(whole):
    return whole | {"systems": [whole["systems"][0] | {"overtopping_aep": None, "hazard_id": None}]}


def totals_only(whole, *kept):
    return {"systems": [TOWN | {name: whole["systems"][0][name] for name in kept}]}


def pairs():
    """By name, a system that lacks something and the same system whole."""
    builds = {"fill": {"material": "hydraulic_fill"}, "wall": {"reach_type": "floodwall"}}
    for aep, height, build in product((0.0002, 0.01, 0.2), (3, 30), builds):
        whole = levee(aep, height, rise=0.1 if build == "fill" else None, reach=builds[build])
        name = f"{aep} {height} {build}"
        yield f"bare {name}", totals_only(whole), whole
        yield f"aep {name}", totals_only(whole, "overtopping_aep"), whole
        yield f"heights {name}", without_hazard(whole), whole
        yield f"apf {name}", whole | {"subbasins": []}, whole
    for rating, aep in (("accredited", 0.01), ("provisional", 0.02), ("a99", 0.2), ("non_accredited", 0.0002)):
        whole = levee(aep, 30, rise=0.1, fema_accreditation=rating)
        yield rating, totals_only(whole, "fema_accreditation"), whole

    short_low_spot = levee(0.0002, reach={"length": 50})
    short_low_spot["reaches"].append(
        short_low_spot["reaches"][0] | {"reach_id": "high", "crest_elevation": 130, "length": 5e4}
    )
    segments = levee(0.2, rise=0.1)
    segments["reaches"] = [segments["reaches"][0] | {"reach_id": name, "segment_id": name} for name in "abcdef"]
    polder = levee(0.2, 3)
    polder["subbasins"][0] |= {"ground_low": 80, "ground_high": 81, "area": 1e10}
    limited = levee(0.0002)
    limited["subbasins"][0] |= {"breach": "volume_limited", "area": 1e12}
    gate = {"closure_id": "gate", "reach_id": "r", "sill_elevation": TOE, "width": 50, "p_open": 0.9}
    weak = {
        "failure_modes": [{"mode_id": "piping", "reach_id": "r", "category": "internal_erosion"}],
        "fragility_curves": [{"mode_id": "piping", "stage": TOE + up, "probability": p} for up, p in ((0, 0), (2, 1))],
    }
    deadly = [{"subbasin_id": "s", "elevation": TOE + up, "life_loss": 90 * up, "damage": 1e8 * up} for up in (0, 10)]
    homes = HOMES.drop(columns="system_id").assign(ground_elv=[TOE, TOE + 2, TOE + 7]).to_dict("records")
    for name, whole in {
        "low spot": short_low_spot,
        "segments": segments,
        "polder": polder,
        "hillside": levee(0.0002, rise=200),
        "limited": limited,
        "unaided": levee(0.01, rise=0.1, no_flood_fight=True, fema_accreditation="accredited"),
        "nobody leaves": levee(0.2, rise=0.1, evacuated_share=0, preparedness="low"),
        "gate": levee(0.01, rise=0.1, fema_accreditation="accredited") | {"closures": [gate]},
        "weak": levee(0.01, rise=0.1, fema_accreditation="accredited") | weak,
        "curves": levee(0.2) | {"loss_curves": deadly},
        "structures": levee(0.01, people=None, property_value=None) | {"structures": homes},
        "river": levee(None, hazard_id="river"),
    }.items():
        yield name, without_hazard(whole), whole
    yield "weak apf", levee() | weak | {"subbasins": []}, levee() | weak


OTHERS = {
    "town": {"systems": [TOWN | {"name": "Old <b>Town</b>", "people": 1e7, "lsac": "low"}]},
    "empty": {"systems": [{"people": 0, "property_value": 0}]},
    "farm": {"systems": [{"people": 0, "property_value": 1e5}]},
    "factory": {"systems": [{"people": 0, "property_value": 1e9}]},
    "uncounted": {"systems": [{"property_value": 1e3}]},
    "unknown": {"systems": [{}]},
    "faulty": {"systems": [TOWN | {"overtopping_aep": 0.9, "evacuated_share": 7}]},
    "negative": {"systems": [{"people": -5}]},
    "other datum": levee(None, hazard_id="far below"),
    "assumed": without_hazard(levee())
    | {
        "assumptions": [
            {
                "table_name": "reaches",
                "row_id": "r",
                "column_name": "toe_elevation",
                "value": TOE,
                "affects": "performance",
            }
        ]
    },
}
HAZARDS = [
    {"hazard_id": name, "aep": aep, "stage": stage - below}
    for name, below in (("river", 0), ("far below", 90))
    for aep, stage in ((0.9, 97), (0.1, 105), (0.005, 112), (1e-6, 117))
]


def study_of(folder, systems, settings=""):
    tables = defaultdict(list)
    for system_id, system in systems.items():
        for table, rows in system.items():
            tables[table] += [row | {"system_id": system_id} for row in rows]
    for structure in tables.get("structures", ()):
        structure["fd_id"] += structure["system_id"]
    return write(folder, settings, hazard_curves=HAZARDS, **tables)


def twins():
    systems = {}
    for name, lacking, whole in pairs():
        systems |= {name: lacking, f"{name} whole": whole}
    return systems


def table(results):
    return results("FROM data_priorities").set_index("system_id")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("priorities"), twins() | OTHERS, "[consequences]\ncompare_methods = false")


@pytest.fixture(scope="module")
def published(folder):
    return leveerisk.run(folder, direct=True, skip_invalid=True)


@pytest.fixture(scope="module")
def results(published):
    return Results(published.warehouse)


def outside_their_range(results):
    ranges, risk = table(results), results.risk
    return [
        (name, measure, ranges[f"{measure}_low"][name], found, ranges[f"{measure}_high"][name])
        for (name, *_), measure in product(pairs(), ("aall", "ead"))
        if not 0 < (found := risk[f"{measure}_levee"][f"{name} whole"]) <= ranges[f"{measure}_high"][name]
        or not ranges[f"{measure}_low"][name] <= found
    ]


def test_the_risk_lands_in_the_range_once_the_missing_fact_is_supplied(results):
    assert outside_their_range(results) == []


def test_it_does_so_with_warning_and_other_prices_too(tmp_path):
    settings = '[consequences]\nlife_loss = "warning"\nprice_index = 40\ncompare_methods = false'
    assert outside_their_range(run(study_of(tmp_path, twins(), settings))) == []


def test_the_ends_are_near_the_best_and_the_worst_of_those_levees(results):
    ranges, risk = table(results), results.risk.aall_levee
    assert ranges.aall_low["bare 0.0002 3 wall"] > risk["bare 0.0002 3 wall whole"] / 3
    assert ranges.aall_high["bare 0.2 30 fill"] < risk["bare 0.2 30 fill whole"] * 10


def test_what_is_known_narrows_the_range(results):
    ranges = table(results)
    width = ranges.aall_high / ranges.aall_low
    assert width["apf 0.01 30 wall"] < width["aep 0.01 30 wall"] < width["accredited"] < width["provisional"]
    assert max(width["provisional"], width["heights 0.01 30 wall"]) < width["bare 0.01 30 wall"]
    assert width["a99"] == width["non_accredited"] == width["bare 0.01 30 wall"]


@pytest.mark.parametrize(
    ("system", "basis", "aeps", "heights", "get_first"),
    [
        ("town", "stated", (0.0002, 0.2), (3, 30), "a hazard or an overtopping_aep"),
        ("accredited", "accredited", (0.0002, 0.01), (3, 30), "a hazard or an overtopping_aep"),
        ("aep 0.01 3 wall", "given", (0.01, 0.01), (3, 30), "reaches"),
        ("apf 0.01 3 wall", "computed", (0.01, 0.01), (3, 3), "consequences (subbasins or consequence_curves)"),
        ("assumed", "stated", (0.0002, 0.2), (3, 30), "a hazard or an overtopping_aep"),
        ("other datum", "stated", (0.0002, 0.2), (3, 30), "levels that belong together"),
        ("faulty", "stated", (0.0002, 0.2), (3, 30), "valid input: see findings"),
        ("unknown", "stated", (0.0002, 0.2), (3, 30), "a count of its people"),
    ],
)
def test_each_row_says_what_it_rests_on_and_what_to_get(results, system, basis, aeps, heights, get_first):
    row = table(results).loc[system]
    assert (row.aep_basis, row.get_first) == (basis, get_first)
    assert (row.overtopping_aep_low, row.overtopping_aep_high) == close(aeps, 1e-6)
    assert (row.height_low, row.height_high) == heights


def test_a_bad_cell_shapes_no_range(results):
    ranges = table(results)
    assert ranges.aall_high["faulty"] == close(ranges.aall_high["bare 0.01 3 wall"])
    assert ranges.behind["negative"] == "no_count"


def test_a_low_end_of_nothing_has_its_reason(results):
    ranges = table(results).query("behind == 'people'")
    assert (
        set(ranges.index[ranges.aall_low == 0])
        == set(ranges.widened_by.dropna().index)
        == {"weak", "curves", "limited"}
    )


def test_people_come_first_and_then_property_and_unknown_is_not_zero(results):
    ranges = table(results)
    ordered = ranges.dropna(subset="priority").sort_values("priority")
    assert list(ordered.priority) == list(range(1, len(ordered) + 1))
    assert list(ordered.index[-3:]) == ["uncounted", "factory", "farm"]
    assert ordered.aall_high[:-3].is_monotonic_decreasing and ordered.index[0] == "town"
    assert ranges.behind[ranges.priority.isna()].to_dict() == {
        "empty": "nobody",
        "negative": "no_count",
        "unknown": "no_count",
    }
    assert ranges.aall_high["farm"] == 0 and ranges.ead_low["farm"] > 0
    assert ranges.loc["unknown", ["aall_low", "aall_high", "ead_low", "ead_high"]].isna().all()


def test_it_holds_every_system_without_a_rank_and_is_in_no_total(results):
    risk = results.risk
    unranked = risk[risk["rank"].isna()]
    assert set(table(results).index) == set(unranked.index) and unranked.aall_levee.isna().all()
    assert results.value("SELECT aall_levee FROM portfolio_risk") == close(risk.aall_levee.sum())


def test_the_summary_and_the_report_begin_with_the_first(published, folder, tmp_path, capsys):
    show_run(published, str(folder))
    said = capsys.readouterr().out
    assert re.search(r"1 +town +Old <b>Town</b> +[\d.]+ to [\d,]+ +flood levels", said) and "`data_priorities`" in said
    assert "Not assessed: Old <b>Town</b> (town)" in said
    page = leveerisk.write_report(folder, tmp_path / "report.html").read_text(encoding="utf-8")
    first_row = page.split("<h2>Not assessed</h2>")[1].split("<tr")[2]
    assert "Old &lt;b&gt;Town" in first_row and re.search(r"[\d.]+ to [\d,]+", first_row)


def test_metres_give_the_same_range_as_feet(results, tmp_path):
    system = without_hazard(levee(height=30))
    for row in (*system["reaches"], *system["subbasins"]):
        row |= {name: row[name] * 0.3048 for name in row if name.endswith(("elevation", "low", "high"))}
    folder = study_of(tmp_path, {"a": system, "town": OTHERS["town"]})
    edit(folder / "study.toml", '"us"', '"si"')
    in_metres, in_feet = table(run(folder)).loc["a"], table(results).loc["heights 0.01 30 wall"]
    assert (in_metres.aall_low, in_metres.aall_high) == close((in_feet.aall_low, in_feet.aall_high))
    assert in_metres.height_high == close(30 * 0.3048)


def test_ratings_and_stated_ranges_recompute_only_the_portfolio(tmp_path):
    rated = {"lsac": "low", "fema_accreditation": "accredited"}
    systems = {"whole": levee(**rated), "a": {"systems": [TOWN | rated]}, "b": {"systems": [TOWN]}}
    folder = study_of(tmp_path, systems, "[consequences]\nevacuated_share = 0.5\n")
    assert table(run(folder)).priority.to_dict() == {"a": 2, "b": 1}

    edit(folder / "systems.csv", "low,accredited", "very_high,provisional")
    rerun = leveerisk.run(folder, direct=True)
    after = Results(rerun.warehouse)
    assert rerun.systems_computed == 0 and after.risk.lsac["whole"] == table(after).lsac["a"] == "very_high"
    assert table(after).priority.to_dict() == {"a": 2, "b": 1} and table(after).overtopping_aep_high["a"] == 0.02

    edit(folder / "study.toml", "[consequences]", "[priorities]\novertopping_aep_high = 0.005\n[consequences]")
    assert leveerisk.run(folder, direct=True).systems_computed == 0
    assert list(table(after).overtopping_aep_high) == [0.005, 0.005]


def test_a_range_that_ends_below_its_start_is_refused(tmp_path):
    said = faults(study_of(tmp_path, {"town": OTHERS["town"]}, "[priorities]\nheight_low_feet = 40"))
    assert "priorities.height_high_feet" in said and "at least height_low_feet, which is 40" in said


def test_a_setting_that_moves_only_the_ranges_is_said_to(tmp_path):
    folder = study_of(tmp_path, {"town": OTHERS["town"]}, "[consequences]\nevacuated_share = 0.5")
    assert "It can still move data_priorities." in " ".join(finding.message for finding in leveerisk.validate(folder))


def tau_b(first, second):
    """By its definition, pair by pair."""
    signs = np.array([(np.sign(a - c), np.sign(b - d)) for (a, b), (c, d) in combinations(zip(first, second), 2)])
    return signs.prod(1).sum() / np.sqrt(np.abs(signs).sum(0).prod())


def test_california_against_usace_s_classes(tmp_path):
    given = pd.read_csv(real("data/nld/ca_system_summary_2024_api.csv"), dtype={"id": str})
    ratings = {
        "Accredited": "accredited",
        "Provisionally": "provisional",
        "A99": "a99",
        "Non-Accredited": "non_accredited",
    }
    systems = {
        "system_id": given.id,
        "people": given.peopleAtRisk,
        "property_value": given.financialRisk,
        "fema_accreditation": given.femaAccreditationRatingDescription.str.split().str[0].map(ratings),
        "lsac": given.lsacRatingName.str.lower().str.replace(" ", "_"),
    }
    results = run(write(tmp_path, systems=pd.DataFrame(systems)))
    ranges = table(results)
    assert ranges.behind.value_counts().to_dict() == {"people": 924, "nobody": 702, "no_count": 82}
    assert ranges.priority.count() == ((given.peopleAtRisk > 0) | (given.financialRisk > 0)).sum()

    found = results("FROM lsac_agreement").set_index("ordered_by")
    rated = ranges[ranges.lsac != "not_screened"]
    urgency = rated.lsac.map({"low": 1, "moderate": 2, "high": 3, "very_high": 4})
    for order, score in (("priority", -rated.priority.astype(float).fillna(1e9)), ("people", rated.people.fillna(-1))):
        first = urgency[score.sort_values(ascending=False).index] >= 3
        assert found.tau_b[order] == close(tau_b(score, urgency))
        assert (found.high_in_top[order], found.high_in_top_50[order]) == (first[:21].sum(), first[:50].sum())
    assert list(found.rated) == [271, 271] and list(found.rated_high) == [21, 21]
    assert found.tau_b.round(2).to_dict() == {"priority": 0.46, "people": 0.49}  # as in docs/verification.md
