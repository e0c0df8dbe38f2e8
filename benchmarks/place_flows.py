"""How much of the net flows between two censuses lasts to the next: the choice behind `rates.flows.LASTING`.

Usage: python benchmarks/place_flows.py FILE, with the censuses of 2000 to 2010 by municipality, sex and five-year age.
It projects the prefectures from 2005, 2010 and 2015 without chance, and knows the nation's ages five years on. It
borrows the levels, gross moves and foreigners' places of the 2020 rate set, and reads nothing of 2025's prefectures.
"""

import sys

import numpy as np
import pandas as pd
from places import errors

from setai import RateSet
from setai.rates import prefectures
from setai.rates.codes import Sex
from setai.rates.flows import a_year_on, flows_of, immigrants_between
from setai.rates.grouping import AGE, FIVE_YEARS, grouped, shares
from setai.rates.places import Places
from setai.rates.schema import Table

BASES = (2005, 2010, 2015)
AXES = {"sex": np.array(Sex.labels()), "age": FIVE_YEARS}
TRIED = {f"{part} at all ages": np.full(len(AGE), part) for part in (1, 0.9, 0.8)} | {
    f"1 at 17 to 25, and {part} at others": np.interp(AGE, (12, 17, 25, 32), (part, 1, 1, part))
    for part in (0.8, 0.7, 0.6, 0.5, 0.4)
}


def censuses(file: str) -> dict[int, np.ndarray]:
    """[prefecture, sex, group], with unknown ages spread."""
    rows = pd.read_csv(file, dtype={"municipality": str, "age": str})
    rows["prefecture"], found = rows["municipality"].str[:2], {}
    for year in (2000, 2005, 2010):
        own = rows[rows["year"] == year]
        known = own[own["age"] != "unknown"]
        groups = [known["prefecture"], known["sex"] == "female", known["age"].astype(int).clip(upper=85)]
        counts = known["population"].groupby(groups).sum().to_numpy().reshape(47, 2, -1)
        found[year] = (
            counts * (own.groupby("prefecture")["population"].sum() / counts.sum((1, 2))).to_numpy()[:, None, None]
        )
    return found | {year: prefectures.population(year) for year in (2015, 2020)}


def places_at(year: int, counted: dict[int, np.ndarray]) -> Places:
    base, later = RateSet.load("japan-2015"), RateSet.load("japan-2020")
    tables = {name: base.table(name) for name in base._tables}
    tables |= {name: later.table(name) for name in ("place_moves", "moves_by_age", "place_levels")}
    tables["population"] = Table(counted[year].sum(0), AXES).frame("count")
    axes = {"year": np.array([year - 5, year]), "place": np.array(prefectures.CODES), **AXES}
    tables["place_population"] = Table(np.stack([counted[year - 5], counted[year]]), axes).frame("count")
    return Places(RateSet(str(year), year, tables, later._sources))


def projected(places: Places, lasting: np.ndarray, nation: np.ndarray) -> np.ndarray:
    flows, people, usual = flows_of(places, lasting), places.population, places.schedules.death(places.years[-1] + 2.5)
    immigrants = immigrants_between(places, people.sum(0), nation, usual, 5)
    for _ in range(5):
        people = a_year_on(
            places, people, flows, np.minimum(usual * places.mortality, 1), people[..., 0].sum(0), immigrants
        )
    return grouped(people)


def by_change_ratios(before: np.ndarray, now: np.ndarray) -> np.ndarray:
    later = np.zeros_like(now)
    later[..., 1:-1] = now[..., :-2] * now[..., 1:-1] / before[..., :-2]
    later[..., -1] = now[..., -2:].sum(-1) * now[..., -1] / before[..., -2:].sum(-1)
    later[..., 0] = now[..., 0] * (later[:, 1, 4:9].sum(-1) / now[:, 1, 4:9].sum(-1))[:, None]
    return later


if __name__ == "__main__":
    counted, scores = censuses(sys.argv[1]), {}
    for year in BASES:
        places, actual = places_at(year, counted), counted[year + 5]
        tries = {"cohort change ratios": by_change_ratios(counted[year - 5], counted[year])}
        for name, result in (
            tries | {name: projected(places, own, actual.sum(0)) for name, own in TRIED.items()}
        ).items():
            scores[name, year] = errors(shares(result, 0) * actual.sum(0), actual)
    table = pd.DataFrame(scores, ["shares, %", "by sex and age, %"]).T
    print(
        table.unstack(sort=False).round(2).to_string(), table.groupby(level=0, sort=False).mean().round(3), sep="\n\n"
    )
