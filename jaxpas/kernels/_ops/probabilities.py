"""Tables of probabilities, with a row for each question: `[question]` or `[question, option]`."""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from .masking import SHORT, OptionMask, Probabilities, align, fold, ratio


def two_options(p: Any, axis: int = -1) -> Any:
    """Probabilities of outcome 1, in NumPy or JAX, with an axis for the outcomes 0 and 1."""
    return p.__array_namespace__().stack([1 - p, p], axis=axis)


def normalised(
    table: Probabilities, fallback: Probabilities | float = 0, axis: int = 1
) -> Probabilities:
    """Options rescaled to sum to 1, or `fallback` where they are all 0."""
    return table if table.ndim == 1 else ratio(table, table.sum(axis, keepdims=True), fallback)


def from_log_odds(odds: Probabilities, option_mask: OptionMask | None) -> Probabilities:
    """The sigmoid, or the softmax over the options that a question has; zeros if it has none."""
    if odds.ndim == 1:
        return jax.nn.sigmoid(odds)
    if odds.shape[1] > SHORT:
        return jax.nn.softmax(odds, where=option_mask)
    live = True if option_mask is None else option_mask
    highest = fold(jnp.maximum, jnp.where(live, odds, -jnp.inf), 1)
    raw = jnp.where(live, jnp.exp(odds - highest[:, None]), 0)
    return jnp.where(live, raw / fold(jnp.add, raw, 1)[:, None], 0)


def with_known(estimate: Probabilities, known: Probabilities | None) -> Probabilities:
    """`estimate`, replaced by the outcome wherever `known` is not NaN."""
    return estimate if known is None else jnp.where(jnp.isnan(known), estimate, known)


def where_asked(asked: Bool[Array, " question"], estimate: Probabilities) -> Probabilities:
    """`estimate`, with NaN for the questions that nobody answered."""
    return jnp.where(align(asked, estimate), estimate, jnp.nan)
