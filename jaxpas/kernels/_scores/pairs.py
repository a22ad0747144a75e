"""DMI, CA and PTS: each forecaster's exact expected reward against a random peer."""

from functools import partial, reduce
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from ..._errors import check_choice
from .._ops.answers import Answers, answers_of
from .._ops.cells import Sparse, take
from .._ops.masking import Mask, PerForecaster, Values, align, dot, masked, ratio
from .._ops.overlaps import Pairs, sum_over_overlaps
from .._ops.probabilities import two_options
from .._ops.tiles import Peers, Sums, sum_over_peers
from .clones import tie_clones
from .pair_counts import by_counts
from .pair_products import by_products
from .pair_rewards import centre_forecasters, pair_rewards

PAIR_SCORES = ("dmi", "ca", "pts")
TILE = 256
_RATE_CLIP = 1e-6


def _others_rate(own: PerForecaster, present: PerForecaster) -> Array:
    """PTS's prior: the mean of the other forecasters' own mean forecasts."""
    total = present * own
    rate = ratio(total.sum() - total, present.sum() - present)
    return jnp.clip(rate, _RATE_CLIP, 1 - _RATE_CLIP)


def _sums_by_meetings(
    answers: Answers, cells: Sparse, scores: tuple[str, ...], **visiting: Any
) -> Sums:
    # The binary questions split from one larger question have the same meetings.
    whole = cells.unsplit or cells
    centred, centre = centre_forecasters(answers)
    centred, answered = (x.reshape(len(whole.mask), -1) for x in (centred, cells.mask))
    exponents = list(product(range(2 + ("dmi" in scores)), repeat=2))

    def terms(left: Array, right: Array) -> Array:
        x, y = take(centred, left), take(centred, right)
        count = take(answered, left).astype(x.dtype)
        return jnp.stack([(x**u * y**v if u or v else count).sum(1) for u, v in exponents], 1)

    def rewards(pairs: Pairs) -> Sums:
        sums, centres = pairs.total(terms), (take(centre, pairs.left), take(centre, pairs.right))
        return pair_rewards(
            lambda u, v: sums[..., exponents.index((u, v))], centres, pairs.counts, scores
        )

    return sum_over_overlaps(whole, rewards, **visiting)


def pair_sums(
    answers: Answers,
    scores: tuple[str, ...],
    *,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    complete: bool = False,
    partly_complete: bool = False,
    votes: bool = False,
    **tiling: Any,
) -> Sums:
    """The first half of `pair_scores`: totals of the rewards. `tiling` goes to `sum_over_peers`.

    `votes` promises that every forecast is 0 or 1. `partly_complete` is a hint that many answered
    everything.
    """
    cells = answers.cells
    if isinstance(cells, Sparse):
        return _sums_by_meetings(answers, cells, scores, copies=copies, peers=peers)
    how = by_counts(scores) if votes else by_products(scores, complete, partly_complete)
    features = answers.rows(), cells.mask
    return sum_over_peers(how, features, cells.mask, copies=copies, peers=peers, **tiling)


def pair_means(
    sums: Sums, answers: Answers, copies: PerForecaster | None
) -> dict[str, PerForecaster]:
    """The second half, for binary values or options: from totals to scores."""
    if "pts peers" in sums:
        centre = centre_forecasters(answers)[1]
        own = list(centre.T) if answers.options else [1 - centre, centre]
        present = answers.cells.present(copies, answers.dtype)
        shares = (sums[f"both {u}"] / _others_rate(x, present) for u, x in enumerate(own))
        sums = sums | {"pts": reduce(jnp.add, shares)}
    means = {name: ratio(sums[name], sums[f"{name} peers"]) for name in PAIR_SCORES if name in sums}
    return tie_clones(means, answers) if copies is None else means


@partial(jax.jit, static_argnames=("scores", "tile", "complete"))
def pair_scores(
    values: Values,
    mask: Mask,
    scores: tuple[str, ...] = PAIR_SCORES,
    *,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    tile: int = TILE,
    complete: bool = False,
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
            do the work of eight.
    """
    for name in scores:
        check_choice("scores", name, PAIR_SCORES)
    copies = None if copies is None else copies.astype(values.dtype)
    answers = answers_of(values, mask)
    sums = pair_sums(answers, scores, complete=complete, tile=tile, copies=copies, peers=peers)
    return pair_means(sums, answers, copies)


@jax.jit
def joint_votes(values: Array, mask: Mask) -> Float[Array, "forecaster forecaster vote vote"]:
    """Every pair's joint-vote matrix, `D[j, k, u, v] = mean(P(j votes u) P(k votes v))`.

    NaN where a pair shares no question. Values may have an option axis. The result holds N x N
    matrices, so pass a slice of a large crowd; the scores never build it whole.
    """
    votes = masked(two_options(values) if values.ndim == 2 else values, mask)
    size, options = votes.shape[1:]
    flat, answered = votes.reshape(len(votes), -1), mask.astype(values.dtype)
    sums = dot(flat.T, flat).reshape(size, options, size, options).transpose(0, 2, 1, 3)
    return ratio(sums, align(dot(answered.T, answered), sums))
