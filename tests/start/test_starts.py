import numpy as np
import pandas as pd
import pytest
from families import child, couple, person

from setai import InputError, PopulationModel, RateSet, synthesize
from setai.rates.ancestry import ancestry_of
from setai.rates.figures import by_sex, figures
from setai.rates.grouping import grouped, shares
from setai.rates.schedules import schedules_of
from setai.start.census_start import CensusStart
from setai.studies.synthesis import persons_for


def head_shares(model):
    """In per cent, by the paper's 140 cells."""
    heads = model.households_table().merge(model.persons_table(), left_on="head", right_on="id")
    first = np.clip(heads["age"] // 5 * 5, 20, 85).replace(20, 15)
    return 100 * heads.groupby(["sex", first, "type"]).size() / len(heads)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow
def test_the_eight_errors_are_at_most_one(seed):
    made = synthesize("japan-1995", persons_for(5000, RateSet.load("japan-1995")), seed)
    assert made.population["head"].sum() == 5000
    assert max(list(made.errors.values())[:8]) <= 1


@pytest.mark.slow
def test_the_start_of_2015_has_the_censuss_heads_and_ages(shared):
    model = PopulationModel(12_500, "japan-2015", rng=1, activation="arrays")
    census = pd.read_csv(shared / "figures" / "households_by_head_2015.csv")
    census = census.set_index(["head_sex", census["head_age"].str[:2].astype(int), "type"])["census_percent"]
    assert len(census) == 140
    assert (head_shares(model).reindex(census.index, fill_value=0) - census).abs().max() <= 0.015
    ages = by_sex(figures("population_5yr_age_imputed", year=2015), "population")
    assert 100 * np.abs(shares(grouped(model._history.records[0].by_age).ravel()) - shares(ages.ravel())).max() <= 0.05


def test_the_incremental_errors_lower_the_true_ones():
    curve = CensusStart(RateSet.load(), 3000, 1).curve()
    assert curve["age"].iloc[-1] < curve["age"].iloc[0] / 10


def test_a_table_without_weight_fits_worse():
    assert synthesize(persons=3000, weights={"age": 0}).errors["age"] > 3 * synthesize(persons=3000).errors["age"]


@pytest.fixture(scope="module")
def large():
    return PopulationModel(250_001, rng=1)


def test_blocks_add_up_to_the_size_and_hold_together(large):
    large.check()
    assert len(large.persons_table()) == 250_001


def test_no_family_is_impossible(large):
    people = large.persons_table().set_index("id")
    assert people.query("marital_status != 'never_married'")["age"].min() >= 16
    for link, oldest in (("mother", 49), ("father", 65)):
        assert (people[link].map(people["age"]) - people["age"]).dropna().between(15, oldest).all()


def test_mothers_are_alive_as_fertility_and_survival_imply(large):
    people = large.persons_table()
    implied = ancestry_of(schedules_of(large.rates)).mother_alive[people["age"].clip(upper=110)]
    gaps = (people["mother"].isin(people["id"]) - implied).groupby(people["age"] // 5).mean()
    assert gaps.abs().max() < 0.03


def test_children_born_agrees_with_the_links_and_the_published_sizes(large, shared):
    people = large.persons_table().set_index("id")
    women = people.query("sex == 'female'")
    assert women["children_born"].equals(people["mother"].value_counts().reindex(women.index, fill_value=0).astype(int))
    published = (
        pd.read_csv(shared / "figures" / "facts.csv")
        .query("name == 'completed_fertility_couples_15_19_years' and year == '1997'")["value"]
        .item()
    )
    assert women.query("marital_status == 'married' and 62 <= age <= 70")["children_born"].mean() == pytest.approx(
        published, rel=0.1
    )


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_population_reads_back_unchanged(tmp_path, suffix):
    table, path = (
        PopulationModel(1500, rng=1, activation="arrays").project(2030).persons_table(),
        tmp_path / f"p.{suffix}",
    )
    getattr(table, f"to_{suffix}")(path, index=False)
    model = PopulationModel(population=path)
    model.check()
    pd.testing.assert_frame_equal(model.persons_table(), table)


@pytest.mark.parametrize(
    ("row", "change", "message"),
    [
        (0, {"spouse": 9}, "row 0: spouse is '9.*No row has that id"),
        (2, {"mother": 0}, "row 2: mother.*not female"),
        (2, {"mother": 7}, "row 2: mother.*No row has that id"),
        (2, {"age": 30}, "row 2: mother.*15 years older"),
        (2, {"household": 5}, "row 2: household.*nobody of 15"),
        (2, {"id": 1}, "row 2: id.*same id"),
        (2, {"sex": "x"}, "row 2: sex"),
    ],
)
def test_a_broken_link_names_its_row(row, change, message):
    rows = [*couple(0, 40, 0), child(2, 5, 0, of=0)]
    rows[row] |= change
    with pytest.raises(InputError, match=message):
        PopulationModel(population=pd.DataFrame(rows))


def test_the_survivors_of_a_run_get_new_draws_as_a_start():
    survivors = PopulationModel(100_000, rng=1).project(2025).persons_table()
    same, other = (
        PopulationModel(population=survivors, rng=seed).project(2022)._history.records[-1].events[1].sum()
        for seed in (1, 2)
    )
    assert abs(same - other) < 4 * np.sqrt(2 * other)
    with pytest.raises(InputError, match="base year is 2020"):
        PopulationModel(population=survivors.assign(year=2025))


def test_ids_that_are_words_are_kept_as_source_ids():
    table = PopulationModel(
        population=pd.DataFrame([person("007", "f", 30, "A"), person("7", "m", 5, "A", mother="007")])
    ).persons_table()
    assert table["source_id"].tolist() == ["007", "7"]
