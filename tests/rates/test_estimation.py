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


@pytest.mark.slow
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


@pytest.fixture
def city(tmp_path, japan):
    """A folder with a hundredth of Japan's population."""
    write(tmp_path / "city/population.csv", grouped(japan.population / 100).round())
    return tmp_path / "city"


def test_the_readers_warnings_and_notes_are_shown(setai, city):
    file = city / "population.csv"
    file.write_text(file.read_text().replace("85歳以上", "超高齢層"))
    shown = setai("rates estimate city --out rates")[1]
    assert "the ages end at 84, and the row '超高齢層'" in shown
    assert "population.csv: Skipped rows '超高齢層'" in shown


def test_what_several_files_share_is_said_once(setai, city, japan):
    ages = [*GROUPS[:-1], "超高齢層"]
    for name, counts in (("population", japan.population), ("deaths", japan.death(2020) * japan.population)):
        write(city / f"{name}.csv", grouped(counts / 100).round(), ages=ages)
    shown = setai("rates estimate city --out rates")[1].splitlines()
    assert [line for line in shown if "Skipped" in line] == ["population.csv, deaths.csv: Skipped rows '超高齢層'."]
    (warning,) = (line for line in shown if "the ages end at 84" in line)
    assert warning.startswith(f"Warning: {Path('city/population.csv')}")
    assert warning.endswith("The same goes for deaths.csv.")


@pytest.mark.parametrize("years", [1, 5])
def test_deaths_of_several_years_draw_a_warning(city, japan, years):
    write(city / "deaths.csv", grouped(years * japan.death(2020) * japan.population / 100).round())
    warnings = []
    estimate_rates(city, warn=warnings.append)
    assert ["must cover one year" in warning for warning in warnings] == [True] * (years > 1)


def test_heads_may_have_the_census_labels_but_not_outnumber_the_people(city, japan):
    names = ["単独世帯", "夫婦のみの世帯", "夫婦と子供から成る世帯", "ひとり親と子供から成る世帯", "その他の世帯"]
    heads = japan.rates.table("heads")
    heads["type"] = heads["type"].map(dict(zip(heads["type"].unique(), names, strict=True)))
    heads.assign(count=heads["count"] / 100).to_csv(city / "heads.csv", index=False)
    assert estimate_rates(city).table("heads")["count"].tolist() == pytest.approx(heads["count"] / 100)
    for divisor, message in ((10, "households, but the population has only"), (70, "male heads in the group from age")):
        heads.assign(count=heads["count"] / divisor).to_csv(city / "heads.csv", index=False)
        with pytest.raises(InputError, match=message):
            estimate_rates(city)


@pytest.mark.parametrize("total", [True, False])
def test_births_keep_their_own_orders(city, total):
    rows = [["年齢", "第1子", "第2子", "第3子以上", "総数"], *([ages, 200, 300, 700, 1200] for ages in GROUPS[3:10])]
    (city / "births.csv").write_text("\n".join(",".join(map(str, row[: 4 + total])) for row in rows))
    warnings = []
    births = estimate_rates(city, warn=warnings.append).table("births").groupby("order")["count"].sum()
    assert [births["1"], births["2"], births["3"] + births["4+"]] == pytest.approx([1400, 2100, 4900])
    assert births["4+"] > 0
    assert not warnings


def test_one_file_of_several_dates_gives_both_populations(city, japan):
    people = grouped(japan.population / 100).round()
    rows = [
        f"{year}-10-01,{ages},{men},{women}"
        for year in (2005, 2015, 2019, 2020)
        for ages, men, women in zip(GROUPS, *people, strict=True)
    ]
    for name in ("population", "earlier_population"):
        (city / f"{name}.csv").write_text("\n".join(["基準日,年齢,男,女", *rows]))
    for options, year, earlier in (({}, 2020, "2015-10-01"), ({"date": "2015"}, 2015, "2005-10-01")):
        rates = estimate_rates(city, **options)
        assert rates.year == year
        assert earlier in rates.sources.loc["migration", "note"]
