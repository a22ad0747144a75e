"""How answers move with the crowd's, from sums over a list of forecasts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._forecast_list import ForecastList


class Signal(NamedTuple):
    """Measured on the questions with two or more answers. With options, a square is half the
    sum over them, so that two options measure as one number does."""

    correlation: np.ndarray
    """Each forecaster's, with the mean of the others."""
    spread: float
    """The standard deviation of the crowd's mean, once each forecaster's lean is taken off."""
    chance: float
    """What disagreement alone would make that."""
    plain_spread: float
    """The standard deviation of the crowd's mean as it is."""


def measure_signal(found: ForecastList, options: np.ndarray | None) -> Signal:
    """`options` counts each question's options, or is None where forecasts are single numbers.

    A number is centred on its author's mean, and a row of options on the uniform forecast. The
    product of two such rows is that of the rows as they are, less one over their length.
    """
    found = found.take((found.per_question > 1)[found.question])
    asked, size = found.per_question > 0, np.maximum(found.per_question, 2)
    answers, plain = np.maximum(found.per_forecaster, 1), None
    if options is None:
        plain = (found.by_question() / size)[asked].std()
        lean = found.by_forecaster(found.values) / answers
        found = replace(found, values=found.values - lean[found.forecaster])
    uniform = np.zeros(len(size)) if options is None else 1 / options

    support = found.support()
    total_total = np.bincount(found.question, support, len(size)) - size**2 * uniform
    own_own = found.square() - uniform[found.question]
    own_total = support - (size * uniform)[found.question]
    peers = size[found.question] - 1

    with_others = found.by_forecaster((own_total - own_own) / peers)
    others = found.by_forecaster((total_total[found.question] - 2 * own_total + own_own) / peers**2)
    rows, drift = asked.sum() * (1 if options is None else 2), 0.0
    if options is None:  # single numbers need not average 0 over someone's questions
        total = found.by_question()
        others -= found.by_forecaster((total[found.question] - found.values) / peers) ** 2 / answers
        drift = (total / size).sum() / rows
    scale = np.sqrt(np.maximum(found.by_forecaster(own_own) * others, 0) + 1e-12)

    scatter = np.bincount(found.question, own_own, len(size)) - total_total / size
    spread = max((total_total / size**2)[asked].sum() / rows - drift**2, 0) ** 0.5
    chance = max((scatter / (size * (size - 1)))[asked].sum() / rows, 0) ** 0.5
    return Signal(with_others / scale, spread, chance, spread if plain is None else plain)
