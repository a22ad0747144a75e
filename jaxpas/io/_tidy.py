"""A crowd and its outcomes in the plain long layout, which reads again with no settings."""

from typing import Any

import numpy as np
import pandas as pd

from .._forecasts import (
    Forecasts,
    is_anonymous,
    listed_updates,
    shares_options,
    timeline_of,
    updates_of,
)
from .._notes import Diagnostic, warning
from .._wording import some
from ._cells.numbers import MISSING, number
from ._cells.text import as_text
from ._closes import found_times
from ._outcomes import align_outcomes


def tidy_frame(crowd: Forecasts, outcomes: Any = None) -> tuple[pd.DataFrame, list[Diagnostic]]:
    """A row for each label or probability, and notes on what has none.

    Every update has its rows, with its time and its question's close. Anonymous answers have no
    column of forecasters.
    """
    notes: list[Diagnostic] = []
    found, options = updates_of(crowd), crowd.options
    if (
        options
        and found.has_labels
        and found.meta is None
        and ((shares_options(crowd) and _are_plain(options[0])) or is_anonymous(crowd))
    ):
        found, times = listed_updates(crowd)
        pairs = zip(found.question.tolist(), found.values.tolist(), strict=True)
        frame = pd.DataFrame(
            {
                "question": crowd.questions[found.question],
                "forecaster": crowd.forecasters[found.forecaster],
                "label": [options[question][slot] for question, slot in pairs],
                **times,
            }
        )
    else:
        frame = crowd.to_frame() if found.time is None else crowd.updates
    if (closes := crowd.closes) is not None:
        frame["close"] = closes.iloc[crowd.questions.get_indexer(frame.question)].array
    resolved = found_times("resolved", crowd, [outcomes])[0]
    if (timeline := timeline_of(crowd)) is not None and not np.isnan(resolved).all():
        frame["resolved_at"] = timeline.clock.show(
            resolved[crowd.questions.get_indexer(frame.question)]
        )
    if outcomes is not None:
        slots, notes = align_outcomes(outcomes, crowd)
        names = [
            "" if k < 0 else options[i][k] if options else k for i, k in enumerate(slots.tolist())
        ]
        frame["outcome"] = np.array(names, dtype=object)[
            crowd.questions.get_indexer(frame.question)
        ]
    counts = found.per_question, found.per_forecaster
    for ids, sizes in zip((crowd.questions, crowd.forecasters), counts, strict=True):
        if not sizes.all():
            notes.append(
                warning(
                    "no-forecasts",
                    f"With no forecast, {some(ids, sizes == 0, ids.name)} got no row.",
                    ids.name,
                    ids[sizes == 0],
                )
            )
    return frame.drop(columns=["forecaster"] * is_anonymous(crowd)), notes


def _are_plain(labels: tuple[Any, ...]) -> bool:
    """Whether no label would pass for a blank or a chance."""
    texts = map(as_text, labels)
    return not any(text.lower() in MISSING or 0 < (number(text) or 0) < 1 for text in texts)
