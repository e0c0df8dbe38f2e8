"""Japan's households, and who lives alone, with parents or in an institution."""

from functools import cache

import numpy as np
import pandas as pd

from ...engine import Array
from .. import carrying
from ..codes import LONE_PARENT, MALE, OTHER, SINGLE, MaritalStatus
from ..figures import CENSUS_TYPES, by_sex, fact, figures
from ..grouping import FIVE_YEARS, grouped, ratio, shares
from .residents import people_in, statuses_in
from .series import ADULT_AGES, as_frame, in_year, total_population


def households_by_type(year: int, series: str = "census") -> Array:
    """Households of unknown type have two or more members, so they are spread over those types."""
    row = in_year("households_by_type", year, series=series)
    counts = row[CENSUS_TYPES].to_numpy(float)[0]
    return np.concatenate([counts[:1], counts[1:] + shares(counts[1:]) * row["type_unknown"].item()])


def households_by_head(year: int) -> Array:
    """Those who live alone and give no age are mostly young, as the imputed table of 2020 shows."""
    if year == 2025:
        return carrying.heads(households_by_head(2020), alone_in(year))
    known, in_2020 = (
        by_sex(in_year("households_by_type_head_sex_age", y), CENSUS_TYPES, sex="head_sex") for y in (year, 2020)
    )
    heads, totals = known * households_by_type(year) / known.sum((0, 1)), households_by_type(year)
    unknown = known[..., SINGLE] * (alone_in(2020).sum(-1) / in_2020[..., SINGLE] - 1)
    heads[..., SINGLE] = known[..., SINGLE] + unknown * (totals[SINGLE] - known[..., SINGLE].sum()) / unknown.sum()
    return np.asarray(heads)


@cache
def alone_in(year: int) -> Array:
    in_2020 = by_sex(figures("living_alone_by_sex_age_marital_2020"), list(MaritalStatus.labels()))
    return in_2020 if year == 2020 else carrying.living_alone(in_2020)


def _since_2020(year: int, kind: int, groups: int | None = None) -> Array:
    """[sex]: the growth of a type of household whose heads are in the first so many age groups."""
    now, then = (households_by_head(y)[:, :groups, kind].sum(1) for y in (max(year, 2020), 2020))
    return np.asarray(now / then)


def living_alone_table(year: int) -> pd.DataFrame:
    return as_frame("living_alone", alone_in(year), age=ADULT_AGES)


def lone_parents_table(year: int) -> pd.DataFrame:
    """They grow as the lone parents under 50 do."""
    counts = [fact(f"unmarried_{parent}_with_minors_only_households") for parent in ("father", "mother")]
    return as_frame("lone_parents", np.array(counts) * _since_2020(year, LONE_PARENT, groups=7))


def heads_table(year: int) -> pd.DataFrame:
    heads = households_by_head(year)
    if year == 2015:
        # These shares place the heads of unknown age by sex too. They are rounded, so counts move only as needed.
        published = figures("households_by_head_2015")["census_percent"].to_numpy().reshape(2, -1, 5)
        ours = 100 * grouped(heads, np.delete(np.arange(len(ADULT_AGES)), 1), axis=1) / heads.sum()
        moved = ratio(np.clip(ours, published - 0.003, published + 0.003), ours)
        heads = heads * np.insert(moved, 0, moved[:, 0], axis=1)
        heads *= households_by_type(year).sum() / heads.sum()
    return as_frame("heads", heads, age=ADULT_AGES)


def household_sizes_table(year: int) -> pd.DataFrame:
    counts = in_year("households_by_size", min(year, 2020)).filter(like="size_").to_numpy()[0]
    counts = carrying.household_sizes(counts) if year == 2025 else counts
    return as_frame("household_sizes", counts, size=range(1, 11))


def three_generation_table(year: int) -> pd.DataFrame:
    row = in_year("households_three_generation_types", min(year, 2020))
    counts = row[["couple_children_one_parent", "couple_children_both_parents"]].to_numpy()
    return as_frame("three_generation", counts * _since_2020(year, OTHER)[MALE])


def with_parents_table(year: int) -> pd.DataFrame:
    rows = figures("living_with_parents_by_sex_age_marital_2020")
    counts = by_sex(rows, ["with_parent_nuclear_household", "with_parent_other_household"]).sum(-1)
    # Nearly all whose age or status is unknown live alone, so they belong in the denominator only.
    share = ratio(counts.reshape(2, -1, 4), statuses_in(2020))
    if year == 2025:
        share = carrying.with_parents(share, alone_in(2020), alone_in(year), *map(households_by_head, (2020, year)))
    return as_frame("with_parents", share, age=ADULT_AGES)


def outside_households(year: int) -> float:
    return total_population(year) - float(in_year("households_by_size", year)["members"].item())


def institutions_table(year: int) -> pd.DataFrame:
    counts = by_sex(figures("population_by_household_position_2020"), ["population", "in_private_households"])
    shape = (1 - counts[..., 1] / counts[..., 0]) * grouped(people_in(year))
    return as_frame("institutions", shape * outside_households(year) / shape.sum(), age=FIVE_YEARS)
