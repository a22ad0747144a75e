"""Who is whose peer: covariances with a panel, from which near-copies are struck."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._models.loadings import FLAT
from .._ops.masking import dot, quotient
from .departures import Departures

# Beyond this many forecasters, pairs are formed only with this many, and the cost is linear.
PANEL = 128

# A seat counts fully at this much above the first priority left out, so that ties do not matter.
_TAPER = 0.05

# Two forecasters start to be copies at the first concordance, and are wholly so at the second.
_ALIKE, _SAME = 0.95, 0.975

# Three shared answers prove nothing. Six probabilities prove a copy, or twenty votes.
_NO_PROOF, _PROBABILITIES, _VOTES = 3, 6, 20


class Comparisons(NamedTuple):
    """Each forecaster against the panel."""

    seats: Array | None
    """The positions of the panel's members, or None for everyone."""
    overlap: Float[Array, "forecaster peer"]
    """The number of questions shared, discounted for near-copies and 0 for oneself."""
    reward: Float[Array, "forecaster peer"]
    """`overlap` times the squared covariance, with its sign."""
    voice: Float[Array, " forecaster"]
    depth: Float[Array, " forecaster"]
    """The number of questions shared with a typical peer."""
    met: Float[Array, " forecaster"]
    """The number of meetings with other voices on the panel."""

    def seated(self, x: Array) -> Array:
        """The panel's part of an array with an item per forecaster."""
        return x if self.seats is None else x[self.seats]


def choose_panel(priority: Array) -> tuple[Array, Array]:
    """The positions with the highest priority, and how much each seat counts."""
    best, seats = jax.lax.top_k(priority, PANEL + 1)
    margin = (best[:-1] - best[-1]) / (_TAPER * jnp.abs(best[-1]) + FLAT)
    return seats[:-1], jnp.clip(margin, 0, 1)


def meet_peers(
    x: Departures, count: Array, variance: Array, decisive: Array, priority: Array | None
) -> Comparisons:
    """Compare everyone with the panel, which without a `priority` is the whole crowd.

    Args:
        x: The departures.
        count: Each forecaster's number of answers.
        variance: The mean square of their departures.
        decisive: How like votes their answers are.
        priority: Their claim to a seat.
    """
    copies, everyone = x.tables.copies, jnp.arange(len(count))
    seats, members, seat = None, everyone, jnp.ones_like(copies)
    if priority is not None:
        seats, seat = choose_panel(jnp.where((copies > 0) & (count > 0), priority, -1e20))
        members = seats
    shared, product, own, theirs = x.pair_sums(seats)

    # A run of someone's usual answer is little proof, so shared answers count by their variance.
    per_answer = 1 / (variance + FLAT)
    needed = _PROBABILITIES + (_VOTES - _PROBABILITIES) * decisive - _NO_PROOF
    telling = jnp.minimum(shared, own * per_answer[:, None])
    proof = jnp.clip((telling - _NO_PROOF) * (1 / needed)[:, None], 0, 1)
    concordance = 2 * product / (own + theirs + FLAT)
    same = proof * jnp.clip((concordance - _ALIKE) / (_SAME - _ALIKE), 0, 1)

    # Each member of the panel stands for their copies outside it too.
    together, counted = same * shared, (copies > 0).astype(copies.dtype)
    stands_for = counted
    if seats is not None:
        inside = dot(counted[seats], together[seats])
        outside = dot(counted, together) - inside
        stands_for = counted[seats] * (1 + quotient(outside, jnp.maximum(inside, count[seats])))
    oneself = jnp.clip((count * variance * per_answer - _NO_PROOF) / needed, 0, 1)
    others = jnp.maximum(quotient(dot(together, stands_for), count) - oneself, 0)

    meetings = jnp.where(everyone[:, None] == members[None, :], 0, shared)
    meetings *= (seat * counted[members])[None, :]
    overlap = meetings * (1 - same)
    covariance = product / jnp.maximum(shared, 1)
    each, voice = jnp.ones_like(seat), 1 / (1 + others)
    return Comparisons(
        seats=seats,
        overlap=overlap,
        reward=overlap * covariance * jnp.abs(covariance),
        voice=voice,
        depth=quotient(dot(overlap * shared, each), dot(overlap, each)),
        met=dot(overlap, (copies * voice)[members]),
    )
