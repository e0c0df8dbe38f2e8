"""setai reproduce"""

from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError, one_of
from . import options
from .console import progress, say, show, wrote

PAPERS = ("kaneda-uemura", "fukuta-kita", "hagihara", "saito")


def reproduce(
    paper: Annotated[str, Argument(help=", ".join(PAPERS))],
    file: Annotated[Path | None, Argument(help="For saito: a register that holds Aoi ward, Shizuoka.")] = None,
    persons: Annotated[str | None, Option(help="Another size than the paper's.", metavar="N")] = None,
    runs: Annotated[int | None, Option(help="Another number of runs than the paper's.", metavar="K")] = None,
    seed: Annotated[int, Option(help="The seed.", metavar="S")] = 1,
    workers: options.Workers = 1,
    out: Annotated[Path | None, Option(help="The folder. Default: the paper's name.", metavar="DIR")] = None,
    force: options.Force = False,
) -> None:
    """Run a paper's experiment, and set its figures beside ours."""
    if (one_of("paper", paper, PAPERS) == "saito") != (file is not None):
        raise InputError("Only saito takes a file, and it needs one: setai reproduce saito REGISTER.csv")

    from ..storage import fingerprint_of, write_csv, write_text
    from ..studies.folder import ResultsFolder
    from ..studies.reproductions import Effort
    from ..views.report import reproduction_report

    settings = {"persons": options.size(persons), "runs": runs, "seed": seed}
    folder = ResultsFolder(
        out or Path(paper),
        {"command": "reproduce", paper: settings, "inputs": file and (file.is_dir() or fingerprint_of(file))},
        ["report.html"],
        force,
    )
    experiment = import_module(f"..studies.reproductions.{paper.replace('-', '_')}", __package__)
    with folder.claimed():
        with progress("Runs") as advance:
            made = experiment.reproduce(Effort(**settings, workers=workers, progress=advance), *[file] * bool(file))
        for name, table in made.tables.items():
            write_csv(table, folder.drafts / f"{name}.csv", decimals=5)
        write_text(reproduction_report(made), folder.drafts / "report.html")
        files = folder.publish()
    say(f'{made.authors}, "{made.title}".\n{made.about}')
    show(made.header, made.comparison)
    wrote(files, folder.path)
