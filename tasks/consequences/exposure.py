"""The row of `exposure`: who and what is behind a system, and what its losses rest on."""

from typing import NamedTuple

from leveerisk.engine.consequences.life_loss import WarningMethod, typical_staying_share
from leveerisk.tasks.consequences.inventory import read_survey
from leveerisk.tasks.consequences.life_loss import life_loss_method, report_assumptions
from leveerisk.tasks.consequences.plausibility import report_implausible
from leveerisk.tasks.stage import Case

# A system whose subbasins differ in the source of their losses is labelled with the first of these that any has.
SOURCES = ("totals", "structures", "curves")


class Basis(NamedTuple):
    """What the losses of a subbasin, or of a system without subbasins, rest on."""

    source: str | None  # one of SOURCES, or None where there are no losses
    storage_estimated: bool = False


class Exposure(NamedTuple):
    """None or NaN is a total that is not known."""

    people: float | None
    buildings: float
    property_value: float | None


def write_exposure(case: Case, bases: list[Basis]) -> None:
    """Write `exposure`, and say which assumptions the life loss and the totals rest on."""
    exposure = _read_exposure(case)
    sources = {basis.source for basis in bases}
    source = next((name for name in SOURCES if name in sources), None)

    staying_share = compliance = None
    if source in ("totals", "structures"):
        method = life_loss_method(case)
        staying_share = typical_staying_share(method)
        if isinstance(method, WarningMethod):
            compliance = method.evacuation.compliance
        if exposure.people:
            report_assumptions(case, method)
            report_implausible(case, method)
    if source == "totals":
        case.find(
            "default",
            "structures",
            "there are no structures, so the system's people and value are spread "
            "evenly over its ground, and damaged as a one-storey house.",
        )
    assumed = source == "totals" or any(basis.storage_estimated for basis in bases)
    case.add(
        "exposure",
        source=source,
        staying_share=staying_share,
        compliance=compliance,
        assumed=assumed,
        **exposure._asdict(),
    )


def _read_exposure(case: Case) -> Exposure:
    """The sums over the system's structures, or without structures the totals in its row of `systems`."""
    rows = case.rows("structures")
    if not rows:
        system = case.rows("systems")
        return Exposure(system.people[0], system.buildings[0], system.property_value[0])
    survey = read_survey(rows)
    known = survey.known()
    return Exposure(
        people=survey.population() if known.lives else None,
        buildings=len(rows),
        property_value=survey.worth() * case.settings.consequences.price_index if known.damage else None,
    )
