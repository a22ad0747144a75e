"""Methods run at many times, each from only what was known then, by one batched program."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from ._errors import InputError
from ._forecast_list import ForecastList
from ._forecasts import Forecasts, holding, need_timeline
from ._guard import sized
from ._jobs.costs import cost_of
from ._jobs.forms import bucket, for_kernels, pad
from ._jobs.job import Job
from ._jobs.options import binary_slots, shared_pair
from ._jobs.times import time_columns
from ._methods.moment import Log, Moment, run_at
from ._methods.needs import uses_meta
from ._methods.plan import Plan
from ._notes import Diagnostic, warning
from ._progress import counter
from ._run import target_of
from ._runtime.chunks import Chunks, within
from ._settings import Settings
from ._staleness import probes_of
from ._timeline import Timeline
from ._wording import some
from .io._closes import found_times, from_column, given_times
from .io._options import ReadOptions
from .io._read_outcomes import peek_outcomes
from .kernels._ops.answers import Labels
from .kernels._time.half_life import Evidence


class Replayed(NamedTuple):
    """A row for each time and question that was open then, by time and then by question.

    Attributes:
        time: Each row's position among the times.
        pooled: By method, each row's forecast.
        halvings: By time, the learnt half-life, or None. NaN where no question was open.
    """

    time: np.ndarray
    question: np.ndarray
    pooled: dict[str, np.ndarray]
    halvings: np.ndarray | None
    notes: list[Diagnostic]


class Replay:
    """A crowd made ready to be run at any times.

    Attributes:
        job: The job for everyone's last forecast, withdrawn or not. It lays out the cells.
        resolved: By question, when its known outcome may first be used, or inf.
    """

    def __init__(
        self, crowd: Forecasts, settings: Settings, plan: Plan, known: Any, resolved: Any, who: str
    ) -> None:
        self.timeline = timeline = need_timeline(crowd, who)
        if settings.paper_filter:
            raise InputError(f"paper_filter counts forecasts made later, so {who} cannot use it.")
        if known is None and resolved is not None:
            raise InputError("resolved says when the outcomes in known came out. Give those too.")
        resolved = from_column(resolved, known, crowd)
        tables = peek_outcomes([known], ReadOptions(), crowd)
        # Every known outcome is kept, since each time takes only those resolved by then.
        whole = replace(_never_withdrawn(timeline), until=np.inf)
        job = sized(holding(crowd, whole), settings, plan, known)
        # What holds of the last forecasts need not hold of earlier ones.
        self.job = replace(
            job, plan=replace(job.plan, complete=False, partly_complete=False, votes=False)
        )
        self.notes = [note for note in job.notes if note.code != "known-outcomes"]
        self.resolved = np.full(job.shape[0], np.inf)
        if job.known is not None:
            self._resolve(crowd, job.known >= 0, resolved, tables)

    def _resolve(self, crowd: Forecasts, known: np.ndarray, given: Any, tables: list[Any]) -> None:
        if given is None:
            times, notes = found_times("resolved", crowd, tables)
            self.notes += notes
        else:
            times = given_times(given, "resolved", crowd, tables)
        if (assumed := known & np.isnan(times) & ~np.isnan(self.timeline.closes)).any():
            times = np.where(assumed, np.nextafter(self.timeline.closes, np.inf), times)
            self.notes.append(
                warning(
                    "assumed-known",
                    f"The outcomes of {some(crowd.questions, assumed, 'question')} count as known "
                    "from just after the close. If they came later, say when with resolved= "
                    "(--resolved).",
                    "question",
                    crowd.questions[assumed],
                )
            )
        if (undated := known & np.isnan(times)).any():
            raise InputError(
                f"Nothing says when the outcomes of {some(crowd.questions, undated, 'question')} "
                "became known. Give closes= (--closes) or resolved= (--resolved)."
            )
        self.resolved = np.where(known, times, np.inf)

    def open_between(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each question, the first of some rising times at which it is open, and the next at
        which it is not."""
        first = times.searchsorted(self.timeline.opens)
        end = np.minimum(
            times.searchsorted(self.timeline.closes, "right"), times.searchsorted(self.resolved)
        )
        return first, np.maximum(first, end)

    def at(
        self, times: np.ndarray, memory_mb: float | None, progress: bool | None, until: Any = np.inf
    ) -> Replayed:
        """The forecasts at some rising times, on each open question `until` a time of its own."""
        first, end = self.open_between(times)
        end = np.minimum(end, times.searchsorted(until, "right")).clip(first)
        question = np.arange(len(first)).repeat(end - first)
        time = np.arange(len(question)) - ((end - first).cumsum() - end)[question]
        order = np.argsort(time, kind="stable")
        time, question = time[order], question[order]

        # Times with no news between them share one moment.
        found = self.timeline.counted
        news = np.unique(np.concatenate([found.times, found.ends, self.resolved]))
        seen, moment = np.unique(news.searchsorted(times, "right")[time], return_inverse=True)
        pooled: dict[str, list[np.ndarray]] = {method.key: [] for method in self.job.plan.methods}
        halvings, short = np.full(len(times), np.nan), np.zeros(len(self.job.plan.loops))
        for start, (forecasts, rates, unsettled) in self._run(news[seen - 1], memory_mb, progress):
            rows = slice(*moment.searchsorted([start, start + len(unsettled)]))
            for key, parts in pooled.items():
                parts.append(forecasts[key][moment[rows] - start, question[rows]])
            halvings[time[rows]] = np.nan if rates is None else rates[moment[rows] - start]
            short += unsettled.sum(0)
        plan = self.job.plan
        return Replayed(
            time,
            question,
            {
                key: np.concatenate(parts or [np.zeros((0, *self.job.shape[2:]))])
                for key, parts in pooled.items()
            },
            halvings if "auto" in plan.half_lives else None,
            [*self.notes, *plan.unsettled_in(short, len(seen), "moment")],
        )

    def _run(
        self, moments: np.ndarray, memory_mb: float | None, progress: bool | None
    ) -> Iterator[tuple[int, Any]]:
        if not (count := len(moments)):
            return
        job = self.job
        log, each = _log(job, self.timeline, moments, self.resolved), cost_of(job.plan, job.sizes())
        held, memory_mb = (
            each.working + each.arrays + 8 * len(log.cell),
            within(job.spare, memory_mb),
        )
        chunks = Chunks.sized(target_of(job.settings), held, each.work, count, memory_mb)
        run = chunks.bind(run_at, replace(job.plan, hurried=chunks.hurried), log)
        evidence = self._evidence(moments)
        slots, rarer = _binary_slots(job, self.timeline.counted, moments)
        step = chunks.size * chunks.threads
        with counter("Moments", count, progress) as advance:
            for start in range(0, count, step):
                part = np.arange(start, min(start + step, count), dtype=np.int32)
                known = jax.tree.map(lambda x, part=part: x[part], evidence)
                yield start, run(Moment(part, known, None if slots is None else slots[rarer[part]]))
                advance(len(part))

    def _evidence(self, moments: np.ndarray) -> Evidence | None:
        """At each moment, all the evidence so far, as if on one question."""
        if "auto" not in self.job.plan.half_lives:
            return None
        probes = probes_of(self.timeline, self.job.settings)
        sums = probes.summed(moments.searchsorted(probes.time), len(moments))
        return Evidence(*(x.cumsum(0)[:, None].astype(self.job.dtype) for x in sums))


