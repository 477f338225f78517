"""Chances of combined events at one load, from the probability tests of the USACE Risk Management Center's Numerics.

The events are tied by a Gaussian copula with one correlation between every pair.
"""

from typing import NamedTuple


class Case(NamedTuple):
    probabilities: list[float]
    correlation: float
    tolerance: float  # absolute
    union: float
    intersection: float | None = None
    common_cause_shares: list[float] | None = None


CASES = (
    Case(
        [0.25, 0.35, 0.5],
        correlation=0,
        tolerance=1e-9,
        union=0.75625,
        common_cause_shares=[0.171875, 0.240625, 0.34375],
    ),
    Case([0.15, 0.62], correlation=0.75, tolerance=1e-6, union=0.623066, intersection=0.146934),
    Case([0.25, 0.35, 0.5, 0.5], correlation=0, tolerance=1e-6, union=0.878125, intersection=0.021875),
    Case([0.25, 0.35, 0.5, 0.5], correlation=1, tolerance=1e-6, union=0.5, intersection=0.25),
    Case([0.25, 0.35, 0.5, 0.5], correlation=-0.33, tolerance=1e-4, union=0.985016583),
)
