"""Kaneda and Uemura: the start of Tables 4 and 5, and the probabilities of Figures 1 to 6."""

import numpy as np
import pandas as pd

from ...engine import Array
from ...model.kaneda_uemura.method import KanedaUemura
from ...rates.codes import DIVORCED, FEMALE, MALE, NEVER_MARRIED, WIDOWED, Sex
from ...rates.figures import figures
from ...rates.grouping import AGE, grouped, shares
from ...rates.schedules import schedules_of
from ...start.sampling import HEAD_AGES
from ..scenario import Scenario
from . import Effort, Figure, Reproduction

TITLE = (
    "The Estimation of Initial Value Data and Event Probabilities for Population and Household Projections for Japan "
    "by Agent-based Model"
)


def reproduce(effort: Effort) -> Reproduction:
    (ensemble,) = effort.ensembles(Scenario(method="kaneda-uemura", persons=12_513))
    start, schedules = ensemble.results[0], schedules_of(ensemble.plan.rates)
    heads = grouped(start.heads[0], (HEAD_AGES - HEAD_AGES[0]) // 5, axis=1).ravel()
    table_4 = figures("households_by_head_2015").assign(setai_households=heads)
    table_5 = figures("population_shares_2015").assign(setai_persons=grouped(start.ages[0]).ravel())

    def gaps(table: pd.DataFrame, published: str) -> list[str]:
        return [
            f"{np.abs(100 * shares(table[name].to_numpy()) - table[published]).max():.3f}"
            for name in table.columns[-2:]
        ]

    tables = KanedaUemura().tables(schedules)
    marriage, leaving = tables["marriage"][..., NEVER_MARRIED], tables["leaving_home"]
    returning, mean = tables["return_to_parents"], ensemble.mean().yearly.set_index("year")
    passing = next(age for age in range(marriage[FEMALE].argmax(), 70) if marriage[MALE, age] > marriage[FEMALE, age])
    comparison = [
        ("Persons in the start", "12,513", f"{ensemble.plan.persons:,}"),
        ("Households in the start (Table 4)", "5,501", f"{heads.sum():,}"),
        ("Largest gap to the census by head, points", *gaps(table_4, "census_percent")),
        ("Largest gap by sex and age, points (Table 5)", *gaps(table_5, "official_percent")),
        ("Marriage peaks at, men and women (Fig. 2)", "29, 29", ", ".join(map(str, marriage[:, :60].argmax(1)))),
        ("Men's marriage passes women's at", "38", str(passing)),
        ("Leaving home before 45 peaks at, men and women (Fig. 5)", "30-34, 30-34", _peaks(leaving[:, :45])),
        ("Return after divorce peaks at (Fig. 6)", "20-24, 20-24", _peaks(returning[:, :, DIVORCED])),
        (f"Population in {ensemble.plan.to}, millions", "not given", f"{mean['population'].iloc[-1] / 1e6:.1f}"),
        ("Unmatched, per 100 marriages", "not given", f"{100 * mean['unmatched'].sum() / mean['marriages'].sum():.1f}"),
    ]
    births = KanedaUemura.births_per_wife(schedules).T
    back = {f"{sex}, {status}": returning[sex, :, status] for status in (DIVORCED, WIDOWED) for sex in Sex}
    charts = [
        _curves("Fig. 1: Death", dict(zip(Sex.labels(), tables["death"][..., 0], strict=True)), 0, 105),
        _curves("Fig. 2: Marriage, per unmarried person", dict(zip(Sex.labels(), marriage, strict=True)), 15, 70),
        _curves("Fig. 3: Divorce, per wife", {"wives": tables["divorce"][FEMALE]}, 18, 75),
        _curves(
            "Fig. 4: Births by order, per wife", dict(zip(("1st", "2nd", "3rd", "4th+"), births, strict=True)), 18, 49
        ),
        _curves("Fig. 5: Leaving home", dict(zip(Sex.labels(), leaving, strict=True)), 15, 59),
        _curves("Fig. 6: Return to parents", back, 20, 74, "% on being divorced or widowed"),
        Figure("The projection on these rates", "millions", mean[["population", "households"]] / 1e6),
    ]
    about = (
        "The paper's survey is not public, so the start is annealed. It includes institutions; the paper's does not. "
        f"The projection is {'one run' if len(ensemble.results) == 1 else f'the mean of {len(ensemble.results)} runs'}."
    )
    files = {"table_4": table_4, "table_5": table_5}
    return Reproduction("Kaneda and Uemura", TITLE, about, comparison, charts, files, rates=ensemble.plan.rates)


def _peaks(by_sex: Array) -> str:
    firsts = 20 + by_sex[:, 20:].argmax(1) // 5 * 5
    return ", ".join(f"{age}-{age + 4}" for age in firsts)


def _curves(title: str, lines: dict[str, Array], first: int, last: int, unit: str = "% a year") -> Figure:
    return Figure(title, unit, 100 * pd.DataFrame(lines, pd.Index(AGE, name="age")).loc[first:last])
