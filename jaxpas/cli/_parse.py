"""From the words of a command line to a function and its arguments."""

import os
from collections.abc import Callable
from difflib import get_close_matches
from inspect import BoundArguments, signature

from cyclopts import CycloptsError

from .. import __version__
from .._errors import InputError
from ._app import COMMANDS, build_app
from ._help import show_help


def _take_back_files(given: BoundArguments) -> None:
    """In `score -m ca forecasts.csv`, the flag took the file for a second name."""
    if "files" not in given.signature.parameters or given.arguments.get("files"):
        return
    for words in [value for value in given.arguments.values() if isinstance(value, list)]:
        while len(words) > 1 and (words[-1] == "-" or os.path.exists(words[-1])):
            given.arguments["files"] = (words.pop(), *given.arguments.get("files", ()))


def parse(words: list[str]) -> tuple[Callable[..., None], BoundArguments]:
    """The function that the words ask for, and its arguments."""
    flags = set(words[: words.index("--")] if "--" in words else words)
    named = {command.__name__: command for command in COMMANDS}
    if words[:1] == ["help"] or flags & {"-h", "--help", "--help-all"} or not words:
        command = next((named[word] for word in words if word in named), None)
        return show_help, signature(show_help).bind(command, "--help-all" in flags)
    if "--version" in flags:
        return print, signature(lambda version: None).bind(__version__)
    if words[0] not in named:
        close = get_close_matches(words[0], named, 1)
        hint = f"Did you mean {close[0]}?" if close else f"Start with one of {', '.join(named)}."
        raise InputError(f"Unknown command {words[0]!r}. {hint}")
    try:
        command, given, _ = build_app().parse_args(words)
    except CycloptsError as error:
        cause = " ".join(str(error).split()).removesuffix(" See --help.")
        cause += "" if cause.endswith((".", "?")) else "."
        raise InputError(f"{cause} See jaxpas {words[0]} --help.") from error
    _take_back_files(given)
    return command, given
