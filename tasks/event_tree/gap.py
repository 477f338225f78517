"""One way in which the data do not cover an answer."""

from typing import NamedTuple


class Gap(NamedTuple):
    """A warning that any assessment can get: of a system as it is, of an alternative or of a scenario."""

    kinds: set[str]  # by which two assessments are told to have the same gap, whatever its size
    table: str
    message: str


def kinds_of(gaps: list[Gap]) -> set[str]:
    return {kind for gap in gaps for kind in gap.kinds}
