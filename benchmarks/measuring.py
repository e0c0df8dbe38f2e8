"""What the benchmarks share: clocks, fresh processes, and figures set beside their targets. They need Linux."""

import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, TypeVar

import psutil

Outcome = TypeVar("Outcome")


@dataclass
class Cost:
    wall: float = 0  # Seconds.
    cpu: float = 0
    peak: float = 0  # GiB of the whole process, so far.


@contextmanager
def measured() -> Iterator[Cost]:
    cost, wall, cpu = Cost(), time.perf_counter(), time.process_time()
    yield cost
    cost.wall, cost.cpu = time.perf_counter() - wall, time.process_time() - cpu
    cost.peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def apart(work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    """In a new process, so that one measurement's memory is not another's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def command(*arguments: object, folder: Path | str, settings: Mapping[str, str] | None = None) -> Cost:
    """The cost of one `setai` command. Its peak is that of its largest process."""
    words, began = [sys.executable, "-m", "setai", *map(str, arguments)], time.perf_counter()
    with TemporaryFile() as said:
        process = subprocess.Popen(words, cwd=folder, env={**os.environ, **(settings or {})}, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            sys.exit(f"setai {' '.join(words[3:])} failed:\n{said.read().decode()}")
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20)


@contextmanager
def benchmark() -> Iterator["Targets"]:
    """Starts from an empty cache of starts, so none is taken ready-made. Exits with 1 if a target is missed."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())
    memory = psutil.virtual_memory().total / 2**30
    print(f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}\n", flush=True)
    with TemporaryDirectory() as folder:
        os.environ["SETAI_CACHE_DIR"] = f"{folder}/cache"
        targets = Targets(Path(folder))
        yield targets
    sys.exit(targets.missed)


@dataclass
class Targets:
    folder: Path  # For whatever the benchmark writes.
    missed: bool = False

    def at_most(self, what: str, value: float, limit: float) -> None:
        self._tell(f"{what}: {value:,.4g} (at most {limit:,g})", value <= limit)

    def at_least(self, what: str, value: float, limit: float) -> None:
        self._tell(f"{what}: {value:,.4g} (at least {limit:,g})", value >= limit)

    def _tell(self, line: str, met: bool) -> None:
        self.missed |= not met
        print(line + " MISSED" * (not met), flush=True)
