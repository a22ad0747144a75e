"""Pools that sort: the median and the trimmed mean.

With options, each is pooled alone and the results are rescaled to sum to 1; where all are 0 the
mean stands in.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from ._masking import AnyValues, Mask, OptionMask, Probabilities, Weights, align, masked, ratio
from ._pools import cell_weights, mean_pool, normalised, own_options


def _in_order(values: AnyValues, mask: Mask, weights: Weights | None) -> tuple[Array, Array, Array]:
    """Each question's forecasts in rising order, their weights, and the running weight."""
    weights = jnp.broadcast_to(align(cell_weights(values, mask, weights), values), values.shape)
    values, weights = jax.lax.sort((masked(values, mask), weights), dimension=1, is_stable=False)
    return values, weights, weights.cumsum(1)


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
    ordered, _, running = _in_order(own_options(values, option_mask), mask, weights)
    half = running[:, -1:] / 2
    low, high = (jnp.where(past, ordered, 1).min(1) for past in (running >= half, running > half))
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
    ordered, weight, running = _in_order(own_options(values, option_mask), mask, weights)
    low, high = trim * running[:, -1:], (1 - trim) * running[:, -1:]
    kept = jnp.clip(running, low, high) - jnp.clip(running - weight, low, high)
    middle = jnp.minimum(ratio((kept * ordered).sum(1), kept.sum(1)), 1)
    return normalised(middle, mean_pool(values, mask, weights, option_mask=option_mask))
