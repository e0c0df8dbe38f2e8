"""The labels that a figure collects, and the places that they come from."""

from typing import NamedTuple

from .meaning import Ages, Label, is_category

EVERYBODY: Ages = (-1, -1)
UNKNOWN: Ages = (-2, -2)
UNREAD: Ages = (-3, -3)  # Of a row among the ages whose label says nothing known.


class Field(NamedTuple):
    """A place where names stand: a column, a row of the header, a title."""

    order: int
    heading: str


Names = tuple[tuple[Field, str], ...]
SHEET, TITLE, NAME, SECTION, CATEGORY, AGE_LABEL = (Field(order, heading) for order, heading in enumerate(
    ("the sheet", "the title", "the heading", "the section", "the kind", "the age's label"), -10
))  # fmt: skip
CODE, LEVEL = "a code", "a level"  # The headings of any field of areas' codes, and of their depths.


class Labels(NamedTuple):
    """All that is known of a row, or of a column."""

    label: Label = Label()
    names: Names = ()

    def add(self, place: Field, label: Label, of_sexes: bool = False) -> "Labels":
        own, names = self.label, self.names
        sex = label.sex or ("total" if label.sum and of_sexes else "")
        if label.name or (label.sum and not of_sexes) or label.unknown:
            names = (*names, (place, label.name or ("unknown" if label.unknown else "")))
        return Labels(
            own._replace(
                sex=sex if own.sex in ("", "total") and sex else own.sex,
                date=max(own.date, label.date, key=len),
                fiscal=own.fiscal or label.fiscal,
                unit=label.unit or own.unit,
                no_count=own.no_count or label.no_count or (label.unknown and of_sexes),
                recap=own.recap or label.recap,
            ),
            names,
        )


def axis_ages(label: Label) -> Ages | None:
    """A label that says nothing else, such as 人口 or 男, stands for all ages."""
    if label.ages or label.unknown:
        return label.ages or UNKNOWN
    return (
        EVERYBODY
        if (not label.name or is_category(label.name)) and not (label.date or label.recap or label.no_count)
        else None
    )
