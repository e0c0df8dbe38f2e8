"""The living persons and households as tables of microdata."""

import numpy as np
import pandas as pd

from ..agents.state import NONE, State
from ..compiled import Array
from ..rates.codes import ABROAD, FEMALE, WITH_SPOUSE, Arrangement, HouseholdType, MaritalStatus, Sex

ABSENT_PARENTS = ("neither", "mother", "father", "both")


def ids_by_head(state: State) -> Array:
    """Kaneda and Uemura's id for each household: its head's, or the husband's where a wife heads it with him."""
    heads = np.flatnonzero(state["heads"] != NONE)
    wife = (state["sex"][heads] == FEMALE.value) & (state["arrangement"][heads] == WITH_SPOUSE.value)
    ids = np.full(state.households + 1, NONE)  # The last is that of no household.
    ids[state["household"][heads]] = np.where(wife, state["spouse"][heads], heads)
    return ids


def persons_table(
    state: State, household_ids: Array | None = None, first: int = 0, stop: int | None = None
) -> pd.DataFrame:
    """The residents with ids in this range. `absent_parents` says which links lead to the dead or to emigrants."""
    ids = first + np.flatnonzero(state["arrangement"][first:stop] < ABROAD.value)
    c = state.columns
    mother, father = ((link[ids] != NONE) & (c.arrangement[link[ids]] >= ABROAD.value) for link in (c.mother, c.father))
    return pd.DataFrame(
        {
            "id": ids,
            "sex": _words(c.sex[ids], Sex.labels()),
            "age": state.year - c.birth_year[ids].astype(int),
            "marital_status": _words(c.marital_status[ids], MaritalStatus.labels()),
            "household": _ids(c.household[ids] if household_ids is None else household_ids[c.household[ids]]),
            **{link: _ids(state[link][ids]) for link in ("spouse", "mother", "father")},
            "children_born": c.children_born[ids].astype(int),
            "head": c.heads[ids] != NONE,
            "arrangement": _words(c.arrangement[ids], Arrangement.labels()),
            "absent_parents": _words(mother + 2 * father, ABSENT_PARENTS),
        }
    )


def households_table(
    state: State, household_ids: Array | None = None, first: int = 0, stop: int | None = None
) -> pd.DataFrame:
    """The households whose heads have ids in this range."""
    c = state.columns
    heads = first + np.flatnonzero(state["heads"][first:stop] != NONE)
    heads = heads[np.argsort(c.household[heads])]
    homes = c.household[heads].astype(int)
    sizes, members = np.zeros(len(homes), int), c.first_member[homes]
    while (more := members != NONE).any():
        sizes += more
        members = np.where(more, c.next_member[members], NONE)
    return pd.DataFrame(
        {
            "id": homes if household_ids is None else household_ids[homes],
            "head": heads,
            "size": sizes,
            "type": _words(c.heads[heads], HouseholdType.labels()),
        }
    )


def _words(codes: Array, labels: tuple[str, ...]) -> "pd.Index[str]":
    return pd.Index(labels).take(codes)


def _ids(links: Array) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(links.astype(np.int64), links == NONE)
