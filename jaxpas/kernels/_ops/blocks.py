"""Forecasters in blocks of one width, which make the sides of the tiles of pairs."""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array


class Blocks:
    """At most `widest` forecasters a block. The last backs up to fit, so nothing is padded."""

    def __init__(self, size: int, widest: int) -> None:
        even = -(-size // (8 * -(-size // widest))) * 8  # whole vector registers
        self.size, self.width = size, min(widest, even, size)
        self.count = -(-size // self.width)

    def cut(self, arrays: Any, block: Array) -> Any:
        """One block of arrays whose last axis is the forecaster."""
        start = jnp.minimum(block * self.width, self.size - self.width)
        return jax.tree.map(
            lambda a: jax.lax.dynamic_slice_in_dim(a, start, self.width, -1), arrays
        )

    def members(self, block: Array) -> Array:
        """Who is in a block, with -1 for those whom an earlier block has too."""
        index = self.cut(jnp.arange(self.size, dtype=jnp.int32), block)
        return jnp.where(index >= block * self.width, index, -1)

    def join(self, table: Array) -> Array:
        """`[block, width]` as one entry per forecaster."""
        return jnp.concatenate([table[:-1].ravel(), table[-1, table.size - self.size :]])


def pick(blocks: Any, index: Array) -> Any:
    """One item of arrays whose first axis is the block."""
    return jax.tree.map(lambda a: jax.lax.dynamic_index_in_dim(a, index, keepdims=False), blocks)


def add_to(table: Array, index: Array, row: Array) -> Array:
    """`table` with `row` added to one of its rows. Under vmap this is no scatter."""
    return jax.lax.dynamic_update_index_in_dim(table, pick(table, index) + row, index, 0)
