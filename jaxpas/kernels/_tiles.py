"""Sums of pair rewards over peers, a tile at a time, so that memory never holds N x N."""

from collections.abc import Callable
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from ._masking import Mask, PerForecaster, dot

Sums: TypeAlias = dict[str, Array]
# A group's features as the left and as the right operand of a tile, laid out once for all tiles.
Operands: TypeAlias = Callable[[Any], tuple[Any, Any]]
# From the two operands and the pairs that count, to named [left, right] rewards. Each is
# symmetric in a pair, and 0 for a pair that does not count.
Rewards: TypeAlias = Callable[[Any, Any, Array], Sums]
# Which share of the tiles to take, and of how many. The shares' sums add up to the whole.
Part: TypeAlias = tuple[Array, int]
Peers: TypeAlias = Int[Array, " peer"]


def _split(array: Array, count: int, width: int) -> Array:
    """`[..., forecaster]` as `[block, ..., width]`, padded with zeros."""
    padding = [(0, 0)] * (array.ndim - 1) + [(0, count * width - array.shape[-1])]
    return jnp.moveaxis(jnp.pad(array, padding).reshape(*array.shape[:-1], count, width), -2, 0)


def _blocks(size: int, tile: int) -> tuple[int, int]:
    """How many blocks, and how wide: as even as whole vector registers allow."""
    count = -(-size // tile)
    width = min(tile, -(-size // (8 * count)) * 8)
    return -(-size // width), width


def _pick(blocks: Any, index: Array) -> Any:
    return jax.tree.map(lambda a: jax.lax.dynamic_index_in_dim(a, index, keepdims=False), blocks)


def _totals(rewards: Sums, copies: Array | None, axis: int) -> Sums:
    if copies is None:
        return {name: reward.sum(axis) for name, reward in rewards.items()}
    # Under a vmap over copies alone the rewards stay unbatched, and this is a matrix product.
    return {name: dot(copies, r if axis == 0 else r.T) for name, r in rewards.items()}


def _share(jobs: np.ndarray, part: Part | None) -> tuple[Array, Array]:
    """One part's rows of `jobs`, and which of them are real and not padding."""
    index, parts = part or (0, 1)
    mine = jnp.arange(-(-len(jobs) // parts)) * parts + index
    return jnp.asarray(jobs)[jnp.minimum(mine, len(jobs) - 1)], mine < len(jobs)


def sum_over_peers(
    rewards: Rewards,
    features: Any,
    mask: Mask,
    *,
    tile: int,
    operands: Operands = lambda group: (group, group),
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    part: Part | None = None,
) -> Sums:
    """Each forecaster's total of each reward over everyone else, or over `peers`.

    `features` is a tree of arrays whose last axis is the forecaster; all-zero features must earn
    and give no reward. With `part`, only a share of the tiles is summed.
    """
    size = mask.shape[1]
    if peers is None and part is None and size <= tile:
        pairs = rewards(*operands(features), ~jnp.eye(size, dtype=bool))
        return _totals(pairs, copies, 0)

    count, width = _blocks(size, tile)
    groups, counts = jax.tree.map(lambda a: _split(a, count, width), (features, copies))
    place = jnp.arange(width, dtype=jnp.int32)

    if peers is None:
        jobs = np.stack(np.triu_indices(count), 1)
        lefts, rights = jax.vmap(operands)(groups)
        asked = _split(mask, count, width).any(-1)

        def wanted(job: Array) -> Array:
            return (asked[job[0]] & asked[job[1]]).any()

        def sums(job: Array) -> list[Sums]:
            i, j = job
            # A tile on the diagonal keeps its upper half, so that every pair is met once.
            once = (i * width + place)[:, None] < (j * width + place)[None, :]
            pairs = rewards(_pick(lefts, i), _pick(rights, j), once)
            return [_totals(pairs, _pick(counts, j), 1), _totals(pairs, _pick(counts, i), 0)]
    else:
        jobs = np.arange(count)[:, None]
        panel, panel_copies = jax.tree.map(lambda a: a[..., peers], (features, copies))
        left, spare = operands(panel)[0], jnp.arange(len(peers)) == len(peers) - 1

        def wanted(job: Array) -> Array:
            return jnp.bool(True)

        def sums(job: Array) -> list[Sums]:
            itself = peers[:, None] == (job[0] * width + place)[None, :]
            used = ~itself & (~spare[:, None] | itself.any(0, keepdims=True))
            pairs = rewards(left, operands(_pick(groups, job[0]))[1], used)
            return [_totals(pairs, panel_copies, 0)]

    jobs = jobs.astype(np.int32)
    shapes = jax.eval_shape(sums, jobs[0])
    nothing = jax.tree.map(lambda s: jnp.zeros(s.shape, s.dtype), shapes)

    def step(totals: Sums, work: tuple[Array, Array]) -> tuple[Sums, None]:
        job, real = work
        sides = jax.lax.cond(real & wanted(job), sums, lambda _: nothing, job)
        for side, found in enumerate(sides):
            totals = {name: _add_row(totals[name], job[side], found[name]) for name in totals}
        return totals, None

    start = {name: jnp.zeros((count, width), s.dtype) for name, s in shapes[0].items()}
    totals, _ = jax.lax.scan(step, start, _share(jobs, part))
    return {name: total.reshape(-1)[:size] for name, total in totals.items()}


def _add_row(table: Array, index: Array, row: Array) -> Array:
    return jax.lax.dynamic_update_index_in_dim(table, _pick(table, index) + row, index, 0)


@jax.jit(static_argnames="count")
def random_peers(key: Array, mask: Mask, count: int) -> Peers | None:
    """A random panel for `peers=`: `count` forecasters, and a spare who stands in for oneself.

    Everyone meets the same panel, which keeps the work a matrix product and makes scores
    comparable. None, meaning all peers, where the crowd has no more than that.
    """
    if count + 1 >= mask.shape[1]:
        return None
    lots = jax.vmap(lambda j: jax.random.uniform(jax.random.fold_in(key, j), dtype=jnp.float32))
    return jax.lax.top_k(jnp.where(mask.any(0), lots(jnp.arange(mask.shape[1])), -1), count + 1)[1]
