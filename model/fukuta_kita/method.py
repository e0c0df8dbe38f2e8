"""Fukuta and Kita's year."""

from dataclasses import dataclass
from typing import Any

from ...rates.schedules import Schedules
from ..method import Method
from ..stages.death import Death
from .birth import BirthByParity
from .divorce import AnnealedDivorce
from .marriage import AnnealedMarriage
from .rates import tables_of
from .split_and_merge import HouseholdShares, SplitAndMerge


@dataclass(frozen=True)
class FukutaKita(Method):
    stages = (HouseholdShares, AnnealedMarriage, AnnealedDivorce, BirthByParity, Death, SplitAndMerge)
    rates = "japan-1995"

    @property
    def idle_levers(self) -> tuple[str, ...]:
        return ("max_age_gap",)

    def tables(self, schedules: Schedules) -> dict[str, Any]:
        return tables_of(schedules)
