"""The backtests as a page of Markdown."""

from textwrap import fill
from typing import Any

import pandas as pd

from ..studies.backtest import COMPARISONS

_INTRODUCTION = """\
# Validation

`setai backtest` writes this page. Each figure is the mean of {runs} of {persons:,} persons, from seed {seed}.

- A figure marked **fitted** was aimed at, so it shows that the fitting works and predicts nothing.
- A run on observed rates knows how many would be born, die, marry, divorce and migrate. It tests the household
  model, and is not like for like with an official forecast.
- The runs on official assumptions come closer to like for like. Even they use a few later tables, which are named,
  and the model was built with knowledge of the censuses of 2020 and 2025.
- Shares are of all private households, with those of unknown type spread over the types of two or more persons.

References: Statistics Bureau of Japan (censuses), Ministry of Health, Labour and Welfare (vital statistics), and the
National Institute of Population and Social Security Research (IPSS).
"""


def cells(row: Any) -> list[str]:
    """Of one row of the backtest: measure, year, Setai, reference, error, limit and the official error."""
    summed = row.unit == "points" and row.reference == 0
    number, unit = {"%": ("{:,.0f}", "%"), "points": ("{:.1f}%", " points"), "kin": ("{:.2f}", "")}[row.unit]
    return [
        f"{row.measure}{' (fitted)' * row.fitted}",
        str(row.year),
        *("" if summed else number.format(value) for value in (row.setai, row.reference)),
        f"{row.error:{'' if summed else '+'}.2f}{unit}",
        "" if pd.isna(row.limit) else f"{row.limit:g}, {'met' if row.met else 'MISSED'}",
        "" if pd.isna(row.official_error) else f"{row.official_error:+.2f}{unit}",
    ]


HEADER = ["measure", "year", "Setai", "reference", "error", "limit", "official error"]


def validation_page(table: pd.DataFrame, persons: int, runs: int, seed: int) -> str:
    lines = [_INTRODUCTION.format(runs=f"{runs} run{'s' * (runs > 1)}", persons=persons, seed=seed)]
    for comparison in COMPARISONS:
        rows = [cells(row) for row in table[table["comparison"] == comparison.title].itertuples()]
        used = [at for at in range(len(HEADER)) if any(row[at] for row in rows)]
        rule = ["---", *["---:"] * (len(HEADER) - 1)]
        lines += [f"## {comparison.title}", "", fill(f"Against {comparison.against}.", 120), ""]
        lines += [f"| {' | '.join(row[at] for at in used)} |" for row in (HEADER, rule, *rows)]
        notes = (
            f"- **Inputs from after the base year:** {comparison.later_inputs}",
            f"- **Fitted:** {comparison.fitted}",
        )
        lines += ["", *(fill(note, 120, subsequent_indent="  ") for note in notes), ""]
    return "\n".join(lines)
