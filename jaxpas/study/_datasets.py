"""Methods compared across several datasets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from .._display import Shown
from .._errors import InputError
from .._wording import count
from ._evaluate import Evaluation, benchmarks_among
from ._significance import paired_tests


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Shown):
    """What `compare_datasets` returns.

    Attributes:
        table: Dataset x (rule, method): the mean loss, NaN where a method did not run.
        summary: (rule, method) x (mean, std, datasets), each dataset counting once.
        wins: (rule, method, benchmark) x (wins, losses, ties): the datasets on which a paired
            t-test over questions finds the method better, worse or neither.
        t_tests: Paired t-tests over the datasets' means, labelled like `Evaluation.t_tests`.
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    wins: pd.DataFrame
    t_tests: pd.DataFrame

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        return f"Comparison on {count(len(self.table), 'dataset')}", self.summary


def compare_datasets(
    evaluations: Mapping[str, Evaluation],
    *,
    benchmarks: str | Iterable[str] | None = None,
    significance: float = 0.05,
) -> Comparison:
    """Wins, losses, mean and spread of each method over several evaluations, by dataset name."""
    if not evaluations:
        raise InputError("Give at least one evaluation to compare.")
    if not 0 < significance < 1:
        raise InputError(f"significance must be between 0 and 1, not {significance!r}.")
    means = {name: found.per_question.mean() for name, found in evaluations.items()}
    table = pd.concat(means, axis=1, sort=False).T.rename_axis("dataset")
    chosen = benchmarks_among(table.columns.unique("method"), benchmarks)
    tests = pd.concat(
        paired_tests(found.per_question, [name for name in chosen if name in found.table.index])
        for found in evaluations.values()
    )
    clear = tests["p"] < significance
    verdicts = pd.DataFrame({"wins": clear & (tests["t"] < 0), "losses": clear & (tests["t"] > 0)})
    return Comparison(
        table=table,
        summary=pd.DataFrame({"mean": table.mean(), "std": table.std(), "datasets": table.count()}),
        wins=verdicts.assign(ties=~clear).groupby(level=[0, 1, 2], sort=False).sum(),
        t_tests=paired_tests(table, chosen),
    )
