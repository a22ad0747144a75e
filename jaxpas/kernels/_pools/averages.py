"""Pools that average: Mean, Logit, Neyman's extremized odds and the minimal pivot.

Each takes binary values or values with an option axis, and optional non-negative weights of any
scale. A question with no weight on any forecast gets NaN.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers, answers_of
from .._ops.masking import (
    AnyValues,
    Mask,
    OptionMask,
    Probabilities,
    Weights,
    align,
    floating,
    ratio,
)
from .._ops.probabilities import from_log_odds, normalised

LOGIT_CLIP = 0.001
_LEAST_GAP = 0.01


def cell_weights(answers: Answers, weights: Weights | None) -> Weights:
    """The weight of each forecast: equal unless given, and 0 under the mask."""
    cells = answers.cells
    return cells.counted(None, answers.dtype) if weights is None else cells.keep(floating(weights))


def log_odds(values: AnyValues, options: bool) -> Array:
    """Clipped log-odds, or with `options` clipped log-probabilities."""

    def clip(p: Array) -> Array:
        return jnp.clip(p, LOGIT_CLIP, 1 - LOGIT_CLIP)

    return jnp.log(clip(values) if options else clip(values) / clip(1 - values))


def average(answers: Answers, weights: Weights | None) -> Probabilities:
    """Each question's weighted mean answer."""
    weights = cell_weights(answers, weights)
    total = answers.times(weights).by_question()
    return ratio(total, align(answers.cells.by_question(weights), total))


def meta_answers(answers: Answers, meta: AnyValues, option_mask: OptionMask | None) -> Answers:
    """The meta-predictions, on the cells that have one."""
    given = ~jnp.isnan(meta[..., 0] if answers.options else meta)
    return answers_of(meta, answers.cells.where(given), option_mask)


@jax.jit
def mean_pool(
    values: AnyValues,
    mask: Mask,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
) -> Probabilities:
    """The weighted mean forecast."""
    return jnp.minimum(average(answers_of(values, mask, option_mask), weights), 1)


@jax.jit
def logit_pool(
    values: AnyValues,
    mask: Mask,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
    alpha: float | Array = 2.0,
) -> Probabilities:
    """`sigmoid(alpha * weighted mean of logit(p))`, with p clipped to [0.001, 0.999].

    With options it is the softmax of `alpha` times the mean log-probability. `alpha=1` is the
    geometric mean of odds.
    """
    answers = answers_of(values, mask, option_mask)
    odds = average(answers.map(lambda p: log_odds(p, answers.options > 0)), weights)
    pooled = from_log_odds(align(jnp.asarray(alpha, answers.dtype), odds) * odds, option_mask)
    return jnp.where(jnp.isnan(odds), jnp.nan, pooled)


@jax.jit
def neyman_pool(
    values: AnyValues,
    mask: Mask,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
) -> Probabilities:
    """`logit_pool` with `alpha = n (sqrt(3n² - 3n + 1) - 2) / (n² - n - 1)` for n forecasts.

    Here the weights count forecasts, so weights that sum to 1 turn the extremizing off.
    """
    answers = answers_of(values, mask)
    n = jnp.maximum(answers.cells.by_question(cell_weights(answers, weights)), 1)
    alpha = 3 * n / (jnp.sqrt(3 * n * n - 3 * n + 1) + 2)  # the same, without 0 / 0 at n = 1.618
    return logit_pool(values, mask, weights, option_mask=option_mask, alpha=alpha)


@jax.jit
def mp_pool(
    values: AnyValues,
    mask: Mask,
    meta: AnyValues,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
) -> Probabilities:
    """The minimal pivot, `2 mean(p) - mean(meta)` clipped to [0, 1].

    `meta` is the crowd answer that each forecaster expects, NaN where none was given.
    """
    answers = answers_of(values, mask, option_mask)
    mean = average(answers, weights)
    expected = average(meta_answers(answers, meta, option_mask), weights)
    pivoted = jnp.where(jnp.isnan(expected), mean, 2 * mean - expected)
    return normalised(jnp.clip(pivoted, 0, 1), mean)


@jax.jit
def meta_weights(
    values: AnyValues, mask: Mask, meta: AnyValues, weights: Weights | None = None
) -> Weights:
    """`weights` times `|p - meta| + 0.01`, rescaled to each question's former total.

    Those who expect the crowd to differ from them tend to know more. With options the distance is
    half the sum over them. A forecast with no meta-prediction gets the question's mean distance.
    """
    answers = answers_of(values, mask)
    cells, gap = answers.cells, jnp.abs(answers.rows() - meta)
    gap = gap.sum(-1) / 2 if answers.options else gap
    given = cells.where(~jnp.isnan(gap))
    usual = jnp.nan_to_num(average(answers_of(gap, given), None))
    weights = cell_weights(answers, weights)
    tilted = weights * (jnp.where(given.mask, gap, cells.of_question(usual)) + _LEAST_GAP)
    rescale = ratio(cells.by_question(weights), cells.by_question(tilted), 0)
    return tilted * cells.of_question(rescale)
