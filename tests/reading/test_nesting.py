"""Areas within areas: the reader gives the true total or refuses, and never counts anybody twice."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from setai import InputError, read_counts

AGES = ["0～14歳", "15～39歳", "40～64歳", "65～84歳", "85歳以上"]
SIGNS = ("codes", "levels", "columns", "names")


@dataclass
class Area:
    name: str
    code: str
    parts: list["Area"] = field(default_factory=list)
    people: np.ndarray | None = None  # [sex, age], with the unknown ages last.

    def walk(self, above=()):
        yield self, above
        for part in self.parts:
            yield from part.walk((*above, self))


def country(random):
    def some(least=1):
        return range(1, random.integers(least, 4) + 1)

    def town(name, code):
        blocks = some(2) if random.random() < 0.5 else []
        return Area(name, code, [Area(f"{name}{at}丁目", f"{code}{at:02}") for at in blocks])

    def prefecture(at):
        stem, code = "甲乙丙"[at - 1], str(90 + at)
        wards = [Area(f"{stem}都市{'東西南'[ward - 1]}区", f"{code}10{ward}") for ward in some(2)]
        towns = [town(f"{stem}{'松竹梅'[own - 1]}町", f"{code}201{10 * own:04}") for own in some(2)]
        villages = [Area(f"{stem}野郡{'白黒赤'[own - 1]}森村", f"{code}30{own}") for own in some()]
        parts = [
            Area(f"{stem}都市", f"{code}100", wards),
            Area(f"{stem}川市", f"{code}201", towns * (random.random() < 0.5)),
            Area(f"{stem}野郡", f"{code}300", villages),
        ]
        return Area(f"{stem}山県", f"{code}000", [part for part in parts if random.random() < 0.8] or parts)

    whole = Area(str(random.choice(["全国", "合計", "総数"])), "00000", [prefecture(at) for at in some(2)])
    for area, _ in reversed(list(whole.walk())):
        own = np.c_[random.integers(20, 900, (2, len(AGES))), random.integers(0, 250, 2)]
        area.people = sum(part.people for part in area.parts) if area.parts else own
    return whole


def published(random):
    """A table's rows, the people in it, and the most that it can show by age."""
    whole, sign = country(random), random.choice(SIGNS)
    has_top, unknown_column, suppressing = random.random(3) < (0.6, 0.5, 0.6)
    stubs = {"codes": ["地域コード", "地域名"], "levels": ["階層レベル", "地域名"], "names": ["地域名"]}
    stubs["columns"] = ["都道府県名", "市郡名", "区町村名", "丁目名"]
    total = "総数" if unknown_column else "総数（年齢不詳を含む）"
    rows = [[*stubs[sign], "性別", total, *AGES, *["年齢不詳"] * int(unknown_column)]]

    def write(area, above, hidden=()):
        name = area.name + random.choice(["", "", "", "*", "※1", "（注）"])
        columns = [*(own.name for own in above[1:]), name, "", "", ""][:4]
        stub = {"codes": [area.code, name], "levels": [len(above) + 1, name], "columns": columns, "names": [name]}
        mark = random.choice(["X", "…", *[""] * (len(hidden) == len(AGES))])
        for sex, people in zip("男女", area.people, strict=True):
            cells = [mark if at in hidden else value for at, value in enumerate(people)]
            rows.append([*stub[sign], sex, people.sum(), *cells[: len(AGES) + unknown_column]])

    for area, above in list(whole.walk())[not has_top :]:
        hides = suppressing and not area.parts and random.random() < 0.3
        write(area, above, random.choice(len(AGES), random.choice([2, len(AGES)]), replace=False) if hides else ())
        for number in range(random.choice([0, 0, 0, 1, 2]) * (0 < len(above) < 4)):
            mark = random.choice(["（旧：{}）", "# {}", "（再掲）{}", "うち{}"])
            people = (area.people * random.choice([1, random.uniform(0.2, 0.9)])).astype(int)
            name = mark.format(f"{area.name[:-1]}{'上下'[number]}{len(rows)}里町")
            write(Area(name, f"{area.code[:4]}{'BC'[number]}", people=people), (*above, area))
    return rows, whole.people, sign


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(4))
def test_a_nested_table_gives_its_true_total_or_is_refused(tmp_path, batch):
    path, refused = tmp_path / "table.csv", 0
    for seed in range(30 * batch, 30 * batch + 30):
        rows, people, sign = published(np.random.default_rng(seed))
        path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
        try:
            reading = read_counts(path)
        except InputError:
            refused += 1
            continue
        assert sum(table.total for table in reading.tables if not table.is_sum) == people.sum(), (seed, sign)
        by_age = reading.table.groupby(["sex", "age_from"])["count"].sum().unstack().loc[["male", "female"]]
        assert (by_age.to_numpy() <= people[:, :-1]).all(), (seed, sign)
        assert not reading.warnings, (seed, sign)
    assert refused <= 1  # Refusing everything would pass the rest.


