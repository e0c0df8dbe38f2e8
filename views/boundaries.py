"""The prefectures' outlines as SVG, from the bundled boundaries. Okinawa and Amami are in an inset."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from ..engine import Array
from .drawing import GREY, INK

WIDTH, HEIGHT = 600, 660
OKINAWA = "47"
SMALLEST = 0.003  # Square degrees, about 30 km². A smaller island would be only its outline.
FINENESS = 2  # Points to a unit of the drawing. Finer ones cannot be seen, and would only add to the file.


class Frame(NamedTuple):
    """A part of the globe, and where it is drawn."""

    west: float
    east: float
    south: float
    north: float
    left: float
    top: float
    scale: float  # Units to a degree of latitude.

    def holds(self, ring: Array) -> bool:
        longitude, latitude = ring.mean(0)
        return bool(self.west < longitude < self.east and self.south < latitude < self.north)

    def drawn(self, ring: Array) -> Array:
        narrowing = np.cos(np.radians((self.south + self.north) / 2))
        return np.asarray((ring - (self.west, self.north)) * (narrowing, -1) * self.scale + (self.left, self.top))


_MAINLAND = Frame(128.4, 146, 30.1, 45.6, 30, 56, 38.4)
_INSET = Frame(126.5, 130.2, 26, 28.6, 406, 504, 55)
_SAKISHIMA = Frame(122.8, 125.6, 23.9, 25.1, 364, 520, 42)  # Brought closer, behind a line, so that all can be larger.
_INSET_BOX = 'x="358" y="494" width="232" height="160" rx="6"'
_SOUTHERN_IZU = Frame(138.5, 146, 30, 34.5, 0, 0, 0)  # Which would lie under the inset.


@cache
def outlines() -> dict[str, str]:
    """A path for each prefecture's code."""
    features = json.loads((files("setai.rates.data") / "prefectures.geojson").read_bytes())["features"]
    return {f"{own['properties']['prefecture']:02}": "".join(map(_path, _rings(own["geometry"]))) for own in features}


def blank_map() -> str:
    """map.js colours it and writes on it. The whole inset answers for Okinawa, whose islands are hard to hit."""
    shapes = "".join(f'<path data-place="{code}" d="{path}"/>' for code, path in outlines().items())
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" stroke-linejoin="round">'
        '<pattern id="hatch" width="5" height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">'
        f'<path d="M1 0v5" stroke="{INK}" stroke-opacity=".6"/><path d="M2 0v5" stroke="#fff" stroke-opacity=".7"/>'
        "</pattern>"
        f'<rect data-place="{OKINAWA}" {_INSET_BOX} fill="#fff" stroke="#cbd2d9"/>'
        '<path d="M358 580h92l32-32v-24" fill="none" stroke="#cbd2d9" pointer-events="none"/>'
        f'<g class="places" stroke="{GREY}" stroke-width=".5">{shapes}</g>'
        '<g pointer-events="none"><path class="halo" fill="none" stroke="#fff" stroke-width="4.5"/>'
        f'<path class="chosen" stroke="{INK}" stroke-width="1.5"/><path class="thin" fill="url(#hatch)"/>'
        '<g class="writing"/></g></svg>'
    )


def _rings(geometry: dict[str, Any]) -> Iterator[Array]:
    polygons = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
    for ring in (np.array(polygon[0]) for polygon in polygons):
        x, y = ring.T
        if abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 >= SMALLEST and not _SOUTHERN_IZU.holds(ring):
            yield from (frame.drawn(ring) for frame in (_MAINLAND, _INSET, _SAKISHIMA) if frame.holds(ring))


def _path(ring: Array) -> str:
    points = np.round(ring * FINENESS) / FINENESS
    steps = " ".join(f"{x:g} {y:g}" for x, y in np.diff(points, axis=0) if x or y)
    return f"M{points[0, 0]:g} {points[0, 1]:g}l{steps}z".replace(" -", "-")
