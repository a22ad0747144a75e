"""A crowd's forecasts as labels from one list of classes, on the questions that count."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._forecast_list import ForecastList
from .._forecasts import Forecasts, as_list, shares_options
from .._jobs.labelling import class_codes, favourites
from .._jobs.loading import answered_part
from .._jobs.options import is_binary
from .._notes import Diagnostic, info, warning
from .._wording import count, some


class Labelled(NamedTuple):
    """What agreement is measured on. Questions with fewer than two answers are gone.

    Attributes:
        labels: Each one's value is its place in `classes`.
        numbers: Binary probabilities as they were given, if alpha is to be of them.
    """

    labels: ForecastList
    classes: pd.Index
    forecasters: pd.Index
    numbers: ForecastList | None


def _rounded(
    crowd: Forecasts, found: ForecastList, as_numbers: bool, notes: list[Diagnostic]
) -> tuple[ForecastList, ForecastList | None]:
    """Each forecast's favourite slot, and `Labelled.numbers`."""
    if found.has_labels:
        return found, None
    slot, chance, tied = favourites(found.values)
    labels, numbers = replace(found, values=slot).take(~tied), None
    if not (unsure := int((chance < 1).sum())):
        return labels, None
    text = f"Rounded {count(unsure, 'forecast')} to the option that each finds likeliest"
    if as_numbers and is_binary(crowd):
        numbers = replace(found, values=found.values.reshape(len(found), -1)[:, -1])
        text += ", except in the overall alpha, which is of the probabilities themselves."
    else:
        text += ", so how sure they were plays no part."
        if is_binary(crowd):
            text += " For alpha of the numbers, give metric='interval' (--metric interval)."
    notes.append(warning("rounded-probabilities", text))
    if tied.any():
        where = found.take(tied).per_question > 0
        text = (
            f"No label stands for {count(tied.sum(), 'forecast')} with no single likeliest "
            f"option, on {some(crowd.questions, where, 'question')}."
        )
        notes.append(info("no-favourite", text, "question", crowd.questions[where]))
    return labels, numbers


def _by_name(
    crowd: Forecasts, labels: ForecastList, notes: list[Diagnostic]
) -> tuple[np.ndarray, pd.Index]:
    """Each label's place among the names of all options, and those names."""
    found = class_codes(crowd, labels.question, labels.values)
    if crowd.options is None or shares_options(crowd):
        return found
    usual = Counter(crowd.options).most_common(1)[0][0]
    other = np.array([own != usual for own in crowd.options])
    text = (
        f"The options of {some(crowd.questions, other, 'question')} differ from the rest. Classes "
        "are matched by name, and chance is reckoned as if each question offered all of them, so "
        "alpha and kappa may be too high. Raw agreement is unaffected."
    )
    notes.append(warning("different-options", text, "question", crowd.questions[other]))
    return found


def labels_of(whole: Forecasts, as_numbers: bool, notes: list[Diagnostic]) -> Labelled:
    """The labels, with `notes` added on what was done to get them."""
    crowd = answered_part(whole)
    labels, numbers = _rounded(crowd, replace(as_list(crowd), meta=None), as_numbers, notes)
    codes, names = _by_name(crowd, labels, notes)
    used, codes = np.unique(codes, return_inverse=True)
    labels = replace(labels, values=codes)

    counts = (labels if numbers is None else numbers).per_question > 1
    if (few := ~whole.questions.isin(crowd.questions[counts])).any():
        text = (
            f"With fewer than two labels, {some(whole.questions, few, 'question')} can show no "
            "agreement, and did not count."
        )
        notes.append(info("single-labels", text, "question", whole.questions[few]))

    def counted(found: ForecastList) -> ForecastList:
        part, shape = found.take(counts[found.question]), (int(counts.sum()), found.shape[1])
        return replace(part, shape=shape, question=(counts.cumsum() - 1)[part.question])

    numbers = None if numbers is None else counted(numbers)
    return Labelled(counted(labels), names[used], crowd.forecasters, numbers)