FIVE_YEARS = [*(f"{age}～{age + 4}歳" for age in range(0, 85, 5)), "85歳以上"]
A, B, C, D = np.random.default_rng(3).integers(100, 900, (4, len(FIVE_YEARS)))
HIDDEN = np.array(["X"] * len(A))


@pytest.fixture
def read(tmp_path):
    def reading(areas, headings="地域名", **options):
        """An area's stubs have commas between them."""
        lines = [[headings, *FIVE_YEARS], *([name, *map(str, people)] for name, people in areas)]
        (tmp_path / "table.csv").write_text("\n".join(map(",".join, lines)), encoding="utf-8")
        return read_counts(tmp_path / "table.csv", **options)

    return reading


# The headings, the rows, and the areas that are counted.
NESTED = {
    "prefectures with some of their cities": (
        "地域名",
        [("全国", A + B + C + D), ("北星県", A + B), ("朝霧市", A), ("南星県", C + D), ("花咲市", D)],
        {"全国 北星県": A + B, "全国 南星県": C + D},
    ),
    "regions among prefectures": (
        "地域名",
        [("北星県", A + B + C + D), ("中部", A + B), ("東星県", A), ("西星県", B), ("その他", C)],
        {"北星県": A + B + C + D, "中部 東星県": A, "中部 西星県": B, "その他": C},
    ),
    "a total of dashes": (
        "地域名",
        [("合計", ["-"] * len(A)), ("朝霧市", A), ("夕凪市", B)],
        {"朝霧市": A, "夕凪市": B},
    ),
    "sorted by kind, with codes": (
        "地域コード,地域名",
        [
            ("98000,北星県", A + B),
            ("99000,南星県", C + D),
            ("98201,朝霧市", A),
            ("99201,花咲市", C),
            ("98202,夕凪市", B),
            ("99202,風見市", D),
        ],
        {"北星県 朝霧市": A, "北星県 夕凪市": B, "南星県 花咲市": C, "南星県 風見市": D},
    ),
    "codes that lost their zero": (
        "コード,地域名",
        [("1000,北海道", A + B), ("2000,青森県", C), ("1202,函館市", A), ("1203,小樽市", B)],
        {"青森県": C, "北海道 函館市": A, "北海道 小樽市": B},
    ),
    "a city of another prefecture": (
        "地域コード,地域名",
        [("98000,北星県", A + B), ("99201,花咲市", A)],
        {"北星県": A + B, "花咲市": A},
    ),
    "a city's own numbers": (
        "地域コード,地域名",
        [("10000,本町", A + B + C), ("10010,東町", A), ("10020,西町", B)],
        {"本町": A + B + C, "東町": A, "西町": B},
    ),
    "some wards of a city": (
        "地域名",
        [("朝霧市", A + B + C), ("中区", A), ("西区", B), ("夕凪市", D)],
        {"朝霧市": A + B + C, "夕凪市": D},
    ),
    "a city beside a ward of Tokyo": (
        "地域名",
        [("八王子市", A + B), ("千代田区", A)],
        {"八王子市": A + B, "千代田区": A},
    ),
    "namesakes": (
        "地域コード,地域名",
        [("98000,北星県", A + B), ("98201,府中市", A), ("98202,夕凪市", B), ("99000,南星県", C), ("99201,府中市", C)],
        {"北星県 府中市": A, "北星県 夕凪市": B, "南星県 府中市": C},
    ),
    "namesakes with nothing above them": (
        "地域コード,地域名",
        [("98201,府中市", A), ("99201,府中市", B), ("99202,風見市", C)],
        {"府中市 98201": A, "府中市 99201": B, "風見市": C},
    ),
    "a large town without 丁目 before a small one with them": (
        "HYOSYO,NAME",
        [("2,本町", A + B + C), ("3,緑町", A + B), ("4,緑町一丁目", A), ("4,緑町二丁目", B)],
        {"本町": A + B + C, "緑町 緑町一丁目": A, "緑町 緑町二丁目": B},
    ),
    "a town and its only part, of one name": (
        "KEY_CODE,HYOSYO,NAME",
        [("992010010,3,本町", A), ("99201001001,4,本町", A), ("992010020,2,緑町", B)],
        {"本町 99201001001": A, "緑町": B},
    ),
    "a town beside its 丁目, as the total shows": (
        "町名",
        [("合計", A + B + C + A), ("本町", A + B), ("本町1丁目", A), ("緑町", C)],
        {"本町": A + B, "本町1丁目": A, "緑町": C},
    ),
    "a town that holds its 丁目, as the total shows": (
        "町名",
        [("合計", A + B + C), ("本町", A + B), ("本町1丁目", A), ("緑町", C)],
        {"本町": A + B, "緑町": C},
    ),
    "a town that holds its 丁目, as another town does": (
        "町名",
        [("本町", A + B), ("本町1丁目", A), ("緑町", C + D), ("緑町1丁目", C), ("緑町2丁目", D)],
        {"本町": A + B, "緑町 緑町1丁目": C, "緑町 緑町2丁目": D},
    ),
    "bare 丁目 under each town": (
        "町名",
        [("本町", A + B), ("1丁目", A), ("2丁目", B), ("緑町", C + D), ("1丁目", C), ("2丁目", D)],
        {"本町 1丁目": A, "本町 2丁目": B, "緑町 1丁目": C, "緑町 2丁目": D},
    ),
    "the same repeat under each city": (
        "地域名",
        [("朝霧市", A + B), ("人口集中地区", A), ("夕凪市", C + D), ("人口集中地区", C)],
        {"朝霧市": A + B, "夕凪市": C + D},
    ),
    "a district with a town that has no figure at all": (
        "地域名",
        [("東地区", A + B), ("本町", A), ("緑町", HIDDEN), ("西地区", C + D), ("栄町", C), ("旭町", D)],
        {"東地区": A + B, "西地区 栄町": C, "西地区 旭町": D},
    ),
    "sums that close runs with towns left out": (
        "地域名",
        [("本町", A), ("東地区計", A + B), ("栄町", C), ("西地区計", C + D)],
        {"東地区": A + B, "西地区": C + D},
    ),
    "a total for each prefecture in a column": (
        "都道府県名,市区町村名",
        [
            ("北星県,朝霧市", A),
            ("北星県,県計", A + B),
            ("南星県,花咲市", C),
            ("南星県,風見市", D),
            ("南星県,県計", C + D),
        ],
        {"北星県 県計": A + B, "南星県 花咲市": C, "南星県 風見市": D},
    ),
}


