"""The few large numbers at the top of a page."""

from typing import NamedTuple

from leveerisk.report import screening
from leveerisk.report.results import Results, Row, grouped
from leveerisk.report.screening import WRITTEN
from leveerisk.report.text import count, one_in, percent, span

LABELS = {"aall": "lives a year from failures", "ead": "damage a year from failures"}


class Card(NamedTuple):
    name: str
    value: str
    label: str
    detail: str = ""


def of_portfolio(results: Results) -> list[Card]:
    totals = results.totals
    cards = [_total(results, measure) for measure in LABELS if totals[f"{measure}_levee"] is not None]
    cards.append(_above_the_guideline(results))
    people = totals["people_not_assessed"]
    others = f"{count(people)} people are behind the others" if people else ""
    return [*cards, Card("assessed", f"{totals['assessed']:,} of {totals['systems']:,}", "systems assessed", others)]


def _above_the_guideline(results: Results) -> Card:
    label, in_doubt = "above the societal guideline", [row for row in results.ranking if screening.is_in_doubt(row)]
    estimated = results.totals["above_guideline"]
    if not in_doubt:
        return Card("above_guideline", f"{estimated:,}", label, "of 0.001 lives a year")
    surely = estimated - sum(bool(row["above_guideline"]) for row in in_doubt)
    detail = f"of 0.001 lives a year, by the screening ranges; the estimate is {estimated:,}"
    return Card("above_guideline", f"{surely:,} to {surely + len(in_doubt):,}", label, detail)


def _total(results: Results, measure: str) -> Card:
    name, written = f"{measure}_levee", WRITTEN[measure]
    best = written(results.totals[name])
    if (screened := screening.total(results, measure)) and screened.is_mostly_screening:
        return Card(name, screened.range, LABELS[measure], f"screening range; the estimate is {best}")
    bands = grouped(results.rows("FROM risk_uncertainty WHERE system_id IS NULL AND sd > 1e-9 * mean"), "measure")
    if name not in bands:
        return Card(name, best, LABELS[measure], "best estimate")
    likely = span(bands[name][0]["p05"], bands[name][0]["p95"], written)
    return Card(name, best, LABELS[measure], f"likely {likely} (5 to 95%)")


def of_system(row: Row) -> list[Card]:
    """None for a system whose chance of failure is unknown."""
    if row["apf"] is None:
        return []
    cards = [Card("apf", one_in(row["apf"]), "annual chance of failure", "screening" * screening.is_screened(row))]
    cards += [_risk(row, measure) for measure in LABELS if row[f"{measure}_levee"] is not None]
    if row["individual_risk"]:
        side = f"{'above' if row['above_individual_guideline'] else 'within'} the reference line of 1 in 10,000"
        cards.append(Card("individual_risk", one_in(row["individual_risk"]), "highest individual risk a year", side))
    scope = "in floods, fragility and inventory; evacuation is not counted"
    return [*cards, Card("default_share", percent(row["default_share"]), "rests on defaults", scope)]


def _risk(row: Row, measure: str) -> Card:
    name = f"{measure}_levee"
    best, verdict = WRITTEN[measure](row[name]), screening.verdict(row) if measure == "aall" else ""
    if spread := screening.range_of(row, measure):
        return Card(name, spread, LABELS[measure], "; ".join(filter(None, (f"screening estimate {best}", verdict))))
    return Card(name, best, LABELS[measure], verdict)
