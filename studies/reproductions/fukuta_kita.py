"""Fukuta and Kita: the errors of Tables 7 and 8, and the population of 2045 in Figures 6 and 7."""

import numpy as np
import pandas as pd

from ...engine import Array
from ...model.cohort_component import cohort_component
from ...model.fukuta_kita.marriage import MARRIAGE_ERRORS
from ...model.population_model import PopulationModel
from ...rates.codes import Sex
from ...rates.figures import by_sex, figures
from ...rates.grouping import grouped
from ...rates.rate_set import RateSet
from ...start.census_start import CensusStart
from ..result import BANDS
from ..scenario import Scenario
from ..synthesis import persons_for
from . import Effort, Figure, Reproduction, about_runs, spread

TITLE = "Evaluation of a Method for Deciding Agents' Attributes for an Agent-based Population Estimation Model"
TABLE_7 = {
    "age": 2.5871,
    "living_alone": 0.4366,
    "couple_only": 1.9366,
    "father_child_gap": 0.4047,
    "mother_child_gap": 0.3227,
    "spouse_gap": 0.4485,
    "married_women": 1.4559,
    "married_men": 0.4518,
}
TABLE_8 = dict(zip(MARRIAGE_ERRORS, (0.4125, 0.4223, 0.4896), strict=True))
YEAR = 2045


def reproduce(effort: Effort) -> Reproduction:
    rates = RateSet.load("japan-1995")
    (ensemble,) = effort.ensembles(Scenario(method="fukuta-kita", persons=persons_for(50_000, rates), to=YEAR, runs=10))
    size = persons_for(5000, rates)
    start = CensusStart(rates, size, effort.seed)
    small = PopulationModel(size, rates, "fukuta-kita", activation="arrays", rng=effort.seed).project(YEAR)
    errors = small.datacollector.get_model_vars_dataframe().set_index("year").filter(like="error_")[1:]
    comparison = [
        (f"Start's error, {_named(table)} (Table 7)", f"{f:.2f}", f"{start.errors()[table]:.2f}")
        for table, f in TABLE_7.items()
    ]
    comparison += [
        (f"Marriage's error, {_named(name)} (Table 8)", f"{f:.2f}", f"{errors[name].iloc[0]:.2f}")
        for name, f in TABLE_8.items()
    ]

    runs = np.stack([grouped(result.ages[-1], BANDS) * result.scale for result in ensemble.results.values()]) / 1e6
    cohorts = cohort_component(rates, YEAR, "constant", migration=0, births="births").query("year == @YEAR")
    mean, low, high = spread(runs)
    lines = {
        "Setai": mean,
        "cohort-component": grouped(by_sex(cohorts, "population"), BANDS) / 1e6,
        "IPSS 2023": _official() / 1e6,
    }
    for label, ages, found in (("under 65", BANDS < 65, "agree"), ("70 and over", BANDS >= 70, "fall short")):
        ours, *others = (counts[:, ages].sum() for counts in lines.values())
        for name, theirs, paper in zip(list(lines)[1:], others, ("not given", found), strict=True):
            comparison.append((f"Ages {label} in {YEAR}, against {name}", paper, f"{ours / theirs - 1:+.1%}"))

    index = pd.Index(BANDS, name="first age of the group")
    by_age = [pd.DataFrame({name: counts[sex] for name, counts in lines.items()}, index) for sex in Sex]
    curve, unit = start.curve().set_index("round"), "the paper's error f"
    charts = [
        Figure("Fig. 2: Errors while the start anneals", unit, curve[list(TABLE_7)].rename(columns=_named), axis="log"),
        Figure(
            "Marriage's errors, year by year (5,000 households)", unit, errors[list(TABLE_8)].rename(columns=_named)
        ),
        *(
            Figure(f"Fig. {6 + sex}: {('Men', 'Women')[sex]} in {YEAR}", "millions", by_age[sex], (low[sex], high[sex]))
            for sex in Sex
        ),
    ]
    table = pd.concat([by_age[sex].assign(sex=str(sex), low=low[sex], high=high[sex]) for sex in Sex]).rename_axis(
        "age"
    )
    about = (
        f"{about_runs(ensemble)} Each run has its own start. The paper compared with "
        "the IPSS edition of 2012. That of 2023 stands in, halfway between its figures for 2040 and 2050."
    )
    tables = {"millions_in_2045": table.reset_index(), "errors": errors.reset_index()}
    return Reproduction("Fukuta and Kita", TITLE, about, comparison, charts, tables, rates=rates)


def _named(error: str) -> str:
    return error.removeprefix("error_marriage_").replace("_", " ")


def _official() -> Array:
    before, after = (
        by_sex(figures("ipss2023_medium_population_5yr_age", year=year), "population") for year in (2040, 2050)
    )
    # A cohort is in the group below five years before. Deaths bend its path from 75, so there the same group serves.
    halfway = np.sqrt(before * after)
    halfway[:, 1:15] = np.sqrt(before[:, :14] * after[:, 2:16])
    return np.asarray(halfway)
