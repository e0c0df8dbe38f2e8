"""The command's help, its hints, and what it leaves behind in a program that calls it."""

import gc
import re
import subprocess
import sys

import pytest
import typer

from setai.cli import commands


def every_command(command, path=""):
    yield path
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from every_command(subcommand, f"{path} {name}")


@pytest.mark.parametrize("command", list(every_command(typer.main.get_command(commands))))
def test_help_shows_no_python_types(setai, command):
    status, shown = setai(command, "--help")
    assert (status, "Usage" in shown, re.findall(r"<\w+\S*|None", shown)) == (0, True, [])


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "setai", "local", "--help"]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert imported & {"typer", "numpy", "pandas", "numba", "mesa", "solara"} == {"typer"}


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("run --fertility 1.2", "--set fertility=1.2"),
        ("run --to 2030 --leaving-home=0.5", "--set leaving_home=0.5"),
        ("sweep --pull --force", "--set pull=VALUE"),
    ],
)
def test_a_lever_given_as_a_flag_points_to_set(setai, arguments, hint):
    status, shown = setai(arguments)
    assert (status, shown.count("\n")) == (2, 1)
    assert hint in shown


@pytest.mark.parametrize("arguments", ["run --colour red", "read a.csv --fertility 1.2"])
def test_other_unknown_flags_get_no_such_hint(setai, arguments):
    status, shown = setai(arguments)
    assert (status, "No such option" in shown, "lever" in shown) == (2, True, False)


@pytest.mark.parametrize("enabled", [True, False])
def test_main_leaves_the_garbage_collector_as_it_found_it(setai, enabled):
    frozen = gc.get_freeze_count()
    (gc.enable if enabled else gc.disable)()
    try:
        assert setai("run --to 2019")[0] == 2  # Refused only after the imports.
        assert (gc.isenabled(), gc.get_freeze_count()) == (enabled, frozen)
    finally:
        gc.enable()


@pytest.mark.mesa
def test_the_program_imports_no_library_that_a_run_does_not_use_and_they_still_come_when_asked_for():
    code = """
import sys, setai.cli.loading
setai.cli.loading.import_mesa_without_spaces()
import setai.cli.projecting, mesa
parts = ("spatial", "optimize", "sparse", "special")
print(*(name in sys.modules for name in ("networkx", *(f"scipy.{part}" for part in parts))))
from mesa.discrete_space import Network
print(mesa.space.MultiGrid(2, 3, False).height, mesa.experimental.continuous_space.ContinuousSpace.__name__)
"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ended.stdout.split() == ["False"] * 5 + ["3", "ContinuousSpace"]


def test_the_program_itself_freezes_its_imports():
    code = "import atexit, gc, setai.cli; atexit.register(lambda: print(gc.get_freeze_count())); setai.cli.program()"
    ended = subprocess.run([sys.executable, "-c", code, "run", "--set", "none=1"], capture_output=True, text=True)
    assert int(ended.stdout) > 10_000
