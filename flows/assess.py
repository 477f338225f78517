"""The main job: see what changed, check the study, compute what is stale, publish.

Heavy libraries are imported only when there is work for them, and Prefect only after the study has proved valid.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from leveerisk.contracts.findings import Finding
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.tables import TABLES
from leveerisk.flows import workers
from leveerisk.flows.build_id import code_digest, version
from leveerisk.flows.execution import Execute, Progress, directly, retrying, run_stages, silent
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.warehouse import upkeep
from leveerisk.warehouse.manifest import Manifest
from leveerisk.warehouse.store import MARKER, Warehouse

if TYPE_CHECKING:
    from leveerisk.flows.planning import Plan, Step
    from leveerisk.tasks.ingest.stage import Ingested


@dataclass(frozen=True)
class Run:
    """A published run."""

    run_id: str
    warehouse: Path
    systems_computed: int
    systems_reused: int
    set_aside: list[str]
    catalog_replaced: bool = True  # False if another program kept catalog.duckdb from being replaced


Work = Callable[[Execute], Run]


@dataclass
class Assessment:
    """One attempt at a study. `launch` is given the work that is left, and runs it with or without Prefect."""

    study: Path
    warehouse: Path | None = None
    skip_invalid: bool = False
    batches: int | None = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        self.folder = self.study.parent if self.study.name == STUDY_FILE else self.study
        self.store = Warehouse(self.warehouse or self.folder / "warehouse")
        self._given = StudyFolder(self.folder, self.store)
        self._began, self._clock = datetime.now(UTC), time.monotonic()

    def validate(self) -> list[Finding]:
        """Raise the study's faults, or return what else reading it finds."""
        with self._ingested(None) as (ingested, _):
            return [Finding(**vars(finding)) for finding in ingested.findings]

    def dry_run(self) -> list["Step"]:
        self.store.check()
        with self._ingested(self.store.latest()) as (_, plan):
            return plan().steps()

    def run(self, launch: Callable[[Work], Run], local: bool = True) -> Run:
        files = self._given.digests()  # before they are read, so that an edit meanwhile is seen next time
        self.store.check()
        with ExitStack() as stack:
            locked = (self.store.root / MARKER).exists()
            if locked:
                stack.enter_context(self._lock())
            previous = self.store.latest()
            if previous and self._is_current(previous, files):
                return self._publish(replace(previous, systems_computed=0))
            ingested, planner = stack.enter_context(self._ingested(previous))
            if not locked:  # a warehouse is not even created for a study with faults
                stack.enter_context(self._lock())
            retrying(lambda: self.store.take_parts(ingested.staging, ingested.index.parts))
            plan = planner()
            if local:
                workers.start_early(plan)

            def work(execute: Execute) -> Run:
                parts = run_stages(plan, execute, self.progress)
                return self._publish(
                    Manifest(
                        "",
                        "",
                        version(),
                        code_digest(),
                        self._given.settings.model_dump(mode="json"),
                        files | {f"grid:{name}": sha for name, sha in ingested.files.items()},
                        ingested.exposure,
                        parts,
                        {part.table: TABLES[part.table].names for part in parts},
                        len(ingested.keys.hazard_of) + len(ingested.set_aside),
                        len(plan.systems_computed),
                        ingested.set_aside,
                    )
                )

            return (
                launch(work)
                if any(keys for name, keys in plan.stale.items() if name != "portfolio")
                else work(directly)
            )

    def _lock(self) -> Any:
        return self.store.writing(lambda: self.progress("waiting for another run", 0, 0))

    def _is_current(self, run: Manifest, files: dict[str, str]) -> bool:
        grids = {name: self.store.digest(self.folder / name[5:]) for name in run.files if name.startswith("grid:")}
        return (
            run.code == code_digest()
            and run.files == files | grids
            and (self.skip_invalid or not run.set_aside)
            and not self.store.damaged(run.parts)
        )

    @contextmanager
    def _ingested(self, previous: Manifest | None) -> Iterator[tuple["Ingested", Callable[[], "Plan"]]]:
        settings, sources = self._given.settings, self._given.sources
        self.progress("reading the study", 0, 0)
        from leveerisk.flows.fingerprints import Index
        from leveerisk.flows.planning import Plan
        from leveerisk.tasks.ingest.stage import ingest

        old = Index.load(self.store, previous)
        with tempfile.TemporaryDirectory(prefix="leveerisk-") as folder:
            found = retrying(
                lambda: ingest(
                    self.folder,
                    settings,
                    sources,
                    Warehouse(Path(folder)),
                    self.store,
                    (previous, old),
                    code_digest(),
                    self.skip_invalid,
                    self.batches,
                )
            )
            _release_memory()
            yield found, lambda: Plan(self.store, settings, code_digest(), found.keys, found.index, previous, old)

    def _publish(self, manifest: Manifest) -> Run:
        self.progress("publishing", 0, 0)
        run_id = _next_id(max(self.store.run_ids(), default=""))
        manifest = replace(
            manifest,
            run_id=run_id,
            started_at=f"{self._began:%Y-%m-%d %H:%M:%S.%f}",
            version=version(),
            seconds=round(time.monotonic() - self._clock, 2),
        )
        replaced = retrying(lambda: upkeep.publish(self.store, manifest))
        return Run(
            run_id,
            self.store.root,
            manifest.systems_computed,
            manifest.systems_reused,
            manifest.set_aside,
            replaced,
        )


def _release_memory() -> None:
    """Arrow would keep what ingest has freed, and the stages, which use NumPy, would come on top of it."""
    import pyarrow

    pyarrow.default_memory_pool().release_unused()


def _next_id(latest: str) -> str:
    """The time, unless the clock has gone back: ids must sort as the runs were published."""
    now = f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"[:-3]
    if now > latest:
        return now
    day_and_time, count = latest[:16], latest[16:]
    return f"{day_and_time}{int(count) + 1:0{len(count)}d}" if count.strip("9") else latest + "0"
