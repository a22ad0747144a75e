"""Counts and examples in sentences."""

import numpy as np
import pandas as pd

_EXAMPLES = 3


def count(number: int | np.integer, noun: str) -> str:
    """Such as "1 question" or "1,200 questions"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(ids: pd.Index, chosen: np.ndarray, noun: str) -> str:
    """Such as "5 forecasters (a, b, c, ...)"."""
    picked = ids[chosen]
    shown = [str(name) for name in picked[:_EXAMPLES]] + ["..."] * (len(picked) > _EXAMPLES)
    return f"{count(len(picked), noun)} ({', '.join(shown)})"


def by_axis(shape: tuple[int, ...]) -> str:
    """Such as "3 questions by 1 forecaster by 4 options"."""
    return " by ".join(map(count, shape, ("question", "forecaster", "option")))
