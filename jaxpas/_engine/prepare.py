"""From whatever the user gave to arrays and a plan, and from results back to labels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts
from .._settings import Settings
from .._wording import count, some
from ..io import read
from ..io._outcomes import align_outcomes
from .devices import find_devices
from .methods import PAPER_SCORES, USE_KNOWN
from .options import binary_slots, choose_source, is_binary, shared_pair, shares_options
from .plan import Arrays, Method, Plan, Score

PER_QUESTION, PER_FORECASTER = 10, 15


def paper_filter(crowd: Forecasts) -> Forecasts:
    """Drop thin forecasters and questions until all that remain meet the paper's floors."""
    mask = crowd.mask
    while True:
        kept = mask & (mask.sum(0) >= PER_FORECASTER)[None, :]
        kept &= (kept.sum(1) >= PER_QUESTION)[:, None]
        if kept.sum() == mask.sum():
            break
        mask = kept
    rule = f"{PER_FORECASTER} forecasts a forecaster, {PER_QUESTION} a question"
    if not mask.any():
        raise InputError(f"The paper's filter ({rule}) leaves nothing. Run without paper_filter.")
    questions, forecasters = mask.sum(1) > 0, mask.sum(0) > 0
    note = (
        f"The paper's filter ({rule}) left out {count((~questions).sum(), 'question')} and "
        f"{count((~forecasters).sum(), 'forecaster')}, with "
        f"{count(crowd.mask.sum() - mask.sum(), 'forecast')}."
    )
    kept_crowd = crowd.take(questions=questions, forecasters=forecasters)
    return replace(kept_crowd, diagnostics=(*crowd.diagnostics, note))


def load(source: Any, settings: Settings) -> Forecasts:
    """The crowd that an analysis works on."""
    crowd = read(source)
    return paper_filter(crowd) if settings.paper_filter else crowd


def answered_part(crowd: Forecasts) -> Forecasts:
    """The crowd without the questions and forecasters that have no forecast."""
    questions, forecasters = crowd.mask.sum(1) > 0, crowd.mask.sum(0) > 0
    if not questions.any():
        raise InputError("The crowd has no forecasts at all.")
    if questions.all() and forecasters.all():
        return crowd
    part = crowd.take(questions=questions, forecasters=forecasters)
    axes = (
        (crowd.questions, ~questions, "question"),
        (crowd.forecasters, ~forecasters, "forecaster"),
    )
    empty = [some(*axis) for axis in axes if axis[1].any()]
    note = f"With no forecast, {' and '.join(empty)} cannot be drawn; their results are NaN."
    return replace(part, diagnostics=(*crowd.diagnostics, note))


def make_plan(settings: Settings, methods: Iterable[Method], scores: Iterable[Score] = ()) -> Plan:
    """The plan for a binary crowd with gaps. Settings that leave the program alone are reset."""
    methods = tuple(dict.fromkeys(methods))
    needed = dict.fromkeys([*scores, *(method.score for method in methods if method.score)])
    return Plan(
        settings=replace(settings, seed=0, device=None, paper_filter=False, rule="brier"),
        methods=methods,
        scores=tuple(needed),
        k_is_share=isinstance(settings.k, float),
        on_cpu=find_devices(settings)[0].platform == "cpu",
    )


def needs_meta(plan: Plan, given: bool) -> bool:
    """Whether the plan uses meta-predictions; InputError if it does and none were `given`."""
    by_mp = any(method.pool == "mp" for method in plan.methods)
    needed = by_mp or (plan.settings.use_meta and bool(plan.methods))
    if needed and not by_mp and not any(method.score for method in plan.methods):
        raise InputError("use_meta goes with a method that has scores, such as auto. Or use mp.")
    if needed and not given:
        raise InputError(
            f"{'The method mp' if by_mp else 'use_meta'} needs meta-predictions, and these "
            "forecasts have none. Add a column named meta, or name it with meta_column=."
        )
    return needed


