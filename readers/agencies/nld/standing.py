"""Which rows describe a levee that stands today."""

from collections import defaultdict

import shapely

from leveerisk.contracts.findings import counted, listed
from leveerisk.readers.agencies.nld.fields import Records
from leveerisk.readers.agencies.nld.rows import METRES_PER_DEGREE, Account, Row

GONE = ("removed", "abandoned", "decommissioned")
PRIOR_SURVEY = "prior survey"
DEAUTHORIZED = "de-authorized"  # Congress has ended the federal project, but its levee still stands
# The other types, such as an elevated canal or a dam's dike, hold water above the land as a levee does.
NO_LEVEE = ("channel", "in-ground canal", "not a levee")
LEVEE_LINES = ("embankments", "floodwalls")
RESURVEYED_WITHIN = 200 / METRES_PER_DEGREE  # an assumption, which allows for a levee that was set back
RESURVEYED_SHARE = 0.5  # of a line's length


def standing(rows: list[Row], earlier: Records, account: Account) -> list[Row]:
    """The rows without those that are gone, superseded or of no levee."""
    _share_statuses(rows)
    by_system = defaultdict(list)
    for row in rows:
        by_system[row.system].append(row)
    kept = []
    systems_left_out = defaultdict(list)
    for system, of_system in by_system.items():
        if reason := _why_no_levee(of_system, had_walls=system in earlier.get("floodwalls", {})):
            account.leave_out(of_system, reason)
            account.no_levees.add(system)
            systems_left_out[reason].append(system)
        else:
            kept += _standing_in_system(of_system, account)
    for reason, systems in systems_left_out.items():
        account.notes.append(f"Left out {counted(len(systems), 'whole system')} ({listed(systems)}): {reason}.")
    _note_kept(kept, PRIOR_SURVEY, "of a prior survey, since no current row takes their place", account)
    _note_kept(kept, DEAUTHORIZED, "marked de-authorized, since such a levee still stands", account)
    return kept


def _status(row: Row) -> str | None:
    return row.record.get("status")


def _share_statuses(rows: list[Row]) -> None:
    """One file may give a feature's status, and another its line."""
    files = defaultdict(set)
    statuses = defaultdict(set)
    for row in rows:
        if _status(row) and "id" in row.record:
            statuses[row.layer, row.system, row.record["id"]].add(_status(row))
            files[row.layer, row.system, row.record["id"]].add(row.file)
    for row in rows:
        feature = row.layer, row.system, row.record.get("id")
        if len(statuses.get(feature, ())) == 1 and row.file not in files[feature]:
            (row.record["status"],) = statuses[feature]


def _why_no_levee(rows: list[Row], had_walls: bool) -> str:
    """The reason to leave out the whole of a system, or ''."""
    for row in rows:
        for kind in (row.record.get("system_type"), row.record.get("system_subtype")):
            if kind in NO_LEVEE:
                return f"the database classes its system as '{kind}'"
    summaries = [row for row in rows if row.layer == "systems"]
    if summaries and all(_status(row) in GONE for row in summaries):
        return f"its system is {_status(summaries[0])}"
    # Were its leveed area kept, a levee would be assumed around it. But one layer alone may not be the whole levee.
    lines = [row for row in rows if row.layer in LEVEE_LINES]
    layers = {row.layer for row in lines}
    is_whole_levee = "embankments" in layers and ("floodwalls" in layers or not had_walls)
    if is_whole_levee and all(_status(row) in GONE for row in lines):
        return "all of its system's embankments and walls are removed, abandoned or decommissioned"
    return ""


def _standing_in_system(rows: list[Row], account: Account) -> list[Row]:
    current = [row for row in rows if _status(row) not in (*GONE, PRIOR_SURVEY)]
    kept = []
    for row in rows:
        if _status(row) in GONE:
            account.leave_out([row], f"its status is {_status(row)}")
        elif _status(row) == PRIOR_SURVEY and _is_superseded(row, current):
            account.leave_out([row], "it is a prior survey, superseded by a current one")
        else:
            kept.append(row)
    return kept


def _is_superseded(prior: Row, current: list[Row]) -> bool:
    """Whether current rows take its place. Without geometry to tell by, any of the same layer does."""
    if "elevation" in prior.record:
        current = [row for row in current if "elevation" in row.record]
    of_layer = [row for row in current if row.layer == prior.layer]
    if "id" in prior.record and any(row.record.get("id") == prior.record["id"] for row in of_layer):
        return True
    if prior.shape is None or (of_layer and all(row.shape is None for row in of_layer)):
        return bool(of_layer)
    # A wall may have replaced an embankment.
    rivals = [row for row in current if row.layer in LEVEE_LINES] if prior.layer in LEVEE_LINES else of_layer
    shapes = [row.shape for row in rivals if row.shape is not None]
    near = [shape for shape in shapes if shapely.dwithin(shape, prior.shape, RESURVEYED_WITHIN)]
    if prior.layer not in (*LEVEE_LINES, "routes", "alignments"):
        return bool(near)
    # Flat ends, since a current line does not replace the stretch that follows it.
    beside = shapely.union_all([shape.buffer(RESURVEYED_WITHIN, cap_style="flat") for shape in near])
    return bool(prior.shape.intersection(beside).length > RESURVEYED_SHARE * prior.shape.length)


def _note_kept(rows: list[Row], status: str, why: str, account: Account) -> None:
    marked = [row for row in rows if _status(row) == status]
    if marked:
        systems = listed(sorted({row.system for row in marked}))
        account.notes.append(f"Kept {counted(len(marked), 'row')} {why} (system {systems}).")
