"""Brier and log scores, against outcomes or against any stand-in for them. Lower is better."""

from functools import partial
from typing import Any

import jax
from jaxtyping import Array

from ..._errors import check_choice
from .._ops.answers import Answers, Vectors, answers_of
from .._ops.cells import Cells, Dense
from .._ops.masking import AnyValues, Mask, PerForecaster, floating, ratio

LOG_CLIP = 0.01


def _brier(forecast: Any, outcome: Any, options: bool) -> Any:
    expected = outcome * (1 - forecast) ** 2 + (1 - outcome) * forecast**2
    return expected.sum(-1) if options else 2 * expected


def _log(forecast: Any, outcome: Any, options: bool) -> Any:
    def surprise(p: Any) -> Any:
        return -p.__array_namespace__().log(p.clip(LOG_CLIP, 1 - LOG_CLIP))

    if options:
        return (outcome * surprise(forecast)).sum(-1)
    return outcome * surprise(forecast) + (1 - outcome) * surprise(1 - forecast)


# Each takes NumPy or JAX arrays, and computes where they are.
RULES = {"brier": _brier, "log": _log}


@partial(jax.jit, static_argnames="options")
def brier_score(forecast: Array, outcome: Array, *, options: bool = False) -> Array:
    """The expected Brier score when outcome 1 has probability `outcome`: `2 (q - y)²` at 0 or 1.

    With `options`, the last axis holds the options and the score is `Σ (q - y)²` for one-hot y.
    """
    return _brier(floating(forecast), outcome, options)


@partial(jax.jit, static_argnames="options")
def log_score(forecast: Array, outcome: Array, *, options: bool = False) -> Array:
    """The expected `-log` of the outcome's probability, which is clipped to [0.01, 0.99].

    With `options`, the last axis holds the options.
    """
    return _log(floating(forecast), outcome, options)


def cell_losses(answers: Answers, proxy: Array, rule: str) -> Array:
    """Each forecast's expected loss when the outcomes have the probabilities `proxy`."""
    loss, cells = RULES[rule], answers.cells
    if isinstance(answers, Vectors):
        return cells.keep(loss(answers.values, cells.of_question(proxy), answers.options > 0))
    # An option's part of the loss is linear in its chance, so labels need not be spelt out.
    if_true = answers.map(lambda p: loss(p[:, None], 1, True))
    if_false = answers.map(lambda p: loss(p[:, None], 0, True))
    return cells.keep(if_true.dot(proxy) + if_false.dot(1 - proxy))


def mean_gain(cells: Cells, losses: Array) -> PerForecaster:
    """Minus each forecaster's mean loss; NaN for one with no forecast."""
    answered = cells.by_forecaster(cells.mask.astype(losses.dtype))
    return ratio(-cells.by_forecaster(cells.keep(losses)), answered)


@partial(jax.jit, static_argnames="rule")
def proxy_scores(
    values: AnyValues, mask: Mask, proxy: Array, *, rule: str = "brier"
) -> PerForecaster:
    """Minus each forecaster's mean loss against `proxy`; NaN for one with no forecast.

    `proxy` has one entry per question, or one per forecast. With the outcomes as the proxy this
    is true accuracy.
    """
    check_choice("rule", rule, tuple(RULES))
    answers = answers_of(values, mask)
    if isinstance(answers.cells, Dense) and proxy.ndim == values.ndim:
        return mean_gain(answers.cells, RULES[rule](answers.rows(), proxy, answers.options > 0))
    return mean_gain(answers.cells, cell_losses(answers, proxy, rule))
