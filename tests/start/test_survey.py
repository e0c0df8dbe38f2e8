import numpy as np
import pandas as pd
import pytest
from surveys import SURVEY, biased_survey

from setai import InputError, PopulationModel, synthesize
from setai.start.sampling import head_cells
from setai.start.survey import read_survey


@pytest.fixture(scope="module")
def survey():
    return biased_survey()


def test_the_pool_has_the_papers_bias(survey):
    types = np.bincount(head_cells(read_survey(survey).people, 2015) % 5)
    assert 100 * types / types.sum() == pytest.approx(list(SURVEY.values()), abs=400 * np.sqrt(0.25 / types.sum()))


def test_both_stopping_conditions_are_met(survey):
    made = synthesize("japan-2015", 12_500, survey=survey)
    assert 12_500 <= made.population["household"].count() <= len(made.population) <= 13_000
    heads = made.fit.query("table == 'heads'")
    assert len(heads) == 140
    assert heads["gap_in_points"].abs().max() <= 0.01
    model = PopulationModel(rates="japan-2015", population=made.population, rng=1, activation="arrays")
    assert model.households_table()["type"].value_counts()["other"] == heads["achieved"][4::5].sum()
    model.project(2025).check()


def test_households_with_an_unknown_age_are_dropped_and_counted(survey):
    ages = survey["age"].astype(object)
    ages[survey.drop_duplicates("household").index[:3]] = [None, "不詳", 999]
    assert synthesize("japan-2015", 2000, survey=survey.assign(age=ages)).dropped == 3


def test_a_cell_that_the_survey_cannot_fill_is_named(survey):
    lacking = survey.query("relation == 'head' and sex == 'female' and age >= 85")["household"]
    rest = survey[~survey["household"].isin(lacking)]
    with pytest.raises(InputError, match=r"female 85\+ single"):
        synthesize("japan-2015", survey=rest)
    assert "female 85+ single" in synthesize("japan-2015", survey=rest, allow_empty_cells=True).empty_cells


def test_a_household_without_weight_is_never_drawn(survey):
    forty = survey.query("relation == 'head' and age == 40")["household"]
    made = synthesize("japan-2015", 5000, survey=survey.assign(weight=1.0 * ~survey["household"].isin(forty)))
    assert made.population.query("head and age == 40").empty


def test_a_household_with_two_heads_names_the_row():
    rows = pd.DataFrame(
        {"household": 1, "relation": "head", "sex": "male", "age": [40, 50], "marital_status": "divorced"}
    )
    with pytest.raises(InputError, match=r"row 0: relation.*head too"):
        read_survey(rows)
