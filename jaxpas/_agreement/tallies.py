"""The statistics that need only each question's votes for each class."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jaxtyping import Array

from .._forecast_list import ForecastList
from .._forecasts import Forecasts, dense_limit, from_list, held_list
from .._guard import check_run
from .._jobs.costs import Cost
from .._jobs.forms import bucket, pad, sparse_form
from .._runtime.memory import check_array
from .._wording import count
from ..kernels._ops.cells import Dense
from ..kernels._scores import agreement as kernels
from ..kernels._scores.agreement import Tally
from .draws import Draws, Estimate
from .labels import Labelled

STATISTICS = ("alpha", "kappa", "raw")
# A tally is dense if that takes at most this many times the cells of a list.
_DENSE_UP_TO = 4
# The bytes on the host for each label, and the numbers that a program holds for each cell.
_PER_LABEL, _GIVEN, _WORKING = 250, 5, 8


def _statistics(metric: str, arrays: tuple[list[Tally], Array], repeats: Array) -> Array:
    """`[statistic, 1 + class]`: overall, and then for each class.

    The first tally is of the labels. The last, whose classes have the values, may be of numbers.
    """
    tallies, values = arrays
    tally, ordered = tallies[0].drawn(repeats), tallies[-1].drawn(repeats)
    alpha = kernels.nominal_alpha(tally)
    if metric == "ordinal":
        alpha = alpha._replace(overall=kernels.ordinal_alpha(ordered))
    elif metric == "interval":
        alpha = alpha._replace(overall=kernels.interval_alpha(ordered, values))
    found = alpha, kernels.fleiss_kappa(tally), kernels.raw_agreement(tally)
    return jnp.stack([jnp.append(*statistic) for statistic in found])


def _votes(labels: ForecastList, classes: int) -> ForecastList:
    """The labels as a binary crowd's list, with classes for forecasters and votes for values."""
    places, votes = np.unique(labels.question * classes + labels.values, return_counts=True)
    question, column = np.divmod(places, max(classes, 1))
    shape = labels.shape[0], classes
    return ForecastList(shape=shape, question=question, forecaster=column, values=votes)


def _padded(votes: ForecastList, form: str) -> tuple[int, ...]:
    """The padded questions and classes; and, if it is to be a list, cells."""
    questions, classes = votes.shape
    if form == "auto":
        form = "dense" if questions * classes <= _DENSE_UP_TO * len(votes) else "sparse"
    shape = bucket(questions or 1), 1 << max(classes - 1, 1).bit_length()
    return shape if form == "dense" else (*shape, bucket(len(votes) or 1))


def _tally(votes: ForecastList, shape: tuple[int, ...], dtype: Any) -> Tally:
    if len(shape) == 2:
        table: Any = replace(votes, shape=shape).dense(votes.values.astype(dtype), 0)
        return Tally(Dense(table > 0), table)
    questions, classes = map(pd.RangeIndex, votes.shape)
    crowd = from_list(votes, questions=questions, forecasters=classes, max_dense_mb=None)
    arrays = sparse_form(crowd, votes, shape, dtype)
    return Tally(arrays["coordinates"], arrays["values"])


def measure(
    crowd: Forecasts, found: Labelled, values: np.ndarray, metric: str, draws: Draws
) -> Estimate:
    """`_statistics` with their intervals, or InputError if they would not fit."""
    classes, form, itemsize = len(found.classes), draws.settings.form, draws.dtype.itemsize
    votes = [_votes(found.labels, classes)]
    if found.numbers is not None:  # Each different probability is a class.
        values, codes = np.unique(found.numbers.values, return_inverse=True)
        votes.append(_votes(replace(found.numbers, values=codes), len(values)))
    shapes = list(map(_padded, votes, (form, "auto")))

    what = f"Agreement on {count(len(found.labels), 'label')} of {classes:,} classes"
    advice = "Leave form= (--form) out." if shapes[0] != _padded(votes[0], "auto") else ""
    if form == "dense":
        size = 8 * draws.questions * classes
        check_array(size, f"{what}, as a dense array,", dense_limit(crowd), advice)
    cells = sum(sum(shape) if shape[2:] else shape[0] * shape[1] for shape in shapes)
    cost = Cost(_GIVEN * itemsize * cells, 0, _WORKING * itemsize * cells, _WORKING * cells)
    host = _PER_LABEL * len(found.labels) + 2 * (held_list(crowd) or crowd).values.nbytes
    spare = check_run(draws.settings, cost, host, what, advice)

    tallies = [_tally(*one, draws.dtype) for one in zip(votes, shapes, strict=True)]
    if len(values) > 1:  # Alpha is the same on any linear scale, and this one keeps the digits.
        values = (values - values[len(values) // 2]) / np.ptp(values)
    arrays = tallies, pad(values.astype(draws.dtype), 0, shapes[-1][1])
    estimate = draws.estimate(_statistics, metric, arrays, cost, spare)
    return Estimate(*(x[:, : 1 + classes] for x in estimate))
