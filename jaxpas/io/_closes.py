"""When each question closed or resolved, from whatever the user gives, on the crowd's clock."""

import copy
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from numbers import Real
from typing import Any, cast

import numpy as np
import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts, holding, need_timeline, timeline_of, with_notes
from .._notes import Diagnostic, info, warning
from .._timeline import DAY, SECOND, Clock, Timeline, unix_second
from .._wording import count, some
from ._cells.column import Column
from ._cells.ids import span
from ._cells.table import Table
from ._cells.text import key, listing, quote
from ._cells.times import are_times, has_clock, last_day, read_times
from ._crowd.timing import one_reading
from ._files.content import naming
from ._files.load import load
from ._layouts.dates import Dates, dates_in, time_text
from ._layouts.outcomes import question_columns
from ._options import DateOrder, ReadOptions, flag
from ._outcomes import align_outcomes, comparable
from ._read_outcomes import origin_of, peek_outcomes
from ._read_table import dates_of

_LATE = "made after their question closed"
# The notes that other closes make untrue.
_ON_CLOSES = ("late-forecasts", "none-late", "no-close")


class _NoTimes(InputError):
    """Cells that are no times of the crowd's kind at all."""


def on_clock(values: Iterable[Any], clock: Clock, name: str) -> np.ndarray:
    """Times as numbers like the forecasts', NaN where blank. A date includes its whole day."""
    texts = [last_day(time_text(value)) for value in values]
    if not any(texts):
        return np.full(len(texts), np.nan)
    cells = Column(pd.Series(texts, range(1, len(texts) + 1), dtype=object), [name], "item")
    timing = one_reading(cells, read_times(cells, cast(DateOrder, clock.order), None))
    times, second = timing.times, SECOND if timing.dated else unix_second(timing.times)
    if timing.dated and not clock.daily:
        times = times + (DAY - 1) * np.array([not has_clock(text) for text in texts])
    if second and clock.second:
        return times if second == clock.second else times * clock.second / second
    if timing.dated != clock.dated:
        kinds = ("numbers", "dates")
        raise _NoTimes(
            f"The forecasts' times are {kinds[clock.dated]}, but {quote(name)} has "
            f"{kinds[timing.dated]}, such as {quote(next(filter(None, texts)))}. Write both alike."
        )
    return times


def _by_question(columns: Mapping[str, Sequence[Any]], crowd: Forecasts, clock: Clock) -> Any:
    """Each question's earliest time in some columns, or NaN."""
    found = np.full(len(crowd.questions), np.nan)
    for name, rows in columns.items():
        ids, texts = zip(*rows, strict=True)
        times = pd.Series(on_clock(texts, clock, name), pd.Index(ids, tupleize_cols=False))
        sizes = (groups := times.groupby(level=0, sort=False)).nunique()
        if (sizes > 1).any():
            raise InputError(
                f"Question {quote(sizes.idxmax())} has different times in {quote(name)}. Keep one."
            )
        ours, theirs = comparable(crowd.questions, sizes.index)
        if ((place := theirs.get_indexer(ours)) < 0).all() and len(columns) == 1:
            raise InputError(
                f"No question in {quote(name)} ({listing(sizes.index, 3)}) is among those of the "
                f"forecasts ({listing(crowd.questions, 3)}). Spell the ids the same in both."
            )
        found = np.fmin(found, np.append(groups.min(), np.nan)[place])
    return found


def _in_table(table: Table, role: str, crowd: Forecasts, clock: Clock) -> np.ndarray:
    """From a table's column with a usual name, or else the only one beside the questions."""
    plain, parts = ReadOptions(), origin_of(crowd).parts
    dates = dates_of(table, plain, parts, crowd.questions)
    if role in dates:
        ends = dates.get("resolved", {}) | dates[role]
        return _by_question(ends, crowd, clock)
    questions = question_columns(table, plain, parts, crowd.questions)
    rest = [i for i in table.own if i not in questions]
    if not questions or len(rest) != 1:
        usual = "close" if role == "closes" else "resolved_at"
        raise InputError(
            f"A table of {role} needs the columns question and {usual}, and this one has "
            f"{listing(table.headers, 20)}."
        )
    ids = span([table.cells(i) for i in questions], typed=table.typed)
    return _by_question(dates_in(table, ids, {role: rest}).get(role, {}), crowd, clock)


