import gzip
import io
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import Layout

from setai import InputError, read_counts
from setai.reading import files, labels, numbers, read_table
from setai.reading.dates import find_date
from setai.reading.meaning import OPEN, label_of, squeezed

AGES = [f"{age}歳" for age in range(100)] + ["100歳以上"]
MEN, WOMEN = ([first + 3 * age % 17 for age in range(101)] for first in (100, 200))
PLAIN = [["年齢", "男", "女"], *map(list, zip(AGES, MEN, WOMEN, strict=True))]
BODY = PLAIN[1:]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("reading") / "table"


def read(path, rows, **options):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return read_counts(path, **options)


@pytest.mark.slow
@settings(max_examples=200)
@given(st.builds(Layout))
def test_any_layout_reads_back(path, layout):
    path.write_bytes(layout.content())
    reading = read_counts(path)
    assert reading.table.set_index(["area", "sex", "age_from"])["count"].to_dict() == layout.expected()
    assert set(reading.table["date"]) == {"2023-09-30"}
    assert not reading.warnings


@pytest.mark.slow
@settings(max_examples=300)
@given(
    st.builds(Layout),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4)), min_size=1, max_size=4),
)
def test_a_damaged_file_gives_no_traceback(path, layout, wounds):
    content = layout.content()
    for place, length, filling in wounds:
        at = int(place * len(content))
        content = content[:at] + filling + content[at + length :]
    path.write_bytes(content)
    with suppress(InputError):
        assert (read_counts(path).table["count"].dropna() >= 0).all()
    with suppress(InputError):
        assert len(read_table(path, ["age"]).columns)


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        *[
            ("０～４歳", (0, 4)),
            ("100 歳 以 上", (100, OPEN)),
            ("85+", (85, OPEN)),
            ("15歳未満", (0, 14)),
            ("14歳以下", (0, 14)),
        ],
        *[("5歳以上10歳未満", (5, 9)), ("20歳代", (20, 29)), ("30to34_years", (30, 34)), ("100_and_over", (100, OPEN))],
        *[("1丁目", None), ("南1条", None), ("2020年", None)],
    ],
)
def test_age_labels(text, ages):
    assert label_of(text).ages == ages


@pytest.mark.parametrize(
    ("text", "sex"),
    [
        ("男", "male"),
        ("ＭＡＬＥ", "male"),
        ("M", "male"),
        ("0-4歳の女性", "female"),
        ("男女計", "total"),
        ("女川町", ""),
    ],
)
def test_sex_labels(text, sex):
    assert label_of(text).sex == sex


@pytest.mark.parametrize(
    ("text", "date"),
    [
        *[
            ("令和５年９月３０日", "2023-09-30"),
            ("R5.9.30", "2023-09-30"),
            ("令和元年5月1日", "2019-05-01"),
            ("平成32年", "2020"),
        ],
        *[
            ("平成32(2020)年", "2020"),
            ("H28年2月末", "2016-02-29"),
            ("20230401", "2023-04-01"),
            ("11/1/2018", "2018-11-01"),
        ],
        ("3/4/2020", "2020-03-04 or 2020-04-03"),
    ],
)
def test_dates(text, date):
    assert find_date(squeezed(text))[0] == date


SAME = {
    "pyramid": [["男", "年齢", "女"], *([m, age, f] for age, m, f in reversed(BODY))],
    "nationalities": [
        ["", "総数", "", "外国人", ""],
        ["年齢", "男", "女", "男", "女"],
        *([*row, 1, 2] for row in BODY),
    ],
    "sections": [
        ["年齢", "人口"],
        ["男", sum(MEN)],
        *(row[:2] for row in BODY),
        ["女", sum(WOMEN)],
        *(row[::2] for row in BODY),
    ],
    "sexes side by side": [["男", "", "女", ""], ["年齢", "人口"] * 2, *([age, m, age, f] for age, m, f in BODY)],
    "merged ages": [["年齢", "性別", "人口"], *(row for age, m, f in BODY for row in ([age, "男", m], ["", "女", f]))],
    "sex under age": [
        [x for age in AGES for x in (age, "")],
        ["男", "女"] * 101,
        [x for _, *pair in BODY for x in pair],
    ],
    "rows of ten": [
        [name, *row[at : at + 10]]
        for at in range(0, 101, 10)
        for name, row in (("年齢", AGES), ("男", MEN), ("女", WOMEN))
    ],
    "split labels": [
        ["年齢", "", "男", "女"],
        *([age, "歳" + "以上" * (age == 100), *row[1:]] for age, row in enumerate(BODY)),
    ],
    "shares beside": [[*PLAIN[0], "構成比(%)"], *([*row, 1.5] for row in BODY), ["平均年齢", 44.1, 47.2]],
}


