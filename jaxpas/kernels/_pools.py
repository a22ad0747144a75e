"""Pools that average: Mean, Logit, Neyman's extremized odds and the minimal pivot.

Each takes binary values or values with an option axis, and optional non-negative weights of any
scale. A question with no weight on any forecast gets NaN.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from ._masking import (
    AnyValues,
    Mask,
    OptionMask,
    Probabilities,
    Weights,
    align,
    masked,
    options_of,
    ratio,
)

LOGIT_CLIP = 0.001
_LEAST_GAP = 0.01


def cell_weights(values: AnyValues, mask: Mask, weights: Weights | None) -> Weights:
    """The weight of each forecast: equal unless given, and 0 under the mask."""
    return mask.astype(values.dtype) if weights is None else masked(weights, mask)


def normalised(probabilities: Probabilities, fallback: Probabilities) -> Probabilities:
    """Options rescaled to sum to 1, or `fallback` where they are all 0."""
    if probabilities.ndim == 1:
        return probabilities
    return ratio(probabilities, probabilities.sum(1, keepdims=True), fallback)


def log_odds(values: AnyValues, options: bool) -> Array:
    """Clipped log-odds, or with `options` clipped log-probabilities."""

    def clip(p: Array) -> Array:
        return jnp.clip(p, LOGIT_CLIP, 1 - LOGIT_CLIP)

    return jnp.log(clip(values) if options else clip(values) / clip(1 - values))


def from_log_odds(odds: Probabilities, option_mask: OptionMask | None) -> Probabilities:
    """The inverse of `log_odds` on one forecast per question."""
    if odds.ndim == 1:
        return jax.nn.sigmoid(odds)
    return jax.nn.softmax(odds, where=option_mask)


def _average(values: AnyValues, mask: Mask, weights: Weights | None) -> Probabilities:
    weights = align(cell_weights(values, mask, weights), values)
    return ratio((weights * masked(values, mask)).sum(1), weights.sum(1))


def own_options(values: AnyValues, option_mask: OptionMask | None) -> AnyValues:
    """`values` with zeros in the options that a question lacks."""
    if values.ndim == 2:
        return values
    return jnp.where(options_of(values, option_mask)[:, None, :], values, 0)


@jax.jit
def mean_pool(
    values: AnyValues,
    mask: Mask,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
) -> Probabilities:
    """The weighted mean forecast."""
    return jnp.minimum(_average(own_options(values, option_mask), mask, weights), 1)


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
    odds = _average(log_odds(own_options(values, option_mask), values.ndim == 3), mask, weights)
    pooled = from_log_odds(align(jnp.asarray(alpha, values.dtype), odds) * odds, option_mask)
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

    Here the weights count forecasts.
    """
    n = jnp.maximum(cell_weights(values, mask, weights).sum(1), 1)
    alpha = n * (jnp.sqrt(3 * n * n - 3 * n + 1) - 2) / (n * n - n - 1)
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
    values, meta = own_options(values, option_mask), own_options(meta, option_mask)
    mean = _average(values, mask, weights)
    expected = _average(meta, mask & ~jnp.isnan(meta if meta.ndim == 2 else meta[..., 0]), weights)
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
    gap = jnp.abs(values - meta)
    gap = gap if gap.ndim == 2 else gap.sum(2) / 2
    given = mask & ~jnp.isnan(gap)
    gap = jnp.where(given, gap, jnp.nan_to_num(_average(gap, given, None))[:, None])
    weights = cell_weights(values, mask, weights)
    tilted = weights * (gap + _LEAST_GAP)
    return tilted * ratio(weights.sum(1, keepdims=True), tilted.sum(1, keepdims=True), 0)
