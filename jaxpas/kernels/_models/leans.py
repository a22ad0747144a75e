"""Forecasts less what their author usually says."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from .._ops.answers import Answers, Chosen, Vectors
from .._ops.masking import OptionMask, align, quotient


class Centred(NamedTuple):
    """A crowd centred on its leans, and on the uniform forecast where there are none."""

    x: Answers
    present: Array
    """Per cell, 1 for a forecast."""
    scale: float
    """What makes a product of two forecasts the same for binary input and for two options."""
    lean: Array
    """Each forecaster's mean forecast for outcome 1 on two-option questions; NaN without any."""
    side: Array
    resolved: Array | None
    outcome: Array | None
    """The known outcomes less the uniform forecast."""


def uniform_and_sides(
    answers: Answers, option_mask: OptionMask | None, leans: bool
) -> tuple[Array, Array]:
    """Tables of the uniform forecast, and of how a lean towards outcome 1 moves each option.

    The side is +1 for binary input, and -1 and +1 for the two options of a two-option question.
    It is 0 on larger questions, and on all options without `leans`.
    """
    if not answers.options:
        side = jnp.ones(answers.cells.shape[0], answers.dtype)
        return side / 2, side
    live = answers.live(option_mask)
    size = live.sum(1, keepdims=True, dtype=answers.dtype)
    first = jnp.arange(answers.options)[None, :] == jnp.argmax(live, 1)[:, None]
    side = jnp.where(live & (size == 2) & leans, jnp.where(first, -1, 1), 0)
    return quotient(live.astype(answers.dtype), size), side.astype(answers.dtype)


def centre(
    answers: Answers, option_mask: OptionMask | None, known: Array | None, leans: bool
) -> Centred:
    """Take each forecaster's lean, or the uniform forecast, off their answers."""
    cells, (uniform, side) = answers.cells, uniform_and_sides(answers, option_mask, leans)
    present = cells.mask.astype(answers.dtype)
    x: Answers
    if isinstance(answers, Chosen):  # three or more options throughout, so nobody has a lean
        x = answers.map(lambda p: p - 1 / answers.options)
        lean = jnp.full(cells.shape[1], jnp.nan, answers.dtype)
    else:
        offset = Vectors(cells, cells.keep(answers.rows() - cells.of_question(uniform)))
        second = jnp.maximum(side, 0)
        count = cells.by_forecaster(present, second.sum(1) if answers.options else second)
        tilt = quotient(offset.dot_by_forecaster(second), count)
        usual = cells.of_question(side) * align(cells.of_forecaster(tilt), offset.values)
        x = Vectors(cells, cells.keep(offset.values - usual))
        lean = jnp.where(count > 0, tilt + 0.5, jnp.nan)

    resolved = outcome = None
    if known is not None:
        outcome = jnp.where(uniform > 0, jnp.asarray(known, answers.dtype) - uniform, 0)
        resolved = ~jnp.isnan(outcome.reshape(len(outcome), -1)).any(1)
    return Centred(x, present, 0.5 if answers.options else 1.0, lean, side, resolved, outcome)
