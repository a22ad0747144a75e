"""`agreement`, and what it returns."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd

from .._display import Shown
from .._errors import InputError, check_count
from .._forecasts import Forecasts, is_anonymous
from .._jobs.loading import load
from .._notes import Diagnostic
from .._settings import Settings, check_level, portable
from .._types import AgreementKeywords, CrowdLike, Metric
from .._wording import count
from .cautions import on_intervals, on_undefined
from .draws import Draws
from .labels import Labelled, labels_of
from .order import checked_order, in_order
from .pairs import pair_table
from .tallies import STATISTICS, measure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Agreement(Shown):
    """What `agreement` returns. What is undefined is NaN, and a diagnostic says why.

    Attributes:
        alpha: Krippendorff's alpha: 1 is full agreement, and 0 is that of chance.
        kappa: Fleiss' kappa, with every question weighing the same however many labels it has.
        raw: The share of a question's pairs of labels that match, averaged over questions.
        metric: That of `alpha`: nominal, ordinal or interval.
        table: Statistic x (estimate, low, high), for those three. Intervals are percentiles.
        by_class: Class x (labels, specific, kappa, alpha), the last three with their `_low` and
            `_high`. `labels` is how many count, and `specific` is the chance that another label
            on the same question matches one. Kappa and alpha are of the class against the rest.
        diagnostics: Plain sentences on what a careful user should know. Those on `pairs` are
            added when it is first asked for.
    """

    alpha: float
    kappa: float
    raw: float
    metric: Metric
    table: pd.DataFrame
    by_class: pd.DataFrame
    diagnostics: list[Diagnostic]
    _named: Labelled | None
    _draws: Draws

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """(first, second) x (shared, raw, kappa), for each two forecasters who share a question.

        `kappa` is Cohen's, on those `shared` questions. It and `raw` have a `_low` and a `_high`
        where the pair shares ten or more, unless drawing them would take too long.
        """
        if self._named is None:
            raise InputError("These answers name nobody, so there are no pairs to compare.")
        table, notes = pair_table(self._named, self._draws)
        self.diagnostics.extend(notes)
        return table

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {
            "_draws": replace(self._draws, settings=portable(self._draws.settings))
        }

    def _summary(self) -> tuple[str, pd.DataFrame | pd.Series]:
        questions = count(self._draws.questions, "question")
        return f"Agreement on {questions}, with {self.metric} alpha", self.table


def agreement_loaded(
    crowd: Forecasts,
    settings: Settings,
    *,
    metric: Metric = "nominal",
    order: Iterable[Any] | None = None,
    replicates: int = 0,
    level: float = 0.95,
    progress: bool | None = False,
) -> Agreement:
    """`agreement` on a crowd that is already read, without the notes on reading it."""
    check_count("replicates", replicates, 0)
    check_level(level)
    texts, notes = checked_order(metric, order), list[Diagnostic]()
    found, values = in_order(labels_of(crowd, metric != "nominal", notes), metric, texts, notes)
    labels, classes = found.labels, found.classes.rename("class")
    draws = Draws(settings, labels.shape[0], int(replicates), level, progress)
    estimate = measure(crowd, found, values, metric, draws)

    ends = {
        "estimate": estimate.value[:, 0],
        "low": estimate.low[:, 0],
        "high": estimate.high[:, 0],
    }
    paired = labels.values[labels.per_question[labels.question] > 1]
    columns = {"labels": np.bincount(paired, minlength=len(classes))}
    for name, row in (("specific", 2), ("kappa", 1), ("alpha", 0)):
        columns |= estimate.columns(name, np.s_[row, 1:])
    by_class = pd.DataFrame(columns, classes)
    notes += [*on_undefined(estimate, by_class["labels"]), *on_intervals(estimate, classes, draws)]
    alpha, kappa, raw = ends["estimate"].tolist()
    return Agreement(
        alpha=alpha,
        kappa=kappa,
        raw=raw,
        metric=metric,
        table=pd.DataFrame(ends, pd.Index(STATISTICS, name="statistic")),
        by_class=by_class,
        diagnostics=notes,
        _named=None if is_anonymous(crowd) else found._replace(numbers=None),
        _draws=draws,
    )


def agreement(
    crowd: CrowdLike,
    *,
    metric: Metric = "nominal",
    order: Iterable[Any] | None = None,
    replicates: int = 1000,
    level: float = 0.95,
    progress: bool | None = None,
    **settings: Unpack[AgreementKeywords],
) -> Agreement:
    """Measure how far the forecasters agree: overall, on each class, and in pairs.

    Only questions with two or more labels count. A probability stands for its likeliest option,
    except that an ordinal or interval alpha takes binary probabilities as they are.

    Args:
        crowd: As for `aggregate`.
        metric: How alpha weighs a disagreement: all alike (`nominal`), by the labels that rank
            between the two (`ordinal`), or by their squared difference (`interval`).
        order: The labels from lowest to highest, if they are not numbers. For `interval`, they
            are then equal steps apart.
        replicates: The number of draws of the questions, or 0 for no intervals.
        level: The share of draws that an interval spans.
        progress: Show a progress bar. By default, when standard error is a terminal.
        **settings: `seed`, `device`, `float64`, `form` and `max_memory_mb`, as in `Settings`.
    """
    if unknown := sorted(settings.keys() - (known := AgreementKeywords.__annotations__).keys()):
        raise InputError(
            f"agreement has no setting {unknown[0]!r}. It takes metric (nominal, ordinal or "
            f"interval), order, replicates, level, progress, {', '.join(known)}. Settings for "
            "reading go to jaxpas.read."
        )
    chosen = Settings(**settings)
    forecasts = load(crowd, chosen)
    result = agreement_loaded(
        forecasts,
        chosen,
        metric=metric,
        order=order,
        replicates=replicates,
        level=level,
        progress=progress,
    )
    result.diagnostics[:0] = forecasts.diagnostics
    return result
