"""Replacing and deleting files, and scratch folders, in ways that hold on every system. All folders go through here."""

import errno
import os
import re
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from leveerisk.contracts.findings import LeveeRiskError

# Windows refuses to rename or delete an open file, and virus scanners, indexers and sync clients open each new one
# for a moment. Its shared drives do the same on other systems. These are the waits between tries.
SHARING_SECONDS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.0)
SCRATCH_PREFIX = ".leveerisk-scratch-"
SCRATCH_NAME = re.compile(re.escape(SCRATCH_PREFIX) + "[0-9a-f]{8}")
LONE_LOCK_SECONDS = 3600  # a lock file is made just before its folder, so an older one without a folder is left over
LONGEST_WINDOWS_PATH = 259  # MAX_PATH, less the null that ends it
LONGEST_PATH_WITHIN = 100  # of all that is written below a study or a warehouse, from its folder


def replace(source: Path, target: Path) -> None:
    """Rename a file over another, in one step."""
    _patiently(lambda: os.replace(source, target), target)


def remove(path: Path) -> None:
    """Delete a file if it is there."""
    with suppress(FileNotFoundError):
        _patiently(lambda: os.unlink(path), path)


def _patiently(change: Callable[[], None], path: Path) -> None:
    for seconds in (*SHARING_SECONDS, None):
        try:
            return change()
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            if seconds is None:
                reason = "This file is open in another program, or may not be changed"
                raise PermissionError(errno.EACCES, reason, str(path)) from error
        time.sleep(seconds)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a hidden path to write to, which takes the place of `path` once it is whole. It is for one writer."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.new")
    try:
        yield temporary
        replace(temporary, path)
    finally:
        with suppress(OSError):
            remove(temporary)


@contextmanager
def delivering(path: Path) -> Iterator[Path]:
    """Like `replacing`, for a file that the user named. The path has its ending, in a scratch folder beside it."""
    is_stream = path.is_char_device() or path.is_fifo()  # such as /dev/stdout, which must not be replaced
    target = path.resolve()  # a link stays a link
    if not is_stream:
        target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(None if is_stream else target.parent) as folder:
        temporary = folder / f"new{path.suffix}"
        yield temporary
        if is_stream:
            path.write_bytes(temporary.read_bytes())
        else:
            replace(temporary, target)


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Give an empty folder, by default in the system's temporary one, and delete it afterwards.

    A lock beside it is held meanwhile. The system frees the lock of a process that is killed, which is how a later one
    can tell that the folder is abandoned.
    """
    parent = parent or Path(tempfile.gettempdir())
    clear_abandoned(parent)
    folder = parent / (SCRATCH_PREFIX + secrets.token_hex(4))
    with ExitStack() as stack:
        stack.callback(_delete_lock, folder)
        with suppress(OSError, NotImplementedError):  # on a drive without locks it is then never taken for abandoned
            stack.enter_context(_holding(folder))
        try:
            # The system's folder is shared with other users. Elsewhere, Windows would keep a private folder's rights
            # on the files that are moved out of it.
            folder.mkdir(mode=0o700 if parent == Path(tempfile.gettempdir()) and sys.platform != "win32" else 0o777)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(parent)) from None
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def clear_abandoned(parent: Path | None = None) -> None:
    """Delete the scratch folders that no living process holds. Whatever cannot be deleted is left for next time."""
    for path in (parent or Path(tempfile.gettempdir())).glob(f"{SCRATCH_PREFIX}*"):
        folder = path.with_name(path.name.removesuffix(".lock"))
        if not SCRATCH_NAME.fullmatch(folder.name) or folder.is_symlink() or _lock_of(folder).is_symlink():
            continue
        with suppress(OSError, NotImplementedError):  # a lock that is held raises TimeoutError, which is an OSError
            if folder.exists() or time.time() - path.stat().st_mtime > LONE_LOCK_SECONDS:
                with _holding(folder):
                    shutil.rmtree(folder, ignore_errors=True)
                _delete_lock(folder)


def _lock_of(folder: Path) -> Path:
    return folder.with_name(folder.name + ".lock")


@contextmanager
def _holding(folder: Path) -> Iterator[None]:
    from filelock import FileLock

    with FileLock(_lock_of(folder), timeout=0):
        yield


def _delete_lock(folder: Path) -> None:
    with suppress(OSError):
        _lock_of(folder).unlink()


def check_path_length(folder: Path) -> None:
    """Refuse, before any work, a study or warehouse whose files would have longer paths than Windows allows."""
    most = LONGEST_WINDOWS_PATH - LONGEST_PATH_WITHIN
    length = len(os.path.abspath(folder))
    if length > most and has_short_paths():
        raise LeveeRiskError(
            f"the path of {folder} has {length} characters, and on Windows it may have {most}, so that its files stay "
            "within 260. Name a folder with a shorter path, or turn on long paths in Windows."
        )


def has_short_paths() -> bool:
    """Whether this is Windows without its option of long paths."""
    if sys.platform == "win32":
        with suppress(ImportError, OSError):
            import winreg

            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
                return not winreg.QueryValueEx(key, "LongPathsEnabled")[0]
    return sys.platform == "win32"
