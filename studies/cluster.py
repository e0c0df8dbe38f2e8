"""Sending runs to a Dask cluster."""

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..errors import InputError

CONNECTION_SECONDS = 10
PATIENCE = 2  # Seconds without a result, after which the workers are counted.


def on_cluster(work: Callable[[Any], Any], runs: Sequence[Any], scheduler: str) -> Iterator[tuple[int, Any]]:
    """What `work` gives for each run, or an error. Dask itself gives the runs of a lost worker to the others."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from error
    try:
        client = distributed.Client(scheduler, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}. Start one with 'dask scheduler'.") from error
    version, checked = _for_workers()
    ours = version()
    with client:
        for worker, theirs in client.run(version).items():
            _require_same(ours, theirs, worker)
        left = {client.submit(checked, ours, pickle.dumps((work, run)), pure=False): at for at, run in enumerate(runs)}
        waiting = False
        while left:
            told, waiting = waiting, not client.nthreads()
            if waiting and not told:
                logging.getLogger("setai").warning("Waiting for workers. Start one with: dask worker %s", scheduler)
            with suppress(TimeoutError, distributed.CancelledError), client.as_current():
                distributed.wait(list(left), PATIENCE, "FIRST_COMPLETED")
            for future in [future for future in left if future.done()]:
                try:
                    theirs, outcome = future.result()
                except (Exception, distributed.CancelledError) as error:
                    theirs, outcome = ours, RuntimeError(f"the cluster lost it ({error!r})")
                _require_same(ours, theirs, "that joined later")
                yield left.pop(future), outcome


def _require_same(ours: str, theirs: str, worker: str) -> None:
    if theirs != ours:
        raise InputError(
            f"The Dask worker {worker} has {theirs}, and this is {ours}. Install the same version of Setai everywhere."
        )


def _for_workers() -> tuple[Callable[[], str], Callable[[str, bytes], tuple[str, Any]]]:
    """Inner functions travel as code, so they also run where Setai is missing or different."""

    def version() -> str:
        import hashlib
        from pathlib import Path

        try:
            import setai
        except ImportError:
            return "no Setai"
        code, root = hashlib.sha256(), Path(setai.__file__).parent
        for folder in ("engine", "rates", "agents", "start", "model"):
            for file in sorted((root / folder).rglob("*.py"), key=Path.as_posix):
                code.update(file.read_bytes().replace(b"\r\n", b"\n"))
        return f"Setai {setai.__version__} (code {code.hexdigest()[:8]})"

    def checked(ours: str, job: bytes) -> tuple[str, Any]:
        if (theirs := version()) != ours:
            return theirs, None
        work, run = pickle.loads(job)
        return theirs, work(run)

    return version, checked
