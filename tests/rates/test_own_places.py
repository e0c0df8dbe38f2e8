"""Places of a user's own, from made-up tables."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from setai import InputError, PopulationModel, RateSet, estimate_rates

PARTS = {"Hill": 0.1, "Port": 0.6, "Vale": 0.3}


@pytest.fixture(scope="module")
def tables():
    people = RateSet.load().table("population")
    rows = [people.assign(year=2020, place=place, count=people["count"] * part) for place, part in PARTS.items()]
    moves = pd.DataFrame(
        [(one, other, 900_000 if other == "Port" else 100_000) for one in PARTS for other in PARTS if one != other],
        columns=["origin", "destination", "count"],
    )
    return {"place_population": pd.concat(rows), "place_moves": moves, "place_households": None, "place_levels": None}


def model_of(tables, places="own", **changed):
    return PopulationModel(
        20_000, RateSet.load().replace(**tables | changed), places=places, rng=1, activation="arrays"
    )


@pytest.mark.slow
def test_one_census_takes_its_net_flows_from_the_matrix(tables):
    model = model_of(tables).project(2021)
    model.check()
    table = model.places_table().set_index(["year", "place"])
    assert table["population"][2020].to_numpy() == pytest.approx(126_146_099 * np.array([*PARTS.values()]), rel=0.01)
    expected = np.array([200_000, 1_800_000, 200_000]) / model.scale
    assert (np.abs(table["moved_in"][2021] / model.scale - expected) < 4 * np.sqrt(expected)).all()


@pytest.mark.slow
def test_a_level_may_be_given_for_one_place_only(tables):
    levels = pd.DataFrame({"place": ["vale"], "name": ["male_mortality"], "value": [3]})
    model = model_of(tables, place_levels=levels).project(2025)
    rates = model.places_table().groupby("place")[["deaths", "population"]].sum().eval("deaths / population")
    assert rates["Vale"] > 1.2 * rates["Port"]
    with pytest.raises(InputError, match="marks no centre"):
        model.levers.pull = 2


def test_a_folder_keeps_the_places_even_if_a_spreadsheet_drops_their_zeros(tmp_path):
    RateSet.load().save(tmp_path)
    for table in ("place_population", "place_moves", "place_levels"):
        pd.read_csv(tmp_path / f"{table}.csv").to_csv(tmp_path / f"{table}.csv", index=False)
    assert RateSet.load(tmp_path) == RateSet.load()


@pytest.mark.parametrize(
    ("table", "edit", "fault"),
    [
        ("place_moves", lambda rows: rows[1:], "origin Hill, destination Port is missing"),
        ("place_moves", lambda rows: rows.replace("Vale", "Dale"), "'Dale'. The table place_population has only"),
        ("place_moves", lambda rows: rows.assign(count=rows["count"] * 100), "moves of one year"),
        ("place_moves", lambda rows: None, "lacks the table 'place_moves'"),
        ("place_population", lambda rows: None, "lacks the table 'place_population'"),
        ("place_moves", lambda rows: rows.pivot(index="origin", columns="destination", values="count"), "each pair"),
        ("place_population", lambda rows: rows.replace("Vale", "県計"), "That is a total"),
        ("place_population", lambda rows: pd.concat([rows[:1].assign(place="Hil"), rows[1:]]), "'Hil'. Few rows"),
        ("place_population", lambda rows: with_earlier(rows, dict.fromkeys(PARTS, 0.001)), "in persons"),
        ("place_population", lambda rows: rows[1:], "place Hill, sex male, age 0 is missing"),
        ("place_population", lambda rows: rows.assign(year=2019), "Give the base year, 2020"),
        ("place_population", lambda rows: rows.assign(count=rows["count"] / 2), "every place of that area"),
        ("place_population", lambda rows: rows.query("place == 'Port'"), "has 1 place"),
    ],
)
def test_tables_that_do_not_fit_are_refused(tables, table, edit, fault):
    with pytest.raises(InputError, match=fault):
        model_of(tables, **{table: edit(tables[table])})


def with_earlier(people, factors):
    return pd.concat([people.assign(year=2015, count=people["count"] * people["place"].map(factors)), people])


@pytest.mark.slow
def test_doubtful_tables_draw_a_warning(tables):
    people = tables["place_population"]
    with pytest.warns(UserWarning, match="scaled to the population"):
        model_of(tables, place_population=people.assign(count=people["count"] * 0.97))
    with pytest.warns(UserWarning, match="only 2,200 moves"):
        model_of(tables, place_moves=tables["place_moves"].assign(count=lambda rows: rows["count"] / 1000))
    with pytest.warns(UserWarning, match="Hill goes from .* boundary"):
        model_of(tables, place_population=with_earlier(people, {"Hill": 0.5, "Port": 1, "Vale": 1}))


@pytest.mark.slow
def test_a_doubt_is_told_once_with_ones_own_population(tables):
    people = tables["place_population"]
    rates = RateSet.load().replace(**tables | {"place_population": people.assign(count=people["count"] * 0.96)})
    start = model_of(tables).persons_table()
    with pytest.warns(UserWarning, match="scaled to the population") as told:
        PopulationModel(rates=rates, places="own", population=start, rng=1, activation="arrays")
    assert len(told) == 1


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_a_sweep_tells_a_doubt_once(tables, tmp_path, workers):
    people = tables["place_population"]
    RateSet.load().replace(**tables | {"place_population": people.assign(count=people["count"] * 0.98)}).save(tmp_path)
    flags = f"--rates . --places own --persons 1000 --to 2021 --runs 2 --vary fertility=1,2 --workers {workers}"
    command = [sys.executable, "-m", "setai", "sweep", *flags.split(), "--out", tmp_path / "sweep"]
    told = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert told.count("scaled to the population") == 1


def test_an_estimate_takes_the_outer_migration_from_two_years_of_places(tables, tmp_path):
    people = tables["place_population"]
    RateSet.load().table("population").assign(date="2020-10-01").to_csv(tmp_path / "population.csv", index=False)
    tables["place_moves"].to_csv(tmp_path / "place_moves.csv", index=False)
    net = []
    for earlier in (1, 1.1):
        with_earlier(people, dict.fromkeys(PARTS, earlier)).to_csv(tmp_path / "place_population.csv", index=False)
        flows = estimate_rates(tmp_path).table("migration").groupby("direction")["count"].sum()
        net.append(flows["in"] - flows["out"])
    under_65 = people.query("age < 65")["count"].sum()
    assert net[0] - net[1] == pytest.approx(0.1 * under_65 / 5, rel=0.15)


def test_other_places_are_not_the_prefectures(tables):
    with pytest.raises(InputError, match=r"lacks the prefecture 01.*'own'"):
        model_of(tables, places="prefectures")