def _never_withdrawn(timeline: Timeline) -> Timeline:
    found = timeline.counted
    found = found.take(np.lexsort((found.times, found.places)))
    last = np.r_[np.diff(found.places) != 0, True]
    return replace(timeline, updates=replace(found, end=np.where(last, np.inf, found.ends)))


def _log(job: Job, timeline: Timeline, moments: np.ndarray, resolved: np.ndarray) -> Log:
    found, layout = timeline.counted, job.padded()
    start, stop = moments.searchsorted(found.times), moments.searchsorted(found.ends)
    found, start, stop = found.take(start < stop), start[start < stop], stop[start < stop]
    found = found if uses_meta(job.plan) else replace(found, meta=None)
    items: dict[str, Any] = time_columns(timeline, found, job.plan, job.settings, job.dtype)
    items["meta"] = for_kernels(job.crowd, found.meta, job.dtype)
    if isinstance(layout.values, Labels):
        slots: Any = found.values.astype(np.int32)
        items["values"] = replace(layout.values, slot=slots)
    else:
        items["values"] = for_kernels(job.crowd, found.probabilities(job.dtype), job.dtype)
    if job.sparse:
        cell = job.forecast_list.in_order().places.searchsorted(found.places)
    else:
        cell = replace(found, shape=job.bucket()).places
    size = bucket(max(len(found), 1))
    cell, start, stop = (pad(x.astype(np.int32), 0, size) for x in (cell, start, stop))
    return Log(
        layout,
        cell,
        start,
        stop,
        items=jax.tree.map(lambda x: pad(x, 0, size), items),
        resolved=pad(moments.searchsorted(resolved).astype(np.int32), 0, job.bucket()[0]),
        seed=job.seed,
    )


def _binary_slots(job: Job, found: ForecastList, moments: np.ndarray) -> tuple[Any, np.ndarray]:
    """`binary_slots` with either option of the shared pair as the commoner, and which that is at
    each moment."""
    lead = np.zeros(len(moments) + 1)
    if job.source is None:
        return None, lead
    assert job.crowd.option_mask is not None
    if shared_pair(job.crowd):
        two = found.take((job.crowd.option_mask.sum(1) == 2)[found.question])
        first, second = two.probabilities()[:, :2].T
        np.add.at(lead, moments.searchsorted(two.times), second - first)
        np.add.at(lead, moments.searchsorted(two.ends), first - second)
    both = [pad(binary_slots(job.crowd, job.source, k), -1, job.bucket()[0]) for k in (0, 1)]
    return np.stack(both), (lead.cumsum() > 0).astype(int)
