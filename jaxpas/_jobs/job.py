"""A crowd made ready for the kernels."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._forecast_list import ForecastList
from .._forecasts import Forecasts, answer_counts, as_list, held_list
from .._methods.arrays import Arrays
from .._methods.needs import uses_meta
from .._methods.plan import Plan
from .._methods.records import Fitted, Review
from .._methods.sizes import Sizes
from .._notes import Diagnostic
from .._settings import Settings, portable
from .._timeline import Timeline
from ..kernels._time.half_life import Evidence
from .forms import bucket, dense_form, dense_shape, keeps_labels, pad, sparse_form
from .options import binary_slots, is_binary
from .times import Probes, time_columns


@dataclass(frozen=True, kw_only=True)
class Job:
    """A crowd, a plan, and the crowd's arrays once they are asked for.

    Attributes:
        sparse: Whether the arrays are a list.
        source: With more than two options, where the paper's scores come from.
        known: The slot of each known outcome, or -1.
        outcomes: The same for those that it is judged by, answered or not.
        saved: Whether the scores come from a file.
        timeline: The crowd's, if the plan looks at times.
        probes: What the half-life is learnt from, if it is.
        spare: The bytes that one run leaves free, under the limit.
    """

    crowd: Forecasts
    settings: Settings
    plan: Plan
    sparse: bool
    notes: tuple[Diagnostic, ...]
    source: str | None = None
    known: np.ndarray | None = None
    outcomes: np.ndarray | None = None
    saved: bool = False
    timeline: Timeline | None = None
    probes: Probes | None = None
    spare: float = math.inf
    _built: dict[Any, Arrays] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        """Without what can be built again."""
        state = {name: vars(self)[name] for name in self.__dataclass_fields__}
        return state | {"_built": {}, "settings": portable(self.settings)}

    @property
    def seed(self) -> np.ndarray:
        return np.array(self.settings.seed, np.uint32)

    @property
    def dtype(self) -> Any:
        return np.float64 if self.settings.float64 else np.float32

    @property
    def shape(self) -> tuple[int, ...]:
        """Questions, forecasters and, if the kernels see an option axis, options."""
        return dense_shape(self.crowd)

    @cached_property
    def _counts(self) -> tuple[np.ndarray, np.ndarray]:
        return answer_counts(self.crowd)

    @property
    def per_question(self) -> np.ndarray:
        return self._counts[0]

    @property
    def per_forecaster(self) -> np.ndarray:
        return self._counts[1]

    @property
    def forecasts(self) -> int:
        return int(self.per_question.sum())

    @cached_property
    def forecast_list(self) -> ForecastList:
        return as_list(self.crowd)

    def bucket(self, steps: int = 4) -> tuple[int, int]:
        """The padded numbers of questions and forecasters."""
        return bucket(self.shape[0], steps), bucket(self.shape[1], steps)

    @property
    def arrays(self) -> Arrays:
        """The arrays with no question or forecaster added, for resampling to draw from."""
        return self._arrays(self.shape[0], self.shape[1], max(self.forecasts, 1))

    def padded(self, steps: int = 4) -> Arrays:
        """The arrays with masked questions, forecasters and forecasts added, up to a bucket."""
        return self._arrays(*self.bucket(steps), bucket(max(self.forecasts, 1), steps))

    def sizes(self, steps: int = 4) -> Sizes:
        """Those of `padded`, found without building it."""
        known = self.known is not None
        sizes = Sizes(*self.bucket(steps), math.prod(self.shape[2:]), known=known)
        if not self.sparse:
            return sizes
        labels = sizes.options > 2 and keeps_labels(self.crowd, self._given)
        sizes = sizes._replace(forecasts=bucket(max(self.forecasts, 1), steps), labels=labels)
        if not self.plan.pair_scores:
            return sizes
        # A window holds all of one forecaster's meetings, which are at most these.
        most = int(np.sort(self.per_question)[-self.per_forecaster.max() :].sum())
        meetings = int(self.per_question @ (self.per_question - 1))
        return sizes._replace(window=max(most, min(self.plan.window, meetings)), meetings=meetings)

    @property
    def _given(self) -> ForecastList:
        """The forecasts, with their meta-predictions only if the plan looks at them."""
        return (
            self.forecast_list if uses_meta(self.plan) else replace(self.forecast_list, meta=None)
        )

    def truth(self, outcomes: np.ndarray) -> np.ndarray:
        """Aligned outcomes as the kernels' probabilities, NaN where unresolved."""
        binary = len(self.shape) == 2
        truth = outcomes if binary else outcomes[:, None] == np.arange(self.shape[2])
        truth = truth.astype(self.dtype)
        truth[outcomes < 0] = np.nan
        return truth

    def _by_question(self, questions: int) -> dict[str, Any]:
        option_mask = None if is_binary(self.crowd) or self.plan.brief else self.crowd.option_mask
        known = None if self.known is None else self.truth(self.known)
        slots = None if self.source is None else binary_slots(self.crowd, self.source)
        return {
            "option_mask": pad(option_mask, False, questions),
            "binary_slots": pad(slots, -1, questions),
            "known": pad(known, np.nan, questions),
        }

    def _times(self, shape: tuple[int, int, int]) -> dict[str, Any]:
        if self.timeline is None:
            return {}
        found = replace(self.timeline.standing.in_order(), shape=shape[:2])
        columns = time_columns(self.timeline, found, self.plan, self.settings, self.dtype)
        times = {
            name: pad(x, 0, shape[2]) if self.sparse else found.dense(x, 0)
            for name, x in columns.items()
        }
        if self.probes is not None:
            sums = self.probes.summed(self.probes.question, shape[0])
            times["evidence"] = Evidence(*(x.astype(self.dtype) for x in sums))
        return times

    def _arrays(self, questions: int, forecasters: int, forecasts: int) -> Arrays:
        if (shape := (questions, forecasters, forecasts)) not in self._built:
            meta = uses_meta(self.plan)
            if self.sparse:
                window = self.plan.window if self.plan.pair_scores else 0
                cells = sparse_form(self.crowd, self._given, shape, self.dtype, window)
            else:
                cells = dense_form(self.crowd, shape[:2], self.dtype, meta, held_list(self.crowd))
            self._built[shape] = Arrays(
                **cells, **self._by_question(questions), **self._times(shape)
            )
        return self._built[shape]


class Run(NamedTuple):
    """A finished job, in NumPy arrays that keep their padding."""

    job: Job
    pooled: dict[str, Any]
    fitted: Fitted
    status: dict[str, Any]

    @property
    def review(self) -> Review:
        return Review(self.job.plan, self.job.forecast_list, self.fitted, self.status)
