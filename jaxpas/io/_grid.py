"""Rows of text cells as a table: find the header under any titles, and square up the rest."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from .._errors import InputError
from .._wording import count
from ._options import ReadOptions, flag
from ._roles import header_roles, role_of
from ._table import Table, clean, name_rows, quote

SAMPLE_ROWS = 60


def extent(row: Sequence[str]) -> int:
    """The number of cells up to the last one that is not blank."""
    return next((i + 1 for i in reversed(range(len(row))) if clean(row[i])), 0)


def find_header(rows: Sequence[Sequence[str]], options: ReadOptions) -> int:
    """The position of the header: the first row to name two roles, else the first full row."""
    if options.header_row is not None:
        if options.header_row > len(rows):
            raise InputError(f"{flag('header_row')} is past the last row, {len(rows)}.")
        return options.header_row - 1
    rows = rows[:SAMPLE_ROWS]
    extents = [extent(row) for row in rows]
    if not any(extents):
        raise InputError("The file is empty.")
    sizes = Counter(size for size in extents if size > 1)
    width = max(sizes, key=lambda size: (sizes[size], size), default=1)
    full = [i for i, size in enumerate(extents) if size >= width]
    named = [i for i, row in enumerate(rows) if len(header_roles(row[:200], options)) >= 2]
    if named:
        return next((i for i in named if extents[i] >= width), named[0])
    for i in full:
        # Numbers further down are forecasts, even beside a forecaster who is called "model".
        if i > full[0] and any(re.fullmatch(r"[\d.,]+ ?%?", clean(cell)) for cell in rows[i]):
            break
        if role_of(next(filter(clean, rows[i]))) in ("question", "forecaster"):
            return i
    return next((i for i in full if sum(map(bool, map(clean, rows[i]))) > extents[i] / 2), full[0])


def note_titles(header: int) -> list[str]:
    """A diagnostic for whatever stands above the header."""
    if not header:
        return []
    where = name_rows(range(1, header + 1))
    return [f"Left out {count(header, 'row')} above the header ({where})."]


def from_grid(rows: Sequence[Sequence[str]], options: ReadOptions) -> Table:
    """The table in `rows`, which may be ragged."""
    header = find_header(rows, options)
    names = [clean(name) for name in rows[header]]
    body = rows[header + 1 :]
    short = []
    needed = extent(names)
    for number, row in enumerate(body, header + 2):
        if len(row) > len(names) and extent(row) > len(names):
            raise InputError(
                f"There are {extent(row)} cells in row {number}, ending in "
                f"{quote(row[extent(row) - 1])}, but {len(names)} in the header (row "
                f"{header + 1}). Quote any cell that holds the separator, or give "
                f"{flag('separator')} or {flag('header_row')}."
            )
        if len(row) < needed and extent(row):
            short.append(number)
    notes = note_titles(header)
    if short:
        notes.append(
            f"Cells missing from the end of {count(len(short), 'row')} were read as blank "
            f"({name_rows(short)})."
        )
    columns = zip(range(len(names)), zip_longest(names, *body, fillvalue=""), strict=False)
    frame = pd.DataFrame({i: pd.array(cells[1:], dtype="str") for i, cells in columns})
    frame.index = pd.RangeIndex(header + 2, header + 2 + len(frame))
    return Table(frame, names, notes).tidy()
