"""The loop of every method that repeats a step until its forecasts settle."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Int

from .masking import align


class Settled(NamedTuple):
    """Where a loop stopped, and how."""

    posterior: Array
    model: Any
    iterations: Int[Array, ""]
    converged: Bool[Array, ""]


def settle(
    step: Callable[[Array, Any], tuple[Array, Any]],
    posterior: Array,
    model: Any,
    asked: Bool[Array, " question"],
    *,
    tolerance: float,
    max_iterations: int,
) -> Settled:
    """Repeat `posterior, model = step(posterior, model)` until no probability of a question that
    was `asked` moves by more than `tolerance`, or `max_iterations` times."""
    State = tuple[Array, Any, Array, Array]

    def advance(state: State) -> State:
        before, model, done, _ = state
        after, model = step(before, model)
        moved = jnp.where(align(asked, after), jnp.abs(after - before), 0)
        return after, model, done + 1, moved.max()

    def unsettled(state: State) -> Array:
        return (state[2] < max_iterations) & (state[3] > tolerance)

    state = (posterior, model, jnp.int32(0), jnp.array(jnp.inf, posterior.dtype))
    posterior, model, done, change = jax.lax.while_loop(unsettled, advance, state)
    return Settled(posterior, model, done, change <= tolerance)
