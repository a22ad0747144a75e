"""What kind of cells a column holds."""

from itertools import islice
from typing import Literal

import numpy as np

from .._cells.column import Column
from .._cells.numbers import MISSING, is_whole, loose_numbers, number, vote
from .._cells.text import as_text

Kind = Literal["blank", "numbers", "votes", "words"]

_HEAD = 2000


def kind_of(cells: Column) -> Kind:
    """One number makes a column "numbers", so that a stray word is refused, not skipped."""
    if cells.values.dtype.kind in "iuf":
        return "numbers" if cells.values.notna().any() else "blank"
    head = [as_text(value) for value in cells.values.iloc[:20].tolist()]
    for texts in (head, None):
        given = [t for t in texts or cells.distinct()[1] if t.lower() not in MISSING]
        if any(number(text) is not None for text in given):
            return "numbers"
    if not given:
        return "blank"
    return "votes" if all(vote(text) is not None for text in given) else "words"


def head_of(cells: Column) -> Column:
    """Enough of a column to tell what it is."""
    return cells if len(cells.values) <= _HEAD else cells.take(np.arange(_HEAD))


def answers_in(cells: Column) -> set[str]:
    """The distinct texts of a column, but for blanks."""
    return {text for text in cells.distinct()[1] if text.lower() not in MISSING}


def has_fractions(cells: Column) -> bool:
    """Whether some number lies strictly between 0 and 1, or has a percent sign."""
    if cells.values.dtype.kind in "biuf":
        values = cells.values.to_numpy(dtype=float, na_value=np.nan)
        return bool(((values > 0) & (values < 1)).any())
    texts = map(as_text, islice(cells.values.array, _HEAD))
    return any(0 < (number(t) or 0) < 1 or ("%" in t and number(t) is not None) for t in texts)


def are_votes(cells: Column) -> bool:
    """Whether there are answers, and every one is a yes or a no."""
    given = answers_in(head_of(cells))
    return bool(given) and all(vote(text) is not None for text in given)


def counts_rows(cells: Column) -> bool:
    """Whether the cells are consecutive whole numbers, in order, or from 0 or 1 in any order."""
    values = loose_numbers(cells)
    if len(values) < 2 or np.isnan(values).any() or not is_whole(values):
        return False
    shuffled = len(values) > 5 and values.min() in (0, 1)
    return bool((np.diff(np.sort(values) if shuffled else values) == 1).all())
