"""The pairs' sums in a dense crowd of votes, as counts of the bits that two forecasters share."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from .._ops.masking import Mask, Values, dot
from .._ops.steps import sized
from .._ops.tiles import Sums, Tile
from .pair_rewards import pair_rewards

Bits = Int[Array, "word forecaster"]

# A CPU sums up to about this many words in registers. A longer sum goes through memory.
_WORDS = 16


def packed(flags: Mask) -> Bits:
    """A flag for each question, 32 to a word. A product packs 16 exactly, and is quickest."""
    padded = jnp.pad(flags, ((0, -len(flags) % 32), (0, 0))).astype(jnp.float32)
    places = jnp.asarray(2 ** np.arange(16), jnp.float32)
    halves = dot(places, padded.reshape(16, -1)).astype(jnp.int32)
    low, high = halves.reshape(2, -1, flags.shape[1])
    return low | (high << 16)


def count_shared(left: Bits, right: Bits) -> Int[Array, "left right"]:
    """How many flags each pair has in common."""

    def count(left: Bits, right: Bits) -> Array:
        shared = jax.lax.population_count(left[:, :, None] & right[:, None, :])
        return shared.sum(0, dtype=jnp.int32)

    def in_runs(words: int) -> Array:
        if words == len(left):
            return count(left, right)
        runs = [
            jnp.pad(bits, ((0, -len(bits) % words), (0, 0))).reshape(-1, words, bits.shape[1])
            for bits in (left, right)
        ]
        none = jnp.zeros((left.shape[1], right.shape[1]), jnp.int32)
        return jax.lax.scan(lambda total, run: (total + count(*run), None), none, runs)[0]

    return sized(in_runs, _WORDS if len(left) > 2 * _WORDS else len(left), len(left))


class _Voters(NamedTuple):
    """A group of voters, each centred on their usual vote so that float32 holds up."""

    answered: Bits
    unusual: Bits
    usual: Array


def _voters(group: tuple[Values, Mask]) -> _Voters:
    votes, mask = group
    usual = 2 * votes.sum(0) > mask.astype(votes.dtype).sum(0)
    unusual = mask & ((votes > 0) != usual[None, :])
    return _Voters(packed(mask), packed(unusual), usual.astype(votes.dtype))


def by_counts(scores: tuple[str, ...]) -> Tile:
    """Tiles of forecasts that are all 0 or 1.

    A centred vote is 0 if usual, and otherwise the same 1 or -1 each time. So its powers differ
    only in sign, and all nine sums follow from four counts.
    """

    def rewards(left: _Voters, right: _Voters, counts: Array) -> Sums:
        x, y = left.usual[:, None], right.usual[None, :]
        shared = [[count_shared(a, b).astype(x.dtype) for b in right[:2]] for a in left[:2]]

        def moment(u: int, v: int) -> Array:
            return shared[u > 0][v > 0] * (1 - 2 * x) ** (u % 2) * (1 - 2 * y) ** (v % 2)

        return pair_rewards(moment, (x, y), counts, scores)

    return Tile(rewards, _voters)
