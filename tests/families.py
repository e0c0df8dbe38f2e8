"""Small populations written by hand, in which only the events that a test names take place."""

import numpy as np
import pandas as pd

from setai import Person, PopulationModel

RULES = [name for name in vars(Person) if name.endswith("_probability")]


def person(id, sex, age, household, spouse=None, mother=None, father=None, status=None):
    status = status or ("never_married" if spouse is None else "married")
    sex = {"m": "male", "f": "female"}[sex]
    return dict(  # noqa: C408
        id=id, sex=sex, age=age, marital_status=status, household=household, spouse=spouse, mother=mother, father=father
    )


def couple(first_id, age, household):
    """The husband has the first id, and the wife the next."""
    return [person(first_id, "m", age, household, first_id + 1), person(first_id + 1, "f", age, household, first_id)]


def child(id, age, household, of, sex="f"):
    """Of the couple whose first id is `of`."""
    return person(id, sex, age, household, father=of, mother=of + 1)


def scripted(*people, settings=None, **events):
    """`death=[3]` makes person 3 certain to die, and so on for each rule of Person."""

    def rule(name):
        ids = events.get(name.removesuffix("_probability"), [])
        return lambda self: float(self.id in ids)

    assert {f"{event}_probability" for event in events} <= set(RULES)
    rows = [row for entry in people for row in (entry if isinstance(entry, list) else [entry])]
    kind = type("Scripted", (Person,), {name: rule(name) for name in RULES})
    settings = {"outlook": "constant", "migration": 0, "rng": 1} | (settings or {})
    return PopulationModel(population=pd.DataFrame(rows), person_class=kind, **settings)


def stepped(*people, **events):
    model = scripted(*people, **events)
    model.step()
    model.check()
    return model


def homes(model):
    return sorted(sorted(member.id for member in household.members) for household in model.households)


def yearly(model):
    return model.datacollector.get_model_vars_dataframe().set_index("year")


def assert_same_tables(one, other):
    pd.testing.assert_frame_equal(yearly(one), yearly(other), check_exact=True)
    pd.testing.assert_frame_equal(one.persons_table(), other.persons_table())
    pd.testing.assert_frame_equal(one.households_table(), other.households_table())


def assert_share(count, total, expected):
    """Within four standard errors."""
    assert abs(count / total - expected) <= 4 * np.sqrt(expected * (1 - expected) / total)


def noise(real_count, model):
    """Three relative standard errors of a count of events."""
    return 3 / np.sqrt(real_count / model.scale)
