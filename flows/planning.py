"""Which keys of which stages must be computed, and why.

A stage's fingerprint for a key is made from the fingerprints of what it reads, its settings and the code, and never
from its results. So all that is stale is known before any stage runs.
"""

import hashlib
import json
from collections import defaultdict
from typing import Any, NamedTuple

from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.flows.batches import Batches
from leveerisk.flows.build_id import code_digest
from leveerisk.flows.index import Index
from leveerisk.flows.ingestion import Previous
from leveerisk.flows.jobs import Job, owners_read
from leveerisk.tasks.dataflow import STAGES, WRITERS
from leveerisk.tasks.ingest.relations import Related
from leveerisk.tasks.stage import Stage
from leveerisk.warehouse.manifest import Part


class Step(NamedTuple):
    """One key of one stage that will be computed."""

    stage: str
    key: str
    reason: str


class _Source(NamedTuple):
    """An input table or an earlier stage that a stage reads."""

    item: str
    owner: str  # the column by which its fingerprints are keyed
    only_with: tuple[str, ...]  # it counts only for systems that have rows in one of these tables


class Plan:
    """The fingerprints of every stage, compared with the previous run's.

    `index` starts with the inputs. The stages' fingerprints are added at once, and their parts as they are computed.
    """

    def __init__(self, settings: Settings, batches: Batches, index: Index, previous: Previous) -> None:
        self.store = previous.store
        self.index = index
        self._settings = settings.model_dump(mode="json")
        self._batches = batches
        self._related = batches.relations.related
        self._previous = previous
        results = [part for part in previous.index.parts if part.item in STAGES]
        self._damaged = {(part.item, part.batch) for part in self.store.damaged(results)}

        self.stale: dict[str, list[str]] = {}  # by stage, the keys to compute
        for stage in STAGES.values():
            if stage.enabled(settings):
                self._add_fingerprints(stage)
            self.stale[stage.name] = [key for key in index.fingerprints[stage.name] if self._is_stale(stage, key)]

    @property
    def batch_count(self) -> int:
        """Into how many batches the study is divided."""
        return self._batches.count

    @property
    def systems_computed(self) -> set[str]:
        """The systems of which any stage is stale."""
        return {key for stage in STAGES.values() if stage.scope == "system_id" for key in self.stale[stage.name]}

    def _add_fingerprints(self, stage: Stage) -> None:
        common = self._common_to_all_keys(stage)
        related = self._related[stage.scope]
        if stage.when:
            with_rows = set().union(*(self.index.fingerprints[table] for table in stage.when))
            related = {key: of_key for key, of_key in related.items() if key in with_rows}
        read = [_read_by_each(source, stage, related, self.index) for source in self._sources(stage)]
        batch_of = self._batches.names_of(stage.scope)
        for texts in zip(related, *read):
            key = texts[0]
            self.index.fingerprints[stage.name][key] = hashlib.sha256((common + "".join(texts)).encode()).hexdigest()
            self.index.batch[stage.name][key] = batch_of[key]

    def _common_to_all_keys(self, stage: Stage) -> str:
        texts = [json.dumps([stage.name, code_digest(), _settings_read(stage, self._settings)], sort_keys=True)]
        if not stage.scope:
            # A stage of the whole portfolio may show names, which fingerprints leave out. A part's name covers them.
            texts += sorted(part.name for part in self.index.parts if part.table in stage.reads)
            if "findings" in stage.reads:
                for name in STAGES:
                    texts += [fingerprint for _, fingerprint in sorted(self.index.fingerprints[name].items())]
        return "".join(texts)

    def _sources(self, stage: Stage) -> list[_Source]:
        """Return what a stage reads, without the items that have no rows now and had none before."""
        sources: dict[str, _Source] = {}
        for table in stage.reads:
            for item in _items_writing(table):
                has_rows = self.index.fingerprints.get(item) or self._previous.index.fingerprints.get(item)
                if item == stage.name or not has_rows:
                    continue
                owner = STAGES[item].scope if item in STAGES else TABLES[table].owner
                only_with = stage.only_with.get(table, ())
                if item in sources and sources[item].only_with != only_with:
                    only_with = ()  # its tables count under different conditions, so to be safe it always counts
                sources[item] = _Source(item, owner, only_with)
        return list(sources.values())

    def _is_stale(self, stage: Stage, key: str) -> bool:
        before = self._previous.index
        if before.fingerprints[stage.name].get(key) != self.index.fingerprints[stage.name][key]:
            return True
        return (stage.name, before.batch[stage.name][key]) in self._damaged

    def steps(self) -> list[Step]:
        """Return every stale key with the reason why it is stale."""
        steps = []
        for stage in STAGES.values():
            sources = self._sources(stage)
            steps += [Step(stage.name, key, self._reason(stage, sources, key)) for key in self.stale[stage.name]]
        return steps

    def _reason(self, stage: Stage, sources: list[_Source], key: str) -> str:
        run = self._previous.run
        before = self._previous.index
        if run is None or key not in before.fingerprints[stage.name]:
            return "new"
        if before.fingerprints[stage.name][key] == self.index.fingerprints[stage.name][key]:
            return "a stored part is missing or damaged"

        related = {key: self._related[stage.scope][key]}
        changed = {
            source.item
            for source in sources
            if _read_by_each(source, stage, related, self.index) != _read_by_each(source, stage, related, before)
        }
        settings_before = _settings_read(stage, run.settings)
        for name, value in _settings_read(stage, self._settings).items():
            if value != settings_before[name]:
                changed.add(f"study.toml {name}")
        if run.code != code_digest():
            changed.add("leveerisk or its libraries")
        if not changed:
            return "changed: names or findings"
        return "changed: " + ", ".join(sorted(changed))

    def jobs(self, stage: Stage) -> list[Job]:
        """Return a stage's jobs, and take over the previous parts of the batches that need none.

        Call it once for each stage, in their order. A job lacks the parts of earlier jobs that are not yet in the
        index, which `Job.with_parts` gives it.
        """
        stale = set(self.stale[stage.name])
        keys_before = _keys_by_batch(self._previous.index, stage)
        previous_parts = [part for part in self._previous.index.parts if part.item == stage.name]
        jobs = []
        for batch, keys in _keys_by_batch(self.index, stage).items():
            if stale.isdisjoint(keys) and set(keys) == set(keys_before[batch]):
                self.index.parts += [part for part in previous_parts if part.batch == batch]
            else:
                jobs.append(self._job(stage, batch, keys, stale))
        return jobs

    def _job(self, stage: Stage, batch: str, keys: list[str], stale: set[str]) -> Job:
        to_compute = {key: self._related[stage.scope][key] for key in keys if key in stale}
        reused_keys = [key for key in keys if key not in stale]
        previous_parts = []
        for table in (*stage.writes, "findings"):
            previous_parts += self._previous.index.parts_holding(table, [stage.name], reused_keys)
        return Job(
            warehouse=str(self.store.root),
            stage=stage.name,
            batch=batch,
            settings=self._settings,
            to_compute=to_compute,
            inputs=self._inputs(stage, list(to_compute.values())),
            reused_keys=reused_keys,
            previous_parts=previous_parts,
        )

    def _inputs(self, stage: Stage, related: list[Related]) -> list[Part]:
        if not related:
            return []
        parts = []
        for table in stage.reads:
            owners = owners_read(stage, table, related)
            if owners is None:
                parts += self.index.parts_of(table)
            else:
                parts += self.index.parts_holding(table, _items_writing(table), owners)
        return sorted(parts)


