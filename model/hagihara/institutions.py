"""Hagihara has no institutions."""

from ...agents.operations.move import leave_institution
from ...agents.people import People
from ...rates.codes import INSTITUTION
from ..stage import Stage


class EmptyInstitutions(Stage):
    """Their residents move out, so that they can marry like anybody else."""

    def step(self, people: People) -> None:
        self.record("left_institution", leave_institution(people[people.codes("arrangement") == INSTITUTION.value]))
