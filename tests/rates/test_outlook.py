import pandas as pd
import pytest

from setai import InputError, PopulationModel, RateSet
from setai.rates.outlook import Outlook


def outlook(*rows):
    return Outlook("mine", pd.DataFrame(rows, columns=["rate", "year", "sex", "age", "value"]))


def test_values_run_straight_from_the_base_year_and_are_then_held():
    moving = outlook(("fertility", 2030, "", None, 2))
    assert [moving.multiplier("fertility", year, 2020)[1, 30] for year in (2020, 2025, 2030, 2090)] == [1, 1.5, 2, 2]


def test_series_by_sex_and_age_multiply_the_general_one():
    moving = outlook(
        ("mortality", 2021, "", None, 2), ("mortality", 2021, "male", 60, 1), ("mortality", 2021, "male", 80, 3)
    )
    assert moving.multiplier("mortality", 2021, 2020)[:, 70].tolist() == [4, 2]


def test_the_official_outlook_is_the_default():
    assert PopulationModel(100, rng=1).outlook.name == "official"


def test_japans_outlooks_are_refused_for_another_population():
    japan = RateSet.load()
    people = japan.table("population")
    with pytest.raises(InputError, match="no official outlook"):
        Outlook.load("official", japan.replace(population=people.assign(count=people["count"] / 100)))


def test_a_saved_outlook_reads_back(tmp_path):
    official = Outlook.load("official", RateSet.load())
    official.save(tmp_path / "outlook.csv")
    assert Outlook.load(tmp_path / "outlook.csv", RateSet.load()) == official


@pytest.mark.parametrize(
    ("row", "fault"),
    [(("fertilty", 2030, "", None, 1), "Use one of"), (("fertility", 2030, "", None, -1), "0 or more")],
)
def test_a_bad_row_is_named(row, fault):
    with pytest.raises(InputError, match=f"row 0.*{fault}"):
        outlook(row)


def test_a_point_among_decimal_commas_is_refused(tmp_path):
    (file := tmp_path / "outlook.csv").write_text("rate;year;value\nfertility;2040;1,2\nnet_migration;2030;300.000\n")
    with pytest.raises(InputError, match="decimal commas"):
        PopulationModel(100, outlook=file)
