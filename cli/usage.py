"""Where Typer's help and its refusals of flags fall short."""

from typing import Any

from typer import Context
from typer.core import TyperCommand

from ..errors import InputError


def hide_types(command: Any) -> None:
    """Later versions of Typer print Python's types, such as <bool> and <list[Path]>, and early ones its None."""
    for parameter in command.get_params(Context(command)):
        if parameter.default is None:
            parameter.show_default = False
        if parameter.param_type_name == "argument":
            parameter.display_type_rich = lambda ctx: None  # An argument's metavar is its name, so that cannot serve.
        elif parameter.is_flag:
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        hide_types(subcommand)


class Command(TyperCommand):
    """Points from a lever that is given as a flag to --set."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = [part for word in args for part in word.split("=", 1)]
        try:
            return super().parse_args(ctx, args)
        except Exception as error:  # NoSuchOption is Click's in early versions of Typer, and private in later ones.
            flag = getattr(error, "option_name", "")
            if flag in words and any("--set" in parameter.opts for parameter in self.params):
                _refuse_lever(flag, words[words.index(flag) + 1 :])
            raise


def _refuse_lever(flag: str, following: list[str]) -> None:
    from ..views.wording import own_levers

    lever = flag.lstrip("-").replace("-", "_")
    if lever in own_levers(prefectures=True):
        value = following[0] if following and not following[0].startswith("--") else "VALUE"
        raise InputError(f"There is no option {flag}, as {lever} is a lever. Write --set {lever}={value}.")
