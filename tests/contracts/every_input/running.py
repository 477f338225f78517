"""The product's own ingest and stages, run in memory, since storing each of a great many runs would take minutes."""

import re
import zlib
from collections import defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa

from leveerisk.contracts.findings import Finding
from leveerisk.contracts.tables import INPUT_TABLES, RESULT_TABLES, TABLES
from leveerisk.flows import ingestion
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.tasks.rows import Columns
from leveerisk.tasks.stage import Case, Outputs
from leveerisk.warehouse.parts import read_parts
from leveerisk.warehouse.store import Warehouse
from support import write
from tests.contracts.every_input.systems import write_grids

# The other tables of the stages only pass inputs on, so a change in them shows nothing.
RESULTS = [
    *(name for name in RESULT_TABLES if name not in ("findings", "fingerprints", "life_loss_methods")),
    *("hazard_quantiles", "observed_rates", "observed_summary", "condition_rates"),
]
# Columns of results that repeat an input, count findings, or compare one system with the others.
NO_RESULTS = ("name", "people", "buildings", "property_value", "defaults", "rank", "changed", "x", "y", "occtype")
NO_RESULTS += ("aall_methods_low", "aall_methods_high")  # these are what the methods that are not chosen would give

PREFIX = re.compile(r"(?<![\w-])p\d{4}-")  # of each id of one changed system, among the many of a study
SIGNIFICANT_DIGITS = 9  # a smaller change is rounding
OFF_TIES = np.sqrt(0.5)  # a product of round inputs can lie exactly halfway between two rounded values


def ingest(folder, tables, settings):
    """Write a study and read it. No stage is computed yet."""
    write(folder, settings, **{name: pd.DataFrame(rows, dtype=object) for name, rows in tables.items()})
    write_grids(folder)
    study, staging = StudyFolder(folder), Warehouse(folder / "staging")
    staging.root.mkdir()
    previous = ingestion.Previous.load(Warehouse(folder / "warehouse"), None)
    read = ingestion.ingest(study, staging, previous, skip_invalid=True, batches=1)
    stored = {name: read_parts(staging, name, read.index.parts_of(name)) for name in TABLES}
    return Run(stored, study.settings, read.batches.relations.related, read.findings)


class Run:
    def __init__(self, tables, settings, related, findings):
        self.tables, self.settings, self.related, self.findings = dict(tables), settings, related, list(findings)
        self._written = defaultdict(dict)
        self._hashes = {}

    def but(self, settings=None, **tables):
        """The same study, not yet computed, with other settings or tables."""
        inputs = {name: data if name in INPUT_TABLES else data[:0] for name, data in self.tables.items()}
        return Run(inputs | tables, settings or self.settings, self.related, [])

    def compute(self, name):
        """Compute one stage, and keep its tables and findings."""
        stage = STAGES[name]
        if not stage.enabled(self.settings) or name == "life_loss_methods":
            return
        columns = {table: Columns(TABLES[table], self.tables[table]) for table in {*stage.reads, *stage.when}}
        outputs, shared = Outputs(), {}
        for key, related in self.related[stage.scope].items():
            case = Case(stage, key, related, self.settings, columns, outputs, shared)
            if not stage.when or any(case.rows(table) for table in stage.when):
                stage.compute(case)
        for table, rows in outputs.items():
            data = self._written[name][table] = rows.to_arrow()
            self.tables[table] = pa.concat_tables([self.tables[table], data], promote_options="default")
            if table == "findings":
                self.findings += [Finding(**row) for row in data.drop_columns("stage").to_pylist()]

    def results_of(self, name):
        """What a stage has written, in a form that compares equal unless a result has changed."""
        if name not in self._hashes:
            written = self._written[name].items()
            self._hashes[name] = {table: _row_hashes(data).tolist() for table, data in written if table in RESULTS}
        return self._hashes[name]

    def results_by_prefix(self):
        """The same of every stage, for each of the systems whose ids have a prefix."""
        results = defaultdict(dict)
        for table in RESULTS:
            data = self.tables[table]
            owner = next((name for name in ("system_id", "hazard_id", "record_id") if name in data.column_names), None)
            if owner and len(data):
                prefixes = data[owner].to_pandas().str[: len("p0000-")]
                for prefix, hashes in pd.Series(_row_hashes(data)).groupby(prefixes):
                    results[prefix][table] = hashes.tolist()
        return results


def _row_hashes(data):
    hashes = np.zeros(len(data), np.uint64)
    for name in data.column_names:
        if name not in NO_RESULTS:
            hashes = pd.util.hash_array(hashes + _cell_hashes(data[name]))
    return hashes


def _cell_hashes(column):
    if pa.types.is_floating(column.type):
        return _rounded(column.to_numpy()).view(np.uint64)
    if pa.types.is_nested(column.type):
        cells = [_rounded(np.array(cell or [], float)) for cell in column.to_pylist()]
        return np.array([zlib.crc32(cell) for cell in cells], np.uint64)
    coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    texts = [PREFIX.sub("", str(cell)) for cell in coded.dictionary.to_pylist()]
    return np.array([zlib.crc32(text.encode()) for text in texts], np.uint64)[coded.indices.to_numpy()]


def _rounded(numbers):
    mantissa, exponent = np.frexp(np.nan_to_num(numbers, nan=-1.0, posinf=1e300, neginf=-1e300) * OFF_TIES + 0.0)
    return np.ldexp(mantissa.round(SIGNIFICANT_DIGITS), exponent)
