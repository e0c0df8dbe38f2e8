"""How long a user waits: for help, for the very first run, for later ones, and where the install cannot be written.

Usage: python benchmarks/startup.py
"""

import compileall
import shutil
from pathlib import Path
from statistics import median

from measuring import benchmark, command

import setai

REPEATS = 5


def new_install(folder: Path) -> dict[str, str]:
    """The settings of a user who has only just installed a copy of the package."""
    left_out = shutil.ignore_patterns(".*", "__pycache__", "tests", "build")
    shutil.copytree(Path(setai.__file__).parent, folder / "setai", ignore=left_out)
    return {"PYTHONPATH": str(folder), "XDG_CACHE_HOME": str(folder / "home"), "SETAI_CACHE_DIR": ""}


if __name__ == "__main__":
    with benchmark() as targets:
        folder = targets.folder

        def seconds(*arguments: object) -> float:
            return command(*arguments, folder=folder, settings=user).wall

        user = new_install(folder / "writable")
        compileall.compile_dir(folder / "writable", quiet=1)  # As pip does.
        targets.at_most("The very first run, s", seconds("run"), 60)
        targets.at_most("A later run, s", median(seconds("run") for _ in range(REPEATS)), 5)
        new_seeds = median(seconds("run", "--force", "--seed", seed) for seed in range(2, 2 + REPEATS))
        targets.at_most("A later run with a new start, s", new_seeds, 5)
        targets.at_most("setai --help, s", median(seconds("--help") for _ in range(REPEATS)), 0.5)

        user = new_install(folder / "read-only")
        for package in list((folder / "read-only").rglob("__init__.py")):
            (package.parent / "__pycache__").touch()  # A file in its place stops even root from writing there.
        targets.at_most("The first run of a read-only install, s", seconds("run", "--force"), 60)
        targets.at_most("A later one, s", median(seconds("run") for _ in range(REPEATS)), 5)
