"""DMI, CA and PTS in a program. They share their sums, which an earlier program may have found."""

from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from .. import kernels
from ..kernels._ops.scatter import add_at
from ..kernels._ops.tiles import Part, Sums
from ..kernels._scores.native import native_pair_sums
from ..kernels._scores.pairs import pair_means, pair_sums
from .estimates import Estimates, stream


def _by_row(estimates: Estimates, x: Array) -> Array:
    """`[..., question]` for the rows of a draw. A list keeps its questions where they were."""
    moved = estimates.rows is not None and estimates.arrays.coordinates is None
    return x[..., estimates.rows] if moved else x


def sum_pairs(
    estimates: Estimates, names: tuple[str, ...], part: Part | None = None, *, distinct: bool = True
) -> Sums:
    """The totals of the pair rewards, over all tiles or a part of them.

    In a draw of questions, DMI rests on `distinct` ones, since a repeat agrees with itself.
    """
    config, answers = estimates.config, estimates.scored.answers
    rows, questions = estimates.rows, estimates.arrays.cells.shape[0]
    tiling: dict[str, Any] = {
        "copies": estimates.copies,
        "part": part,
        "tile": config.tile(questions),
    }
    if (count := config.settings.peers) is not None:
        tiling["peers"] = kernels.random_peers(stream(estimates.seed, 0), answers.cells, count)
    if rows is not None and distinct:
        drawn = add_at(jnp.ones(len(rows), answers.dtype), rows, questions)
        tiling["multiplicity"] = _by_row(estimates, drawn)
    if config.native:
        splits = kernels.random_splits(stream(estimates.seed, 1), questions)
        splits = _by_row(estimates, splits) if distinct else splits
        return native_pair_sums(answers, names, splits, **tiling)
    patterns = {name: getattr(config, name) for name in ("complete", "partly_complete", "votes")}
    return pair_sums(answers, names, **patterns, **tiling)


def score_pairs(estimates: Estimates, names: tuple[str, ...], sums: Sums | None) -> Sums:
    """The scores, from `sums` if they are given."""
    sums = sum_pairs(estimates, names) if sums is None else sums
    return pair_means(sums, estimates.scored.answers, estimates.copies)
