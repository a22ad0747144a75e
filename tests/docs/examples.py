"""Running a page's `python` and `sh` blocks, and comparing what they print with what it shows.

A block fenced as `text title="Output"` shows the standard output of the block before it, as on a
terminal. If its last line is `...`, it shows only the start.
"""

import io
import os
import re
import shlex
import textwrap
from contextlib import redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

from jaxpas.cli import main

from ..crowds import ROOT
from ..shared import shared

README = ROOT / "README.md"
DOCS = ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
# These start in an empty folder. The other pages find forecasts.csv and outcomes.csv there.
SELF_CONTAINED = [README, *sorted((DOCS / "walk-throughs").glob("*.md"))]

_WIDTH = 80
_BLOCK = re.compile(r'^```(python|sh|text title="Output")\n(.*?)^```', re.DOTALL | re.MULTILINE)
_NUMBER = re.compile(r"((?<![\w.])-?\d+\.\d+)")


class Output(NamedTuple):
    span: tuple[int, int]
    shown: str
    printed: str


class _Terminal(io.StringIO):
    def isatty(self):
        return True


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def needs(text):
    """The environment in which examples find the datasets that they name, without a download."""
    if "sklearn" in text:
        pytest.importorskip("sklearn")
    named = re.search(r"datasets(\.load\(\"| )(bluebirds|manifold|web_relevance)", text)
    return {"JAXPAS_DATA": str(shared("formats", "sources"))} if named else {}


def has_examples(page):
    return bool(_BLOCK.search(page.read_text(encoding="utf-8")))


def _run_commands(code):
    for line in code.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "jaxpas" and main(arguments) == 0, line


def _as_shown(printed, shown):
    lines = [
        part
        for line in printed.splitlines()
        for part in textwrap.wrap(line, _WIDTH, break_on_hyphens=False) or [""]
    ]
    if shown.endswith("\n...\n"):
        lines = [*lines[: shown.count("\n") - 1], "..."]
    return "".join(f"{line}\n" for line in lines)


def run(page):
    """Run the page's blocks in the current folder, and return its outputs."""
    names, outputs, screen = {}, [], _Terminal()
    blocks = list(_BLOCK.finditer(page.read_text(encoding="utf-8")))
    environment = needs("".join(block[2] for block in blocks)) | {"COLUMNS": str(_WIDTH)}
    for block in blocks:
        language, text = block.groups()
        if language.startswith("text"):
            outputs.append(Output(block.span(2), text, _as_shown(screen.getvalue(), text)))
            continue
        with redirect_stdout(_Terminal()) as screen, patch.dict(os.environ, environment):
            if language == "python":
                exec(compile(text, page.name, "exec"), names)
            else:
                _run_commands(text)
    return outputs


def agree(shown, printed):
    """The same words, and decimals within one in their last place, which rounding can move."""
    ours, theirs = (_NUMBER.split(" ".join(text.split())) for text in (shown, printed))
    return ours[::2] == theirs[::2] and all(
        abs(float(a) - float(b)) < 1.5 * 10 ** -max(len(x.partition(".")[2]) for x in (a, b))
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )
