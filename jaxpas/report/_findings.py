"""What the report knows of each question, in NumPy, at a cost linear in the forecasts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._forecast_list import ForecastList
from .._forecasts import Forecasts
from .._jobs.job import Job
from .._jobs.labelling import favourites
from ..io._cells.text import as_text
from ..kernels._ops.probabilities import two_options

SURE, DOUBTFUL = 0.9, 0.6


def chosen_slots(found: ForecastList) -> np.ndarray | None:
    """The slot that each forecast names, or None unless they are all labels or votes."""
    values = found.values
    if found.has_labels:
        return values
    if not ((values == 0) | (values == 1)).all():
        return None
    return values.astype(int) if values.ndim == 1 else values.argmax(1)


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A crowd and its aggregate. Options go by slot; a binary crowd's slots are 0 and 1.

    Attributes:
        chances: `[question, option]` probabilities, NaN where nobody answered.
        truth: Each question's outcome, or -1 if it has none that counts.
        ends: `[question, option, 2]`, the ends of each probability's range; NaN if not drawn.
        texts: Each question's wording, or None.
    """

    crowd: Forecasts
    found: ForecastList
    chances: np.ndarray
    truth: np.ndarray
    ends: np.ndarray
    texts: np.ndarray | None

    @classmethod
    def of(
        cls,
        job: Job,
        pooled: np.ndarray,
        outcomes: np.ndarray | None,
        intervals: pd.DataFrame | None,
        texts: np.ndarray | None,
    ) -> "Findings":
        """From a run's padded aggregate, aligned outcomes, and a bootstrap's intervals."""
        crowd, pooled = job.crowd, pooled[: job.shape[0]]
        chances = two_options(pooled) if pooled.ndim == 1 else pooled
        truth = np.full(len(chances), -1) if outcomes is None else outcomes
        if job.known is not None:
            truth = np.where(job.known < 0, truth, -1)
        ends = np.broadcast_to(np.nan, (*chances.shape, 2))
        if intervals is not None:
            given, ends = intervals[["low", "high"]].to_numpy(), ends.copy()
            if crowd.option_mask is None:
                ends[:, 0], ends[:, 1] = 1 - given[:, ::-1], given
            else:
                ends[crowd.option_mask] = given
        return cls(
            crowd=crowd,
            found=job.forecast_list,
            chances=chances,
            truth=truth,
            ends=ends,
            texts=texts,
        )

    @cached_property
    def asked(self) -> np.ndarray:
        """Which questions have an answer."""
        return self.found.per_question > 0

    @cached_property
    def chosen(self) -> np.ndarray | None:
        """`chosen_slots` of the crowd."""
        return chosen_slots(self.found)

    @cached_property
    def favourite(self) -> np.ndarray:
        """Each question's likeliest option, as in `Aggregate.labels`; -1 if nobody answered."""
        return favourites(self.chances)[0]

    @cached_property
    def confidence(self) -> np.ndarray:
        """The probability of each question's favourite."""
        return self.chances[np.arange(len(self.chances)), np.maximum(self.favourite, 0)]

    @cached_property
    def mean(self) -> np.ndarray:
        """`[question, option]`: the plain mean, NaN where nobody answered."""
        answers = np.where(self.asked, self.found.per_question, np.nan)
        mean = (self.found.by_question().T / answers).T
        return two_options(mean) if mean.ndim == 1 else mean

    def votes_for(self, option: np.ndarray) -> np.ndarray:
        """How many labels name each question's `option`."""
        question = self.found.question
        return np.bincount(question[self.chosen == option[question]], minlength=len(option))

    @cached_property
    def overruled(self) -> np.ndarray:
        """The questions whose favourite is not a favourite of the plain mean."""
        if self.chosen is None:
            ours = self.mean[np.arange(len(self.mean)), self.favourite]
            return self.asked & (ours < self.mean.max(1) - 1e-6)
        found, most = self.found, np.zeros(len(self.chances), np.int64)
        labels = replace(found, shape=(*found.shape[:2], self.chances.shape[1]), values=self.chosen)
        np.maximum.at(most, found.question, labels.support())
        return self.votes_for(self.favourite) < most

    @cached_property
    def agreement(self) -> np.ndarray:
        """The share of each forecaster's labels that are their question's favourite."""
        found = self.found
        same = self.chosen == self.favourite[found.question]
        answers = np.where(found.per_forecaster > 0, found.per_forecaster, np.nan)
        return found.by_forecaster(same) / answers

    def options_of(self, question: int) -> tuple[str, ...]:
        """The names of a question's options."""
        return (
            ("0", "1")
            if self.crowd.options is None
            else tuple(map(as_text, self.crowd.options[question]))
        )

    def tally(self) -> dict[str, dict[str, int]]:
        """How many questions are of each kind, have an outcome, and had the right favourite."""
        kinds = {
            "asked": self.asked,
            "sure": self.asked & (self.confidence >= SURE),
            "doubtful": self.asked & (self.confidence < DOUBTFUL),
            "overruled": self.overruled,
        }
        return {
            name: {
                "all": int(kind.sum()),
                "resolved": int((kind & (self.truth >= 0)).sum()),
                "right": int((kind & (self.truth == self.favourite)).sum()),
            }
            for name, kind in kinds.items()
        }
