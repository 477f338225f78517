"""Numbers with no more digits than an estimate deserves."""

import math
import re
from collections.abc import Callable

UNKNOWN = "?"
OPENING_WORDS = 6


def is_missing(value: float | None) -> bool:
    return value is None or value != value


def figure(value: float | None, digits: int = 2) -> str:
    """To some significant digits; very small numbers as a power of ten."""
    if value is None or is_missing(value):
        return UNKNOWN
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) < 1e-5:
        return f"{rounded:.{digits - 1}e}".replace("e-0", "e-")
    places = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{rounded:,.{0 if digits > 5 and rounded.is_integer() else places}f}"


def money(value: float | None) -> str:
    if value is None or is_missing(value):
        return UNKNOWN
    size, sign = abs(float(f"{value:.2g}")), "-" * (value <= -0.5)
    for limit, mark in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if size >= limit:
            return f"{sign}${figure(size / limit)}{mark}"
    return f"{sign}${size:.0f}"


def losses(lives: float | None, damage: float | None) -> str:
    """Those that are known, as in '0.5 lives and $2M in damage'."""
    known = [f"{figure(lives)} lives"] * (lives is not None) + [f"{money(damage)} in damage"] * (damage is not None)
    return " and ".join(known)


def span(low: float | None, high: float | None, written: Callable[[float | None], str]) -> str:
    """A range, or one number where its ends read alike. A low end of 0 says only that there is no lower bound."""
    if low == 0 and high:
        return f"up to {written(high)}"
    return written(low) if written(low) == written(high) else f"{written(low)} to {written(high)}"


def one_in(probability: float | None) -> str:
    if probability is None or is_missing(probability):
        return UNKNOWN
    if probability < 1e-9:
        return "less than 1 in a billion"
    return f"{probability:.0%}" if probability > 0.5 else f"1 in {figure(1 / probability).removesuffix('.0')}"


def mode_name(mode_id: str, of_reach: Callable[[str], str] = str) -> str:
    """Our own ids in words; a user's id as it is."""
    kind, _, rest = mode_id.partition(":")
    if kind == "default" and rest:
        reach, _, name = rest.rpartition(":")
        return f"{name.replace('_', ' ')}, reach {of_reach(reach)}"
    return f"closure {rest} left open" if kind == "closure" and rest else mode_id


def reach_name(reach_id: str) -> str:
    """Where there is little room. An import begins each id with that of its segment."""
    return re.sub(r"^\d{6,}-(?=.)", "", reach_id)


def kind_of(message: str) -> str:
    """Findings that begin with the same words, but for their numbers, are of one kind."""
    return " ".join(re.sub(r"[\d.,]+", "", message).split()[:OPENING_WORDS])


def count(value: float | None) -> str:
    return UNKNOWN if value is None or is_missing(value) else f"{value:.0f}" if value < 100 else figure(value)


def percent(value: float | None) -> str:
    return (
        UNKNOWN if value is None else "<1%" if 0 < value < 0.005 else ">99%" if 0.995 <= value < 1 else f"{value:.0%}"
    )
