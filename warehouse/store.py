"""A warehouse's folder: its format marker, its lock, its manifests and the files of its parts."""

import errno
import fnmatch
import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from leveerisk.contracts import disk
from leveerisk.contracts.findings import WarehouseError, listed
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.warehouse.manifest import FORMAT, Manifest, Part

MARKER = "warehouse.json"
CATALOG = "catalog.duckdb"
CATALOG_DIGEST = "catalog.sha256"  # of the catalog as it was installed
KNOWN_DIGESTS = "digests.json"
PLACING_MEMORY = "placing.json.gz"  # what came of each chunk of the structures; without it all are placed again
STUDIES = "studies.json"  # where the studies are whose runs it holds, unless it lies in their folder
OWN_NAMES = (
    *(MARKER, CATALOG_DIGEST, KNOWN_DIGESTS, PLACING_MEMORY, STUDIES, "agency_changes.jsonl", ".lock", ".marker"),
    *("parts", "runs", "tmp", CATALOG + "*", "catalog-kept-*"),
)
# A smaller file is hashed every time, and a larger one when its size or times have changed.
LARGE_FILE_BYTES = 2**21
LARGE_PART_BYTES = 2**17  # a part is never edited, so its times can be trusted sooner
CLOCK_TICK_SECONDS = 2  # of the coarsest file systems, on which a second edit within it leaves the times unchanged
HASHING_THREADS = 2


