"""One service's raw replies, each with its address, date and hash. They let an interrupted fetch resume."""

import gzip
import hashlib
import json
import zlib
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from leveerisk.contracts import disk
from leveerisk.services.disk import append_record, read_records, timestamp, write_bytes

INDEX = "replies.jsonl"
UNFINISHED = "unfinished"  # holds the time at which a fetch began that has not ended
RESUME_HOURS = 20  # under a day, so that a nightly fetch never takes last night's replies
FASTEST_COMPRESSION = 1
NAME_DIGITS = 32  # of a SHA-256; all 64 would strain Windows' limit on a path


class Request(NamedTuple):
    """All that decides a reply."""

    address: str
    body: Any = None  # sent as JSON, by POST
    byte_range: tuple[int, int] | None = None  # the first and the last
    edition: str = ""  # of a file, where it is known. A piece of one edition never grows stale.

    @property
    def key(self) -> str:
        """What the reply is found by."""
        return hashlib.sha256(json.dumps(self).encode()).hexdigest()


class Reply(NamedTuple):
    """A reply's content, and those of its headers that say what the content is."""

    content: bytes
    headers: dict[str, str]


class Replies:
    """A folder with an index, and each reply's content in a file that is named by its SHA-256."""

    def __init__(self, folder: Path, resume: bool = True) -> None:
        self._folder = folder
        self._latest = {record.get("key"): record for record in read_records(folder / INDEX)}
        self._used: set[str] = set()
        self._good_from = self._begin(resume)

    def _begin(self, resume: bool) -> str:
        """Note that a fetch is under way, and return the time from which replies may be used again."""
        marker = self._folder / UNFINISHED
        if resume and marker.exists():
            oldest = timestamp(datetime.now(UTC) - timedelta(hours=RESUME_HOURS))
            return max(marker.read_text(encoding="utf-8", errors="replace"), oldest)
        now = timestamp()
        write_bytes(marker, now.encode())
        return now

    def find(self, request: Request) -> Reply | None:
        """The reply that this fetch has had already, or the fetch that it resumes. A damaged one is not found."""
        try:
            record = self._latest[request.key]
            if record["date"] < self._good_from and not request.edition:
                return None
            reply = Reply(gzip.decompress(self._path(record["sha256"]).read_bytes()), record["headers"])
        except (KeyError, OSError, EOFError, zlib.error):
            return None
        if hashlib.sha256(reply.content).hexdigest() != record["sha256"]:
            return None
        self._used.add(request.key)
        return reply

    def add(self, request: Request, reply: Reply) -> None:
        """Keep a reply that has passed its checks."""
        digest = hashlib.sha256(reply.content).hexdigest()
        write_bytes(self._path(digest), gzip.compress(reply.content, FASTEST_COMPRESSION, mtime=0))
        record = request._asdict() | {"date": timestamp(), "sha256": digest, "headers": reply.headers}
        record["key"] = request.key
        append_record(self._folder / INDEX, record)
        self._latest[request.key] = record
        self._used.add(request.key)

    def finish(self) -> None:
        """End the fetch, so that the next one asks again."""
        disk.remove(self._folder / UNFINISHED)

    def drop_unused(self) -> None:
        """Delete the replies of earlier fetches, once no download rests on them."""
        records = [record for key, record in self._latest.items() if key in self._used]
        write_bytes(self._folder / INDEX, "\n".join(map(json.dumps, records)).encode())
        wanted = {self._path(record["sha256"]) for record in records}
        for path in set(self._folder.glob("*.gz")) - wanted:
            disk.remove(path)

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest[:NAME_DIGITS]}.gz"
