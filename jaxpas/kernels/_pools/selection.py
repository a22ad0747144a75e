"""From scores to weights: each question's top k with shared ties, or a softmax."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.cells import Cells, Dense, cells_of
from .._ops.masking import Mask, PerForecaster, Weights, dot, floating, quotient, ratio
from .._ops.order import COMPARE_UP_TO, best_first, last_if_missing, rounding
from .._ops.scatter import take
from .._ops.steps import repeat_while


def _cut_by_comparison(scores: Array, weight: Weights, k: Array) -> Array:
    at_least = dot(weight, (scores[:, None] >= scores[None, :]).astype(weight.dtype))
    return jnp.where(at_least >= k, scores[None, :], -jnp.inf).max(1, keepdims=True)


def _running_total(x: Array) -> Array:
    """`x.cumsum(1)`, which for short rows is quicker as a product."""
    width = x.shape[1]
    return dot(x, jnp.tri(width, dtype=x.dtype).T) if width <= 128 else x.cumsum(1)


def _cut_by_blocks(scores: Array, weight: Weights, k: Array) -> Array:
    """One sort for all questions; a product finds the block of ranks that holds each cut."""
    size = len(scores)
    width = -(-size // min(32, math.isqrt(size)))
    count = -(-size // width)
    order = best_first(scores)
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
    ranked, own = scores[best_first(scores)], cells.of_forecaster(scores)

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
    ends = repeat_while(lambda e: (e[0] < e[1]).any(), halve, ends, len(scores).bit_length())
    return take(ranked, ends[1])


def _cut(scores: Array, cells: Cells, weight: Weights, k: Array) -> Array:
    """The k-th best score on each question, or the lowest of all where fewer answered."""
    if not isinstance(cells, Dense):
        return _cut_by_halving(scores, cells, weight, k)
    find = _cut_by_comparison if len(scores) <= COMPARE_UP_TO else _cut_by_blocks
    return jnp.maximum(find(scores, weight, k[:, None])[:, 0], scores.min())


def top_k_places(
    scores: PerForecaster, mask: Mask | Cells, k: int | Array, *, copies: Array | None = None
) -> Weights:
    """How many of each question's k places each forecaster holds."""
    scores, cells = floating(scores), cells_of(mask)
    weight, ranked = cells.counted(copies, scores.dtype), last_if_missing(scores)
    k = jnp.broadcast_to(jnp.asarray(k, scores.dtype), cells.shape[:1])
    cut = _cut(ranked, cells, weight, k)
    width, own = rounding(cut), cells.of_forecaster(ranked)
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

    Forecasters tied at the cut share the remaining places, and NaN ranks last. `k` is a count of
    at least 1, never a share, or one for each question. A forecaster fills as many places as they
    have `copies`.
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

    A NaN score counts as the lowest finite one. An infinite score takes all the weight, or none
    while others answered, and at a `temperature` of 0 the best takes all. Rows sum to 1, or are 0
    for a question nobody answered.
    """
    scores, cells = floating(scores), cells_of(mask)
    weight = cells.counted(copies, scores.dtype)
    present = jnp.where(jnp.isfinite(scores), cells.present(copies, scores.dtype), 0)
    lowest = jnp.nan_to_num(jnp.where(present > 0, scores, jnp.inf).min(), posinf=0)
    # Brought within [0, 1] first, because differences and squares of extreme scores would not fit.
    above = jnp.where(present > 0, scores / 16 - lowest / 16, 0)
    scaled = jnp.where(above.max() > rounding(lowest / 16), quotient(above, above.max()), 0)
    scaled -= quotient((present * scaled).sum(), present.sum())
    variance = quotient((present * scaled**2).sum(), present.sum())
    logits = (
        scaled / jnp.sqrt(jnp.where(variance > 0, variance, 1)) / jnp.maximum(temperature, 1e-30)
    )
    logits = cells.of_forecaster(last_if_missing(jnp.where(jnp.isinf(scores), scores, logits)))
    logits = jnp.where(weight > 0, logits, -jnp.inf)
    highest = cells.of_question(cells.max_by_question(logits))
    return shares(cells, weight * jnp.exp(jnp.where(weight > 0, logits - highest, 0)))
