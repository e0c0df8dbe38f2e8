"""The `setai` command. Each subcommand imports what it needs as it runs, so that help comes at once."""

import sys
import warnings
from functools import cache
from typing import Annotated

import typer

from ..errors import InputError
from ..version import __version__
from .backtest import backtest
from .calibrate import calibrate
from .console import escape_what_cannot_be_encoded, note, speak
from .loading import own_the_process
from .local import local
from .rates import rates
from .read import read
from .reproduce import reproduce
from .run import run
from .serve import serve
from .sweep import sweep
from .synthesize import synthesize
from .usage import Command, hide_types

commands = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (run, sweep, synthesize, calibrate, backtest, reproduce, read, local):
    commands.command(cls=Command)(command)
commands.command("app")(serve)
commands.add_typer(rates, name="rates")


def _version(asked: bool) -> None:
    if asked:
        print(f"setai {__version__}")
        raise typer.Exit


@commands.callback()
def _setai(
    version: Annotated[
        bool, typer.Option("--version", metavar="", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Project Japan's people, households and kinship, person by person."""


def main(arguments: list[str] | None = None) -> None:
    escape_what_cannot_be_encoded()
    command = typer.main.get_command(commands)
    hide_types(command)
    note_once = cache(note)  # Every run of a job raises the same warnings.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.showwarning = lambda message, *_, **__: note_once(f"Warning: {message}")
            command(arguments, prog_name="setai")
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(2)
    finally:
        speak("en")


def program() -> None:
    """`main`, in a process that does nothing else."""
    own_the_process()
    main()