def from_column(name: Any, source: Any, crowd: Forecasts) -> Any:
    """If `name` is that of a column in a file or frame of outcomes, its times by question; and
    otherwise `name` itself."""
    if isinstance(name, str) and isinstance(source, str | os.PathLike | pd.DataFrame):
        options = ReadOptions(closes=name)
        with suppress(InputError):
            if isinstance(table := load(source, options, outcomes=True), Table):
                dates = dates_of(table, options, origin_of(crowd).parts, crowd.questions)
                return next(map(dict, dates.get("closes", {}).values()), name)
    return name


def _carried(outcomes: Iterable[Any]) -> list[Dates]:
    return [dates for one in outcomes if (dates := getattr(one, "attrs", {}).get("dates"))]


def given_times(given: Any, role: str, crowd: Forecasts, outcomes: Iterable[Any]) -> np.ndarray:
    """By question, the times that the setting `role` gives: a mapping, a table, the name of a
    column that came with the forecasts or `outcomes`, or one time for all. NaN for none."""
    clock, size = need_timeline(crowd, flag(role)).clock, len(crowd.questions)
    if isinstance(given, str) and not os.path.exists(os.path.expanduser(given)):
        for dates in (*_carried(outcomes), *origin_of(crowd).dates):
            if named := {
                n: rows for n, rows in dates.get(role, {}).items() if key(n) == key(given)
            }:
                return _by_question(named, crowd, clock)
        if not are_times(Column(pd.Series([given]), [role])):
            raise InputError(
                f"{flag(role, given)} is no file, no time, and no column of times in the "
                "forecasts or the outcomes."
            )
        return on_clock([given], clock, role).repeat(size)
    if isinstance(given, date | Real | np.datetime64) and not isinstance(given, bool):
        return on_clock([given], clock, role).repeat(size)
    if isinstance(given, Mapping | pd.Series):
        return _by_question({role: list(given.items())} if len(given) else {}, crowd, clock)
    if isinstance(given, list | tuple | np.ndarray | pd.Index):
        if np.shape(given) != (size,):
            raise InputError(f"{role} must have a time for each of {count(size, 'question')}.")
        return on_clock(given, clock, role)
    with naming(given):
        if not isinstance(table := load(given, ReadOptions(), outcomes=True), Table):
            raise InputError(f"{role} must be a mapping by question, a table or a column's name.")
        return _in_table(table, role, crowd, clock)


def found_times(
    role: str, crowd: Forecasts, outcomes: Iterable[Any]
) -> tuple[np.ndarray, list[Diagnostic]]:
    """By question, the times that came with the `outcomes` or the forecasts; and notes.

    Closes among the outcomes are meant, so a fault in them is refused.
    """
    found, notes, carried = np.full(len(crowd.questions), np.nan), [], _carried(outcomes)
    for place, dates in enumerate([*carried, *origin_of(crowd).dates]):
        if not (columns := dates.get(role)):
            continue
        try:
            own = _by_question(columns, crowd, need_timeline(crowd, "A close").clock)
            found = np.where(np.isnan(found), own, found)
        except InputError as error:
            dated = any(re.search(r"\d", text) for rows in columns.values() for _, text in rows)
            if (
                role == "closes"
                and place < len(carried)
                and dated
                and not isinstance(error, _NoTimes)
            ):
                raise InputError(
                    f"The closes in the outcomes' column {listing(columns)} cannot be used. "
                    f"{error.args[0]} Or give {flag('closes', 'none')}, to count late forecasts."
                ) from error
            notes.append(
                warning(
                    "times-unused",
                    f"Column {listing(columns)} was not used for its times. {error.args[0]}",
                    "column",
                    columns,
                )
            )
    return found, notes


