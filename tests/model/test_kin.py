import numpy as np
import pandas as pd
import pytest
from families import person, yearly

from setai import PopulationModel, Stage
from setai.agents.kin_counts import KINDS
from setai.rates.codes import AGES
from setai.rates.schedules import schedules_of


def by_age(table, year, kind, column="mean"):
    return table[(table["year"] == year) & (table["kin"] == kind)].groupby("age")[column].mean()


def test_the_table_counts_what_each_person_has_in_every_year():
    def counted(model):
        def living(person, kind):
            name, sex = {"mother": "parents", "daughters": "children", "sisters": "siblings"}.get(kind, kind), "female"
            return sum(one.alive and (name == kind or one.sex == sex) for one in getattr(person, name))

        rows = [(p.sex, min(p.age // 5 * 5, 100), kind, living(p, kind)) for p in model.people for kind in KINDS]
        counts = (
            pd.DataFrame(rows, columns=["sex", "age", "kin", "n"])
            .astype({"sex": str})
            .groupby(["sex", "age", "kin"])["n"]
        )
        return pd.DataFrame({"mean": counts.mean(), "share_none": counts.agg(lambda n: (n == 0).mean())})

    model = PopulationModel(1500, rng=1, migration=0)
    expected = {year: counted(model.project(year)) for year in (2020, 2035)}
    table = model.project(2050).kin_table().set_index(["year", "sex", "age", "kin"]).sort_index()
    for year, counts in expected.items():
        np.testing.assert_allclose(table.loc[year].loc[counts.index, list(counts)], counts, atol=0.051)


def test_the_old_have_whole_families_from_the_start():
    table = PopulationModel(200_000, rng=1).project(2050).kin_table()
    assert 1.7 < by_age(table, 2020, "siblings")[75] < 2.4
    assert table.query("year == 2020")["share_unknown"].max() == 0
    # Families have shrunk, so the old have fewer cousins as time passes, and never more.
    cousins = [by_age(table, year, "cousins")[75] for year in range(2020, 2051, 10)]
    assert cousins == sorted(cousins, reverse=True)
    assert by_age(table, 2020, "cousins", "share_none")[75] < 0.05


def test_an_immigrants_kin_are_unknown_and_not_none():
    alone = pd.DataFrame([person(id, "m", 90, id) for id in range(300)])
    model = PopulationModel(population=alone, rng=1, migration=300, fertility=0, marriage=0).project(2080)
    old = model.persons_table().query("age >= 65 and mother.isna() and spouse.isna() and children_born == 0")
    assert len(old) > 100
    assert yearly(model)["kinless_65_plus"][2080] / model.scale < 0.1 * len(old)
    assert by_age(model.kin_table(), 2080, "siblings", "share_unknown")[40] > 0.5


@pytest.mark.slow
def test_mothers_daughters_and_sisters_follow_goodman_keyfitz_and_pullum():
    """Their equations are for women who all have the same rates, which are fixed for long enough."""
    fertility = np.where((np.arange(AGES) >= 20) & (np.arange(AGES) < 40), 0.105, 0)

    class AllAlike(Stage):
        def death_multiplier(self, people):
            return people.look_up(table) / people.look_up(self.probabilities.death, "marital_status")

        def birth_multiplier(self, women):
            return fertility[np.minimum(women.age, AGES - 1)] / self.model._timetable.rules["birth"].of(women.id)

    model = PopulationModel(
        60_000, rng=1, outlook="constant", migration=0, marriage=0, extra_stages=AllAlike, draws="independent"
    )
    table = schedules_of(model.rates).death(2020)
    table = 1 - (1 - table) ** 4  # So that more mothers and sisters have died.
    girls = (1 - model.probabilities.boy) * fertility
    kin = model.project(2150).kin_table().query("sex == 'female' and year == 2150").set_index(["kin", "age"])["mean"]

    alive = np.pad(np.cumprod(1 - table[1]), (0, AGES))
    growth = np.roots([-1, *(alive[1:AGES] * girls[1:])])
    growth = growth[np.isreal(growth)].real.max()
    mothers_age = girls * alive[:AGES] / growth ** np.arange(AGES)

    def expected(age):
        born = np.arange(20, 40)
        daughters = sum(girls[x] * alive[age - x] for x in born if x <= age)
        mother = sum(mothers_age[x] * alive[x + age] / alive[x] for x in born)
        # A sister is born in any other year, if the mother has lived to it.
        sisters = sum(
            mothers_age[x] * girls[y] * min(alive[y] / alive[x], 1) * alive[age + x - y]
            for x in born
            for y in born
            if y != x and y <= age + x
        )
        return {"daughters": daughters, "mother": mother, "sisters": sisters}

    women = model._history.records[-1].by_age[1]
    for first in (10, 30, 50):
        ages = np.arange(first, first + 5)
        for kind, mean in pd.DataFrame(map(expected, ages)).mul(women[ages] / women[ages].sum(), axis=0).sum().items():
            # Sisters share their counts, which at most triples the variance.
            assert kin[kind, first] == pytest.approx(mean, abs=4 * np.sqrt(3 * mean / women[ages].sum()) + 1e-9), kind


def test_the_very_old_of_a_start_have_as_few_cousins_as_those_who_grow_old_in_it():
    table = PopulationModel(100_000, rng=1).project(2035).kin_table().query("kin == 'cousins' and sex == 'female'")
    cousins = table.set_index(["age", "year"])["mean"]
    assert cousins[95, 2020] < cousins[85, 2020] < cousins[75, 2020]
    assert cousins[95, 2020] < 1.5 * cousins[95, 2035]
