"""Change one rule: suppose that a woman whose own mother is alive and under 70 is likelier to have a child."""

from setai import Person, PopulationModel


class HelpedByHerMother(Person):
    def birth_probability(self) -> float:
        usual = super().birth_probability()
        helped = usual > 0 and self.mother and self.mother.resident and self.mother.age < 70
        return 1.3 * usual if helped else usual


if __name__ == "__main__":
    for person_class in (Person, HelpedByHerMother):
        model = PopulationModel(persons=5_000, rng=1, person_class=person_class).project(2040)
        fertility = model.datacollector.get_model_vars_dataframe()["tfr"].mean()
        print(f"{person_class.__name__}: mean total fertility {fertility:.2f}")
