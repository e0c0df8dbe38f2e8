"""Measures of single lives, which true totals do not vouch for."""

import pandas as pd

from ..rates.codes import MAJORITY_AGE


def second_births_in_next_step(start: pd.DataFrame, events: pd.DataFrame) -> float:
    """The share of first births that another follows in the next step. `start` is the base year's persons table."""
    births = events[events["event"] == "birth"]
    births = births[~births["id"].isin(start.loc[start["children_born"] > 0, "id"])]
    years = births.groupby("id")["year"]
    first, second = years.first(), births[years.cumcount() == 1].set_index("id")["year"]
    followed = second.reindex(first.index) == first + 1
    return float(followed[first < events["year"].max()].mean())


def lone_parents_of_minors(persons: pd.DataFrame) -> "pd.Series[int]":
    """By sex: the unmarried who live only with their own never-married children under 20."""
    parents = persons[(persons["arrangement"] == "with_child") & (persons["marital_status"] != "married")]
    minors = persons[(persons["age"] < MAJORITY_AGE) & (persons["marital_status"] == "never_married")]
    own = pd.concat(
        minors.merge(parents, left_on=["household", link], right_on=["household", "id"])["id_y"]
        for link in ("mother", "father")
    ).value_counts()
    size = parents["household"].map(persons["household"].value_counts())
    return parents[parents["id"].map(own).fillna(0) == size - 1].groupby("sex").size()
