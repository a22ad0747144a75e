"""Sums of pair rewards over peers, a tile at a time, so that memory never holds N x N."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from .blocks import Blocks, add_to, pick
from .cells import cells_of
from .masking import Mask, PerForecaster, dot

Sums: TypeAlias = dict[str, Array]
# From the two operands and the pairs that count, to named [left, right] rewards. Each is
# symmetric in a pair, and 0 for a pair that does not count.
Rewards: TypeAlias = Callable[[Any, Any, Array], Sums]
# Which share of the tiles to take, and of how many. The shares' sums add up to the whole.
Part: TypeAlias = tuple[Array, int]
Peers: TypeAlias = Int[Array, " peer"]


class Tile(NamedTuple):
    """How to find the rewards between two groups of forecasters."""

    rewards: Rewards
    operand: Callable[[Any], Any] = lambda features: features
    """A group's features as the right operand."""
    turned: Callable[[Any], Any] = lambda operand: operand
    """A right operand as a left one."""
    shortcuts: tuple[Rewards, ...] = ()
    """None, or `rewards` for where the left group answered everything, and where both did."""


class _Group(NamedTuple):
    operand: Any
    members: Array
    copies: Array | None


class _Work(NamedTuple):
    tile: Tile
    blocks: Blocks
    features: Any
    mask: Mask
    copies: PerForecaster | None

    def operand(self, block: Array) -> Any:
        return self.tile.operand(self.blocks.cut(self.features, block))

    def group(self, operand: Any, block: Array) -> _Group:
        return _Group(operand, self.blocks.members(block), self.blocks.cut(self.copies, block))


def _gains(rewards: Rewards, left: _Group, right: _Group) -> Array:
    """`[side, reward, member]`: what a tile adds to the totals of its two groups."""
    rows, columns = left.members[:, None], right.members[None, :]
    pairs = rewards(left.operand, right.operand, (rows >= 0) & (rows < columns))
    sides = totals_of(pairs, right.copies, 1), totals_of(pairs, left.copies, 0)
    return jnp.stack([jnp.stack(jax.tree.leaves(side)) for side in sides])


def totals_of(rewards: Sums, copies: Array | None, axis: int) -> Sums:
    """Each reward summed over the peers along `axis`, who count as often as their `copies`."""
    if copies is None:
        return {name: reward.sum(axis) for name, reward in rewards.items()}
    # Under a vmap over copies alone the rewards stay unbatched, and this is a matrix product.
    return {name: dot(copies, r if axis == 0 else r.T) for name, r in rewards.items()}


def _in_one_loop(work: _Work, part: Part, blank: Array) -> Array:
    """For an accelerator, where a branch or a loop of unknown length makes the host wait."""
    (index, parts), blocks = part, work.blocks
    tiles = np.stack(np.triu_indices(blocks.count), 1).astype(np.int32)
    # A block past the last has no members, so its tiles add nothing.
    tiles = np.pad(tiles, ((0, -len(tiles) % parts), (0, 0)), constant_values=blocks.count)

    def visit(totals: Array, at: Array) -> tuple[Array, None]:
        i, j = at
        left = work.group(work.tile.turned(work.operand(i)), i)
        own, theirs = _gains(work.tile.rewards, left, work.group(work.operand(j), j))
        return add_to(add_to(totals, i, own), j, theirs), None

    totals, _ = jax.lax.scan(visit, blank, pick(jnp.asarray(tiles.reshape(parts, -1, 2)), index))
    return jax.vmap(blocks.join, 1)(totals)


