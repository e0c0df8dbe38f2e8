"""Fukuta and Kita's splits and mergers of households."""

import numpy as np

from ...agents.operations.regroup import TYPES, count_households, regroup, try_regrouping
from ...agents.people import People
from ...engine import Array
from ...rates.grouping import ratio
from ...start.constraints import LARGEST
from ..stage import Stage
from .choosing import Annealed

GROWN = 18  # The youngest who moves (assumed).
CANDIDATES = 0.12  # The share of people who are offered a move in a year (assumed).
FEWEST_CANDIDATES = 500
COST = 0.3  # Of a move, in error. Without it, moves that cancel out would be made for nothing.


class HouseholdShares(Stage):
    """Notes the shares of households by type and by size as the year begins."""

    shares: Array

    def step(self, people: People) -> None:
        counts = count_households(people, LARGEST)
        self.shares = ratio(counts, counts[:TYPES].sum())


class SplitAndMerge(Annealed):
    """Annealing chooses the moves that bring households back to those shares.

    In a split, a grown child leaves a parent, with their own family. In a merger, a child's household joins a parent's.
    """

    tables = ("error_household_type", "error_household_size")

    def step(self, people: People) -> None:
        housed = people[people.household.alive]
        draws = housed.uniform()
        offered = (draws < max(CANDIDATES, FEWEST_CANDIDATES / max(len(housed), 1))) & (housed.age >= GROWN)
        candidates = housed[offered][np.argsort(draws[offered], kind="stable")]
        changes = try_regrouping(candidates, LARGEST)
        candidates, changes = candidates[changes.any(1)], changes[changes.any(1)]

        # A move also changes the number of households, and with it every cell's target.
        counts, shares = count_households(people, LARGEST), self.stage(HouseholdShares).shares
        changes -= changes[:, :TYPES].sum(1, keepdims=True) * shares
        targets = np.split(counts[:TYPES].sum() * shares - counts, [TYPES])
        steps = np.stack([np.zeros_like(changes), changes], axis=1)
        cells = np.broadcast_to(np.arange(len(counts)), steps.shape).copy()
        chosen = self.choose(targets, cells, steps, np.zeros(len(candidates), int), cost=COST, moves_each=60)

        movers = candidates[chosen > 0]
        splitting = movers.lives_with_parent
        regroup(movers)
        self.record("left_home", movers[splitting])
        self.record("returned_home", movers[~splitting])
