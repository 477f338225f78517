"""Each part under each method, as it is, with one cell changed, and with that cell empty: all in one study."""

from collections import defaultdict
from typing import NamedTuple

import pytest

from leveerisk.contracts.tables import STUDY_TABLES
from leveerisk.engine.uncertainty import sampling
from leveerisk.readers.files.rasters import Sampler
from leveerisk.readers.rules.effects import report
from leveerisk.tasks.dataflow import STAGES
from tests.contracts.every_input import running
from tests.contracts.every_input.parts import PARTS, TERRAIN_PARTS
from tests.contracts.every_input.running import PREFIX
from tests.contracts.every_input.systems import STORMS, SYSTEM_UNDER, TERRAIN_FILE, record, with_parts

PLAIN = "[economics]\ndiscount_rate = 0.03\n"
IN_DETAIL = PLAIN + '[consequences]\nlife_loss = "warning"\n[uncertainty]\nrealizations = 8\n'
SHARED_RECORDS = {"elbe": record("elbe"), "rhine": record("rhine", section_length=500)}
OWN_IDS = ("system_id", "hazard_id", "source_a", "source_b", "record_id")  # these are unique in a study


class Outcome(NamedTuple):
    results: dict
    findings: list
    is_assessed: bool


class Probe(NamedTuple):
    method: str
    part: str
    table: str
    column: str
    row: dict
    before: Outcome
    changed: Outcome
    emptied: Outcome | None  # None if the cell must be given, or was empty to begin with

    def __str__(self):
        return f"{self.table}.{self.column} of the part '{self.part}'"


class _Study:
    def __init__(self):
        self.tables = defaultdict(list, storms=STORMS)
        for shared in SHARED_RECORDS.values():
            for table, rows in shared.items():
                self.tables[table] += rows
        self.count = 0

    def add(self, system):
        """Add a system under ids of its own, and return their prefix."""
        self.count += 1
        prefix = f"p{self.count:04d}-"
        for table, rows in system.items():
            owner = {"system_id": "levee"} if STUDY_TABLES[table].owner == "system_id" else {}
            for row in rows:
                row = owner | row
                own = {
                    name: prefix + row[name]
                    for name in (*OWN_IDS, "fd_id")
                    if row.get(name) not in (None, *SHARED_RECORDS)
                }
                self.tables[table].append(row | own)
        return prefix

    def add_with(self, system, table, column, value):
        *others, last = system[table]
        return self.add(system | {table: [*others, last | {column: value}]})


PROBED = [  # each study's settings and parts
    (PLAIN, PARTS),
    (IN_DETAIL, [part for part in PARTS if part.in_detail]),
    (PLAIN + TERRAIN_FILE, TERRAIN_PARTS),
]


def probe_all(folder, settings, parts):
    study, planned = _Study(), []
    for part in parts:
        for method in part.methods:
            system = with_parts(SYSTEM_UNDER[method], part.rows)
            before = study.add(system)
            for table, changes in part.changes.items():
                row = system[table][-1]
                for column, value in changes.items():
                    assert row.get(column) != value, f"{part.name} does not change {column}"
                    changed = study.add_with(system, table, column, value)
                    can_be_emptied = STUDY_TABLES[table].by_name[column].nullable and row.get(column) is not None
                    emptied = study.add_with(system, table, column, None) if can_be_emptied else None
                    planned.append(((method, part.name, table, column, row), (before, changed, emptied)))
    outcomes = _outcomes(folder, study, settings)
    return [Probe(*what, *(prefix and outcomes(prefix) for prefix in prefixes)) for what, prefixes in planned]


def _apart(matches):
    """The matches by prefix. Those of a table of the whole study are parted by their rows."""
    groups = defaultdict(list)
    for match in matches:
        for piece in [match] if match.owner else [match._replace(row_ids=[row_id]) for row_id in match.row_ids]:
            groups[piece.owner or piece.row_ids[0]].append(piece)
    return list(groups.values())


def _remembered(values):
    """Hundreds of systems read the same grids at the same points, and opening them each time is most of ingest."""
    samples = {}

    def sample(sampler, path, label):
        key = path, sampler._x.tobytes(), sampler._y.tobytes()
        if key not in samples:
            samples[key] = values(sampler, path, label)
        return samples[key]

    return sample


def _outcomes(folder, study, settings):
    scores = sampling.scores
    with pytest.MonkeyPatch.context() as patch:
        # Each system stands for a study of its own, so it gets its own findings, and the same draws as the others.
        patch.setattr(report, "grouped", lambda matches, once: _apart(matches))
        patch.setattr(sampling, "scores", lambda count, *ids: scores(count, *(PREFIX.sub("", str(id)) for id in ids)))
        patch.setattr(Sampler, "values", _remembered(Sampler.values))
        run = running.ingest(folder, study.tables, settings)
        for stage in STAGES:
            if stage not in ("shared_floods", "portfolio"):
                run.compute(stage)
        # Only the portfolio's rows for each system are wanted, and not its slow sums and choices over all of them.
        computed = {table: run.tables[table] for table in ("alternative_risk", "realizations")}
        run.tables |= {table: data[:0] for table, data in computed.items()}
        run.compute("portfolio")
        run.tables |= computed

    findings = defaultdict(list)
    for finding in run.findings:
        about = PREFIX.search(f"{finding.system_id} {finding.hazard_id} {finding.message}")
        findings[about and about[0]].append(finding)
    means_none = [finding for finding in findings[None] if finding.message.startswith("an empty cell")]
    results = run.results_by_prefix()
    ranking = run.tables["system_risk"].to_pylist()
    assessed = {PREFIX.match(row["system_id"])[0] for row in ranking if row["status"] == "assessed"}
    return lambda prefix: Outcome(results[prefix], findings[prefix] + means_none, prefix in assessed)
