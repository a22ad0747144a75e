"""The estimate of a program's memory over the compiler's own count: `python -m bench.memory`.

Run it after changing a kernel, or adding a method. Nothing is allocated, so the crowds are huge.
"""

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

import jaxpas
from jaxpas._jobs.costs import cost_of
from jaxpas._jobs.planning import make_plan
from jaxpas._methods import program
from jaxpas._methods.arrays import Arrays
from jaxpas._methods.needs import Offer, uses_meta, why_not
from jaxpas._methods.plan import Plan
from jaxpas._methods.sizes import Sizes
from jaxpas._methods.table import METHODS, method_of
from jaxpas._runtime.compiling import compile_at
from jaxpas.kernels._ops.answers import Labels
from jaxpas.kernels._ops.cells import Sparse
from jaxpas.kernels._ops.overlaps import WINDOW, Windows

from .tables import table

_M = 2**20
# In each of these, another term of the estimate is the largest.
SIZES = {
    "dense": Sizes(8192, 8192),
    "dense options": Sizes(4096, 2048, 8),
    "few people": Sizes(4 * _M, 16),
    "few questions": Sizes(16, 65_536),
    "sparse": Sizes(8192, 2048, 1, 32 * _M, False, WINDOW),
    "sparse options": Sizes(8192, 2048, 32, 8 * _M, False, WINDOW),
    "labels": Sizes(8192, 2048, 4, 32 * _M, True, WINDOW),
    "many tasks": Sizes(_M, 16, 256, _M, True, WINDOW),
    "many workers": Sizes(1024, 65_536, 128, 65_536, True, WINDOW),
}


def plan_of(methods: Iterable[str]) -> Plan:
    return make_plan(jaxpas.Settings(), [method_of(name, "brier") for name in methods])


def _outline(s: Sizes, meta: bool) -> Arrays:
    """The shapes of a crowd's arrays."""

    def shaped(dtype: type, *shape: int) -> Any:
        return jax.ShapeDtypeStruct(shape, dtype)

    options, cells, coordinates = (s.options,) * (s.options > 1), s[:2], None
    if s.forecasts:
        cells, index = (s.forecasts,), shaped(np.int32, s.forecasts)
        coordinates = Sparse(
            question=index,
            forecaster=index,
            mask=shaped(bool, s.forecasts),
            start=shaped(np.int32, s.questions + 1),
            windows=Windows(index, shaped(np.int32, 65), s.window, 16, 0),
            questions=s.questions,
            forecasters=s.forecasters,
        )
    values = shaped(np.float32, *cells, *options)
    return Arrays(
        Labels(index, s.options, np.dtype(np.float32)) if s.labels else values,
        option_mask=shaped(bool, s.questions, *options) if options else None,
        binary_slots=shaped(np.int32, s.questions, *options) if options else None,
        meta=values if meta else None,
        coordinates=coordinates,
    )


def compiled_bytes(plan: Plan, sizes: Sizes) -> int:
    """The compiler's count of the arguments, the working memory and the results."""
    effort, given = (("xla_backend_optimization_level", 0),), _outline(sizes, uses_meta(plan))
    found = compile_at(effort, partial(program.run, plan), given, np.uint32(0)).memory_analysis()
    return found.argument_size_in_bytes + found.temp_size_in_bytes + found.output_size_in_bytes


def ratios(method: str) -> Iterator[str]:
    plan = plan_of([method])
    for s in SIZES.values():
        if why_not(plan.methods[0], Offer(not s.labels, s.options == 1, lambda: np.array([0.5]))):
            yield ""
        else:
            cost = cost_of(plan, s)
            yield f"{(cost.arrays + cost.working) / compiled_bytes(plan, s):.2f}"


if __name__ == "__main__":
    print(table(["Method", *SIZES], [[name, *ratios(name)] for name in sys.argv[1:] or METHODS]))
