"""How long a user waits: for help, for the very first run and later ones, and for `mesa.batch_run`.

Usage: python benchmarks/startup.py, in a git checkout. Each ratio is of runs that take turns, and the median counts.
"""

import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

from measuring import benchmark, command

import setai

REPEATS, FIRST_RUNS, RELEASE = 5, 3, "d2eac0b"
# Three runs of 50 years at the default size, each with a start of its own.
BATCH = """
import random, time, mesa, setai
setai.PopulationModel(rng=1).step()
seeds, began = random.sample(range(10**9), 3), time.perf_counter()
mesa.batch_run(setai.PopulationModel, {"rng": seeds}, max_steps=50, data_collection_period=1, display_progress=False)
print((time.perf_counter() - began) / 3)
"""


def new_install(folder: Path, commit: str | None = None) -> dict[str, str]:
    """The settings of a user who has only just installed a copy of the package."""
    left_out = shutil.ignore_patterns(".*", "__pycache__", "tests", "build")
    if commit:
        (folder / "setai").mkdir(parents=True)
        archive = subprocess.run(
            ["git", "archive", commit], cwd=Path(__file__).parents[1], capture_output=True, check=True
        )
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder / "setai", check=True)
    else:
        shutil.copytree(Path(setai.__file__).parent, folder / "setai", ignore=left_out)
    compileall.compile_dir(folder, quiet=1)  # As pip does.
    return {"PYTHONPATH": str(folder), "XDG_CACHE_HOME": str(folder / "home"), "SETAI_CACHE_DIR": ""}


def batch(user: dict[str, str], folder: Path) -> float:
    done = subprocess.run(
        [sys.executable, "-c", BATCH], cwd=folder, env=os.environ | user, capture_output=True, check=True
    )
    return float(done.stdout)


if __name__ == "__main__":
    with benchmark() as targets:
        folder = targets.folder

        def seconds(user: dict[str, str], *arguments: object) -> float:
            return command(*arguments, folder=folder, settings=user).wall

        def in_turns(what: str, measure, repeats: int) -> float:
            """Ours over the release's."""
            pairs = [(measure(user), measure(released)) for _ in range(repeats)]
            now, then = map(median, zip(*pairs, strict=True))
            print(f"{what}: {now:.2f} s, and at {RELEASE} {then:.2f} s")
            return median(ours / theirs for ours, theirs in pairs)

        ratios = []
        for install in range(FIRST_RUNS):
            user = new_install(folder / f"new-{install}")
            first, *later = (seconds(user, "run", "--force") for _ in range(3))
            print(f"The very first run: {first:.1f} s, and the next: {median(later):.1f} s")
            ratios.append(first / median(later))
        targets.at_most("The first run ÷ a later one", median(ratios), 4)

        released = new_install(folder / "released", RELEASE)
        print(f"The very first run at {RELEASE}: {seconds(released, 'run', '--force'):.1f} s")
        later = in_turns("A later run", lambda own: seconds(own, "run", "--force"), REPEATS)
        targets.at_most(f"A later run ÷ that of {RELEASE}", later, 1)
        slower = in_turns("One run of batch_run", lambda own: batch(own, folder), 3)
        targets.at_least(f"batch_run, times as fast as at {RELEASE}", 1 / slower, 4)
        targets.at_most("setai --help, s", median(seconds(user, "--help") for _ in range(REPEATS)), 0.5)

        user = new_install(folder / "read-only")
        for package in list((folder / "read-only").rglob("__pycache__")):
            shutil.rmtree(package)
            package.touch()  # A file in its place stops even root from writing there.
        first, later = (seconds(user, "run", "--force") for _ in range(2))
        print(f"From a read-only install: {first:.1f} s, and the next: {later:.1f} s")
