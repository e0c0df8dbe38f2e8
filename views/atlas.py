"""The report's part on places: the map with all that atlas.js needs to play it, or a table where there is no map."""

from dataclasses import replace
from typing import Any

from .choropleth import about, frame_of, key_of, lettering, place_names, remedy, title_of, too_few
from .one_place import place_charts, pyramid_counts
from .page import Page
from .place_measures import Reading, measures_of
from .scene import Scene

FIRST_SHOWN = "13"  # Tokyo.
# These two keep the file to a few megabytes.
MOST_FRAMES = 110  # Years, of all scenarios together.
MOST_SCENARIOS = 8


def add_places(page: Page, scene: Scene) -> None:
    words, scenes = scene.words, _scenes(scene)
    if not scenes:
        return
    scene = next(iter(scenes.values()))
    page.heading(words("view_map" if scene.has_map else "places"))
    if len(scenes) < len(scene.scenarios):
        page.paragraph(words("about_first_scenarios", len(scenes)))
    if scene.has_map:
        page.atlas(_atlas(scenes))
    else:
        for name in page.sections(words("scenario"), list(scenes)):
            _table(page, scenes[name])


def _scenes(scene: Scene) -> dict[str, Scene]:
    """Of the scenarios that have the years of the report, and the same places as the first that has any."""
    scenes: dict[str, Scene] = {}
    labels, baseline = None, scene.result if scene.result.places else None
    for name, result in (scene.scenarios or {"": scene.result}).items():
        if result.places and result.years.tolist() == scene.result.years.tolist() and len(scenes) < MOST_SCENARIOS:
            labels = labels or result.places.labels.tolist()
            if labels == result.places.labels.tolist():
                other = replace(scene, result=result, baseline=baseline, changes=())
                scenes[name] = scene if result is scene.result else other
    return scenes


def _table(page: Page, scene: Scene) -> None:
    words, readings = scene.words, [Reading.of(scene, name) for name in measures_of(scene)]
    names, people = place_names(scene).values(), scene.places["population"][scene.at]
    # In two parts, as one would be wider than the page.
    for of_the_old in (False, True):
        part = [own for own in readings if own.name.startswith(("old", "no_child")) == of_the_old]
        header = [f"{title_of(scene, own.name)}\n({words(f'map_unit_{own.name}')})" for own in part]
        rows = (
            [name, words.count(people[at]), *(r.shown(scene.at, at) + "*" * int(r.thin[scene.at, at]) for r in part)]
            for at, name in enumerate(names)
        )
        page.table([words("outline", year=scene.year), words("population"), *header], rows, figures=True)
    if any(reading.thin[scene.at].any() for reading in readings):
        worst = max(readings, key=lambda reading: reading.shortfall)
        page.paragraph(f"{words('about_starred')} {remedy(scene, worst)}", warning=True)
    page.paragraph(f"{about(scene, 'no_child')} {about(scene, 'net_moves')}")


def _atlas(scenes: dict[str, Scene]) -> dict[str, Any]:
    first = next(iter(scenes.values()))
    words, span = first.words, len(first.result.years) - 1
    every = next(step for step in (1, 2, 5, 10, 20, 50, 100, 1000) if span * len(scenes) <= step * MOST_FRAMES)
    shown = sorted({*range(0, span, every), span})
    template = place_charts(first, 0, "")
    return {
        "lettering": lettering(words),
        "labels": {key: words(key) for key in ("play", "pause")},
        "years": first.result.years[shown].tolist(),
        "place": FIRST_SHOWN,
        "charts": template,
        "scenarios": [{"name": name} | _scenario(scene, shown, template) for name, scene in scenes.items()],
    }


def _scenario(scene: Scene, shown: list[int], template: object) -> dict[str, Any]:
    measures, places = {}, {}
    for reading in (Reading.of(scene, name) for name in measures_of(scene)):
        measures[reading.name] = {
            "key": key_of(scene, reading),
            "frames": [frame_of(reading, at) for at in shown],
            "about": about(scene, reading.name),
            "caution": f"{too_few(scene, reading)} {remedy(scene, reading)}".strip(),
        }
    for at, (code, name) in enumerate(place_names(scene).items()):
        counts = pyramid_counts(scene, at)
        divisor, _ = scene.words.unit(counts.max(), "unit_persons")
        places[code] = {
            "charts": _patch(template, place_charts(scene, at, name)),
            # In agents, which take the fewest digits.
            "ages": (counts[shown] / scene.result.scale * scene.runs).round().astype(int).tolist(),
            "per_agent": scene.result.scale / scene.runs / divisor,
        }
    return {"measures": measures, "places": places}


def _patch(old: object, new: object) -> object:
    """What atlas.js lays over `old` to get `new`: the entries that differ, or all of it in a list of one."""
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        return {key: _patch(old[key], new[key]) for key in new if old[key] != new[key]}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new) and new and isinstance(new[0], dict):
        return _patch(dict(enumerate(old)), dict(enumerate(new)))
    return [new]
