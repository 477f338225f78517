"""The order of the systems that are not assessed: what narrows each one's range, and which comes first."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.portfolio.risk_range import Range

BELOW_TOE = 0.99  # water reaches the crest at most this share as often as it reaches the toe
COUNT_OF_PEOPLE = "a count of its people"


class StatedAeps(NamedTuple):
    """The study's range for an overtopping AEP that is not known, and its top under each of FEMA's ratings."""

    low: float
    high: float
    accredited: float
    provisional: float


class AepEvidence(NamedTuple):
    """What tells how often each system overtops. NaN or None is not known."""

    computed: Array
    given: Array
    accreditation: Array
    toe_aep: Array


class Stake(NamedTuple):
    """What each system has to lose in one measure. NaN is not known."""

    total: Array  # its people, or its value
    greatest_on_curves: Array  # the greatest loss on its own curves


def overtopping_aep(evidence: AepEvidence, stated: StatedAeps) -> tuple[Range, Array]:
    """Each system's range of overtopping AEP, and the name of what it rests on.

    A levee that is not accredited may never have applied, and one rated A99 is unfinished. So neither is narrowed.

    >>> unknown, ratings = np.full(3, np.nan), np.array(["accredited", "a99", "accredited"])
    >>> evidence = AepEvidence(unknown, np.array([np.nan, np.nan, 0.04]), ratings, np.full(3, 0.5))
    >>> aep, basis = overtopping_aep(evidence, StatedAeps(0.0002, 0.2, accredited=0.01, provisional=0.02))
    >>> aep.high.tolist(), basis.tolist()
    ([0.01, 0.2, 0.04], ['accredited', 'stated', 'given'])
    """
    is_accredited, is_provisional = evidence.accreditation == "accredited", evidence.accreditation == "provisional"
    high = np.select([is_accredited, is_provisional], [stated.accredited, stated.provisional], stated.high)
    high = np.minimum(np.minimum(high, stated.high), BELOW_TOE * evidence.toe_aep)
    low = np.minimum(stated.low, high)

    is_computed, is_given = ~np.isnan(evidence.computed), ~np.isnan(evidence.given)
    aep = Range._make(
        np.select([is_computed, is_given], [evidence.computed, evidence.given], end) for end in (low, high)
    )
    basis = np.select(
        [is_computed, is_given, is_accredited, is_provisional],
        ["computed", "given", "accredited", "provisional"],
        "stated",
    )
    return aep, basis


def height(measured: Range, all_measured: Array, stated_low: float, stated_high: float) -> Range:
    """The range of the reaches' heights, widened to the stated one unless every reach has its own."""
    return Range(
        low=np.where(all_measured, measured.low, np.fmin(measured.low, stated_low)),
        high=np.where(all_measured, measured.high, np.fmax(measured.high, stated_high)),
    )


def other_failure(has_own_modes: Array, chance_of_open_closures: Array) -> Array:
    """What may fail besides the default modes. A study's own fragility might fail in any flood that passes the toe."""
    return np.where(has_own_modes, 1.0, np.minimum(chance_of_open_closures, 1.0))


def annual_loss(stake: Stake, share_lost: Range, greatest_apf: Array, may_lose_nothing: Array) -> Range:
    """The range of levee risk in one measure. It is NaN where nothing tells what there is to lose.

    A system's own curves can put its loss anywhere from nothing to their greatest. `may_lose_nothing` marks the other
    systems that need not lose as much as the low end's screening levee.
    """
    high = np.fmax(stake.total * share_lost.high, stake.greatest_on_curves * greatest_apf)
    has_curves = ~np.isnan(stake.greatest_on_curves)
    low = np.where(may_lose_nothing | has_curves, 0.0, stake.total * share_lost.low)
    return Range(np.where(np.isnan(high), np.nan, low), high)


def around(estimate: Array, ends: Range) -> Range:
    """A range, widened where need be to hold its system's own estimate. It is NaN where either is.

    >>> around(np.array([5.0, np.nan]), Range(np.array([1.0, 1.0]), np.array([3.0, 3.0]))).high.tolist()
    [5.0, nan]
    """
    return Range(np.minimum(ends.low, estimate), np.maximum(ends.high, estimate))


def who_is_behind(lives: Stake) -> Array:
    """`people`, `nobody` or `no_count` for each system.

    >>> who_is_behind(Stake(np.array([40, 0, np.nan]), np.full(3, np.nan))).tolist()
    ['people', 'nobody', 'no_count']
    """
    at_stake = np.fmax(lives.total, lives.greatest_on_curves)
    return np.select([at_stake > 0, at_stake == 0], ["people", "nobody"], "no_count")


def priority(behind: Array, aall_high: Array, value: Stake) -> Array:
    """Each system's place from 1, or NaN if it has neither people nor property to be ordered by.

    Those with people come first, by the most life risk that they might carry. Then come those with property, by its
    value: first where nobody has counted the people, and then where there are none. Ties keep the order given.

    >>> behind = np.array(["nobody", "people", "no_count", "people", "nobody"])
    >>> value = Stake(np.array([9e9, 1e6, 1e3, 1e3, 0]), np.full(5, np.nan))
    >>> priority(behind, np.array([0, 0.1, np.nan, 0.2, 0]), value).tolist()
    [4.0, 2.0, 3.0, 1.0, nan]
    """
    worth = np.nan_to_num(np.fmax(value.total, value.greatest_on_curves))
    tier = np.select([behind == "people", behind == "no_count"], [0, 1], 2)
    order = np.lexsort((-worth, -np.nan_to_num(aall_high), tier))
    order = order[((behind == "people") | (worth > 0))[order]]
    places = np.full(len(behind), np.nan)
    places[order] = np.arange(1, len(order) + 1)
    return places


def first_to_get(lacks: list[str], behind: str, is_valid: bool) -> str:
    """The missing fact to get first. `lacks` is in the order of the event tree: floods, levee, consequences.

    That is also the order in which they narrow the range. But without a count of people there is no range at all.
    """
    if behind == "no_count" and is_valid:
        return COUNT_OF_PEOPLE
    return lacks[0]
