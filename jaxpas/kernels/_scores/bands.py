"""Sums of numbers too small for a float, such as products of two large determinants.

Each goes to a band by its logarithm and is scaled up by that band, so that bands add as usual.
"""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array

# The range of a band's natural logarithms. Float32 reaches down to -87.
_WIDTH = 60.0


def bands_for(options: int) -> int:
    """Enough for two determinants of covariances that are each as small as 3e-7."""
    return 1 + options // 2


def in_bands(sign: Array, log_size: Array, count: int) -> Array:
    """`sign * exp(log_size)` as `[band, ...]`."""
    band = jnp.clip(-log_size // _WIDTH, 0, count - 1)
    scaled = sign * jnp.exp(log_size + band * _WIDTH)
    return jnp.stack([jnp.where(band == number, scaled, 0) for number in range(count)])


def mean_of_bands(totals: list[Array], count: Array) -> Array:
    """The totals of all bands over `count`, or NaN. Means too small for a float keep their order:
    below `t = tiny / eps`, which is 1e-31 in float32, x is given as `t / (1 + log(t / x))`."""
    bands, info = jnp.stack(totals), jnp.finfo(count.dtype)
    some = (bands != 0).any(0)
    scale = -_WIDTH * jnp.arange(len(bands), dtype=bands.dtype)[:, None]
    size, sign = jax.nn.logsumexp(scale, 0, jnp.where(some[None], bands, 1), return_sign=True)
    size, least = size - jnp.log(jnp.maximum(count, 1)), math.log(info.tiny / info.eps)
    mean = sign * jnp.exp(jnp.maximum(size, least)) / (1 + jnp.maximum(least - size, 0))
    return jnp.where(count > 0, jnp.where(some, mean, 0), jnp.nan)
