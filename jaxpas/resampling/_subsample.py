"""The paper's small-data study: accuracy on random subsets of questions and forecasters."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Unpack

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Array

from .._display import Shown
from .._errors import InputError, check_count
from .._guard import prepare
from .._jobs.costs import cost_of
from .._jobs.job import Job
from .._jobs.loading import PER_FORECASTER, PER_QUESTION, answered_part, for_part, load
from .._jobs.scoring import (
    default_methods,
    is_resolved,
    loss,
    on_both_rules,
    plan_for,
    with_outcomes,
)
from .._methods import program
from .._methods.plan import Plan
from .._methods.records import Method
from .._methods.sizes import Sizes
from .._notes import Diagnostic, warning
from .._run import target_of
from .._runtime.chunks import Chunks, host_mb, within
from .._runtime.memory import Limit
from .._settings import settings_from
from .._types import ClosesLike, CrowdLike, KeywordsButSeed, MethodNames, OutcomesLike
from ..kernels._scores.accuracy import RULES
from ._draws import ATTEMPTS, Design, draw_subsample
from ._identity import additions, identify, resumed_names
from ._replicate import Data
from ._samples import collect, segment_length

_Static = tuple[Plan, Design, tuple[tuple[Method, str], ...]]


@dataclass(frozen=True, kw_only=True, repr=False)
class Subsample(Shown):
    """What `subsample` returns.

    Attributes:
        table: Method x (brier, log), averaged over the draws. With a grid of sizes, the index is
            (questions, forecasters, method).
        spread: The standard deviation over the draws, labelled the same.
        diagnostics: Plain sentences on what a careful user should know.
    """

    table: pd.DataFrame
    spread: pd.DataFrame
    diagnostics: list[Diagnostic]

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        return "Subsample", self.table


def replicate(static: _Static, data: Data, number: Array) -> tuple[Array, Array, Array]:
    """Each method's mean losses on a draw, which loops stopped short, and if it met the floors."""
    plan, design, judged = static
    resolved = is_resolved(data.truth)
    rows, columns, met = draw_subsample(data.seed, number, data.arrays, resolved, design)
    pooled, _, status = program.run(plan, data.arrays.block(rows, columns), data.seed)
    losses = [loss(rule, pooled[method.key], data.truth[rows]) for method, rule in judged]
    return jnp.nanmean(jnp.stack(losses), 1), program.stopped_short(plan, status), met


def _sizes(name: str, given: int | Iterable[int], most: int, notes: list[Diagnostic]) -> list[int]:
    sizes = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for size in sizes or [0]:
        check_count(name, size)
    if max(sizes) > most:
        notes.append(
            warning(
                "setting-unused",
                f"Only {most:,} {name} can be drawn, so larger sizes use them all.",
            )
        )
    return list(dict.fromkeys(map(int, sizes)))


def _unmet(design: Design, why: str) -> InputError:
    return InputError(
        f"A draw of {design.questions} questions and {design.forecasters} forecasters cannot have "
        f"{design.per_question} answers a question and {design.per_forecaster} a forecaster: "
        f"{why}. Change the sizes, lower per_question or per_forecaster, or run without floors."
    )


def _check_floors(job: Job, resolved: np.ndarray, design: Design) -> None:
    answers = job.forecast_list.by_forecaster(resolved[job.forecast_list.question])
    if design.per_question > design.forecasters or design.per_forecaster > design.questions:
        raise _unmet(design, "the draw is smaller than the floors")
    if (people := (answers >= design.per_forecaster).sum()) < design.forecasters:
        raise _unmet(design, f"only {people:,} forecasters have that many in all")
    if (asked := (job.per_question[resolved] >= design.per_question).sum()) < design.questions:
        raise _unmet(design, f"only {asked:,} questions have that many in all")


def _mean_spread_count(block: np.ndarray) -> np.ndarray:
    block = block.astype(float)
    return np.stack([np.nanmean(block, 1), np.nanstd(block, 1, ddof=1), np.isnan(block).sum(1)], 1)


