"""DMI, CA and PTS on K x K joint-vote matrices, for questions that share their options."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from ..._errors import InputError, check_choice
from .._ops.answers import Answers, answers_of
from .._ops.cells import Sparse
from .._ops.masking import Mask, OptionValues, PerForecaster, einsum, quotient
from .._ops.order import rounding
from .._ops.overlaps import Pairs, sum_over_overlaps
from .._ops.scatter import outer, take
from .._ops.tiles import Peers, Sums, Tile, sum_over_peers
from .bands import bands_for, in_bands
from .pair_rewards import centre_forecasters
from .pairs import PAIR_SCORES, pair_means

SPLITS = 16
# Determinants up to this size have a formula. Elimination adds up to this many terms in a pivot.
_CLOSED_FORM, _PIVOT = 3, 4

# From each question's weight (None for 1), and a number of options, to each
# pair's `Σ x yᵀ`, where x and y are a 1 followed by that many centred options.
Products: TypeAlias = Callable[[Array | None, int], Array]


def _covariances(products: Array) -> tuple[Array, Array, Array, Array]:
    """The number of shared questions, both sides' means, and the covariances."""
    n = products[..., 0, 0].round()
    means = products / jnp.maximum(n, 1)[..., None, None]
    a, b = means[..., 1:, 0], means[..., 0, 1:]
    return n, a, b, means[..., 1:, 1:] - a[..., :, None] * b[..., None, :]


class _Side(NamedTuple):
    """Forecasters' mean forecasts and their standard deviations, with the option last."""

    centre: Array
    deviation: Array


@jax.custom_jvp
def _slogdet(matrix: Array) -> tuple[Array, Array]:
    """The sign and log of the determinant of a matrix whose entries are at most about 1. Both are
    0 where only rounding keeps it from being singular."""
    if (size := matrix.shape[-1]) <= _CLOSED_FORM:
        factors = jnp.linalg.det(matrix)[..., None]
        least = quotient(jnp.abs(factors[..., 0]), jnp.abs(matrix).max((-2, -1)) ** (size - 1))
    else:
        lu, swapped, _ = jax.lax.linalg.lu(matrix)
        factors = jnp.diagonal(lu, axis1=-2, axis2=-1)
        factors *= jnp.where(swapped == jnp.broadcast_to(jnp.arange(size), swapped.shape), 1, -1)
        least = jnp.abs(factors).min(-1)
    regular = least > rounding(jnp.asarray(_PIVOT, matrix.dtype))
    sign, log = jnp.sign(factors).prod(-1), jnp.log(jnp.abs(factors)).sum(-1)
    return jnp.where(regular, sign, 0), jnp.where(regular, log, 0)


@_slogdet.defjvp
def _slogdet_slope(given: tuple[Array], changes: tuple[Array]) -> tuple[Any, Any]:
    (matrix,), (sign, log) = given, _slogdet(*given)
    plain = jnp.broadcast_to(jnp.eye(matrix.shape[-1], dtype=matrix.dtype), matrix.shape)
    inverse = jnp.linalg.inv(jnp.where(sign[..., None, None] != 0, matrix, plain))
    return (sign, log), (jnp.zeros_like(sign), (inverse.mT * changes[0]).sum((-2, -1)))


def _determinant(
    products: Products, sides: tuple[_Side, _Side], multiplicity: Array | None, part: Array
) -> tuple[Array, Array, Array]:
    """The sign and log of the unbiased `det D` on a part of the questions, and whether the part is
    large enough. In a draw, n is the effective number of distinct questions."""
    # Forecasts sum to 1, so det D is the determinant of the covariances of all options but one.
    options = sides[0].centre.shape[-1]
    n, _, _, covariance = _covariances(products(part, options - 1))
    if multiplicity is not None:
        n = quotient(n * n, products(part * multiplicity, 0)[..., 0, 0])
    left, right = (jnp.where(side.deviation > 0, side.deviation, 1)[..., :-1] for side in sides)
    sign, log = _slogdet(covariance / left[..., :, None] / right[..., None, :])
    log += jnp.log(left).sum(-1) + jnp.log(right).sum(-1)
    drawn = jnp.expand_dims(jnp.arange(1, options, dtype=n.dtype), range(n.ndim))
    log_eta = -jnp.log1p(-drawn / jnp.maximum(n, options)[..., None]).sum(-1)
    return sign, log + log_eta, n >= options


