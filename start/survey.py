"""A survey's microdata, one row a person, turned into households with links between their members."""

import os
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from ..engine import Array
from ..engine.columns import NONE
from ..errors import InputError
from ..rates.codes import ADULT_AGE, MARRIED, NEVER_MARRIED, MaritalStatus, Sex
from ..reading import labels, numbers, refuse_rows, require_columns, text
from .microdata import Microdata
from .own_population import OLDEST, table_of

COLUMNS = ["household", "relation", "sex", "age", "marital_status"]
RELATIONS = (
    *("head", "spouse", "child", "child_spouse", "parent", "spouse_parent", "grandchild", "sibling"),
    *("grandparent", "other_relative", "non_relative", "other"),
)
HEAD, SPOUSE, CHILD, CHILD_SPOUSE, PARENT, SPOUSE_PARENT, GRANDCHILD, SIBLING = range(8)
UNKNOWN_AGES = ("", "unknown", "不詳", "不明", "年齢不詳", "999", "-")
MOST_MEMBERS = 50


@dataclass(frozen=True)
class Survey:
    people: Microdata  # In the order of their households.
    weights: Array  # By household.
    dropped: int  # Households with somebody of unknown age.
    place: str


def read_survey(source: pd.DataFrame | str | os.PathLike[str]) -> Survey:
    frame, place = table_of(source, COLUMNS, "survey")
    require_columns(frame, COLUMNS, place)
    home = text(frame, "household", lower=False)
    refuse_rows(frame, (home == "").to_numpy(bool), "household", place, "Give everybody a household.")
    codes = pd.factorize(home)[0]
    unknown = np.bincount(codes, text(frame, "age").isin(UNKNOWN_AGES)) > 0
    if unknown.all():
        raise InputError(f"{place}: every household has somebody of unknown age. Check the column 'age'.")
    order = np.argsort(codes, kind="stable")
    order = order[~unknown[codes[order]]]
    frame = frame.iloc[order]

    people = Microdata.blank(len(frame))
    people.household[:] = pd.factorize(codes[order])[0]
    people.sex[:] = labels(frame, "sex", Sex.labels(), place)
    people.age[:] = numbers(frame, "age", place, least=0, most=OLDEST, whole=True)
    # Surveys often ask only adults for their marital status.
    unasked = (text(frame, "marital_status") == "").to_numpy(bool) & (people.age < ADULT_AGE)
    frame = frame.assign(marital_status=text(frame, "marital_status").mask(unasked, str(NEVER_MARRIED)))
    people.marital_status[:] = labels(frame, "marital_status", MaritalStatus.labels(), place)
    relation = labels(frame, "relation", RELATIONS, place)
    people.head[:] = relation == HEAD
    _check(people, relation, frame, place)

    bounds = np.append(np.flatnonzero(np.diff(people.household, prepend=NONE)), len(people))
    for first, stop in pairwise(bounds.tolist()):
        if stop - first > 1:
            roles = [[id for id in range(first, stop) if relation[id] == role] for role in range(SIBLING + 1)]
            _link(people, roles)
    weights = numbers(frame, "weight", place, least=0, optional=True) if "weight" in frame else np.ones(len(frame))
    if "weight" in frame:
        refuse_rows(frame, np.isnan(weights) & (relation == HEAD), "weight", place, "Give every head a weight.")
    return Survey(people, weights[relation == HEAD], int(unknown.sum()), place)


def _check(people: Microdata, relation: Array, frame: pd.DataFrame, place: str) -> None:
    refuse = partial(refuse_rows, frame, place=place)
    home, child = people.household, people.age < ADULT_AGE
    heads, spouses = (np.bincount(home, relation == role)[home] for role in (HEAD, SPOUSE))
    refuse(np.bincount(home)[home] > MOST_MEMBERS, "household", remedy="It is too large for a private household.")
    refuse(heads == 0, "household", remedy="It has no row whose relation is head.")
    refuse((heads > 1) & (relation == HEAD), "relation", remedy="Another member of the household is its head too.")
    refuse((spouses > 1) & (relation == SPOUSE), "relation", remedy="Another member is the head's spouse too.")
    refuse(child & (relation == HEAD), "age", remedy=f"A head is {ADULT_AGE} or over.")
    refuse(child & (people.marital_status != NEVER_MARRIED.value), "marital_status", remedy="A child is never_married.")
    couple = (relation <= SPOUSE) & (spouses == 1)
    refuse(couple & (people.marital_status != MARRIED.value), "marital_status", remedy="A couple are both married.")
    same_sex = people.sex[relation == HEAD][home] == people.sex
    refuse((relation == SPOUSE) & same_sex, "sex", remedy="A couple is a man and a woman in this model.")


def _link(people: Microdata, roles: list[list[int]]) -> None:
    """Relations to the head leave some links open. The closest ages settle those."""
    for one, other in ((HEAD, SPOUSE), (CHILD, CHILD_SPOUSE), (PARENT, PARENT), (SPOUSE_PARENT, SPOUSE_PARENT)):
        _pair(people, roles[one], roles[other])
    for children, parents in (
        (roles[CHILD], roles[HEAD] + roles[SPOUSE]),
        (roles[HEAD] + roles[SIBLING], roles[PARENT]),
        (roles[SPOUSE], roles[SPOUSE_PARENT]),
    ):
        for child in children:
            _adopt(people, child, parents)
    middle = [id for id in roles[CHILD] + roles[CHILD_SPOUSE] if people.marital_status[id] != NEVER_MARRIED.value]
    for child in roles[GRANDCHILD] if middle else []:
        parent = min(middle, key=lambda id: (people.spouse[id] == NONE, abs(people.age[id] - people.age[child] - 30)))
        _adopt(people, child, [id for id in (parent, people.spouse[parent]) if id != NONE])


def _pair(people: Microdata, ones: list[int], others: list[int]) -> None:
    def free(id: int) -> bool:
        return bool(people.marital_status[id] == MARRIED.value and people.spouse[id] == NONE)

    for one in filter(free, ones):
        partners = [other for other in others if free(other) and people.sex[other] != people.sex[one]]
        if partners:
            other = min(partners, key=lambda id: abs(people.age[id] - people.age[one]))
            people.spouse[one], people.spouse[other] = other, one


def _adopt(people: Microdata, child: int, parents: list[int]) -> None:
    """Somebody too young to be the parent is a step-parent, and gets no link."""
    for parent in parents:
        if people.age[parent] - people.age[child] >= ADULT_AGE:
            (people.mother if people.sex[parent] else people.father)[child] = parent
