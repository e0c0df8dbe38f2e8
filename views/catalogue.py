"""The charts of a projection by name, and the views that group them in the app and the report."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from html import escape

from ..errors import InputError
from ..model.population_model import PopulationModel
from ..rates.codes import ALONE, HouseholdType
from ..studies.ensemble import Ensemble
from ..studies.result import Result
from .by_age import arrangements_of_the_old, death_rates, pyramid, womens_rates
from .drawing import BLUE, COLOURS, GREEN, GREY, ORANGE, PURPLE, VERMILION, Option
from .kin import lacking_kin, living_kin
from .over_time import difference, over_time
from .page import lone_chart
from .scene import Scene
from .wording import Words


def _lines(title: str, unit: str, *measures: str, colours: tuple[str, ...] = COLOURS) -> Callable[[Scene], Option]:
    """Of those measures that the run has."""
    return lambda scene: over_time(
        scene, title, unit, [name for name in measures if name in scene.result.yearly], colours
    )


CHARTS: dict[str, Callable[[Scene], Option]] = {
    "pyramid": pyramid,
    "pyramid_by_arrangement": partial(pyramid, by="arrangement"),
    "pyramid_by_nationality": partial(pyramid, by="nationality"),
    "household_types": _lines("chart_types", "unit_households", *HouseholdType.labels()),
    "population": _lines("population", "unit_persons", "population"),
    "households": _lines("households", "unit_households", "households"),
    "births_and_deaths": _lines("chart_births", "unit_persons_a_year", "births", "deaths"),
    "marriages_and_divorces": _lines(
        "chart_marriages", "unit_events", "marriages", "divorces", colours=(GREEN, VERMILION)
    ),
    "womens_rates": womens_rates,
    "death_rates": death_rates,
    "total_fertility": _lines("tfr", "unit_children", "tfr", "japanese_tfr"),
    "living_alone": _lines("chart_alone", "unit_persons", "alone_65_plus", "institutional", colours=(ORANGE, GREY)),
    "without_kin": _lines(
        "chart_kinless", "unit_persons", "childless_65_plus", "kinless_65_plus", colours=(PURPLE, GREEN)
    ),
    "arrangements_of_the_old": arrangements_of_the_old,
    "needing_care": _lines(
        "chart_care",
        "unit_persons",
        "needing_care",
        "needing_care_alone",
        "needing_care_no_spouse_or_child",
        colours=(BLUE, ORANGE, PURPLE),
    ),
    "alone_75_plus": _lines("alone_75_plus", "unit_persons", "alone_75_plus", colours=(ORANGE,)),
    "double_care": _lines("chart_double_care", "unit_persons", "double_care", colours=(GREEN,)),
    "foreign": _lines("chart_foreign", "unit_persons", "foreign", colours=(VERMILION,)),
    "migration": _lines("chart_migration", "unit_persons_a_year", "immigrants", "emigrants", colours=(GREEN, PURPLE)),
    "japanese_births": _lines("japanese_births", "unit_persons_a_year", "japanese_births"),
    "living_kin": living_kin,
    "lacking_kin": lacking_kin,
    "population_difference": partial(difference, measure="population", unit="unit_persons"),
    "households_difference": partial(difference, measure="households", unit="unit_households"),
    "births_difference": partial(difference, measure="births", unit="unit_persons_a_year"),
    "alone_difference": partial(difference, measure="alone_65_plus", unit="unit_persons"),
}
VIEWS = {
    "overview": ("pyramid", "household_types"),
    "totals": ("population", "households"),
    "events": ("births_and_deaths", "marriages_and_divorces", "womens_rates", "death_rates", "total_fertility"),
    "ageing": ("living_alone", "without_kin", "arrangements_of_the_old", "pyramid_by_arrangement"),
    "care": ("needing_care", "alone_75_plus", "double_care"),
    "foreign": ("pyramid_by_nationality", "foreign", "migration", "japanese_births"),
    "kin": ("living_kin", "lacking_kin"),
    "difference": ("population_difference", "households_difference", "births_difference", "alone_difference"),
}


def views_of(scene: Scene) -> list[str]:
    """Those of care and of foreign residents need their stages."""
    needs = {"care": "needing_care", "foreign": "foreign"}
    reported = set(scene.result.yearly) - set(scene.result.reports)
    return [view for view in VIEWS if view not in needs or needs[view] in reported]


def own_charts(scene: Scene) -> dict[str, Option]:
    """One for each report of a user's stages."""
    units = {name: "unit_persons" if counted else "unit_as_reported" for name, counted in scene.result.reports.items()}
    return {name: over_time(scene, name, unit, [name]) for name, unit in units.items()}


def headlines(scene: Scene) -> Iterator[tuple[str, str, str]]:
    """A label, a figure, and its difference from the baseline if there is one."""
    words, ours = scene.words, _figures(scene.result, scene.at)
    theirs = _figures(scene.baseline, scene.at) if scene.baseline else None
    yield words("year"), str(scene.year), ""
    for key, value in ours.items():
        share, gap = key.startswith("share"), value - theirs[key] if theirs else None
        shown = "" if gap is None else words("points", gap) if share else words.count(gap, signed=True)
        yield words(key), f"{value:.1f}%" if share else words.count(value), shown


def _figures(result: Result, at: int) -> dict[str, float]:
    row = result.yearly.iloc[at]
    per_cent = 100 / row["population"] if row["population"] else 0
    return {
        "population": row["population"],
        "households": row["households"],
        "share_65_plus": row["aged_65_plus"] * per_cent,
        "share_alone": result.living[at, ..., ALONE].sum() * result.scale * per_cent,
    }


@dataclass(frozen=True, repr=False)
class Chart:
    """Draws itself in a notebook, offline. `option` is what `solara.FigureEcharts` takes."""

    option: Option

    def _repr_html_(self) -> str:
        style = "width:100%;max-width:720px;height:420px;border:0"
        return f'<iframe style="{style}" srcdoc="{escape(lone_chart(self.option))}"></iframe>'


def charts(results: PopulationModel | Ensemble | dict[str, Ensemble], language: str = "en") -> dict[str, Chart]:
    """Of a model so far, of an ensemble, or of a sweep."""
    words = Words(language)
    if isinstance(results, PopulationModel):
        last = results._history.records[-1].year
        scene = Scene(words, results.rates, Result.of(results), last, last, changes=results.changes)
    elif isinstance(results, Ensemble | dict):
        scene = Scene.of([results] if isinstance(results, Ensemble) else list(results.values()), words)
    else:
        raise InputError(f"charts() takes a model, an ensemble or a sweep, not {type(results).__name__}.")
    names = [name for view in views_of(scene) if scene.differences or view != "difference" for name in VIEWS[view]]
    own = {f"{name}_report" if name in CHARTS else name: option for name, option in own_charts(scene).items()}
    return {name: Chart(option) for name, option in ({name: CHARTS[name](scene) for name in names} | own).items()}
