"""The figures that a calibration aims at, and the same figures as a run gives them."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..engine import Array
from ..errors import InputError
from ..model.events import Event
from ..model.population_model import PopulationModel
from ..rates.codes import FEMALE, MAX_AGE, HouseholdType, Sex
from ..reading import labels, numbers, read_table, refuse_rows, require_columns, text, with_tidy_header

EVENTS = ("births", "deaths", "marriages", "divorces")
HOUSEHOLDS = ("households", *HouseholdType.labels())
MEASURES = ("population", *EVENTS, "tfr", *HOUSEHOLDS)
COLUMNS = ["year", "measure", "sex", "age_from", "age_to", "value"]
EVERYBODY: dict[str, Any] = {"sex": "", "age_from": 0, "age_to": MAX_AGE}


def read_targets(source: pd.DataFrame | str | os.PathLike[str], base_year: int) -> pd.DataFrame:
    """From a column for each measure, as in yearly.csv, or from the rows `year, measure, value`."""
    if isinstance(source, pd.DataFrame):
        frame, place = (
            with_tidy_header(source.reset_index() if source.index.name == "year" else source),
            "The targets",
        )
    else:
        frame, place = read_table(Path(source), [*COLUMNS, *MEASURES]), str(source)
    require_columns(frame, ["year"], place)
    table = (_from_rows if "measure" in frame else _from_columns)(frame, place)
    table["year"] = numbers(frame, "year", place, least=base_year, most=base_year + 200, whole=True)[
        table.index
    ].astype(int)
    table = table[table["value"].notna() & (table["year"] > base_year)]
    if table.empty:
        raise InputError(f"{place} has no target after the base year, {base_year}. Add one.")
    if "run" in frame:  # An ensemble's runs aim at their mean.
        table = table.groupby(COLUMNS[:-1], as_index=False).agg(value=("value", "mean"))
    repeated = table[table.duplicated(COLUMNS[:-1])]
    if len(repeated):
        year, measure = repeated.iloc[0][["year", "measure"]]
        raise InputError(
            f"{place}, row {frame.index[repeated.index[0]]}: {measure} in {year} is given twice. Keep one."
        )
    return table[COLUMNS].reset_index(drop=True)


def _from_columns(frame: pd.DataFrame, place: str) -> pd.DataFrame:
    given = [measure for measure in MEASURES if measure in frame]
    if not given:
        raise InputError(f"{place} has no column to aim at. Name one of: {', '.join(MEASURES)}.")
    require_columns(frame, given, place)
    for column in ("sex", "age", "age_from", "scenario"):
        if column in frame:
            raise InputError(
                f"{place} has a column '{column}'. Give one row a year, or the columns {', '.join(COLUMNS)}."
            )
    parts = [pd.DataFrame({"measure": m, **EVERYBODY, "value": _values(frame, m, place)}) for m in given]
    return pd.concat(parts)


def _from_rows(frame: pd.DataFrame, place: str) -> pd.DataFrame:
    require_columns(frame, ["year", "measure", "value"], place)
    frame = frame.assign(**{column: "" for column in EVERYBODY if column not in frame})
    table = pd.DataFrame({"measure": np.array(MEASURES)[labels(frame, "measure", MEASURES, place)]})
    table["sex"] = np.array(["", *Sex.labels()])[labels(frame, "sex", ["", *Sex.labels()], place)]
    for end in ("age_from", "age_to"):
        ages = numbers(frame, end, place, least=0, most=MAX_AGE, whole=True, optional=True)
        table[end] = np.where(np.isnan(ages), EVERYBODY[end], ages).astype(int)
    refuse_rows(frame, (table["age_from"] > table["age_to"]).to_numpy(), "age_to", place, "It is below age_from.")
    of_men = ((table["measure"] == "births") & (table["sex"] == "male")).to_numpy()
    refuse_rows(frame, of_men, "sex", place, "Births go by the mother's age. Write female, or leave it empty.")
    split = (text(frame, "sex") + text(frame, "age_from") + text(frame, "age_to") != "").to_numpy(bool)
    split &= (table[list(EVERYBODY)] != pd.Series(EVERYBODY)).any(axis=1).to_numpy()
    refuse_rows(
        frame, split & ~table["measure"].isin(EVENTS).to_numpy(), "measure", place, "Only events take a sex or ages."
    )
    return table.assign(value=_values(frame, "value", place))


def _values(frame: pd.DataFrame, column: str, place: str) -> Array:
    values = numbers(frame, column, place, least=0, optional=True)
    refuse_rows(frame, values == 0, column, place, "A target is above 0; leave it empty if it is unknown.")
    return values


def achieved(model: PopulationModel, targets: pd.DataFrame) -> Array:
    """A couple's event is counted at the wife's age, unless the target names the husband's sex."""
    yearly = model.datacollector.model_vars
    values = []
    for year, measure, sex, first, last in targets[COLUMNS[:-1]].to_numpy().tolist():
        at = year - model.rates.year
        if measure not in EVENTS:
            values.append(yearly[measure][at])
            continue
        sexes = [Sex.labels().index(sex)] if sex else [0, 1] if measure == "deaths" else [FEMALE]
        counts = model._history.records[at].events[Event[measure.upper()], sexes]
        # Published ages are those at the event, half a year below the age at the year's end.
        at_event = (counts + np.pad(counts[:, 1:], ((0, 0), (0, 1)))) / 2
        at_event[:, 0] += counts[:, 0] / 2
        values.append(at_event[:, first : last + 1].sum() * model.scale)
    return np.array(values)
