"""A labelled crowd: what every reader returns and every analysis takes."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ._errors import NO_TIMES, InputError
from ._forecast_list import ForecastList
from ._notes import Diagnostic, as_note
from ._runtime.memory import Limit, check_array
from ._timeline import Timeline
from ._wording import by_axis, count

# The bytes that `to_frame` takes at its peak, for each forecast and option.
_PER_ROW = 120
# How far from 1 the options of a forecast may sum.
SUM_TOLERANCE = 0.02 + 1e-9
# What the reader knows of the file as a whole, which any part of the crowd keeps.
FROM_THE_FILE = ("outcomes", "columns", "_origin", "_sorted_ids", "_anonymous", "_untimed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecasts:
    """One forecast per question and forecaster. Build one with `jaxpas.read`.

    A crowd read from a table is held as a list of its forecasts. Its `values`, `meta` and `mask`
    are built when first asked for, and refused if larger than `read`'s `max_dense_mb`. You may
    write to `values` and `meta`: the next analysis checks them, and uses what they then hold.

    Where forecasts have times, these are the ones that stand at the end, or at each question's
    close. `updates` has them all.

    Attributes:
        values: `[question, forecaster]` probabilities of outcome 1, or, where the input named
            options, `[question, forecaster, option]`. NaN where there is no forecast. In a
            forecast, the slots past the question's last option hold 0.
        questions: The question ids, unique.
        forecasters: The forecaster ids, unique.
        options: Each question's option names in slot order, or None for plain binary input.
            Questions with the same options have them in the same order. A file's are text, a
            frame's keep their type, and an array's are 0 to n-1.
        meta: What each forecaster expects the crowd to answer, shaped like `values`, or None.
        diagnostics: Plain sentences on what was read and what was left out.
        outcomes: Outcomes found in the same file, by question id. No method sees them.
        columns: Each column of the input, with the role it was given and why.
    """

    values: np.ndarray
    questions: pd.Index
    forecasters: pd.Index
    options: tuple[tuple[Any, ...], ...] | None = None
    meta: np.ndarray | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    outcomes: pd.Series | None = None
    columns: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        vars(self)["diagnostics"] = tuple(map(as_note, self.diagnostics))
        for name, array in (("values", self.values), ("meta", self.meta)):
            if array is not None and array.shape != self.shape:
                raise InputError(
                    f"{name} has shape {array.shape}, but the labels need {self.shape}."
                )

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of `values`, found without building them."""
        shape = len(self.questions), len(self.forecasters)
        return shape if self.options is None else (*shape, int(self._sizes.max(initial=0)))

    @cached_property
    def _shared(self) -> bool:
        return not self.options or self.options.count(self.options[0]) == len(self.options)

    @cached_property
    def _sizes(self) -> np.ndarray:
        if self.options and self._shared:
            return np.full(len(self.options), len(self.options[0]))
        return np.fromiter(map(len, self.options or ()), int)

    @property
    def mask(self) -> np.ndarray:
        """`[question, forecaster]`, true where there is a forecast."""
        if (held := held_list(self)) is not None:
            check_dense(self, self.shape[:2], 1, "mask")
            return held.dense(np.ones(len(held), bool), False)
        return ~np.isnan(self.values if self.options is None else self.values[..., 0])

    @cached_property
    def option_mask(self) -> np.ndarray | None:
        """`[question, option]`, true for the options a question has; None for binary input."""
        if self.options is None:
            return None
        Limit().check(self.shape[0] * self.shape[2], f"`option_mask` for {by_axis(self.shape)}")
        return np.arange(self.shape[2]) < self._sizes[:, None]

    def take(
        self, *, questions: np.ndarray | None = None, forecasters: np.ndarray | None = None
    ) -> Forecasts:
        """The crowd on some questions and forecasters, each given as positions or booleans."""
        check_values(self)
        rows = np.arange(len(self.questions))[slice(None) if questions is None else questions]
        cols = np.arange(len(self.forecasters))[slice(None) if forecasters is None else forecasters]
        options = None if self.options is None else tuple(self.options[i] for i in rows)
        found: Any = updates_of(self).cut(rows, cols, max(map(len, options or ()), default=0))
        if (timeline := timeline_of(self)) is not None:
            found = replace(timeline, updates=found, closes=timeline.closes[rows])
        part = from_list(
            found,
            questions=self.questions[rows],
            forecasters=self.forecasters[cols],
            options=options,
            diagnostics=self.diagnostics,
            max_dense_mb=dense_limit(self),
        )
        vars(part).update({name: vars(self).get(name) for name in FROM_THE_FILE})
        return part

    def to_frame(self) -> pd.DataFrame:
        """The long form: question, forecaster, option (if named), probability, meta (if given)."""
        return self._long(as_list(self).in_order())

    @property
    def updates(self) -> pd.DataFrame | None:
        """`to_frame` with every update and its `time`, late ones too; None without times.

        If any forecast was withdrawn, `withdrawn` says when.
        """
        found, times = listed_updates(self)
        return self._long(found, **times) if times else None

    @property
    def closes(self) -> pd.Series | None:
        """By question, the last time at which a forecast counts; None if no question has one."""
        if (timeline := timeline_of(self)) is None or np.isnan(timeline.closes).all():
            return None
        return pd.Series(timeline.clock.show(timeline.closes), self.questions, name="close")

    def _long(self, found: ForecastList, **more: pd.Index) -> pd.DataFrame:
        rows = len(found) if self.options is None else int(self._sizes[found.question].sum())
        Limit().check(_PER_ROW * rows, f"A long table of {count(rows, 'row')}")
        cells: tuple[np.ndarray, ...] = (np.arange(len(found)),)
        if self.option_mask is not None:
            cells = np.nonzero(self.option_mask[found.question])
        question = found.question[cells[0]]
        columns = {
            "question": self.questions[question],
            "forecaster": self.forecasters[found.forecaster[cells[0]]],
        }
        if self.options is not None:
            pairs = zip(question.tolist(), cells[1].tolist(), strict=True)
            columns["option"] = [self.options[i][k] for i, k in pairs]
        columns["probability"] = (found.probabilities() if found.has_labels else found.values)[
            cells
        ]
        if found.meta is not None:
            columns["meta"] = found.meta[cells]
        return pd.DataFrame(columns | {name: items[cells[0]] for name, items in more.items()})

    def __repr__(self) -> str:
        options = "" if self.options is None else f", up to {self.shape[2]} options"
        return (
            f"<Forecasts: {len(self.questions):,} questions, {len(self.forecasters):,} "
            f"forecasters, {int(answer_counts(self)[0].sum()):,} forecasts{options}>"
        )


