"""Pools that sort: the median and the trimmed mean.

With options, each is pooled alone and the results are rescaled to sum to 1; where all are 0 the
mean stands in.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers, answers_of
from .._ops.masking import AnyValues, Mask, OptionMask, Probabilities, Weights, align, ratio
from .._ops.order import rounding
from .._ops.probabilities import normalised
from .averages import cell_weights, mean_pool


def _in_order(answers: Answers, weights: Weights | None) -> tuple[Array, Array, Array, Array]:
    """Each question's forecasts in rising order, their weights, the running weight and its end."""
    cells, rows = answers.cells, answers.rows()
    weights = jnp.broadcast_to(align(cell_weights(answers, weights), rows), rows.shape)
    ordered, weights, running = cells.in_order(rows, weights)
    return ordered, weights, running, cells.of_question(cells.max_by_question(running))


@jax.jit
def median_pool(
    values: AnyValues,
    mask: Mask,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
) -> Probabilities:
    """The weighted median; midway between two forecasts where the weight splits evenly."""
    mean = mean_pool(values, mask, weights, option_mask=option_mask)
    answers = answers_of(values, mask, option_mask)
    ordered, weight, running, total = _in_order(answers, weights)
    # An even split survives rounding, but never at the price of a whole forecast's weight.
    slack = jnp.minimum(rounding(total), weight / 4)
    low, high = (
        -answers.cells.max_by_question(-jnp.where(past, ordered, 1))
        for past in (running >= total / 2 - slack, (running > total / 2 + slack) & (weight > 0))
    )
    return normalised(jnp.where(jnp.isnan(mean), jnp.nan, (low + high) / 2), mean)


@jax.jit
def trimmed_pool(
    values: AnyValues,
    mask: Mask,
    weights: Weights | None = None,
    *,
    option_mask: OptionMask | None = None,
    trim: float = 0.1,
) -> Probabilities:
    """The mean without the lowest and highest `trim` of the weight; a forecast may count partly."""
    answers = answers_of(values, mask, option_mask)
    ordered, weight, running, total = _in_order(answers, weights)
    low, high, by_question = trim * total, (1 - trim) * total, answers.cells.by_question
    kept = jnp.clip(running, low, high) - jnp.clip(running - weight, low, high)
    middle = jnp.minimum(ratio(by_question(kept * ordered), by_question(kept)), 1)
    return normalised(middle, mean_pool(values, mask, weights, option_mask=option_mask))
