import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from setai import RateSet
from setai.rates import estimators
from setai.rates.codes import AGES
from setai.rates.figures import figures
from setai.rates.grouping import AGE, FIVE_YEARS, grouped, split
from setai.rates.schedules import schedules_of


def test_death_follows_the_life_tables_person_years():
    qx = np.array([0.1, 0.2, 0.5])
    survivors = np.array([1, 0.9, 0.72, 0.36])
    lived = survivors[1:] + np.array([estimators.INFANT_YEAR_LIVED, 0.5, 0.5]) * -np.diff(survivors)
    assert estimators.death_probability(qx) == pytest.approx(1 - lived / np.append(1, lived[:-1]))


@pytest.mark.parametrize("year", [1995, 2015, 2020])
def test_life_expectancy_is_the_published_one(year):
    published = figures("life_expectancy_observed", year=year).iloc[0, 1:3].to_numpy(float)
    death = schedules_of(RateSet.load(f"japan-{year}")).death(year)
    assert estimators.life_expectancy(death) == pytest.approx(published, abs=0.03)


def test_a_rate_is_events_over_those_exposed():
    assert estimators.event_rate(np.array([5, 3]), np.array([100, 0])).tolist() == [0.05, 0]


def test_a_cohort_spends_half_its_year_at_the_younger_age():
    probability = estimators.event_probability(np.array([0, 10, 30]), np.full(3, 100), np.full(3, 0.5))
    assert probability == pytest.approx([0, 0.1, 0.4])


def test_only_women_of_the_parity_below_bear_a_births_order():
    assert estimators.parity_probability(np.array([0.02]), np.array([1000]), np.array([100])) == pytest.approx([0.2])


def test_leaving_home_is_a_cohorts_fall_and_never_negative():
    assert estimators.leaving_home_probability(np.array([100, 50]), np.array([80, 60])) == pytest.approx([0.2, 0])


def test_returning_counts_only_those_who_were_not_with_parents_already():
    assert estimators.return_probability(np.array([0.4, 0.1]), np.array([0.2, 0.2])) == pytest.approx([0.25, 0])


def test_the_residual_between_censuses_recovers_planted_migration():
    planted, death = 100 * np.exp(-(((AGE - 25) / 9) ** 2)), np.full(AGES, 0.001)
    before = after = np.full(AGES, 10_000.0)
    for _ in range(5):
        after = np.append(10_000, after[:-1]) * (1 - death) + planted
    assert estimators.intercensal_migration(before, after, death, years=5) == pytest.approx(planted, abs=5)


@given(st.lists(st.floats(0, 4000), min_size=18, max_size=18))
def test_splitting_groups_keeps_their_totals(counts):
    by_age = split(np.array(counts), FIVE_YEARS, np.full(AGES, 1000.0))
    assert grouped(by_age) == pytest.approx(counts, abs=1e-6)
    assert (by_age >= 0).all()
