import numpy as np
import pandas as pd
import pytest
from families import assert_same_tables

from setai import InputError, PopulationModel, RateSet
from setai.rates.figures import DATA
from setai.rates.japan import BUNDLED


@pytest.fixture
def japan():
    return RateSet.load("japan-2020")


@pytest.mark.parametrize("name", BUNDLED)
def test_every_table_names_its_publisher_and_status(name):
    sources = RateSet.load(name).sources
    assert sources["publisher"].str.len().min() > 0
    assert set(sources["status"]) == {"published", "derived", "assumed"}


def test_the_shipped_figures_are_the_published_ones(shared):
    shipped = [path for path in DATA.glob("*.csv") if not path.name.startswith(("outlook_", "town_"))]
    assert len(shipped) > 20
    for path in shipped:
        ours, published = pd.read_csv(path), pd.read_csv(shared / "figures" / path.name)
        both = (
            pd.concat([published[ours.columns], ours], ignore_index=True).astype(str).replace(r"\.0$", "", regex=True)
        )
        assert both.duplicated()[len(published) :].all(), path.name


@pytest.mark.parametrize("value", [np.nan, -1, np.inf])
def test_an_unusable_value_is_refused_with_its_row(japan, value):
    births = japan.table("births")
    births.loc[3, "count"] = value
    with pytest.raises(InputError, match=r"'births'.*row 3"):
        japan.replace(births=births)


def test_a_dropped_first_line_is_refused(japan):
    with pytest.raises(InputError, match="sex male, age 15, order first is missing"):
        japan.replace(marriages=japan.table("marriages")[1:])


def test_a_doubled_row_is_refused(japan):
    with pytest.raises(InputError, match="more than once"):
        japan.replace(divorces=japan.table("divorces").iloc[[0, *range(len(japan.table("divorces")))]])


def test_rates_per_thousand_are_not_taken_for_probabilities(japan):
    table = japan.table("life_table")
    with pytest.raises(InputError, match="from 0 to 1"):
        japan.replace(life_table=table.assign(qx=table["qx"] * 1000))


def test_a_saved_rate_set_gives_the_same_projection(japan, tmp_path):
    japan.save(tmp_path / "copy")
    assert RateSet.load(tmp_path / "copy") == japan
    assert_same_tables(*(PopulationModel(500, rates, rng=1).project(2030) for rates in (japan, tmp_path / "copy")))


def test_an_edited_table_is_credited_to_the_user_but_a_rounded_one_is_not(japan, tmp_path):
    japan.save(tmp_path)
    for table in japan.sources.index:  # As a spreadsheet saves what it shows.
        rounded = japan.table(table).round(9).to_csv(index=False, float_format="%.10g")
        (tmp_path / f"{table}.csv").write_text(rounded, encoding="utf-8")
    assert RateSet.load(tmp_path).sources.equals(japan.sources)

    assumed = japan.sources.query("status == 'assumed'").index[0]
    for table in ("divorces", "life_table", assumed):
        frame = japan.table(table)
        frame.iloc[1, -1] *= 0.99
        frame.to_csv(tmp_path / f"{table}.csv", index=False)
    edited = RateSet.load(tmp_path)
    assert edited.name == "japan-2020 (edited)"
    own = edited.sources.query("publisher == 'the user'")["status"].to_dict()
    assert own == {"divorces": "derived", "life_table": "derived", assumed: "assumed"}


def test_saving_leaves_a_folder_in_use_alone(japan, tmp_path):
    (tmp_path / "births.csv").write_text("mine")
    with pytest.raises(InputError, match="in use"):
        japan.save(tmp_path)
    assert (tmp_path / "births.csv").read_text() == "mine"


@pytest.mark.slow
def test_contradictory_tables_are_named_by_cell(japan):
    heads = japan.table("heads")
    heads.loc[heads.eval("sex == 'female' and age == 20 and type == 'single'"), "count"] = 5e6
    with pytest.raises(InputError, match=r"contradict.*female 20-24"):
        PopulationModel(500, japan.replace(heads=heads))
