"""Results with the crowd's ids on them, and without their padding."""

from typing import Any

import numpy as np
import pandas as pd

from .._forecasts import Forecasts, option_counts, shares_options
from ..kernels._ops.probabilities import two_options
from .job import Job

# Probabilities this close are tied: equal sums of different terms differ by about so much.
TIE = 1e-6


def _option_codes(crowd: Forecasts) -> tuple[np.ndarray, pd.Index]:
    """Every question's options in a row, as positions among the distinct names."""
    assert crowd.options is not None
    if shares_options(crowd):
        codes = np.arange(crowd.shape[2], dtype=np.int32)
        return np.tile(codes, crowd.shape[0]), pd.Index(crowd.options[0], tupleize_cols=False)
    return pd.Index([option for names in crowd.options for option in names]).factorize()


def _sorted_level(codes: np.ndarray, names: pd.Index) -> tuple[np.ndarray, pd.Index]:
    """A level as pandas would make it, with its names in order where they have one."""
    level = pd.Categorical(names)
    return level.codes[codes], level.categories


def result_index(crowd: Forecasts) -> pd.Index:
    """The labels of an aggregate: by question, or by question and option."""
    if (sizes := option_counts(crowd)) is None:
        return crowd.questions.rename("question")
    owners = np.arange(crowd.shape[0], dtype=np.int32).repeat(sizes)
    parts = _sorted_level(owners, crowd.questions), _sorted_level(*_option_codes(crowd))
    codes, levels = zip(*parts, strict=True)
    return pd.MultiIndex(levels, codes, names=["question", "option"], verify_integrity=False)


def by_option(crowd: Forecasts, pooled: np.ndarray) -> np.ndarray:
    """Pooled forecasts, with an option axis if the input named options."""
    pooled = pooled[: len(crowd.questions)]
    if crowd.options is not None and pooled.ndim == 1:
        return two_options(pooled)
    return pooled


def in_rows(crowd: Forecasts, pooled: np.ndarray) -> np.ndarray:
    """Pooled forecasts, one for each row of `result_index`."""
    pooled = by_option(crowd, pooled)
    return pooled if crowd.option_mask is None else pooled[crowd.option_mask]


def labelled(crowd: Forecasts, pooled: np.ndarray, name: str = "probability") -> pd.Series:
    """Pooled forecasts as a Series by question, or by question and option."""
    return pd.Series(in_rows(crowd, pooled), result_index(crowd), name=name, copy=True)


def by_forecaster(crowd: Forecasts, columns: dict[str, Any]) -> pd.DataFrame:
    """Per-forecaster arrays as a table."""
    index = crowd.forecasters.rename("forecaster")
    return pd.DataFrame({name: column[: len(index)] for name, column in columns.items()}, index)


def favourites(pooled: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each question's likeliest slot, its probability, and whether another slot ties with it.

    A tie goes to the first slot. Where nobody answered, the slot is -1.
    """
    chances = two_options(pooled) if pooled.ndim == 1 else pooled
    best = chances >= chances.max(1, keepdims=True) - TIE
    slot, level = best.argmax(1), best.sum(1)
    return np.where(level > 0, slot, -1), chances[np.arange(len(slot)), slot], level > 1


def class_codes(
    crowd: Forecasts, question: np.ndarray, slot: np.ndarray
) -> tuple[np.ndarray, pd.Index]:
    """Some questions' options as positions among the names of all options, and those names."""
    if crowd.options is None or shares_options(crowd):
        return slot, pd.Index((crowd.options or [(0, 1)])[0], tupleize_cols=False)
    (codes, names), sizes = _option_codes(crowd), np.fromiter(map(len, crowd.options), int)
    return codes[(sizes.cumsum() - sizes)[question] + slot], names


def option_names(crowd: Forecasts, slot: np.ndarray) -> pd.Series:
    """The name of an option of each question, missing for the slot -1."""
    codes, names = class_codes(crowd, np.arange(len(slot)), np.maximum(slot, 0))
    label = pd.Series(names[codes])
    if label.dtype.kind in "ib" and (slot < 0).any():
        label = label.convert_dtypes()
    return label.where(slot >= 0)


def by_cell(job: Job, items: np.ndarray) -> pd.DataFrame:
    """An item for each of a job's cells as question x forecaster, with 0 where there is none."""
    crowd, found = job.crowd, job.forecast_list.in_order() if job.sparse else None
    table = (
        items[: job.shape[0], : job.shape[1]].copy()
        if found is None
        else found.dense(items[: len(found)], 0)
    )
    return pd.DataFrame(
        table,
        crowd.questions.rename("question"),
        crowd.forecasters.rename("forecaster"),
        copy=False,
    )