def _items_writing(table: str) -> list[str]:
    """Return the stages that write a table. An input table is its own item."""
    return WRITERS.get(table, [table])


def _settings_read(stage: Stage, settings: dict[str, Any]) -> dict[str, Any]:
    values = {}
    for dotted_key in ("units", *stage.settings):
        value = settings
        for name in dotted_key.split("."):
            value = value.get(name, {})  # an older run may lack a setting
        values[dotted_key] = value
    return values


def _read_by_each(source: _Source, stage: Stage, related: dict[str, Related], index: Index) -> list[str]:
    """Return, for each key, the item and fingerprints of what it reads of one source; '' if it reads nothing."""
    item, owner, only_with = source
    fingerprints = index.fingerprints.get(item, {})
    if stage.scope == owner == "system_id" and not only_with:  # the usual case: each reads its own rows
        return [item + fingerprints[key] if key in fingerprints else "" for key in related]
    read = []
    for of_key in related.values():
        text = ""
        if not only_with or _has_rows(of_key["system_id"], only_with, index):
            for key in of_key[owner] if owner in of_key else sorted(fingerprints):
                if key in fingerprints:
                    text += item + fingerprints[key]
        read.append(text)
    return read


def _has_rows(systems: list[str], tables: tuple[str, ...], index: Index) -> bool:
    return any(system in index.fingerprints[table] for table in tables for system in systems)


def _keys_by_batch(index: Index, stage: Stage) -> dict[str, list[str]]:
    keys = defaultdict(list)
    for key, batch in index.batch[stage.name].items():
        keys[batch].append(key)
    return keys
