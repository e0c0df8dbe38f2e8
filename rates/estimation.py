"""A rate set from the user's own counts. What they lack is another set's rates, applied to their population."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..engine import Array
from ..errors import InputError
from ..reading.areas import AgeTable
from .codes import AGES, BIRTH_ORDERS, FEMALE, MARRIED, OTHER, SINGLE, UNMARRIED, Sex
from .estimators import intercensal_migration
from .grouping import AGE, grouped, ratio, shares, split, tilted
from .own_counts import OwnCounts, years_between
from .places import places_of
from .rate_set import RateSet, Source
from .schedules import Schedules, schedules_of
from .schema import LAYOUTS, PAIRS, Table

# Events so many times more or fewer than the base set's rates give are hardly those of one year.
_UNLIKELY = 1.7


def estimate_rates(
    folder: str | os.PathLike[str],
    base: str | os.PathLike[str] | RateSet = "japan-2020",
    *,
    year: int | None = None,
    name: str | None = None,
    warn: Callable[[str], object] = lambda warning: None,
    note: Callable[[str], object] = lambda note: None,
    **reading: Any,
) -> RateSet:
    """`reading` takes the options of `read_counts`. The result's `sources` say where each table came from."""
    own = OwnCounts.read(Path(folder), year, reading)
    for warning in own.warnings:
        warn(warning)
    for words in own.notes:
        note(words)
    dated = own.by_age["population"].date[:4]
    if year is None and not dated:
        raise InputError(f"{own.files['population']} gives no date. Give the base year with --year.")
    title = name or " ".join(own.by_age["population"].path) or Path(folder).resolve().name
    return _Estimate(own, RateSet.load(base), title, int(dated) if year is None else year, warn).rate_set()


