"""DMI, CA and PTS: each forecaster's exact expected reward against a random peer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._errors import check_choice
from ._clones import tie_clones
from ._masking import Mask, PerForecaster, Values, align, dot, masked, ratio
from ._tiles import Peers, Sums, sum_over_peers

PAIR_SCORES = ("dmi", "ca", "pts")
TILE = 256
_RATE_CLIP = 1e-6


class _Side(NamedTuple):
    """A group of forecasters, each centred on their own mean so that float32 holds up."""

    powers: Array
    """The mask, the centred forecasts and, for DMI, their squares, side by side."""
    centre: Array


def centre_forecasters(values: Array, mask: Mask) -> tuple[Array, Array]:
    """Each forecaster's deviations, and their mean. A constant forecaster deviates by exactly 0."""
    count = align(mask.astype(values.dtype).sum(0), values[0])
    centre = ratio(masked(values, mask).sum(0), count, 0)
    centre += ratio(masked(values - centre[None], mask).sum(0), count, 0)
    return masked(values - centre[None], mask), centre


def others_rate(own: Array, mask: Mask, copies: PerForecaster | None) -> Array:
    """PTS's prior: the mean of the other forecasters' own mean forecasts."""
    present = mask.any(0).astype(own.dtype)
    present = align(present if copies is None else present * copies, own)
    total, count = present * own, present.sum(0, keepdims=True)
    rate = ratio(total.sum(0, keepdims=True) - total, count - present)
    return jnp.clip(rate, _RATE_CLIP, 1 - _RATE_CLIP)


def _operands(group: tuple[Array, Array, Array], squares: bool) -> tuple[_Side, _Side]:
    mask, centred, centre = group
    powers = jnp.concatenate([mask.astype(centred.dtype), centred, centred**2][: 2 + squares], 1)
    return _Side(powers.T, centre), _Side(powers, centre)


def _moments(left: _Side, right: _Side, complete: bool) -> Callable[[int, int], Array]:
    """A function from u and v to `Σ x^u y^v` over the questions that each pair shares."""
    rows, columns = len(left.centre), len(right.centre)

    def part(u: int, size: int) -> slice:
        return slice(u * size, (u + 1) * size)

    if not complete:
        product = dot(left.powers, right.powers)
        return lambda u, v: product[part(u, rows), part(v, columns)]

    def moment(u: int, v: int) -> Array:
        x, y = left.powers[part(u, rows)], right.powers[:, part(v, columns)]
        if v == 0:
            return x.sum(1, keepdims=True) * y.max(0, keepdims=True)
        return x.max(1, keepdims=True) * y.sum(0, keepdims=True) if u == 0 else dot(x, y)

    return moment


def _at_least(n: Array, least: int) -> Array:
    """1 where the whole number `n` is at least `least`, in a form that fuses into a sum."""
    return jnp.clip(n - (least - 1), 0, 1)


def _rewards(
    left: _Side, right: _Side, counts: Array, scores: tuple[str, ...], complete: bool
) -> Sums:
    moment = _moments(left, right, complete)
    n, sum_x, sum_y, xy = (
        jnp.where(counts, moment(0, 0), 0),
        moment(1, 0),
        moment(0, 1),
        moment(1, 1),
    )
    share = 1 / jnp.maximum(n, 1)
    a, b = sum_x * share, sum_y * share
    sxy = xy - sum_x * b
    out = {}
    if "dmi" in scores:
        xx, yy, s22 = moment(2, 0), moment(0, 2), moment(2, 2)
        if not complete:  # otherwise the shared questions are all of them, and a = b = 0
            s22 += b * (b * xx - 2 * moment(2, 1)) + a * (a * yy - 2 * moment(1, 2))
            s22 += a * b * (4 * xy - 3 * sum_x * b)
        top = (n - 1) * ((n - 2) * sxy**2 - n * s22) + (xx - sum_x * a) * (yy - sum_y * b)
        out["dmi"] = jnp.where(n >= 4, top / jnp.maximum(n * (n - 1) * (n - 2) * (n - 3), 1), 0)
        out["dmi peers"] = _at_least(n, 4)
    if "ca" in scores:
        out["ca"] = jnp.where(n >= 2, 4 * jnp.abs(sxy) * share, 0)
        out["ca peers"] = _at_least(n, 2)
    if "pts" in scores:
        x, y = left.centre[:, None], right.centre[None, :]
        out["both 1"] = jnp.where(n >= 1, sxy * share + (x + a) * (y + b), 0)
        out["both 0"] = jnp.where(n >= 1, sxy * share + ((1 - x) - a) * ((1 - y) - b), 0)
        out["pts peers"] = _at_least(n, 1)
    return out


@jax.jit(static_argnames=("scores", "tile", "complete", "axis_name"))
def pair_scores(
    values: Values,
    mask: Mask,
    scores: tuple[str, ...] = PAIR_SCORES,
    *,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    tile: int = TILE,
    complete: bool = False,
    axis_name: str | None = None,
) -> dict[str, PerForecaster]:
    """The mean reward against all peers with enough overlap; NaN where there is none.

    On the n questions a pair shares, with centred sums Sxy, Sxx, Syy and S22 = Σ dx² dy²:

        dmi = ((n-1)(n-2) Sxy² + Sxx Syy - n(n-1) S22) / (n(n-1)(n-2)(n-3))     n >= 4
        ca  = 4 |Sxy| / n                                                       n >= 2
        pts = D[0,0] / (1-r) + D[1,1] / r                                       n >= 1

    D is the joint-vote matrix, and r the mean of the other forecasters' mean forecasts.

    Args:
        scores: Which to compute. They share their products.
        copies: How many times each forecaster counts as a peer. Nobody is their own peer.
        peers: A panel from `random_peers`, to use in place of everyone.
        tile: The most forecasters on each side of a tile.
        complete: A promise that, padding aside, everyone answered everything. Two products then
            do the work of nine.
        axis_name: Under `shard_map`, the mesh axis whose devices share out the tiles.
    """
    for name in scores:
        check_choice("scores", name, PAIR_SCORES)
    copies = None if copies is None else copies.astype(values.dtype)
    centred, centre = centre_forecasters(values, mask)
    rewards = partial(_rewards, scores=scores, complete=complete)
    sums = sum_over_peers(
        rewards,
        (mask, centred, centre),
        mask,
        operands=partial(_operands, squares="dmi" in scores),
        tile=tile,
        copies=copies,
        peers=peers,
        axis_name=axis_name,
    )
    if "pts" in scores:
        ones, zeros = (others_rate(own, mask, copies) for own in (centre, 1 - centre))
        sums["pts"] = sums["both 1"] / ones + sums["both 0"] / zeros
    means = {name: ratio(sums[name], sums[f"{name} peers"]) for name in scores}
    return tie_clones(means, values, mask) if copies is None else means


@jax.jit
def joint_votes(values: Array, mask: Mask) -> Float[Array, "forecaster forecaster vote vote"]:
    """Every pair's joint-vote matrix, `D[j, k, u, v] = mean(P(j votes u) P(k votes v))`.

    NaN where a pair shares no question. Values may have an option axis. The result holds N x N
    matrices, so pass a slice of a large crowd; the scores never build it whole.
    """
    votes = masked(jnp.stack([1 - values, values], -1) if values.ndim == 2 else values, mask)
    size, options = votes.shape[1:]
    flat, answered = votes.reshape(len(votes), -1), mask.astype(values.dtype)
    sums = dot(flat.T, flat).reshape(size, options, size, options).transpose(0, 2, 1, 3)
    return ratio(sums, align(dot(answered.T, answered), sums))
