"""What spreadsheets, other systems and other people do to a file."""

import io
import os
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from setai import InputError, read_counts
from setai.reading import numbers, read_table, text
from setai.start.survey import read_survey

AGES = [*(f"{age}～{age + 4}歳" for age in range(0, 85, 5)), "85歳以上"]
MEN, WOMEN, LATER = np.random.default_rng(5).integers(100, 900, (3, len(AGES))).tolist()
HEADER, BODY = ["年齢", "男", "女"], list(map(list, zip(AGES, MEN, WOMEN, strict=True)))


@pytest.fixture
def write(tmp_path):
    def writing(rows, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes("\n".join(",".join(map(str, row)) for row in rows).encode(encoding))
        return tmp_path / "table.csv"

    return writing


def counts_by(reading, column):
    assert not reading.warnings
    return {key: own.tolist() for key, own in reading.table.groupby(column)["count"]}


ONE, TWO = {"2023-09-30": MEN + WOMEN}, {"2023-04-01": MEN, "2024-04-01": WOMEN}
SERIALS = {
    "in a column": ([["基準日", *HEADER], *([45199, *row] for row in BODY)], ONE),
    "with a time": ([["date", *HEADER], *(["45199.5", *row] for row in BODY)], ONE),
    "in a column of years": ([["年次", *HEADER], *([45199, *row] for row in BODY)], ONE),
    "under any heading": (
        [["いつ", "年齢", "人口"], *([day, row[0], row[at]] for at, day in ((1, 45017), (2, 45383)) for row in BODY)],
        TWO,
    ),
    "in a title": ([["年齢別人口"], [45199, "現在"], HEADER, *BODY], ONE),
    "alone in a title": ([["年齢別人口"], ["", "", 45199], HEADER, *BODY], ONE),
    "in a header": ([["年齢", 45017, 45383], *BODY], TWO),
    "above the sexes": (
        [["", 45017, "", 45383], ["年齢", *"男女男女"], *([*row, *row[:0:-1]] for row in BODY)],
        {"2023-04-01": MEN + WOMEN, "2024-04-01": WOMEN + MEN},
    ),
    "not a number of households": ([["世帯数", 45199], HEADER, *BODY], {"": MEN + WOMEN}),
    "not a city's code": ([[22221, "湖西市"], HEADER, *BODY], {"": MEN + WOMEN}),
}


@pytest.mark.parametrize("name", SERIALS)
def test_a_date_that_became_a_number_is_read(write, name):
    assert counts_by(read_counts(write(SERIALS[name][0])), "date") == SERIALS[name][1]


def test_a_tidy_table_may_have_dates_as_numbers(write):
    frame = read_table(write([["date", "population"], [45199, 45199]]), ["date", "population"])
    assert (text(frame, "date").item(), numbers(frame, "population", "").item()) == ("2023-09-30", 45199)


@pytest.mark.parametrize("heading", ["備考", "摘要", "メモ欄", "Comments", "気づいた点", ""])
@pytest.mark.parametrize(
    "remarks", [["", "", "", "訂正あり"], ["概数", "男は推計", "本町を含む"], ["確定", "確定", ""]]
)
@pytest.mark.parametrize("left", [False, True])
def test_a_column_of_remarks_changes_nothing(write, heading, remarks, left):
    column = [heading, *(remarks * len(BODY))[: len(BODY)]]
    rows = [[own, *row] if left else [*row, own] for own, row in zip(column, [HEADER, *BODY], strict=True)]
    assert counts_by(read_counts(write(rows)), "area") == {"": MEN + WOMEN}


@pytest.mark.parametrize("heading", ["備考", "備考（町名の変更）", "その他", ""])
def test_remarks_beside_ages_across_change_nothing(write, heading):
    rows = [["町名", *AGES, heading], ["本町", *MEN, "旧栄町を含む"], ["緑町", *WOMEN, "男"], ["旭町", *LATER, 3]]
    assert counts_by(read_counts(write(rows)), "area") == {"本町": MEN, "緑町": WOMEN, "旭町": LATER}


def test_remarks_left_of_the_areas_are_no_category(write):
    rows = [["その他", "町名", *AGES], ["", "本町", *MEN], ["訂正あり", "緑町", *WOMEN], ["", "旭町", *LATER]]
    assert counts_by(read_counts(write(rows)), "area") == {"本町": MEN, "緑町": WOMEN, "旭町": LATER}


@pytest.mark.parametrize("first", [0, 1])
def test_row_numbers_are_neither_ages_nor_areas(write, first):
    rows = [["", *HEADER], *([at, *row] for at, row in enumerate(BODY, first))]
    assert counts_by(read_counts(write(rows)), "area") == {"": MEN + WOMEN}


@pytest.mark.parametrize(
    "last",
    [
        [["合計", "", "", 79, "", 30]],
        [["Total", "", "", "", "", ""], ["平均", "", "", 39.5, "", 15]],
        [["", "計", "2人", "", "", ""]],
        [["", "", "", "", "", 30]],
    ],
)
def test_totals_under_microdata_are_nobody(write, last):
    header = ["household", "relation", "sex", "age", "marital_status", "weight"]
    people = [[1, "head", "male", 40, "divorced", 10], [2, "head", "female", 39, "widowed", 20]]
    assert read_survey(write([header, *people, *last])).people.age.tolist() == [40, 39]
    with pytest.raises(InputError, match="row 4: household is empty"):
        read_survey(write([header, *people, ["", "", "", 41, "", 10]]))


def test_warnings_of_one_kind_come_as_one(write):
    rows = [["町名", "総数", *AGES], *([f"第{at}町", at, *np.add(MEN, at)] for at in range(1, 31))]
    (warning,) = read_counts(write(rows)).warnings
    assert "第1町: the printed total is 1 (B2)" in warning
    assert "There are 30 of this kind, also in 第2町; 第3町" in warning


@pytest.mark.parametrize("step", [10, 100, 1000])
def test_rounding_draws_no_warning_and_a_slip_still_does(write, step):
    rows = [
        [age, step * men, step * women, step * (men + women + at % 3 - 1)] for at, (age, men, women) in enumerate(BODY)
    ]
    assert not read_counts(write([[*HEADER, "計"], *rows])).warnings
    rows[3][3] += 3 * step
    assert "at age 15-19 the total is" in read_counts(write([[*HEADER, "計"], *rows])).warnings[0]


@pytest.mark.parametrize(("note", "warnings"), [("注）総数には年齢不詳を含む。", 0), ("注）年齢不詳は含まない。", 1)])
def test_many_of_unknown_age_draw_no_warning_where_the_file_says_so(write, note, warnings):
    rows = [HEADER, ["総数", sum(MEN) + 2000, sum(WOMEN) + 2000], *BODY, [note]]
    assert len(read_counts(write(rows)).warnings) == warnings


def in_english(*names):
    ages = [age.replace("～", "-").replace("歳以上", "+").removesuffix("歳") for age in AGES]
    return [["area", *ages], *([name, *own] for name, own in zip(names, (MEN, WOMEN), strict=True))]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp932", ("札幌", "函館")), ("euc_jp", ("青葉区", "緑区")), ("iso2022_jp", ("札幌", "函館"))],
)
def test_names_alone_can_tell_the_encoding(write, encoding, names):
    assert tuple(read_counts(write(in_english(*names), encoding)).table["area"].unique()) == names


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *[("euc_jp", ("青葉", "港北")), ("euc_kr", ("서울", "부산")), ("gbk", ("北京", "上海"))],
        *[("big5", ("台北", "高雄")), ("cp1252", ("Zürich", "Genève")), ("cp1252", ("St John’s", "Bath"))],
    ],
)
def test_names_that_could_be_garbled_are_refused(write, encoding, names):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_counts(write(in_english(*names), encoding))


