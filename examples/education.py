"""A stage of one's own. Run this file, or: setai run --stage education:Education"""

import numpy as np

from setai import Column, Lever, PopulationModel, Stage


class Education(Stage):
    """Some graduate at 22, graduates' children more often, and graduates have fewer children."""

    after = "leaving_home"
    graduate = Column(bool, default=False)
    graduate_fertility = Lever(0.8)

    def enter(self, people):
        people[people.age > 22].draw(0.4).graduate = True

    def step(self, people):
        students = people[people.age == 22]
        students.draw(np.where(students.mother.graduate, 0.7, 0.4)).graduate = True

    def birth_multiplier(self, women):
        return np.where(women.graduate, self.graduate_fertility, 1.0)

    def report(self, people):
        return {"graduates": people[people.graduate]}


if __name__ == "__main__":
    model = PopulationModel(100_000, extra_stages=[Education], graduate_fertility=0.7, rng=1).project(2050)
    print(model.datacollector.get_model_vars_dataframe()[["year", "population", "graduates"]].tail(1))
