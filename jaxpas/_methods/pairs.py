"""DMI, CA and PTS in a program. They share their sums, which an earlier program may have found."""

from typing import Any

from jaxtyping import Array

from .. import kernels
from ..kernels._ops.cells import add_at
from ..kernels._ops.masking import quotient
from ..kernels._ops.tiles import Part, Sums
from ..kernels._scores.native import native_pair_sums
from ..kernels._scores.pairs import pair_means, pair_sums
from .estimates import Estimates, stream


def _splits(estimates: Estimates) -> Array:
    """The share of each question on the first side of each of native DMI's splits."""
    cells = estimates.arrays.cells
    splits = kernels.random_splits(stream(estimates.seed, 1), cells.shape[0])
    if estimates.rows is None or cells.repeats is None:
        return splits
    first = add_at(splits.T.astype(estimates.arrays.values.dtype), estimates.rows, cells.shape[0])
    return quotient(first, cells.repeats[:, None].astype(first.dtype)).T


def sum_pairs(estimates: Estimates, names: tuple[str, ...], part: Part | None = None) -> Sums:
    """The totals of the pair rewards, over all tiles or a part of them."""
    config, answers = estimates.config, estimates.scored.answers
    tiling: dict[str, Any] = {
        "copies": estimates.copies,
        "part": part,
        "tile": config.tile(estimates.arrays.cells.shape[0]),
    }
    if (count := config.settings.peers) is not None:
        tiling["peers"] = kernels.random_peers(stream(estimates.seed, 0), answers.cells, count)
    if config.native:
        return native_pair_sums(answers, names, _splits(estimates), **tiling)
    patterns = {name: getattr(config, name) for name in ("complete", "partly_complete", "votes")}
    return pair_sums(answers, names, **patterns, **tiling)


def score_pairs(estimates: Estimates, names: tuple[str, ...], sums: Sums | None) -> Sums:
    """The scores, from `sums` if they are given."""
    sums = sum_pairs(estimates, names) if sums is None else sums
    return pair_means(sums, estimates.scored.answers, estimates.copies)
