"""Running a statistic: on the questions as they are, and on draws of them with replacement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from .._jobs.costs import Cost
from .._jobs.forms import bucket
from .._run import target_of
from .._runtime.chunks import Chunks, host_mb, within
from .._runtime.compiling import effort_for
from .._runtime.memory import Limit
from .._runtime.programs import Program
from .._settings import Settings
from ..resampling._bootstrap import percentiles
from ..resampling._draws import draw_copies
from ..resampling._samples import collect, segment_length

FEW_REPLICATES = 100

# From something static, arrays, and how often each padded question counts, to an array.
Measure = Callable[[Any, Any, Array], Array]


class Estimate(NamedTuple):
    """Arrays of one shape. `partial` is true where a defined value was undefined in some draws."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    partial: np.ndarray

    def columns(self, name: str, where: Any) -> dict[str, np.ndarray]:
        return {name + end: self[i][where] for i, end in enumerate(("", "_low", "_high"))}


def _replicate(how: tuple[Measure, Any, int], data: tuple[Any, Array], number: Array) -> Array:
    (program, static, questions), (arrays, seed) = how, data
    repeats = draw_copies(seed, number, questions).astype(float)
    return program(static, arrays, jnp.pad(repeats, (0, bucket(questions) - questions))).ravel()


@dataclass(frozen=True)
class Draws:
    """The draws of a crowd's `questions`, which every statistic shares."""

    settings: Settings
    questions: int
    replicates: int
    level: float
    progress: bool | None

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float64 if self.settings.float64 else np.float32)

    def once(self, program: Measure, static: Any, arrays: Any, cost: Cost) -> np.ndarray:
        """The program on every question, once."""
        target, repeats = target_of(self.settings), np.ones(bucket(self.questions or 1), self.dtype)
        run = Program(program, static, effort_for(cost.work, target.on_cpu), target.first)
        with target.precision():
            return np.asarray(run(arrays, repeats))

    def estimate(
        self, program: Measure, static: Any, arrays: Any, cost: Cost, spare: float
    ) -> Estimate:
        """That, and its percentiles over the draws, in `spare` bytes."""
        value, settings = self.once(program, static, arrays, cost), self.settings
        if not self.replicates or not (defined := ~np.isnan(value)).any():
            return Estimate(value, value * np.nan, value * np.nan, np.zeros(value.shape, bool))
        memory_mb, seed = within(spare, None), np.array(settings.seed, np.uint32)
        chunks = Chunks.sized(
            target_of(settings), cost.working, cost.work, self.replicates, memory_mb
        )
        with collect(
            chunks.bind(_replicate, (program, static, self.questions), (arrays, seed)),
            self.replicates,
            segment=segment_length(chunks.size * chunks.threads, cost.working, value.size),
            run=lambda: {"replicates": self.replicates, "seed": settings.seed},
            checkpoint=None,
            memory_mb=host_mb(memory_mb),
            limit=Limit(settings.max_memory_mb),
            progress=self.progress,
        ) as samples:
            low, high, _, count = samples.summarise(percentiles(self.level)).T.reshape(
                4, *value.shape
            )
        low, high = low.astype(value.dtype), high.astype(value.dtype)
        return Estimate(value, low, high, defined & (count < self.replicates))
