"""From scores to weights: each question's top k with shared ties, or a softmax."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.cells import Cells, Dense, cells_of, take
from .._ops.masking import Mask, PerForecaster, Weights, dot, ratio

# Up to this many forecasters, comparing every pair of scores is quicker than sorting them.
_COMPARE_UP_TO = 96
# Scores this many roundings apart are tied: equal sums of different terms differ by about that.
_TIE_ROUNDINGS = 8


def _cut_by_comparison(scores: Array, weight: Weights, k: Array) -> Array:
    at_least = dot(weight, (scores[:, None] >= scores[None, :]).astype(weight.dtype))
    return jnp.where(at_least >= k, scores[None, :], -jnp.inf).max(1, keepdims=True)


def _best_first(scores: Array) -> Array:
    """The order of finite scores. Their bits sort as integers, which is quicker than as floats."""
    whole = jnp.int32 if scores.dtype.itemsize == 4 else jnp.int64
    size = jax.lax.bitcast_convert_type(jnp.abs(scores), whole)
    keys, place = jnp.where(scores > 0, -size, size), jnp.arange(len(scores), dtype=jnp.int32)
    if whole is jnp.int64 or len(scores) > 2**16:
        return jax.lax.sort((keys, place), is_stable=False)[1]

    # A CPU sorts one array five times as fast as two, so half a key shares a word with its place.
    def order_of(half: Array) -> Array:
        return jax.lax.sort(half << 16 | place, is_stable=False) & 0xFFFF

    by_low = order_of(keys ^ 0x8000)  # the low half has no sign
    return take(by_low, order_of(take(keys, by_low) >> 16))


def _running_total(x: Array) -> Array:
    """`x.cumsum(1)`, which for short rows is quicker as a product."""
    width = x.shape[1]
    return dot(x, jnp.tri(width, dtype=x.dtype).T) if width <= 128 else x.cumsum(1)


def _cut_by_blocks(scores: Array, weight: Weights, k: Array) -> Array:
    """One sort for all questions; a product finds the block of ranks that holds each cut."""
    size = len(scores)
    width = -(-size // min(32, math.isqrt(size)))
    count = -(-size // width)
    order = _best_first(scores)
    padding = (0, count * width - size)
    ranked = jnp.pad(scores[order], padding, constant_values=-jnp.inf).reshape(count, width)
    order = jnp.pad(order, padding).reshape(count, width)

    edges = jnp.concatenate([jnp.full(1, jnp.inf, scores.dtype), ranked[:-1, -1]])
    before = dot(weight, (scores[:, None] >= edges[None, :]).astype(weight.dtype))
    block = (before < k).sum(1) - 1
    taken = jnp.where(before < k, before, 0).max(1, keepdims=True)
    candidates = ranked[block]
    fresh = (candidates < edges[block][:, None]) & (candidates > -jnp.inf)
    inside = jnp.take_along_axis(weight, order[block], 1, mode="promise_in_bounds")
    running = taken + _running_total(jnp.where(fresh, inside, 0))
    # Ties with the block's last score may spill into the next block: then that score is the cut.
    return jnp.where(running >= k, candidates, candidates[:, -1:]).max(1, keepdims=True)


def _cut_by_halving(scores: Array, cells: Cells, weight: Weights, k: Array) -> Array:
    """For a list: every question narrows its range of ranks at once, by counting those above."""
    ranked, own = scores[_best_first(scores)], cells.of_forecaster(scores)

    def halve(ends: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = ends
        middle = (low + high) // 2
        above = own >= cells.of_question(take(ranked, middle))
        enough = cells.by_question(jnp.where(above, weight, 0)) >= k
        return jnp.where(enough, low, jnp.minimum(middle + 1, high)), jnp.where(
            enough, middle, high
        )

    last = jnp.full(k.shape, len(scores) - 1, jnp.int32)
    ends = jnp.where(cells.by_question(weight) > k, 0, last), last
    return take(ranked, jax.lax.while_loop(lambda e: (e[0] < e[1]).any(), halve, ends)[1])


def _cut(scores: Array, cells: Cells, weight: Weights, k: Array) -> Array:
    """The k-th best score on each question, or the lowest of all where fewer answered."""
    if not isinstance(cells, Dense):
        return _cut_by_halving(scores, cells, weight, k)
    find = _cut_by_comparison if len(scores) <= _COMPARE_UP_TO else _cut_by_blocks
    return jnp.maximum(find(scores, weight, k[:, None])[:, 0], scores.min())


def tie_width(scores: PerForecaster, around: Array) -> Array:
    """How near to `around` a score must be to tie with it."""
    size = jnp.abs(scores)
    some = jnp.isfinite(size)
    typical = ratio(jnp.where(some, size, 0).sum(), some.astype(size.dtype).sum(), 0)
    return _TIE_ROUNDINGS * jnp.finfo(scores.dtype).eps * jnp.maximum(jnp.abs(around), typical)


def last_if_missing(scores: PerForecaster) -> PerForecaster:
    """Finite scores in the same order, with NaN below all others."""
    limit = jnp.finfo(scores.dtype).max / 4
    return jnp.where(jnp.isnan(scores), -2 * limit, jnp.clip(scores, -limit, limit))


def top_k_places(
    scores: PerForecaster, mask: Mask | Cells, k: int | Array, *, copies: Array | None = None
) -> Weights:
    """How many of each question's k places each forecaster holds."""
    cells = cells_of(mask)
    weight, ranked = cells.counted(copies, scores.dtype), last_if_missing(scores)
    k = jnp.broadcast_to(jnp.asarray(k, scores.dtype), cells.shape[:1])
    cut = _cut(ranked, cells, weight, k)
    width, own = tie_width(scores, cut), cells.of_forecaster(ranked)
    above, reached = own > cells.of_question(cut + width), own >= cells.of_question(cut - width)
    sure = cells.by_question(jnp.where(above, weight, 0))
    tied = cells.by_question(jnp.where(reached, weight, 0)) - sure
    share = cells.of_question(jnp.minimum(ratio(k - sure, tied, 0), 1))
    return weight * jnp.where(above, 1, jnp.where(reached, share, 0))


