"""The living persons and households as tables of microdata."""

import numpy as np
import pandas as pd

from ..engine import Array
from ..engine.columns import NONE
from ..rates.codes import ABROAD, FEMALE, WITH_SPOUSE, Arrangement, HouseholdType, MaritalStatus, Sex
from .membership import sizes_and_heads
from .state import State, or_null

ABSENT_PARENTS = ("neither", "mother", "father", "both")
# Filled only where both she and the parent are absent, as no row then holds that link.
GRANDMOTHERS = {"mother": "absent_mothers_mother", "father": "absent_fathers_mother"}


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
    links = {link: state[link][ids] for link in ("household", "spouse", "mother", "father")}
    if household_ids is not None:
        links["household"] = household_ids[links["household"]]
    mother, father = (
        (links[parent] != NONE) & (state["arrangement"][links[parent]] >= ABROAD.value)
        for parent in ("mother", "father")
    )
    grandmothers = {}
    for parent, absent in (("mother", mother), ("father", father)):
        theirs = state.at("mother", links[parent])
        gone = absent & (state.at("arrangement", theirs) >= ABROAD.value)
        grandmothers[GRANDMOTHERS[parent]] = or_null(np.where(gone, theirs, NONE))
    declared = {name: column.in_table(state.of_stage(name)[ids]) for name, column in state.declared.columns.items()}
    return pd.DataFrame(
        {
            "id": ids,
            "sex": _words(state["sex"][ids], Sex.labels()),
            "age": state.year - state["birth_year"][ids].astype(int),
            "marital_status": _words(state["marital_status"][ids], MaritalStatus.labels()),
            **{link: or_null(values) for link, values in links.items()},
            "children_born": state["children_born"][ids].astype(int),
            "head": state["heads"][ids] != NONE,
            "arrangement": _words(state["arrangement"][ids], Arrangement.labels()),
            "absent_parents": _words(mother + 2 * father, ABSENT_PARENTS),
            **{name: values for name, values in declared.items() if values is not None},
            **grandmothers,
        }
    )


def households_table(
    state: State, household_ids: Array | None = None, first: int = 0, stop: int | None = None
) -> pd.DataFrame:
    """The households whose heads have ids in this range."""
    homes = np.sort(state["household"][first:stop][state["heads"][first:stop] != NONE]).astype(np.int64)
    sizes, heads = sizes_and_heads(state, homes)
    return pd.DataFrame(
        {
            "id": homes if household_ids is None else household_ids[homes],
            "head": heads,
            "size": sizes,
            "type": _words(state["heads"][heads], HouseholdType.labels()),
            **({"place": _words(state["place"][heads], state.place_names)} if state.place_names else {}),
        }
    )


def _words(codes: Array, labels: tuple[str, ...]) -> "pd.Index[str]":
    return pd.Index(labels).take(codes)
