"""How a screening estimate is told: always with its range, and never as a plain verdict."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from leveerisk.contracts.findings import counted
from leveerisk.contracts.results.measures import GUIDELINE
from leveerisk.report.text import figure, money, span

if TYPE_CHECKING:  # the terminal uses this too, and must start quickly
    from leveerisk.report.results import Results, Row

WRITTEN: dict[str, Callable[[float | None], str]] = {"aall": figure, "ead": money}
MOST_OF_A_TOTAL = 0.5


class Total(NamedTuple):
    """The portfolio's levee risk, with every screening estimate at the one and at the other end of its range."""

    range: str
    is_mostly_screening: bool


def range_of(row: "Row", measure: str) -> str:
    """The range of `aall` or `ead` of a system that is screened or not assessed, or ''."""
    low, high = row[f"{measure}_low"], row[f"{measure}_high"]
    return "" if high is None or (row["rank"] and not high) else span(low, high, WRITTEN[measure])


def is_screened(row: "Row") -> bool:
    """One with nobody behind it has another `level`, but its damage is as uncertain."""
    return row["level"] == "screening" or (row["rank"] is not None and row["ead_high"] is not None)


def is_in_doubt(row: "Row") -> bool:
    """Whether it is a screening estimate whose range lies on both sides of the societal guideline."""
    if row["level"] != "screening" or row["aall_levee"] is None:
        return False
    return row["aall_high"] is None or row["aall_low"] <= GUIDELINE < row["aall_high"]


def verdict(row: "Row") -> str:
    if row["aall_levee"] is None:
        return ""
    if is_in_doubt(row):
        return "may be above or within the societal guideline"
    return f"{'above' if row['above_guideline'] else 'within'} the societal guideline"


def total(results: "Results", measure: str) -> Total | None:
    """None if no system with a range adds to it."""
    best = f"{measure}_levee"
    ranged = [row for row in results.ranking if row["rank"] and row[f"{measure}_high"] is not None]
    if not ranged:
        return None
    of_others = max(results.totals[best] - sum(row[best] for row in ranged), 0)
    low, high = (of_others + sum(row[f"{measure}_{end}"] for row in ranged) for end in ("low", "high"))
    return Total(span(low, high, WRITTEN[measure]), of_others < MOST_OF_A_TOTAL * results.totals[best])


def of_portfolio(results: "Results") -> Iterator[str]:
    """Sentences on the screening estimates among the ranked systems."""
    screened = [row for row in results.ranking if is_screened(row)]
    if not screened:
        return
    assessed = counted(results.totals["assessed"], "assessed system")
    yield (
        f"Only a screening estimate is given for {len(screened):,} of {assessed}. "
        "It rests on assumed floods or losses, and is good for ordering work, not for design."
    )
    if not any(row["aall_high"] is not None or row["ead_high"] is not None for row in screened):
        yield "Run the study again to get the range of each."
        return
    yield (
        "The range beside such an estimate shows how far it could move with the levee's real height and build, and "
        "with where people live. It takes the chance of overtopping and the evacuation as given, so the truth can "
        "still lie outside it."
    )
    if (lives := total(results, "aall")) and not lives.is_mostly_screening and " to " in lives.range:
        yield f"By those ranges alone, the portfolio's total could be anywhere from {lives.range} lives a year."
    if in_doubt := sum(map(is_in_doubt, screened)):
        yield f"For {counted(in_doubt, 'system')}, only better data can tell whether the guideline is met."
