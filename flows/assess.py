"""The main job: see what changed, check the study, compute what is stale, and publish.

Heavy libraries are imported only when there is work for them, and Prefect only after a small study has proved valid.
"""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from leveerisk.contracts import disk
from leveerisk.contracts.findings import Finding
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.contracts.tables import TABLES
from leveerisk.flows import compiling, workers
from leveerisk.flows.build_id import code_digest, library_versions, version
from leveerisk.flows.execution import Execute, Progress, directly, run_stages, silent
from leveerisk.flows.failures import naming_stage, retrying
from leveerisk.services import changes
from leveerisk.services.downloads import FOLDER, RAW
from leveerisk.tasks import INGEST, PUBLISH
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.warehouse import upkeep
from leveerisk.warehouse.manifest import GRID, Manifest
from leveerisk.warehouse.store import Warehouse

if TYPE_CHECKING:
    from leveerisk.flows.ingestion import Ingested, Previous
    from leveerisk.flows.planning import Plan, Step

LARGE_STUDY_BYTES = (
    20e6  # it takes seconds to read, so a fault in it is not told noticeably later if Prefect starts too
)
Prepare = Callable[[], None]


@dataclass(frozen=True)
class Run:
    """A published run."""

    run_id: str
    warehouse: Path
    systems_computed: int
    systems_reused: int
    set_aside: list[str]
    catalog_replaced: bool = True  # False if another program kept catalog.duckdb from being replaced
    catalog_notes: list[str] = field(default_factory=list)  # on anything of the user's in it that was renamed


class Assessment:
    """A study, its warehouse, and the options with which it is assessed."""

    def __init__(
        self,
        study: Path,
        warehouse: Path | None = None,
        skip_invalid: bool = False,
        batches: int | None = None,
        progress: Progress = silent,
    ) -> None:
        self.study = StudyFolder(study.parent if study.name == STUDY_FILE else study)
        self.store = Warehouse(warehouse or self.study.path / "warehouse")
        self.skip_invalid = skip_invalid
        self.batches = batches
        self.progress = progress

    def validate(self) -> list[Finding]:
        """Raise StudyError with the study's faults, or return what else reading it finds."""
        with disk.scratch_folder() as staging:
            ingested, _ = retrying(self.read, staging, None)
        return ingested.findings

    def dry_run(self) -> list["Step"]:
        """Return what a run would compute, and write nothing."""
        self.store.check()
        with disk.scratch_folder() as staging:
            ingested, previous = retrying(self.read, staging, self.store.latest())
        return self.plan(ingested, previous).steps()

    def run(self, launch: Callable[["Attempt"], Run], local: bool = True, prepare: Prepare | None = None) -> Run:
        """Ingest the study, and then let `launch` compute and publish it, with or without Prefect.

        `launch` is not called if little or nothing is stale. `local` says that the jobs will run on this machine.
        `prepare` is called before a large study is read, and may start what `launch` will need.
        """
        with closing(Attempt(self)) as attempt:
            retrying(attempt.ingest, local, prepare)
            if not attempt.has_much_to_compute:
                return attempt(directly)
            return launch(attempt)

    def read(self, staging: Path, latest: Manifest | None) -> tuple["Ingested", "Previous"]:
        """Ingest the study into a staging folder, reusing what it can of the run `latest`."""
        self.study.files()  # a bad study.toml is refused before the slow imports
        self.progress("reading the study", 0, 0)
        import pyarrow

        from leveerisk.flows.ingestion import Previous, ingest

        previous = Previous.load(self.store, latest)
        ingested = ingest(
            self.study, Warehouse(staging), previous, skip_invalid=self.skip_invalid, batches=self.batches
        )
        # Arrow would keep what ingest has freed, and the stages, which use NumPy, would come on top of it.
        pyarrow.default_memory_pool().release_unused()
        return ingested, previous

    def plan(self, ingested: "Ingested", previous: "Previous") -> "Plan":
        """Return what is stale in an ingested study."""
        from leveerisk.flows.planning import Plan

        return Plan(self.study.settings, ingested.batches, ingested.index, previous)


