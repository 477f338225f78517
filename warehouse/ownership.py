"""Changing leveerisk's own tables and views in a catalog, and nothing of the user's.

The catalog has a record of what leveerisk wrote. A table or view is leveerisk's while it has the recorded comment and
count of columns. One that the user has replaced has lost that comment.
"""

import hashlib
import itertools
import json
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from leveerisk.warehouse.statements import Definition, identifier, quoted

RECORD_SCHEMA = "_leveerisk"
RECORD_TABLE = "written"
OBJECTS = """
    SELECT schema_name, table_name, 'TABLE', comment, column_count FROM duckdb_tables()
    WHERE database_name = current_database()
    UNION ALL
    SELECT schema_name, view_name, 'VIEW', comment, NULL FROM duckdb_views()
    WHERE database_name = current_database() AND NOT internal"""
FIRST_RELEASE_HISTORY = """
    SELECT lower(view_name) FROM duckdb_views()
    WHERE database_name = current_database() AND schema_name = 'history'
        AND (view_name = 'runs' OR contains(sql, 'run_parts') OR contains(sql, 'CAST(NULL AS VARCHAR) AS run_id'))"""

Key = str  # schema.name in lower case, since SQL ignores case


class Present(NamedTuple):
    """A table or view that is in the catalog."""

    schema: str
    name: str
    kind: str
    comment: str | None
    columns: int | None  # of a table

    @property
    def sql_name(self) -> str:
        return f"{identifier(self.schema)}.{identifier(self.name)}"


class Written(NamedTuple):
    """What the record says of a table or view."""

    comment: str | None
    columns: int | None
    digest: str  # of its definition


def clear_the_way(catalog: DuckDBPyConnection, wanted: list[Definition], keep_unchanged: bool) -> list[str]:
    """Drop what leveerisk wrote, and rename what the user has under a wanted name. Return a note on each renaming."""
    present = _present(catalog)
    digests = {_key(definition): _digest(definition) for definition in wanted}
    record = _record(catalog, present) or _first_release_record(catalog, present, set(digests))
    script, notes = [], []
    for key, item in present.items():
        written = record.get(key)
        if written and (written.comment, written.columns) == (item.comment, item.columns):
            if not (keep_unchanged and written.digest == digests.get(key)):
                script.append(f"DROP {item.kind} {item.sql_name}")
        elif key in digests:
            name = _free_name(item, present)
            script.append(f"ALTER {item.kind} {item.sql_name} RENAME TO {identifier(name)}")
            notes.append(
                f"your {item.kind.lower()} {item.schema}.{item.name} in the catalog has the name of one of "
                f"leveerisk's, and is now {item.schema}.{name}."
            )
    _execute(catalog, script)
    return notes


def create_missing(catalog: DuckDBPyConnection, wanted: list[Definition]) -> None:
    """Create each wanted table and view that is not there, once the way is clear, and record them all."""
    present = _present(catalog)
    script = [f"CREATE SCHEMA IF NOT EXISTS {schema}" for schema in ("history", RECORD_SCHEMA)]
    script += [line for definition in wanted if _key(definition) not in present for line in definition.statements()]
    _execute(catalog, script)

    present = _present(catalog)
    record = {_key(item): Written(item.comment, present[_key(item)].columns, _digest(item)) for item in wanted}
    as_json = quoted(json.dumps(record))
    catalog.execute(f"CREATE OR REPLACE TABLE {RECORD_SCHEMA}.{RECORD_TABLE} AS SELECT {as_json} AS record")


def _execute(catalog: DuckDBPyConnection, script: list[str]) -> None:
    catalog.execute(";\n".join(["BEGIN", *script, "COMMIT"]))


def _key(item: Definition | Present) -> Key:
    return f"{item.schema}.{item.name}".lower()


def _digest(definition: Definition) -> str:
    return hashlib.sha256(json.dumps(definition).encode()).hexdigest()


def _present(catalog: DuckDBPyConnection) -> dict[Key, Present]:
    items = [Present(*row) for row in catalog.execute(OBJECTS).fetchall()]
    return {_key(item): item for item in items}


def _record(catalog: DuckDBPyConnection, present: dict[Key, Present]) -> dict[Key, Written]:
    if f"{RECORD_SCHEMA}.{RECORD_TABLE}" not in present:
        return {}
    rows = catalog.execute(f"SELECT record FROM {RECORD_SCHEMA}.{RECORD_TABLE}").fetchall()
    return {key: Written(*fields) for (text,) in rows for key, fields in json.loads(text).items()}


def _first_release_record(
    catalog: DuckDBPyConnection, present: dict[Key, Present], ours: set[Key]
) -> dict[Key, Written]:
    """That release kept no record. It gave each of its tables a comment, and a view in `history`."""
    names = [name for (name,) in catalog.execute(FIRST_RELEASE_HISTORY).fetchall()]
    keys = {f"history.{name}" for name in names}
    keys |= {key for name in names if (key := f"main.{name}") in present and present[key].comment}
    if names:
        keys.add("main.run_parts")
    return {key: Written(item.comment, item.columns, "") for key, item in present.items() if key in keys & ours}


def _free_name(item: Present, present: dict[Key, Present]) -> str:
    endings = itertools.chain(["_yours"], (f"_yours_{number}" for number in itertools.count(2)))
    return next(item.name + ending for ending in endings if _key(item) + ending not in present)
