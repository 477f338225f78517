"""What the benchmarks share: whole commands timed in processes of their own, and a table of results."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Timed(NamedTuple):
    seconds: float
    gigabytes: float  # the most that the process and its children held at once
    output: str


def command(*arguments: object, python: str = sys.executable) -> Timed:
    """Run Python with these arguments."""
    import psutil

    with tempfile.TemporaryFile("w+") as output:
        start, most = time.perf_counter(), 0
        process = psutil.Popen([python, *map(str, arguments)], stdout=output, stderr=subprocess.STDOUT)
        while True:
            try:
                status = process.wait(0.1)
                break
            except psutil.TimeoutExpired:
                try:
                    most = max(most, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
                except psutil.Error:
                    continue
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if status:
        raise SystemExit(text)
    return Timed(seconds, most / 1e9, text)


def leveerisk(*arguments: object) -> Timed:
    return command("-m", "leveerisk", *arguments)


def best_of(times: int, work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(times))


def show(case: str, timed: Timed | float, remark: str = "") -> None:
    memory = f"{timed.gigabytes:5.2f} GB" if isinstance(timed, Timed) else " " * 8
    print(f"{case:58} {timed.seconds if isinstance(timed, Timed) else timed:8.3f} s {memory}  {remark}", flush=True)


@contextmanager
def workplace(
    description: str, *options: tuple[str, dict], prefect: bool = False
) -> Iterator[tuple[Path, argparse.Namespace]]:
    """A scratch folder, after a small run that compiles the kernels and sets Prefect up, as any first run does."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--keep", type=Path, help="work in this new folder, and leave it")
    for name, details in options:
        parser.add_argument(name, **details)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PREFECT_HOME"] = str(Path(scratch, "prefect"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every command would compile all the source anew
        print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}")
        leveerisk("demo", Path(scratch, "warm-up"), *[] if prefect else ["--direct"])
        yield args.keep or Path(scratch, "work"), args