class _HeldAsList(Forecasts):
    """A crowd that starts as a list. Once a dense array is handed out, the arrays are the crowd,
    since their holder may write to them."""

    def _spread(self, name: str) -> np.ndarray | None:
        found: ForecastList = vars(self)["_list"]
        if name == "meta" and found.meta is None:
            return None
        check_dense(self, self.shape, 8 if found.meta is None else 16, name)
        values = found.probabilities() if found.has_labels else found.values
        vars(self).update(
            values=found.dense(values),
            meta=None if found.meta is None else found.dense(found.meta),
            _list=None,
        )
        return vars(self)[name]

    values = cached_property(lambda self: self._spread("values"))  # type: ignore[assignment]
    meta = cached_property(lambda self: self._spread("meta"))  # type: ignore[assignment]


def from_list(
    found: ForecastList | Timeline,
    *,
    questions: pd.Index,
    forecasters: pd.Index,
    options: tuple[tuple[Any, ...], ...] | None = None,
    diagnostics: tuple[Diagnostic, ...] = (),
    max_dense_mb: float | None,
) -> Forecasts:
    """A crowd that builds no dense array until one is asked for."""
    crowd = object.__new__(_HeldAsList)
    if isinstance(found, Timeline):
        vars(crowd)["_timeline"], found = found, found.standing
    vars(crowd).update(
        questions=questions,
        forecasters=forecasters,
        options=options,
        diagnostics=diagnostics,
        shape=found.shape,
        _list=found,
        _max_dense_mb=max_dense_mb,
    )
    return crowd


def holding(crowd: Forecasts, found: ForecastList | Timeline) -> Forecasts:
    """The crowd with other forecasts by the same people on the same questions."""
    changed = from_list(
        found,
        questions=crowd.questions,
        forecasters=crowd.forecasters,
        options=crowd.options,
        diagnostics=crowd.diagnostics,
        max_dense_mb=dense_limit(crowd),
    )
    vars(changed).update({name: vars(crowd).get(name) for name in FROM_THE_FILE})
    return changed


def timeline_of(crowd: Forecasts) -> Timeline | None:
    """The crowd over time, if its forecasts have times."""
    timeline: Timeline | None = vars(crowd).get("_timeline")
    if timeline is None or held_list(crowd) is not None:
        return timeline
    return timeline.agreeing_with(as_list(crowd))


def need_timeline(crowd: Forecasts, who: str) -> Timeline:
    """The same, or InputError with the reason that there is none."""
    if (timeline := timeline_of(crowd)) is None:
        raise InputError(f"{who} needs the time of each forecast. {why_untimed(crowd)}")
    return timeline


