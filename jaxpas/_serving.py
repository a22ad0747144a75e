"""A fitted method applied to new rows, by one program that serves batches of any size."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from jaxtyping import Array

from ._jobs.job import Run
from ._methods import program
from ._methods.arrays import Arrays
from ._methods.plan import Plan
from ._methods.records import Fitted
from ._run import target_of
from ._runtime.compiling import FULL
from ._runtime.devices import put
from ._runtime.programs import Program
from ._settings import portable

# The most rows, and numbers, in one call. A lone row pays for all of them.
_ROWS, _NUMBERS = 128, 2**18


class Server:
    """What is needed of a run to pool other questions from the same forecasters."""

    def __init__(self, run: Run) -> None:
        job = run.job
        self.plan, self.settings, self.fitted = job.plan, job.settings, run.fitted
        self._dtype, self._people, self._options = job.dtype, job.shape[1], job.shape[2:]
        self._width = job.bucket()[1]

    @cached_property
    def _program(self) -> Callable[[np.ndarray], Any]:
        target, (method,) = target_of(self.settings), self.plan.methods
        run = Program(_pool, replace(self.plan, on_cpu=target.on_cpu), FULL, target.first)
        with target.precision():
            fitted = put(self.fitted, target.first)

        def call(values: np.ndarray) -> Any:
            with target.precision():
                return run(values, fitted)[method.key]

        return call

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_program"}
        return state | {"settings": portable(self.settings)}

    def pool(self, answers: np.ndarray) -> np.ndarray:
        """The forecasts for `[row, forecaster]` slots, -1 for none; or for probabilities."""
        shape = self._width, *self._options
        rows, results = max(2, min(_ROWS, _NUMBERS // math.prod(shape))), []
        for start in range(0, len(answers), rows - 1):
            part, values = (
                answers[start : start + rows - 1],
                np.full((rows, *shape), np.nan, self._dtype),
            )
            own = values[: len(part), : self._people]
            if part.dtype.kind == "f":
                own[...] = part
            elif self._options:
                own[part >= 0] = 0
                own[*np.nonzero(part >= 0), part[part >= 0]] = 1
            else:
                own[...] = np.where(part < 0, np.nan, part)
            # Everyone answers the last row, so k and the softmax never depend on who is in a batch.
            values[-1, : self._people] = 1 / max(self._options, default=2)
            results.append(np.asarray(self._program(values))[: len(part)])
        return np.concatenate(results)


def _pool(plan: Plan, values: Array, fitted: Fitted) -> dict[str, Array]:
    return program.pool(plan, Arrays(values), fitted)
