"""Moves between places, as probabilities by origin, destination, sex and age.

A person's probability of moving from o to d is  push[o, sex, age] · route[o, d] · pull[d, sex, age],  where the push is
the nation's rate of moving over the pull of o. The routes give each pair of places its published moves, both ways
together. The pulls are those with which the earlier census, carried forward, becomes the later one.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..engine import Array
from ..storage import cached, code_digest
from .codes import ADULT_AGE, OLD_AGE, Sex
from .grouping import AGE, a_year_younger, grouped, ratio, shares, split
from .places import Places

SCHOOL_LEAVING_AGE = 18  # Those from 15 up to it move as seldom as children do (assumed).
ROUNDS = 25
OLDEST_SHAPED = 90  # Older cohorts are too thin to be traced back.
STRONGEST = 2.0  # Of the logarithm of a pull. Beyond it, a gap between censuses is more likely a fault in the counts.
# How much of each age's pull lasts beyond the censuses that showed it. benchmarks/place_flows.py tries others.
LASTING = np.interp(AGE, (12, 17, 25, 32), (0.6, 1, 1, 0.6))
# These two are assumed. Without them, ever fewer would live near their parents.
MOBILITY_AWAY = 3.0  # How many times as readily those move who live in another place than their parents.
GOING_BACK = 0.4  # The share of them who then go to their parents' place.


class Flows(NamedTuple):
    push: Array  # [place, sex, age]
    route: Array  # [origin, destination]
    pull: Array  # [place, sex, age]

    @property
    def leaving(self) -> Array:
        """[place, sex, age]: the probability of moving to any other."""
        return np.asarray(np.minimum(self.push * np.tensordot(self.route, self.pull, 1), 1))

    def grown(self, people: Array, in_base_year: Array) -> "Flows":
        """A place draws movers in proportion to its share of the people. As many leave each place as before."""
        pull = self.pull * (shares(people.sum((1, 2))) / shares(in_base_year.sum((1, 2))))[:, None, None]
        before, after = (np.tensordot(self.route, own, 1) for own in (self.pull, pull))
        return Flows(self.push * ratio(before, after), self.route, pull)

    def among(self, people: Array) -> tuple[Array, Array]:
        """[place, sex, age]: how many of these people move out, and how many move in."""
        out, pulled = people * self.leaving, np.tensordot(self.route, self.pull, 1)
        return out, self.pull * np.tensordot(self.route.T, ratio(out, pulled), 1)

    def between(self, people: Array) -> Array:
        """[origin, destination]: how many of these people move."""
        return np.asarray(self.route * np.tensordot(people * self.push, self.pull, ((1, 2), (1, 2))))


@lru_cache(maxsize=8)
def flows_in(places: Places) -> Flows:
    return Flows(**cached(("flows", places.rates.fingerprint, code_digest()), lambda: flows_of(places)._asdict()))


def flows_of(places: Places, lasting: Array = LASTING) -> Flows:
    """With one census only, the net flows are those of the published moves."""
    moving, published = _rates_of_moving(places), places.moves
    if len(places.years) > 1:
        published = (published + published.T) / 2
    route = ratio(published, (places.population * moving).sum((1, 2))[:, None])
    moving = moving * ratio(published.sum(), (places.population * moving).sum())
    flows = _fitted(places, route, np.zeros_like(places.population), moving, published)
    if len(places.years) == 1:
        return flows

    exposure, basis = _cohorts_and_ages(places, moving)
    knots = np.zeros(places.censuses[0].shape)
    for _ in range(ROUNDS):
        gap = _unexplained(places, flows)
        # A pull draws people in and holds others back, so a cohort gains about its moves in and out for each unit.
        moves = sum(flows.among(places.population)) / places.population.clip(1e-9)
        gain = np.einsum("gx,psx,kx->psgk", exposure, moves, basis, optimize=True) + 1e-3 * np.eye(len(basis))
        knots = (knots + 0.7 * np.linalg.solve(gain, gap[..., None])[..., 0].clip(-0.5, 0.5)).clip(
            -STRONGEST, STRONGEST
        )
        knots -= (shares(places.censuses[-1], 0) * knots).sum(0)
        flows = _fitted(places, flows.route, knots @ basis, moving, published)
    return _fitted(places, flows.route, lasting * (knots @ basis), moving, published)


def origins(places: Places, flows: Flows) -> Array:
    """[age, parents' place, own place]: shares of a cohort that was at home at 15, and has moved by these flows."""
    away, leaving = 1 - np.eye(len(places)), flows.leaving.mean(1)
    cohort, by_age = np.diag(shares(places.population[..., :ADULT_AGE].sum((1, 2)))), []
    for age in AGE:
        if age >= ADULT_AGE:
            ready = cohort * (1 + (MOBILITY_AWAY - 1) * away)
            moving = np.minimum(shares(ready, 0) * cohort.sum(0) * leaving[:, age], cohort)
            back = GOING_BACK * moving * away
            onward = (moving - back) @ shares(flows.route * flows.pull[..., age].mean(1))
            cohort = cohort - moving + onward + np.diag(back.sum(1))
        by_age.append(cohort)
    return np.stack(by_age)


def _rates_of_moving(places: Places) -> Array:
    """[sex, age]"""
    table, people = places.tables["moves_by_age"], places.schedules.population + 1e-9
    counts = table.values * grouped(people, table.axes["age"])
    rates = np.stack([split(counts[sex], table.axes["age"], people[sex]) for sex in Sex]) / people
    at_school, leavers = slice(ADULT_AGE, SCHOOL_LEAVING_AGE), slice(SCHOOL_LEAVING_AGE, ADULT_AGE + 5)
    put_off = np.maximum(rates[:, at_school] - rates[:, [ADULT_AGE - 1]], 0)
    rates[:, at_school] -= put_off
    rates[:, leavers] = (rates[:, leavers].sum(1) + put_off.sum(1))[:, None] / (leavers.stop - leavers.start)
    return np.asarray(rates)


def _fitted(places: Places, route: Array, log_pull: Array, moving: Array, published: Array) -> Flows:
    """With these pulls, and the moves of each sex and age and of each pair of places as published."""
    pull, people = np.exp(log_pull), places.population
    flows = Flows(moving / pull, route, pull)
    for _ in range(3):
        moved = (people * flows.push * np.tensordot(flows.route, pull, 1)).sum(0)
        flows = flows._replace(push=flows.push * ratio(moving * people.sum(0), moved))
        between = flows.between(people)
        flows = flows._replace(route=flows.route * ratio(published + published.T, between + between.T))
    return flows


def _cohorts_and_ages(places: Places, moving: Array) -> tuple[Array, Array]:
    """[group, age]: the years that a member of each group of the later census has spent at each age since the earlier,
    and a tent-shaped curve for each group, which peaks at the mean age of its moves."""
    members = shares(
        (places.group_of_age == np.arange(len(places.first_ages))[:, None]) * places.population.sum((0, 1))
    )
    exposure = sum(np.pad(members[:, ago:], ((0, 0), (0, ago))) for ago in range(np.ptp(places.years)))
    peaks = shares(exposure * (moving.mean(0) + 1e-9)) @ AGE
    return np.asarray(exposure), np.stack([np.interp(AGE, peaks, own) for own in np.eye(len(peaks))])


def _unexplained(places: Places, flows: Flows) -> Array:
    """[place, sex, group]: the logarithm of the later census over the earlier, carried forward with these flows."""
    (before, after), years = places.censuses + 0.5, int(np.ptp(places.years))
    shape, usual = _earlier_shape(places), places.schedules.death(places.years.mean())
    people = (before / grouped(shape, places.first_ages))[..., places.group_of_age] * shape
    newborn = after[..., 0].sum(0) / places.first_ages[1]
    immigrants = immigrants_between(places, people.sum(0), after.sum(0), usual, years)
    for _ in range(years):
        people = a_year_on(places, people, flows, np.minimum(usual * places.mortality, 1), newborn, immigrants)
    return np.log(shares(after, 0) / shares(grouped(people, places.first_ages), 0))


def immigrants_between(places: Places, before: Array, after: Array, death: Array, years: int) -> Array:
    """[sex, age], each year: as many as the whole gained between two counts, of which the later is by group.

    They have the ages of the rate set's. Among the old, errors in the life table would outweigh them.
    """
    ages, each = np.maximum(places.schedules.net_migration, 0), np.zeros_like(before)
    for _ in range(years):
        before, each = a_year_younger(before) * (1 - death), a_year_younger(each) * (1 - death) + ages
    telling = (places.first_ages >= years) & (places.first_ages < OLD_AGE)
    gain, per_unit = (
        own[:, telling].sum() for own in (after - grouped(before, places.first_ages), grouped(each, places.first_ages))
    )
    return np.asarray(ages * ratio(max(gain, 0), per_unit))


def _earlier_shape(places: Places) -> Array:
    """[sex, age]: today's cohorts as they were at the earlier census."""
    years, schedules = np.ptp(places.years), places.schedules
    survivors = np.cumprod(1 - schedules.death(places.years[0]), axis=-1)
    born = np.pad(schedules.population / survivors, ((0, 0), (0, years)), mode="edge")[:, years:]
    return np.asarray(born[:, np.minimum(AGE, OLDEST_SHAPED)] * survivors + 1e-9)


def a_year_on(places: Places, people: Array, flows: Flows, death: Array, newborn: Array, immigrants: Array) -> Array:
    """[place, sex, age], without chance. `newborn` [sex] and `immigrants` [sex, age] are those of the whole."""
    aged = a_year_younger(people)
    aged[..., -1] += people[..., -1]
    aged[..., 0] = places.share_of_births(aged)[:, None] * newborn
    aged *= 1 - death
    out, into = flows.grown(aged, places.population).among(aged)
    return np.asarray(aged - out + into + places.share_of_arrivals[:, None, None] * immigrants)