def test_a_400_digit_number_is_refused_with_its_cell(write, tmp_path):
    for number in ("9" * 400, "9" * 300, "1" + ",000" * 133):
        with pytest.raises(InputError, match=r"B3 holds '[\d,]{40}' where a count"):
            read_counts(write([HEADER, BODY[0], [AGES[1], f'"{number}"', 1], *BODY[2:]]))
    with pytest.raises(InputError, match=r"row 2: count is '9{40}'"):
        numbers(read_table(write([["count"], ["9" * 400]]), ["count"]), "count", "")
    rows = "".join(f"<row><c><v>{age}</v></c><c><v>{'9' * 400 if age == 5 else 7}</v></c></row>" for age in range(101))
    with pytest.raises(InputError, match="B7 holds 'inf'"):
        read_counts(xlsx(tmp_path, '<row><c t="s"><v>0</v></c></row>' + rows, "年齢"))


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems keep names in Unicode.")
def test_names_in_shift_jis_are_shown_in_japanese(setai, write):
    name, out, area = (os.fsdecode(word.encode("cp932")) for word in ("人口.csv", "結果.csv", "本町"))
    write([HEADER, *BODY[:-1]]).rename(name)
    status, shown = setai(f"read {name} --area {area} --out {out}")
    assert status == 0
    assert "Warning: 人口.csv: " in shown
    assert "Wrote 結果.csv" in shown
    assert set(read_counts(out).table["area"]) == {"本町"}
    for reader in (read_counts, lambda path: read_table(path, ["age"])):
        with pytest.raises(InputError, match=r"Cannot read 人口\.csv\.gz"):
            reader(Path(f"{name}.gz"))


