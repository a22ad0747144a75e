"""Tables with a row for each forecaster and a column for each question, or the transpose."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from .._errors import InputError
from ._entries import Fields
from ._ids import Ids, encode
from ._long import note_unused, read_ids
from ._numbers import MISSING, number, vote
from ._options import ReadOptions, flag
from ._roles import Roles, key, role_of
from ._table import Cells, Table, as_text, listing, quote

_OTHER = {"question": "forecaster", "forecaster": "question"}
_PLAIN_IDS = ("", "id", "name", "index", "unnamed0", "email", "emailaddress", "responseid")
_SUMMARIES = ("total", "grandtotal", "sum", "mean", "average", "avg", "median")


def wide_rows(table: Table, roles: Roles, options: ReadOptions) -> str | None:
    """What the rows of a wide table are, "question" or "forecaster"; None if it is long."""
    if options.layout != "auto":
        return None if options.layout == "long" else options.layout.removesuffix("-rows")
    ids = [role for role in _OTHER if roles.all(role)]
    if roles.all("outcome") and ids == ["question"] and len(roles.columns) == 2:
        raise InputError("This is a table of outcomes, not of forecasts.")
    if any(roles.all(role) for role in ("probability", "label", "option", "answer")):
        return None
    leading = [i for i in roles.columns if i not in roles.all("time") and key(table.headers[i])]
    if len(ids) == 2:
        # A later column called "model" or "expert" may be one forecaster's probabilities.
        later = [i for role in ids for i in roles.all(role) if i != leading[0]]
        if roles.named or not all(_has_fractions(table.cells(i)) for i in later):
            return None
    for role in ids:
        column = roles.all(role)[0]
        if role in roles.named or column == leading[0] or _kind(table.cells(column)) == "words":
            return role
    if role_of(table.across) in _OTHER:
        return _OTHER[str(role_of(table.across))]
    raise InputError(
        f"The header ({listing(table.headers)}) does not say how the table is arranged. For a "
        f"row per forecaster give {flag('layout', 'forecaster-rows')}; for a row per question, "
        f"{flag('layout', 'question-rows')}. For a row per forecast, name the columns with "
        f"{flag('question_column')}, {flag('forecaster_column')} and {flag('probability_column')}."
    )


def wide_fields(table: Table, roles: Roles, rows: str, options: ReadOptions) -> Fields:
    """Stack the columns of a wide table whose rows are questions or forecasters."""
    outcomes = roles.all("outcome") if rows == "question" else []
    note_unused(table, outcomes, "holding outcomes")
    columns = [i for i in roles.columns if i not in (*roles.all("time"), *outcomes)]
    kinds = {column: _kind(table.cells(column)) for column in columns}
    id_column = _id_column(table, roles, rows, kinds)
    # Blank columns without a name are margins, and an unnamed first one is a saved index.
    columns = [
        i
        for i in columns
        if i != id_column
        and (key(table.headers[i]) not in ("", "unnamed0") or (kinds[i] != "blank" and i > 0))
    ]
    labels = not any(kinds[i] == "numbers" for i in columns)
    if labels and any(kinds[i] == "votes" for i in columns):
        beside = [i for i in columns if kinds[i] == "words" and not _has_votes(table.cells(i))]
    else:
        beside = [] if labels else [i for i in columns if kinds[i] in ("words", "votes")]
    beside += [i for i in columns if key(table.headers[i]) in _PLAIN_IDS[1:] and i not in beside]
    note_unused(table, beside, "holding no forecasts")
    if not (columns := [i for i in columns if i not in beside]):
        raise InputError(f"There is no column of forecasts among {listing(table.headers)}.")

    if id_column is None:
        table.notes.append(
            f"No column names the {rows}s, so each is called by its {table.unit} number; "
            f"{flag(f'{rows}_column')} names one."
        )
        numbers = Cells(table.frame.index.to_series(), [rows])
        down = encode(numbers, typed=table.typed)
    else:
        down = read_ids(table, {rows: id_column}, columns, options)[rows]
        if options.layout == "auto" and beside and len(down.labels) <= len(down.codes) / 2:
            raise InputError(
                f"The {rows}s repeat, as in a table with a row per forecast, but its columns "
                f"({listing(table.headers)}) are not recognised. Name them with "
                f"{flag(f'{_OTHER[rows]}_column')} and {flag('probability_column')}, or give "
                f"{flag('layout', f'{rows}-rows')}."
            )
    across = _headers(table, columns, _OTHER[rows])
    if totals := [name for name in (*down.labels, *across.labels) if key(name) in _SUMMARIES]:
        if options.layout == "auto":
            raise InputError(
                f"{listing(totals)} may only summarise the other rows or columns. Remove it (a "
                f"column with {flag('ignore_columns')}), or keep it with "
                f"{flag('layout', f'{rows}-rows')}."
            )
        table.notes.append(f"Read {listing(totals)} as forecasts, not as a summary of the rest.")
    ids = {
        rows: Ids(np.tile(down.codes, len(columns)), down.labels),
        _OTHER[rows]: Ids(np.repeat(across.codes, len(down.codes)), across.labels),
    }
    times = [table.cells(i) for i in roles.all("time")]
    return Fields(
        question=ids["question"],
        forecaster=ids["forecaster"],
        value=table.cells(*columns),
        labels=labels,
        times=[replace(t, values=pd.concat([t.values] * len(columns))) for t in times],
    )


def _kind(cells: Cells) -> str:
    """One number makes a column "numbers", so that a stray word is refused, not skipped."""
    if cells.values.dtype.kind in "iuf":
        return "numbers" if cells.values.notna().any() else "blank"
    head = [as_text(value) for value in cells.values.iloc[:20].tolist()]
    for texts in (head, None):
        given = [t for t in texts or cells.distinct()[1] if t.lower() not in MISSING]
        if any(number(text) is not None for text in given):
            return "numbers"
    if not given:
        return "blank"
    return "votes" if all(vote(text) is not None for text in given) else "words"


def _has_fractions(cells: Cells) -> bool:
    return any(0 < (number(text) or 0) < 1 or "%" in text for text in cells.distinct()[1])


def _has_votes(cells: Cells) -> bool:
    return any(vote(text) is not None for text in cells.distinct()[1])


def _id_column(table: Table, roles: Roles, rows: str, kinds: dict[int, str]) -> int | None:
    if (named := roles.one(rows)) is not None:
        return named
    filled = [column for column, kind in kinds.items() if kind != "blank"]
    if not filled:
        return None
    first = filled[0]
    name = table.headers[first]
    if role_of(name) == _OTHER[rows]:
        raise InputError(
            f"Column {quote(name)} says that the rows are {_OTHER[rows]}s, but the layout says "
            f"{rows}s. Change {flag('layout')}, or give {flag(f'{rows}_column')}."
        )
    if key(name) in _PLAIN_IDS:
        return first
    texts = table.cells(first).texts()
    unique = len(set(texts)) == len(texts)
    if kinds[first] != "numbers" or all(number(text) is None for text in texts[:1]):
        return first if unique and kinds[first] != "votes" else None
    counted = unique and len(texts) > 2 and all(t.isascii() and t.isdigit() for t in texts)
    if counted and (np.diff([float(text) for text in texts]) == 1).all():
        raise InputError(
            f"Column {quote(name)} counts the rows, so it may hold ids. Give it as "
            f"{flag(f'{rows}_column')} or {flag('ignore_columns')}."
        )
    return None


def _headers(table: Table, columns: list[int], role: str) -> Ids:
    names = pd.Series([table.headers[i] for i in columns], dtype=object)
    ids = encode(Cells(names, [role], guarded=table.guarded), typed=table.typed)
    if (ids.codes < 0).any():
        column = columns[np.argmax(ids.codes < 0)] + 1
        raise InputError(f"Column {column} has values but no {role} in its header. Name it.")
    if all(re.fullmatch(r"0[.,]\d+|[\d.,]+ ?%", as_text(name)) for name in names):
        raise InputError(f"The header holds forecasts ({listing(names)}). Add a row of {role}s.")
    if len(ids.labels) < len(columns):
        name = ids.labels[np.argmax(np.bincount(ids.codes))]
        raise InputError(f"Two columns are called {quote(name)}. Rename or remove one.")
    return ids
