"""Rough sizes of a plan on one crowd: the memory that it holds, and the work that it does."""

import math
from typing import NamedTuple

from .._methods.arrays import Arrays
from .._methods.plan import Plan
from ..kernels._ops.answers import Labels
from ..kernels._ops.cells import Sparse

# Arrays the size of the crowd, and of a tile of pairs, that a replicate keeps alive at once.
_CROWD_COPIES, _TILE_COPIES = 16, 16
# The work of a pair of forecasters, and in a list of a number and of a meeting.
_PER_PAIR, _PER_LISTED, _PER_MEETING = 0.25, 8, 8


class Size(NamedTuple):
    """What one replicate takes."""

    bytes: int
    """Its working memory."""
    work: float
    """Its time, in units of what one number of a dense crowd takes."""


def size_of(
    plan: Plan,
    shape: tuple[int, ...],
    *,
    coordinates: Sparse | None = None,
    pairs: bool = True,
    copies: int = _CROWD_COPIES,
) -> Size:
    """The size of one replicate of this shape, dense unless it has `coordinates`."""
    (questions, people), width = shape[:2], math.prod(shape[2:])
    cells = width * (coordinates.mask.shape[-1] + questions if coordinates else questions * people)
    models = sum(model.numbers(questions, people, width) for model in plan.models)
    held, passes = copies * cells + models, 1.0 + sum(model.passes for model in plan.models)
    work = passes * cells * (_PER_LISTED if coordinates else 1) + models
    panel = min(plan.settings.peers or 0, people)
    if pairs and plan.pair_scores and coordinates:
        each = width ** (1 + plan.native)
        held += 2 * _TILE_COPIES * max(coordinates.windows.size, people * panel) * each
        work += _PER_MEETING * coordinates.windows.size * coordinates.windows.edges.shape[-1] * each
    elif pairs and plan.pair_scores:
        side, each = min(people, plan.tile(questions)), width**2 if plan.native else 1
        held += _TILE_COPIES * each * side * max(side, panel)
        work += _PER_PAIR * each * people * (panel or people)
    return Size(held * (8 if plan.settings.float64 else 4), work)


def shape_of(arrays: Arrays) -> tuple[int, ...]:
    """The shape of a crowd's values in the dense form."""
    if arrays.coordinates is None:
        return arrays.values.shape
    labels = isinstance(arrays.values, Labels)
    return arrays.coordinates.shape + (
        (arrays.values.options,) if labels else arrays.values.shape[1:]
    )
