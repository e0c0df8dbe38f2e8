"""Made-up towns, and files in the layouts of the census."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from setai.rates.grouping import grouped
from setai.studies.local.nation import Nation

AGES = np.arange(0, 95, 5)
STUDENTS = np.interp(AGES, (10, 15, 20, 25, 30), (1, 1.5, 2.6, 1.3, 1))
COUNTRY = np.interp(AGES, (10, 20, 40, 80), (0.9, 0.45, 0.8, 1.6))
# The code, the name, the share of Japan, and the ages that set it apart.
TOWNS = [("13901", "青空市", 4e-4, STUDENTS), ("34901", "青空市", 2e-4, COUNTRY), ("34902", "山奥村", 4e-6, COUNTRY)]
TYPES = {"single": 0.36, "couple": 0.21, "couple_children": 0.25, "lone_parent": 0.09}


def like_japan(year, share=1e-3, ages=1):
    """[sex, group]"""
    return grouped(Nation(2020, 2050).people(year), AGES) * share * ages


def tidy(counts, area="town"):
    """From [sex, group] by year."""
    index = pd.MultiIndex.from_product([[area], counts, ["male", "female"], AGES], names=["area", "date", "sex", "age"])
    return pd.DataFrame({"population": np.ravel(list(counts.values()))}, index).reset_index()


def households_of(people, single=TYPES["single"]):
    total = round(people.sum() / 2.3 * (0.64 / (1 - single)) ** 0.6)
    shares = {name: share * (1 - single) / 0.64 for name, share in TYPES.items()} | {"single": single}
    found = {name: round(total * share) for name, share in shares.items()}
    return {"households": total, **found, "alone_65_plus": round(0.18 * people[:, 13:].sum())}


def write_census(folder=Path(), hidden=(), year=2020):
    """Table 2-7-1 as e-Stat's CSV, and the main results. In every town, 2% of the people give no age."""
    labels = [*(f"{age}～{age + 4}歳" for age in AGES[:-1]), "90歳以上"]
    ages = [
        ["統計名：", "国勢調査"],
        [],
        ["時間軸（年次）", "男女", "地域 コード", "地域", "総数", *labels, "年齢「不詳」"],
    ]
    book = openpyxl.Workbook()
    book.active.append([f"令和{year - 2018}年国勢調査　都道府県・市区町村別の主な結果"])
    book.active.append(["地域", "", "総人口", "", "年齢別人口", "", "", "世帯"])
    book.active.append(
        [
            *(
                "都道府県名",
                "都道府県・市区町村名",
                "総数",
                f"{year - 5}年の人口（組替）",
                "15歳未満",
                "15～64歳",
                "65歳以上",
            ),
            *("一般世帯", "夫婦のみの世帯", "夫婦と子供\nから成る世帯", "男親と子供\nから成る世帯"),
            *("女親と子供\nから成る世帯", "うち\n単独世帯", "うち\n65歳以上の単独世帯"),
        ]
    )
    for code, name, share, shape in TOWNS:
        people = like_japan(year, share, shape).round()
        unknown = (0.02 * people.sum(1)).round()
        for sex, counts, more in zip(("男", "女"), people, unknown, strict=True):
            cells = ["X" if code in hidden else f"{count:,.0f}" for count in (*counts, more)]
            ages.append([f"{year}年", sex, code, name, f"{counts.sum() + more:,.0f}", *cells])
        broad, own = grouped(people.sum(0), np.array([0, 3, 13])), households_of(people)
        broad[1] += unknown.sum()
        types = [own[kind] for kind in ("households", "couple", "couple_children")]
        types += [1, own["lone_parent"] - 1, own["single"], own["alone_65_plus"]]
        book.active.append(["", f"{code}_{name}", broad.sum(), round(1.04 * broad.sum()), *broad, *types])
    with (folder / "ages.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(ages)
    book.save(folder / "main.xlsx")
    return folder / "ages.csv", folder / "main.xlsx"