def _rewards(
    products: Products,
    sides: tuple[_Side, _Side],
    counts: Array,
    scores: tuple[str, ...],
    splits: Array | None,
    multiplicity: Array | None,
) -> Sums:
    dtype, options = sides[0].centre.dtype, sides[0].centre.shape[-1]
    n, a, b, covariance = _covariances(products(None, options))
    n, out = jnp.where(counts, n, 0), {}
    if "dmi" in scores:
        count = bands_for(options)

        def add(totals: Array, part: Array) -> tuple[Array, None]:
            halves = jnp.stack([part.astype(dtype), 1 - part.astype(dtype)])
            sign, log, enough = jax.vmap(partial(_determinant, products, sides, multiplicity))(
                halves
            )
            both = enough[0] & enough[1] & counts
            reward = in_bands(jnp.where(both, sign[0] * sign[1], 0), log[0] + log[1], count)
            return totals + jnp.concatenate([reward, both[None]]), None

        (*bands, usable), _ = jax.lax.scan(add, jnp.zeros((count + 1, *n.shape), dtype), splits)
        out = {f"dmi {band}": quotient(total, usable) for band, total in enumerate(bands)}
        out["dmi peers"] = (usable > 0).astype(dtype)
    if "ca" in scores:
        out["ca"] = jnp.where(n >= 2, jnp.abs(covariance).sum((-2, -1)), 0)
        out["ca peers"] = (n >= 2).astype(dtype)
    if "pts" in scores:
        means = (sides[0].centre + a) * (sides[1].centre + b)
        for u in range(options):
            out[f"both {u}"] = jnp.where(n >= 1, covariance[..., u, u] + means[..., u], 0)
        out["pts peers"] = (n >= 1).astype(dtype)
    return out


@partial(jax.jit, static_argnames=("questions", "count"))
def random_splits(key: Array, questions: int, count: int = SPLITS) -> Bool[Array, "split question"]:
    """`count` random splits of the questions in two. Added questions leave the others' sides."""

    def sides(question: Array) -> Array:
        return jax.random.bits(jax.random.fold_in(key, question), (count,), jnp.uint32) % 2 == 1

    return jax.vmap(sides, out_axes=1)(jnp.arange(questions))


def native_pair_sums(
    answers: Answers,
    scores: tuple[str, ...],
    splits: Array | None,
    *,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    multiplicity: Array | None = None,
    **tiling: Any,
) -> Sums:
    """`pair_sums` for K options. `splits` must keep a drawn question's repeats together."""
    cells, (centred, centre) = answers.cells, centre_forecasters(answers)
    rows = jnp.concatenate([cells.mask.astype(answers.dtype)[..., None], centred], -1)
    rewards = partial(_rewards, scores=scores, splits=splits, multiplicity=multiplicity)
    squares = cells.by_forecaster(jax.lax.stop_gradient(rows) ** 2)
    people = _Side(centre, jnp.sqrt(quotient(squares[:, 1:], squares[:, :1])))

    def of_meetings(pairs: Pairs) -> Sums:
        def products(part: Array | None, options: int) -> Array:
            kept = rows[:, : options + 1]
            own = kept if part is None else kept * cells.of_question(part)[:, None]
            return pairs.total(lambda left, right: outer(take(own, left), take(kept, right)))

        left, right = (_Side(*(take(x, j) for x in people)) for j in (pairs.left, pairs.right))
        return rewards(products, (left, right), pairs.counts)

    def of_tile(left: tuple[Array, ...], right: tuple[Array, ...], counts: Array) -> Sums:
        def products(part: Array | None, options: int) -> Array:
            x, y = left[0][:, : options + 1], right[0][:, : options + 1]
            return einsum("quj,qvk->jkuv", x if part is None else x * part[:, None, None], y)

        sides = _Side(*(x.T[:, None] for x in left[1:])), _Side(*(x.T[None] for x in right[1:]))
        return rewards(products, sides, counts)

    if isinstance(cells, Sparse):
        return sum_over_overlaps(cells, of_meetings, copies=copies, peers=peers)
    features = rows.swapaxes(1, 2), *(x.T for x in people)
    return sum_over_peers(Tile(of_tile), features, cells.mask, copies=copies, peers=peers, **tiling)


@partial(jax.jit, static_argnames=("scores", "tile"))
def native_pair_scores(
    values: OptionValues,
    mask: Mask,
    scores: tuple[str, ...] = PAIR_SCORES,
    *,
    splits: Bool[Array, "split question"] | None = None,
    copies: PerForecaster | None = None,
    peers: Peers | None = None,
    tile: int = 128,
) -> dict[str, PerForecaster]:
    """`pair_scores` for K options, with the same arguments.

        ca  = Σ |D[u,v] - D[u,.] D[.,v]|        pts = Σ D[u,u] / r[u]
        dmi = mean over `splits` of η det(D') det(D'')

    A split counts for a pair if it leaves K shared questions on each side. η is the product over
    both sides of `n^K / (n (n-1) ... (n-K+1))`. `splits` comes from `random_splits`.

    With many options DMI is too small for a float. A score x below t, which is 1e-31 in float32
    and 1e-292 in float64, is given as `t / (1 + log(t / x))`, so the order is kept.
    """
    for name in scores:
        check_choice("scores", name, PAIR_SCORES)
    if "dmi" in scores and splits is None:
        raise InputError("Native DMI needs splits=random_splits(key, questions).")
    answers = answers_of(values, mask)
    copies = None if copies is None else answers.copies(copies)
    sums = native_pair_sums(answers, scores, splits, tile=tile, copies=copies, peers=peers)
    return pair_means(sums, answers, copies)
