"""100 runs of 12,500 persons for 50 years on two workers, with their starts, tables and report.

Usage: python benchmarks/ensemble.py
"""

from measuring import benchmark, command

if __name__ == "__main__":
    with benchmark() as targets:
        command("run", "--runs", 2, "--seed", 0, "--out", "compiling", folder=targets.folder)
        cost = command("run", "--runs", 100, "--workers", 2, folder=targets.folder)
        targets.at_most("Seconds for 100 runs", cost.wall, 60)
