"""A table as a crowd, with the outcomes that it holds and an account of its columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts, timeline_of, with_notes
from .._notes import info
from .._wording import count
from ._cells.ids import span
from ._cells.table import UNUSED, Table
from ._cells.text import as_text, listing
from ._crowd.classes import as_options, retyped, with_classes
from ._layouts.dates import Dates, date_columns, dates_in
from ._layouts.fields import Fields
from ._layouts.names import DATES
from ._layouts.outcomes import in_column, in_line, question_columns, table_outcomes
from ._layouts.roles import find_columns
from ._options import ReadOptions
from ._platforms import BY_NAME
from ._readings.choose import Choice
from ._readings.trial import Trial


class Origin(NamedTuple):
    """What a crowd remembers of its table, so that outcomes can be found for it.

    Attributes:
        parts: By question, its text in each of the columns that its id was taken from.
        outcomes: Those that came with the forecasts, even if none fits them.
        problem: Why there are none, where some were found but could not be read.
        dates: When questions closed and resolved, where the table or one beside it says so.
        unclosed: Whether the user turned closes off, for a crowd with no timeline to record that.
    """

    parts: pd.DataFrame | None = None
    outcomes: pd.Series | None = None
    problem: str | None = None
    dates: Sequence[Dates] = ()
    unclosed: bool = False


def from_table(table: Table, options: ReadOptions) -> Forecasts:
    """The crowd in a table, if it has one sound reading."""
    choice = Choice(table, options)
    if choice.taken is None:
        raise choice.error or InputError()
    return crowd_of(choice.taken, options)


def crowd_of(trial: Trial, options: ReadOptions) -> Forecasts:
    """A trial's crowd, with its outcomes and an account of the table."""
    table, fields, crowd = trial.table, trial.fields, trial.crowd
    if fields.classes:
        crowd = crowd if crowd.options is None else with_classes(crowd, fields.classes)
    elif table.typed:
        crowd = _as_given(table, fields, crowd)
    parts = _parts(table, fields)
    outcomes, problem = None, None
    try:
        if (outcomes := _outcomes(trial, parts, options)) is not None:
            outcomes = as_options(outcomes[outcomes.index.isin(crowd.questions)], crowd)
    except InputError as error:
        problem = str(error)
    dates = [] if timeline_of(crowd) is None else _dates(trial, parts, options)
    table.leave([i for i in table.own if i not in table.roles], "not needed")
    if fields.anonymous:
        table.notes.append(
            info(
                "anonymous",
                "The answers are anonymous: they are pooled, and nobody can be weighed or ranked.",
            )
        )
    kind = f"As {BY_NAME[table.platform].title}, used" if table.platform else "Used"
    used = table.names(i for i, (role, _) in sorted(table.roles.items()) if role != UNUSED)
    first = info("columns-used", f"{kind} the columns: {_used(table)}.", "column", used)
    crowd = with_notes(crowd, first, *table.notes)
    origin = Origin(parts, outcomes, problem, dates)
    vars(crowd).update(columns=account(table), _origin=origin, _anonymous=fields.anonymous)
    return crowd


def _as_given(table: Table, fields: Fields, crowd: Forecasts) -> Forecasts:
    """A frame's crowd with its labels in their own type, and if it is wide in its own order."""
    if fields.labels:
        crowd = retyped(crowd, fields.value.values)
    elif columns := table.used_as("option"):
        crowd = retyped(crowd, table.frame[columns[0]])
    elif columns := table.used_as("options"):
        crowd = retyped(crowd, pd.Series(table.names(columns), dtype=object))
    orders = [pd.unique(ids.codes) for ids in fields.ids] if fields.wide else []
    if all((order[1:] > order[:-1]).all() for order in orders):
        return crowd
    vars(crowd)["_sorted_ids"] = crowd.questions, crowd.forecasters
    return crowd.take(questions=orders[0], forecasters=orders[1])


