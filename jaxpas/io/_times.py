"""Cells as points in time, under each reading of day and month that fits the whole column."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError
from ._numbers import MISSING, number
from ._options import DateOrder, flag
from ._table import Cells, quote

_SHORT_DATE = re.compile(r"(?<![\d:./-])(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])")
_NO_YEAR = re.compile(r"\d{1,2}[./-]\d{1,2}\.?(\s|$)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '\u00a0\u202f]\d{3})+")
_ROUND = re.compile(r"(round|wave|week|day|step|period|r|t|w)[ _-]?(\d+)", re.IGNORECASE)
_DAY = 86_400e6


class Reading(NamedTuple):
    """Each cell's time as a number (NaN where blank), and the last time that `as_of` admits."""

    times: np.ndarray
    cutoff: float


def read_times(cells: Cells, order: DateOrder, as_of: str | None) -> list[Reading]:
    """One reading, or two if the dates make sense both day-first and month-first."""
    codes, texts = cells.distinct()
    texts = ["" if text.lower() in MISSING else text for text in texts]
    if (counts := _counts(texts)) is not None:
        cutoff = np.inf if as_of is None else _count(as_of)
        if cutoff is None or np.isnan(cutoff):
            raise InputError(
                f"Column {quote(cells.names[0])} holds numbers, not dates, so {flag('as_of')} "
                f"must be a number too, not {quote(as_of)}."
            )
        return [Reading(counts[codes], cutoff)]

    orders = [order == "day-first"]
    if order == "auto" and any(map(_SHORT_DATE.search, [*texts, as_of or ""])):
        orders = [False, True]
    filled = np.array([bool(text) for text in texts])
    parsed = {day_first: _dates(texts, day_first) for day_first in orders}
    fitting = [day_first for day_first in orders if not np.isnan(parsed[day_first][filled]).any()]
    if not fitting:
        unread = min((np.isnan(times) & filled for times in parsed.values()), key=np.sum)
        raise cells.fault(
            np.argmax(unread[codes]),
            "is not a date written like the others. Write it as 2024-01-31 or 2024-01-31 14:30.",
        )
    readings = [Reading(parsed[first][codes], _cutoff(as_of, first)) for first in fitting]
    if not (readings := [reading for reading in readings if not np.isnan(reading.cutoff)]):
        raise InputError(f"{flag('as_of')} must be a date such as 2024-01-31, not {quote(as_of)}.")
    return readings


def _count(text: str) -> float | None:
    if match := _ROUND.fullmatch(text):
        return float(match[2])
    return number(re.sub(r"\D", "", text) if _THOUSANDS.fullmatch(text) else text)


def _counts(texts: list[str]) -> np.ndarray | None:
    """The times as plain numbers, such as rounds, unless they are dates."""
    if all(re.fullmatch(r"((19|20)\d\d[01]\d[0-3]\d)?", text) for text in texts):
        return None
    counts = []
    for text in texts:
        if (value := _count(text)) is None:
            return None
        counts.append(value)
    return np.array(counts)


def _dates(texts: list[str], day_first: bool) -> np.ndarray:
    """Microseconds since 1970 in UTC, NaN where unreadable. Times without a zone count as UTC."""

    def iso(match: re.Match[str]) -> str:
        month, day = (match[3], match[1]) if day_first else (match[1], match[3])
        year = int(match[4])
        if len(match[4]) == 2:
            year += 2000 if year < 69 else 1900
        return f"{year}-{month:0>2}-{day:0>2}" if int(month) <= 12 else "unreadable"

    def parse(column: pd.Series, form: str) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            stamps = pd.to_datetime(column, format=form, utc=True, errors="coerce")
        ticks = stamps.dt.tz_localize(None).to_numpy().astype("datetime64[us]")
        return np.where(np.isnat(ticks), np.nan, ticks.astype(np.int64))

    column = pd.Series([_SHORT_DATE.sub(iso, text) for text in texts], dtype=object)
    times = parse(column, "ISO8601")
    rest = [
        i
        for i in np.flatnonzero(np.isnan(times))
        if texts[i] and not _NO_YEAR.match(texts[i]) and number(texts[i]) is None
    ]
    if rest:
        times[rest] = parse(column[rest], "mixed")
    return times


def _cutoff(as_of: str | None, day_first: bool) -> float:
    if as_of is None:
        return np.inf
    if re.fullmatch(r"\d{4}(-\d\d|Q[1-4])?", as_of):
        try:
            as_of = str(pd.Period(as_of).end_time.date())
        except ValueError:
            return np.nan
    start = _dates([as_of], day_first)[0]
    return start if ":" in as_of else start + _DAY - 1
