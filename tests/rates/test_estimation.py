from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from setai import InputError, RateSet, estimate_rates
from setai.rates.estimators import life_expectancy
from setai.rates.grouping import FIVE_YEARS, a_year_younger, grouped
from setai.rates.schedules import schedules_of

GROUPS = [*(f"{age}～{age + 4}歳" for age in FIVE_YEARS[:-1]), "85歳以上"]


@pytest.fixture
def japan():
    return schedules_of(RateSet.load())


def write(path, counts, title="令和2年10月1日現在", ages=GROUPS):
    path.parent.mkdir(exist_ok=True)
    table = pd.DataFrame({"年齢": ages, "男": counts[0], "女": counts[1]})
    path.write_text(f"{title}\n{table.to_csv(index=False)}")


def test_a_city_is_projected_from_its_age_table_alone(setai, japan):
    people = grouped(japan.population * np.linspace(1.3, 0.6, 111) / 500).round()
    write(Path("city/population.csv"), people)
    status, shown = setai("rates estimate city --out rates")
    assert status == 0
    assert shown.count("japan-2020") >= 17
    own = schedules_of(RateSet.load("rates"))
    assert grouped(own.population) == pytest.approx(people)
    assert np.abs(np.diff(np.log(own.population[:, :85]))).max() < 0.12
    assert setai("run --rates rates --persons 3000 --to 2030")[0] == 0
    assert pd.read_csv("results/yearly.csv")["population"][0] == pytest.approx(people.sum())
    assert "city, base year 2020" in setai("rates show rates")[1]


def test_own_deaths_births_and_an_earlier_population_are_used(tmp_path, japan):
    ages, death = [*map(str, range(110)), "110+"], japan.death(2020)
    before = japan.population / 100
    after = a_year_younger(before) * (1 - death) + 300 * np.exp(-(((np.arange(111) - 25) / 8) ** 2))
    write(tmp_path / "earlier_population.csv", before.round(), "2019-10-01", ages)
    write(tmp_path / "population.csv", after.round(), ages=ages)
    write(tmp_path / "deaths.csv", grouped(2 * death * after).round())
    (tmp_path / "births.csv").write_text(
        "母の年齢,出生数\n19歳以下,10\n20～24歳,900\n25～29歳,3000\n30～34歳,4000\n35～39歳,2000\n40歳以上,90"
    )
    rates = estimate_rates(tmp_path)
    own = schedules_of(rates)
    assert rates.table("births")["count"].sum() == pytest.approx(10_000)
    assert (life_expectancy(own.death(2020)) < life_expectancy(death) - 4).all()
    assert own.net_migration[:, 15:36].sum() == pytest.approx(2 * 300 * 8 * np.pi**0.5, rel=0.1)
    assert set(rates.sources.query("status == 'derived'").index) == {
        "population",
        "life_table",
        "fertility",
        "births",
        "migration",
    }


def test_death_rates_of_a_mortality_database_give_a_life_table(tmp_path, japan):
    write(tmp_path / "population.csv", grouped(japan.population).round())
    for factor in (1, 1000):
        rows = (
            f"  2020  {age:>4}  {factor * f:.6f}  {factor * m:.6f}  {factor * m:.6f}"
            for age, (m, f) in enumerate(japan.death(2020).T)
        )
        (tmp_path / "death_rates.txt").write_text(
            "Japan, Death rates (period 1x1)\n\n  Year  Age  Female  Male  Total\n" + "\n".join(rows)
        )
        if factor == 1:
            assert life_expectancy(schedules_of(estimate_rates(tmp_path)).death(2020)) == pytest.approx(
                [81.6, 87.7], abs=1.2
            )
    with pytest.raises(InputError, match="not per thousand"):
        estimate_rates(tmp_path)


def test_a_misnamed_file_is_not_passed_over(tmp_path, japan):
    write(tmp_path / "population.csv", grouped(japan.population).round())
    (tmp_path / "birth.csv").touch()
    with pytest.raises(InputError, match="Did you mean 'births'"):
        estimate_rates(tmp_path)


def test_an_exported_set_gives_the_same_projection_though_a_table_is_saved_as_a_workbook(setai):
    assert setai("rates export japan-2015 --out copy")[0] == 0
    pd.read_csv("copy/divorces.csv").to_excel("copy/divorces.xlsx", index=False)
    Path("copy/divorces.csv").unlink()
    for rates in ("copy", "japan-2015"):
        setai(f"run --persons 500 --to 2025 --rates {rates} --out from-{rates}")
    assert Path("from-copy/yearly.csv").read_bytes() == Path("from-japan-2015/yearly.csv").read_bytes()
