"""Each of the reader's rules, on a small table with known counts."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import setai
from setai import InputError, read_counts

AGES = [*(f"{age}～{age + 4}歳" for age in range(0, 85, 5)), "85歳以上"]
HEADER = ["年齢", "男", "女"]
A, B, C, D = np.random.default_rng(7).integers(100, 900, (4, 2, len(AGES)))  # Each is [sex, age].


def down(counts, ages=AGES):
    return [list(row) for row in zip(ages, *counts.tolist(), strict=True)]


def across(areas, headings=("地区",)):
    """Areas have their names joined by slashes."""
    rows = [[*name.split("/"), sex, *own[at]] for name, own in areas.items() for at, sex in enumerate("男女")]
    return [[*headings, "性別", *AGES], *rows]


def by_sex(counts):
    return {"総数": counts.sum(0), "男": counts[0], "女": counts[1]}.items()


@pytest.fixture
def read(tmp_path):
    def reading(content, **options):
        """Rows are written as text, and sheets of rows as a workbook."""
        path = tmp_path / "table"
        if isinstance(content, dict):
            book = openpyxl.Workbook(write_only=True)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text("\n".join(",".join(map(str, row)) for row in content), encoding="utf-8")
        return read_counts(path, **options)

    return reading


def assert_holds(reading, expected):
    """`expected` has counts by area and date, with a space between."""
    found = {
        f"{area} {date}".strip(): [own["count"][own["sex"] == sex].tolist() for sex in ("male", "female")]
        for (area, date), own in reading.table.groupby(["area", "date"])
    }
    assert found == {name: counts.tolist() for name, counts in expected.items()}
    assert not reading.warnings


def years_across(*years, title="年齢別人口"):
    upper = [text for year in years for text in (year, "")]
    return [[title], ["", *upper], ["年齢", *["男", "女"] * 3], *down(np.vstack([A, B, C]))]


DATES = {
    "under each table": (
        [HEADER, *down(A), ["(令和4年4月1日現在)"], HEADER, *down(B), ["(令和5年4月1日現在)"]],
        {"2022-04-01": A, "2023-04-01": B},
    ),
    "under each table, with a dated title": (
        [["令和6年3月1日"], HEADER, *down(A), ["令和4年4月1日"], [], HEADER, *down(B), ["令和5年4月1日"]],
        {"2022-04-01": A, "2023-04-01": B},
    ),
    "under each section": (
        [HEADER, *down(A), ["(令和4年4月1日現在)"], *down(B), ["(令和5年4月1日現在)"]],
        {"2022-04-01": A, "2023-04-01": B},
    ),
    "above each table, with a dated footnote": (
        [["令和4年"], HEADER, *down(A), [], ["令和5年"], HEADER, *down(B), ["注)平成24年7月9日から外国人を含む"]],
        {"2022": A, "2023": B},
    ),
    "an era that carries on": (years_across("令和3年", "4年", "5年"), {"2021": A, "2022": B, "2023": C}),
    "bare years": (years_across("平成22年", 27, 2), {"2010": A, "2015": B, "2020": C}),
    "years that run back": (years_across("令和2年", "元年", "30年"), {"2020": A, "2019": B, "2018": C}),
    "years down": (
        [["各年10月1日現在"], *across({"平成22年": A, "27": B, "令和2年": C}, ["年次"])],
        {"2010-10-01": A, "2015-10-01": B, "2020-10-01": C},
    ),
    "years in titles": ([["令和3年"], HEADER, *down(A), ["4年"], HEADER, *down(B)], {"2021": A, "2022": B}),
    "years as sheets": ({"令和3年": [HEADER, *down(A)], "4年": [HEADER, *down(B)]}, {"2021": A, "2022": B}),
    "the end of a fiscal year": ([["令和5年度末現在"], HEADER, *down(A)], {"2024-03-31": A}),
    "the ends of fiscal years": (
        years_across("令和3年度", "4年度", "5年度", title="各年度末現在"),
        {"2022-03-31": A, "2023-03-31": B, "2024-03-31": C},
    ),
    "calendar years in a fiscal yearbook": (
        years_across("令和3年", "4年", "5年", title="令和5年度版,各年3月31日現在"),
        {"2021-03-31": A, "2022-03-31": B, "2023-03-31": C},
    ),
    "months of a fiscal year": (
        {month: [["令和5年度(各月1日現在)"], HEADER, *down(own)] for month, own in (("4月", A), ("1月", B))},
        {"2023-04-01": A, "2024-01-01": B},
    ),
    "years of birth": ([["生年", *HEADER], *([2020 - 5 * at, *row] for at, row in enumerate(down(A)))], {"": A}),
}

AREAS = {
    "a town called 千人町": ([["町名：千人町"], HEADER, *down(A)], {"千人町": A}),
    "sheets of towns": (
        {
            name: [[f"{name} 年齢別人口"], HEADER, *down(own)]
            for name, own in (("百人町一丁目", A), ("本町", B), ("栄", C))
        },
        {"百人町一丁目": A, "本町": B, "栄": C},
    ),
    "a label before the name": ([["校区：男山"], HEADER, *down(A)], {"男山": A}),
    "a legend": (
        [["市などの別：1＝政令市の区、2＝その他の市"], *across({"東町": A, "西町": B})],
        {"東町": A, "西町": B},
    ),
    "a unit each": (
        [["年齢", "青空市(人)", "", "静岡県(千人)"], ["", *["男", "女"] * 2], *down(np.vstack([A, B]))],
        {"青空市": A, "静岡県": 1000 * B},
    ),
    "sums with one part": (
        across(
            {
                "合計/-": A + B,
                "北海道/-": A,
                "北海道/石狩郡": A,
                "北海道/石狩郡当別町": A,
                "青森県/-": B,
                "青森県/青森市": B,
            },
            ["都道府県名", "市区町村名"],
        ),
        {"北海道 石狩郡 石狩郡当別町": A, "青森県 青森市": B},
    ),
    "sums of a kind and regions": (
        across(
            {"県計": A + B + C + D, "市計": A + B, "郡計": C + D, "東部": A + C, "西部": B + D}
            | {"沼津市": A, "磐田市": B, "函南町": C, "森町": D}
        ),
        {"沼津市": A, "磐田市": B, "函南町": C, "森町": D},
    ),
    "sums of a kind alone": (
        across({"市計": A + B, "郡計": C, "沼津市": A, "函南町": C, "磐田市": B}),
        {"沼津市": A, "磐田市": B, "函南町": C},
    ),
    "a region among the cities": (
        across({"県計": A + B + C, "沼津市": A, "東部地域": A + C, "磐田市": B, "函南町": C}),
        {"沼津市": A, "磐田市": B, "函南町": C},
    ),
    "a sum whose parts are not listed": (
        across({"県計": A + B + C, "沼津市": A, "磐田市": B, "郡部計": C}),
        {"沼津市": A, "磐田市": B, "郡部計": C},
    ),
    "nothing but sums": (
        across({"東区合計": A + B + C, "西区合計": B, "南区合計": C}),
        {"東区": A + B + C, "西区": B, "南区": C},
    ),
    "a repeated area": (across({"東区": A, "西区": B, "（再掲）中心市街地": C}), {"東区": A, "西区": B}),
    "repeated areas under a line": (
        [*across({"東区": A, "西区": B}), ["（再掲）"], *across({"中心市街地": C})[1:]],
        {"東区": A, "西区": B},
    ),
    "households under each title": (
        [
            row
            for name, own in (("東区", A), ("西区", B))
            for row in ([f"【{name}】"], ["世帯数", 2010], HEADER, *down(own))
        ],
        {"東区": A, "西区": B},
    ),
    "sexes under each area": (
        [["地区", *AGES]]
        + [
            [name if sex == "総数" else sex, *figures]
            for name, own in (("総数", A + B), ("東区", A), ("西区", B))
            for sex, figures in by_sex(own)
        ],
        {"東区": A, "西区": B},
    ),
    "sexes under each area, down": (
        [["年齢", "人口"]]
        + [
            row
            for name, own in (("東区", A), ("西区", B))
            for sex, figures in by_sex(own)
            for row in ([[name, own.sum()]] if sex == "総数" else [[sex, figures.sum()], *down(figures[None])])
        ],
        {"東区": A, "西区": B},
    ),
    "sexes in the corner": (
        [[22203, "沼津市"]]
        + [
            row for at, sex in enumerate("男女") for row in ([sex, "2020年", "2025年"], *down(np.stack([A[at], B[at]])))
        ],
        {"沼津市 2020": A, "沼津市 2025": B},
    ),
    "a band of sexes": (
        [["町名", "男", *[""] * 17, "女"], ["", *AGES * 2], ["東町", *A.ravel()], ["西町", *B.ravel()]],
        {"東町": A, "西町": B},
    ),
    "the census's small areas": (
        [
            [number, *row]
            for number, row in enumerate(
                [
                    ["小地域集計"],
                    ["", "", "", *["人口"] * 18, "総年齢"],
                    ["男女", "市区町村名", "大字・町名", *AGES, "-"],
                ]
                + [
                    [sex, "沼津市", town, *own[at], 99_999]
                    for at, sex in enumerate("男女")
                    for town, own in (("", A + B), ("本町", A), ("緑町", B))
                ],
                1,
            )
        ],
        {"沼津市 本町": A, "沼津市 緑町": B},
    ),
    "the census's workbooks": (
        [
            ["", "", "事項名", *["年齢"] * 18],
            ["", "", "階層レベル", *[1] * 18],
            ["", "", "項目名", *(f"{at:02}_{ages}" for at, ages in enumerate(AGES, 1))],
            ["", "", "表章単位", *["人"] * 18, "歳"],
            ["国籍総数か日本人", "男女", "地域名"],
            *(
                [kind, sex, "22203_沼津市", *own[at], 46.5]
                for kind, own in (("0_国籍総数", A + B), ("1_うち日本人", A))
                for at, sex in enumerate(["1_男", "2_女"])
            ),
        ],
        {"沼津市": A + B},
    ),
    "codes above the labels": (
        [
            ["NAME", *(f"T0010820{at:02}" for at in range(36))],
            ["", *(sex + ages for sex in "男女" for ages in AGES)],
            ["東町", *A.ravel()],
            ["西町", *B.ravel()],
        ],
        {"東町": A, "西町": B},
    ),
}

# Each of these holds A, of no area and no date.
LABELS = {
    "a short last block": [
        HEADER * 2,
        *(
            left + right
            for left, right in zip(
                down(A)[:-1], [down(A)[-1], ["不詳", 0, 0], ["合計", *A.sum(1)], ["世帯数", 9], *[[]] * 13], strict=True
            )
        ),
    ],
    "それ以上": [HEADER, *down(A, [*AGES[:-1], "それ以上"])],
    "それ以上, across": [["性別", *AGES[:-1], "それ以上"], ["男", *A[0]], ["女", *A[1]]],
    "two languages": [["年齢 Age", "男 Male", "女 Female"], *down(A, [*AGES[:-1], "85歳以上 and over"])],
    "満": [HEADER, *down(A, [f"満{ages}" for ages in AGES])],
    "ages turned into dates": [HEADER, *down(A, [AGES[0], "5月9日", "10月14日", *AGES[3:]])],
    "coded sexes": [["年齢", "性別", "人口"], *([row[0], sex, row[sex]] for row in down(A) for sex in (1, 2))],
    "figures in brackets": [
        ["( )内は外国人で内数"],
        HEADER,
        *(own for row in down(A) for own in (row, ["", "(5)", "-"])),
    ],
    "subtotals without ages": [
        HEADER,
        *(row for at in (0, 6, 12) for row in (*down(A)[at : at + 6], ["小計", *A[:, at : at + 6].sum(1)])),
        ["合計", *A.sum(1)],
    ],
}

NATIONALITIES = {
    "in columns, with a total of no sex": [
        ["年齢", "日本人男", "日本人女", "外国人男", "外国人女", "合計"],
        *down(np.vstack([A, B, (A + B).sum(0)])),
    ],
    "in rows": [["住民区分", *HEADER], *(["日本人", *row] for row in down(A)), *(["外国人", *row] for row in down(B))],
    "stacked": [["人口(日本人住民)"], HEADER, *down(A), ["人口(外国人住民)"], HEADER, *down(B)],
    "in sheets": {"日本人": [HEADER, *down(A)], "外国人": [HEADER, *down(B)]},
}


@pytest.mark.parametrize("name", DATES)
def test_each_table_gets_its_own_date(read, name):
    assert_holds(read(DATES[name][0]), DATES[name][1])


@pytest.mark.parametrize("name", AREAS)
def test_each_area_is_named_and_counted_once(read, name):
    assert_holds(read(AREAS[name][0]), AREAS[name][1])


@pytest.mark.parametrize("name", LABELS)
def test_no_age_or_sex_is_lost(read, name):
    assert_holds(read(LABELS[name]), {"": A})


@pytest.mark.parametrize("name", NATIONALITIES)
def test_japanese_and_foreigners_are_summed(read, name):
    reading = read(NATIONALITIES[name])
    assert_holds(reading, {"": A + B})
    assert any("日本人, 外国人 are summed" in note for note in reading.notes)


def test_half_of_a_sum_is_refused(read):
    rows = [["年", "国籍", *HEADER]]
    for year, kind in ((2020, "日本人"), (2020, "外国人"), (2021, "日本人")):
        rows += [[year, kind, *row] for row in down(A)]
    with pytest.raises(InputError, match=r"2021: its categories differ.*--where"):
        read(rows)
    assert_holds(read(rows, where={"国籍": "日本人"}), {"2020": A, "2021": A})


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([HEADER, *down(A, [*AGES[:-1], "超高齢層"])], "the ages end at 84, and the row '超高齢層' (A19) is left out"),
        ([HEADER, *down(A)[:-1]], "the ages end at 84 with no open group"),
        ([HEADER, *down(A)[3:]], "the table starts at age 15"),
        ([HEADER, *down(A)[:6], ["小計", 1 + A[0, :6].sum(), A[1, :6].sum()], *down(A)[6:]], "subtotal for ages 0-29"),
        (across({"県計": A + B + C, "沼津市": A, "磐田市": B}), "but its 2 areas sum to"),
        ([["( )は外数"], *LABELS["figures in brackets"][1:]], "in brackets are left out"),
    ],
)
def test_people_who_may_be_missing_draw_a_warning(read, rows, warning):
    assert warning in read(rows).warnings[0]


def test_months_without_their_year_are_refused(read):
    with pytest.raises(InputError, match="no year is given for 5月, 6月"):
        read([["年齢", "令和5年4月", "5月", "6月"], *down(np.vstack([A, B[0]]))])


def test_mothers_need_not_be_of_all_ages(read):
    assert not read([["母の年齢", "出生数"], *down(A[:1])[3:10]]).warnings


def test_an_unreadable_age_is_named_and_never_taken_as_zero(read):
    with pytest.raises(InputError, match=r"age 5-9 is missing, and no age can be read in '45421' \(A3\)"):
        read([HEADER, *down(A, [AGES[0], 45421, *AGES[2:]])], missing_as_zero=True)


def test_a_console_without_japanese_gets_escapes(read, tmp_path):
    read([["青葉区"], HEADER, *down(A)])
    western = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(Path(setai.__file__).parents[1])}
    command = [sys.executable, "-m", "setai", "read", "table"]
    assert rb"\u9752" in subprocess.run(command, cwd=tmp_path, env=western, capture_output=True, check=True).stdout
