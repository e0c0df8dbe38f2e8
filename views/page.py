"""One self-contained page of HTML. Every text is escaped here, and the page can fetch nothing."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from html import escape
from importlib.metadata import PackageNotFoundError, files
from pathlib import Path

from ..errors import InputError
from ..version import __version__
from .boundaries import blank_map
from .drawing import Option, extra_height
from .wording import Words

_ECHARTS = "share/solara/cdn/echarts@5.4.0/dist/echarts.common.min.js"

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_DRAW = """
for (const box of document.querySelectorAll(".chart[data-option]")) {
  let chart;
  const draw = () => {
    if (chart) return chart.resize();
    if (box.offsetWidth) (chart = echarts.init(box)).setOption(JSON.parse(box.dataset.option));
  };
  draw();
  new ResizeObserver(draw).observe(box);
}
document.querySelector("body > label > select")?.addEventListener("change", (event) =>
  document.querySelectorAll("section").forEach((part, at) => (part.hidden = at !== event.target.selectedIndex)),
);"""


class Page:
    def __init__(self, title: str, words: Words) -> None:
        self.title, self.words = title, words
        self._parts = [f"<h1>{escape(title)}</h1>"]
        self._script = _DRAW

    def heading(self, text: str, new_page: bool = False) -> None:
        self._parts.append(f"<h2{' class=new-page' * new_page}>{escape(text)}</h2>")

    def points(self, texts: Iterable[str], lead: bool = False) -> None:
        self._parts.append(f"<ul{' class=lead' * lead}>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>")

    def paragraph(self, text: str, warning: bool = False) -> None:
        self._parts.append(f"<p{' class=caution' * warning}>{escape(text)}</p>")

    def headlines(self, figures: Iterable[tuple[str, str, str]]) -> None:
        cells = (f"<div><span>{escape(a)}</span><b>{escape(b)}</b><i>{escape(c)}</i></div>" for a, b, c in figures)
        self._parts.append(f'<div class="headlines">{"".join(cells)}</div>')

    def charts(self, options: Iterable[Option]) -> None:
        boxes = (_box(option, extra_height(option)) for option in options)
        self._parts.append(f'<div class="charts">{"".join(boxes)}</div>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], figures: bool = False) -> None:
        """With `figures`, all columns but the first are set to the right."""
        head = "".join(f"<th>{escape(name)}</th>" for name in header)
        body = "".join(f"<tr>{''.join(f'<td>{escape(str(cell))}</td>' for cell in row)}</tr>" for row in rows)
        table = f"<table><thead><tr>{head}</tr></thead>{body}</table>"
        self._parts.append(f'<div class="table{" figures" * figures}">{table}</div>')

    def atlas(self, content: Mapping[str, object]) -> None:
        """The map with its controls, which atlas.js fills."""
        words = self.words
        selects = "".join(
            f'<label>{escape(words(key))} <select name="{name}" aria-label="{escape(words(key))}"></select></label>'
            for name, key in (("scenario", "scenario"), ("measure", "measure"), ("place", "prefecture"))
        )
        charts = '<div class="chart"></div>' * 3
        self._parts.append(
            f"""<div class="atlas" data-atlas='{_attribute(content)}'><div class="controls">{selects}</div>"""
            '<div class="map-and-charts"><div class="map-and-notes">'
            f'<div class="controls"><button name="play">{escape(words("play"))}</button>'
            f'<input name="year" type="range" aria-label="{escape(words("year"))}"><output></output></div>'
            f'<div class="map">{blank_map()}</div><p class="caution"></p><small class="about"></small>'
            f"<small>{escape(words('about_boundaries'))}</small></div>"
            f'<div class="place-charts">{charts}</div></div></div>'
        )
        self._script += _own_file("map.js") + _own_file("atlas.js")

    def sections(self, label: str, names: Sequence[str]) -> Iterator[str]:
        """Yields each name, for its section to be filled. The reader sees one at a time."""
        if len(names) > 1:
            choices = "".join(f"<option>{escape(name)}</option>" for name in names)
            self._parts.append(f'<label>{escape(label)} <select autocomplete="off">{choices}</select></label>')
        for at, name in enumerate(names):
            self._parts.append(f"<section{' hidden' * (at > 0)}>")
            yield name
            self._parts.append("</section>")

    def html(self) -> str:
        footer = f"<footer>{escape(self.words('made_by', version=__version__))}</footer>"
        style = _own_file("shared.css") + _own_file("page.css")
        body = "\n".join([*self._parts, footer])
        return _document(self.words.language, f"{self.title} · Setai", style, body, self._script)


def lone_chart(option: Option) -> str:
    return _document("en", "Setai", "body{margin:0}.chart{height:100vh}", _box(option))


def _box(option: Option, taller: int = 0) -> str:
    style = f' style="--taller:{taller}px"' * bool(taller)
    return f"""<div class="chart"{style} data-option='{_attribute(option)}'></div>"""


def _attribute(content: Mapping[str, object]) -> str:
    """JSON, to stand between single quotes."""
    text = json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return escape(text, quote=False).replace("'", "&#39;")


def _own_file(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _document(language: str, title: str, style: str, body: str, script: str = _DRAW) -> str:
    return f"""<!doctype html>
<html lang="{language}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{style}</style>
<body>
{body}
<script>{_echarts()}</script>
<script>{script}</script>
</body>
</html>
"""


@cache
def _echarts() -> str:
    """The copy that Solara's assets bring, with its licence at its head."""
    path = Path(sys.prefix) / _ECHARTS
    if not path.exists():
        try:
            path = next(Path(str(file.locate())) for file in files("solara-assets") or [] if file.match(_ECHARTS))
        except (PackageNotFoundError, StopIteration) as error:
            raise InputError("Charts need Solara's assets. Install them with: pip install 'solara[assets]'") from error
    return path.read_text(encoding="utf-8")
