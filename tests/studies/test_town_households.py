"""A town's households."""

import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from towns import COUNTRY, STUDENTS, households_of, like_japan, tidy, write_census

from setai import InputError, project_local
from setai.rates.grouping import grouped
from setai.reading.households import read_households
from setai.studies.local import households
from setai.views.app.city_session import CitySession
from setai.views.wording import Words

AGENTS = 20_000
TYPES = ["single", "couple", "couple_children", "lone_parent", "other"]


@pytest.fixture(autouse=True)
def models(monkeypatch):
    """Those that a test makes, with fewer agents than usual."""
    made, model = [], households.PopulationModel
    monkeypatch.setattr(households, "AGENTS", AGENTS)
    monkeypatch.setattr(households, "PopulationModel", lambda *a, **k: made.append(model(*a, **k)) or made[-1])
    return made


def published(people, year=2020, area="13901", **own):
    return pd.DataFrame([{"area": area, "year": year} | households_of(people, own.pop("share", 0.36)) | own])


@pytest.mark.slow
@pytest.mark.parametrize(("ages", "share", "single"), [(STUDENTS, 5e-4, 0.5), (COUNTRY, 3e-6, 0.3)])
def test_the_agents_start_from_the_census_and_follow_the_towns_projection(models, ages, share, single):
    people = like_japan(2020, share, ages)
    given = published(people, share=single)
    made = project_local(tidy({2020: people}, "13901"), 2040, households=given)
    counts = made.households.pivot(index="date", columns="measure", values="count")
    assert counts.iloc[0][given.columns[2:]].tolist() == pytest.approx(given.iloc[0, 2:].tolist())
    assert counts[TYPES].sum(axis=1).tolist() == pytest.approx(counts["households"].tolist())
    assert made.heads.groupby("date")["households"].sum().tolist() == pytest.approx(counts["households"].tolist())
    assert (counts["needing_care_alone"] < counts["needing_care"]).all()

    (model,) = models
    yearly = model.datacollector.get_model_vars_dataframe()
    # The agents themselves meet the census, before their counts are set to it.
    assert yearly["single"][0] == pytest.approx(given["single"][0], rel=0.03)
    wanted = made.projection.query("date > '2040'")["population"].to_numpy().reshape(2, -1) / model.scale
    agents = grouped(model._history.records[-1].by_age, np.arange(0, 95, 5))
    assert (abs(agents - wanted) < 3 * np.sqrt(wanted) / 2 + 2).all()
    assert agents.sum() == pytest.approx(wanted.sum(), rel=0.003)

    def alone_at_20(record):
        return record.people[:, 20:25, :, 0].sum() / record.people[:, 20:25].sum()

    assert -0.05 < alone_at_20(model._history.records[-1]) - alone_at_20(model._history.records[0]) < 0.2
    first = made.households.query("date < '2021'").set_index("measure")
    assert set(first.index[first["low"] < first["high"]]) == {
        "elderly_couple",
        "alone_75_plus",
        "needing_care",
        "needing_care_alone",
    }
    margins = made.households.assign(margin=lambda rows: rows["high"] / rows["count"] - 1)
    assert margins.groupby("measure")["margin"].is_monotonic_increasing.all()


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"year": 2015}, "in 2015, but its last count by age is of 2020-10-01"),
        ({"area": "13902"}, "no households for 13901.*boundary"),
        ({"population": 90_000}, "boundary was redrawn"),
        ({"single": "X"}, "'single' is suppressed"),
        ({"single": 50_000}, "single .* is more than households"),
        ({"households": 120_000}, "cannot make up"),
        ({"couple": "many"}, "row 0: couple is 'many'"),
    ],
)
def test_households_that_do_not_go_with_the_ages_name_the_cause(own, message):
    people = like_japan(2020)
    with pytest.raises(InputError, match=message):
        project_local(tidy({2020: people}, "13901"), 2030, households=published(people, **own))


@pytest.mark.slow
def test_one_command_gives_a_report_for_the_council_and_a_workbook(setai):
    Path("files").mkdir()
    write_census(Path("files"))
    Path("files/README.txt").write_text("From e-Stat.\n")
    Path("files/memo.txt").write_text("Ask the city office.\n")
    status, shown = setai("local files --area 山奥村 --to 2030 --language ja")
    assert status == 0
    assert "人口移動は広島県の2015～2020年のものを借り" in shown
    assert "memo.txt には年齢別の表がないため読み飛ばしました" in shown
    first_page = Path("local/report.html").read_text(encoding="utf-8").partition("new-page>")[0]
    assert all(
        words in first_page
        for words in (
            "広島県 山奥村",
            "65歳以上の一人暮らし",
            "代用したデータ",
            "令和2年国勢調査",
            "広島県の2015～2020年",
        )
    )
    sheets = pd.read_excel("local/tables.xlsx", sheet_name=None, engine="openpyxl")
    tabs = {
        "projection": "男女・年齢別人口",
        "groups": "年齢区分別人口",
        "households": "世帯",
        "heads": "世帯主の年齢別",
    }
    for name, tab in tabs.items():
        figures = pd.read_csv(f"local/{name}.csv").select_dtypes("number")
        assert sheets[tab].select_dtypes("number").to_numpy() == pytest.approx(figures.to_numpy())
        assert not re.search("[a-z]", sheets[tab].to_csv())
    assert "介護サービス利用者（65歳以上）" in set(sheets["世帯"]["項目"])
    assert "資料：国勢調査, 令和2年国勢調査" in first_page


@pytest.mark.parametrize("name", ["01100", "=1+1", "1-2", "http://example.invalid"])
def test_names_stay_text_in_the_workbook(setai, name):
    tidy({2020: like_japan(2020)}, name).to_csv("ages.csv", index=False)
    assert setai("local ages.csv")[0] == 0
    book = openpyxl.load_workbook("local/tables.xlsx")
    for cell in (book["groups"]["A2"], book["Summary"]["A1"]):
        assert (cell.value, cell.data_type, cell.hyperlink) == (name, "s", None)
    assert book["groups"]["C4"].value == "6-11"


@pytest.mark.slow
def test_the_app_asks_for_the_town_and_gives_what_the_command_gives(setai):
    city, words, files = CitySession(), Words(), write_census()
    for at, file in enumerate(files):
        city.receive(words, {"name": file.name, "size": file.stat().st_size, "at": at, "of": 2}, [file.read_bytes()])
    city.work()
    assert (city.area, city.downloads) == (None, ())
    assert list(city.choices.values())[-1] == "広島県 山奥村 34902"
    city.change("area", "山奥村")
    city.work()
    assert setai("local ages.csv --households main.xlsx --area 34902 --to 2040")[0] == 0
    assert city.download("households.csv", words) == Path("local/households.csv").read_bytes()
    assert "households" in openpyxl.load_workbook(io.BytesIO(city.download("tables.xlsx", words))).sheetnames


def test_the_main_results_are_read_as_published(shared):
    table = read_households(shared / "reference/places/census_2020_main_results.xlsx").set_index(["code", "year"])
    sapporo = table.loc["01100"]
    assert sapporo.loc[2020, ["area", "households", "single", "lone_parent"]].tolist() == [
        "札幌市",
        967_372,
        422_160,
        87_651,
    ]
    assert sapporo.loc[2020, ["alone_65_plus", "aged_65_plus", "three_generation"]].tolist() == [
        121_789,
        549_151,
        15_727,
    ]
    assert sapporo["population"].to_dict() == {2020: 1_973_395, 2015: 1_952_356}
