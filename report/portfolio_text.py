"""What the portfolio's totals count and what they leave out, in plain sentences."""

from collections.abc import Iterator

from leveerisk.contracts.findings import counted, listed
from leveerisk.report.results import Results, Row
from leveerisk.report.text import count, figure, money

MEASURES = {"aall": "life loss", "ead": "damage"}  # by the prefix of their columns


def flood_risk(totals: Row) -> str:
    """Words such as 'at least 0.02 lives and at least $1.4M a year', or '' if neither is known."""
    losses = []
    for name, shown in (
        ("aall_flood", f"{figure(totals['aall_flood'])} lives"),
        ("ead_flood", money(totals["ead_flood"])),
    ):
        if totals[name] is not None:
            losses.append(f"at least {shown}" if totals[f"{name}_is_lower_bound"] else shown)
    return f"{' and '.join(losses)} a year" if losses else ""


def cautions(results: Results) -> list[str]:
    """A paragraph for each reason why a total is only a bound."""
    if results.totals["shared_buildings"] is None:
        return list(_of_an_older_run(results))
    return [*_levee_risk_alone(results), *_unknown_losses(results), *_shared_structures(results)]


def _ranked(results: Results) -> list[Row]:
    return [row for row in results.systems.values() if row["rank"]]


def _without_flood_risk(results: Results) -> list[str]:
    return [
        row["label"]
        for row in _ranked(results)
        if any(row[f"{prefix}_levee"] is not None and row[f"{prefix}_flood"] is None for prefix in MEASURES)
    ]


def _of_an_older_run(results: Results) -> Iterator[str]:
    """A run that lacks the columns on bounds and shared structures added up its flood risk by another rule."""
    if names := _without_flood_risk(results):
        yield f"This run's flood risk leaves out {listed(names)} altogether. Run the study again to count them."


def _levee_risk_alone(results: Results) -> Iterator[str]:
    if names := _without_flood_risk(results):
        yield (
            f"Flood risk is a lower bound in every total and chart. For {listed(names)}, what floods would do without "
            "a failure is unknown, so only the levee risk counts."
        )


def _unknown_losses(results: Results) -> Iterator[str]:
    for prefix, words in MEASURES.items():
        names = [row["label"] for row in _ranked(results) if row[f"{prefix}_levee"] is None]
        if names and results.totals[f"{prefix}_levee"] is not None:
            yield f"The totals of {words} are lower bounds. They leave out {listed(names)}, whose {words} is unknown."


def _shared_structures(results: Results) -> Iterator[str]:
    totals = results.totals
    if not totals["shared_buildings"]:
        return
    size = counted(int(totals["shared_buildings"]), "building")
    if totals["shared_value"] is not None:
        size += f" worth {money(totals['shared_value'])}"
    if totals["shared_people"] is not None:
        size += f", with about {count(totals['shared_people'])} people"
    yield (
        f"More than one levee protects {size}. They count in the risk and the people of each system, and once in the "
        "portfolio's people and property. The portfolio's risk is the sum of the systems' risks, which is an upper "
        "bound for these buildings: a flood that two levees let in counts twice, and an inner levee may hold back the "
        "outer one's breach."
    )
