"""A survey's microdata, generated with the bias of Kaneda and Uemura's Table 1."""

import numpy as np
import pandas as pd

from setai import PopulationModel

# Per cent of households by type: in their survey, and in the 2015 census.
SURVEY = {"single": 25.64, "couple": 22.66, "couple_children": 28.51, "lone_parent": 7.10, "other": 16.09}
CENSUS = {"single": 34.53, "couple": 20.17, "couple_children": 26.89, "lone_parent": 8.94, "other": 9.46}


def biased_survey(persons=100_000):
    model = PopulationModel(persons, "japan-2015", rng=7, activation="arrays")
    homes, people = model.households_table(), model.persons_table().set_index("id")
    chance = homes["type"].map({kind: SURVEY[kind] / CENSUS[kind] for kind in SURVEY}).to_numpy(float)
    homes = homes[np.random.default_rng(0).random(len(homes)) < chance / chance.max()]
    people = people[people["household"].isin(homes["id"])]
    links = people[["spouse", "mother", "father"]].fillna(-1).astype(int)
    head = people["household"].map(homes.set_index("id")["head"]).astype(int).to_numpy()
    own, heads = links.to_numpy().T, links.loc[head].to_numpy().T
    spouses = links.reindex(heads[0], fill_value=-1).to_numpy().T
    id = people.index.to_numpy()
    is_child = pd.Series((own[1:] == head).any(0), id)
    relations = {
        "head": id == head,
        "spouse": id == heads[0],
        "child": is_child,
        "parent": (id == heads[1:]).any(0),
        "spouse_parent": (id == spouses[1:]).any(0),
        "child_spouse": is_child.reindex(own[0], fill_value=False),
        "grandchild": np.logical_or(*(is_child.reindex(parent, fill_value=False).to_numpy() for parent in own[1:])),
        "sibling": own[1] == heads[1],
    }
    relation = np.select([np.asarray(found) for found in relations.values()], list(relations), "other")
    return people.assign(relation=relation)[["household", "relation", "sex", "age", "marital_status"]].reset_index(
        drop=True
    )
