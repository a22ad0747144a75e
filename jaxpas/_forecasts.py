"""A labelled crowd: what every reader returns and every analysis takes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ._errors import InputError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecasts:
    """One forecast per question and forecaster, as dense arrays. Build one with `jaxpas.read`.

    Attributes:
        values: `[question, forecaster]` probabilities of outcome 1, or, where the input named
            options, `[question, forecaster, option]`. NaN where there is no forecast. In a
            forecast, the slots past the question's last option hold 0.
        questions: The question ids, unique.
        forecasters: The forecaster ids, unique.
        options: Each question's option names in slot order, or None for plain binary input.
            Questions with the same options have them in the same order.
        meta: What each forecaster expects the crowd to answer, shaped like `values`, or None.
        diagnostics: Plain sentences on what was read and what was left out.
    """

    values: np.ndarray
    questions: pd.Index
    forecasters: pd.Index
    options: tuple[tuple[str, ...], ...] | None = None
    meta: np.ndarray | None = None
    diagnostics: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        shape: tuple[int, ...] = (len(self.questions), len(self.forecasters))
        if self.options is not None:
            shape += (max(map(len, self.options), default=0),)
        for name, array in (("values", self.values), ("meta", self.meta)):
            if array is not None and array.shape != shape:
                raise InputError(f"{name} has shape {array.shape}, but the labels need {shape}.")

    @cached_property
    def mask(self) -> np.ndarray:
        """`[question, forecaster]`, true where there is a forecast."""
        return ~np.isnan(self.values if self.options is None else self.values[..., 0])

    @cached_property
    def option_mask(self) -> np.ndarray | None:
        """`[question, option]`, true for the options a question has; None for binary input."""
        if self.options is None:
            return None
        sizes = np.array([len(names) for names in self.options])
        return np.arange(self.values.shape[2]) < sizes[:, None]

    def take(
        self, *, questions: np.ndarray | None = None, forecasters: np.ndarray | None = None
    ) -> Forecasts:
        """The crowd on some questions and forecasters, each given as positions or booleans."""
        rows = np.arange(len(self.questions))[slice(None) if questions is None else questions]
        cols = np.arange(len(self.forecasters))[slice(None) if forecasters is None else forecasters]
        options = None if self.options is None else tuple(self.options[i] for i in rows)

        def cut(array: np.ndarray) -> np.ndarray:
            array = array[np.ix_(rows, cols)]
            return array if options is None else array[..., : max(map(len, options), default=0)]

        return Forecasts(
            values=cut(self.values),
            questions=self.questions[rows],
            forecasters=self.forecasters[cols],
            options=options,
            meta=None if self.meta is None else cut(self.meta),
            diagnostics=self.diagnostics,
        )

    def to_frame(self) -> pd.DataFrame:
        """The long form: question, forecaster, option (if named), probability, meta (if given)."""
        present = self.mask
        if self.option_mask is not None:
            present = present[:, :, None] & self.option_mask[:, None, :]
        cells = np.nonzero(present)
        columns = {"question": self.questions[cells[0]], "forecaster": self.forecasters[cells[1]]}
        if self.options is not None:
            columns["option"] = [self.options[i][k] for i, k in zip(*cells[::2], strict=True)]
        columns["probability"] = self.values[cells]
        if self.meta is not None:
            columns["meta"] = self.meta[cells]
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        options = "" if self.options is None else f", up to {self.values.shape[2]} options"
        return (
            f"<Forecasts: {len(self.questions):,} questions, {len(self.forecasters):,} "
            f"forecasters, {int(self.mask.sum()):,} forecasts{options}>"
        )
