"""setai backtest"""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .console import progress, say, show, wrote

FILES = ("backtest.csv", "validation.md")


def backtest(
    persons: Annotated[str, Option(help="The size of each run.", metavar="N")] = "1,000,000",
    runs: Annotated[int, Option(help="Runs for each comparison.", metavar="K")] = 4,
    seed: Annotated[int, Option(help="The seed.", metavar="S")] = 1,
    workers: options.Workers = 1,
    out: options.Out = Path("backtest"),
    force: options.Force = False,
) -> None:
    """Project from past censuses, compare with what happened, and write the validation page."""
    from ..errors import whole_number
    from ..storage import write_csv, write_text
    from ..studies.backtest import COMPARISONS, backtest
    from ..studies.folder import ResultsFolder
    from ..views.validation import HEADER, cells, validation_page

    settings = {"persons": whole_number("persons", options.size(persons), least=1000), "runs": runs, "seed": seed}
    folder = ResultsFolder(out, {"command": "backtest", "backtest": settings}, FILES, force)
    with folder.claimed():
        with progress("Runs", runs * len(COMPARISONS)) as advance:
            table = backtest(**settings, workers=workers, finished=advance)
        write_csv(table, folder.drafts / "backtest.csv", decimals=4)
        write_text(validation_page(table, **settings), folder.drafts / "validation.md")
        files = folder.publish()
    for title, rows in table.groupby("comparison", sort=False):
        say(str(title))
        show(HEADER, map(cells, rows.itertuples()))
    say(f"{table['met'].eq(True).sum()} of {table['met'].notna().sum()} limits are met.")
    say("Runs on observed rates are not like for like with a forecast. The page says what each run knew.")
    wrote(files, out)