def with_closes(crowd: Forecasts, closes: Any, outcomes: Sequence[Any] = ()) -> Forecasts:
    """The crowd without the forecasts made after the `closes`, or after an outcome was known.
    By default the closes are those that came with it or with some `outcomes`."""
    timeline, notes = timeline_of(crowd), list[Diagnostic]()
    if closes is False or (isinstance(closes, str) and closes.lower() == "none"):
        if timeline is None:
            return _unclosed(crowd)
        return _closed(crowd, replace(timeline, closes=timeline.closes * np.nan, settled=True))
    if closes is not None:
        times = given_times(closes, "closes", crowd, outcomes)
    elif timeline is None:
        if has_faulty_times(crowd):
            found_times("closes", crowd, outcomes)
        return crowd
    elif timeline.settled:
        if np.isnan(times := timeline.closes).all():
            return crowd
    else:
        times, notes = found_times("closes", crowd, outcomes)
        times = np.where(np.isnan(times), timeline.closes, times)
    assert timeline is not None
    resolved, more = found_times("resolved", crowd, outcomes)
    times, notes = np.fmin(times, resolved), [n for n in notes + more if n not in crowd.diagnostics]
    crowd = with_notes(crowd, *notes) if notes else crowd
    if closes is None and np.array_equal(times, timeline.closes, equal_nan=True):
        return crowd
    return _closed(
        crowd, replace(timeline, closes=times, settled=timeline.settled or closes is not None)
    )


def align_as_of(
    outcomes: Any, crowd: Forecasts, so: str
) -> tuple[np.ndarray, np.ndarray, list[Diagnostic]]:
    """`align_outcomes`, and between its results which outcomes came out after the time that the
    crowd was read as of. The note on those ends with `so`."""
    later, timeline = np.zeros(len(crowd.questions), bool), timeline_of(crowd)
    if timeline is not None and np.isfinite(timeline.until):
        times = found_times("resolved", crowd, peek_outcomes([outcomes], ReadOptions(), crowd))[0]
        later = np.where(np.isnan(times), timeline.closes >= timeline.until, times > timeline.until)
    slots, notes = align_outcomes(outcomes, crowd)
    if (later := later & (slots >= 0)).any():
        text = (
            f"The outcomes of {some(crowd.questions, later, 'question')} were not yet known at "
            f"{flag('as_of')}. {so}"
        )
        notes.append(warning("outcomes-later", text, "question", crowd.questions[later]))
    return slots, later, notes


def has_faulty_times(crowd: Forecasts) -> bool:
    """Whether there is a time column that cannot be used, and closes were not turned off."""
    return bool(vars(crowd).get("_untimed")) and not origin_of(crowd).unclosed


def _unclosed(crowd: Forecasts) -> Forecasts:
    crowd = copy.copy(crowd)
    vars(crowd)["_origin"] = origin_of(crowd)._replace(unclosed=True)
    return crowd


def _closed(crowd: Forecasts, timeline: Timeline) -> Forecasts:
    if timeline.late.all():
        raise InputError(
            f"Every forecast was {_LATE}. Check the closes, or turn them off with "
            f"{flag('closes', 'none')}."
        )
    closed = holding(crowd, timeline)
    earlier = (note for note in crowd.diagnostics if note.code not in _ON_CLOSES)
    vars(closed)["diagnostics"] = (*earlier, *_notes(crowd, timeline))
    return closed


def _authors(crowd: Forecasts, timeline: Timeline, which: np.ndarray) -> pd.Index:
    made = np.bincount(timeline.updates.forecaster[which], minlength=crowd.shape[1])
    return crowd.forecasters[made > 0]


def _notes(crowd: Forecasts, timeline: Timeline) -> Iterable[Diagnostic]:
    if (unclosed := np.isnan(timeline.closes)).all():
        return
    if (late := timeline.late).any():
        authors = _authors(crowd, timeline, late)
        yield warning(
            "late-forecasts",
            f"Left out {count(late.sum(), 'forecast')} {_LATE}, by "
            f"{count(len(authors), 'forecaster')}; an earlier one stands in its place, if there "
            f"is any. {flag('closes', 'none')} keeps them.",
            "forecaster",
            authors,
        )
        close = timeline.closes[timeline.updates.question]
        same_day = late & (timeline.updates.times < close + DAY) & (close % DAY == 0)
        if timeline.clock.dated and same_day.any():
            yield warning(
                "late-forecasts",
                f"Of those, {same_day.sum():,} came on the day of a close at 00:00. To count that "
                "whole day, give the closes as dates with no time of day.",
                "forecaster",
                _authors(crowd, timeline, same_day),
            )
    else:
        yield info("none-late", f"No forecast was {_LATE}.")
    if unclosed.any():
        yield warning(
            "no-close",
            f"There is no close for {some(crowd.questions, unclosed, 'question')}.",
            "question",
            crowd.questions[unclosed],
        )
