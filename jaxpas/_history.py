"""`history`: the crowd's forecast at each time, from only what was known then."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ._display import Shown
from ._durations import MONTH, duration
from ._errors import InputError
from ._forecasts import Forecasts, option_counts
from ._jobs.labelling import result_index
from ._jobs.loading import load
from ._jobs.options import suited
from ._jobs.planning import make_plan
from ._jobs.times import ticks
from ._methods.table import method_of
from ._notes import Diagnostic, warning
from ._replay import Replay, Replayed
from ._runtime.memory import Limit
from ._settings import settings_from
from ._timeline import DAY, Timeline
from ._types import ClosesLike, CrowdLike, Keywords, MethodName, OutcomesLike
from ._wording import count, some
from .io._closes import on_clock
from .io._options import several
from .kernels._ops.probabilities import two_options

# The bytes that a time takes, and a number of the result at its peak.
_PER_TIME, _PER_NUMBER = 64, 120
_FEWER = "Give a longer every= (--every), or fewer times."
_DEFAULT_ROUNDS = 1000


@dataclass(frozen=True, kw_only=True, repr=False)
class History(Shown):
    """What `history` returns.

    Attributes:
        method: The named method that ran.
        probabilities: By (time, question), or (time, question, option) if the input named options.
            A question is there from its first forecast to its close.
        half_life: By time, the half-life learnt so far, as a share of the time from a question's
            first forecast to its latest; inf for none. None unless it is learnt.
        diagnostics: Plain sentences on what a careful user should know.
    """

    method: str
    probabilities: pd.Series
    half_life: pd.Series | None
    diagnostics: list[Diagnostic]

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        return f"History of {self.method}", self.probabilities


def _last(timeline: Timeline) -> float:
    """The last forecast or close, but not past today or the time that the crowd was read as of."""
    made = timeline.counted.times.max()
    now = pd.Timestamp.now("UTC").timestamp() * 1e6 if timeline.clock.dated else np.inf
    return max(made, min(np.fmax.reduce(timeline.closes, initial=made), now, timeline.until))


def _regular(timeline: Timeline, every: Any, limit: Limit) -> np.ndarray:
    """Times `every` so often: from the midnight before the first forecast, or the first round."""
    first, last, dated = timeline.opens.min(), _last(timeline), timeline.clock.dated
    if every is None and not dated:
        if len(rounds := np.unique(timeline.counted.times)) > _DEFAULT_ROUNDS:
            raise InputError(
                f"The forecasts have {len(rounds):,} different times. Say how often to aggregate, "
                "with every= (--every), or when, with at= (--at)."
            )
        return rounds
    step = ticks("every", every := "1D" if every is None else every, timeline)
    first -= first % DAY if dated else 0
    size = np.ceil(round((last - first) / step, 9)) + 1
    limit.check(_PER_TIME * size, f"A history at {count(int(size), 'time')}", _FEWER)
    amount, unit = duration("every", every)
    if dated and unit and unit >= MONTH and (months := amount * round(unit / MONTH)) % 1 == 0:
        starts = np.datetime64(int(first), "us").astype("M8[M]") + int(months) * np.arange(
            int(size) + 2
        )
        times = starts.astype("M8[us]").astype(np.int64).astype(float)
        return times[: times.searchsorted(last) + 1]
    return first + step * np.arange(size)


def _chosen(timeline: Timeline, at: Any) -> tuple[np.ndarray, np.ndarray]:
    """The times `at` as they count and as they are shown: a date alone includes its whole day."""
    given, clock = several(at), timeline.clock
    times, shown = (on_clock(given, c, "at") for c in (clock, clock._replace(daily=True)))
    if not len(times) or np.isnan(times).any():
        raise InputError("at must be one or more times, and none of them blank.")
    times, first = np.unique(times, return_index=True)
    return times, shown[first]


def _labelled(crowd: Forecasts, times: pd.Index, found: Replayed, key: str) -> pd.Series:
    whole, pooled, time = result_index(crowd), found.pooled[key], found.time
    if (sizes := option_counts(crowd)) is None:
        levels, codes = [whole], [found.question]
    else:
        assert crowd.option_mask is not None
        row, slot = np.nonzero(crowd.option_mask[found.question])
        pooled, time = (two_options(pooled) if pooled.ndim == 1 else pooled)[row, slot], time[row]
        place = (sizes.cumsum() - sizes)[found.question[row]] + slot
        levels, codes = list(whole.levels), [own[place] for own in whole.codes]
    code, level = times.factorize()
    index = pd.MultiIndex([level, *levels], [code[time], *codes], names=["time", *whole.names])
    return pd.Series(pooled, index.remove_unused_levels(), name="probability")


def history(
    crowd: CrowdLike,
    method: MethodName = "auto",
    *,
    every: str | float | timedelta | None = None,
    at: Iterable[Any] | str | date | float | None = None,
    closes: ClosesLike | None = None,
    known: OutcomesLike | None = None,
    resolved: ClosesLike | None = None,
    memory_mb: float | None = None,
    progress: bool | None = None,
    **settings: Unpack[Keywords],
) -> History:
    """The aggregate of each open question over time, from only what was known at each time.

    At any time it is what `aggregate` gives on the forecasts made by then: the weights and the
    half-life are learnt afresh.

    Args:
        crowd: As for `aggregate`, with the time of each forecast.
        method: As for `aggregate`.
        every: How often, such as 1D, 6h, 1W or 1month, counted from midnight; or a number of
            rounds. By default each day, or each round.
        at: The times themselves, in place of `every`. A date includes its whole day.
        closes: As for `aggregate`. A question with no close stays open.
        known: Outcomes to learn from, each from the time at which it was `resolved`.
        resolved: When each outcome became known, in any form that `closes` takes. By default the
            platform's, a column named resolved_at, or else just after the close.
        memory_mb: The working memory to aim for. By default 1,000, or half of an accelerator's.
        progress: Show a progress bar. By default, when standard error is a terminal.
        **settings: Any field of `Settings`.
    """
    chosen = settings_from(settings)
    if every is not None and at is not None:
        raise InputError("Give every or at, not both.")
    forecasts = load(crowd, chosen, closes, known)
    main, limit = method_of(suited(method, forecasts), chosen.rule), Limit(chosen.max_memory_mb)
    replay = Replay(forecasts, chosen, make_plan(chosen, [main]), known, resolved, "history")
    timeline = replay.timeline
    times, shown = (_regular(timeline, every, limit),) * 2 if at is None else _chosen(timeline, at)

    first, end = replay.open_between(times)
    if not (rows := int((end - first).sum())):
        ends = timeline.clock.show(np.array([timeline.opens.min(), _last(timeline)]))
        raise InputError(
            f"No question is open at any of those times. They run from {ends[0]} to {ends[1]}; "
            "give other times with at= (--at), or a shorter every= (--every)."
        )
    numbers = rows * max(forecasts.shape[2:], default=1)
    limit.check(_PER_NUMBER * numbers, f"A history of {numbers:,} probabilities", _FEWER)
    found, index = replay.at(times, memory_mb, progress), timeline.clock.show(shown)

    notes, half_life = found.notes, None
    if (missed := (end == first) & np.isfinite(timeline.opens)).any():
        notes.append(
            warning(
                "never-open",
                f"There is no row for {some(forecasts.questions, missed, 'question')}, open at "
                "none of these times.",
                "question",
                forecasts.questions[missed],
            )
        )
    if forecasts.closes is None:
        notes.append(
            warning(
                "no-close",
                "No question has a close, so all stay open. Give them with closes= (--closes).",
                "question",
                forecasts.questions,
            )
        )
    if found.halvings is not None:
        with np.errstate(divide="ignore"):
            half_life = pd.Series(
                1 / found.halvings, index.rename("time"), name="half_life"
            ).dropna()
    return History(
        method=main.name,
        probabilities=_labelled(forecasts, index, found, main.key),
        half_life=half_life,
        diagnostics=notes,
    )
