"""setai synthesize"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..errors import InputError
from . import options
from .console import note, progress, say, show, wrote

if TYPE_CHECKING:
    from ..studies.synthesis import Synthesis

FILES = ("population.csv", "fit.csv", "annealing.csv", "report.html")


def synthesize(
    out: options.Out,
    rates: options.Rates = None,
    persons: options.Persons = None,
    households: Annotated[int | None, Option(help="The size in households instead.", metavar="N")] = None,
    seed: options.Seed = None,
    weight: Annotated[list[str] | None, Option(help="A table's weight in annealing.", metavar="TABLE=VALUE")] = None,
    survey: Annotated[Path | None, Option(help="Draw whole households from this microdata.", metavar="FILE")] = None,
    allow_empty_cells: Annotated[
        bool, Option("--allow-empty-cells", metavar="", help="Go without what the survey lacks.")
    ] = False,
    language: options.Language = options.BY_LOCALE,
    force: options.Force = False,
) -> None:
    """Make a starting population, and show how well it fits the census."""
    weights = {table: options.plain_value(value) for table, value in options.pairs(weight, "--weight", "age=2").items()}
    if persons and households:
        raise InputError("--persons and --households both set the size. Give one of them.")

    from ..model.arguments import persons_of
    from ..rates.rate_set import RateSet
    from ..start.own_population import FORMAT
    from ..storage import fingerprint_of, write_csv, write_text
    from ..studies import synthesis
    from ..studies.folder import ResultsFolder
    from ..views.report import start_report
    from ..views.wording import Words

    words = Words(language)
    rate_set, seed = RateSet.load(rates or "japan-2020"), 1 if seed is None else seed
    size = (
        persons_of(options.size(persons), rate_set)
        if households is None
        else synthesis.persons_for(households, rate_set)
    )
    settings = {"rates": rates or rate_set.name, "persons": size, "seed": seed, "weights": weights}
    settings |= {"survey": survey and str(survey.resolve()), "allow_empty_cells": allow_empty_cells}
    inputs = {"rates": rate_set.fingerprint, "survey": survey and fingerprint_of(survey)}
    folder = ResultsFolder(out, {"command": "synthesize", "synthesis": settings, "inputs": inputs}, FILES, force)
    with folder.claimed():
        with progress("Synthesizing"):
            made = synthesis.synthesize(
                rate_set, size, seed, weights=weights, survey=survey, allow_empty_cells=allow_empty_cells
            )
        write_csv(made.population.assign(year=rate_set.year, format=FORMAT), folder.drafts / "population.csv")
        write_csv(made.fit, folder.drafts / "fit.csv", decimals=4)
        if made.curve is not None:
            write_csv(made.curve, folder.drafts / "annealing.csv", decimals=5)
        write_text(start_report(made, rate_set, words), folder.drafts / "report.html")
        files = folder.publish()

    people = made.population
    say(f"{rate_set.name}: {len(people):,} persons, {people['head'].sum():,} private households, seed {seed}")
    (_annealed if survey is None else _sampled)(made)
    wrote(files, out)


def _annealed(made: "Synthesis") -> None:
    tables = made.fit.assign(moved=(made.fit["reconciled"] - made.fit["published"]).abs()).groupby("table")
    moved = tables["moved"].sum() / tables["published"].sum()
    rows = ([table, f"{error:.2f}", f"{moved[table]:.2%}"] for table, error in made.errors.items())
    show(["table", "error (1 = exact up to rounding)", "moved in reconciling"], rows)


def _sampled(made: "Synthesis") -> None:
    gaps = made.fit["gap_in_points"].abs().groupby(made.fit["table"]).max()
    say(f"Dropped {made.dropped:,} household{'s' * (made.dropped != 1)} of the survey for an unknown age.")
    say(f"Largest gap to the census: {gaps['heads']:.4f} points by head, {gaps['age']:.4f} by sex and age.")
    if made.empty_cells:
        heads = made.fit[made.fit["cell"].isin(made.empty_cells)]
        note(
            f"Warning: {len(heads)} cells are left empty, such as {'; '.join(made.empty_cells[:3])}. They hold "
            f"{-heads['gap_in_points'].sum():.1f}% of the census's households, so the start is biased. See fit.csv."
        )
