"""Which answers were given when each label was right: by the whole crowd, and by each member."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ._display import Shown
from ._errors import InputError
from ._forecasts import is_anonymous
from ._jobs.job import Job
from ._jobs.labelling import class_codes
from ._jobs.winners import votes_of
from ._notes import Diagnostic, info
from ._runtime.memory import Limit
from ._wording import count, some


def _with_shares(counts: pd.Series) -> pd.DataFrame:
    rows = counts.groupby(level=list(range(counts.index.nlevels - 1))).transform("sum")
    return pd.DataFrame({"count": counts, "share": counts / rows})


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Confusion(Shown):
    """What `Aggregate.confusion` returns. A probability counts for its likeliest option.

    Attributes:
        against: What stands for the truth: `outcomes`, or the `aggregate`'s labels.
        diagnostics: Plain sentences on what was not counted.
    """

    against: str
    diagnostics: list[Diagnostic]
    _classes: pd.Index
    _forecasters: pd.Index | None
    # Each answer's forecaster, truth and class, by position.
    _answers: pd.DataFrame

    def _counted(self, *names: str) -> pd.DataFrame:
        counts = _with_shares(self._answers.groupby(list(names)).size())
        levels = [self._forecasters if name == "forecaster" else self._classes for name in names]
        codes = [counts.index.get_level_values(name) for name in names]
        return counts.set_axis(pd.MultiIndex(levels, codes, names=names))

    @cached_property
    def counts(self) -> pd.DataFrame:
        """(truth, answer) x (count, share), for each pair that occurs. Shares are of a truth."""
        return self._counted("truth", "answer")

    @cached_property
    def by_forecaster(self) -> pd.DataFrame:
        """(forecaster, truth, answer) x (count, share), likewise."""
        self._named()
        return self._counted("forecaster", "truth", "answer")

    @cached_property
    def table(self) -> pd.DataFrame:
        """Truth x answer: the whole crowd's counts."""
        return self._square(self._answers)

    def of(self, forecaster: Hashable) -> pd.DataFrame:
        """`table` for one forecaster. A file's ids are text, and a number finds those too."""
        people = self._named()
        if (name := forecaster if forecaster in people else str(forecaster)) not in people:
            raise InputError(f"There is no forecaster {forecaster!r}. One is {people[0]!r}.")
        return self._square(self._answers[self._answers.forecaster == people.get_loc(name)])

    def _named(self) -> pd.Index:
        if self._forecasters is None:
            raise InputError("These answers name nobody, so there is only the whole crowd's table.")
        return self._forecasters

    def _square(self, answers: pd.DataFrame) -> pd.DataFrame:
        size = len(self._classes)
        Limit().check(16 * size**2, f"A table of {size:,} classes", "Use `counts`.")
        counts = np.bincount(answers.truth * size + answers.answer, minlength=size**2)
        axes = self._classes.rename("truth"), self._classes.rename("answer")
        return pd.DataFrame(counts.reshape(size, size), *axes)

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        return f"Answers against the {self.against}", self.counts


def confusion_of(job: Job, winners: np.ndarray, outcomes: np.ndarray | None) -> Confusion:
    """Against `outcomes`, or else the aggregate's `winners`. Both are slots, and -1 for none."""
    crowd, votes, notes = job.crowd, votes_of(job.forecast_list), []
    truth = winners if outcomes is None else outcomes
    if outcomes is None:
        known = np.full(len(truth), -1) if job.known is None else job.known
        alone = (job.per_question == 1) & (known < 0)
        truth = np.where(known >= 0, known, np.where(alone, -1, truth))
        text = (
            "The aggregate's labels stand for the truth, so an error that most share goes unseen. "
            "Give outcomes (--outcomes) to count against those."
        )
        notes.append(info("no-truth", text))
        if alone.any():
            text = (
                f"With one answer, {some(crowd.questions, alone, 'question')} could only confirm "
                "it, and did not count."
            )
            notes.append(info("single-labels", text, "question", crowd.questions[alone]))
    if tied := job.forecasts - len(votes):
        text = f"No label stands for {count(tied, 'forecast')} with no single likeliest option."
        where = crowd.questions[votes.per_question < job.per_question]
        notes.append(info("no-favourite", text, "question", where))
    votes = votes.take(truth[votes.question] >= 0)
    (true, classes), (given, _) = (
        class_codes(crowd, votes.question, slot) for slot in (truth[votes.question], votes.values)
    )
    return Confusion(
        against="aggregate" if outcomes is None else "outcomes",
        diagnostics=notes,
        _classes=classes,
        _forecasters=None if is_anonymous(crowd) else crowd.forecasters,
        _answers=pd.DataFrame({"forecaster": votes.forecaster, "truth": true, "answer": given}),
    )
