"""A system's risk in plain sentences, covering the list in section 7.1 of the guidelines' chapter 4."""

from collections import Counter
from collections.abc import Iterator

from leveerisk.contracts.findings import counted, listed
from leveerisk.contracts.results.measures import GUIDELINE
from leveerisk.report import life_loss, screening, words
from leveerisk.report.results import HAZARD, Results, Row
from leveerisk.report.text import count, figure, losses, mode_name, money, one_in, percent


def paragraphs(results: Results, system: str) -> list[tuple[str, str]]:
    """(heading, text) for each part that the results can speak to."""
    row = results.systems[system]
    parts = (
        ("The levee", _levee),
        ("Behind it", _leveed_area),
        ("Critical floods", _floods),
        ("Levee risk", _levee_risk),
        ("All flooding", _flood_risk),
        ("Life loss", life_loss.sentences),
        ("Confidence", _confidence),
    )
    return [(heading, text) for heading, sentences in parts if (text := " ".join(sentences(results, row)))]


def cautions(results: Results, system: str, warnings: int) -> str:
    """What must be read with the numbers at the top of its page."""
    sentences = []
    if left_out := sum(row["structures_not_assessed"] or 0 for row in results.of(system, "tract_risk")):
        sentences.append(f"These risks leave out {counted(left_out, 'structure')} for want of a ground level.")
    if warnings:
        sentences.append(f"See the {counted(warnings, 'warning').removeprefix('1 ')} at the end of this page.")
    return " ".join(sentences)


