"""The loop of every method that repeats a step until its forecasts settle."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Int

from .masking import align
from .steps import repeat_while


class Settled(NamedTuple):
    """Where a loop stopped, and how."""

    posterior: Array
    fit: Any
    iterations: Int[Array, ""]
    converged: Bool[Array, ""]


def settle(
    step: Callable[[Array, Any], tuple[Array, Any]],
    posterior: Array,
    fit: Any,
    asked: Bool[Array, " question"],
    *,
    tolerance: float,
    max_iterations: int,
) -> Settled:
    """Repeat `posterior, fit = step(posterior, fit)` until no probability of a question that
    was `asked` moves by more than `tolerance`, or `max_iterations` times."""
    State = tuple[Array, Any, Array, Array]

    def advance(state: State) -> State:
        before, fit, done, _ = state
        after, fit = step(before, fit)
        moved = jnp.where(align(asked, after), jnp.abs(after - before), 0)
        return after, fit, done + 1, moved.max()

    def unsettled(state: State) -> Array:
        return (state[2] < max_iterations) & (state[3] > tolerance)

    state = (posterior, fit, jnp.int32(0), jnp.array(jnp.inf, posterior.dtype))
    posterior, fit, done, change = repeat_while(unsettled, advance, state)
    return Settled(posterior, fit, done, change <= tolerance)
