"""A warehouse's folder: its format marker, its lock, its manifests and the files of its parts."""

import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from leveerisk.contracts.findings import WarehouseError, listed
from leveerisk.contracts.settings import STUDY_FILE
from leveerisk.warehouse.manifest import FORMAT, Manifest, Part

MARKER, CATALOG = "warehouse.json", "catalog.duckdb"
LARGE = 2**21  # bytes; a smaller file is hashed every time, a larger one when its size or times have changed


class Warehouse:
    def __init__(self, root: Path) -> None:
        self.root = Path(root).absolute()
        self.catalog = self.root / CATALOG
        self.scratch = self.root / "tmp"

    @classmethod
    def find(cls, where: Path | str) -> "Warehouse":
        """The warehouse that is in this folder, or that belongs to the study in it."""
        folder = Path(where)
        folder = folder.parent if folder.name in (CATALOG, STUDY_FILE) else folder
        store = cls(folder if (folder / MARKER).exists() else folder / "warehouse")
        store.check()
        if not store.run_ids():
            raise WarehouseError(
                f"{where}: no results here. Run `leveerisk run` on the study first, "
                "or name the folder that was given to --warehouse."
            )
        return store

    def check(self) -> None:
        """Refuse a folder that this version must not read or write."""
        marker = self.root / MARKER
        if marker.exists():
            _check_format(marker, _read_json(marker))
        elif self.root.is_file() or any((self.root / name).exists() for name in ("parts", "runs", "tmp", CATALOG)):
            raise WarehouseError(
                f"{self.root} holds something that is not a leveerisk warehouse. "
                "Name a new or empty folder with --warehouse."
            )

    @contextmanager
    def writing(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Hold the one lock that writers share. The system frees it if the process dies; readers never need it."""
        from filelock import FileLock, Timeout

        self.check()
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            if not (self.root / MARKER).exists():
                _write_whole(self.root / ".marker", self.root / MARKER, json.dumps({"format_version": FORMAT}).encode())
            shutil.rmtree(self.scratch, ignore_errors=True)
            yield
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)
            lock.release()

    def temporary(self) -> Path:
        self.scratch.mkdir(parents=True, exist_ok=True)
        return self.scratch / uuid.uuid4().hex

    def write(self, name: str, content: bytes | memoryview) -> None:
        """Write a file so that it appears whole or not at all."""
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        _write_whole(self.temporary(), self.root / name, content)

    def take_parts(self, staging: "Warehouse", parts: Iterable[Part]) -> None:
        """Move in those of these parts that are staged in another folder."""
        for part in parts:
            source, target = staging.root / part.file, self.root / part.file
            if source.exists() and self.digest(target) != part.name:
                target.parent.mkdir(parents=True, exist_ok=True)
                try:
                    os.replace(source, target)
                except OSError:  # on another file system
                    self.write(part.file, source.read_bytes())

    def run_ids(self) -> list[str]:
        """Oldest first."""
        return sorted(path.stem for path in (self.root / "runs").glob("*.json"))

    def manifest(self, run: str = "latest") -> Manifest:
        """A run by its id or a unique beginning of it, or `latest` or `previous`."""
        ids = self.run_ids()
        named = {"latest": ids[-1:], "previous": ids[-2:-1]} | {run_id: [run_id] for run_id in ids}
        matches = named.get(run, [run_id for run_id in ids if run_id.startswith(run)])
        if len(matches) != 1:
            raise WarehouseError(
                f"'{run}' names {'several runs' if matches else 'no run'} in {self.root}. "
                f"Its runs are {listed(ids[::-1])}."
            )
        path = self.root / "runs" / f"{matches[0]}.json"
        return Manifest.from_dict(_check_format(path, _read_json(path)))

    def manifests(self) -> list[Manifest]:
        paths = sorted((self.root / "runs").glob("*.json"))
        return [Manifest.from_dict(_check_format(path, _read_json(path))) for path in paths]

    def latest(self) -> Manifest | None:
        return self.manifest() if self.run_ids() else None

    def commit(self, manifest: Manifest) -> None:
        """Publish a run whose parts are all in place."""
        known = self._known
        for part in manifest.parts:
            if part.size >= LARGE:
                known[_signature(self.root / part.file)] = part.name
        wanted = {*manifest.files.values(), *(part.name for part in manifest.parts)}
        self.write("digests.json", json.dumps({key: sha for key, sha in known.items() if sha in wanted}).encode())
        self.write(f"runs/{manifest.run_id}.json", manifest.to_json().encode())

    @cached_property
    def _known(self) -> dict[str, str]:
        with suppress(OSError, ValueError):
            return dict(json.loads((self.root / "digests.json").read_bytes()))
        return {}

    def digest(self, path: Path) -> str:
        """SHA-256 of any file, or '' if it is missing."""
        try:
            signature, status = _signature(path), path.stat()
            if status.st_size >= LARGE and signature in self._known:
                return self._known[signature]
            with path.open("rb") as file:
                sha = hashlib.file_digest(file, "sha256").hexdigest()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return ""
        if status.st_size >= LARGE and time.time() - status.st_mtime > 2:  # a coarse clock could hide a quick edit
            self._known[signature] = sha
        return sha

    def damaged(self, parts: Iterable[Part]) -> set[Part]:
        """Those whose file is missing or is not what was written."""
        parts = list(parts)
        with ThreadPoolExecutor(2) as pool:
            digests = list(pool.map(lambda part: self.digest(self.root / part.file), parts))
        return {part for part, digest in zip(parts, digests) if digest != part.name}

    def is_whole(self, manifest: Manifest) -> bool:
        """A quick look: whether every part is there with its size."""
        try:
            return all(os.stat(os.path.join(self.root, part.file)).st_size == part.size for part in manifest.parts)
        except FileNotFoundError:
            return False


def _signature(path: Path) -> str:
    status = path.stat()
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _write_whole(temporary: Path, target: Path, content: bytes | memoryview) -> None:
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _read_json(path: Path) -> dict:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise WarehouseError(
            f"{path} is damaged. Restore it from a backup; a run's manifest can also be deleted, which drops that run."
        ) from None


def _check_format(path: Path, fields: dict) -> dict:
    if fields.get("format_version", 0) > FORMAT:
        raise WarehouseError(
            f"{path} has warehouse format {fields['format_version']}, newer than the {FORMAT} that "
            "this leveerisk reads. Upgrade leveerisk; nothing was changed."
        )
    return fields
