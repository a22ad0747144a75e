"""The order of scores, and the one rule for ties: scores a few roundings apart are equal."""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .masking import PerForecaster, floating
from .scatter import take

# Equal sums of different terms differ by about this many roundings.
_ROUNDINGS = 8
COMPARE_UP_TO = 96
"""Up to this many forecasters, comparing every pair of scores is quicker than sorting them."""


def rounding(size: Array) -> Array:
    """How far rounding may have moved a number of this size."""
    return _ROUNDINGS * jnp.finfo(size.dtype).eps * jnp.abs(size)


def last_if_missing(scores: PerForecaster) -> PerForecaster:
    """Finite scores in the same order, with NaN below all others."""
    limit = jnp.finfo(scores.dtype).max / 4
    return jnp.where(jnp.isnan(scores), -2 * limit, jnp.clip(scores, -limit, limit))


def _keys(scores: Array) -> Array:
    """Integers that fall as finite scores rise. They sort quicker than floats."""
    size = jax.lax.bitcast_convert_type(jnp.abs(scores), f"int{8 * scores.dtype.itemsize}")
    return jnp.where(scores > 0, -size, size)


def best_first(scores: Array) -> Array:
    """The order of finite scores."""
    keys, place = _keys(scores), jnp.arange(len(scores), dtype=jnp.int32)
    if keys.dtype != jnp.int32 or len(scores) > 2**16:
        return jax.lax.sort((keys, place), is_stable=False)[1]

    # A CPU sorts one array five times as fast as two, so half a key shares a word with its place.
    def order_of(half: Array) -> Array:
        return jax.lax.sort(half << 16 | place, is_stable=False) & 0xFFFF

    by_low = order_of(keys ^ 0x8000)  # the low half has no sign
    return take(by_low, order_of(take(keys, by_low) >> 16))


def _rising(scores: Array) -> Array:
    """Finite scores, sorted."""
    keys = jax.lax.sort(_keys(scores), is_stable=False)[::-1]
    size = jax.lax.bitcast_convert_type(jnp.abs(keys), scores.dtype)
    return jnp.where(keys < 0, size, -size)


def tie_zero(scores: PerForecaster, terms: Array) -> PerForecaster:
    """0 for each score that only rounding, in terms of this size, tells from 0."""
    return jnp.where(jnp.abs(scores) <= rounding(terms), 0, scores)


def tie_close(scores: PerForecaster, terms: Array) -> PerForecaster:
    """Scores that only rounding tells apart, or from 0, made equal.

    Where large terms cancel, a score's own size does not show its rounding. Only the kernel that
    summed them knows the size of those `terms`, so it calls this before it lets its scores go.
    """
    width = rounding(jnp.maximum(terms - jnp.abs(scores), 0))
    scores = tie_zero(scores, terms)
    own = jax.lax.stop_gradient(last_if_missing(scores))
    if len(own) <= COMPARE_UP_TO:
        best = jnp.where(own[:, None] <= (own + width)[None, :], own[:, None], -jnp.inf).max(0)
    else:
        ordered = _rising(own)
        best = ordered[jnp.searchsorted(ordered, own + width, side="right") - 1]
    return jnp.where(best > scores, best, scores)


def rank_range(scores: PerForecaster) -> tuple[Array, Array]:
    """The first and last place, from 1, that each score shares with its ties. NaN comes last."""
    ranked = last_if_missing(scores)
    ordered = _rising(ranked)
    below = jnp.searchsorted(ordered, ranked - rounding(ranked), side="left")
    level = jnp.searchsorted(ordered, ranked + rounding(ranked), side="right")
    return len(scores) - level + 1, len(scores) - below


@jax.jit
def ranks(scores: PerForecaster) -> PerForecaster:
    """Each score's rank, with 1 the best, ties averaged and NaN last."""
    first, last = rank_range(scores := floating(scores))
    return (first + last).astype(scores.dtype) / 2
