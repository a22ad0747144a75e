"""Sums over the questions that each forecaster shares with each of a panel, in either form."""

from collections.abc import Sequence

import jax.numpy as jnp
from jaxtyping import Array

from .answers import Answers, Chosen
from .cells import Sparse
from .masking import align, dot
from .overlaps import WINDOW, total_against
from .scatter import take

# The most numbers that one side of a window of meetings gathers.
_GATHERED = 2**20


def _inner(a: Answers, b: Answers, left: Array, right: Array) -> Array:
    """`a[left] · b[right]`. Plain labels are never spelt out."""
    if isinstance(a, Chosen) and a.floor is None:
        slot = take(a.labels.slot, left)
        if isinstance(b, Chosen) and b.floor is None:
            theirs = jnp.where(slot == take(b.labels.slot, right), take(b.step, right), 0)
        else:
            theirs = b.rows()[right, slot]
        return take(a.step, left) * theirs
    if isinstance(b, Chosen) and b.floor is None:
        return _inner(b, a, right, left)
    products = take(a.rows(), left) * take(b.rows(), right)
    return products.sum(1) if a.options else products


def against(peers: Array | None, *factors: tuple[Answers, Answers]) -> Sequence[Array]:
    """For each `(a, b)`, the `[forecaster, peer]` sums `Σ_i a[i,j] · b[i,peer]`.

    `peers` are distinct positions, or None for everyone. A peer meets themselves too. On a list,
    time follows the number of times that someone shares a question with a peer.
    """
    cells = factors[0][0].cells
    if isinstance(cells, Sparse):

        def terms(left: Array, right: Array) -> Array:
            return jnp.stack([_inner(a, b, left, right) for a, b in factors], 1)

        widest = max(a.options if not isinstance(a, Chosen) else 1 for a, _ in factors)
        peers = jnp.arange(cells.forecasters) if peers is None else peers
        sums = total_against(cells, peers, terms, min(WINDOW, _GATHERED // max(widest, 1)))
        return list(jnp.moveaxis(sums, 2, 0))

    def by_author(x: Array) -> Array:
        return jnp.moveaxis(x, 1, -1).reshape(-1, x.shape[1])

    def product(own: Array, theirs: Array) -> Array:
        theirs = theirs if peers is None else theirs[:, peers]
        if cells.repeats is not None:
            theirs = theirs * align(cells.repeats, theirs).astype(theirs.dtype)
        return dot(by_author(own).T, by_author(theirs))

    return [product(a.rows(), b.rows()) for a, b in factors]
