"""Text made fit for a terminal."""

import os
import textwrap
from typing import TextIO


def visible(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def width_of(stream: TextIO) -> int:
    """The columns of the terminal that `stream` writes to."""
    if (chosen := os.environ.get("COLUMNS", "")).isdecimal() and int(chosen):
        return int(chosen)
    try:
        return os.get_terminal_size(stream.fileno()).columns or 80
    except (OSError, ValueError):
        return 80


def wrap(text: str, width: int, first: str = "", rest: str = "") -> str:
    """Lines broken at spaces alone, so that a flag, a path or an id can be copied."""
    return textwrap.fill(
        text,
        width,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
