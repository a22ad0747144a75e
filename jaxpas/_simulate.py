"""A seeded, simulated crowd to try things on."""

import math

import numpy as np
import pandas as pd

from ._errors import InputError, check_count, check_positive
from ._forecasts import Forecasts
from ._runtime.memory import Limit
from ._settings import check_seed
from ._wording import by_axis

_BASE_RATE = 0.35
_PER_NUMBER = 40  # bytes, at the peak


def _ids(prefix: str, count: int, name: str) -> pd.Index:
    width = len(str(count))
    return pd.Index([f"{prefix}{number:0{width}}" for number in range(1, count + 1)], name=name)


def simulate(
    questions: int = 40,
    forecasters: int = 60,
    *,
    density: float = 0.8,
    options: int = 2,
    seed: int = 0,
) -> tuple[Forecasts, pd.Series]:
    """A simulated crowd and its outcomes.

    A forecast's log-odds are the forecaster's skill times the question's ease in the direction of
    the outcome, plus an error that everyone shares on that question, plus the forecaster's own.

    Args:
        questions: The number of questions.
        forecasters: The number of forecasters.
        density: The share of questions each answers. Every question and forecaster has an answer.
        options: The number of outcomes. With 2 the crowd is plain binary.
        seed: The same seed gives the same crowd.
    """
    check_count("questions", questions)
    check_count("forecasters", forecasters)
    check_count("options", options, 2)
    check_positive("density", density)
    check_seed(seed)
    if density > 1:
        raise InputError(f"density is a share, so it must be at most 1, not {density!r}.")
    shape = questions, forecasters, options
    Limit().check(_PER_NUMBER * math.prod(shape), f"Simulating {by_axis(shape)}", "Ask for fewer.")
    rng = np.random.default_rng(seed)
    rates = [1 - _BASE_RATE, _BASE_RATE] if options == 2 else None
    outcome = rng.choice(options, questions, p=rates)
    pull = rng.gamma(4, 0.25, (questions, 1)) * rng.gamma(1.5, 0.5, (1, forecasters))
    right = outcome[:, None, None] == np.arange(options)
    odds = pull[:, :, None] * right + rng.normal(0, 0.35, (questions, 1, options))
    odds = np.exp(odds + rng.normal(0, 0.7, odds.shape))
    values = odds / odds.sum(2, keepdims=True)

    answered = rng.random((questions, forecasters)) < density
    cells = np.arange(max(questions, forecasters))
    answered[cells % questions, cells % forecasters] = True
    values[~answered] = np.nan

    names = tuple(_ids("option", options, "option"))
    crowd = Forecasts(
        values=values[..., 1].round(3) if options == 2 else values,
        questions=_ids("q", questions, "question"),
        forecasters=_ids("f", forecasters, "forecaster"),
        options=None if options == 2 else (names,) * questions,
        diagnostics=(f"These forecasts are simulated, with seed {seed}.",),
    )
    labels = outcome if options == 2 else np.array(names)[outcome]
    return crowd, pd.Series(labels, crowd.questions, name="outcome")
