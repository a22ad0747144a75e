"""What every comparison with outcomes shares: which methods, which questions, and the losses."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._forecasts import Forecasts, has_meta, is_anonymous
from .._methods.plan import Plan
from .._methods.records import Method
from .._methods.table import BASES, PAPER_METHODS, method_names, method_of
from .._notes import Diagnostic, warning
from .._settings import Settings
from ..io._closes import align_as_of
from ..kernels._scores.accuracy import RULES
from .job import Job
from .options import suited
from .planning import make_plan


def default_methods(crowd: Forecasts, methods: str | Iterable[str] | None) -> tuple[str, ...]:
    """The methods asked for, or else auto and the paper's, with mp if it can run."""
    if methods is None:
        usual = BASES if is_anonymous(crowd) else PAPER_METHODS
        methods = ("auto", *usual, *["mp"] * has_meta(crowd))
    return method_names(suited(name, crowd) for name in method_names(methods))


def on_both_rules(names: Iterable[str]) -> tuple[tuple[Method, str], ...]:
    """Each method with each rule, its score built on the rule it will be judged by."""
    return tuple((method_of(name, rule), rule) for name in names for rule in RULES)


def plan_for(settings: Settings, judged: Iterable[tuple[Method, str]]) -> Plan:
    return make_plan(settings, [method for method, _ in judged])


def is_resolved(truth: Any) -> Any:
    """Which questions have an outcome, from NumPy or JAX probabilities that are NaN if not."""
    return (truth if truth.ndim == 1 else truth[:, 0]) >= 0


def loss(rule: str, pooled: Any, truth: Any) -> Any:
    """Each question's loss, in NumPy or JAX; NaN where it has no forecast or no outcome."""
    return RULES[rule](pooled, truth, options=truth.ndim == 2)


def host_loss(rule: str, pooled: Any, truth: Any) -> np.ndarray:
    """`loss` for a padded result on the host, as float64."""
    return loss(rule, pooled[: len(truth)], truth).astype(float)


def outcomes_to_judge(outcomes: Any, crowd: Forecasts) -> tuple[np.ndarray, list[Diagnostic]]:
    """`align_outcomes`, with a word on those that came out after the crowd's `as_of`."""
    so = "They judge the forecasts made by then. For that day's standings, leave them out."
    aligned, _, notes = align_as_of(outcomes, crowd, so)
    return aligned, notes


def with_outcomes(job: Job, outcomes: Any) -> tuple[Job, np.ndarray]:
    """The job with notes on the outcomes, and the truth, NaN for questions that do not count."""
    aligned, notes = outcomes_to_judge(outcomes, job.crowd)
    aligned = aligned if job.known is None else np.where(job.known < 0, aligned, -1)
    counts = (aligned >= 0) & (job.per_question > 0)
    if not counts.any():
        raise InputError(
            "No question has both a forecast and an outcome"
            + (" that is not among the known ones." if job.known is not None else ".")
        )
    if not counts.all():
        notes.append(
            warning(
                "not-evaluated",
                f"Accuracy is measured on {counts.sum():,} of {len(counts):,} questions.",
                "question",
                job.crowd.questions[~counts],
            )
        )
    job = replace(job, notes=(*job.notes, *notes), outcomes=aligned)
    return job, job.truth(np.where(counts, aligned, -1))
