"""Checking what a stage's methods return, so that a fault is named there and reaches no compiled code."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..agents.people import People
from ..agents.turn import Turn
from ..engine import Array
from ..errors import unknown
from ..rates.codes import AGES
from .history import Figure
from .question import RiskRatio


def checked_figure(turn: Turn, name: str, value: object) -> float | Figure | Array:
    """A group becomes its counts by sex, age and place."""
    places = turn.state.place_names
    if isinstance(value, People):
        return (value if value._everybody else value._distinct()).counts(*["place"] * bool(places))
    shapes = (2, AGES), (2, AGES, len(places) or 1)
    if isinstance(value, Figure) or (
        isinstance(value, np.ndarray) and value.shape in shapes and value.dtype.kind in "iu"
    ):
        return value if isinstance(value, Figure) else value.astype(np.int64, copy=False)
    number = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(number, Real | np.bool_):
        return float(number)
    raise turn.error(
        f"'{name}' must be a group, such as people[mask], its counts(), or one number, not {type(value).__name__}."
    )


def checked_group(turn: Turn, value: object) -> People:
    if not isinstance(value, People):
        raise turn.error(f"give a group, such as people.draw(0.01), not {type(value).__name__}.")
    return value


def checked_ratio(turn: Turn, risk: object) -> RiskRatio:
    if not isinstance(risk, RiskRatio):
        raise turn.error(f'return a RiskRatio, such as RiskRatio("column", 2), not {type(risk).__name__}.')
    _require_flag(turn, risk.column)
    ratio, level = (_table(turn, name, getattr(risk, name)) for name in ("ratio", "level"))
    share = None if risk.usual_share is None else _table(turn, "usual_share", risk.usual_share)
    if share is not None and share.max() > 1:
        raise turn.error(f"its usual_share is from 0 to 1, not {share.max()}.")
    return RiskRatio(risk.column, ratio, level, share)


def _table(turn: Turn, name: str, value: Any) -> Array:
    if (table := np.asarray(value)).shape not in ((), (2, AGES)):
        raise turn.error(f"its {name} is one number or a table by sex and age, not of shape {table.shape}.")
    return turn.non_negative(table.size, table.ravel(), f"its {name}").reshape(table.shape).astype(float)


def checked_wishes(turn: Turn, wishes: object, brides: int) -> dict[str, Array]:
    if not isinstance(wishes, Mapping):
        raise turn.error(f'return a dict such as {{"column": mask}}, not {type(wishes).__name__}.')
    for column, wish in wishes.items():
        _require_flag(turn, column)
        if turn.for_each(brides, wish, f"'{column}'").dtype.kind != "b":
            raise turn.error(f"'{column}' must be True or False for each bride.")
    return {column: np.broadcast_to(wish, brides) for column, wish in wishes.items()}


def _require_flag(turn: Turn, name: object) -> None:
    flags = [own for own, column in turn.state.declared.columns.items() if column.dtype.kind == "b"]
    if not isinstance(name, str):
        raise turn.error(f'give the name of a column in quotes, as in "graduate", not {type(name).__name__}.')
    if name not in flags:
        raise turn.error(str(unknown("column of True and False,", name, flags or ["none yet"])))
