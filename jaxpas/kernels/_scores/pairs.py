"""DMI, CA and PTS: each forecaster's exact expected reward against a random peer."""

from functools import partial, reduce
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from ..._errors import check_choice
from .._ops.answers import Answers, answers_of
from .._ops.cells import Sparse, cells_of
from .._ops.masking import Mask, PerForecaster, Values, align, dot, floating, quotient, ratio
from .._ops.order import tie_close, tie_zero
from .._ops.overlaps import Pairs, sum_over_overlaps
from .._ops.probabilities import two_options
from .._ops.scatter import take
from .._ops.tiles import Peers, Sums, sum_over_peers
from .bands import bands_for, mean_of_bands
from .clones import tie_clones
from .pair_counts import by_counts
from .pair_products import by_draw, by_products
from .pair_rewards import DRAW_POWERS, centre_forecasters, draw_rewards, pair_rewards

PAIR_SCORES = ("dmi", "ca", "pts")
TILE = 256
_RATE_CLIP = 1e-6
# Determinants and their logarithms round this many times as much as a sum does.
_DETERMINANTS = 16


def _others_rate(own: PerForecaster, present: PerForecaster) -> Array:
    """PTS's prior: the mean of the other forecasters' own mean forecasts."""
    total = present * own
    rate = ratio(total.sum() - total, present.sum() - present)
    return jnp.clip(rate, _RATE_CLIP, 1 - _RATE_CLIP)


def _sums_by_meetings(
    answers: Answers, cells: Sparse, scores: tuple[str, ...], drawn: Array | None, **visiting: Any
) -> Sums:
    # The binary questions split from one larger question have the same meetings.
    whole = cells.unsplit or cells
    centred, centre = centre_forecasters(answers)
    centred, answered = (x.reshape(len(whole.mask), -1) for x in (centred, cells.mask))
    degrees = range(2 + ("dmi" in scores))
    powers = tuple(product([1], degrees, degrees)) if drawn is None else DRAW_POWERS

    def terms(left: Array, right: Array) -> Array:
        x, y = take(centred, left), take(centred, right)
        count = take(answered, left).astype(x.dtype)
        w = 1 if drawn is None else take(drawn, take(whole.question, left))
        each = [w ** (p - 1) * (x**u * y**v if u or v else count).sum(1) for p, u, v in powers]
        return jnp.stack(each, 1)

    def rewards(pairs: Pairs) -> Sums:
        moments = dict(zip(powers, jnp.unstack(pairs.total(terms), axis=-1), strict=True))
        centres = take(centre, pairs.left), take(centre, pairs.right)
        if drawn is not None:
            return draw_rewards(moments, centres, pairs.counts, scores)
        return pair_rewards(lambda u, v: moments[1, u, v], centres, pairs.counts, scores)

    return sum_over_overlaps(whole, rewards, **visiting)


def pair_sums(
    answers: Answers,
    scores: tuple[str, ...],
    *,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    multiplicity: Array | None = None,
    complete: bool = False,
    partly_complete: bool = False,
    votes: bool = False,
    **tiling: Any,
) -> Sums:
    """The first half of `pair_scores`: totals of the rewards. `tiling` goes to `sum_over_peers`.

    `votes` promises that every forecast is 0 or 1. `partly_complete` is a hint that many answered
    everything. In a draw of questions, `multiplicity` is how often each one was drawn.
    """
    cells, drawn = answers.cells, multiplicity if "dmi" in scores else None
    if isinstance(cells, Sparse):
        return _sums_by_meetings(answers, cells, scores, drawn, copies=copies, peers=peers)
    how = by_counts(scores) if votes else by_products(scores, complete, partly_complete)
    if drawn is not None:  # a question may have been split into several
        how = by_draw(scores, drawn.repeat(cells.shape[0] // len(drawn)))
    features = answers.rows(), cells.mask
    return sum_over_peers(how, features, cells.mask, copies=copies, peers=peers, **tiling)


def pair_means(
    sums: Sums, answers: Answers, copies: PerForecaster | None
) -> dict[str, PerForecaster]:
    """The second half, for binary values or options: from totals to scores."""
    centred, centre = centre_forecasters(answers)
    # The square of the larger deviations, whose products a covariance sums.
    squares = centred * centred
    spread = quotient((squares * squares).sum(0).sum(), squares.sum(0).sum())
    found = {}

    def mean(name: str, terms: Array) -> Array:
        peers = sums[f"{name} peers"]
        return tie_close(ratio(sums[name], peers), quotient(terms, jnp.sqrt(peers)))

    if "dmi peers" in sums and answers.options:
        bands = [sums[f"dmi {band}"] for band in range(bands_for(answers.options))]
        score = mean_of_bands(bands, sums["dmi peers"])
        found["dmi"] = tie_close(score, _DETERMINANTS * jnp.abs(score))
    elif "dmi peers" in sums:
        found["dmi"] = mean("dmi", spread**2)
    if "ca peers" in sums:
        found["ca"] = mean("ca", 4 * spread)
    if "pts peers" in sums:
        own = list(centre.T) if answers.options else [1 - centre, centre]
        present = answers.cells.present(copies, answers.dtype)
        shares = (sums[f"both {u}"] / _others_rate(x, present) for u, x in enumerate(own))
        score = ratio(reduce(jnp.add, shares), sums["pts peers"])
        found["pts"] = tie_zero(score, jnp.ones_like(score))
    return tie_clones(found, answers, copies)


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
    answers = answers_of(values, mask)
    copies = None if copies is None else answers.copies(copies)
    sums = pair_sums(answers, scores, complete=complete, tile=tile, copies=copies, peers=peers)
    return pair_means(sums, answers, copies)


@jax.jit
def joint_votes(values: Array, mask: Mask) -> Float[Array, "forecaster forecaster vote vote"]:
    """Every pair's joint-vote matrix, `D[j, k, u, v] = mean(P(j votes u) P(k votes v))`.

    NaN where a pair shares no question. Values may have an option axis. The result holds N x N
    matrices, so pass a slice of a large crowd; the scores never build it whole.
    """
    values, cells = floating(values), cells_of(mask)
    votes = cells.keep(two_options(values) if values.ndim == 2 else values)
    size, options = votes.shape[1:]
    flat, answered = votes.reshape(len(votes), -1), cells.counted(None, values.dtype)
    sums = dot(flat.T, flat).reshape(size, options, size, options).transpose(0, 2, 1, 3)
    return ratio(sums, align(dot(answered.T, answered), sums))
