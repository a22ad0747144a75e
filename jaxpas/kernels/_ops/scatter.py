"""Gathering and scattering by index, and sums that keep their digits however long they are.

A scatter adds one term at a time, so a long sum drifts, and a count in float32 stops at 2^24. Such
a sum is made in *pieces*: further rows of the table, which are then added to their owner's row.
"""

from typing import Any, TypeAlias

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

# Empty if no sum is long. Otherwise each term's row, and then for each level of pieces, in the
# order of their rows, the row that each piece is added to.
Pieces: TypeAlias = tuple[Any, ...]

_PIECE = 256
# The first level has no pieces for sums up to this many pieces long. They err by 2e-5 at worst.
_SHORT = 8


def take(x: Array, index: Array) -> Array:
    """`x[index]` for an index known to be in range."""
    return jnp.asarray(x).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def add_at(terms: Array, index: Array, size: int) -> Array:
    """The sum of the terms with each index, which is known to be in range."""
    blank = jnp.zeros((size, *terms.shape[1:]), terms.dtype)
    return blank.at[index].add(terms, mode="promise_in_bounds", wrap_negative_indices=False)


def outer(a: Array, b: Array) -> Array:
    """For each item of the first axis, the outer product of the other axes."""
    return a.reshape(a.shape + (1,) * (b.ndim - 1)) * jnp.expand_dims(b, tuple(range(1, a.ndim)))


def plan_pieces(index: np.ndarray, size: int, length: int, spread: int = 1) -> Pieces:
    """Pieces for the sums by `index` into `size` rows, with padding up to `length` terms.

    Each piece gets `spread` times as many terms, for a row that shares them out among many slots.
    """
    levels, rows, piece, longest = [], size, _PIECE * spread, _PIECE * spread * _SHORT
    while (counts := np.bincount(index, minlength=size)).max(initial=0) > longest:
        pieces = np.where(counts > longest, -(-counts // piece), 0)
        # Multiples of the golden ratio deal the terms evenly, however they lie.
        lot = np.arange(len(index), dtype=np.uint32) * np.uint32(0x9E3779B1)
        row = (rows + pieces.cumsum() - pieces)[index] + (lot * pieces[index] >> 32)
        levels.append(np.pad(np.where(pieces[index] > 0, row, index), (0, length - len(index))))
        index, piece, longest = np.arange(size).repeat(pieces), _PIECE, _PIECE
        length = 1 << (len(index) - 1).bit_length()  # to reuse compilations
        rows += length
    last = [np.pad(index, (0, length - len(index)))] if levels else []
    return tuple(level.astype(np.int32) for level in (*levels, *last))


def rows_for(index: Array, size: int, pieces: Pieces) -> tuple[Array, int]:
    """Each term's row, and the number of rows."""
    return (pieces[0] if pieces else index), size + sum(map(len, pieces[1:]))


def joined(table: Array, size: int, pieces: Pieces) -> Array:
    """The first `size` rows, with their pieces added."""
    start = size
    for owner in pieces[1:]:
        table = table.at[owner].add(table[start : start + len(owner)], mode="promise_in_bounds")
        start += len(owner)
    return table[:size]


def add_up(
    terms: Array, index: Array, size: int, pieces: Pieces, slot: Array | None = None, slots: int = 1
) -> Array:
    """`add_at` in pieces. With each term's `slot`, the sums are `[index, slot, ...]`."""
    row, rows = rows_for(index, size, pieces)
    if slot is None:
        return joined(add_at(terms, row, rows), size, pieces)
    table = add_at(terms, row * slots + slot, rows * slots)
    return joined(table.reshape(rows, slots, *terms.shape[1:]), size, pieces)
