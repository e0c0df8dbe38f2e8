from pathlib import Path

import pandas as pd
import pytest

from setai.studies.local.example import example_register


@pytest.fixture
def register(setai):
    series = example_register()
    series.to_csv("register.csv", index=False)
    return series


def test_it_writes_the_projection_its_backtest_and_a_report_with_the_official_figures(setai, register):
    Path("official.csv").write_text("area,year,population\nSynthetic village,2040,1234\n")
    status, shown = setai("local register.csv --to 2040 --official official.csv")
    assert status == 0
    assert "Synthetic suburb" in shown
    projection, groups = pd.read_csv("local/projection.csv"), pd.read_csv("local/groups.csv")
    assert list(projection) == ["area", "date", "sex", "age", "population", "low", "high"]
    assert len(projection) == 3 * 16 * 2 * 101
    old = projection.query("age >= 75").groupby(["area", "date"])["population"].sum()
    assert groups.query("ages == '75+'")["population"].to_numpy() == pytest.approx(old.to_numpy(), abs=0.1)
    assert {"auto", "mean-ratio", "shape 1", "shape 4"} < set(pd.read_csv("local/backtest.csv")["method"])
    assert f"[{2040 - 2012},1234" in Path("local/report.html").read_text()


def test_a_folder_of_published_tables_gives_what_the_tidy_series_gives(setai, register):
    Path("tables").mkdir()
    recent = register[(register["area"] == "Synthetic suburb") & (register["date"] > "2019")].assign(area="青空市")
    for date, counts in recent.groupby("date"):
        table = counts.pivot(index="age", columns="sex", values="population")
        rows = [f"{age}歳{'以上' * (age == 100)},{men + women},{men},{women}" for age, women, men in table.itertuples()]
        title = f"青空市 年齢別人口\n令和{int(date[:4]) - 2018}年10月1日現在\n年齢,総数,男,女\n"
        Path(f"tables/{2030 - int(date[:4])}.csv").write_text(title + "\n".join(rows), encoding="cp932")
    recent.to_csv("recent.csv", index=False)
    assert setai("local tables --to 2030 --out published")[0] == setai("local recent.csv --to 2030")[0] == 0
    assert Path("published/projection.csv").read_bytes() == Path("local/projection.csv").read_bytes()


def test_a_shape_that_diverges_is_said_plainly(setai, register):
    register.query("date > '2018' and area == 'Synthetic village'").to_csv("short.csv", index=False)
    status, shown = setai("local short.csv --to 2060 --method shape --terms 4")
    assert status == 1
    assert "diverges for Synthetic village" in shown
    assert pd.read_csv("local/projection.csv").empty


def test_saito_stands_beside_the_ipss(setai, shared):
    status, shown = setai("reproduce saito", shared / "reference/register/shizuoka_wards.csv")
    assert status == 0
    assert all(words in shown for words in ("yearly before 2022", "197,935", "diverges"))
    totals = pd.read_csv("saito/totals.csv", index_col="year")
    assert totals.index[-1] == 2053
    assert totals["auto"][2030] == pytest.approx(totals["IPSS"][2030], rel=0.03)
