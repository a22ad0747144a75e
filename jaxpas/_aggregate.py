"""`aggregate` and `score`: one crowd in, labelled results out."""

import os
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ._confusion import Confusion, confusion_of
from ._diagnostics import describe
from ._diagnostics.time import half_lives
from ._display import Shown
from ._errors import InputError
from ._forecasts import Forecasts, check_dense
from ._guard import prepare
from ._jobs.costs import labelled_bytes
from ._jobs.job import Run
from ._jobs.labelling import by_cell, by_forecaster, favourites, labelled
from ._jobs.loading import load
from ._jobs.options import suited
from ._jobs.planning import make_plan
from ._jobs.winners import Winners, details_table, labels_table, spelt_out, winners_of
from ._methods import program
from ._methods.table import PAPER_SCORES, method_name, method_of, score_names, score_of
from ._notes import Diagnostic
from ._run import run_job, run_once, weights_of
from ._runtime.memory import Limit
from ._saved import Saved, apply_saved, content_of, load_scores, parse_scores, write_scores
from ._settings import Settings, settings_from
from ._types import (
    ClosesLike,
    CrowdLike,
    Keywords,
    KeywordsButRule,
    MethodName,
    OutcomesLike,
    PathLike,
    Rule,
    ScoreNames,
)
from ._wording import by_axis
from .io._earlier import Earlier
from .io._outcomes import align_outcomes
from .kernels._ops.shortlists import Shortlist


class Aggregate(Shown):
    """What `aggregate` returns.

    Attributes:
        method: The named method that ran; `auto` is resolved.
        scores: Each forecaster's score, higher being better, or None for a method without any.
    """

    def __init__(self, run: Run) -> None:
        (self._method,) = run.job.plan.methods
        self._run, self._crowd, self._found = run, run.job.crowd, run.pooled[self._method.key]
        self.method: str = self._method.name
        self.scores: pd.Series | None = None
        if score := self._method.score:
            self.scores = by_forecaster(self._crowd, {score.name: run.fitted[score.key]})[
                score.name
            ]

    @cached_property
    def _pooled(self) -> np.ndarray:
        """The padded aggregate as a table, which with many options is built only if needed."""
        job = self._run.job
        if job.plan.brief:
            what = f"Probabilities for {by_axis(job.shape[:1])} by {job.shape[2]:,} options"
            advice = "`labels` and `details` (--labels, --details) need far less."
            Limit(job.settings.max_memory_mb).check(labelled_bytes(job, whole=True), what, advice)
        return spelt_out(job, self._found)

    @cached_property
    def _winners(self) -> Winners:
        return winners_of(self._run.job, self._found)

    @cached_property
    def _leaders(self) -> tuple[np.ndarray, np.ndarray]:
        """The `slot` and `probability` of `_winners`, which a table gives for far less work."""
        if isinstance(self._found, Shortlist):
            return self._winners[:2]
        return favourites(self._found[: self._run.job.shape[0]])[:2]

    @cached_property
    def probabilities(self) -> pd.Series:
        """The forecasts, by question, or by question and option if the input named options.

        NaN for a question nobody answered.
        """
        return labelled(self._crowd, self._pooled)

    @cached_property
    def labels(self) -> pd.DataFrame:
        """Question x (label, probability): the likeliest option, and how likely it is.

        Of options tied within 1e-6, the first in `Forecasts.options` wins, which for a file is the
        first in sorted order. Plain binary questions have the labels 0 and 1, and a tie gives 0.
        """
        return labels_table(self._crowd, *self._leaders)

    @cached_property
    def details(self) -> pd.DataFrame:
        """Question x (label, probability, answers, votes, runner_up, margin).

        `votes` is how many of the `answers` favour the label. `margin` is its lead in probability
        over the `runner_up`, which is missing where that place is shared by options with no vote.
        """
        return details_table(self._run.job, self._winners)

    def confusion(self, outcomes: OutcomesLike | None = None) -> Confusion:
        """Which answers were given when each label was right, by the crowd and by each member.

        Args:
            outcomes: The truth, as for `evaluate`. By default the aggregate's labels, on the
                questions with two or more answers, and any outcomes that it was given as known.
        """
        truth, notes = (None, []) if outcomes is None else align_outcomes(outcomes, self._crowd)
        found = confusion_of(self._run.job, self._leaders[0], truth)
        found.diagnostics.extend(notes)
        return found

    @cached_property
    def weights(self) -> pd.DataFrame:
        """Question x forecaster, rows summing to 1; equal unless the method is a weighted average.

        It is dense, and refused if larger than `read`'s `max_dense_mb`.
        """
        check_dense(self._crowd, self._crowd.shape[:2], 8, "weights")
        return by_cell(self._run.job, weights_of(self._run, self._method)[0])

    @cached_property
    def half_life(self) -> pd.Series | None:
        """By question, the age at which a forecast's weight is halved, and missing where it never
        is. None without times, or for a method with no half-life."""
        timeline, lengths = self._run.job.timeline, half_lives(self._run)
        if timeline is None or lengths is None:
            return None
        index = self._crowd.questions.rename("question")
        return pd.Series(timeline.clock.lengths(lengths), index, name="half_life")

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        """Plain sentences: what was read, and what a careful user should know."""
        return describe(self._run)

    def save_scores(self, path: str | os.PathLike[str]) -> None:
        """Write what was learnt about each forecaster, for `aggregate(..., saved_scores=path)`."""
        write_scores(content_of(self._run), path)

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        shown = self.labels if self._run.job.plan.brief else self.probabilities
        return f"Aggregate by {self.method}", shown


