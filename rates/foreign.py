"""Japan's foreign residents by sex and age, and how their rates differ, from the few figures that are published."""

import numpy as np
import scipy

from ..engine import Array
from .codes import AGES, FEMALE, MALE, MOTHERHOOD
from .figures import by_sex, fact, figures, totals_2025
from .grouping import AGE, ratio

_PUBLISHED = slice(MOTHERHOOD[0], MOTHERHOOD[1] + 1)  # The ages at which foreign women are counted.
BOTH_FOREIGN = 0.5  # Weddings of two foreigners, which nobody counts, for each with one (assumed).


def residents_in_2025(people: Array, boys_per_girl: float, survivors: Array) -> Array:
    """[sex, age], from everybody and the share of each cohort that is still alive.

    Japanese men are taken to be as many per Japanese woman as were born and have survived, and the other men foreign.
    Each age of childhood has as many as age 15. From 50, the share falls at the pace that gives the published total.
    """
    women, foreign = figures("women_japanese_foreign_single_age_2025"), np.zeros((2, AGES))
    japanese_men = women["japanese"].to_numpy() * boys_per_girl * ratio(*survivors)[_PUBLISHED]
    foreign[MALE, _PUBLISHED], foreign[FEMALE, _PUBLISHED] = (
        people[MALE, _PUBLISHED] - japanese_men,
        women["foreign_derived"],
    )
    foreign[:, : _PUBLISHED.start] = foreign[FEMALE, _PUBLISHED.start] * np.array([[boys_per_girl], [1]])

    last = _PUBLISHED.stop - 1

    def with_the_old(pace: float) -> Array:
        older = people * ratio(foreign, people)[:, [last]] * np.exp(-pace * (AGE - last))
        return np.where(last < AGE, older, foreign)

    return with_the_old(
        scipy.optimize.brentq(lambda pace: with_the_old(pace).sum() - totals_2025()["population_foreign"], 0, 1)
    )


def weddings(year: int) -> tuple[float, float, float]:
    """With a foreign bride only, a foreign groom only, and both."""
    mixed = figures("international_marriages", year=year).iloc[0]
    return mixed["wife_foreign"], mixed["husband_foreign"], BOTH_FOREIGN * mixed["one_spouse_foreign"]


def foreign_rates(foreign: Array, people: Array, death: Array, brides: Array) -> dict[str, float]:
    """From the year 2025's residents, probabilities of death, and brides by age."""
    # Natural increase is published for the four years to 2024, when there were fewer of them.
    thousands = figures("japanese_foreign_population_by_year").query("year >= 2020")["foreign_thousands"]
    then = foreign * 1000 * thousands.mean() / foreign.sum()
    to_foreigners = fact("foreign_natural_increase") / 4 + (then * death).sum()
    to_japanese_men = fact("births_japanese_father_foreign_mother")
    fertility = figures("asfr_single_age", year=2024).set_index("age")["asfr"].reindex(AGE, fill_value=0).to_numpy()

    bride_only, groom_only, both = weddings(2025)
    japanese_brides = totals_2025()["marriages"] - bride_only
    at_japanese_rates = japanese_brides * (brides / brides.sum()) @ ratio(foreign, people - foreign)[FEMALE]
    return {
        "foreign_fertility": (to_foreigners + to_japanese_men) / (then[FEMALE] @ fertility),
        "foreign_marriage": (bride_only + both) / at_japanese_rates,
        "foreign_husband_if_foreign": to_foreigners / (to_foreigners + to_japanese_men),
        "foreign_groom_if_foreign": both / (bride_only + both),
        "foreign_groom_if_japanese": groom_only / japanese_brides,
        "naturalisation": fact("naturalisations") / foreign.sum(),
        # These three are assumed.
        "departure_in_first_5_years": 0.12,
        "departure_in_next_5_years": 0.05,
        "departure_later": 0.015,
    }


def net_migration(people: Array) -> Array:
    """[sex, age]: the foreign total of 2024 at IPSS's ages, half of each sex, and the Japanese at IPSS's rates."""
    rows, total = (
        figures("ipss2023_migration_by_age"),
        figures("net_migration_by_year", year=2024)["net_foreign"].item(),
    )
    foreign, japanese = (by_sex(rows, column) for column in ("foreign_net_inflow_share", "japanese_net_inflow_rate"))
    ages = foreign.shape[1]
    return np.pad(foreign * total / 2 + japanese * people[:, :ages], ((0, 0), (0, AGES - ages)))
