"""A crowd's options as the caller knows them: in their own type and order, unused ones too."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._forecast_list import ForecastList
from ..._forecasts import (
    Forecasts,
    holding,
    option_lists,
    shares_options,
    timeline_of,
    updates_of,
)
from ..._runtime.memory import Limit
from .._cells.numbers import vote
from .._cells.text import as_text, listing
from .._options import several


def _with(crowd: Forecasts, options: Any, found: ForecastList | None = None) -> Forecasts:
    if found is None:
        changed = copy.copy(crowd)
    else:
        timeline = timeline_of(crowd)
        changed = holding(crowd, found if timeline is None else replace(timeline, updates=found))
    vars(changed)["options"] = options
    vars(changed).pop("_shared", None)
    return changed


def renamed(crowd: Forecasts, names: Mapping[Any, Any]) -> Forecasts:
    """The crowd with some options under other names."""
    if crowd.options is None:
        return crowd
    lists = {id(own): tuple(names.get(name, name) for name in own) for own in option_lists(crowd)}
    if len(lists) == 1:
        return _with(crowd, tuple(lists.values()) * len(crowd.options))
    return _with(crowd, tuple(lists[id(own)] for own in crowd.options))


def retyped(crowd: Forecasts, cells: pd.Series) -> Forecasts:
    """The crowd with each option as it stood among a frame's `cells`, and not as its text."""
    values = cells.drop_duplicates().dropna().tolist()
    crowd = renamed(crowd, {as_text(value): value for value in reversed(values)})
    if not isinstance(cells.dtype, pd.CategoricalDtype):
        return crowd
    classes = cells.dtype.categories.tolist()
    votes = crowd.options is None and all(vote(as_text(name)) is not None for name in classes)
    return crowd if votes or slots_in(crowd, classes) is None else with_classes(crowd, classes)


def as_options(outcomes: pd.Series, crowd: Forecasts) -> pd.Series:
    """Outcomes with the type of the options that they name, so that they compare with labels."""
    options = (name for names in option_lists(crowd) for name in names)
    typed = {as_text(name): name for name in options if not isinstance(name, str)}
    return outcomes.map(lambda name: typed.get(as_text(name), name)) if typed else outcomes


def only_votes(found: ForecastList) -> bool:
    """Whether binary forecasts are all 0 or 1, with no meta-predictions, and so may be labels."""
    return found.meta is None and bool(np.isin(found.values, (0, 1)).all())


def slots_in(crowd: Forecasts, classes: Sequence[Any]) -> list[int] | None:
    """The place of each of a crowd's options among `classes`, or -1. The votes 0 and 1 go to the
    classes that spell them. None where questions differ in their options."""
    texts = list(map(as_text, classes))
    if crowd.options is None:
        votes = list(map(vote, texts))
        return [votes.index(side) if side in votes else -1 for side in (0, 1)]
    if not shares_options(crowd):
        return None
    place = {text: i for i, text in enumerate(texts)}
    return [place.get(as_text(name), -1) for name in crowd.options[0]]


def with_classes(crowd: Forecasts, classes: Sequence[Any]) -> Forecasts:
    """The crowd with `classes` as its options. Any others that it uses come after them."""
    found, places = updates_of(crowd), slots_in(crowd, classes)
    assert places is not None
    if crowd.options is None:
        sides: Any = [
            None if x is None else np.stack([1 - x, x], 1) for x in (found.values, found.meta)
        ]
        values = found.values.astype(np.int32) if only_votes(found) else sides[0]
        found = replace(found, shape=(*found.shape, 2), values=values, meta=sides[1])
    used: Any = (
        np.isin(range(len(places)), found.values) if found.has_labels else found.values.any(0)
    )
    names = list(classes)
    for slot, name in enumerate(crowd.options[0] if crowd.options else (0, 1)):
        if places[slot] < 0 and used[slot]:
            places[slot] = len(names)
            names.append(name)

    def spread(rows: np.ndarray | None) -> Any:
        if rows is None:
            return None
        Limit().check(8 * len(rows) * len(names), f"Probabilities over {len(names):,} options")
        wide, kept = np.zeros((len(rows), len(names))) * rows[:, :1], np.array(places) >= 0
        wide[:, np.array(places)[kept]] = rows[:, kept]
        return wide

    values = np.array(places, np.int32)[found.values] if found.has_labels else spread(found.values)
    shape = (*found.shape[:2], len(names))
    found = replace(found, shape=shape, values=values, meta=spread(found.meta))
    return _with(crowd, (tuple(names),) * shape[0], found)


def named_options(crowd: Forecasts, given: Any, *, by_place: bool) -> Forecasts:
    """The crowd with the options that the user lists. `by_place` is for an array, whose options
    have only their positions."""
    names = pd.Index(several(given), tupleize_cols=False).tolist()
    if len(set(map(as_text, names))) < max(len(names), 2):
        raise InputError(f"options must be two or more different names, not {listing(names)}.")
    if by_place:
        if len(names) != (width := max(crowd.shape[2:], default=2)):
            raise InputError(f"options has {len(names)} names, but the array has {width} options.")
        crowd = with_classes(crowd, (0, 1)) if crowd.options is None else crowd
        return renamed(crowd, dict(enumerate(names)))
    if slots_in(crowd, names) is None:
        raise InputError("options needs every question to have the same options, and they differ.")
    crowd = with_classes(crowd, names)
    if crowd.options and (extra := crowd.options[0][len(names) :]):
        raise InputError(f"The forecasts use {listing(extra)}, which options does not list.")
    return crowd
