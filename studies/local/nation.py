"""Japan by sex and single age, year by year: the path against which a town's cohorts are measured."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from ...engine import Array
from ...errors import InputError, one_of
from ...model.cohort_component import project_cohorts
from ...rates.codes import FEMALE
from ...rates.estimators import per_cohort
from ...rates.figures import figures
from ...rates.grouping import AGE, ratio, shares
from ...rates.outlook import Outlook
from ...rates.rate_set import RateSet
from ...rates.schedules import schedules_of

CENSUSES = (1995, 2015, 2020, 2025)  # Of which Setai has every age.
OUTLOOKS = ("official", "recent", "high", "low")
FITTED = ((2015, "official"), (2020, "official"), *((2025, name) for name in OUTLOOKS))
# A cohort's gap arises at birth, in the years when people move, and in old age. This is its running sum (assumed).
_DOUBT = np.cumsum(np.interp(AGE, (0, 1, 17, 22, 35, 65, 100), (2, 0.1, 0.1, 1, 0.1, 0.1, 1)))


class Nation:
    """The past up to `base`, and an outlook from there.

    IPSS's official outlook sets out from the census nearest to the last count, and so knows nothing that came later.
    The others set out from the newest census.
    """

    def __init__(self, last_count: int, to: int, outlook: str | None = None) -> None:
        if last_count < CENSUSES[0]:
            raise InputError(f"Japan's path is known from {CENSUSES[0]}, but the counts end in {last_count}.")
        nearest = min(CENSUSES[1:], key=lambda census: abs(census - last_count))
        usual = "recent" if nearest == CENSUSES[-1] else "official"
        self.outlook = one_of("outlook", outlook or usual, OUTLOOKS)
        self.rates = f"japan-{nearest}"
        self.base = nearest if self.outlook == "official" else CENSUSES[-1]
        tfr = figures("outlook_tfr").set_index("year")[f"{self.outlook}_{self.base}"].dropna()
        ahead = _projected(self.base, self.outlook, max(to + 5, self.base), tfr)
        self._people = np.concatenate([_past()[: self.base - CENSUSES[0]], ahead])

    def people(self, year: int) -> Array:
        """[sex, age]"""
        return np.asarray(self._people[year - CENSUSES[0]])


def _projected(base: int, name: str, to: int, tfr: "pd.Series[float]") -> Array:
    """Births go by the total fertility rate, as an outlook's own multipliers also count on its marriages."""
    rates = RateSet.load(f"japan-{base}")
    outlook, by_age = Outlook.load(name, rates), per_cohort(schedules_of(rates).fertility(base))

    def birth_rates(year: int) -> Array:
        shape = shares(by_age * outlook.multiplier("fertility", year, base)[FEMALE])
        return np.asarray(shape * np.interp(year, tfr.index, tfr))

    return project_cohorts(rates, outlook, to, birth_rates)


@cache
def _past() -> Array:
    """Each census is projected on what was observed, and each cohort is then brought to meet the next census."""
    tfr, years = figures("vital_statistics_by_year").set_index("year")["tfr"].dropna(), []
    for base, end in pairwise(CENSUSES):
        path = _projected(base, "observed", end, tfr)
        gaps = ratio(schedules_of(RateSet.load(f"japan-{end}")).population, path[-1])
        for lived, people in enumerate(path[:-1]):
            at_the_end = AGE + end - base - lived
            before, now, after = (np.interp(ages, AGE, _DOUBT, left=0) for ages in (AGE - lived, AGE, at_the_end))
            years.append(people * gaps[:, np.minimum(at_the_end, 100)] ** ratio(now - before, after - before))
    return np.stack(years)


def tfr_of_outlooks(persons: int = 1_000_000, years: int = 50) -> pd.DataFrame:
    """What the agents make of each outlook. This is the shipped outlook_tfr.csv."""
    from ...model.population_model import PopulationModel

    found = {}
    for base, name in FITTED:
        model = PopulationModel(persons, f"japan-{base}", outlook=name, rng=1).project(base + years)
        found[f"{name}_{base}"] = model.datacollector.get_model_vars_dataframe().set_index("year")["tfr"].dropna()
    return pd.DataFrame(found).rename(index=int).round(4).reset_index()
