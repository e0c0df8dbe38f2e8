"""The default run, and one without the optional stages, beside an earlier commit's and one with education.py.

Usage: python benchmarks/side_by_side.py [COMMIT [PERSONS [ACTIVATION]]], in a git checkout.

Each model has a process of its own, and they take turns year by year, so a slow spell of the machine falls on all.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from measuring import benchmark

ROOT = Path(__file__).resolve().parents[1]
ROUNDS, YEARS = 5, 50
WORKER = """
import sys, time
from setai import PopulationModel, RateSet

settings = {"activation": sys.argv[2], "rng": 1}
if sys.argv[3:] == ["without"]:
    settings["rates"] = RateSet.load().replace(care=None, foreign=None)
elif sys.argv[3:]:
    settings["extra_stages"] = sys.argv[3]
PopulationModel(2000, **settings).project(2030)  # Loads the compiled code.
model = PopulationModel(int(sys.argv[1]), **settings)
print(0, flush=True)
for _ in sys.stdin:
    began = time.process_time()
    model.step()
    print(time.process_time() - began, flush=True)
"""


def seconds_in_turns(models: dict[str, tuple[dict[str, str], list[str]]], folder: Path) -> dict[str, float]:
    """Each model is its environment and its arguments."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1, "cwd": folder}
    workers, spent = {}, dict.fromkeys(models, 0.0)
    for name, (settings, arguments) in models.items():
        workers[name] = subprocess.Popen([sys.executable, "-c", WORKER, *arguments], env=os.environ | settings, **pipes)
        workers[name].stdout.readline()
    for _ in range(YEARS):
        for name, worker in workers.items():
            worker.stdin.write("\n")
            spent[name] += float(worker.stdout.readline())
    for worker in workers.values():
        worker.communicate()
    return spent


if __name__ == "__main__":
    commit, *size = sys.argv[1:] + ["d2eac0b", "1000000", "arrays"][len(sys.argv) - 1 :]
    with benchmark() as targets:
        archive = subprocess.check_output(["git", "archive", "--prefix=old/setai/", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=targets.folder, check=True)
        models = {
            commit: ({"PYTHONPATH": str(targets.folder / "old")}, size),
            "plain": ({}, size),
            "without": ({}, [*size, "without"]),
            "education": ({}, [*size, f"{ROOT}/examples/education.py:Education"]),
        }
        rounds = [seconds_in_turns(models, targets.folder) for _ in range(ROUNDS)]
        for name in models:
            print(f"{name}, CPU-seconds:", " ".join(f"{spent[name]:.2f}" for spent in rounds))
        for name in ("plain", "without"):
            print(f"Cost of {name} ÷ that of {commit}: {median(spent[name] / spent[commit] for spent in rounds):.2f}")
        targets.at_most("Cost with the example ÷ plain", median(s["education"] / s["plain"] for s in rounds), 2)
