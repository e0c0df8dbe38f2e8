"""The models that the speed benchmark runs. Each is made from a size, and returns a function that runs it for YEARS
and gives its person-years.
"""

from collections.abc import Callable
from functools import partial

import mesa
import numpy as np
import pandas as pd

from setai import PopulationModel, RateSet
from setai.rates.schedules import schedules_of

BASE, YEARS = 2020, 50
Running = Callable[[], float]


def setai(persons: int, activation: str = "arrays", threads: int = 1) -> Running:
    model = PopulationModel(persons, activation=activation, threads=threads, rng=1)

    def run() -> float:
        yearly = model.project(BASE + YEARS).datacollector.get_model_vars_dataframe()
        return float(yearly["population"][:-1].sum() / model.scale)

    return run


def starsim(persons: int, flat: bool = False) -> Running:
    """Births and deaths only. `flat` is the least that it can do: one death rate for every age."""
    import starsim as ss

    japan = schedules_of(RateSet.load("japan-2020"))
    people, death = japan.population, japan.death(BASE)
    ages = np.arange(people.shape[1])
    table = pd.concat(
        pd.DataFrame({"Time": BASE, "Sex": sex, "AgeGrpStart": ages, "mx": -1000 * np.log1p(-by_age.clip(0, 0.99))})
        for sex, by_age in zip(("Male", "Female"), death, strict=True)
    )
    births, deaths = (1000 * events.sum() / people.sum() for events in (japan.births, people * death))
    sim = ss.Sim(
        people=ss.People(persons, age_data=np.c_[ages, people.sum(0)]),
        demographics=[
            ss.Births(birth_rate=ss.peryear(births)),
            ss.Deaths(death_rate=ss.peryear(deaths) if flat else table),
        ],
        start=BASE + 1,
        stop=BASE + YEARS,
        dt=1,
        verbose=0,
    ).init()
    return lambda: float(persons + sim.run().results.n_alive.values[:-1].sum())


class Person(mesa.Agent):
    def __init__(self, model: "PlainModel", sex: int, age: int) -> None:
        super().__init__(model)
        self.sex, self.age = sex, age

    def step(self) -> None:
        self.age = min(self.age + 1, len(self.model.fertility) - 1)
        if self.random.random() < self.model.death[self.sex][self.age]:
            self.remove()
        elif self.sex and self.random.random() < self.model.fertility[self.age]:
            Person(self.model, self.random.getrandbits(1), 0)


class PlainModel(mesa.Model):
    """Births and deaths only, as a Mesa tutorial would have them."""

    def __init__(self, persons: int) -> None:
        super().__init__(rng=1)
        japan = schedules_of(RateSet.load("japan-2020"))
        self.death, self.fertility = japan.death(BASE).tolist(), japan.fertility(BASE).tolist()
        people = japan.population
        for cell in self.rng.choice(people.size, persons, p=people.ravel() / people.sum()).tolist():
            Person(self, *divmod(cell, people.shape[1]))

    def run(self) -> float:
        person_years = 0
        for _ in range(YEARS):
            person_years += len(self.agents)
            self.agents.do("step")
        return person_years


MODELS: dict[str, Callable[[int], Running]] = {
    "Setai": setai,
    "Setai, 2 threads": partial(setai, threads=2),
    "Setai on agents": partial(setai, activation="agents"),
    "Starsim": starsim,
    "Starsim, flat rates": partial(starsim, flat=True),
    "plain Mesa": lambda persons: PlainModel(persons).run,
}
