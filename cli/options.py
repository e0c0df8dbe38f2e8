"""The options that several subcommands share, and the scenario that they add up to."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..errors import InputError
from .language import chosen_language
from .loading import lasting_imports

if TYPE_CHECKING:
    from ..studies.scenario import Scenario


def _default(help: str, default: str, metavar: str) -> Any:
    return Option(help=f"{help} Default: {default}.", metavar=metavar)


Rates = Annotated[str | None, _default("japan-2025, another bundled rate set, or a folder.", "japan-2020", "NAME")]
Method = Annotated[str | None, _default("standard, kaneda-uemura, fukuta-kita or hagihara.", "standard", "NAME")]
Outlook = Annotated[
    str | None, _default("recent, official, high, low, constant, observed, or a file.", "the rate set's", "NAME")
]
Persons = Annotated[str | None, _default("The size of the start, or 'all'.", "12,500", "N")]
Population = Annotated[Path | None, Option(help="Your own start, in place of the annealed one.", metavar="FILE")]
To = Annotated[int | None, _default("The last year.", "50 years on", "YEAR")]
Seed = Annotated[int | None, _default("The seed.", "1", "S")]
Runs = Annotated[int | None, _default("Runs, each with its own seed and start.", "1", "K")]
UncertainRates = Annotated[
    bool, Option("--uncertain-rates", metavar="", help="Let each run's rates stray from the outlook.")
]
Set = Annotated[
    list[str] | None, Option("--set", help="A lever, such as fertility=1.1. Repeatable.", metavar="LEVER=VALUE")
]
ScenarioFile = Annotated[
    Path | None, Option(help="A scenario file, or the run.json of an earlier run.", metavar="FILE")
]
Stage = Annotated[
    list[str] | None,
    Option("--stage", help="A stage of your own, from this folder. Repeatable.", metavar="MODULE:CLASS"),
]
Events = Annotated[bool, Option("--events", metavar="", help="Write who had each event to events.parquet.")]
Draws = Annotated[
    str | None, _default("balanced keeps each event to its expected number; or independent.", "the method's", "KIND")
]
Places = Annotated[
    str | None,
    Option(help="prefectures for all 47, with moves between them; or own for your rate set's.", metavar="KIND"),
]
Workers = Annotated[int, Option(help="Local processes.", metavar="W")]
Scheduler = Annotated[str | None, Option(help="A Dask scheduler to send the runs to.", metavar="ADDRESS")]
Out = Annotated[Path, Option(help="The folder for the results.", metavar="DIR")]
Force = Annotated[bool, Option("--force", metavar="", help="Replace other results in that folder.")]
Language = Annotated[
    str,
    Option(
        help="en or ja (Japanese). Default: the locale's.", metavar="CODE", callback=chosen_language, show_default=False
    ),
]
BY_LOCALE = ""  # The default of a Language.


def plain_value(word: str) -> Any:
    word = word.strip()
    for kind in (int, float):
        with suppress(ValueError):
            return kind(word)
    return {"true": True, "false": False, "none": None}.get(word.lower(), word)


def size(persons: str | None) -> Any:
    return None if persons is None else plain_value(persons.replace(",", ""))


def pairs(entries: list[str] | None, flag: str, example: str) -> dict[str, str]:
    found = {}
    for entry in entries or []:
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} '{entry}' needs a name and a value. Write it like {flag} {example}.")
        if name.replace("-", "_") in found:
            raise InputError(f"{flag} gives '{name}' twice. Keep one.")
        found[name.replace("-", "_")] = value
    return found


def scenario_of(file: Path | None, levers: list[str] | None, stages: list[str] | None, **flags: Any) -> "Scenario":
    """Flags win over the file."""
    moved = {name: plain_value(value) for name, value in pairs(levers, "--set", "fertility=1.1").items()}
    flags |= {"persons": size(flags["persons"])} | {name: flags[name] or None for name in ("uncertain_rates", "events")}
    flags["population"] = flags["population"] and str(flags["population"])

    with lasting_imports():
        from ..studies.scenario import Scenario

    scenario = Scenario.load(file, stages) if file else Scenario(extra_stages=stages or ())
    return scenario.with_settings(
        {name: value for name, value in flags.items() if value is not None} | {"levers": moved}
    )
