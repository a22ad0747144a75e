"""A table as a crowd, with the outcomes that it holds and an account of its columns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts, with_notes
from .._wording import count
from ._cells.table import UNUSED, Table
from ._cells.text import as_text, listing
from ._crowd.assemble import assemble
from ._crowd.classes import retyped
from ._layouts.choose import plain_fields
from ._layouts.fields import Fields
from ._layouts.outcomes import in_column, in_line, table_outcomes
from ._layouts.rows import keep_where
from ._layouts.strays import screen
from ._options import ReadOptions, flag, several
from ._platforms import BY_NAME


class Origin(NamedTuple):
    """What a crowd remembers of its table, so that outcomes can be found for it.

    Attributes:
        parts: By question, its text in each of the columns that its id was taken from.
        outcomes: Those that came with the forecasts, even if none fits them.
        problem: Why there are none, where some were found but could not be read.
    """

    parts: pd.DataFrame | None = None
    outcomes: pd.Series | None = None
    problem: str | None = None


def from_table(table: Table, options: ReadOptions) -> Forecasts:
    """The crowd in a table. An InputError carries the `columns` as far as they were understood."""
    try:
        return _from_table(table, options)
    except InputError as error:
        vars(error)["columns"] = _account(table, "not settled")
        raise


def _from_table(table: Table, options: ReadOptions) -> Forecasts:
    platform = BY_NAME.get(table.platform or "")
    for name, given, owner in (
        ("site", several(options.site), "hfc"),
        ("ifps", options.ifps is not None, "gjp"),
    ):
        if given and table.platform != owner:
            raise InputError(f"{flag(name)} applies only to {flag('layout', owner)}.")
    if platform is not None and platform.fields is None:
        raise InputError(f"This is {platform.title}, which gives outcomes and no forecasts.")
    for why, rows in table.left_out.items():
        table.notes.append(f"Left out {count(rows, 'row')} {why}.")
    if len(table.frame):
        keep_where(table, options)
    fields = ((platform and platform.fields) or plain_fields)(table, options)
    line = None
    if platform is None or platform.outcomes is None:
        fields, line = screen(table, fields, options)
    crowd = assemble(table, fields, options)
    crowd = _as_given(table, fields, crowd) if table.typed else crowd
    parts = _parts(table, fields)
    outcomes, problem = None, None
    try:
        if (find := _finder(table, fields, line, options)) is not None:
            outcomes = find(parts)
            outcomes = outcomes[outcomes.index.isin(crowd.questions)]
    except InputError as error:
        problem = str(error)
    rest = [i for i in range(len(table.headers)) if i not in table.roles and i != table.file_column]
    table.leave(rest, "not needed")
    kind = f"As {platform.title}, used" if platform else "Used"
    crowd = with_notes(crowd, f"{kind} the columns: {_used(table)}.", *table.notes)
    vars(crowd).update(columns=_account(table), _origin=Origin(parts, outcomes, problem))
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


def _finder(
    table: Table, fields: Fields, line: Fields | None, options: ReadOptions
) -> Callable[[pd.DataFrame | None], pd.Series] | None:
    """How to get the outcomes: from a line or a column, a file alongside, or the platform."""
    if line is not None:
        return lambda _: in_line(line)
    if columns := table.used_as("outcome"):
        return lambda _: in_column(fields, table.cells(columns[0]))
    for other in (*table.beside, table):
        if other.platform is not None and (own := BY_NAME[other.platform].outcomes) is not None:
            return lambda parts: own(other, options, parts)
        if other is not table and other.resolves:
            return lambda parts: table_outcomes(other, ReadOptions(), parts)
    return None


def _parts(table: Table, fields: Fields) -> pd.DataFrame | None:
    if len(columns := table.used_as("question")) < 2:
        return None
    rows = fields.rows(np.unique(fields.question.codes, return_index=True)[1])
    texts = {as_text(table.headers[i]): table.cells(i).take(rows).texts() for i in columns}
    return pd.DataFrame(texts, index=fields.question.labels)


def _used(table: Table) -> str:
    """Such as "question 'task'; forecaster 'worker'; label 'label'"."""
    first = (
        "question",
        "forecaster",
        "questions",
        "forecasters",
        "option",
        "options",
        "probability",
        "label",
    )
    roles = dict.fromkeys([*first, *(role for role, _ in table.roles.values())])
    parts = []
    for role in roles:
        if role != UNUSED and (columns := table.used_as(role)):
            many = role in ("questions", "forecasters", "options")
            label = count(len(columns), role[:-1]) if many else role
            names = listing(table.names(columns), 3 if many else 8)
            parts.append(f"{label} ({names})" if many else f"{label} {names}")
    return "; ".join(parts)


def _account(table: Table, otherwise: str = UNUSED) -> pd.DataFrame:
    """Each column's role and the reason for it."""
    rows = [
        (as_text(name), *table.roles.get(i, (otherwise, "")))
        for i, name in enumerate(table.headers)
        if i != table.file_column or i in table.roles
    ]
    singular = {"questions": "a question", "forecasters": "a forecaster", "options": "an option"}
    rows = [(name, singular.get(role, role), why) for name, role, why in rows]
    return pd.DataFrame(rows, columns=["column", "role", "why"], dtype=object)
