"""Uncertainty in the rates: each run strays from the outlook as much as Japan's rates strayed from their trends."""

from functools import cache

import numpy as np

from ..model.levers import Change
from ..rates.figures import figures

_LAG = 5  # Changes over five years show how far a rate wanders, free of the noise of single years.
_SERIES = {"fertility": "tfr", "mortality": "deaths", "marriage": "marriages", "divorce": "divorces"}
_MIGRATION_MEMORY = 0.8  # The correlation of one year's net migration with the last's (assumed).


@cache
def yearly_spread() -> dict[str, float]:
    """The standard deviation of a year's step in each log rate; for migration, of its level against its mean."""
    vital = figures("vital_statistics_by_year").set_index("year")
    spread = {lever: float(np.log(vital[name]).diff(_LAG).std() / np.sqrt(_LAG)) for lever, name in _SERIES.items()}
    net = figures("net_migration_by_year")["net_total"].tail(10)
    return spread | {"migration": float(net.std() / net.mean())}


def random_changes(seed: int, base_year: int, to: int, levers: tuple[str, ...]) -> list[Change]:
    """A random walk for each vital rate. Migration keeps returning to the outlook."""
    changes = []
    for number, (lever, spread) in enumerate(yearly_spread().items()):
        steps = np.random.default_rng([seed, 2, number]).normal(0, spread, to - base_year)
        path = np.exp(steps.cumsum())
        if lever == "migration":
            memory = _MIGRATION_MEMORY ** np.arange(len(steps) + 1)
            level = np.convolve(np.append(steps, 0), memory)[: len(steps)] * np.sqrt(1 - _MIGRATION_MEMORY**2)
            path = np.clip(1 + level, 0, 2)
        if lever in levers:
            changes += [Change(lever, value, year, year) for year, value in enumerate(path, base_year + 1)]
    return changes
