"""What differs between two runs, as far as their stored tables tell."""

from collections.abc import Iterator
from typing import Any

from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import INPUT_TABLES
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.queries import records
from leveerisk.warehouse.store import Warehouse

MOVE_COLUMNS = [
    "system_id",
    "name",
    *(f"{measure}_{when}" for measure in ("rank", "apf", "aall_levee", "ead_levee") for when in ("before", "after")),
]
MOVES = """
    SELECT system_id, coalesce(b.name, a.name) AS name,
        a.rank AS rank_before, b.rank AS rank_after,
        a.apf AS apf_before, b.apf AS apf_after,
        a.aall_levee AS aall_levee_before, b.aall_levee AS aall_levee_after,
        a.ead_levee AS ead_levee_before, b.ead_levee AS ead_levee_after
    FROM (FROM history.system_risk WHERE run_id = $1) a
    FULL JOIN (FROM history.system_risk WHERE run_id = $2) b USING (system_id)
    WHERE a.rank IS DISTINCT FROM b.rank
        OR a.apf IS DISTINCT FROM b.apf
        OR a.aall_levee IS DISTINCT FROM b.aall_levee
        OR a.ead_levee IS DISTINCT FROM b.ead_levee
        OR a.status IS DISTINCT FROM b.status
    ORDER BY abs(coalesce(b.aall_levee, 0) - coalesce(a.aall_levee, 0)) DESC,
        abs(coalesce(b.ead_levee, 0) - coalesce(a.ead_levee, 0)) DESC,
        b.rank, system_id"""
CHANGED_INPUTS = """
    SELECT item AS table_name, key,
        CASE WHEN a.fingerprint IS NULL THEN 'added' WHEN b.fingerprint IS NULL THEN 'removed' ELSE 'changed' END
        AS change
    FROM (FROM history.fingerprints WHERE run_id = $1) a
    FULL JOIN (FROM history.fingerprints WHERE run_id = $2) b USING (item, key)
    WHERE a.fingerprint IS DISTINCT FROM b.fingerprint AND item IN $3
    ORDER BY ALL"""


def moves(store: Warehouse, before: Manifest, after: Manifest) -> list[dict[str, Any]]:
    """Return `MOVE_COLUMNS` of the systems that came, went or moved, with the largest change in life risk first."""
    return records(store, MOVES, [before.run_id, after.run_id])


def changed_inputs(store: Warehouse, before: Manifest, after: Manifest) -> list[dict[str, Any]]:
    """Return table_name, key and change for each system or hazard whose rows of an input table differ."""
    tables = sorted(set(INPUT_TABLES) - {"placed_structures", "shared_structures"})  # which only sum up `structures`
    return records(store, CHANGED_INPUTS, [before.run_id, after.run_id, tables])


def changed_settings(before: Manifest, after: Manifest) -> list[str]:
    """Return a line for each setting that differs, and one more if the code does."""
    then, now = _settings_of(before), _settings_of(after)
    lines = [f"{key}: {then.get(key)} to {now.get(key)}" for key in sorted(then | now) if then.get(key) != now.get(key)]
    if before.code != after.code:
        moves = [f"{before.version} to {after.version}", *upgrades(before.libraries, after.libraries)]
        lines.append(f"leveerisk or its libraries: {', '.join(moves)}")
    return lines


def upgrades(then: dict[str, str], now: dict[str, str]) -> list[str]:
    """Return a phrase for each library whose version differs, as far as both are known."""
    return [f"{name} {then[name]} to {now[name]}" for name in then if now.get(name, then[name]) != then[name]]


def _settings_of(run: Manifest) -> dict[str, Any]:
    """A key that the run's version did not have counts at its default."""
    return dict(_by_dotted_key(Settings().model_dump(mode="json"))) | dict(_by_dotted_key(run.settings))


def _by_dotted_key(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _by_dotted_key(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