def bucket(size: int, steps: int = 4) -> int:
    """`size` rounded up to one of `steps` sizes per doubling, so that compilations are reused."""
    step = max(16, 2 ** (size - 1).bit_length() // (2 * steps))
    return -(-size // step) * step


def result_index(crowd: Forecasts) -> pd.Index:
    """The labels of an aggregate: by question, or by question and option."""
    if crowd.options is None:
        return crowd.questions.rename("question")
    questions = crowd.questions.repeat([len(names) for names in crowd.options])
    options = [option for names in crowd.options for option in names]
    return pd.MultiIndex.from_arrays([questions, options], names=["question", "option"])


@dataclass(frozen=True)
class Job:
    """A crowd made ready for the kernels."""

    crowd: Forecasts
    settings: Settings
    plan: Plan
    arrays: Arrays
    notes: tuple[str, ...]

    @property
    def seed(self) -> np.ndarray:
        return np.array(self.settings.seed, np.uint32)

    def bucket(self, steps: int = 4) -> tuple[int, ...]:
        """The padded numbers of questions and forecasters."""
        return tuple(bucket(size, steps) for size in self.crowd.mask.shape)

    def padded(self, steps: int = 4) -> Arrays:
        """The arrays with masked questions and forecasters added, up to a bucket."""
        questions, forecasters = np.subtract(self.bucket(steps), self.crowd.mask.shape)

        def pad(array: Any, fill: float, people: bool = False) -> Any:
            if array is None:
                return None
            widths = [(0, questions), (0, forecasters * people), (0, 0)]
            return np.pad(array, widths[: array.ndim], constant_values=fill)

        values, option_mask, slots, meta, known = self.arrays
        return Arrays(
            pad(values, np.nan, True),
            pad(option_mask, False),
            pad(slots, -1),
            pad(meta, np.nan, True),
            pad(known, np.nan),
        )

    def truth(self, outcomes: np.ndarray) -> np.ndarray:
        """Aligned outcomes as the kernels' probabilities, NaN where unresolved."""
        values = self.arrays.values
        if values.ndim == 2:
            return np.where(outcomes < 0, np.nan, outcomes).astype(values.dtype)
        hot = outcomes[:, None] == np.arange(values.shape[2])
        return np.where(outcomes[:, None] < 0, np.nan, hot).astype(values.dtype)

    def by_option(self, pooled: np.ndarray) -> np.ndarray:
        """Pooled forecasts without padding, with an option axis if the input named options."""
        pooled = pooled[: len(self.crowd.questions)]
        if self.crowd.options is not None and pooled.ndim == 1:
            return np.stack([1 - pooled, pooled], 1)
        return pooled

    def labelled(self, pooled: np.ndarray, name: str = "probability") -> pd.Series:
        """Pooled forecasts as a Series by question, or by question and option."""
        crowd, pooled = self.crowd, self.by_option(pooled)
        cells = pooled if crowd.option_mask is None else pooled[crowd.option_mask]
        return pd.Series(cells, result_index(crowd), name=name)

    def by_forecaster(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        """Per-forecaster arrays, without padding, as a table."""
        index = self.crowd.forecasters.rename("forecaster")
        return pd.DataFrame({name: column[: len(index)] for name, column in columns.items()}, index)


def prepare(crowd: Forecasts, settings: Settings, plan: Plan, known: Any = None) -> Job:
    """Fit `plan` to the crowd. `known` holds outcomes that the methods may learn from."""
    notes = list(crowd.diagnostics)
    dtype = np.float64 if settings.float64 else np.float32
    meta = crowd.meta if needs_meta(plan, crowd.meta is not None) else None
    cells = [
        None if array is None else array[..., 1] if array.ndim == 3 and is_binary(crowd) else array
        for array in (crowd.values, meta)
    ]
    values, meta = (None if array is None else array.astype(dtype, copy=False) for array in cells)
    arrays = Arrays(values, meta=meta)

    mask = crowd.mask
    if plan.pair_scores:
        plan = replace(
            plan, complete=bool(mask.sum() == mask.any(axis=0).sum() * mask.any(axis=1).sum())
        )
    if not is_binary(crowd):
        arrays = arrays._replace(option_mask=crowd.option_mask)
        plan = replace(
            plan, shared_options=shares_options(crowd), shared_pair=bool(shared_pair(crowd))
        )
        if any(score.name in PAPER_SCORES for score in plan.scores):
            source, note = choose_source(crowd, settings.scores_from)
            notes.append(note)
            arrays = arrays._replace(binary_slots=binary_slots(crowd, source))
            plan = replace(plan, native=source == "native")
    job = Job(crowd, settings, plan, arrays, tuple(notes))
    return job if known is None else _with_known(job, known)


def _with_known(job: Job, known: Any) -> Job:
    parts = [score.name for score in job.plan.scores] + [m.pool for m in job.plan.methods]
    if not set(parts) & set(USE_KNOWN):
        raise InputError(
            "known outcomes would change nothing here: only auto, factor, vi and the SSR and PSR "
            "scores learn from them. Choose one of those, or leave known out."
        )
    outcomes, notes = align_outcomes(known, job.crowd)
    notes.append(
        f"The outcomes of {(outcomes >= 0).sum():,} questions were used in scoring forecasters, "
        "so the aggregates of those questions are not forecasts."
    )
    arrays = job.arrays._replace(known=job.truth(outcomes))
    return replace(job, arrays=arrays, notes=(*job.notes, *notes))
