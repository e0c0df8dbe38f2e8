"""What each of Numba's private parts gains: a run with all of them, beside one without each in turn.

Usage: python benchmarks/numba_parts.py
"""

import time
from collections import namedtuple
from typing import Any

from measuring import apart, benchmark

PERSONS, YEARS = 1_000_000, 20


def leave_out(part: str) -> None:
    """Before any kernel is declared."""
    import numba
    from numba.core.caching import NullCache
    from numba.extending import overload

    from setai.engine import compiler, instructions, pipeline

    if part != "nothing, from the cache":
        compiler.cache_of = lambda function: NullCache()
    if part == "the table of addresses":
        compiler.addressed = lambda layout: lambda arrays, kind=namedtuple("Columns", layout): kind(**arrays)  # noqa: B008
        leave_out_prefetching(instructions, overload)
    elif part == "prefetching":
        leave_out_prefetching(instructions, overload)
    elif part == "no reference counting":
        del compiler.OPTIONS["_nrt"]
        pipeline._NEEDLESS.remove("ir_legalization")  # Which lets go of the references.
    elif part == "its own pipeline":
        compiler.kernel = lambda function: numba.njit(function, **compiler.OPTIONS)


def leave_out_prefetching(instructions: Any, overload: Any) -> None:
    instructions.fetch = lambda column, row: None
    overload(instructions.fetch)(lambda column, row: lambda column, row: None)


def seconds(part: str) -> tuple[float, float]:
    """Of CPU: until a small model has run, and then for the years of a large one."""
    leave_out(part)
    from setai import PopulationModel

    began = time.process_time()
    PopulationModel(2_000, activation="arrays", rng=1).project(2030)
    first, model = time.process_time() - began, PopulationModel(PERSONS, rng=1)
    branches = []
    for _ in range(5):
        branch, began = model.copy(), time.process_time()
        branch.project(2020 + YEARS)
        branches.append(time.process_time() - began)
    return first, min(branches)


if __name__ == "__main__":
    with benchmark() as targets:
        apart(seconds, "nothing, from the cache")
        parts = ("nothing, from the cache", "nothing", "prefetching", "the table of addresses", "no reference counting")
        first, years = {}, {}
        for part in (*parts, "its own pipeline"):
            first[part], years[part] = apart(seconds, part)
            print(f"Leaving out {part}: first run {first[part]:.1f} s, years {years[part]:.2f} s", flush=True)
        # Prefetching is public, but needs the table, so the table is judged without it.
        gains = {
            "The table of addresses, on the years": years["the table of addresses"] / years["prefetching"],
            "No reference counting, on the years": years["no reference counting"] / years["nothing"],
            "Its own pipeline, on compiling": first["its own pipeline"] / first["nothing"],
            "The cache, on a later run": first["nothing"] / first["nothing, from the cache"],
        }
        for what, gain in gains.items():
            targets.at_least(what, gain, 1.15)
