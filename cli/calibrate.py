"""setai calibrate"""

from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ..errors import InputError
from . import options
from .console import note, progress, say, show, wrote

if TYPE_CHECKING:
    from ..studies.calibration import Calibration

FILES = ("outlook.csv", "moved.csv", "fit.csv", "report.html")


def calibrate(
    targets: Annotated[Path | None, Argument(help="A table with a year and the figures to meet.")] = None,
    published: Annotated[str | None, Option(help="Remake a shipped outlook instead.", metavar="NAME")] = None,
    rates: options.Rates = None,
    outlook: Annotated[str, Option(help="The outlook to start from.", metavar="NAME")] = "constant",
    fit: Annotated[list[str] | None, Option(help="A rate to move. The targets imply some.", metavar="RATE")] = None,
    every: Annotated[int, Option(help="Years between the knots of a multiplier.", metavar="N")] = 5,
    persons: Annotated[str, Option(help="The size of the runs.", metavar="N")] = "1,000,000",
    seed: Annotated[int, Option(help="The seed.", metavar="S")] = 1,
    language: options.Language = options.BY_LOCALE,
    out: options.Out = Path("calibration"),
    force: options.Force = False,
) -> None:
    """Fit smooth multipliers to your targets, write them as an outlook, and show how far each rate moved."""
    if (targets is None) == (published is None):
        raise InputError("Give either a file of targets or --published NAME.")
    if published and (fit or outlook != "constant" or every != 5):
        raise InputError("A published outlook has its own recipe. Leave out --outlook, --fit and --every.")

    from ..rates.outlook import Outlook
    from ..rates.rate_set import RateSet
    from ..storage import fingerprint_of, write_csv, write_text
    from ..studies import calibration
    from ..studies.folder import ResultsFolder
    from ..studies.published import Recipe, recipe
    from ..studies.targets import read_targets
    from ..views.report import calibration_report
    from ..views.wording import Words

    words = Words(language)
    rate_set = RateSet.load(rates or "japan-2020")
    if targets:
        chosen = tuple(rate.strip() for entry in fit or [] for rate in entry.split(","))
        plan = Recipe(Outlook.load(outlook, rate_set), read_targets(targets, rate_set.year), chosen, every)
    else:
        plan = recipe(str(published), rates or rate_set.name)
    settings = {"targets": str(targets.resolve()) if targets else published, "rates": rates or rate_set.name}
    settings |= {"outlook": plan.start.name, "fit": ",".join(plan.fit)}
    numbers = {"every": plan.every, "persons": options.size(persons), "seed": seed}
    inputs = [rate_set.fingerprint, plan.start.fingerprint, targets and fingerprint_of(targets)]
    job = {"command": "calibrate", "calibration": {**settings, **numbers}, "inputs": inputs}
    folder = ResultsFolder(out, job, FILES, force)
    with folder.claimed():
        if plan.targets.empty:  # Then there is nothing to fit.
            plan.start.base_year = rate_set.year
            plan.start.save(folder.drafts / "outlook.csv")
            wrote(folder.publish(), out)
            return
        with progress("Runs") as advance:
            made = calibration.calibrate(
                plan.targets, rate_set, plan.start, fit=plan.fit or None, progress=advance, **numbers
            )
        made.outlook.save(folder.drafts / "outlook.csv")
        write_csv(made.moved, folder.drafts / "moved.csv")
        write_csv(made.fit, folder.drafts / "fit.csv", decimals=4)
        write_text(calibration_report(made, rate_set, {**settings, **numbers}, words), folder.drafts / "report.html")
        files = folder.publish(reached=made.reached)
    _summarise(made)
    _name_the_noisy(made, numbers["persons"])
    wrote(files, out)
    if not made.reached:
        _name_the_missed(made)
        raise typer.Exit(1)


def _summarise(made: "Calibration") -> None:
    say("How far each rate was moved")
    spans = made.moved.groupby("rate", sort=False)["moved"].agg(["min", "max"]).reset_index().to_numpy().tolist()
    shown = {"net_migration": "{:+,.0f} persons"}
    show(["rate", "least", "most"], ([r, *map(shown.get(r, "× {:.3f}").format, span)] for r, *span in spans))
    gaps = (made.fit[["before", "after"]].div(made.fit["target"], axis=0) - 1).abs().groupby(made.fit["measure"]).max()
    allowed = made.fit.groupby("measure")["allowed"].max()
    rows = ([measure, *(f"{gap:.2%}" for gap in (*own, allowed[measure]))] for measure, *own in gaps.itertuples())
    show(["target", "largest gap before", "after", "allowed"], rows)


def _name_the_noisy(made: "Calibration", persons: int) -> None:
    if noisy := made.too_noisy:
        enough = ceil(persons * max(noisy.values()) / 1000) * 1000
        note(
            f"Warning: runs of this size are too noisy to tell whether the targets for {', '.join(noisy)} are met. "
            f"Use --persons {enough} or more."
        )


def _name_the_missed(made: "Calibration") -> None:
    missed = made.fit[~made.fit["reached"]]
    note(f"{len(missed)} of {len(made.fit)} targets were not reached. The outlook is the closest fit.")
    for year, measure, target, after in missed[["year", "measure", "target", "after"]].head(8).to_numpy().tolist():
        note(
            f"  {measure} in {year}: {after:,.6g} against {target:,.6g}"
            if measure == "tfr"
            else f"  {measure} in {year}: {after:,.0f} against {target:,.0f}"
        )
    note("No rate moves by more than a factor of 4. Check the targets and their units, or fit more rates or knots.")
