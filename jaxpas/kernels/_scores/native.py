"""DMI, CA and PTS on K x K joint-vote matrices, for questions that share their options."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from ..._errors import InputError, check_choice
from .._ops.answers import Answers, answers_of
from .._ops.cells import Sparse, outer, take
from .._ops.masking import Mask, OptionValues, PerForecaster, einsum, ratio
from .._ops.overlaps import Pairs, sum_over_overlaps
from .._ops.tiles import Peers, Sums, Tile, sum_over_peers
from .pair_rewards import centre_forecasters
from .pairs import PAIR_SCORES, pair_means

SPLITS = 16

# From the share of each question that counts (None for all), and a number of options, to each
# pair's `Σ x yᵀ`, where x and y are a 1 followed by that many centred options.
Products: TypeAlias = Callable[[Array | None, int], Array]


def _covariances(products: Array) -> tuple[Array, Array, Array, Array]:
    """The number of shared questions, both sides' means, and the covariances."""
    n = products[..., 0, 0].round()
    means = products / jnp.maximum(n, 1)[..., None, None]
    a, b = means[..., 1:, 0], means[..., 0, 1:]
    return n, a, b, means[..., 1:, 1:] - a[..., :, None] * b[..., None, :]


def _determinant(products: Products, options: int, part: Array) -> tuple[Array, Array]:
    """The unbiased `det D` on a part of the questions, and whether the part is large enough."""
    # Forecasts sum to 1, so det D is the determinant of the covariances of all options but one.
    n, _, _, covariance = _covariances(products(part, options - 1))
    value = jnp.linalg.det(covariance)
    for drawn in range(1, options):
        value *= n / jnp.maximum(n - drawn, 1)
    return value, n >= options


def _rewards(
    products: Products,
    centres: tuple[Array, Array],
    counts: Array,
    scores: tuple[str, ...],
    splits: Array | None,
) -> Sums:
    dtype, options = centres[0].dtype, centres[0].shape[-1]
    n, a, b, covariance = _covariances(products(None, options))
    n, out = jnp.where(counts, n, 0), {}
    if "dmi" in scores:

        def add(totals: Array, part: Array) -> tuple[Array, None]:
            halves = jnp.stack([part.astype(dtype), 1 - part.astype(dtype)])
            value, enough = jax.vmap(partial(_determinant, products, options))(halves)
            both = enough[0] & enough[1] & counts
            return totals + jnp.stack([jnp.where(both, value[0] * value[1], 0), both]), None

        (total, usable), _ = jax.lax.scan(add, jnp.zeros((2, *n.shape), dtype), splits)
        out["dmi"], out["dmi peers"] = ratio(total, usable, 0), (usable > 0).astype(dtype)
    if "ca" in scores:
        out["ca"] = jnp.where(n >= 2, jnp.abs(covariance).sum((-2, -1)), 0)
        out["ca peers"] = (n >= 2).astype(dtype)
    if "pts" in scores:
        means = (centres[0] + a) * (centres[1] + b)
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
    **tiling: Any,
) -> Sums:
    """`pair_sums` for K options. A split may give any share of a question to its first side."""
    cells, (centred, centre) = answers.cells, centre_forecasters(answers)
    rows = jnp.concatenate([cells.mask.astype(answers.dtype)[..., None], centred], -1)
    rewards = partial(_rewards, scores=scores, splits=splits)

    def of_meetings(pairs: Pairs) -> Sums:
        def products(part: Array | None, options: int) -> Array:
            kept = rows[:, : options + 1]
            own = kept if part is None else kept * cells.of_question(part)[:, None]
            return pairs.total(lambda left, right: outer(take(own, left), take(kept, right)))

        centres = take(centre, pairs.left), take(centre, pairs.right)
        return rewards(products, centres, pairs.counts)

    def of_tile(left: tuple[Array, Array], right: tuple[Array, Array], counts: Array) -> Sums:
        def products(part: Array | None, options: int) -> Array:
            x, y = left[0][:, : options + 1], right[0][:, : options + 1]
            return einsum("quj,qvk->jkuv", x if part is None else x * part[:, None, None], y)

        return rewards(products, (left[1].T[:, None], right[1].T[None]), counts)

    if isinstance(cells, Sparse):
        return sum_over_overlaps(cells, of_meetings, copies=copies, peers=peers)
    features = rows.swapaxes(1, 2), centre.T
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
    """
    for name in scores:
        check_choice("scores", name, PAIR_SCORES)
    if "dmi" in scores and splits is None:
        raise InputError("Native DMI needs splits=random_splits(key, questions).")
    copies = None if copies is None else copies.astype(values.dtype)
    answers = answers_of(values, mask)
    sums = native_pair_sums(answers, scores, splits, tile=tile, copies=copies, peers=peers)
    return pair_means(sums, answers, copies)
