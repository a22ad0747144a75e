"""Results to a file, a pipe or a terminal; diagnostics to standard error."""

import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from .._errors import InputError
from ._arguments import OutputOptions

if TYPE_CHECKING:
    import pandas as pd


def visible(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def note(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(f"note: {visible(sentence)}", file=sys.stderr)


def show(frame: "pd.DataFrame") -> None:
    """A table for people."""
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=SIMPLE_HEAD, show_edge=False)
    for name, column in frame.items():
        side = "right" if column.dtype.kind in "fiu" else "left"
        table.add_column(Text(visible(str(name))), justify=side, overflow="fold")  # type: ignore[arg-type]
    for row in frame.itertuples(index=False):
        cells = (f"{cell:.4g}" if isinstance(cell, float) else visible(str(cell)) for cell in row)
        table.add_row(*map(Text, cells))
    Console().print(table)


def emit(
    table: "pd.DataFrame | pd.Series", out: OutputOptions, diagnostics: Callable[[], Iterable[str]]
) -> None:
    """Write a labelled result where `out` says, then its diagnostics."""
    from ..io import write_csv, write_table

    frame = table.reset_index()
    if out.sort is not None:
        if out.sort not in frame:
            raise InputError(f"--sort must be one of {', '.join(frame)}, not {out.sort!r}.")
        frame = frame.sort_values(out.sort, ascending=False, kind="stable")
    if out.output is not None:
        write_table(frame, out.output)
    elif sys.stdout.isatty():
        show(frame)
    else:
        write_csv(frame, sys.stdout)
    if not out.quiet:
        sys.stdout.flush()
        note(diagnostics())
