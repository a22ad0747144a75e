"""Random draws, on the device. Each depends only on the seed and the replicate's number."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._methods.arrays import Arrays
from .._methods.estimates import stream

ATTEMPTS = 200


def _key(seed: Array, purpose: int, number: Array) -> Array:
    return jax.random.fold_in(stream(seed, purpose), number)


def draw_questions(seed: Array, number: Array, size: int) -> Array:
    """The positions of `size` questions drawn with replacement."""
    return jax.random.randint(_key(seed, 2, number), (size,), 0, size, jnp.int32)


def draw_copies(seed: Array, number: Array, size: int) -> Array:
    """How many times each of `size` forecasters is drawn, with replacement."""
    drawn = jax.random.randint(_key(seed, 3, number), (size,), 0, size, jnp.int32)
    return jnp.zeros(size, jnp.int32).at[drawn].add(1)


class Design(NamedTuple):
    """A sub-sample's size, and the fewest answers each question and forecaster may have in it."""

    questions: int
    forecasters: int
    per_question: int = 0
    per_forecaster: int = 0


def _without_replacement(key: Array, allowed: Array, count: int) -> Array:
    lots = jax.random.uniform(key, allowed.shape, jnp.float32)
    return jax.lax.top_k(jnp.where(allowed, lots, -1), count)[1]


def draw_subsample(
    seed: Array, number: Array, arrays: Arrays, resolved: Array, design: Design
) -> tuple[Array, Array, Array]:
    """Question and forecaster positions, and whether the floors were met.

    Questions are drawn from the `resolved`, then forecasters from those who answered enough of
    them. A draw that misses a floor is repeated, at most `ATTEMPTS` times.
    """
    key = _key(seed, 4, number)

    def attempt(turn: Array) -> tuple[Array, ...]:
        first, second = jax.random.split(jax.random.fold_in(key, turn))
        rows = _without_replacement(first, resolved, design.questions)
        mask = (
            arrays.coordinates.locate(rows) >= 0 if arrays.coordinates else arrays.cells.mask[rows]
        )
        eligible = mask.sum(0) >= design.per_forecaster
        columns = _without_replacement(second, eligible, design.forecasters)
        answers = mask[:, columns].sum(1)
        met = eligible[columns].all() & (answers >= design.per_question).all()
        return rows, columns, met, turn + 1

    state = attempt(jnp.int32(0))
    if design.per_question or design.per_forecaster:
        state = jax.lax.while_loop(
            lambda state: ~state[2] & (state[3] < ATTEMPTS), lambda state: attempt(state[3]), state
        )
    return state[0], state[1], state[2]