def subsample(
    crowd: CrowdLike,
    outcomes: OutcomesLike | None = None,
    methods: MethodNames | None = None,
    questions: int | Iterable[int] = 20,
    forecasters: int | Iterable[int] = 30,
    replicates: int = 30,
    seed: int = 0,
    *,
    floors: bool = False,
    per_question: int | None = None,
    per_forecaster: int | None = None,
    closes: ClosesLike | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_mb: float | None = None,
    progress: bool | None = None,
    **settings: Unpack[KeywordsButSeed],
) -> Subsample:
    """Accuracy when only some questions and forecasters are at hand, drawn without replacement.

    Args:
        crowd: As for `aggregate`.
        outcomes: As for `evaluate`. Only resolved questions are drawn.
        methods: As for `evaluate`.
        questions: How many to draw, or several numbers for a grid.
        forecasters: How many to draw, or several numbers for a grid.
        replicates: The number of draws of each size.
        seed: With a replicate's number, it decides the draw.
        floors: Require the paper's 10 answers a question and 15 a forecaster in every draw.
        per_question: Another floor on each question's answers.
        per_forecaster: Another floor on each forecaster's answers.
        closes: As for `aggregate`.
        checkpoint: As for `bootstrap`.
        memory_mb: As for `bootstrap`.
        progress: As for `bootstrap`.
        **settings: Any field of `Settings`.
    """
    chosen = settings_from({"seed": seed, **settings})
    check_count("replicates", replicates)
    per_question = PER_QUESTION * bool(floors) if per_question is None else per_question
    per_forecaster = PER_FORECASTER * bool(floors) if per_forecaster is None else per_forecaster
    check_count("per_question", per_question, 0)
    check_count("per_forecaster", per_forecaster, 0)
    whole = load(crowd, chosen, closes, outcomes)
    forecasts = answered_part(whole)
    outcomes = for_part(outcomes, whole, forecasts)
    names = default_methods(forecasts, methods)
    meant, resumed = resumed_names(names, checkpoint)
    judged = on_both_rules(meant)
    job, truth = with_outcomes(prepare(forecasts, chosen, plan_for(chosen, judged)), outcomes)

    notes, resolved = [*job.notes, *resumed], is_resolved(truth)
    most = int(resolved.sum()), len(forecasts.forecasters)
    asked = _sizes("questions", questions, most[0], notes)
    grid = list(product(asked, _sizes("forecasters", forecasters, most[1], notes)))
    designs = [
        Design(min(q, most[0]), min(n, most[1]), int(per_question), int(per_forecaster))
        for q, n in grid
    ]
    runs, work, chunk, memory_mb = [], 0.0, 1, within(job.spare, memory_mb)
    for design in designs:
        _check_floors(job, resolved, design)
        each = cost_of(job.plan, Sizes(*design[:2], math.prod(job.shape[2:])))
        held = each.working + 8 * design.questions * most[1]
        chunks = Chunks.sized(target_of(chosen), held, each.work, replicates, memory_mb)
        static = (replace(job.plan, hurried=chunks.hurried), design, judged)
        runs.append(chunks.bind(replicate, static, Data(job.arrays, job.seed, truth)))
        work, chunk = work + held, max(chunk, chunks.size * chunks.threads)

    added, earlier = additions(checkpoint, job.plan)

    def compute(numbers: np.ndarray) -> np.ndarray:
        columns, short = [], []
        for design, run in zip(designs, runs, strict=True):
            losses, unsettled, met = run(numbers)
            if not met.all():
                raise _unmet(design, f"the crowd is too sparse, and {ATTEMPTS} tries found none")
            columns.append(losses)
            short.append(unsettled[:, : len(added.get("unsettled", ()))])
        return np.hstack([*columns, np.sum(short, 0, losses.dtype)])

    run = {"command": "subsample", "designs": designs, "replicates": int(replicates), **added}
    run["methods"] = [method.name for method, _ in judged[::2]]
    with collect(
        compute,
        replicates,
        segment=segment_length(chunk, work, len(designs) * len(judged)),
        run=lambda: identify(job, truth, checkpoint, **run),
        checkpoint=checkpoint,
        memory_mb=host_mb(memory_mb),
        limit=Limit(chosen.max_memory_mb),
        progress=progress,
    ) as samples:
        found, short = np.split(samples.summarise(_mean_spread_count), [len(designs) * len(judged)])
    notes += earlier + job.plan.unsettled_in(
        short[:, 0] * replicates, len(grid) * replicates, "draw"
    )
    summary = found.reshape(-1, len(RULES), 3)
    if empty := int(summary[..., 2].max()):
        notes.append(
            warning(
                "empty-draws",
                f"Up to {empty:,} draws of a size held no forecast at all, and do not count.",
            )
        )

    index = pd.Index(names, name="method")
    if isinstance(questions, Iterable) or isinstance(forecasters, Iterable):
        rows = [(*size, name) for size in grid for name in names]
        index = pd.MultiIndex.from_tuples(rows, names=["questions", "forecasters", "method"])
    table, spread = (pd.DataFrame(summary[..., i], index, list(RULES)) for i in range(2))
    return Subsample(table=table, spread=spread, diagnostics=[*notes, *samples.notes])