def _row_by_row(work: _Work, part: Part, blank: Array) -> Array:
    """For a CPU, which can skip the tiles whose sides share no question, and take shortcuts.

    Blocks are cut outside the branches: a slice fused into the work on it stops that vectorising.
    """
    (index, parts), tile, blocks = part, work.tile, work.blocks
    complete = (work.mask == work.mask.any(1, keepdims=True)).all(0)
    if tile.shortcuts:
        order = jnp.argsort(~complete)
        features, mask, copies, complete = jax.tree.map(
            lambda a: a[..., order], (work.features, work.mask, work.copies, complete)
        )
        work = _Work(tile, blocks, features, mask, copies)

    def describe(j: Array) -> tuple[Any, Array, Array]:
        features, asked = blocks.cut(work.features, j), blocks.cut(work.mask, j).any(1)
        empty = jax.tree.map(jnp.zeros_like, jax.eval_shape(tile.operand, features))
        operand = jax.lax.cond(asked.any(), tile.operand, lambda _: empty, features)
        return operand, asked, blocks.cut(complete, j).all()

    operands, asked, whole = jax.lax.map(describe, jnp.arange(blocks.count, dtype=jnp.int32))

    ways = [lambda *_: jnp.zeros_like(blank, shape=(2, *blank.shape[1:]))]
    ways += [partial(_gains, rewards) for rewards in (tile.rewards, *tile.shortcuts)]

    def row(i: Array, totals: Array) -> Array:
        left = work.group(tile.turned(pick(operands, i)), i)
        before = i * blocks.count - i * (i - 1) // 2
        first = i + (index - before) % parts  # parts take turns, since tiles differ in their cost

        def visit(turn: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
            j = first + turn * parts
            way = jnp.where((asked[i] & asked[j]).any(), 1 + whole[i] * (1 + whole[j]), 0)
            right = work.group(pick(operands, j), j)
            own, theirs = jax.lax.switch(jnp.minimum(way, len(ways) - 1), ways, left, right)
            return found[0] + own, add_to(found[1], j, theirs)

        # The row's own gains wait until its end: two updates a tile would copy all the totals.
        turns = -((first - blocks.count) // parts)
        own, totals = jax.lax.fori_loop(jnp.int32(0), turns, visit, (blank[0], totals))
        return add_to(totals, i, own)

    totals = jax.lax.fori_loop(jnp.int32(0), jnp.int32(blocks.count), row, blank)
    totals = jax.vmap(blocks.join, 1)(totals)
    return totals.at[:, order].set(totals, unique_indices=True) if tile.shortcuts else totals


def _over_triangle(work: _Work, part: Part) -> Sums:
    """Tiles on and above the diagonal. Each adds to both of its blocks."""
    tile, blocks = work.tile, work.blocks

    def sample() -> Sums:
        right = work.operand(part[0])
        return tile.rewards(tile.turned(right), right, jnp.eye(blocks.width, dtype=bool))

    shapes, names = jax.tree.flatten(jax.eval_shape(sample))
    blank = jnp.zeros((blocks.count, len(shapes), blocks.width), shapes[0].dtype)
    totals = jax.lax.platform_dependent(
        cpu=partial(_row_by_row, work, part, blank),
        default=partial(_in_one_loop, work, part, blank),
    )
    return jax.tree.unflatten(names, list(totals))


def panel_pairs(peers: Peers, members: Array) -> Array:
    """`[peer, member]`: the pairs that count. The last peer stands in for a member's own seat."""
    itself, spare = peers[:, None] == members[None, :], jnp.arange(len(peers)) == len(peers) - 1
    return ~itself & (~spare[:, None] | itself.any(0, keepdims=True))


def _over_panel(work: _Work, part: Part, peers: Peers) -> Sums:
    """One row of tiles: the panel against each block."""
    (index, parts), tile, blocks = part, work.tile, work.blocks
    panel, panel_copies = jax.tree.map(lambda a: a[..., peers], (work.features, work.copies))
    left, share = tile.turned(tile.operand(panel)), -(-blocks.count // parts)

    def gains(j: Array) -> Sums:
        used = panel_pairs(peers, blocks.members(j))
        return totals_of(tile.rewards(left, work.operand(j), used), panel_copies, 0)

    def among_all(own: Array) -> Array:
        table = add_to(jnp.zeros_like(own, shape=(parts, *own.shape)), index, own)
        return blocks.join(table.reshape(-1, blocks.width)[: blocks.count])

    found = jax.lax.map(gains, index * share + jnp.arange(share, dtype=jnp.int32))
    return jax.tree.map(among_all, found)


def sum_over_peers(
    how: Tile,
    features: Any,
    mask: Mask,
    *,
    tile: int,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    part: Part | None = None,
) -> Sums:
    """Each forecaster's total of each reward over everyone else, or over `peers`.

    `features` is a tree of arrays whose last axis is the forecaster, and `tile` the most of them
    on a side. With `part`, only a share of the tiles is summed.
    """
    size = mask.shape[1]
    if peers is None and part is None and size <= tile:
        right = how.operand(features)
        return totals_of(
            how.rewards(how.turned(right), right, ~jnp.eye(size, dtype=bool)), copies, 0
        )
    # Each is traced once, however many loops use it.
    how = how._replace(rewards=jax.jit(how.rewards), operand=jax.jit(how.operand))
    work, part = _Work(how, Blocks(size, tile), features, mask, copies), part or (jnp.int32(0), 1)
    return _over_triangle(work, part) if peers is None else _over_panel(work, part, peers)


@partial(jax.jit, static_argnames="count")
def random_peers(key: Array, mask: Mask, count: int) -> Peers | None:
    """A random panel for `peers=`: `count` forecasters, and a spare who stands in for oneself.

    Everyone meets the same panel, which keeps the work a matrix product and makes scores
    comparable. None, meaning all peers, where the crowd has no more than that.
    """
    active = cells_of(mask).active()
    if count + 1 >= len(active):
        return None
    lots = jax.vmap(lambda j: jax.random.uniform(jax.random.fold_in(key, j), dtype=jnp.float32))
    return jax.lax.top_k(jnp.where(active, lots(jnp.arange(len(active))), -1), count + 1)[1]
