"""The README's test command beside the first release's, each in a new copy with nothing compiled.

Usage: python benchmarks/testing.py, in a git checkout, with the extra `dev` installed.
"""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

from measuring import benchmark

ROOT, RELEASE = Path(__file__).resolve().parents[1], "d2eac0b"


def seconds(commit: str, folder: Path) -> float:
    (copy := folder / "setai").mkdir(parents=True)
    (folder / "shared").symlink_to(ROOT.parent / "shared")
    subprocess.run(["tar", "-x"], input=subprocess.check_output(["git", "archive", commit], cwd=ROOT), cwd=copy)
    flags = re.search(r"&& \.venv/bin/pytest(.*)", (copy / "README.md").read_text(encoding="utf-8"))[1].split()
    pytest, began = Path(sys.executable).with_name("pytest"), time.perf_counter()
    settings = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run([pytest, "-q", *flags], cwd=copy, env=settings, capture_output=True, text=True)
    print(f"{commit}: {done.stdout.splitlines()[-1]}", flush=True)
    done.check_returncode()
    return time.perf_counter() - began


if __name__ == "__main__":
    with benchmark() as targets:
        now, then = (seconds(commit, targets.folder / commit) for commit in ("HEAD", RELEASE))
        targets.at_most(f"The tests ÷ those of {RELEASE}", now / then, 0.5)
