"""Bit-identical scores for identical forecasters.

Two clones sum the same rewards in a different order, so their scores can differ in the last
bits. Each takes the score of the first forecaster with the same 64-bit fingerprint.
"""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers
from .._ops.scatter import take

_COMPARE_UP_TO = 512


def _stir(bits: Array, factor: int) -> Array:
    bits = bits * jnp.uint32(factor)
    return bits ^ (bits >> 15)


def _fingerprints(answers: Answers) -> tuple[Array, Array]:
    """Two integer sums over each forecaster's answers, which no order of addition can change."""
    cells, questions = answers.cells, answers.cells.shape[0]
    words = jax.lax.bitcast_convert_type(jnp.abs(answers.rows()), jnp.uint32)
    within = words.shape[cells.mask.ndim :]
    place = jnp.arange(1, questions * math.prod(within) + 1, dtype=jnp.uint32)
    place = cells.of_question(_stir(place, 0x9E3779B1).reshape(questions, *within))
    first = _stir(_stir(words ^ place, 0x85EBCA6B), 0xC2B2AE35)
    second = _stir(first + place, 0x27D4EB2F)

    def total(bits: Array) -> Array:
        per_cell = bits.reshape(*cells.mask.shape, -1).sum(-1, dtype=jnp.uint32)
        return cells.by_forecaster(cells.keep(per_cell)).astype(jnp.uint32)

    return total(first), total(second)


def _first_clone(first: Array, second: Array) -> Array:
    size = len(first)
    index = jnp.arange(size, dtype=jnp.int32)
    if size <= _COMPARE_UP_TO:
        same = (first[:, None] == first[None, :]) & (second[:, None] == second[None, :])
        return jnp.where(same, index[:, None], size).min(0)
    first, second, order = jax.lax.sort((first, second, index), num_keys=3)
    new = (first != jnp.roll(first, 1)) | (second != jnp.roll(second, 1))
    leader = order[jax.lax.cummax(jnp.where(new, index, 0))]
    return jnp.zeros_like(index).at[order].set(leader, unique_indices=True)


def tie_clones(scores: Any, answers: Answers, copies: Array | None) -> Any:
    """A tree of scores, with each forecaster given those of the first who answered the same.

    Clones who have different numbers of `copies` have different peers, and are left apart.
    """
    if copies is not None:
        return scores
    return jax.tree.map(partial(take, index=_first_clone(*_fingerprints(answers))), scores)
