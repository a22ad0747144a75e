"""Aggregate or score many crowds at once."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import jax
import numpy as np
import pandas as pd
from jaxtyping import Array

from .._errors import InputError
from .._forecasts import Forecasts
from .._guard import check_run, prepare
from .._jobs.costs import Cost, cost_of, crowd_bytes
from .._jobs.job import Job
from .._jobs.labelling import by_option
from .._jobs.loading import load
from .._jobs.patterns import with_patterns
from .._jobs.planning import make_plan
from .._methods import program
from .._methods.arrays import Arrays
from .._methods.needs import Offer, check_needs, uses_meta
from .._methods.plan import Plan
from .._methods.sizes import Sizes
from .._methods.table import PAPER_SCORES, method_names, method_of, score_names, score_of
from .._run import run_crowd, target_of
from .._runtime.chunks import Chunks, within
from .._settings import Settings, settings_from
from .._types import CrowdLike, HasArray, Keywords, MethodNames, ScoreNames
from .._wording import count

Batch = dict[str, Any]
_UNSETTLED = "unsettled"
_PASSES = 16


def _replicate(plan: Plan, seed: Array, arrays: Arrays) -> dict[str, Array]:
    pooled, fitted, status = program.run(plan, arrays, seed)
    return (pooled or fitted) | {_UNSETTLED: program.stopped_short(plan, status)}


def _run_stack(
    plan: Plan, settings: Settings, stack: Arrays, each: Cost, memory_mb: float | None
) -> Batch:
    seed, crowds = np.array(settings.seed, np.uint32), len(jax.tree.leaves(stack)[0])
    # Even the lightest method passes its arrays through the cache a few times.
    held = max(each.working, _PASSES * each.arrays)
    chunks = Chunks.sized(target_of(settings), held, each.work, crowds, memory_mb)
    if crowds == 1 and chunks.width == 1:  # one large crowd: share out its tiles
        arrays = jax.tree.map(lambda array: array[0], stack)
        pooled, fitted, status = run_crowd(plan, settings, arrays, memory_mb)
        found = (pooled or fitted) | {_UNSETTLED: [not status[model.key] for model in plan.loops]}
        return {key: np.array([array]) for key, array in found.items()}
    return chunks.bind(_replicate, replace(plan, hurried=chunks.hurried), seed)(stack)


def _check(
    settings: Settings, largest: Cost, held: float, crowds: int, memory_mb: float | None
) -> float | None:
    """The working memory left for a batch whose crowds take `held` bytes, or InputError."""
    what, advice = f"This batch of {count(crowds, 'crowd')}", "Pass fewer or smaller crowds."
    return within(check_run(settings, largest, held, what, advice), memory_mb)


def _check_array(plan: Plan, settings: Settings, p: Any, memory_mb: float | None) -> float | None:
    """`_check` before an array is converted. One that lies on disk, or repeats, takes no room."""
    if len(shape := np.shape(p)) not in (3, 4) or 0 in shape:
        return memory_mb
    each = cost_of(plan, Sizes(*shape[1:]))
    own = isinstance(p, np.ndarray) and not isinstance(p, np.memmap) and 0 not in p.strides
    # An array of the right type is used where it lies, and only the results are added.
    ready = getattr(p, "dtype", None) == ("f8" if settings.float64 else "f4") and not np.ma.isMA(p)
    added = 2 * each.results if ready and len(shape) == 3 else each.arrays + each.results
    return _check(settings, each, (p.nbytes if own else 0) + shape[0] * added, shape[0], memory_mb)


def _probabilities(given: Any, name: str, settings: Settings) -> tuple[np.ndarray, bool]:
    """A checked `[replicate, question, forecaster]` array, and whether it has no gaps."""
    array = given if np.ma.isMaskedArray(given) else np.asarray(given)
    if array.ndim != 3 or 0 in array.shape or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be numbers shaped [replicate, question, forecaster], not {array.dtype} "
            f"shaped {array.shape}. For one crowd, use aggregate or score."
        )
    array = np.ma.filled(array.astype("f8" if settings.float64 else "f4", copy=False), np.nan)
    if np.fmin.reduce(array, None) < 0 or np.fmax.reduce(array, None) > 1:
        at = tuple(np.argwhere((array < 0) | (array > 1))[0].tolist())
        raise InputError(
            f"{name}{list(at)} is {array[at]:g}, which is outside [0, 1]. "
            "Divide percentages by 100, and use NaN for a missing forecast."
        )
    return array, not (np.isnan(array[0, 0]).any() or np.isnan(array.min()))


def _run_array(plan: Plan, settings: Settings, p: Any, meta: Any, memory_mb: float | None) -> Batch:
    if settings.paper_filter:
        raise InputError("paper_filter changes each crowd's shape: pass the crowds as a list.")
    values, complete = _probabilities(p, "p", settings)
    check_needs(plan, Offer(meta is not None, True, lambda: values))
    meta = _probabilities(meta, "meta", settings)[0] if uses_meta(plan) else None
    if meta is not None and meta.shape != values.shape:
        raise InputError(f"meta has shape {meta.shape}, and must match p's {values.shape}.")
    if settings.form == "sparse":
        ids = {
            "questions": pd.RangeIndex(values.shape[1]),
            "forecasters": pd.RangeIndex(values.shape[2]),
        }
        metas = [None] * len(values) if meta is None else meta
        crowds = (Forecasts(values=v, meta=m, **ids) for v, m in zip(values, metas, strict=True))
        return _stacked(_run_list(plan, settings, crowds, memory_mb))
    plan, shape = replace(plan, complete=complete), values.shape[1:]
    plan = with_patterns(plan, shape, lambda: (values[0] >= 0).sum(0), lambda: values)
    return _run_stack(
        plan, settings, Arrays(values, meta=meta), cost_of(plan, Sizes(*shape)), memory_mb
    )


def _stacked(results: Batch) -> Batch:
    return {key: np.stack(rows) for key, rows in results.items()}


def _run_list(
    plan: Plan, settings: Settings, crowds: Iterable[Any], memory_mb: float | None
) -> Batch:
    jobs: list[Job] = []
    for number, crowd in enumerate(crowds):
        try:
            jobs.append(prepare(load(crowd, settings), settings, plan))
        except InputError as error:
            raise InputError(f"Crowd {number}: {error}") from error
    if not jobs:
        raise InputError("There are no crowds: pass at least one.")
    costs = [cost_of(job.plan, job.sizes(steps=1)) for job in jobs]
    held = sum(crowd_bytes(job) + 2 * cost.arrays for job, cost in zip(jobs, costs, strict=True))
    largest = max(costs, key=lambda cost: cost.working)
    memory_mb, buckets = _check(settings, largest, held, len(jobs), memory_mb), defaultdict(list)
    for number, job in enumerate(jobs):
        leaves, tree = jax.tree.flatten(job.padded(steps=1))
        layout = tree, tuple(leaf.shape for leaf in leaves)
        buckets[replace(job.plan, complete=False), layout].append(number)

    results: Batch = defaultdict(lambda: [None] * len(jobs))
    for (bucket_plan, _), numbers in buckets.items():
        padded = [jobs[number].padded(steps=1) for number in numbers]
        stack = jax.tree.map(lambda *arrays: np.stack(arrays), *padded)
        each = cost_of(bucket_plan, padded[0].sizes)
        for key, rows in _run_stack(bucket_plan, settings, stack, each, memory_mb).items():
            for number, row in zip(numbers, rows, strict=True):
                crowd = jobs[number].crowd
                if key != _UNSETTLED:
                    row = by_option(crowd, row) if plan.methods else row[: crowd.shape[1]]
                results[key][number] = row
    return results


def _run(plan: Plan, settings: Settings, p: Any, meta: Any, memory_mb: float | None) -> Batch:
    ragged = isinstance(p, list | tuple)
    plan = replace(plan, on_cpu=target_of(settings).on_cpu)
    memory_mb = memory_mb if ragged else _check_array(plan, settings, p, memory_mb)
    if not ragged and np.ndim(p) != 4:
        results = _run_array(plan, settings, p, meta, memory_mb)
    elif meta is not None:
        raise InputError("meta= goes with a binary array. Read each crowd with its own meta.")
    else:
        results = _run_list(plan, settings, p, memory_mb)
        results = results if ragged else _stacked(results)
    short = results.pop(_UNSETTLED)
    for sentence in plan.unsettled_in(np.sum(short, 0), len(short), "crowd"):
        warnings.warn(sentence, RuntimeWarning, stacklevel=3)
    return results


def aggregate_batch(
    p: HasArray | Sequence[CrowdLike],
    methods: MethodNames = ("auto",),
    *,
    meta: HasArray | None = None,
    memory_mb: float | None = None,
    **settings: Unpack[Keywords],
) -> dict[str, Any]:
    """Aggregate many crowds: `{method: array[replicate, question]}`.

    A `RuntimeWarning` says in how many of them a method failed to converge.

    Args:
        p: `[replicate, question, forecaster]` with NaN for no forecast, with a last axis for
            options if there are any. Or a list of crowds of any shapes, which gives lists.
        methods: The methods to run. They share their work.
        meta: Meta-predictions shaped like a binary `p`, for `mp` and `use_meta`.
        memory_mb: The working memory to aim for. By default 1,000, or half of an accelerator's.
        **settings: Any field of `Settings`.
    """
    chosen = settings_from(settings)
    wanted = {name: method_of(name, chosen.rule) for name in method_names(methods)}
    results = _run(make_plan(chosen, wanted.values()), chosen, p, meta, memory_mb)
    return {name: results[method.key] for name, method in wanted.items()}


def score_batch(
    p: HasArray | Sequence[CrowdLike],
    methods: ScoreNames = PAPER_SCORES,
    *,
    memory_mb: float | None = None,
    **settings: Unpack[Keywords],
) -> dict[str, Any]:
    """Score many crowds: `{score: array[replicate, forecaster]}`. See `aggregate_batch`."""
    chosen = settings_from(settings)
    wanted = [score_of(name, chosen.rule) for name in score_names(methods)]
    results = _run(make_plan(chosen, [], wanted), chosen, p, None, memory_mb)
    return {score.name: results[score.key] for score in wanted}