@pytest.mark.parametrize("name", NESTED)
def test_everybody_is_counted_once(read, name):
    headings, areas, expected = NESTED[name]
    reading = read(areas, headings)
    found = {area: own.tolist() for area, own in reading.table.groupby("area")["count"]}
    assert found == {area: people.tolist() for area, people in expected.items()}
    assert not reading.warnings


@pytest.mark.parametrize("total", ["合計", "全国", "県計", "北星県", "北星県合計"])
@pytest.mark.parametrize("place", [2, 4])
def test_areas_that_exceed_their_total_are_refused_but_one_can_be_chosen(read, total, place):
    areas = [(total, A + B + C), ("朝霧市", A), ("夕凪市", B), ("花咲市", C)]
    areas.insert(place, ("港町", A // 2))
    with pytest.raises(InputError, match=r"4 areas sum to .*counted twice.*--area"):
        read(areas)
    assert read(areas, area="夕凪市").table["count"].tolist() == B.tolist()


def test_a_town_that_may_hold_its_parts_draws_a_warning(read):
    (warning,) = read([("本町", A + B), ("本町1丁目", A), ("緑町", C)], "町名").warnings
    assert "本町: nothing says whether it holds '本町1丁目'" in warning


def test_an_area_that_is_left_out_can_be_chosen(read):
    areas = [("朝霧市", A + B), ("（旧：朝霧市）", A), ("# 本町", B), ("夕凪市", C)]
    for area, people in (("朝霧市", A + B), ("（旧：朝霧市）", A), ("本町", B)):
        assert read(areas, area=area).table["count"].tolist() == people.tolist()


def test_totals_that_add_up_confirm_many_of_unknown_age(tmp_path):
    rows = [["町名", "総数", *FIVE_YEARS]]
    rows += [
        [name, own.sum() + unknown, *own]
        for name, own, unknown in (("合計", A + B, 3000), ("本町", A, 3000), ("緑町", B, 0))
    ]
    (tmp_path / "table.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    reading = read_counts(tmp_path / "table.csv")
    assert [table.total for table in reading.tables if not table.is_sum] == [A.sum() + 3000, B.sum()]
    assert not reading.warnings
