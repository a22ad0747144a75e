"""The rows of the report's two long tables, in parts that a browser lays out only when opened."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._forecasts import Forecasts
from ..resampling import Bootstrap
from ..study import Evaluation

_FOLDED = 500


class Part(NamedTuple):
    """Consecutive items of a table, numbered from 1. All parts but the first start folded."""

    first: int
    last: int
    items: list[Any]


def in_parts(items: list[Any], shown: int) -> list[Part]:
    """The first `shown` items, then the rest by round numbers. A short rest is not folded."""
    shown = len(items) if len(items) <= 1.5 * shown else shown
    ends = sorted({0, shown, *range(_FOLDED, len(items), _FOLDED), len(items)})
    return [Part(a + 1, b, items[a:b]) for a, b in pairwise(ends)]


def plain_mean(crowd: Forecasts) -> np.ndarray:
    """The mean forecast for each row of an aggregate; NaN where nobody answered."""
    with np.errstate(invalid="ignore"):
        mean = np.nansum(crowd.values, 1) / (~np.isnan(crowd.values)).sum(1)
    return mean if crowd.option_mask is None else mean[crowd.option_mask]


def question_rows(
    crowd: Forecasts, result: Bootstrap, evaluation: Evaluation | None
) -> list[dict[str, Any]]:
    """For each question its name, its number of answers, and a row for each option."""
    table = result.intervals.assign(mean=plain_mean(crowd), happened=np.nan, option=None)
    if evaluation is not None:
        table["happened"] = evaluation.outcomes.to_numpy()
    sizes = [1] * len(crowd.questions)
    if crowd.options is not None:
        table["option"] = table.index.get_level_values("option")
        sizes = [len(names) for names in crowd.options]
    rows = list(table.itertuples(index=False))
    return [
        {"name": name, "answers": int(answers), "rows": rows[end - size : end]}
        for name, answers, size, end in zip(
            crowd.questions, crowd.mask.sum(1), sizes, np.cumsum(sizes), strict=True
        )
    ]


def leaderboard(crowd: Forecasts, ranked: pd.DataFrame, evaluation: Evaluation | None) -> list[Any]:
    """A row for each forecaster, best first. Those without a score come last, with no rank."""
    table = ranked.assign(name=list(crowd.forecasters), answers=crowd.mask.sum(0), brier=np.nan)
    if evaluation is not None:
        table["brier"] = evaluation.true_accuracy["brier"].to_numpy()
    table.loc[table["score"].isna(), ["rank", "rank_low", "rank_high", "selected"]] = np.nan
    table["rank_low"], table["rank_high"] = np.floor(table["rank_low"]), np.ceil(table["rank_high"])
    return list(table.sort_values("rank", kind="stable").itertuples(index=False))
