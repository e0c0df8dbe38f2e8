"""Writing known counts in the layouts and encodings that publishers use."""

import csv
import gzip
import io
from dataclasses import dataclass
from typing import Literal

import numpy as np
import openpyxl
import pandas as pd

WIDE = str.maketrans("0123456789-", "０１２３４５６７８９～")
AREAS = ["本町", "東山町", "=緑町"]


@dataclass
class Layout:
    shape: Literal["down", "side_by_side", "across", "long", "stacked"]
    width: Literal[1, 5]
    japanese: bool
    wide_digits: bool
    subtotals: bool
    total_column: bool
    grouped_digits: bool
    date: Literal["令和５年９月３０日現在", "R5.9.30", "2023/9/30", "As of 30 September 2023", "令和5年9月末"]
    date_in_footer: bool
    margin: Literal[0, 1, 3]
    kind: Literal["utf-8", "utf-8-sig", "utf-16", "cp932", "euc_jp", "xlsx", "gzip"]
    delimiter: Literal[",", "\t", ";"]
    newline: Literal["\n", "\r\n", "\r"]
    seed: bool

    @property
    def areas(self):
        return AREAS[:2] if self.shape in ("across", "long", "stacked") else [""]

    @property
    def firsts(self):
        return list(range(0, 101, self.width))

    def counts(self):
        """[area, sex, age group]"""
        return np.random.default_rng(int(self.seed)).integers(
            0, 40 if self.seed else 4000, (len(self.areas), 2, len(self.firsts))
        )

    def expected(self):
        index = pd.MultiIndex.from_product([self.areas, ["male", "female"], self.firsts])
        return dict(zip(index, self.counts().ravel().tolist(), strict=True))

    def _label(self, first, last):
        label = (
            f"{first}{'歳以上' if self.japanese else '+'}"
            if last > 100 or first == 100
            else f"{first}-{last}"
            if last > first
            else str(first)
        )
        label += "歳" * (self.japanese and first < 100)
        return (
            label.translate(WIDE).replace("～", "〜" if self.kind == "euc_jp" else "～") if self.wide_digits else label
        )

    def _lines(self, counts):
        """An age's label, and its figure for each of the headers."""
        lines = [("総数" if self.japanese else "Total", counts.sum(1))] if self.subtotals else []
        for at, first in enumerate(self.firsts):
            if self.subtotals and self.width == 1 and first % 5 == 0 and first < 100:
                lines.append((self._label(first, first + 4), counts[:, at : at + 5].sum(1)))
            lines.append((self._label(first, first + self.width - 1), counts[:, at]))
        if self.subtotals:
            lines.append((f"(再掲){self._label(0, 14)}", counts[:, : 15 // self.width].sum(1)))
        return [[label, *map(self._number, [pair.sum()] * self.total_column + list(pair))] for label, pair in lines]

    def _number(self, value):
        return "-" if value == 0 and self.japanese else f"{value:,}" if self.grouped_digits else int(value)

    def rows(self):
        sexes = (["計", "男", "女"] if self.japanese else ["Total", "M", "Female"])[not self.total_column :]
        area, age, sex = ("町名", "年齢", "性別") if self.japanese else ("Area", "Age", "Sex")
        tables = dict(zip(self.areas, map(self._lines, self.counts()), strict=True))
        lines = next(iter(tables.values()))
        if self.shape == "down":
            body = [[age, *sexes], *lines]
        elif self.shape == "side_by_side":
            half = (len(lines) + 1) // 2
            body = [
                [age, *sexes] * 2,
                *(left + right for left, right in zip(lines[:half], [*lines[half:], []], strict=False)),
            ]
        elif self.shape == "stacked":
            body = [row for name, own in tables.items() for row in ([f"({name})"], [age, *sexes], *own, [])]
        elif self.shape == "across":
            body = [[area, sex, *(line[0] for line in lines)]]
            body += [
                [name, s, *(line[at] for line in own)] for name, own in tables.items() for at, s in enumerate(sexes, 1)
            ]
        else:
            body = [[area, sex, age, "人口" if self.japanese else "Population"]]
            body += [
                [name, s, line[0], line[at]]
                for name, own in tables.items()
                for line in own
                for at, s in enumerate(sexes, 1)
            ]
        rows = [
            ["年齢別人口" if self.japanese else "Population by age"],
            *[[self.date]] * (not self.date_in_footer),
            [],
            *body,
            [],
        ]
        rows += [[self.date]] * self.date_in_footer + [["資料：住民基本台帳"]]
        return [[]] * self.margin + [[""] * self.margin + row for row in rows]

    def content(self):
        if self.kind == "xlsx":
            book, file = openpyxl.Workbook(), io.BytesIO()
            book.active.append(["利用上の注意"])
            sheet = book.create_sheet("Sheet2")
            for row in self.rows():
                sheet.append(row)
            book.save(file)
            return file.getvalue()
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline).writerows(self.rows())
        return (
            gzip.compress(text.getvalue().encode(), mtime=0)
            if self.kind == "gzip"
            else text.getvalue().encode(self.kind)
        )
