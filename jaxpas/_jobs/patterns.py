"""Patterns in a crowd's answers that make its pair scores cheaper. Host side."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._methods.plan import Plan

# In a smaller crowd, another program to compile would cost more than these patterns save.
_MANY = 768
_COMPLETE_SHARE = 0.25


def _all_votes(values: np.ndarray) -> bool:
    """Whether no forecast lies between 0 and 1. Whole numbers are labels, which are votes too."""
    if values.dtype.kind != "f":
        return True
    return not any(((part > 0) & (part < 1)).any() for part in (values.flat[:4096], values))


def with_patterns(
    plan: Plan,
    shape: tuple[int, ...],
    answers: Callable[[], np.ndarray],
    values: Callable[[], np.ndarray],
) -> Plan:
    """The plan with the shortcuts that suit crowds of so many questions and forecasters.

    `answers` gives the number of each forecaster's answers, and `values` the forecasts.
    """
    if not plan.pair_scores or shape[1] < _MANY:
        return plan
    if _all_votes(values()):
        return replace(plan, votes=True)
    if plan.complete or not plan.on_cpu:
        return plan
    return replace(plan, partly_complete=bool((answers() == shape[0]).mean() >= _COMPLETE_SHARE))
