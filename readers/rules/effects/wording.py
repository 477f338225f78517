"""The words in which a finding says which inputs it is about, and where they stand."""

from collections import defaultdict
from collections.abc import Sequence

from leveerisk.contracts.findings import counted, listed
from leveerisk.readers.rules.effects.matching import Match

OWNERS_NAMED = 3  # of the systems or hazards that share a finding
STILL_COMPARED = "It can still move life_loss_methods, aall_methods_low and aall_methods_high."
STILL_IN_PRIORITIES = "It can still move data_priorities."
STILL_IN_RANGES = "It can still move screening_ranges."


def no_effect(
    matches: Sequence[Match], name_systems: bool = False, whole_rows: bool = False, compared: bool = False
) -> str:
    """Words such as 'length and material have no effect for reach north; nor has wall_type for reach south'."""
    by_name = defaultdict(list)
    for match in matches:
        by_name[match.name].append(match)
    names_by_place = defaultdict(list)
    for name, of_name in by_name.items():
        names_by_place[place(of_name, name_systems)].append(name)

    effect = "no effect on the chosen method of life loss" if compared else "no effect"
    clauses: list[str] = []
    for where, names in names_by_place.items():
        subject = f"the rows of {in_words(names)}" if whole_rows else in_words(names)
        verb = "have" if whole_rows or len(names) > 1 else "has"
        clauses.append(f"nor {verb} {subject}{where}" if clauses else f"{subject} {verb} {effect}{where}")
    return "; ".join(clauses)


def reason(why: str, compared: bool) -> str:
    """Why an input has no effect, and where it has one all the same."""
    return f"{why} {STILL_COMPARED}" if compared else why


def place(matches: Sequence[Match], name_systems: bool = False) -> str:
    """Words such as ' for reach north' or ' in 12 systems (a, b, c and 9 more)', for the matches of one name."""
    first = matches[0]
    if len(matches) > 1:
        owners = counted(len(matches), "hazard" if first.hazard_id else "system")
        named = listed((match.system_id or match.hazard_id for match in matches), OWNERS_NAMED)
        if not first.row_ids:
            return f" in {owners} ({named})"
        return f" in rows of {owners} ({named})"
    if first.hazard_id:
        return f" for hazard {first.hazard_id}"
    rows = f" for {first.row_noun} {listed(first.row_ids)}" if first.row_ids else ""
    return f"{rows} in system {first.system_id}" if name_systems and first.system_id else rows


def in_words(names: Sequence[str]) -> str:
    """The names as 'a, b and c'."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