def test_line_ends_are_single_on_windows(setai, write, monkeypatch):
    monkeypatch.setattr(os, "linesep", "\r\n")
    path = write([HEADER, *BODY])
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\r\n"))
    assert setai("read table.csv --out tidy.csv")[0] == 0
    written = Path("tidy.csv").read_bytes()
    assert (written.count(b"\r"), written.count(b"\n")) == (0, 1 + 2 * len(BODY))


def xlsx(folder, rows, shared="", dimension=""):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = "x"
    book.save(plain)
    own = {
        "xl/worksheets/sheet1.xml": f"<worksheet>{dimension}<sheetData>{rows}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst><si><t>{shared}</t></si></sst>",
    }
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(folder / "book", "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | own).items():
            new.writestr(name, content)
    return folder / "book"


def xls(folder, cells, shared):
    """Each of the cells, by row and column, holds the one shared text."""

    def record(kind, data):
        return struct.pack("<HH", kind, len(data)) + data

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + records + record(0xA, b"")

    strings = record(0xFC, struct.pack("<IIHB", 1, 1, len(shared), 0) + shared.encode())
    start = len(part(5, strings)) + 13
    stream = part(5, record(0x85, struct.pack("<IHBB", start, 0, 1, 0) + b"S") + strings)
    stream += part(0x10, b"".join(record(0xFD, struct.pack("<HHHI", *cell, 0, 0)) for cell in cells))
    # A compound file of 512-byte sectors: its tables of sectors, its directory, and then the stream.
    sectors = len(stream) // 512 + 9
    tables = sectors // 126 + 1
    chain = [-3] * tables + [-2, *range(tables + 2, tables + 1 + sectors), -2]

    def entry(name, kind, child, first, size):
        return struct.pack(
            "<64sHBB3i36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, first, size
        )

    header = struct.pack(
        "<8s16x5H6x9i",
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        62,
        3,
        0xFFFE,
        9,
        6,
        0,
        tables,
        tables,
        0,
        4096,
        -2,
        0,
        -2,
        0,
    )
    pieces = [
        (header + np.arange(tables, dtype="<i4").tobytes()).ljust(512, b"\xff"),
        np.array(chain, "<i4").tobytes().ljust(512 * tables, b"\xff"),
        (entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, tables + 1, 512 * sectors)).ljust(512, b"\0"),
        stream.ljust(512 * sectors, b"\0"),
    ]
    (folder / "book").write_bytes(b"".join(pieces))
    return folder / "book"


def parquet(folder, shared):
    column = pa.DictionaryArray.from_arrays(pa.array([0] * 150_000), pa.array([shared]))
    pq.write_table(pa.table({"area": column}), folder / "table", store_schema=False)
    return folder / "table"


SHARING = ("<row>" + '<c t="s"><v>0</v></c>' * 10 + "</row>") * 15_000
TOO_LARGE = {
    "a shared text in xlsx": (lambda folder: xlsx(folder, SHARING, "a" * 32_000), "MiB of memory"),
    "a shared text in xls": (lambda folder: xls(folder, np.ndindex(15_000, 10), "a" * 8000), "MiB of memory"),
    "a shared text in Parquet": (lambda folder: parquet(folder, "a" * 32_000), "100,000,000 characters"),
    "a far cell in xlsx": (
        lambda folder: xlsx(folder, '<row><c><v>1</v></c><c r="XFD70"><v>1</v></c></row>'),
        "reaches XFD70 of 'Sheet'",
    ),
    "a far cell in xls": (lambda folder: xls(folder, [(0, 0), (65_535, 255)], "a"), "MiB of memory"),
    "many cells in xlsx": (lambda folder: xlsx(folder, "<c></c>" * 5_100_000), "5,000,000 cells"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_small_file_that_opens_to_a_huge_one_is_refused(tmp_path, name):
    make, limit = TOO_LARGE[name]
    with pytest.raises(InputError, match=f"{limit}.*the most that Setai reads"):
        read_counts(make(tmp_path))


def test_a_workbook_within_the_limits_is_read_whatever_size_it_declares(tmp_path):
    rows = '<row><c t="s"><v>0</v></c></row><row><c><v>7</v></c></row>'
    path = xlsx(tmp_path, rows, "count", '<dimension ref="A1:XFD1048576"/>')
    pd.testing.assert_series_equal(read_table(path, ["count"])["count"], pd.Series(["7"], [2], str, "count"))
    assert list(read_table(xls(tmp_path, [(0, 0)], "count"), ["count"])) == ["count"]
