"""Saito and others: Aoi ward, Shizuoka, to 2053 by every method, beside the IPSS totals."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError
from ...rates.figures import figures
from ..local.projection import project_local
from ..local.results import AreaProjection
from . import Effort, Figure, Reproduction

AREA, YEAR = "静岡市葵区", 2053
TITLE = "住民基本台帳人口とその分布形状を利用した人口推計"
SHOWN = (2030, 2040, 2050, YEAR)


def reproduce(effort: Effort, file: Path) -> Reproduction:
    try:
        (area,) = project_local(file, YEAR, area=AREA).areas.values()
    except InputError as error:
        cause = str(error).partition(" Give --area")[0]
        raise InputError(f"{cause} This experiment is of {AREA}; 'setai local' takes any area.") from error
    if area.basis:
        raise InputError(f"{file} has no single ages a year apart for {AREA}, which this experiment needs.")
    official = figures("ipss2023_ward_totals", area=AREA)
    totals = pd.DataFrame({method: counts.sum(1) for method, counts in area.others.items()}, area.dates.year)
    diverged = totals.columns[totals.isna().any()].tolist()
    totals["IPSS"] = pd.Series(official["population"].to_numpy(), pd.DatetimeIndex(official["date"]).year)

    def cell(method: str, count: float) -> str:
        return "diverges" if method in diverged else "" if np.isnan(count) else f"{count:,.0f}"

    comparison = [
        (method, *(cell(method, count) for count in totals[method].reindex(SHOWN))) for method in totals.columns
    ]
    sound, dates = totals.drop(columns=diverged).rename_axis("year"), area.history.dates
    about = (
        f"The series at hand has {len(dates)} counts from {dates[0]:%Y-%m-%d}. It is {_spacing(dates)}, where the "
        "paper's was quarterly, with 40 counts. The paper gives its results only as charts, and finds some shape "
        "projections far off. IPSS (2023) starts from the census, and the others from the register."
    )
    header = ("Aoi ward", *map(str, SHOWN))
    return Reproduction(
        "Saito and others", TITLE, about, comparison, _charts(area, sound), {"totals": sound.reset_index()}, header
    )


def _spacing(dates: pd.DatetimeIndex) -> str:
    in_year = dates.year.value_counts()
    often = in_year[in_year > 1].index
    if often.empty:
        return "yearly"
    return f"yearly before {often.min()}" if dates[0].year < often.min() else "used as given"


def _charts(area: AreaProjection, totals: pd.DataFrame) -> list[Figure]:
    history, ages = area.history, pd.Index(area.history.first_ages, name="age")
    counted = pd.Series(history.counts[0].sum((1, 2)), history.dates.year, name="register").groupby(level=0).last()
    aic = {f"k = {terms}": by_age for terms, by_age in area.aic.items()}
    by_age = {f"{history.dates[-1]:%Y-%m-%d}": history.counts[0, -1].sum(0)}
    by_age |= {method: counts[-1] for method, counts in area.others.items() if method in totals}
    return [
        Figure(
            "Fig. 1: Mean ratio by age", "ratio", pd.DataFrame({"mean ratio": area.ratios}, ages)[:-1], axis="zoomed"
        ),
        Figure("Fig. 2: AIC by age", "AIC", pd.DataFrame(aic, ages)[:-1], axis="zoomed"),
        Figure(
            "Fig. 3: Population", "persons", pd.concat([counted, totals], axis=1).rename_axis("year"), axis="zoomed"
        ),
        Figure(f"Fig. 4: Population by age in {YEAR}", "persons", pd.DataFrame(by_age, ages)),
    ]