def aggregate(
    crowd: CrowdLike,
    method: MethodName = "auto",
    *,
    known: OutcomesLike | None = None,
    closes: ClosesLike | None = None,
    saved_scores: PathLike | Aggregate | None = None,
    **settings: Unpack[Keywords],
) -> Aggregate:
    """Turn many people's forecasts into one forecast per question.

    Args:
        crowd: A `Forecasts`, a path, a frame, a `[question, forecaster]` array with NaN, or
            anything else that `read` takes.
        method: `auto`, a pool such as `mean`, a model such as `dawid-skene`, or a score and a
            pool such as `dmi-mean`.
        known: Outcomes of questions already resolved, to score forecasters on.
        closes: When each question closed, as for `read`. Later forecasts are left out.
        saved_scores: An earlier result, or a file from its `save_scores`, used in place of scoring
            this crowd. `auto` then means its method, and its classes are this crowd's.
        **settings: Any field of `Settings`.
    """
    chosen, name = settings_from(settings), method_name(method)
    saved = saved_in(saved_scores)
    return aggregate_loaded(
        load_for(crowd, chosen, saved, closes, known), name, chosen, known, saved
    )


def saved_in(given: PathLike | Aggregate | None) -> Saved | None:
    """The scores that `saved_scores=` stands for."""
    if isinstance(given, Aggregate):
        return parse_scores("an earlier result", content_of(given._run))
    return None if given is None else load_scores(given)


def load_for(crowd: CrowdLike, settings: Settings, saved: Saved | None, *dated: Any) -> Forecasts:
    """The crowd, read as that of any `saved` scores was. `dated` are as for `load`."""
    return load(
        crowd, settings, *dated, earlier=None if saved is None else Earlier.of(saved.content)
    )


def aggregate_loaded(
    forecasts: Forecasts, name: str, chosen: Settings, known: Any, saved: Saved | None
) -> Aggregate:
    """`aggregate`, once its arguments are read."""
    if saved is None:
        plan = make_plan(chosen, [method_of(suited(name, forecasts), chosen.rule)])
        return Aggregate(run_job(prepare(forecasts, chosen, replace(plan, brief=True), known)))
    if known is not None:
        raise InputError("Give known or saved_scores, not both: saved scores are used as they are.")
    job, fitted = apply_saved(forecasts, chosen, name, saved)
    pooled = run_once(program.pool, job.plan, chosen, job.padded(), fitted)
    return Aggregate(Run(job, pooled, fitted, {}))


def score(
    crowd: CrowdLike,
    methods: ScoreNames = PAPER_SCORES,
    rule: Rule = "brier",
    *,
    known: OutcomesLike | None = None,
    closes: ClosesLike | None = None,
    **settings: Unpack[KeywordsButRule],
) -> pd.DataFrame:
    """Score each forecaster against their peers: forecaster x score, higher being better.

    A score with nothing to compute it from is NaN. `table.attrs["diagnostics"]` has the
    diagnostics.

    Args:
        crowd: As for `aggregate`.
        methods: Any of `dmi`, `ca`, `pts`, `ssr`, `psr`, or a method with scores of its own.
        rule: The loss that SSR and PSR are built on, `brier` or `log`.
        known: Outcomes of questions already resolved, for all but DMI, CA and PTS.
        closes: As for `aggregate`.
        **settings: Any field of `Settings`.
    """
    chosen = settings_from({"rule": rule, **settings})
    scores = [score_of(name, chosen.rule) for name in score_names(methods)]
    job = prepare(load(crowd, chosen, closes, known), chosen, make_plan(chosen, [], scores), known)
    run = run_job(job)
    table = by_forecaster(job.crowd, {score.name: run.fitted[score.key] for score in scores})
    table.attrs["diagnostics"] = describe(run)
    return table