def _joined(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _levee(results: Results, row: Row) -> Iterator[str]:
    reaches = results.of(row["system_id"], "reaches")
    if not reaches:
        return
    long, per = ("miles", 5280) if results.run.settings["units"] == "us" else ("km", 1000)
    size = (
        [f"{figure(sum(r['length'] for r in reaches) / per)} {long} long"] if all(r["length"] for r in reaches) else []
    )
    if heights := [r["crest_elevation"] - r["toe_elevation"] for r in reaches if r["toe_elevation"] is not None]:
        guessed = any(a["column_name"] == "toe_elevation" for a in results.of(row["system_id"], "assumptions"))
        size.append(f"{'assumed to be ' * guessed}up to {figure(max(heights))} {results.unit('length')} high")
    features = [
        counted(n, f"{kind or 'levee'} reach", f"{kind or 'levee'} reaches")
        for kind, n in Counter(r["reach_type"] for r in reaches).items()
    ]
    features += [
        counted(len(rows), noun)
        for table, noun in (("closures", "closure"), ("pumps", "pump station"))
        if (rows := results.of(row["system_id"], table))
    ]
    yield (
        f"The system is {_joined(size)}, with {_joined(features)}." if size else f"The system has {_joined(features)}."
    )


def _leveed_area(results: Results, row: Row) -> Iterator[str]:
    behind = [
        text
        for value, text in (
            (row["people"], f"{count(row['people'])} people"),
            (row["buildings"], f"{count(row['buildings'])} buildings"),
            (row["property_value"], f"{money(row['property_value'])} of property"),
        )
        if value
    ]
    if behind:
        yield f"About {_joined(behind)} are behind it."
    if shared := results.of(row["system_id"], "shared_structures"):
        yield (
            f"Another levee also protects {sum(part['structures'] for part in shared):,} of the buildings. "
            "They count here in full, as if that levee were not there."
        )
    if row["people"] == 0:
        yield "Nobody is known to live or work there, so a qualitative assessment may be enough."
    if facilities := results.of(row["system_id"], "critical_facilities"):
        kinds = Counter(facility["facility"] for facility in facilities)
        yield f"Critical facilities: {', '.join(f'{kind} ({n})' for kind, n in kinds.most_common())}."
    # Without a levee, every subbasin is taken to stand at its highest outside peak. On a long slope that is far off.
    is_limited = any(part["breach"] == "volume_limited" for part in results.of(row["system_id"], "subbasins"))
    saves = (row["aall_saved"] or 0) > 0 or (row["ead_saved"] or 0) > 0
    if saves and not is_limited and not screening.is_screened(row):
        yield f"Against having no levee, it saves an average of {losses(row['aall_saved'], row['ead_saved'])} a year."


def _crests_above_the_hazard(results: Results, row: Row) -> Iterator[str]:
    reaches = results.of(row["system_id"], "reach_risk")
    above = [reach["reach_id"] for reach in reaches if reach["overtopping_aep"] is None]
    hazard = results.of(row["system_id"], HAZARD.format("hazard_functions"))
    if not above or not hazard:
        return
    crest = "Its crest" if len(above) == len(reaches) else f"The crest of reach {listed(above)}"
    yield (
        f"{crest} is above the end of the hazard curve, whose rarest flood has an annual chance of "
        f"{one_in(min(point['aep'] for point in hazard))}. The chance of overtopping there is smaller than that, but "
        "it is unknown, not zero."
    )


def _floods(results: Results, row: Row) -> Iterator[str]:
    if row["overtopping_aep"]:
        yield (
            f"Water first passes the crest at reach {row['first_overtopped']}, with an annual chance of "
            f"{one_in(row['overtopping_aep'])}."
        )
    elif row["overtopping_aep"] == 0:
        yield "None of the floods in the study overtops it."
    yield from _crests_above_the_hazard(results, row)
    measure = "life_loss" if row["aall_levee"] else "damage"
    floods = [
        flood
        for flood in results.of(row["system_id"], "system_response")
        if flood[f"{measure}_levee"] and flood["aep"] > 1e-7
    ]
    if floods:
        worst = max(floods, key=lambda flood: flood[f"{measure}_levee"])
        yield (
            f"A failure adds the most, {losses(worst['life_loss_levee'], worst['damage_levee'])}, in a flood with an "
            f"annual chance of {one_in(worst['aep'])}. That is about {worst['stage']:.1f} {results.unit('level')} on "
            "the hazard curve, from which the stage at each reach can differ."
        )
        drowned = [
            flood
            for flood in results.of(row["system_id"], "system_response")
            if flood["stage"] > worst["stage"] and flood[f"{measure}_levee"] < 0.05 * worst[f"{measure}_levee"]
        ]
        yield (
            f"Above about {drowned[0]['stage']:.1f} {results.unit('level')} on that curve, the area floods "
            "whether or not the levee holds."
            if drowned
            else "Even in the rarest floods of the study, a failure still adds to the loss."
        )
    if storms := [
        storm for storm in results.of(row["system_id"], "storm_risk") if storm["aall_levee"] or storm["ead_levee"]
    ]:
        name = "aall_levee" if row["aall_levee"] else "ead_levee"
        worst = max(storms, key=lambda storm: storm[name] or 0)
        yield (
            f"Storm {worst['storm_id']} adds the most risk, "
            f"{percent(worst[name] / row[name] if row[name] else None)} of it: it comes about "
            f"once in {figure(1 / worst['rate'])} years, and then the levee fails with a chance of "
            f"{percent(worst['p_failure'])}."
        )


def _levee_risk(results: Results, row: Row) -> Iterator[str]:
    if row["apf"] is not None:
        yield f"The annual chance of a failure is {one_in(row['apf'])}."
    if row["status"] != "assessed":
        yield f"The system is not assessed: it lacks {words.lacks(row['lacks'])}. Its risk is unknown, not zero."
        if reason := results.why_not_assessed.get(row["system_id"]):
            yield reason
        if row["aall_high"]:
            yield f"Its failures might cost {screening.range_of(row, 'aall')} lives a year."
        if row["priority"]:
            yield f"Among the systems that need data, it has priority {row['priority']:,}."
        return
    yield (
        f"Failures add an average of {losses(row['aall_levee'], row['ead_levee'])} a year, which ranks it "
        f"{row['rank']:,}."
    )
    if row["aall_levee"] is None:
        yield "Its life loss is unknown."
    elif row["level"] == "screening":
        spread = screening.range_of(row, "aall")
        yield f"That is a screening estimate{f', with a range of {spread} lives a year' * bool(spread)}."
        yield f"So it {'' if screening.is_in_doubt(row) else 'is '}{screening.verdict(row)} of 0.001 lives a year."
    elif row["aall_levee"] > GUIDELINE:
        yield (
            f"That is about {figure(row['aall_levee'] / GUIDELINE)} times the societal guideline of 0.001 lives a year."
        )
    else:
        yield "That is within the societal guideline of 0.001 lives a year."
    name = "aall" if row["aall_levee"] else "ead"
    if total := row[f"{name}_levee"]:
        prior, top = (
            row[f"{name}_prior"] / total,
            max(results.of(row["system_id"], "mode_risk"), key=lambda mode: mode[f"{name}_levee"]),
        )
        yield (
            f"{'Failure prior to overtopping' if prior > 0.5 else 'Overtopping with breach'} drives "
            f"{percent(max(prior, 1 - prior))} of "
            f"this risk. The largest single cause is {mode_name(top['mode_id'])} "
            f"({percent(top[f'{name}_levee'] / total)})."
        )


def _flood_risk(results: Results, row: Row) -> Iterator[str]:
    if row["status"] != "assessed":
        return
    if row["aall_flood"] is None and row["ead_flood"] is None:
        yield "What floods would do without a failure is unknown, so its flood risk is at least its levee risk."
        return
    yield (
        f"A levee that could not fail would still leave {losses(row['aall_nonbreach'], row['ead_nonbreach'])} a year."
    )
    if row["aall_drainage"] or row["ead_drainage"]:
        yield f"Failed pumps add {losses(row['aall_drainage'], row['ead_drainage'])}."
    yield f"In all, flood risk is {losses(row['aall_flood'], row['ead_flood'])} a year."
    for chances in results.of(row["system_id"], "assurance"):
        yield f"The chance of a failure or overtopping within 30 years is {percent(chances['p_flooded_30'])}."


def _confidence(results: Results, row: Row) -> Iterator[str]:
    if row["status"] != "assessed":
        return
    name, shown, unit = ("aall_levee", figure, " lives") if row["aall_levee"] else ("ead_levee", money, "")
    bands = [
        band
        for band in results.of(row["system_id"], "risk_uncertainty")
        if band["measure"] == name and band["sd"] > 1e-9 * band["mean"]
    ]
    for band in bands:
        ranks = f", and its rank between {row['rank_p05']} and {row['rank_p95']}" * (row["rank_p05"] != row["rank_p95"])
        yield (
            f"Allowing for the uncertain inputs, the odds are nine in ten that levee risk lies between "
            f"{shown(band['p05'])} and {shown(band['p95'])}{unit} a year{ranks}."
        )
        if screening.is_screened(row):
            yield "Unlike the screening range, that keeps the assumed height of the levee and of the ground behind it."
        if swings := [swing for swing in results.of(row["system_id"], "sensitivity") if swing["measure"] == name]:
            top = max(swings, key=lambda swing: (swing["variance_share"] or 0, abs(swing["high"] - swing["low"])))
            yield f"The input to investigate first is \u201c{words.uncertain_input(top['input'])}\u201d."
    if not bands and not screening.range_of(row, name.removesuffix("_levee")):
        yield "This is a best estimate, with no range computed."
    rests = [
        what
        for what, share in (
            ("its flood hazard", row["default_hazard"]),
            ("its fragility", row["default_performance"]),
            ("its losses", row["default_consequences"]),
        )
        if (share or 0) >= 0.5
    ]
    if rests and screening.is_screened(row):
        yield f"Defaults stand in for {_joined(rests)}, so it is good for ordering work, not for design."
    elif rests:
        yield f"Defaults stand in for {_joined(rests)}. Replace them with this levee's own data before any design."
    elif row["defaults"]:
        yield f"It uses {counted(row['defaults'], 'default')}, listed for the engineer at the end of this page."
