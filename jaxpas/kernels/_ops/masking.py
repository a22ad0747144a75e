"""Shapes and arithmetic that every kernel shares."""

from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

Values: TypeAlias = Float[Array, "question forecaster"]
OptionValues: TypeAlias = Float[Array, "question forecaster option"]
AnyValues: TypeAlias = Float[Array, "question forecaster *option"]
Mask: TypeAlias = Bool[Array, "question forecaster"]
OptionMask: TypeAlias = Bool[Array, "question option"]
Weights: TypeAlias = Float[Array, "question forecaster"]
PerForecaster: TypeAlias = Float[Array, " forecaster"]
Probabilities: TypeAlias = Float[Array, "question *option"]

# The longest axis worth `fold`ing.
SHORT = 8

HIGHEST = jax.lax.Precision.HIGHEST


def floating(x: Array) -> Array:
    """A kernel's argument as floats. Votes often come as integers or booleans."""
    x = jnp.asarray(x)
    return x if jnp.issubdtype(x.dtype, jnp.floating) else x.astype(float)


def dot(a: Array, b: Array) -> Array:
    """A product at full precision: GPUs and TPUs would otherwise round float32 inputs."""
    return jnp.matmul(a, b, precision=HIGHEST)


def einsum(spec: str, *arrays: Array) -> Array:
    """`jnp.einsum` at full precision."""
    return jnp.einsum(spec, *arrays, precision=HIGHEST)


def ratio(top: Array | float, bottom: Array, empty: float | Array = jnp.nan) -> Array:
    """`top / bottom` where `bottom` is positive, else `empty`."""
    some = bottom > 0
    return jnp.where(some, top / jnp.where(some, bottom, 1), empty)


def quotient(top: Array | float, bottom: Array) -> Array:
    """`top / bottom`, or 0 where `bottom` is not positive."""
    return ratio(top, bottom, 0)


def fold(operation: Callable[[Array, Array], Array], x: Array, axis: int) -> Array:
    """`x` reduced along a short axis, slice by slice: a CPU does that several times as fast."""
    return reduce(operation, jnp.unstack(x, axis=axis))


def align(array: Array, values: Array) -> Array:
    """`array` with trailing axes added, so that it broadcasts over the options of `values`."""
    return array.reshape(array.shape + (1,) * (values.ndim - array.ndim))