class Warehouse:
    """The folder of a warehouse, which need not exist yet."""

    def __init__(self, root: Path) -> None:
        self.root = Path(root).absolute()
        self.catalog = self.root / CATALOG
        self.scratch = self.root / "tmp"

    @classmethod
    def find(cls, where: Path | str) -> "Warehouse":
        """Return the warehouse that is in this folder, or that belongs to the study in it. It must have a run."""
        folder = Path(where)
        if folder.name in (CATALOG, STUDY_FILE):
            folder = folder.parent
        store = cls(folder if (folder / MARKER).exists() else folder / "warehouse")
        store.check()
        if not store.run_ids():
            raise WarehouseError(
                f"{where}: no results here. Run `leveerisk run` on the study first, "
                "or name the folder that was given to --warehouse."
            )
        return store

    def exists(self) -> bool:
        """Return whether the folder has been made a warehouse."""
        return (self.root / MARKER).exists()

    def check(self) -> None:
        """Refuse a folder that this version must not read or write."""
        if self.exists():
            _read_versioned(self.root / MARKER)
        elif self.root.is_file() or any((self.root / name).exists() for name in ("parts", "runs", "tmp", CATALOG)):
            raise WarehouseError(
                f"{self.root} holds something that is not a leveerisk warehouse. "
                "Name a new or empty folder with --warehouse."
            )

    @contextmanager
    def writing(self, on_wait: Callable[[], None] | None = None) -> Iterator[None]:
        """Hold the one lock that writers share. The system frees it if the process dies; readers never need it."""
        from filelock import FileLock, Timeout

        self.check()
        disk.check_path_length(self.root)
        self._make_writable_folder()
        lock = FileLock(self.root / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if on_wait is not None:
                on_wait()
            lock.acquire()
        try:
            if not self.exists():
                _write_whole(self.root / ".marker", self.root / MARKER, json.dumps({"format_version": FORMAT}).encode())
            shutil.rmtree(self.scratch, ignore_errors=True)
            yield
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            lock.release()

    def _make_writable_folder(self) -> None:
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            if not os.access(self.root, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            reason = f"the warehouse {self.root} is read-only. Give `run` another folder with --warehouse"
            raise PermissionError(errno.EACCES, reason) from None

    def note_study(self, folder: Path) -> None:
        """Remember where a study is, so that nothing that is made from this warehouse is written over its files."""
        known = self.studies()
        if folder.resolve() not in (path.resolve() for path in known):
            self.write(STUDIES, json.dumps([*map(str, known[1:]), str(folder.resolve())]).encode())

    def studies(self) -> list[Path]:
        """Return the folders in which its studies may be: the one that it lies in, and any that were noted."""
        noted = []
        with suppress(OSError, ValueError, TypeError):
            noted = [Path(folder) for folder in json.loads((self.root / STUDIES).read_bytes())]
        return [self.root.resolve().parent, *noted]

    def temporary(self) -> Path:
        """Return a new path in the scratch folder, which is emptied when the lock is freed."""
        self.scratch.mkdir(parents=True, exist_ok=True)
        return self.scratch / uuid.uuid4().hex

    def write(self, name: str, content: bytes | memoryview) -> None:
        """Write a file so that it appears whole or not at all."""
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        _write_whole(self.temporary(), self.root / name, content)

    def take_parts(self, staging: "Warehouse", parts: Iterable[Part]) -> None:
        """Move in those of these parts that are staged in another folder, and the memory of their placing."""
        for part in parts:
            source = staging.root / part.file
            target = self.root / part.file
            if source.exists() and not self.holds(part):
                target.parent.mkdir(parents=True, exist_ok=True)
                try:
                    disk.replace(source, target)
                except OSError:  # on another file system
                    self.write(part.file, source.read_bytes())
        if (staging.root / PLACING_MEMORY).exists():
            self.write(PLACING_MEMORY, (staging.root / PLACING_MEMORY).read_bytes())

    def run_ids(self) -> list[str]:
        """Return the ids of the published runs, oldest first."""
        return sorted(path.stem for path in (self.root / "runs").glob("*.json"))

    def next_run_id(self) -> str:
        """Return the time to the millisecond, unless the clock has gone back: ids must sort as runs were published."""
        now = datetime.now(UTC)
        run_id = f"{now:%Y%m%d-%H%M%S}-{now.microsecond // 1000:03d}"
        latest = max(self.run_ids(), default="")
        if run_id > latest:
            return run_id
        day_and_time, _, count = latest.rpartition("-")
        if set(count) == {"9"}:
            return latest + "0"
        return f"{day_and_time}-{int(count) + 1:0{len(count)}d}"

    def manifest_path(self, run_id: str) -> Path:
        """Return the file whose presence makes a run published."""
        return self.root / "runs" / f"{run_id}.json"

    def manifest(self, run: str = "latest") -> Manifest:
        """Return a run by its id or a unique beginning of it, or `latest` or `previous`."""
        ids = self.run_ids()
        if run in ids:
            matches = [run]
        elif run == "latest":
            matches = ids[-1:]
        elif run == "previous":
            matches = ids[-2:-1]
        else:
            matches = [run_id for run_id in ids if run_id.startswith(run)]
        if len(matches) != 1:
            named = "several runs" if matches else "no run"
            raise WarehouseError(f"'{run}' names {named} in {self.root}. Its runs are {listed(reversed(ids))}.")
        return self._read_manifest(matches[0])

    def manifests(self) -> list[Manifest]:
        """Return every run, oldest first."""
        return [self._read_manifest(run_id) for run_id in self.run_ids()]

    def latest(self) -> Manifest | None:
        """Return the latest run, if there is any."""
        return self.manifest() if self.run_ids() else None

    def _read_manifest(self, run_id: str) -> Manifest:
        return Manifest.from_dict(_read_versioned(self.manifest_path(run_id)))

    def commit(self, manifest: Manifest) -> None:
        """Publish a run whose parts are all in place."""
        for part in manifest.parts:
            if part.size >= LARGE_PART_BYTES:
                self._known_digests[_signature((self.root / part.file).stat())] = part.name
        in_use = {*manifest.files.values(), *(part.name for part in manifest.parts)}
        worth_keeping = {signature: digest for signature, digest in self._known_digests.items() if digest in in_use}
        self.write(KNOWN_DIGESTS, json.dumps(worth_keeping).encode())
        self.write(f"runs/{manifest.run_id}.json", manifest.to_json().encode())

    @cached_property
    def _known_digests(self) -> dict[str, str]:
        """The digests of large files, by their signatures."""
        with suppress(OSError, ValueError):
            return dict(json.loads((self.root / KNOWN_DIGESTS).read_bytes()))
        return {}

    def digest(self, path: Path) -> str:
        """Return the SHA-256 of any file, or '' if it is missing."""
        try:
            status = path.stat()
            is_large = status.st_size >= LARGE_FILE_BYTES
            if status.st_size >= LARGE_PART_BYTES and _signature(status) in self._known_digests:
                return self._known_digests[_signature(status)]
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return ""
        if is_large and time.time() - status.st_mtime > CLOCK_TICK_SECONDS:
            self._known_digests[_signature(status)] = digest
        return digest

    def holds(self, part: Part) -> bool:
        """Return whether a part's file is there as it was written."""
        return self.digest(self.root / part.file).startswith(part.name)

    def damaged(self, parts: Iterable[Part]) -> set[Part]:
        """Return those of these parts whose file is missing or is not what was written."""
        parts = list(parts)
        with ThreadPoolExecutor(HASHING_THREADS) as pool:
            return {part for part, is_held in zip(parts, pool.map(self.holds, parts)) if not is_held}

    def is_whole(self, manifest: Manifest) -> bool:
        """Return whether every part of a run is there with its size. This is much quicker than `damaged`."""
        try:
            return all(os.stat(os.path.join(self.root, part.file)).st_size == part.size for part in manifest.parts)
        except FileNotFoundError:
            return False


def is_own_name(name: str) -> bool:
    """Return whether a warehouse keeps something of its own under this name, in any letter case."""
    return any(fnmatch.fnmatchcase(name.casefold(), pattern) for pattern in OWN_NAMES)


def _signature(status: os.stat_result) -> str:
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _write_whole(temporary: Path, target: Path, content: bytes | memoryview) -> None:
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        disk.replace(temporary, target)
    finally:
        with suppress(OSError):
            disk.remove(temporary)


def _read_versioned(path: Path) -> dict[str, Any]:
    """Read the marker or a manifest, and refuse one that is damaged or of a newer format."""
    try:
        fields = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise WarehouseError(
            f"{path} is damaged. Restore it from a backup; a run's manifest can also be deleted, which drops that run."
        ) from None
    if fields.get("format_version", 0) > FORMAT:
        raise WarehouseError(
            f"{path} has warehouse format {fields['format_version']}, newer than the {FORMAT} that "
            "this leveerisk reads. Upgrade leveerisk; nothing was changed."
        )
    return fields
