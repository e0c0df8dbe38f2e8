"""The view Map: the prefectures coloured by a measure, and the charts of the one that is chosen."""

import json
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import solara

from ..boundaries import blank_map
from ..choropleth import about, frame_of, key_of, lettering, place_names, title_of, too_few
from ..lessons import MAP_SIZE
from ..one_place import place_charts
from ..place_measures import Reading, enough, measures_of
from ..scene import Scene
from .session import SIZES, Session
from .widgets import Act, box, chart, select, text


@solara.component_vue("map.vue")
def _Map(blank: str, script: str, shown: str, event_pick: Callable[[str], None]) -> None:
    pass


def map_view(session: Session, act: Act, scene: Scene) -> None:
    if not scene.has_map:
        _offer(session, act)
        return
    words, names, measures = scene.words, place_names(scene), measures_of(scene)
    reading = Reading.of(scene, session.measure if session.measure in measures else measures[0])
    titles = {name: title_of(scene, name) for name in measures}
    with box("map-and-charts"):
        with box("map-and-notes"):
            shown = {
                "lettering": lettering(words),
                "key": key_of(scene, reading),
                "frame": frame_of(reading, scene.at),
                "year": scene.year,
                "place": session.place,
            }
            _Map(**_fixed_parts(), shown=json.dumps(shown), event_pick=partial(act, session.choose_place))
            text(about(scene, reading.name), "small")
            text(words("about_boundaries"), "small")
        # Beside the map, so that a laptop's screen holds the whole of it and what its hatching means.
        with box("place-charts"):
            Choices(session, act, (words("measure"), titles, reading.name), (words("prefecture"), names, session.place))
            _caution(session, act, scene, reading)
            for option in place_charts(scene, list(names).index(session.place), names[session.place]):
                chart(option)


Choice = tuple[str, dict[str, str], str]  # A label, the names of what is offered, and what is chosen.


@solara.component
def Choices(session: Session, act: Act, measure: Choice, place: Choice) -> None:
    with box("map-choices"):
        select(*measure, partial(act, session.choose_measure))
        select(*place, partial(act, session.choose_place))


def _offer(session: Session, act: Act) -> None:
    words = session.words
    with box("lesson offer"):
        text(words("about_map_off", MAP_SIZE), "p")
        if "prefectures" not in session.choices("places"):
            text(words("about_map_elsewhere"), "p")
        solara.Button(words("begin_map"), partial(act, session.begin_map), color="primary", depressed=True)


def _caution(session: Session, act: Act, scene: Scene, reading: Reading) -> None:
    words, needed = scene.words, enough(scene, reading)
    with box("notes"):
        if not reading.thin[scene.at].any():
            return
        with box("caution too-few"):
            text(too_few(scene, reading), "p")
            if reading.shortfall <= 1:
                return
            size = next((size for size in SIZES if size >= needed), SIZES[-1])
            if needed > size:
                text(words("enough_beyond_the_app", size=needed), "p")
                text(f"setai run --scenario scenario.toml --persons {needed}", "code")
            if size > scene.persons:
                label = words("use_largest_size" if needed > size else "use_enough_size", size)
                solara.Button(label, partial(act, session.resize, size), outlined=True, small=True).key("resize")


@cache
def _fixed_parts() -> dict[str, str]:
    return {"blank": blank_map(), "script": (Path(__file__).parents[1] / "map.js").read_text(encoding="utf-8")}
