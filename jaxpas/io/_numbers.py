"""Cells as numbers, and numbers as probabilities."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._wording import count
from ._options import Scale, flag
from ._table import Cells, as_text, quote

# Labels share the first set only: "none" or "-" may be a real answer.
NOT_AVAILABLE = frozenset(["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "#null!", "\\n"])
MISSING = NOT_AVAILABLE | {"none", "nil", "missing", "-", "--", "\u2013", "\u2014", ".", "?"}
_VOTES = {"yes": 1, "y": 1, "true": 1, "t": 1, "no": 0, "n": 0, "false": 0, "f": 0}
_NUMBER = re.compile(r"'?(%?) *([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) *(%?)", re.ASCII)
_ROUNDING = 1e-6


class Numbers(NamedTuple):
    """A column's numbers, NaN where blank, and which of them carried a percent sign."""

    values: np.ndarray
    signed: np.ndarray


def number(text: str) -> float | None:
    """The number in a cell, with a decimal point or comma; NaN if blank; None if it is words."""
    text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-")
    if text in MISSING:
        return np.nan
    match = _NUMBER.fullmatch(text)
    return float(match[2].replace(",", ".")) if match else None


def vote(text: str) -> int | None:
    """1 or 0 for any spelling of yes or no, else None."""
    if text.lower() in _VOTES:
        return _VOTES[text.lower()]
    value = None if "%" in text else number(text)
    return int(value) if value is not None and value in (0, 1) else None


def parse_numbers(cells: Cells, advice: str = "") -> Numbers:
    """The finite, non-negative numbers in `cells`. Anything else is an error naming the row."""
    values = _plain_numbers(cells.values)
    signed = np.zeros(len(cells.values), dtype=bool)
    if values is None:
        codes, texts = cells.distinct()
        parsed = [number(text) for text in texts]
        if all(vote(text) is not None or text.lower() in MISSING for text in texts):
            parsed = [np.nan if (v := vote(text)) is None else v for text in texts]
        if None in parsed:
            at = np.argmax(np.array([value is None for value in parsed])[codes])
            raise cells.fault(at, f"is not a probability. Give a number or leave it blank.{advice}")
        values = np.array(parsed, dtype=float)[codes]
        signed = np.array(["%" in text or "\uff05" in text for text in texts])[codes]
    if (bad := (values < -_ROUNDING) | (values == np.inf)).any():
        raise cells.fault(np.argmax(bad), "is not a probability: it must lie between 0 and 1.")
    return Numbers(np.maximum(values, 0) if np.signbit(values).any() else values, signed)


def _plain_numbers(column: pd.Series) -> np.ndarray | None:
    """The quick way, for numeric columns and text that is all plain numbers or empty."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if not isinstance(column.dtype, pd.StringDtype):
        return None
    import pyarrow as pa

    for blanks in ([], ["", "NA"]):
        text = pa.array(column.mask(column.isin(blanks)) if blanks else column)
        try:
            text[:1000].cast(pa.float64())  # A cast that fails is slow, so try a little first.
            return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            continue
    return None


def to_probabilities(
    cells: Cells, numbers: Numbers, scale: Scale, groups: Sequence[np.ndarray], notes: list[str]
) -> tuple[np.ndarray, bool]:
    """`numbers` on 0 to 1, and whether any were percentages.

    `groups` holds each cell's question and forecaster, to catch one that is on another scale.
    """
    values, signed = numbers
    if scale != "percent" and not signed.any() and not (values > 1).any():
        if scale == "auto" and all("%" in as_text(name) for name in cells.names):
            notes.append(
                f"Column {quote(cells.names[0])} says % but has nothing above 1, so 1 was read as "
                f"certainty; {flag('scale', 'percent')} reads it as 1%."
            )
        return values, False
    if scale == "auto":
        scale = _infer_scale(cells, np.where(signed, np.nan, values), groups)
    percent = (signed | (scale == "percent")) & ~np.isnan(values)
    if percent.any():
        # Rounded so that 33.3% is the same float as 0.333.
        values = np.where(percent, np.round(values / 100, 15), values)
        where = f" in column {quote(cells.names[0])}" if len(cells.names) == 1 else ""
        notes.append(f"Read {count(int(percent.sum()), 'value')}{where} as percentages.")
    if (high := values > 1 + _ROUNDING).any():
        at = np.argmax(high)
        raise cells.fault(at, f"is not a probability: it is above {'100%' if percent[at] else 1}.")
    return np.minimum(values, 1), bool(percent.any())


def _infer_scale(cells: Cells, values: np.ndarray, groups: Sequence[np.ndarray]) -> Scale:
    """Percent only where the numbers leave no doubt; a mixture is an error."""
    high = values > 1 + _ROUNDING
    if not high.any():
        return "probability"
    if values[high].min() > 100 or all("%" in as_text(name) for name in cells.names):
        return "percent" if values[high].min() <= 100 else "probability"
    settle = f"Correct it or, if every number is a percentage, give {flag('scale', 'percent')}."
    if isinstance(cells.names, list) and len(cells.names) > 1:
        settle += f" Leave out a column of anything else with {flag('ignore_columns')}."
    fraction = (values > 0) & (values < 1)
    highs, lows = high.sum(), (values <= 1).sum()
    if highs <= fraction.sum() or highs * 4 < (values == 1).sum() or (highs == 1 and lows > 1):
        raise cells.fault(np.argmax(high), f"is above 1, among values from 0 to 1. {settle}")
    if values[high].max() <= 10:
        raise cells.fault(
            np.argmax(high), f"is above 1, but with nothing above 10 it may be a rating. {settle}"
        )
    for codes in groups:
        stray = fraction & (np.bincount(codes, high) == 0)[codes]
        if stray.any():
            raise cells.fault(
                np.argmax(stray),
                "belongs to a forecaster or question with only values from 0 to 1, while others "
                f"run to 100. {settle}",
            )
    return "percent"
