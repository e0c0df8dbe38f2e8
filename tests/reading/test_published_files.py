"""Real files, read where they lie, against the figures that a correct reader gets."""

import pandas as pd
import pytest

from setai import InputError, read_counts

# The options that make each file's selection, and the sex and first age of its spot check.
SELECTIONS = {
    "yokohama_est_2020.xlsx": ({"sheet": "13青葉区"}, "male", 40),
    "yokohama_aoba_towns_2019.csv": ({"area": "横浜市青葉区", "date": "2019-09-30"}, "male", 40),
    "hamamatsu_kita_2007.xls": ({"sheet": "北区"}, "male", 40),
    "hamamatsu_city_2024.xlsx": ({}, "male", 40),
    "hamamatsu_hamakita_2021_badtotal.xls": ({"sheet": "浜北区"}, "male", 40),
    "hamamatsu_hamana_2024_shifted.xlsx": ({}, "male", 40),
    "shizuoka_districts_202303.csv": ({"area": "葵区"}, "total", 40),
    "shizuoka_districts_202312.csv": ({"area": "静岡市葵区"}, "total", 40),
    "takamatsu_std_201811.xlsx": ({"area": "高松市"}, "male", 40),
    "estat_census_c03.csv": ({"area": "静岡県", "date": "2015-10-01"}, "male", 40),
    "estat_feh_popest.csv": ({"date": "2026年1月"}, "male", 40),
    "estat_feh_births.csv": ({"date": "2023"}, "total", 30),
    "estat_feh_deaths.csv": ({"date": "2023"}, "male", 40),
    "estat_api_popest_2017.csv": ({}, "male", 40),
    "ipss2017_table1-9a.xls": ({"date": "2020-10-01"}, "male", 40),
    "jmd_exposures_1x1.txt": ({"date": "2020"}, "male", 40),
}
UNITS = {"10,000 persons": 10_000, "1,000 persons": 1000}


@pytest.fixture(scope="module")
def files(shared):
    return shared / "reference" / "files"


def test_every_expected_file_is_checked(files):
    assert set(pd.read_csv(files / "expected.csv")["file"]) == set(SELECTIONS)


@pytest.mark.slow
@pytest.mark.parametrize("name", SELECTIONS)
def test_a_file_gives_its_expected_figures(files, name):
    expected = pd.read_csv(files / "expected.csv", index_col="file").loc[name]
    options, sex, age = SELECTIONS[name]
    reading, unit = read_counts(files / name, **options), UNITS.get(expected["unit"], 1)
    table, own = reading.table, [table for table in reading.tables if not table.is_sum]
    assert set(table["date"]) == {expected["reference_date"]}
    assert table["count"][(table["sex"] == sex) & (table["age_from"] == age)].sum() == pytest.approx(
        expected["spot_value"] * unit, abs=0.5
    )
    assert sum(t.printed or t.total for t in own) == pytest.approx(expected["total"] * unit, abs=1)
    for sex in ("male", "female") if pd.notna(expected["male"]) else ():
        assert sum(t.sexes[sex].printed or t.sexes[sex].total for t in own) == pytest.approx(
            expected[sex] * unit, abs=1
        )
    if expected["expect"] in ("read", "warn"):
        sums = pd.Series([table["count"].sum(), table.dropna(subset="age_from")["count"].sum()])
        rounding = (unit > 1) * unit * len(table) ** 0.5
        assert (sums - expected["sum_of_age_cells"] * unit).abs().min() <= rounding + 1
    assert bool(reading.warnings) is (expected["expect"] != "read")


def test_a_wrong_printed_total_is_named(files):
    (warning,) = read_counts(files / "hamamatsu_hamakita_2021_badtotal.xls").warnings
    assert "male, the printed total is 48,918 (K44), but the ages sum to 49,918" in warning


def test_a_sheet_with_shifted_labels_is_refused_and_the_sound_ones_are_read(files):
    file = files / "hamamatsu_hamana_2024_shifted.xlsx"
    for options in ({"sheet": "浜名区"}, {"area": "浜名区"}):
        with pytest.raises(InputError, match="labels seem shifted"):
            read_counts(file, **options)
    assert not read_counts(file, sheet="都田地区").warnings


def test_suppressed_cells_are_kept_apart(files):
    reading = read_counts(files / "ichikawa_std_excerpt.csv")
    table = reading.table
    assert (sum(own.total for own in reading.tables), table["count"].sum()) == (8670, 8664)
    assert table.query("sex == 'male' and age_from == 40")["count"].sum() == 327
    assert table["count"].isna().sum() == 36


@pytest.mark.parametrize(
    ("name", "total"), [("yokohama_aoba_towns_2019.csv", 308_534), ("hamamatsu_kita_2007.xls", 94_113)]
)
def test_sums_of_areas_are_not_counted_twice(files, name, total):
    assert read_counts(files / name).table["count"].sum() == total


def test_each_made_up_table_gives_its_expected_figures(shared):
    folder = shared / "faults" / "tables"
    expected = pd.read_csv(folder / "expected.csv")
    assert {*expected["file"], "expected.csv"} == {file.name for file in folder.iterdir()}
    for own in expected.itertuples():
        reading = read_counts(folder / own.file)
        table = reading.table
        assert table["count"].sum() == own.sum_of_age_cells, own.file
        assert sum(t.printed or t.total for t in reading.tables if not t.is_sum) == own.printed_total, own.file
        cell = table.query("sex == @own.sex and age_from == @own.age_from and age_to == @own.age_to")
        # A town is the sum of its wards or 丁目 where those are read in its place.
        assert cell["count"][(cell["area"] + " ").str.contains(f"{own.area} ")].sum() == own.count, own.file
        assert not table["area"].str.contains(r"[*#]|旧|全国|人口集中地区").any(), own.file
        assert not reading.warnings, own.file


def test_suppressed_areas_are_listed_and_a_date_is_found_before_a_note(shared):
    table = read_counts(shared / "faults" / "tables" / "foreigners_star_blank.csv").table
    assert set(table["area"][table["count"].isna()]) == {"北星県 月影市", "南星県 雪野郡 雪野郡白森町"}
    assert set(read_counts(shared / "faults" / "tables" / "juki_star_one_town_gun.csv").table["date"]) == {"2014-01-01"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unknown"), [("census_2020_table_2-7-1.csv.gz", 2_931_838), ("census_2020_main_results.xlsx", 0)]
)
def test_the_census_is_read_whole(shared, name, unknown):
    reading = read_counts(shared / "reference" / "places" / name)
    table = reading.table
    assert table["count"].sum() == 126_146_099
    assert table["count"][table["age_from"].isna()].sum() == unknown
    assert table["count"][table["area"].str.contains("北海道")].sum() == 5_224_614
    assert table["area"].str.replace(r" \S+市\S+区$", "", regex=True).nunique() == 1741
    assert not reading.warnings
