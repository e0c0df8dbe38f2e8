"""Sharing work among threads. Kernels release Python's lock, so they truly run side by side."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import TypeVar

IDS_PER_PART = 300_000  # Fewer are not worth handing over.
PARTS_PER_THREAD = 4  # Some parts take longer than others.

Outcome = TypeVar("Outcome")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(jobs: Sequence[Callable[[], Outcome]], threads: int) -> list[Outcome]:
    """What each job gives, in their order. This thread takes its share."""
    if threads == 1:
        return [job() for job in jobs]
    waiting, done = iter(enumerate(jobs)), {}

    def work() -> None:
        for at, job in waiting:
            done[at] = job()

    helpers = [_pool(threads - 1, os.getpid()).submit(work) for _ in range(min(threads, len(jobs)) - 1)]
    try:
        work()
    finally:
        for helper in helpers:
            if not helper.cancel():  # One that has not yet woken would find nothing left to do.
                helper.result()
    return [done[at] for at in range(len(jobs))]


def in_parts(
    work: Callable[[int, int], Outcome], first: int, stop: int, threads: int, fewest: int | None = None
) -> list[Outcome]:
    """What `work` gives for consecutive ranges of ids."""
    parts = min(threads * PARTS_PER_THREAD, (stop - first) // min(fewest or IDS_PER_PART, IDS_PER_PART))
    if threads == 1 or parts < 2:
        return [work(first, stop)]
    parts -= parts % threads * (parts > threads)  # Or one thread would be left working alone.
    ranges = pairwise(first + (stop - first) * part // parts for part in range(parts + 1))
    return in_threads([partial(work, *ids) for ids in ranges], threads)


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """Threads do not survive a fork, so each process has its own."""
    return ThreadPoolExecutor(count, "setai")
