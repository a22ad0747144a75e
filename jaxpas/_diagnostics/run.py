"""How the methods fared on a crowd."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._engine.prepare import Job
from .._engine.program import places_among
from .._wording import count, some
from ..kernels._vi import MAX_ITERATIONS

# Pairs times questions. Two CPU cores take about half a minute over this many.
_LONG = 2e11


def _peers_advice(job: Job) -> str | None:
    questions, forecasters = job.crowd.mask.shape
    pairs = forecasters * (forecasters - 1) // 2
    exact = job.settings.peers is None and job.plan.pair_scores
    if not exact or pairs * max(questions, 50) < _LONG:
        return None
    return (
        f"Exact scores compare {pairs:,} pairs of forecasters, which takes long. peers=256 "
        "(--peers 256) compares each with 256 random peers, in time linear in the crowd."
    )


def warn_if_long(job: Job) -> None:
    """Log the advice about `peers` before the wait, when it is of most use."""
    if advice := _peers_advice(job):
        logging.getLogger("jaxpas").warning(advice)


def _keeps_everyone(job: Job) -> np.ndarray:
    """The questions with no more answers than places."""
    answers = job.crowd.mask.sum(1)
    return (answers > 0) & (answers <= places_among(job.plan, job.crowd.mask))


def describe_run(job: Job, fitted: dict[str, Any], status: dict[str, Any]) -> Iterator[str]:
    """Missing scores, fallbacks, convergence and cost."""
    names, active = job.crowd.forecasters, job.crowd.mask.any(0)
    for name, key in {score.name: score.key for score in job.plan.scores}.items():
        if (missing := active & np.isnan(fitted[key][: len(names)])).any():
            effect = "weigh as much as someone with one answer" if name == "factor" else "rank last"
            yield (
                f"There is no {name} score for {some(names, missing, 'forecaster')}, for want of "
                f"answers to compare. Such forecasters {effect}."
            )
    if (
        "ssr estimated" in status
        and (unset := active & ~status["ssr estimated"][: len(names)]).any()
    ):
        yield (
            f"SSR could not estimate error rates for {count(unset.sum(), 'forecaster')}, and took "
            "them as 0: that needs three others on a question, and questions that differ."
        )
    if not all(status.get(key, True) for key in ("vi converged", "proxy converged")):
        yield f"VI had not converged after {MAX_ITERATIONS} iterations; its last step is used."
    selects = any(method.score and method.pool != "factor" for method in job.plan.methods)
    if selects and job.settings.scheme == "top-k" and (kept := _keeps_everyone(job)).any():
        yield (
            f"Top-k keeps everyone on {kept.sum():,} of {count(len(kept), 'question')}, so scores "
            "change nothing there. A smaller k, or k_of='question', would make them count."
        )
    chosen = job.settings.k is not None or job.settings.scheme != "top-k"
    if chosen and job.plan.methods and not selects:
        yield "k and scheme change no aggregate here: they apply to methods such as dmi-mean."
    if advice := _peers_advice(job):
        yield advice
