"""The formulas that `factor` and `recursive` share. Both weigh forecasters by their loadings."""

import jax.numpy as jnp
from jaxtyping import Array

from .._ops.cells import cells_of
from .._ops.masking import Mask, Weights, dot, quotient
from .._pools.selection import shares

# Variation below this (a standard deviation of 0.001) is rounding, not signal.
FLAT = 1e-6

# What is learnt about a forecaster is half believed at this many answers.
FEW_ANSWERS = 2.0

# The weight of someone who could not be scored: that of a typical forecaster with one answer.
NEWCOMER = 1 / (1 + FEW_ANSWERS)

# Added to both sides of a ratio of probabilities, which stays finite at 0.
FLOOR = 1e-3


def belief_in(answers: Array, few_answers: float = FEW_ANSWERS) -> Array:
    """How far to believe what this many answers show."""
    answers = jnp.maximum(answers, 1)
    return answers / (answers + few_answers)


def trust_in(
    loading: Array, variance: Array, freedom: Array, copies: Array
) -> tuple[Array, Array, Array]:
    """The share of the loadings' spread that chance does not explain; each loading less the mean;
    and their standard deviation. A forecaster weighs by their degrees of `freedom`."""
    excess = loading - quotient(dot(freedom, loading), freedom.sum())
    spread = dot(freedom, excess * excess)
    chance = dot(jnp.where(freedom > 0, copies, 0), jnp.maximum(variance - loading**2, 0))
    trust = jnp.maximum(spread - chance, 0) / (spread + FLAT)
    return trust, excess, jnp.sqrt(quotient(spread, freedom.sum()))


def noise_in(variance: Array, loading: Array, covariance: Array, belief: Array) -> Array:
    """The part of each forecaster's variance that the others do not share."""
    # The covariance understates the signal among timid peers, and the loading among noisy ones.
    signal = jnp.maximum(covariance, loading * jnp.abs(loading))
    return belief * (variance - jnp.clip(signal, 0, variance))


def extremized(
    mean: Array, anchor: Array, signal: Array, noise: Array, error: Array, extremizing: float
) -> Array:
    """The weighted mean, shrunk where it is unreliable and extremized where people are noisy.

    `error` is the part of the `noise` that averaging leaves. The arguments broadcast together, and
    the result is still to be rescaled to sum to 1.
    """
    reliability = (signal + FLAT) / (signal + error + FLAT)
    shrunk = jnp.maximum(anchor + (mean - anchor) * reliability, 0)
    exponent = extremizing * noise / (signal + noise + FLAT)
    return shrunk * jnp.exp(exponent * jnp.log((shrunk + FLOOR) / (anchor + FLOOR)))


def shares_by(mask: Mask, weight: Array, copies: Array | None, newcomer: float) -> Weights:
    """Each forecaster's share of each question's weight. A NaN weight counts as `newcomer`."""
    weight, cells = jnp.where(jnp.isnan(weight), newcomer, weight), cells_of(mask)
    if copies is not None:
        weight = weight * jnp.asarray(copies, weight.dtype)
    return shares(cells, cells.counted(weight, weight.dtype))
