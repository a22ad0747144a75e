"""A crowd's arrays, padded, in the form that suits it: a dense array or a list. Host side."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._forecast_list import ForecastList
from .._forecasts import Forecasts, answer_counts, held_list, shares_options
from ..kernels._ops.answers import Labels
from ..kernels._ops.cells import Sparse
from ..kernels._ops.overlaps import plan_windows
from ..kernels._ops.scatter import plan_pieces
from .options import is_binary

# A list costs about as much for each number as a dense array does for 25, and a small array is
# quick whatever it holds.
_SPARSE_BELOW, _SMALL = 0.04, 250_000


def bucket(size: int, steps: int = 4) -> int:
    """`size` rounded up to one of `steps` sizes per doubling, so that compilations are reused."""
    step = max(16, 2 ** (size - 1).bit_length() // (2 * steps))
    return -(-size // step) * step


def dense_shape(crowd: Forecasts) -> tuple[int, ...]:
    """The shape of the kernels' values in the dense form. Two shared options take no axis."""
    return crowd.shape[:2] if is_binary(crowd) else crowd.shape


def keeps_labels(crowd: Forecasts, found: ForecastList) -> bool:
    """Whether the list form holds an index for each forecast, not a row of numbers."""
    return found.has_labels and found.meta is None and found.shape[2] > 2 and shares_options(crowd)


def is_sparse(crowd: Forecasts) -> bool:
    """Whether a list would be the quicker form."""
    shape, held = dense_shape(crowd), held_list(crowd)
    each = 1 if held is not None and keeps_labels(crowd, held) else math.prod(shape[2:])
    size = math.prod(shape)
    return size > _SMALL and each * answer_counts(crowd)[0].sum() < _SPARSE_BELOW * size


def pad(array: Any, fill: Any, *sizes: int) -> Any:
    """An array, or None, with its first axes grown to `sizes`."""
    if array is None or array.shape[: len(sizes)] == sizes:
        return array
    padded = np.full((*sizes, *array.shape[len(sizes) :]), fill, array.dtype)
    padded[tuple(map(slice, array.shape))] = array
    return padded


def for_kernels(crowd: Forecasts, array: Any, dtype: Any) -> Any:
    """Values or meta-predictions, or None, with two shared options as one number."""
    if array is None:
        return None
    two = crowd.options is not None and is_binary(crowd)
    return (array[..., 1] if two else array).astype(dtype, copy=False)


def dense_form(
    crowd: Forecasts, shape: tuple[int, int], dtype: Any, meta: bool, held: ForecastList | None
) -> dict[str, Any]:
    """`values` and, if wanted, `meta` for so many questions and forecasters. They come from the
    list `held`, or else from the crowd's own arrays."""

    def spread(array: Any) -> Any:
        array = for_kernels(crowd, array, dtype)
        if held is None or array is None:
            return pad(array, np.nan, *shape)
        return replace(held, shape=shape).dense(array)

    values = crowd.values if held is None else held.probabilities(dtype)
    metas = (crowd if held is None else held).meta if meta else None
    return {"values": spread(values), "meta": spread(metas)}


def sparse_form(
    crowd: Forecasts, found: ForecastList, shape: tuple[int, ...], dtype: Any, window: int = 0
) -> dict[str, Any]:
    """`values`, `meta` and `coordinates` for so many questions, forecasters and forecasts.

    Given a `window` of so many meetings, the list comes with the order in which to visit pairs.
    """
    (questions, forecasters, size), found = shape, found.in_order()
    start = np.concatenate([[0], found.per_question.cumsum()]).astype(np.int32)
    labels = keeps_labels(crowd, found)
    spread = max(1, found.shape[2] // 8) if labels else 1  # a piece of labels is a row of options
    cells = Sparse(
        question=pad(found.question.astype(np.int32, copy=False), questions - 1, size),
        forecaster=pad(found.forecaster.astype(np.int32, copy=False), 0, size),
        mask=pad(np.ones(len(found), bool), False, size),
        start=pad(start, len(found), questions + 1),
        question_pieces=plan_pieces(found.question, questions, size, spread),
        forecaster_pieces=plan_pieces(found.forecaster, forecasters, size, spread),
        questions=questions,
        forecasters=forecasters,
    )
    if labels:
        slots = pad(found.values.astype(np.int32, copy=False), 0, size)
        values = Labels(slots, found.shape[2], np.dtype(dtype))
    else:
        values = pad(for_kernels(crowd, found.probabilities(dtype), dtype), 0, size)
    return {
        "values": values,
        "meta": pad(for_kernels(crowd, found.meta, dtype), np.nan, size),
        "coordinates": replace(cells, windows=plan_windows(cells, window)) if window else cells,
    }