class _Estimate:
    """Tables are settled in turn, since each borrowed one is applied to those before it."""

    def __init__(self, own: OwnCounts, base: RateSet, name: str, year: int, warn: Callable[[str], object]) -> None:
        self.warn = warn
        self.own, self.base, self.name, self.year = own, schedules_of(base), name, year
        # One's own shares in care, or foreigners, go with the base set's rates for them.
        borrowed = [*LAYOUTS, *(rates for counts, rates in PAIRS if counts in own.tidy and rates in base._tables)]
        borrowed += ["moves_by_age"] * ("place_moves" in own.tidy and "moves_by_age" in base._tables)
        self.tables = {table: base.table(table) for table in borrowed} | own.tidy
        self.sources = {table: self._borrowed(table, "Taken from") for table in borrowed}
        self.sources |= {table: Source(f"the user's {own.files[table].name}", "published") for table in own.tidy}

    def _borrowed(self, table: str, how: str) -> Source:
        return Source(self.base.rates._sources[table].publisher, "assumed", f"{how} {self.base.name}.")

    def _so_far(self) -> Schedules:
        return Schedules(RateSet(self.name, self.year, self.tables, self.sources))

    def _set(self, table: str, values: Array, file: str = "", note: str = "", **axes: Array) -> None:
        if table in self.own.tidy:
            return
        self.tables[table] = Table(np.round(values, 6), self.base.tables[table].axes | axes).frame(LAYOUTS[table].value)
        own = file and Source(f"the user's {self.own.files[file].name}", "derived", note)
        self.sources[table] = own or self._borrowed(table, "Your population, at the rates of")

    def _in_groups(self, table: str, by_age: Array, axis: int = 1) -> Array:
        return grouped(by_age, self.base.tables[table].axes["age"], axis)

    def _check_one_year(self, events: str, given: float, expected: float) -> None:
        """Counts that are pooled over several years would pass for very high rates."""
        by_chance = abs(given - expected) <= 3 * expected**0.5
        if not (by_chance or expected / _UNLIKELY <= given <= expected * _UNLIKELY):
            self.warn(
                f"{self.own.files[events]} has {given:,.0f} {events}, where the rates of {self.base.name} give "
                f"{expected:,.0f} a year. Counts must cover one year and the population's area. "
                "Divide those of several years by their number."
            )

    def rate_set(self) -> RateSet:
        people = self._population()
        self._mortality(people)
        base, at_own_ages = self.base, ratio(people, self.base.population)
        self._set("marital_status", self._in_groups("marital_status", base.marital_status * at_own_ages[..., None]))
        if "institutions" in self.own.by_age:
            inside = self.own.single_ages("institutions", base.institutions * at_own_ages)
            self._set(
                "institutions", self._in_groups("institutions", inside), "institutions", "Regrouped by five years."
            )
        else:
            self._set("institutions", self._in_groups("institutions", base.institutions * at_own_ages))
        statuses = self._so_far().marital_status
        married, unmarried = (
            ratio(statuses[..., own].sum(-1), base.marital_status[..., own].sum(-1))
            for own in ([MARRIED], list(UNMARRIED))
        )
        marriages, divorces = base.marriages * unmarried[..., None], base.divorces * married[FEMALE]
        self._set("marriages", self._in_groups("marriages", marriages))
        self._set("divorces", self._in_groups("divorces", divorces, 0))
        for events, expected in (("marriages", marriages), ("divorces", divorces)):
            if events in self.own.files:
                self._check_one_year(events, self._so_far().tables[events].values.sum(), expected.sum())
        self._births(base.births * married[FEMALE, :, None], people)
        self._households(
            base.heads * np.stack([unmarried, married, married, at_own_ages, at_own_ages], axis=-1), people
        )
        self._migration(people, at_own_ages)
        rates = RateSet(self.name, self.year, self.tables, self.sources)
        for doubt in places_of(rates).doubts if rates.places else ():
            self.warn(doubt)
        return rates

    def _smooth_population(self) -> Array:
        """Survivors in the life table, as another population's cohorts would lend their own bumps."""
        boys = self.base.constants["boys_per_girl"]
        return np.asarray(np.cumprod(1 - self.base.death(self.year), axis=-1) * [[boys], [1]])

    def _population(self) -> Array:
        people = self.own.single_ages("population", self._smooth_population())
        note = "By single age, with groups split smoothly and unknown ages spread."
        if "total" in self.own.by_age["population"].sexes:
            note += f" The sexes are split by the life table of {self.base.name}."
        self._set("population", people, "population", note, age=AGE)
        return people

    def _mortality(self, people: Array) -> None:
        table = self.base.tables["life_table"]
        qx = table.values[np.abs(table.axes["year"] - self.year).argmin()]
        usual = np.pad(qx / (1 - qx / 2), ((0, 0), (0, AGES - qx.shape[1])), mode="edge")
        if "deaths" in self.own.by_age:
            file, rates = "deaths", ratio(self.own.single_ages("deaths", usual * people), people)
        elif "death_rates" in self.own.by_age:
            file, rates = "death_rates", self._published_rates()
        else:
            return
        rates = np.where(np.isfinite(rates) & (people > 0), rates, usual)[:, : qx.shape[1]]
        if np.median(rates[:, 40:80]) > 0.2:
            remedy = (
                "Give deaths per person, not per thousand." if file == "death_rates" else "Check its area and unit."
            )
            raise InputError(f"{self.own.files[file]}: most people of 40 to 80 would die within five years. {remedy}")
        if file == "deaths":
            self._check_one_year(file, self.own.by_age[file].total, (usual * people).sum())
        years = np.union1d(table.axes["year"][table.axes["year"] < self.year], [self.year])
        values = np.concatenate([table.values[: len(years) - 1], [np.minimum(rates / (1 + rates / 2), 0.9)]])
        self._set("life_table", values, file, f"Earlier years are those of {self.base.name}.", year=years)

    def _published_rates(self) -> Array:
        sexes = self.own.by_age["death_rates"].sexes
        cells = [sexes.get(sex) or sexes.get("total") for sex in Sex.labels()]
        if not all(cells):
            raise InputError(f"{self.own.files['death_rates']} has one sex only. Give both.")
        middles = [[(first + min(last, first + 4)) / 2 for first, last in own.cells] for own in cells if own]
        logs = [np.log(np.maximum(list(own.cells.values()), 1e-6)) for own in cells if own]
        return np.exp([np.interp(AGE, ages, values) for ages, values in zip(middles, logs, strict=True)])

    def _births(self, expected: Array, people: Array) -> None:
        nationals = self.base.constants["residents_per_national"]
        if "births" in self.own.by_age:
            births = self._by_age_and_order(expected + 1e-12)
            note = "With its own orders." if self.own.birth_orders else f"Split into orders as in {self.base.name}."
            self._set("births", self._in_groups("births", births, 0), "births", note)
        else:
            self._set("births", self._in_groups("births", expected / nationals, 0))
        if "births" in self.own.files:
            self._check_one_year("births", self._so_far().births.sum(), expected.sum())
            table, rates = self.base.tables["fertility"], ratio(self._so_far().births.sum(1), people[FEMALE])
            years = np.union1d(table.axes["year"][table.axes["year"] < self.year], [self.year])
            values = np.vstack([table.values[: len(years) - 1], np.minimum(rates[table.axes["age"]], 1)])
            self._set("fertility", values, "births", f"Earlier years are those of {self.base.name}.", year=years)

    def _by_mothers_age(self, expected: Array, part: AgeTable) -> Array:
        by_age: Array = self.own.single_ages("births", np.stack([np.zeros(AGES), expected.sum(1)]), part).sum(0)
        by_age[15], by_age[49], by_age[:15], by_age[50:] = by_age[:16].sum(), by_age[49:].sum(), 0, 0
        return by_age

    def _by_age_and_order(self, expected: Array) -> Array:
        """The last of the file's orders, or its total if it has none, is split as in the base set."""
        whole = self.own.by_age["births"]
        births, given = np.zeros_like(expected), self.own.birth_orders or [whole]
        for order, part in enumerate(given):
            first = min(order, BIRTH_ORDERS - 1)
            own = slice(first, None if part is given[-1] else first + 1)
            births[:, own] += self._by_mothers_age(expected[:, own], part)[:, None] * shares(expected[:, own])
        return np.asarray(births * ratio(whole.total, births.sum()))  # Spreads those of unknown order.

    def _refuse_more_heads_than_people(self, people: Array) -> None:
        table, file = self._so_far().tables["heads"], self.own.files["heads"]
        heads, adults = table.values.sum(-1), grouped(people, table.axes["age"])
        remedy = "Check that both tables are of one area, and in the same unit."
        if heads.sum() > adults.sum():
            raise InputError(
                f"{file} has {heads.sum():,.0f} households, but the population has only {adults.sum():,.0f} people "
                f"of 15 or over to head them. {remedy}"
            )
        sex, group = np.unravel_index((heads - adults).argmax(), heads.shape)
        if heads[sex, group] > adults[sex, group] + 1:
            raise InputError(
                f"{file} has {heads[sex, group]:,.0f} {Sex(int(sex))} heads in the group from age "
                f"{table.axes['age'][group]}, but the population has only {adults[sex, group]:,.0f}. {remedy}"
            )

    def _households(self, heads: Array, people: Array) -> None:
        if "heads" in self.own.files:
            self._refuse_more_heads_than_people(people)
        self._set("heads", self._in_groups("heads", heads))
        so_far, base = self._so_far(), self.base
        types, sizes = so_far.heads.sum((0, 1)), base.tables["household_sizes"].values
        shared = types.sum() - types[SINGLE]
        mean = float(ratio(people.sum() - so_far.institutions.sum() - types[SINGLE], shared).clip(2.1, len(sizes) - 1))
        larger = shared * tilted(sizes[1:], np.arange(2, len(sizes) + 1), mean)
        self._set("household_sizes", np.append(types[SINGLE], larger))
        self._set(
            "three_generation", base.tables["three_generation"].values * types[OTHER] / base.heads[..., OTHER].sum()
        )

    def _net_of_places(self) -> Array | None:
        """[sex, age], if there are places with two years."""
        so_far = self._so_far()
        if not so_far.rates.places or not (years := int(np.ptp((places := places_of(so_far.rates)).years))):
            return None
        smooth, death = self._smooth_population(), so_far.death(self.year)
        before, after = (
            [split(own[sex], places.first_ages, smooth[sex] * own.sum()) for sex in Sex]
            for own in places.censuses.sum(1)
        )
        return np.stack([intercensal_migration(before[sex], after[sex], death[sex], years) for sex in Sex])

    def _migration(self, people: Array, at_own_ages: Array) -> None:
        if "earlier_population" not in self.own.by_age and (net := self._net_of_places()) is not None:
            file, note = "place_population", "What survival leaves unexplained in the sum of the places, up to age 69."
        elif "earlier_population" not in self.own.by_age:
            net, file, note = self.base.net_migration * at_own_ages, "", ""
        else:
            file, then, now = (
                "earlier_population",
                *(self.own.by_age[t].date for t in ("earlier_population", "population")),
            )
            if not (years := years_between(then, now or str(self.year))):
                raise InputError(
                    f"{self.own.files[file]} must be dated 1 to 10 whole years before the population. "
                    "Use such a table, or give it a column 'date'."
                )
            before, death = self.own.single_ages(file, self._smooth_population()), self._so_far().death(self.year)
            net = np.stack([intercensal_migration(before[s], people[s], death[s], years) for s in Sex])
            note = f"What survival leaves unexplained since {then}, up to age 69."
        self._set("migration", np.stack([np.maximum(net, 0), np.maximum(-net, 0)], axis=-1), file, note, age=AGE)