@pytest.mark.parametrize("name", SAME)
def test_other_layouts_give_the_plain_result(path, name):
    pd.testing.assert_frame_equal(read(path, SAME[name]).table, read(path, PLAIN).table)


def test_units_and_decimal_commas_become_persons(path):
    path.write_text("単位：千人\n年齢;男;女\n" + "\n".join(f"{age};1,5;2" for age in AGES))
    assert set(read_counts(path).table["count"]) == {1500, 2000}


def test_unknown_ages_keep_a_row_without_ages(path):
    assert read(path, [*PLAIN, ["不詳", 7, "-"]]).table.query("age_from.isna()")[
        ["sex", "count"]
    ].to_numpy().tolist() == [["male", 7]]


@pytest.mark.parametrize(
    ("rows", "message", "settling"),
    [
        (PLAIN[:43] + PLAIN[44:], "age 42 is missing.*--missing-as-zero", {"missing_as_zero": True}),
        ([*PLAIN, PLAIN[8]], "age 7 is given twice, in B9 and B103", None),
        ([*PLAIN[:5], ["4歳", "abc", 1], *PLAIN[6:]], "B6 holds 'abc'", None),
        ([PLAIN[0], *([age, 0.01, 0.02] for age in AGES)], "shares or rates", None),
        ([["年齢", "男(人口千対)", "女(人口千対)"], *BODY], "no counts of people", None),
        ([["3/4/2020"], *PLAIN], "2020-03-04 or 2020-04-03.*--date", {"date": "2020-04-03"}),
        ([PLAIN[0], *([age, "1.234", 900] for age in AGES)], "thousands or decimals.*--decimal", {"decimal": ","}),
        (
            [[age, *row[1:]] for age, row in enumerate(BODY)],
            "--column",
            {"columns": {"age": "A", "male": "B", "female": "C"}},
        ),
        (
            [["kind", *PLAIN[0]], *([kind, *row] for kind in "pq" for row in BODY)],
            "--where 'kind=p'",
            {"where": {"kind": "q"}},
        ),
    ],
)
def test_what_is_wrong_or_open_is_named_with_what_settles_it(path, rows, message, settling):
    with pytest.raises(InputError, match=message):
        read(path, rows)
    assert settling is None or len(read(path, rows, **settling).table) == 202


def test_an_age_may_be_left_out_where_the_total_shows_that_it_had_nobody(path):
    rows = [*PLAIN[:43], *PLAIN[44:], ["計", sum(MEN) - MEN[42], sum(WOMEN) - WOMEN[42]]]
    assert read(path, rows).table.query("age_from == 42")["count"].tolist() == [0, 0]


def test_a_wrong_subtotal_draws_a_warning(path):
    (warning,) = read(path, [*PLAIN, ["0～4歳", 1, sum(WOMEN[:5])]]).warnings
    assert "subtotal for ages 0-4 is 1 (B103)" in warning


def test_the_limits_refuse_before_the_work_begins(path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="30,000,000 cells"):
        read_counts(path)
    monkeypatch.setattr(files, "MOST_UNPACKED", 2**20)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("xl/workbook.xml", bytes(2**21))
    for content in (gzip.compress(bytes(2**21)), archive.getvalue()):
        path.write_bytes(content)
        with pytest.raises(InputError, match="unpacks to over 1 MiB"):
            read_counts(path)


def test_a_tidy_table_may_have_japanese_labels_a_title_a_unit_and_a_footer(path):
    path.write_bytes(
        "表1（単位：千人）\n\n年,性別,年齢,人口\n令和2年,男,０～４歳,1.5\n令和2年,女,85歳以上,-\n注) 概数\n".encode(
            "cp932"
        )
    )
    frame = read_table(path, ["year", "sex", "age", "population"])
    assert [numbers(frame, name, "").tolist() for name in ("year", "age", "population")] == [
        [2020, 2020],
        [0, 85],
        [1500, 0],
    ]
    assert labels(frame, "sex", ["male", "female"], "").tolist() == [0, 1]


def test_written_tables_suit_japanese_excel_and_read_back(setai):
    rows = [["町名", *PLAIN[0]], *([name, *row] for name in ("=1+1", "本町") for row in BODY)]
    Path("in.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    status, shown = setai("read in.csv --out tidy.csv")
    assert status == 0
    assert "=1+1, 本町" in shown
    assert (
        Path("tidy.csv")
        .read_bytes()
        .startswith(b"\xef\xbb\xbfarea,date,sex,age_from,age_to,count\n'=1+1,,male,0,0,100\n")
    )
    assert setai("read tidy.csv --out again.csv")[0] == 0
    assert Path("again.csv").read_bytes() == Path("tidy.csv").read_bytes()
    assert setai("read in.csv --area 本町 --out tidy.csv")[0] == setai("read in.csv --out in.csv --force")[0] == 2
