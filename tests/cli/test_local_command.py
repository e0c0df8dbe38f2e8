from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from setai import project_local, read_counts
from setai.studies.local.example import example_register
from setai.views import workbook
from setai.views.town_summary import findings, rounded
from setai.views.wording import Words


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


def test_the_workbook_compares_every_area_and_lays_a_long_projection_across(setai, register, monkeypatch):
    ended = (register["area"] == "Synthetic village") & (register["date"] > "2021")
    register[~ended].to_csv("register.csv", index=False)
    monkeypatch.setattr(workbook, "MOST_ROWS", 1000)
    status, shown = setai("local register.csv --to 令和12年 --language ja")
    assert (status, "合計に含めないでください" in shown) == (0, True)
    sheets = pd.read_excel("local/tables.xlsx", sheet_name=None, engine="openpyxl")
    compared, groups = sheets["地域の比較"].set_index("地域"), pd.read_csv("local/groups.csv")
    last = groups[groups["date"] > "2030"].pivot(index="area", columns="ages", values="population").loc[compared.index]
    assert compared["総人口（2030年）"].tolist() == pytest.approx(last["total"].tolist(), abs=0.1)
    assert compared["高齢化率（2030年）"].tolist() == pytest.approx((last["65+"] / last["total"]).tolist(), abs=1e-3)
    assert compared["備考"].dropna().index.tolist() == ["Synthetic village"]
    across = sheets["男女・年齢別人口"].loc[:, "0歳":].to_numpy().ravel()
    assert across == pytest.approx(pd.read_csv("local/projection.csv")["population"].to_numpy())
    assert "宅地開発" in sheets["概要"].to_csv()
    assert openpyxl.load_workbook("local/tables.xlsx")["過去での検証"]["D2"].number_format == "0.0%"
    report = Path("local/report.html").read_text(encoding="utf-8")
    assert report.count("<td>65歳以上</td>") == 3
    assert f" → {rounded(last['total'].iloc[0])}</td>" in report.partition("地域の比較")[2]


def test_a_ward_is_titled_with_its_city_and_the_rise_of_2012_is_explained(setai, register):
    register["area"] = "静岡市葵区 " + register["area"].str[10:]
    register["date"] = (pd.to_datetime(register["date"]) - pd.DateOffset(years=5)).dt.strftime("%Y-%m-%d")
    register["population"] *= 1 + 0.1 * (register["date"] > "2012-07-09")
    register.to_csv("register.csv", index=False)
    assert "Of the 1 breaks, 1 are rises as foreigners" in setai("local register.csv --area 葵区 --to 2025")[1]
    report = Path("local/report.html").read_text(encoding="utf-8")
    assert "<h1>静岡県 静岡市 葵区:" in report
    assert "joined the register in July 2012" in report
    assert set(pd.read_csv("local/groups.csv")["area"]) == {"葵区"}


def test_a_peak_has_its_unit():
    area = next(iter(project_local(example_register(), 2030).areas.values()))
    area.groups.counts[1, 0] = 900_000
    assert "約900,000人がピーク" in next(findings(area, Words("ja")))


@pytest.mark.parametrize("year", ["来年", "2050-10-01", "20500"])
def test_what_is_no_year_is_refused_in_japanese(setai, year):
    status, shown = setai(f"local register.csv --to {year} --language ja")
    assert (status, f"「{year}」は年として読めません" in shown) == (2, True)


def test_read_writes_the_format_that_the_name_promises(setai, register):
    register[register["date"] > "2022"].to_csv("register.csv", index=False)
    assert setai("read register.csv --out tidy.xlsx")[0] == setai("read register.csv --out tidy.xlsx")[0] == 0
    assert openpyxl.load_workbook("tidy.xlsx").active["F1"].value == "count"
    pd.testing.assert_frame_equal(read_counts("tidy.xlsx").table, read_counts("register.csv").table)
    assert "written as CSV, and not as .xls" in setai("read register.csv --out tidy.xls")[1]
    assert Path("tidy.xls").read_bytes().lstrip(b"\xef\xbb\xbf").startswith(b"area,")


def test_read_offers_only_categories_that_have_ages(setai):
    rows = [",,年齢別人口,,,国籍,", "市区町村名,総数,15歳未満,15～64歳,65歳以上,日本人,外国人"]
    Path("main.csv").write_text("\n".join([*rows, "青空市,60,10,30,20,55,5", "山奥村,9,2,3,4,8,1"]), encoding="utf-8")
    status, shown = setai("read main.csv")
    assert (status, "--where" in shown, read_counts("main.csv").table["count"].sum()) == (0, False, 69)
