"""Help pages, from the commands' docstrings: examples, the common flags, then the rest by group."""

import inspect
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import get_args, get_origin

from cyclopts import Argument

from ._app import COMMANDS, build_app
from ._terminal import width_of, wrap

_WIDEST, _LABEL = 100, 24
_COMMON = ("Arguments", "Parameters", "Output")

_ABOUT = "Turn many people's forecasts or labels into one better answer per question."
_FIRST_STEPS = """\
jaxpas simulate -o demo.csv --outcomes demo-outcomes.csv
jaxpas aggregate demo.csv
jaxpas report demo.csv --outcomes demo-outcomes.csv -o demo.html
jaxpas datasets bluebirds -o birds.csv  # downloads a real crowd"""
_INPUT = (
    "A file has the columns question, forecaster and probability (or label), or another usual "
    "layout; the command info says how yours is read. Each command has its own --help."
)

METHODS = {
    "auto": "Start here. It learns whom to trust and how fast forecasts go stale. "
    "It stands for adaptive: recursive with a half-life and calibrated votes.",
    "dawid-skene": "For many labels from each worker. Also glad, mace and ccm.",
    "mp": "If they also predicted the crowd. Also sp and statistical-sp.",
    "mean": "A baseline that trusts all alike. Also median, trimmed-mean, logit, geometric-odds "
    "and neyman.",
    "metaculus": "Published rules that favour the latest forecasts. Also gjp.",
    "dmi-mean": "The paper's: dmi, ca, pts, ssr or psr, then -mean or -logit.",
    "factor": "Another model of skill, to compare with. Also vi and chm.",
}


def _rows(rows: Iterable[tuple[str, str]], width: int) -> Iterator[str]:
    rows = list(rows)
    column = 4 + max((len(label) for label, _ in rows if len(label) <= _LABEL), default=0)
    for label, text in rows:
        if len(label) > _LABEL:
            yield f"  {label}"
            label = ""
        yield wrap(text, width, f"  {label}".ljust(column), " " * column) or f"  {label}"


def _examples(lines: str) -> Iterator[str]:
    yield "\nExamples:"
    yield from (f"  {line.strip()}" for line in lines.strip().splitlines())


def _summary(command: Callable[..., None]) -> str:
    return (inspect.getdoc(command) or "").partition("\n")[0]


def examples_of(command: Callable[..., None]) -> str:
    """The lines under `Examples:` in the command's docstring."""
    found = re.search(r"^Examples:\n((?: +.*\n?)+)", inspect.getdoc(command) or "", re.MULTILINE)
    return found[1] if found else ""


def _placeholder(flag: Argument) -> str:
    """What follows the flag: a word for its kind of value."""
    if flag.is_flag():
        return ""
    kinds = [flag.hint, *get_args(flag.hint)]
    several = "..." if {get_origin(kind) for kind in kinds} & {list, tuple} else ""
    names = {getattr(kind, "__name__", "") for kind in kinds}
    word = "PATH" if "Path" in names else "N" if names & {"int", "float"} else "TEXT"
    if flag.get_choices() or re.search(r"method|column|against|sort|sheet", flag.name):
        word = "NAME"
    return f" {word}{several}"


def _describe(flag: Argument) -> tuple[str, str]:
    text, default = " ".join((flag.parameter.help or "").split()), flag.field_info.default
    if flag.is_positional_only() or flag.is_var_positional():
        return flag.name, text
    if choices := flag.get_choices():
        text += f" One of {', '.join(choices)}."
    if flag.required:
        text += " Required."
    elif isinstance(default, str | int | float) and default is not False:
        text += f" Default: {default:g}." if isinstance(default, float) else f" Default: {default}."
    short = [name for name in flag.names if not name.startswith("--")]
    return ", ".join([*short, flag.name]) + _placeholder(flag), text


def _command_page(command: Callable[..., None], whole: bool, width: int) -> Iterator[str]:
    name = command.__name__
    groups: dict[str, list[Argument]] = {title: [] for title in (*_COMMON, "More")}
    for flag in build_app()[name].assemble_argument_collection(parse_docstring=True):
        if flag.show:
            groups.setdefault(flag.parameter.group[0].name, []).append(flag)  # type: ignore[index, union-attr]
    usage = [flag.name + "..." * (get_origin(flag.hint) is tuple) for flag in groups["Arguments"]]
    common = [flag for title in _COMMON for flag in groups.pop(title)]
    usage += [f.name + _placeholder(f) for f in common if f.required and f.name.startswith("-")]

    yield f"Usage: jaxpas {' '.join([name, *usage])} [FLAGS]\n"
    yield wrap(_summary(command), width)
    if examples := examples_of(command):
        yield from _examples(examples)
    yield "\nCommon flags:"
    yield from _rows(map(_describe, common), width)
    if name == "aggregate" or (whole and any("--method" in flag.names for flag in common)):
        yield "\nWhich method:"
        yield from _rows(METHODS.items(), width)
    groups = {title: flags for title, flags in groups.items() if flags}
    if whole:
        for title, flags in groups.items():
            yield f"\n{title}:"
            yield from _rows(map(_describe, flags), width)
    elif groups:
        yield f"\nOther flags, which `jaxpas {name} --help-all` explains:"
        for title, flags in groups.items():
            yield wrap(" ".join(flag.name for flag in flags), width, f"  {title}: ", "    ")


def _front_page(width: int) -> Iterator[str]:
    yield "Usage: jaxpas COMMAND [FLAGS]\n"
    yield wrap(_ABOUT, width)
    yield from _examples(_FIRST_STEPS)
    yield "\nCommands:"
    yield from _rows(((command.__name__, _summary(command)) for command in COMMANDS), width)
    yield "\n" + wrap(_INPUT, width)


def show_help(command: Callable[..., None] | None, whole: bool) -> None:
    """Print the page for one command or for all. With `whole`, every flag is explained."""
    width = max(40, min(width_of(sys.stdout), _WIDEST))
    print(*(_command_page(command, whole, width) if command else _front_page(width)), sep="\n")