def why_untimed(crowd: Forecasts) -> str:
    """Why a crowd has no timeline, and the mend."""
    if vars(crowd).get("_timeline") is not None:
        return "A forecast that was written into `values` has none."
    return vars(crowd).get("_untimed") or NO_TIMES


def updates_of(crowd: Forecasts) -> ForecastList:
    """Every update if there are times, and otherwise the crowd's forecasts."""
    return as_list(crowd) if (timeline := timeline_of(crowd)) is None else timeline.updates


def listed_updates(crowd: Forecasts) -> tuple[ForecastList, dict[str, pd.Index]]:
    """`updates_of` by question, forecaster and time, and the columns that say when."""
    if (timeline := timeline_of(crowd)) is None:
        return as_list(crowd).in_order(), {}
    found, times = timeline.updates, {"time": timeline.updates.times}
    if np.isfinite(withdrawn := timeline.withdrawals()).any():
        times["withdrawn"] = withdrawn
    order = np.lexsort((found.times, found.places))
    return found.take(order), {name: timeline.clock.show(x[order]) for name, x in times.items()}


def with_notes(crowd: Forecasts, *notes: Diagnostic) -> Forecasts:
    """The crowd with more diagnostics. `dataclasses.replace` would build the dense arrays."""
    noted = copy.copy(crowd)
    vars(noted)["diagnostics"] = (*crowd.diagnostics, *notes)
    return noted


def held_list(crowd: Forecasts) -> ForecastList | None:
    """The list that the crowd is held as, or None if it is held as dense arrays."""
    return vars(crowd).get("_list")


def as_list(crowd: Forecasts) -> ForecastList:
    """The crowd's forecasts as a list, however it is held."""
    held = held_list(crowd)
    return ForecastList.from_dense(crowd.values, crowd.meta) if held is None else held


def is_anonymous(crowd: Forecasts) -> bool:
    """Whether nobody is named, so that the forecasters only number each question's answers."""
    return bool(vars(crowd).get("_anonymous"))


def has_meta(crowd: Forecasts) -> bool:
    """Whether there are meta-predictions."""
    held = held_list(crowd)
    return (crowd if held is None else held).meta is not None


def answer_counts(crowd: Forecasts) -> tuple[np.ndarray, np.ndarray]:
    """The number of forecasts on each question, and by each forecaster."""
    if (held := held_list(crowd)) is not None:
        return held.per_question, held.per_forecaster
    mask = crowd.mask
    return mask.sum(1), mask.sum(0)


def dense_limit(crowd: Forecasts) -> float | None:
    """The `max_dense_mb` that the crowd was read with, until it is held as dense arrays."""
    return None if held_list(crowd) is None else vars(crowd)["_max_dense_mb"]


def check_dense(crowd: Forecasts, shape: tuple[int, ...], itemsize: int, name: str) -> None:
    """Refuse one of a crowd's dense arrays if it is too large, before it is built."""
    what, size = f"`{name}` is a dense array, and {by_axis(shape)}", math.prod(shape) * itemsize
    check_array(size, what, dense_limit(crowd), "No method needs it, and `read` sets the limit.")


def shares_options(crowd: Forecasts) -> bool:
    """Whether every question has the same options."""
    return crowd._shared


def option_lists(crowd: Forecasts) -> list[tuple[Any, ...]]:
    """The lists of options that a crowd holds. Questions often share one, and it comes once."""
    options = crowd.options or ()
    return list({id(own): own for own in options[: 1 if shares_options(crowd) else None]}.values())


def option_counts(crowd: Forecasts) -> np.ndarray | None:
    """The number of each question's options, or None for plain binary input."""
    return None if crowd.options is None else crowd._sizes


def check_values(crowd: Forecasts) -> None:
    """Refuse dense arrays that hold no probabilities. Their holder may have written to them."""
    if held_list(crowd) is not None or not crowd.values.size:
        return

    def refuse(name: str, faulty: np.ndarray, problem: str) -> None:
        if faulty.any():
            i, j = np.argwhere(faulty)[0, :2]
            raise InputError(
                f"{name}[{i}, {j}], by forecaster {crowd.forecasters[j]} on question "
                f"{crowd.questions[i]}, is {getattr(crowd, name)[i, j]}, which {problem}. For no "
                "forecast, write NaN to the whole of that item."
            )

    for name, array in (("values", crowd.values), ("meta", crowd.meta)):
        if array is not None:
            refuse(name, (array < 0) | (array > 1), "is outside [0, 1]")
    if (live := crowd.option_mask) is not None:
        totals = np.where(live[:, None], crowd.values, 0).sum(2)
        blank = (np.isnan(crowd.values) | ~live[:, None]).all(2)
        refuse("values", ~blank & ~(np.abs(totals - 1) <= SUM_TOLERANCE), "does not sum to 1")
