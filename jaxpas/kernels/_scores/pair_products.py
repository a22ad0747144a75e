"""The pairs' sums in a dense crowd, as matrix products on a tile of pairs."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import answers_of
from .._ops.masking import Mask, Values, dot
from .._ops.tiles import Sums, Tile
from .pair_counts import Bits, count_shared, packed
from .pair_rewards import DRAW_POWERS, Moments, centre_forecasters, draw_rewards, pair_rewards


class _Side(NamedTuple):
    """A group of forecasters, each centred on their own mean so that float32 holds up."""

    powers: Any
    """The mask, for DMI the centred forecasts' squares, and those forecasts: side by side on the
    right, and on the left transposed, with the mask apart."""
    totals: Array
    """`[power, forecaster]`: the same, summed over questions."""
    bits: Bits
    """The mask again."""
    centre: Array


def _operand(group: tuple[Values, Mask], order: tuple[int, ...]) -> _Side:
    values, mask = group
    centred, centre = centre_forecasters(answers_of(values, mask))
    powers = jnp.concatenate([centred**u if u else mask.astype(centre.dtype) for u in order], 1)
    return _Side(powers, powers.sum(0).reshape(len(order), -1), packed(mask), centre)


def _turned(side: _Side) -> _Side:
    size = len(side.centre)
    powers = side.powers[:, :size].T, side.powers[:, size:].T
    # The barrier keeps the transpose out of the product, which is quicker without it.
    return side._replace(powers=jax.lax.optimization_barrier(powers))


def _moments(left: _Side, right: _Side, order: tuple[int, ...], whole: int) -> Moments:
    """A function from u and v to `Σ x^u y^v` over the questions that each pair shares.

    `whole` says how many sides answered everything, the left first. DMI then takes 8, 5 or 2
    products, which are stacked where they can be.
    """
    rows, columns = len(left.centre), len(right.centre)
    (answered, powers), found = left.powers, {}

    def multiply(us: tuple[int, ...], vs: tuple[int, ...]) -> None:
        """Find the sums for some powers on each side, which are neighbours in `order`."""
        i, j = order.index(us[0]) - 1, order.index(vs[0])
        x = powers[i * rows : (i + len(us)) * rows] if us[0] else answered
        product = dot(x, right.powers[:, j * columns : (j + len(vs)) * columns])
        for a, u in enumerate(us):
            for b, v in enumerate(vs):
                found[u, v] = product[a * rows : (a + 1) * rows, b * columns : (b + 1) * columns]

    if whole == 0:
        found[0, 0] = count_shared(left.bits, right.bits).astype(answered.dtype)
        multiply((0,), order[1:])
        multiply(order[1:], order)
        return lambda u, v: found[u, v]

    # Against a side that answered everything, or is padding, a sum is the other's own total.
    for u, own, theirs in zip(order, left.totals, right.totals, strict=True):
        found[0, u] = jnp.sign(left.totals[0])[:, None] * theirs[None, :]
        if whole == 2:
            found[u, 0] = own[:, None] * jnp.sign(right.totals[0])[None, :]
    for u in order[1:]:
        multiply((u,), (u,) if whole == 2 else order if u == 1 else (0, 2))
    return lambda u, v: found[u, v]


def by_products(scores: tuple[str, ...], complete: bool, partly_complete: bool) -> Tile:
    """Tiles of any forecasts, with shortcuts if everyone or many answered everything."""
    order = (0, 2, 1) if "dmi" in scores else (0, 1)

    def rewards(left: _Side, right: _Side, counts: Array, whole: int) -> Sums:
        centres = left.centre[:, None], right.centre[None, :]
        return pair_rewards(_moments(left, right, order, whole), centres, counts, scores, whole)

    neither, one, both = (partial(rewards, whole=whole) for whole in range(3))
    shortcuts = (one, both) if partly_complete and not complete else ()
    return Tile(both if complete else neither, partial(_operand, order=order), _turned, shortcuts)


def by_draw(scores: tuple[str, ...], multiplicity: Array) -> Tile:
    """Tiles of a draw of questions, in which a question's row comes `multiplicity` times."""

    def rewards(left: _Side, right: _Side, counts: Array) -> Sums:
        x, y = (jnp.split(side.powers, 3, 1) for side in (left, right))
        w = multiplicity[:, None]
        moments = {(p, u, v): dot((w ** (p - 1) * x[u]).T, y[v]) for p, u, v in DRAW_POWERS}
        return draw_rewards(moments, (left.centre[:, None], right.centre[None, :]), counts, scores)

    return Tile(rewards, partial(_operand, order=(0, 1, 2)))
