"""What the command shows: progress on standard error, and results on standard output."""

import io
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table

from ..views.messages import translate

SECONDS_BETWEEN_LINES = 20  # Of progress in a log, where no bar can be drawn.
_language = "en"


def speak(language: str) -> None:
    """For the rest of this command. English is more use than escapes, where the console has no Japanese."""
    global _language
    encodings = (getattr(stream, "encoding", None) or "utf-8" for stream in (sys.stdout, sys.stderr))
    _language = language if all("かな".encode(encoding, "ignore") for encoding in encodings) else "en"


def spoken() -> str:
    return _language


def worded(words: str, kind: str) -> str:
    """`kind` is a section of views/messages.toml."""
    return translate(words, _language, kind)


def escape_what_cannot_be_encoded() -> None:
    """A Western code page has no Japanese. Standard error already escapes it."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.encoding.lower().startswith("utf"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    console.width = console.width if console.is_terminal else 160
    return console


def say(words: str, stderr: bool = False, kind: str = "message") -> None:
    from ..storage import readable

    _console(stderr).print(worded(readable(words), kind), soft_wrap=True)


def note(words: str) -> None:
    say(words, stderr=True)


def show(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> None:
    """The first `labels` columns are words, and the rest are figures."""
    from ..storage import readable

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for at, name in enumerate(header):
        table.add_column(worded(name, "table_cell"), justify="left" if at < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*(readable(str(cell)) for cell in row))
    _console().print(table)


def wrote(files: Sequence[str], folder: Path) -> None:
    say(f"Wrote {', '.join(files)} in {folder}", kind="wrote_files")


def count(value: float) -> str:
    """Millions where there are that many."""
    return "-" if value != value else f"{value / 1e6:,.2f}M" if abs(value) >= 1e6 else f"{value:,.0f}"


@contextmanager
def progress(what: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Yields a function that adds one step, or that sets the steps done and their total."""
    from ..engine.compiler import when_compiling

    columns = TextColumn(worded(what, "progress"), markup=False), BarColumn(), MofNCompleteColumn()
    console, ended = _console(stderr=True), threading.Event()
    so_far, to_go = (TextColumn(worded(words, "progress")) for words in ("so far,", "to go"))
    clocks = TimeElapsedColumn(), so_far, TimeRemainingColumn(), to_go
    compiling = worded("Compiling for this machine. Later runs skip this.", "progress")
    with Progress(*columns, *clocks, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(what, total=total)

        def advance(done: int | None = None, total: int | None = None) -> None:
            bar.update(task, advance=1 if done is None else None, completed=done, total=total)

        def write_lines() -> None:
            while not (console.is_terminal or ended.wait(SECONDS_BETWEEN_LINES)):
                now = bar.tasks[0]
                steps = f" {now.completed:,.0f} of {now.total:,.0f}," if now.total else ""
                say(f"{what}:{steps} {now.elapsed:,.0f} s so far", stderr=True, kind="progress")

        threading.Thread(target=write_lines, daemon=True).start()
        try:
            with when_compiling(lambda: console.print(compiling)):
                yield advance
        finally:
            ended.set()
