"""Data in memory that is no pandas frame or plain array, made into one of those."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError


class Stacked(NamedTuple):
    """Models' probabilities as `[question, forecaster, option]`, with any names that they had."""

    values: np.ndarray
    questions: pd.Index | None
    forecasters: pd.Index | None
    options: pd.Index | None


def as_pandas(source: Any) -> Any:
    """A dict of columns, or any frame with the Arrow interface, as a DataFrame; else `source`."""
    if isinstance(source, Mapping) and source and all(np.ndim(x) == 1 for x in source.values()):
        try:
            return pd.DataFrame(dict(source)).rename_axis(columns="forecaster")
        except ValueError as error:
            raise InputError(f"The dict's columns do not line up: {error}.") from error
    if isinstance(source, pd.DataFrame | pd.Series) or not hasattr(source, "__arrow_c_stream__"):
        return source
    import pyarrow as pa

    try:
        table = pa.table(source)
    except pa.ArrowInvalid:  # a single column
        return source
    # Integers with gaps would otherwise become floats, and long ids lose digits.
    frame, kinds = table.to_pandas(integer_object_nulls=True), table.schema.types
    plain = all(pa.types.is_integer(k) or pa.types.is_floating(k) or k == pa.bool_() for k in kinds)
    # Numbers under names that say nothing are what an array is: a row for each question.
    return (
        frame.rename_axis(columns="forecaster") if plain and frame.columns.name is None else frame
    )


def stacked(source: Any) -> Stacked | None:
    """A list or dict with a `[question, option]` table for each model; otherwise None."""
    named = isinstance(source, Mapping)
    if not named and not isinstance(source, list | tuple):
        return None
    parts = [as_pandas(part) for part in (source.values() if named else source)]
    # Lists of lists are one array, whose first axis is the question.
    if not parts or any(len(np.shape(p) if named else getattr(p, "shape", ())) != 2 for p in parts):
        return None
    names = list(source) if named else list(range(len(parts)))
    first = next((part for part in parts if isinstance(part, pd.DataFrame)), None)
    for i, (name, part) in enumerate(zip(names, parts, strict=True)):
        if np.shape(part) != np.shape(parts[0]):
            raise InputError(
                f"Model {name!r} has probabilities of shape {np.shape(part)}, but model "
                f"{names[0]!r} has {np.shape(parts[0])}. Each needs a row for every question and a "
                "column for every class."
            )
        if first is not None and isinstance(part, pd.DataFrame):
            for axis, (own, wanted) in enumerate(zip(part.axes, first.axes, strict=True)):
                if own.equals(wanted):
                    continue
                if not (own.is_unique and wanted.is_unique and own.isin(wanted).all()):
                    what = ("rows", "columns")[axis]
                    raise InputError(f"Model {name!r} does not have the same {what} as the first.")
                parts[i] = parts[i].reindex(wanted, axis=axis)
    try:
        values = np.stack([as_floats(part) for part in parts], 1)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each model's probabilities must be numbers: {error}.") from error
    questions, options = (None, None) if first is None else first.axes
    return Stacked(
        values, questions, pd.Index(names, tupleize_cols=False) if named else None, options
    )


def as_floats(table: Any) -> np.ndarray:
    """A frame or an array as floats, with NaN for whatever is missing or masked."""
    if isinstance(table, pd.DataFrame):
        return table.to_numpy(float, na_value=np.nan)
    return np.ma.filled(np.asanyarray(table).astype(float), np.nan)