def shares(cells: Cells, weights: Weights) -> Weights:
    """Weights rescaled to sum to 1 on each question, or left at 0."""
    return ratio(weights, cells.of_question(cells.by_question(weights)), 0)


@jax.jit
def top_k_weights(
    scores: PerForecaster, mask: Mask, k: int | Array, *, copies: PerForecaster | None = None
) -> Weights:
    """Equal weights on the k best who answered each question; rows sum to 1, or are 0 if empty.

    Forecasters tied at the cut share the remaining places, and NaN ranks last. `k` is one number
    or one per question, at least 1. A forecaster fills as many places as they have `copies`.
    """
    return shares(cells_of(mask), top_k_places(scores, mask, k, copies=copies))


@jax.jit
def softmax_weights(
    scores: PerForecaster,
    mask: Mask,
    temperature: float | Array = 1.0,
    *,
    copies: PerForecaster | None = None,
) -> Weights:
    """The softmax of the standardised scores over those who answered each question.

    A NaN score counts as the lowest. Rows sum to 1, or are 0 for a question nobody answered.
    """
    cells = cells_of(mask)
    weight = cells.counted(copies, scores.dtype)
    present = jnp.where(jnp.isnan(scores), 0, cells.present(copies, scores.dtype))
    lowest = jnp.where(present > 0, scores, jnp.inf).min()
    scores = jnp.where(present > 0, scores, jnp.where(jnp.isfinite(lowest), lowest, 0))
    mean = ratio((present * scores).sum(), present.sum(), 0)
    # Scaled first, because the squares of tiny scores underflow.
    reach = jnp.abs(scores - mean).max()
    scaled = jnp.where(reach > tie_width(scores, mean), ratio(scores - mean, reach, 0), 0)
    spread = jnp.sqrt(ratio((present * scaled**2).sum(), present.sum(), 0))
    logits = cells.of_forecaster(ratio(scaled, spread * temperature, 0))
    logits = jnp.where(weight > 0, logits, -jnp.inf)
    highest = cells.of_question(cells.max_by_question(logits))
    return shares(cells, jnp.where(weight > 0, weight * jnp.exp(logits - highest), 0))


@jax.jit
def ranks(scores: PerForecaster) -> PerForecaster:
    """Each score's rank, with 1 the best, ties averaged and NaN last."""
    ranked = last_if_missing(scores)
    width = tie_width(scores, ranked)
    if len(scores) <= 2 * _COMPARE_UP_TO:
        below = (ranked[:, None] < (ranked - width)[None, :]).sum(0)
        level = (ranked[:, None] <= (ranked + width)[None, :]).sum(0)
    else:
        ordered = jnp.sort(ranked, stable=False)
        below = jnp.searchsorted(ordered, ranked - width, side="left")
        level = jnp.searchsorted(ordered, ranked + width, side="right")
    return len(scores) - (level + below - 1).astype(scores.dtype) / 2
