"""What a group of persons and a group of households share."""

from typing import Any

import numpy as np

from ..engine import Array
from ..engine.columns import NONE
from .turn import Turn


class Group:
    """Persons or households, by their ids."""

    _of = "persons"
    _turn: Turn
    _ids: Array

    def __len__(self) -> int:
        return len(self._ids)

    def __eq__(self, other: object) -> Any:
        """For each, whether it is the same one. A missing link equals only None."""
        if other is None:
            return self._ids == NONE
        if not isinstance(other, Group) or other._of != self._of:
            raise self._turn.error(
                f"compare persons with persons, and households with households, not with {other!r:.40}."
            )
        return (self._ids == self._turn.for_each(len(self), other._ids, "the other group")) & (self._ids != NONE)

    def __ne__(self, other: object) -> Any:
        return ~(self == other)


def distinct(ids: Array) -> Array:
    """Ascending, and without NONE."""
    if len(ids) and ids[0] > NONE and (ids[1:] > ids[:-1]).all():
        return ids
    ids = np.sort(ids)
    return ids[ids > np.concatenate([[NONE], ids[:-1]])[: len(ids)]]


def among(ids: Array, others: Array) -> Array:
    """As np.isin, which would lay out a table as long as the range of ids."""
    if len(ids) > 4 * len(others) and (ids[1:] > ids[:-1]).all():  # Then it is quicker to look for the few.
        found, positions = np.zeros(len(ids), bool), ids.searchsorted(others).clip(max=len(ids) - 1)
        found[positions[ids[positions] == others]] = True
        return found
    others = np.append(distinct(others), NONE)
    return np.asarray(others[others[:-1].searchsorted(ids)] == ids)