class Attempt:
    """One run on its way: `ingest`, then the stages of `plan`, then `publish`.

    Each step may be called again after a passing fault. The attempt holds the warehouse's lock until it is closed.
    """

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.plan: Plan | None = None  # stays None if the study is unchanged
        self.manifest: Manifest | None = None  # known after ingest, but for the stages' parts, its id and its times
        self._store = assessment.store
        self._lock = ExitStack()
        self._is_locked = False
        self._started_at = datetime.now(UTC)
        self._clock_at_start = time.monotonic()

    def __call__(self, execute: Execute) -> Run:
        """Finish an ingested attempt without Prefect: compute its stages with `execute`, and publish."""
        if self.plan is not None:
            run_stages(self.plan, execute, self.assessment.progress)
        return retrying(self.publish)

    @property
    def seconds(self) -> float:
        """The time since the attempt began."""
        return time.monotonic() - self._clock_at_start

    @property
    def has_much_to_compute(self) -> bool:
        """Whether more is stale than the portfolio's totals, which alone are not worth starting anything for."""
        if self.plan is None:
            return False
        return any(keys for stage, keys in self.plan.stale.items() if stage != "portfolio")

    def ingest(self, local: bool, prepare: Prepare | None = None) -> None:
        """Check the study, store its tables and make the plan, unless all is as in the latest run."""
        with naming_stage(INGEST):
            # The digests are taken before the files are read, so that an edit in between is seen next time.
            files = self._file_digests()
            self._store.check()
            disk.clear_abandoned()
            if self._store.exists():
                self._hold_lock()
            latest = self._store.latest()
            if latest is not None and self._is_unchanged_since(latest, files):
                self.manifest = replace(latest, run_id="", systems_computed=0)
                return

            if prepare is not None and self._is_large():
                prepare()
            with disk.scratch_folder() as staging:
                ingested, previous = self.assessment.read(staging, latest)
                self._hold_lock()  # only now for a new warehouse, which is not even created for a study with faults
                self._store.take_parts(ingested.staging, ingested.index.parts)
            self.plan = self.assessment.plan(ingested, previous)
            self.manifest = self._new_manifest(files, ingested, self.plan)
            if local:
                workers.start_early(self.plan)
            if local and self.has_much_to_compute:
                compiling.start()

    def publish(self) -> Run:
        """Publish the run, once every stage is computed."""
        assert self.manifest is not None, "ingest comes first"
        with naming_stage(PUBLISH):
            self.assessment.progress("publishing", 0, 0)
            if not self.manifest.run_id:  # a second try keeps the id, since the first may have got as far as using it
                self.manifest = self._completed(self.manifest)
            changes.copy_log(self.assessment.study.path / FOLDER / RAW, self._store.root)
            self._store.note_study(self.assessment.study.path)
            published = upkeep.publish(self._store, self.manifest)
        return Run(
            run_id=self.manifest.run_id,
            warehouse=self._store.root,
            systems_computed=self.manifest.systems_computed,
            systems_reused=self.manifest.systems_reused,
            set_aside=self.manifest.set_aside,
            catalog_replaced=published.catalog_replaced,
            catalog_notes=published.catalog_notes,
        )

    def close(self) -> None:
        """Free the warehouse's lock."""
        self._lock.close()

    def _is_large(self) -> bool:
        return sum(path.stat().st_size for path in self.assessment.study.files().values()) > LARGE_STUDY_BYTES

    def _hold_lock(self) -> None:
        if not self._is_locked:
            self._lock.enter_context(self._store.writing(on_wait=self._report_waiting))
            self._is_locked = True

    def _report_waiting(self) -> None:
        self.assessment.progress("waiting for another run", 0, 0)

    def _file_digests(self) -> dict[str, str]:
        study = self.assessment.study
        digests = {name: self._store.digest(path) for name, path in study.files().items()}
        # A misnamed file is not read, but its coming or going changes the findings.
        return digests | {str(finding): "" for finding in study.sources.findings}

    def _is_unchanged_since(self, run: Manifest, files: dict[str, str]) -> bool:
        if run.code != code_digest():
            return False
        if run.set_aside and not self.assessment.skip_invalid:
            return False
        folder = self.assessment.study.path
        grids = [name for name in run.files if name.startswith(GRID)]
        if run.files != files | {name: self._store.digest(folder / name.removeprefix(GRID)) for name in grids}:
            return False
        return not self._store.damaged(run.parts)

    def _new_manifest(self, files: dict[str, str], ingested: "Ingested", plan: "Plan") -> Manifest:
        return Manifest(
            run_id="",
            started_at="",
            version=version(),
            code=code_digest(),
            libraries=library_versions(),
            settings=self.assessment.study.settings.model_dump(mode="json", exclude={"services"}),
            files=files | {GRID + name: digest for name, digest in ingested.grid_digests.items()},
            exposure=ingested.exposure_fingerprint,
            parts=[],
            columns={},
            systems=len(ingested.batches.relations.hazard_of) + len(ingested.set_aside),
            systems_computed=len(plan.systems_computed),
            set_aside=ingested.set_aside,
        )

    def _completed(self, manifest: Manifest) -> Manifest:
        if self.plan is not None:
            parts = sorted([*self.plan.index.parts, self.plan.index.save(self._store)])
            manifest = replace(manifest, parts=parts, columns={part.table: TABLES[part.table].names for part in parts})
        return replace(
            manifest,
            run_id=self._store.next_run_id(),
            started_at=f"{self._started_at:%Y-%m-%d %H:%M:%S.%f}",
            version=version(),
            seconds=round(self.seconds, 2),
        )
