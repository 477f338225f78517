"""Which keys of which stages must be computed, and why. All of it is known before any stage runs."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import TABLES
from leveerisk.flows.fingerprints import WHOLE, Index, Keys
from leveerisk.flows.jobs import Job
from leveerisk.tasks.dataflow import STAGES, WRITERS
from leveerisk.tasks.stage import Stage
from leveerisk.warehouse.manifest import Manifest, Part
from leveerisk.warehouse.store import Warehouse


class Step(NamedTuple):
    """One key of one stage that will be computed."""

    stage: str
    key: str
    reason: str


def _settings_of(stage: Stage, settings: dict[str, Any]) -> dict[str, Any]:
    return {
        key: reduce(lambda section, name: section.get(name, {}), key.split("."), settings)
        for key in ("units", *stage.settings)
    }


@dataclass
class Plan:
    store: Warehouse
    settings: Settings
    code: str
    keys: Keys
    index: Index  # starts with the inputs; the stages' fingerprints and parts are added
    previous: Manifest | None
    old: Index

    def __post_init__(self) -> None:
        self._dumped = self.settings.model_dump(mode="json")
        self._damaged = {
            (part.item, part.batch) for part in self.store.damaged(p for p in self.old.parts if p.item in STAGES)
        }
        self.stale: dict[str, list[str]] = {}
        for stage in STAGES.values():
            self._fingerprint(stage)

    def _items(self, stage: Stage) -> list[tuple[str, str, tuple[str, ...]]]:
        """What the stage reads: each item, whose rows it is keyed by, and the tables without which it does not
        count."""
        found: dict[str, tuple[str, str, tuple[str, ...]]] = {}
        for table in stage.reads:
            for item in WRITERS.get(table, [table]):
                if self.index.prints.get(item) or self.old.prints.get(item):
                    beside = (
                        stage.only_with.get(table, ())
                        if item not in found
                        else min(found[item][2], stage.only_with.get(table, ()))
                    )
                    found[item] = item, STAGES[item].scope if item in STAGES else TABLES[table].owner, beside
        return [entry for entry in found.values() if entry[0] != stage.name]

    def _read(
        self, items: list[tuple[str, str, tuple[str, ...]]], related: dict[str, list[str]], index: Index
    ) -> Iterator[tuple[str, str]]:
        """The fingerprints of what one key reads."""
        for item, owner, beside in items:
            prints = index.prints.get(item, {})
            if not beside or any(system in index.prints[table] for table in beside for system in related["system_id"]):
                keys = related[owner] if owner in related else sorted(prints)
                yield from ((item, prints[key]) for key in keys if key in prints)

    def _fingerprint(self, stage: Stage) -> None:
        head = json.dumps([stage.name, self.code, _settings_of(stage, self._dumped)], sort_keys=True)
        if not stage.scope:  # it may show names and count findings, which no fingerprint covers: use the inputs' bytes
            head += "".join(sorted(part.name for part in self.index.parts if part.table in stage.reads))
            head += "".join(
                p for name in STAGES if "findings" in stage.reads for _, p in sorted(self.index.prints[name].items())
            )
        items, prints = self._items(stage), self.index.prints
        for key, related in self.keys.related[stage.scope].items() if stage.enabled(self.settings) else ():
            if not stage.when or any(key in prints[table] for table in stage.when):
                read = "".join(item + digest for item, digest in self._read(items, related, self.index))
                prints[stage.name][key] = hashlib.sha256((head + key + read).encode()).hexdigest()
                self.index.batch[stage.name][key] = self.keys.batch_of(stage.scope, key)
        before, stored = self.old.prints[stage.name], self.old.batch[stage.name]
        self.stale[stage.name] = [
            key
            for key, fingerprint in prints[stage.name].items()
            if before.get(key) != fingerprint or (stage.name, stored[key]) in self._damaged
        ]

    @property
    def systems_computed(self) -> set[str]:
        return {key for name, keys in self.stale.items() if STAGES[name].scope == "system_id" for key in keys}

    def steps(self) -> list[Step]:
        found = []
        for name, keys in self.stale.items():
            items = self._items(STAGES[name])
            found += [Step(name, key, self._reason(STAGES[name], items, key)) for key in keys]
        return found

    def _reason(self, stage: Stage, items: list, key: str) -> str:
        if not self.previous or key not in self.old.prints[stage.name]:
            return "new"
        if self.old.prints[stage.name][key] == self.index.prints[stage.name][key]:
            return "a stored part is missing or damaged"
        related, then = self.keys.related[stage.scope][key], _settings_of(stage, self.previous.settings)
        changed = {
            item for item, _ in set(self._read(items, related, self.index)) ^ set(self._read(items, related, self.old))
        }
        changed |= {
            f"study.toml {name}" for name, value in _settings_of(stage, self._dumped).items() if then[name] != value
        }
        changed |= {"leveerisk or its libraries"} if self.previous.code != self.code else set()
        return f"changed: {', '.join(sorted(changed) or ['names or findings'])}"

    def jobs(self, stage: Stage) -> list[Job]:
        """The stage's work by batch, largest first. A batch that needs none has its old parts taken over here."""
        now, before, stale = defaultdict(list), defaultdict(set), set(self.stale[stage.name])
        for key, batch in self.index.batch[stage.name].items():
            now[batch].append(key)
        for key, batch in self.old.batch[stage.name].items():
            before[batch].add(key)
        jobs = []
        for batch, keys in now.items():
            if stale.isdisjoint(keys) and before[batch] == set(keys):
                self.index.parts += [part for part in self.old.parts if (part.item, part.batch) == (stage.name, batch)]
            else:
                jobs.append(
                    self._job(
                        stage, batch, [key for key in keys if key in stale], [key for key in keys if key not in stale]
                    )
                )
        return sorted(jobs, key=lambda job: -sum(part.rows for part in job.inputs if part.batch != WHOLE))

    def _job(self, stage: Stage, batch: str, computed: list[str], kept: list[str]) -> Job:
        related = {key: self.keys.related[stage.scope][key] for key in computed}
        inputs: list[Part] = []
        for table in stage.reads if computed else ():
            owner = TABLES[table].owner
            keys = {key for keys in related.values() for key in keys.get(owner, ())} if owner and stage.scope else None
            inputs += self.index.holding(table, WRITERS.get(table, [table]), keys)
        old = [part for table in (*stage.writes, "findings") for part in self.old.holding(table, [stage.name], kept)]
        return Job(str(self.store.root), stage.name, batch, self._dumped, related, sorted(inputs), kept, old)
