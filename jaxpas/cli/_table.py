"""A table for people. Rich's own takes minutes over a labelling job's rows, and splits numbers."""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import pandas as pd

from ._terminal import visible

_IDS = ("question", "forecaster")
_DIGITS = re.compile(r"([0-9]+)")
_GAP = "  "
_DECIMALS, _MOST_DECIMALS = 4, 9
_NARROWEST = 12


def _natural(name: object) -> list[tuple[int, str]]:
    """A key under which q2 comes before q10. Numbers compare by length, then digit by digit."""
    parts = _DIGITS.split(str(name))
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if place % 2 else (0, part.casefold())
        for place, part in enumerate(parts)
    ]


def in_natural_order(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows by the ids in the first column. Those of one id keep their order."""
    ids = frame.iloc[:, 0]
    if ids.name not in _IDS or ids.dtype.kind != "O":
        return frame
    codes, names = pd.factorize(ids, use_na_sentinel=False)
    # Plain numbers, which may have a sign or a point, go by their value.
    keys = pd.to_numeric(names, errors="coerce").tolist()
    if pd.isna(keys).any():
        keys = [_natural(name) for name in names]
    places = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
    return frame.iloc[np.argsort(places[codes], kind="stable")]


def _decimals(values: np.ndarray) -> int:
    """Enough for three digits of the column's typical value, and none for ranks and counts."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return _DECIMALS
    if sizes.max() > 1 and (sizes * 2 % 1 == 0).all():  # tied ranks end in a half
        return int((sizes % 1).any())
    typical = np.quantile(sizes, 0.9)
    if typical >= 10:
        return 2
    return int(np.clip(2 - np.floor(np.log10(typical)), _DECIMALS, _MOST_DECIMALS))


def _cells(column: pd.Series, encoding: str) -> list[str]:
    """The heading, then each value. One that is missing is a dash."""
    missing = column.isna().to_numpy()
    if column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        decimals = _decimals(values)
        texts = [f"{value:z.{decimals}f}" for value in values.tolist()]
    else:
        texts = [str(value) for value in column.tolist()]
    texts = ["-" if absent else text for text, absent in zip(texts, missing, strict=True)]
    return [
        visible(text).encode(encoding, "backslashreplace").decode(encoding)
        for text in (str(column.name), *texts)
    ]


def _fitted(widths: list[int], numeric: list[bool], room: int) -> list[int]:
    """The widths with the widest text narrowed until the table fits. Numbers are never split."""
    widths = [w if number else min(w, room) for w, number in zip(widths, numeric, strict=True)]
    texts = [place for place, number in enumerate(numeric) if not number]
    while texts and sum(widths) + len(_GAP) * (len(widths) - 1) > room:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    return widths


def lines(frame: pd.DataFrame, room: int, encoding: str) -> Iterator[str]:
    """The table in `room` columns, with decimal points in line and long text folded."""
    from rich.cells import cell_len, chop_cells

    def size(text: str) -> int:
        return len(text) if text.isascii() else cell_len(text)

    def folded(text: str, width: int) -> list[str]:
        if size(text) <= width:
            return [text]
        parts = [""]
        for word in text.split(" "):
            if parts[-1] and size(f"{parts[-1]} {word}") <= width:
                parts[-1] += f" {word}"
            else:
                parts[-1:] = [*filter(None, parts[-1:]), *(chop_cells(word, width) or [""])]
        return parts

    columns = [_cells(column, encoding) for _, column in frame.items()]
    numeric = [dtype.kind in "fiu" for dtype in frame.dtypes]
    widths = _fitted([max(map(size, cells)) for cells in columns], numeric, max(room, _NARROWEST))
    for number, row in enumerate(zip(*columns, strict=True)):
        for parts in zip_longest(*map(folded, row, widths), fillvalue=""):
            padded = (
                " " * (width - size(part)) + part if right else part + " " * (width - size(part))
                for part, width, right in zip(parts, widths, numeric, strict=True)
            )
            yield _GAP.join(padded).rstrip() + "\n"
        if number == 0:
            yield _GAP.join("-" * width for width in widths) + "\n"
