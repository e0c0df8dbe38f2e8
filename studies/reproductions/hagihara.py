"""Hagihara: 200 runs of 100,000 persons for 100 years, as published and with birth spacing."""

import numpy as np
import pandas as pd

from ...engine import Array
from ...model.events import Event
from ...model.hagihara.method import Hagihara
from ...rates.codes import FEMALE, Sex
from ...rates.estimators import per_cohort
from ...rates.grouping import AGE, grouped, ratio
from ...rates.schedules import schedules_of
from ..ensemble import Ensemble
from ..result import BANDS
from ..scenario import Scenario
from . import Effort, Figure, Reproduction, about_runs, spread

TITLE = "The formulation and evaluation of the extended two-sex age dependent simulation model"
OBSERVED = 1.39
WASHED_OUT = 40  # Years, after which the paper finds its fertility steady.
SPACING = 3
SPACED_RUNS = 20
_FERTILE = slice(3, 10)


def reproduce(effort: Effort) -> Reproduction:
    scenario = Scenario(method="hagihara", persons=100_000, to=2098, runs=200)
    ensemble, spaced = effort.ensembles(
        scenario, scenario.with_settings({"birth_spacing": SPACING, "runs": SPACED_RUNS})
    )
    schedules, persons = schedules_of(ensemble.plan.rates), ensemble.plan.persons
    runs = ensemble.yearly().pivot(index="run", columns="year")
    people = runs["population"].to_numpy() / ensemble.results[0].scale
    tfr, low, high = spread(runs["tfr"].to_numpy()[:, 1:])
    inside = (low <= OBSERVED) & (high >= OBSERVED)

    observed = grouped(per_cohort(schedules.fertility(schedules.year)), BANDS)[_FERTILE] / 5
    by_age, with_spacing = spread(_fertility(ensemble)), _fertility(spaced).mean(0)
    gap, fit = by_age[0] - observed, Hagihara().fit(schedules)
    comparison = [
        ("Growth a year", "-0.93%", f"{(people[:, 1:] / np.maximum(people[:, :-1], 1) - 1).mean():.3%}"),
        ("Persons after 100 years, per 100,000", "below 40,000", f"{people[:, -1].mean() * 100_000 / persons:,.0f}"),
        (
            f"Years with the observed fertility, {OBSERVED}, in the band (fitted)",
            "100 of 100",
            f"{inside.sum()} of 100",
        ),
        (f"The same, after the first {WASHED_OUT}", "60 of 60", f"{inside[WASHED_OUT:].sum()} of 60"),
        ("Births per woman in the twenties, against the observed", "too high", f"{5 * gap[1:3].sum():+.3f}"),
        ("Births per woman in the thirties, against the observed", "too low", f"{5 * gap[3:5].sum():+.3f}"),
        ("Gaps by age, summed", "not given", f"{5 * np.abs(gap).sum():.3f}"),
        (f"The same, with {SPACING} years' spacing", "not tried", f"{5 * np.abs(with_spacing - observed).sum():.3f}"),
    ]
    years, ages, options = pd.RangeIndex(101, name="year of the run"), pd.Index(AGE, name="age"), Hagihara()
    desired = options.desired_shares(schedules)
    fertility = pd.DataFrame(
        {"Setai": by_age[0], "observed in 1998": observed, "Setai with spacing": with_spacing},
        pd.Index([f"{age}-{age + 4}" for age in BANDS[_FERTILE]], name="age"),
    )
    total = pd.DataFrame({"Setai": tfr, "observed in 1998": OBSERVED}, years[1:])

    def by_sex(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values.T, ages, list(Sex.labels()))

    charts = [
        Figure("Fig. 3: Survival", "share", by_sex(np.cumprod(1 - schedules.death(schedules.year), axis=-1))),
        Figure(
            "Fig. 4: Married by this age, of those who marry",
            "share",
            by_sex(options.ages_at_marriage(schedules).cumsum(1))[15:61],
        ),
        Figure("Fig. 5: Desired children", "share", pd.DataFrame({"couples": desired}).rename_axis("children")),
        Figure("Fig. 6: Population", "persons", pd.DataFrame({"Setai": people.mean(0)}, years)),
        Figure("Fig. 7: Total fertility", "children per woman", total, (low, high)),
        Figure(f"Fig. 8: Fertility by age, after year {WASHED_OUT}", "births per woman a year", fertility, by_age[1:]),
    ]
    about = (
        f"{about_runs(ensemble)} Fecundity ({fit.peak:.2f} a year, halving at {fit.midpoint:.1f}) "
        f"and contraception ({fit.contraception:.0%} effective) were fitted to the fertility by age of 1998, so "
        "total fertility is no test. Growth was not fitted."
    )
    tables = {
        "total_fertility": total.assign(low=low, high=high).reset_index(),
        "fertility_by_age": fertility.reset_index(),
    }
    return Reproduction("Hagihara", TITLE, about, comparison, charts, tables, rates=ensemble.plan.rates)


def _fertility(ensemble: Ensemble) -> Array:
    """[run, age group]"""
    later = slice(WASHED_OUT + 1, None)
    rates = [
        ratio(result.events[later, Event.BIRTHS, FEMALE], result.status[later, FEMALE].sum(-1)).mean(0)
        for result in ensemble.results.values()
    ]
    return np.stack(rates)[:, _FERTILE]
