"""What differs between two runs, as far as their stored tables tell."""

from collections.abc import Iterator
from typing import Any

from leveerisk.contracts.tables import INPUT_TABLES
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.queries import records
from leveerisk.warehouse.store import Warehouse

COMPARED = ("rank", "apf", "aall_levee", "ead_levee")


def _pair(table: str, columns: str, key: str) -> str:
    sides = [f"(SELECT {columns} FROM history.{table} WHERE run_id = ${n}) {side}" for n, side in enumerate("ab", 1)]
    return f"{sides[0]} FULL JOIN {sides[1]} USING ({key})"


def moves(store: Warehouse, before: Manifest, after: Manifest) -> list[dict[str, Any]]:
    """The systems that came, went or moved, the largest change in life risk first."""
    pairs = ", ".join(f"a.{name} AS {name}_before, b.{name} AS {name}_after" for name in COMPARED)
    moved = " OR ".join(f"a.{name} IS DISTINCT FROM b.{name}" for name in (*COMPARED, "status"))
    size = ", ".join(f"abs(coalesce(b.{name}, 0) - coalesce(a.{name}, 0)) DESC" for name in COMPARED[2:])
    return records(
        store,
        f"""SELECT system_id, coalesce(b.name, a.name) AS name, {pairs}
        FROM {_pair("system_risk", "*", "system_id")} WHERE {moved} ORDER BY {size}, b.rank, system_id""",
        [before.run_id, after.run_id],
    )


def changed_inputs(store: Warehouse, before: Manifest, after: Manifest) -> list[dict[str, Any]]:
    return records(
        store,
        f"""
        SELECT item AS table_name, key, CASE WHEN a.fingerprint IS NULL THEN 'added' WHEN b.fingerprint IS NULL
            THEN 'removed' ELSE 'changed' END AS change
        FROM {_pair("fingerprints", "*", "item, key")}
        WHERE a.fingerprint IS DISTINCT FROM b.fingerprint AND item IN $3 ORDER BY ALL""",
        [before.run_id, after.run_id, sorted(set(INPUT_TABLES) - {"placed_structures"})],
    )


def changed_settings(before: Manifest, after: Manifest) -> list[str]:
    then, now = dict(_flat(before.settings)), dict(_flat(after.settings))
    said = [f"{key}: {then.get(key)} to {now.get(key)}" for key in sorted(then | now) if then.get(key) != now.get(key)]
    return said + [f"leveerisk or its libraries: {before.version} to {after.version}"] * (before.code != after.code)


def _flat(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
