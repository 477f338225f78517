"""Structures that are behind more than one system, which the portfolio must count once.

Batches are stored apart, and all the structures do not fit in memory. So each chunk leaves clues, the clues pick the
few candidates out of each batch, and only those are compared.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import Finding, counted, listed
from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.stages.ingest import SHARED, TRACT_DIGITS
from leveerisk.readers.placement import Places
from leveerisk.tasks.ingest import census

NONE_SHARED = arrow_schema(SHARED).empty_table()
POINT_DIGITS = 5  # of a degree, which is about a metre
LEAST_OVERLAP = 0.05  # of the smaller area; neighbours' outlines often cross by less
LABELS = ["system_id", "subbasin_id", "fd_id", "x", "y", "occtype", "cbfips"]
COLUMNS_READ = [*LABELS, *(column for columns in census.PARTS.values() for column in columns)]

# Rows are one structure if they agree in all of this, since some studies number each system's structures from 1.
IDENTITY = "fd_id, x, y, occtype, tract, value, people_day, people_night"

# Where a system has several such rows, its first is matched with the other systems' first, and so on.
STRUCTURES = f"""
    WITH rounded AS (
        SELECT * REPLACE (round(x, {POINT_DIGITS}) AS x, round(y, {POINT_DIGITS}) AS y),
            left(cbfips, {TRACT_DIGITS}) AS tract
        FROM candidates),
    numbered AS (
        SELECT *, row_number() OVER (PARTITION BY system_id, {IDENTITY} ORDER BY subbasin_id) AS nth FROM rounded)
    SELECT {IDENTITY}, list_sort(list({{system_id: system_id, subbasin_id: subbasin_id}})) AS places
    FROM numbered GROUP BY {IDENTITY}, nth"""

# The sums are taken in sorted order, so that they do not depend on the batches.
OVERLAPS = """
    WITH overlaps_by_tract AS (
        SELECT places, tract, count(*) AS structures, sum(value ORDER BY value) AS value,
            sum(people_day ORDER BY people_day) AS people_day, sum(people_night ORDER BY people_night) AS people_night
        FROM matched WHERE len(places) > 1 GROUP BY places, tract)
    SELECT unnest(places, recursive := true),
        array_to_string([concat_ws('/', place.system_id, place.subbasin_id) FOR place IN places], ', ') AS overlap,
        tract, structures, value, people_day, people_night
    FROM overlaps_by_tract"""

UNLIKE_IDS = """
    SELECT fd_id FROM (SELECT fd_id, [place.system_id FOR place IN places] AS systems FROM matched)
    WHERE fd_id IS NOT NULL GROUP BY fd_id HAVING count(DISTINCT systems) > 1 ORDER BY fd_id"""


class Candidates(NamedTuple):
    """A structure can be behind several systems only if it has one of these ids or one of these longitudes."""

    fd_ids: pa.Array
    longitudes: pa.Array

    @classmethod
    def of(cls, ids: list[pa.Table], longitudes: list[float], all_by_id: bool) -> "Candidates":
        """Take the clues: fd_id and system_id from the files that name systems, and where leveed areas overlap."""
        fd_ids = pa.array([], pa.string())
        if ids:
            counts = pa.concat_tables(ids).drop_null().group_by("fd_id").aggregate([("system_id", "count_distinct")])
            if all_by_id:  # otherwise any of them may come again in a file that names no systems
                counts = counts.filter(pc.greater(counts["system_id_count_distinct"], 1))
            fd_ids = counts["fd_id"].combine_chunks()
        return cls(fd_ids, pa.array(longitudes, pa.float64()))

    @property
    def exist(self) -> bool:
        """Whether any structure can be behind several systems."""
        return bool(len(self.fd_ids) or len(self.longitudes))

    def among(self, structures: pa.Table) -> pa.Table:
        """Return the candidates among some rows of `structures`, with what is needed to compare them."""
        if self.exist:
            has_id = pc.is_in(structures["fd_id"], self.fd_ids)
            rows = structures.filter(pc.or_(has_id, pc.is_in(structures["x"], self.longitudes)))
        else:
            rows = structures.schema.empty_table()
        picked = rows.select(LABELS)
        for name, totals in census.totals_from(np.arange(len(rows)), rows).items():
            picked = picked.append_column(name, pa.array(totals, from_pandas=True))
        return picked


def matched(candidates: list[pa.Table], findings: list[Finding]) -> pa.Table:
    """Return the rows of `shared_structures`. An fd_id that stands for different structures is added to `findings`."""
    if not any(len(rows) for rows in candidates):
        return NONE_SHARED
    with duckdb.connect() as connection:
        connection.register("candidates", pa.concat_tables(candidates))
        connection.execute(f"CREATE TABLE matched AS {STRUCTURES}")
        unlike = [fd_id for (fd_id,) in connection.sql(UNLIKE_IDS).fetchall()]
        shared = pa.table(connection.sql(OVERLAPS)).cast(arrow_schema(SHARED))
    if unlike:
        message = (
            f"{counted(len(unlike), 'fd_id')} given for more than one system with another point, tract, occupancy, "
            f"value or people, and so counted as different structures: {listed(unlike)}."
        )
        findings.append(Finding("warning", "structures", message))
    return shared


def findings(shared: pa.Table, places: Places) -> Iterator[Finding]:
    """Tell each system what it shares, and warn of leveed areas that overlap and yet share no structure."""
    rows_of = defaultdict(list)
    systems_in = defaultdict(set)
    for row in shared.sort_by([("overlap", "ascending"), ("tract", "ascending")]).to_pylist():
        rows_of[row["system_id"]].append(row)
        systems_in[row["overlap"]].add(row["system_id"])

    for system, rows in rows_of.items():
        others = sorted({other for row in rows for other in systems_in[row["overlap"]]} - {system})
        message = (
            f"it shares {counted(sum(row['structures'] for row in rows), 'structure')}, "
            f"worth {sum(row['value'] or 0 for row in rows):,.0f}, with {listed(others)}. "
            "Each system's risk counts them in full, as if the other levees were not there."
        )
        yield Finding("note", "structures", message, system)

    sharing = {pair for systems in systems_in.values() for pair in combinations(sorted(systems), 2)}
    if apart := sorted(places.overlapping_systems(LEAST_OVERLAP) - sharing):
        pairs = listed(" with ".join(pair) for pair in apart)
        message = (
            f"these leveed areas overlap, but have no structure in common: {pairs}. "
            "Totals given in `systems` may count the same people twice, and a structure that names its system is at "
            "risk from that levee only. Structures without a system_id are placed in every area that holds them."
        )
        yield Finding("warning", "subbasins", message)
