"""The size guard: what a run would take at its peak, found before its arrays are built."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from ._errors import InputError
from ._forecasts import Forecasts, dense_limit, held_list
from ._jobs.job import Job
from ._jobs.planning import make_job
from ._methods import program
from ._methods.plan import Plan
from ._run import compile_for, target_of
from ._runtime.memory import machine_bytes
from ._settings import Settings
from ._wording import count

# Python, pandas, JAX and its compiler.
_START_UP = 480e6
# What reading and the diagnostics take for each forecast, and for each number of a result.
_PER_FORECAST, _PER_RESULT = 130, 24
# More than any method takes for each number that it is given. Below this, nothing is compiled.
_AT_MOST = 800
# What the allocator holds, for each byte that a program asks of it.
_SLACK = 1.1


def _limit(settings: Settings) -> float:
    return machine_bytes() if settings.max_memory_mb is None else settings.max_memory_mb * 1e6


@lru_cache(maxsize=64)
def _program_bytes(plan: Plan, settings: Settings, tree: Any, leaves: Any) -> tuple[int, ...]:
    """The compiler's own count of the arguments, the working memory and the results."""
    seed = jax.ShapeDtypeStruct((), np.uint32)
    arrays = tree.unflatten(leaves)
    with target_of(settings).one_device():
        compiled = compile_for(program.run, plan, arrays).compile(arrays, seed, None)
    found = compiled.memory_analysis()
    return found.argument_size_in_bytes, found.temp_size_in_bytes, found.output_size_in_bytes


def peak_bytes(job: Job) -> float:
    """The memory that the process needs to read the crowd, run the job and report on it."""
    leaves, tree = jax.tree.flatten(job.outline())
    shapes = tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves)
    arguments, working, results = _program_bytes(job.plan, job.settings, tree, shapes)
    held = held_list(job.crowd)
    crowd = (job.crowd.values if held is None else held.values).nbytes
    host = _PER_FORECAST * job.forecasts + _PER_RESULT * job.shape[0] * math.prod(job.shape[2:])
    device = _SLACK * (arguments + working + results) if job.plan.on_cpu else 0
    return _START_UP + 2 * crowd + arguments + results + host + device


def _surely_fits(job: Job, room: float) -> bool:
    questions, forecasters = job.bucket()
    options = math.prod(job.shape[2:])
    cells = job.forecasts if job.sparse else questions * forecasters
    pairs = forecasters * max(job.settings.peers or 0, job.settings.tile or 0, 16)
    numbers = (cells + 8 * questions) * options + pairs * options**2
    return _START_UP + _AT_MOST * numbers < room


def _array_mb(job: Job) -> float:
    """The size that `max_dense_mb` limits, if the job would build such an array."""
    return 0 if job.sparse or held_list(job.crowd) is None else math.prod(job.shape) * 8 / 1e6


def within_memory(job: Job, besides: float = 0) -> Job:
    """The job, in the other form if only that fits and the choice is ours; or InputError."""
    ours, limit = job.settings.form == "auto", _limit(job.settings)
    if _array_mb(job) > dense_limit(job.crowd):
        if not ours:
            raise InputError(
                f"As a dense array, {_sizes(job)} would take {_array_mb(job):,.0f} MB, above the "
                f"limit of {dense_limit(job.crowd):,g} MB that max_dense_mb= (--max-dense-mb) "
                "sets. Leave form= (--form) out, and the crowd is held as a list."
            )
        job = replace(job, sparse=True)
    if _surely_fits(job, limit - besides) or (peak := peak_bytes(job) + besides) <= limit:
        return job
    other = replace(job, sparse=not job.sparse)
    if _array_mb(other) <= dense_limit(job.crowd) and peak_bytes(other) + besides <= limit:
        if ours:
            return other
        raise _refusal(job, peak, limit, "Leave form= (--form) out: the other form fits.")
    if (wanted := math.ceil(peak / 1e7) * 10) * 1e6 <= machine_bytes():
        raise _refusal(
            job, peak, limit, f"Allow it with max_memory_mb={wanted} (--max-memory-mb {wanted})."
        )
    advice = "This machine does not have that much. Run fewer methods or fewer questions at a time"
    if job.shape[2:]:
        advice += "; with many options, auto and mean need the least"
    raise _refusal(job, peak, limit, advice + ".")


def _sizes(job: Job) -> str:
    return " by ".join(map(count, job.shape, ("question", "forecaster", "option")))


def _refusal(job: Job, peak: float, limit: float, advice: str) -> InputError:
    return InputError(
        f"This run, on {count(job.forecasts, 'forecast')} over {_sizes(job)}, would take about "
        f"{peak / 1e6:,.0f} MB at its peak, above the limit of {limit / 1e6:,.0f} MB. {advice}"
    )


def prepare(
    crowd: Forecasts, settings: Settings, plan: Plan, known: Any = None, *, besides: float = 0
) -> Job:
    """The job for a crowd on the settings' devices, if it fits there. No dense array is built.

    `besides` is the number of bytes that the caller needs on top of one run's.
    """
    plan = replace(plan, on_cpu=target_of(settings).on_cpu)
    return within_memory(make_job(crowd, settings, plan, known), besides)