def _outcomes(trial: Trial, parts: pd.DataFrame | None, options: ReadOptions) -> pd.Series | None:
    """From a line or a column, a file alongside, or the platform."""
    table, labels = trial.table, (trial.crowd.options or [()])[0]
    if trial.line is not None:
        return in_line(trial.line, labels)
    if columns := table.used_as("outcome"):
        return in_column(trial.fields, table.cells(columns[0]), labels)
    for other in (*table.beside, table):
        if other.platform is not None and (own := BY_NAME[other.platform].outcomes) is not None:
            return own(other, options, parts)
        if other is not table and other.resolves:
            return table_outcomes(other, ReadOptions(), parts, None, labels)
    return None


def dates_of(
    table: Table, options: ReadOptions, parts: pd.DataFrame | None, asked: pd.Index | None
) -> Dates:
    """The dates in a platform's table, or in any with a column of questions."""
    columns = {role: date_columns(table, role, options) for role in DATES}
    platform = BY_NAME.get(table.platform or "")
    if platform and platform.dates:
        own = {
            role: [i for name in names if (i := table.find(name)) is not None]
            for role, names in platform.dates.items()
        }
        if isinstance(options.closes, str):
            own["closes"] = columns["closes"]
        questions, columns = own.pop("question"), own
    else:
        questions = question_columns(table, options, parts, asked) if any(columns.values()) else []
    if not questions:
        return {}
    return dates_in(table, span([table.cells(i) for i in questions], typed=table.typed), columns)


def _dates(trial: Trial, parts: pd.DataFrame | None, options: ReadOptions) -> list[Dates]:
    table, fields, plain = trial.table, trial.fields, ReadOptions(closes=options.closes)
    found = [dates_of(other, plain, parts, trial.crowd.questions) for other in table.beside]
    if table.platform and BY_NAME[table.platform].dates:
        return [dates_of(table, plain, parts, None), *found]
    ignored = find_columns(table, options.ignore_columns, "ignore_columns")
    free = [i for i in table.own if table.roles.get(i, (UNUSED,))[0] == UNUSED and i not in ignored]
    columns = {role: [i for i in date_columns(table, role, options) if i in free] for role in DATES}
    for role, some in columns.items():
        table.mark(some, role.removesuffix("s"), "it says when each question ended")
    return [dates_in(table, fields.question, columns, fields.row), *found]


def _parts(table: Table, fields: Fields) -> pd.DataFrame | None:
    if len(columns := table.used_as("question")) < 2:
        return None
    asked, firsts = np.unique(fields.question.codes, return_index=True)
    rows = fields.rows(firsts)
    texts = {as_text(table.headers[i]): table.cells(i).take(rows).texts() for i in columns}
    return pd.DataFrame(texts, index=fields.question.labels[asked])


def _used(table: Table) -> str:
    """Such as "question 'task'; forecaster 'worker'; label 'label'"."""
    first = "question forecaster questions forecasters option options probability label"
    roles = dict.fromkeys([*first.split(), *(role for role, _ in table.roles.values())])
    parts = []
    for role in roles:
        if role != UNUSED and (columns := table.used_as(role)):
            many = role in ("questions", "forecasters", "options")
            label = count(len(columns), role[:-1]) if many else role
            names = listing(table.names(columns), 3 if many else 8)
            parts.append(f"{label} ({names})" if many else f"{label} {names}")
    return "; ".join(parts)


def account(table: Table, otherwise: str = UNUSED) -> pd.DataFrame:
    """Each column's role and the reason for it."""
    rows = [
        (as_text(name), *table.roles.get(i, (otherwise, "")))
        for i, name in enumerate(table.headers)
        if i in table.roles or i not in (table.file_column, table.row_column)
    ]
    singular = {"questions": "a question", "forecasters": "a forecaster", "options": "an option"}
    rows = [(name, singular.get(role, role), why) for name, role, why in rows]
    return pd.DataFrame(rows, columns=["column", "role", "why"], dtype=object)
