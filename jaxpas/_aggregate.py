"""`aggregate` and `score`: one crowd in, labelled results out."""

import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from jaxtyping import Array

from ._diagnostics import describe, warn_if_long
from ._engine import program
from ._engine.devices import run_once
from ._engine.methods import PAPER_SCORES, method_name, method_of, score_names, score_of
from ._engine.plan import Arrays, Plan
from ._engine.prepare import Job, load, make_plan, prepare
from ._engine.single import run_crowd
from ._errors import InputError
from ._saved import apply_saved, save_scores
from ._settings import settings_from
from .kernels._masking import ratio


def run_job(job: Job) -> tuple[dict[str, np.ndarray], program.Fitted, dict[str, np.ndarray]]:
    """Fit and pool a prepared crowd. The results keep their padding."""
    warn_if_long(job)
    return run_crowd(job.plan, job.settings, job.padded())


def _weights(plan: Plan, crowd: Arrays, fitted: program.Fitted) -> Array:
    weights = program.weigh(plan, crowd, fitted, plan.methods[0])
    return ratio(weights, weights.sum(1, keepdims=True))


class Aggregate:
    """What `aggregate` returns.

    Attributes:
        method: The named method that ran; `auto` is resolved.
        probabilities: The forecasts, by question, or by question and option if the input named
            options. NaN for a question nobody answered.
        scores: Each forecaster's score, higher being better, or None for a method without any.
    """

    def __init__(
        self,
        job: Job,
        pooled: dict[str, np.ndarray],
        fitted: program.Fitted,
        status: dict[str, Any],
    ) -> None:
        (method,) = job.plan.methods
        self._job, self._fitted, self._status = job, fitted, status
        self.method: str = method.name
        self.probabilities: pd.Series = job.labelled(pooled[method.key])
        self.scores: pd.Series | None = None
        if score := method.score:
            self.scores = job.by_forecaster({score.name: fitted[score.key]})[score.name]

    @cached_property
    def weights(self) -> pd.DataFrame:
        """Question x forecaster, rows summing to 1; equal for a method without scores."""
        job = self._job
        questions, forecasters = job.crowd.questions, job.crowd.forecasters
        weights = run_once(_weights, job.plan, job.settings, job.padded(), self._fitted)
        return pd.DataFrame(
            weights[: len(questions), : len(forecasters)],
            questions.rename("question"),
            forecasters.rename("forecaster"),
        )

    @cached_property
    def diagnostics(self) -> list[str]:
        """Plain sentences: what was read, and what a careful user should know."""
        return describe(self._job, self._fitted, self._status)

    def save_scores(self, path: str | os.PathLike[str]) -> None:
        """Write what was learnt about each forecaster, for `aggregate(..., saved_scores=path)`."""
        save_scores(self._job, self._fitted, path)

    def __repr__(self) -> str:
        return f"<Aggregate by {self.method}>\n{self.probabilities!r}"


def aggregate(
    crowd: Any,
    method: str = "auto",
    *,
    known: Any = None,
    saved_scores: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Aggregate:
    """Turn many people's forecasts into one forecast per question.

    Args:
        crowd: A `Forecasts`, a path, a DataFrame, or a `[question, forecaster]` array with NaN.
        method: `auto`, a pool such as `mean`, or a score and a pool such as `dmi-mean`.
        known: Outcomes of questions already resolved, to score forecasters on.
        saved_scores: A file from `Aggregate.save_scores`, used in place of scoring this crowd.
            `auto` then means the method that was saved.
        **options: Any field of `Settings`.
    """
    settings, name = settings_from(options), method_name(method)
    forecasts = load(crowd, settings)
    if saved_scores is None:
        plan = make_plan(settings, [method_of(name, settings.rule)])
        job = prepare(forecasts, settings, plan, known)
        return Aggregate(job, *run_job(job))
    if known is not None:
        raise InputError("Give known or saved_scores, not both: saved scores are used as they are.")
    job, fitted = apply_saved(forecasts, settings, name, saved_scores)
    pooled = run_once(program.pool, job.plan, settings, job.padded(), fitted)
    return Aggregate(job, pooled, fitted, {})


def score(
    crowd: Any,
    methods: str | Iterable[str] = PAPER_SCORES,
    rule: str = "brier",
    *,
    known: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Score each forecaster against their peers: forecaster x score, higher being better.

    A score with nothing to compute it from is NaN. `table.attrs["diagnostics"]` has the
    diagnostics.

    Args:
        crowd: As for `aggregate`.
        methods: Any of `dmi`, `ca`, `pts`, `ssr`, `psr` and `factor`.
        rule: The loss that SSR and PSR are built on, `brier` or `log`.
        known: Outcomes of questions already resolved, for SSR, PSR and factor.
        **options: Any field of `Settings`.
    """
    settings = settings_from({"rule": rule, **options})
    scores = [score_of(name, settings.rule) for name in score_names(methods)]
    job = prepare(load(crowd, settings), settings, make_plan(settings, [], scores), known)
    _, fitted, status = run_job(job)
    table = job.by_forecaster({score.name: fitted[score.key] for score in scores})
    table.attrs["diagnostics"] = describe(job, fitted, status)
    return table
