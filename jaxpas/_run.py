"""Where a job meets the runtime: one crowd's programs, with NumPy in and out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ._diagnostics import warn_if_long
from ._jobs.costs import cost_of, cost_of_part
from ._jobs.job import Job, Run
from ._methods import program
from ._methods.arrays import Arrays
from ._methods.plan import Plan
from ._methods.records import Fitted, Method
from ._runtime.chunks import Chunks, within
from ._runtime.compiling import effort_for
from ._runtime.devices import Target, find_devices, put
from ._runtime.programs import Program
from ._settings import Settings

_BLOCKS_TO_SHARE = 4


def target_of(settings: Settings) -> Target:
    """Where the settings say to compute."""
    return Target(find_devices(settings.device), settings.float64)


def run_once(
    function: Callable[..., Any], plan: Plan, settings: Settings, arrays: Arrays, *arguments: Any
) -> Any:
    """`function(plan, arrays, *arguments)`, compiled for one device."""
    effort = effort_for(cost_of(plan, arrays.sizes).work, plan.on_cpu)
    target = target_of(settings)
    run = Program(function, replace(plan, hurried=True), effort, target.first)
    with target.precision():
        return jax.tree.map(np.asarray, run(arrays, *arguments))


def run_crowd(
    plan: Plan, settings: Settings, arrays: Arrays, memory_mb: float | None = None
) -> tuple[dict[str, np.ndarray], Fitted, dict[str, np.ndarray]]:
    """`program.run`. A large crowd has its tiles of pairs shared out over cores and devices."""
    seed, sums, target = np.array(settings.seed, np.uint32), None, target_of(settings)
    sizes = arrays.sizes
    blocks = 0 if sizes.forecasts else sizes.forecasters / plan.tile(sizes.questions)
    if plan.pair_scores and blocks > _BLOCKS_TO_SHARE:
        # Only the pair scores decide this program, so other plans can share its compilation.
        pairs = replace(plan, methods=(), scores=tuple(s for s in plan.scores if s.pairs))
        each = cost_of_part(pairs, sizes)
        chunks = Chunks.sized(target, each.working, each.work, 1, memory_mb)
        chunks = replace(chunks, width=1, steps=1)
        if (parts := chunks.size * chunks.threads) > 1:
            if len(target.devices) == 1:  # one copy serves both programs
                with target.precision():
                    arrays = put(arrays, target.devices)
            run = chunks.bind(program.part_of_pairs, (pairs, parts), (arrays, seed))
            sums = {name: x.sum(0) for name, x in run(np.arange(parts, dtype=np.int32)).items()}
    return run_once(program.run, plan, settings, arrays, seed, sums)


def run_job(job: Job) -> Run:
    """Fit and pool a prepared crowd."""
    warn_if_long(job)
    return Run(job, *run_crowd(job.plan, job.settings, job.padded(), within(job.spare, None)))


def weights_of(run: Run, method: Method) -> tuple[np.ndarray, np.ndarray]:
    """`program.weight_shares` for one method of a finished run."""
    plan = replace(run.job.plan, methods=(method,), scores=())
    fitted = {part.key: run.fitted[part.key] for part in (method.score, method.model) if part}
    fitted |= {key: x for key, x in run.fitted.items() if key == program.HALVINGS}
    return run_once(program.weight_shares, plan, run.job.settings, run.job.padded(), fitted)
