"""Tables with a row for each forecaster and a column for each question, or the transpose."""

import re

import numpy as np
import pandas as pd

from ..._errors import InputError
from .._cells.column import Column
from .._cells.ids import Ids, encode
from .._cells.numbers import number
from .._cells.table import UNUSED, Table
from .._cells.text import FILE_STRIDE, as_text, key, listing, quote
from .._options import ReadOptions, flag, several
from .columns import answer_columns
from .fields import Fields
from .kinds import counts_rows, has_fractions, kind_of
from .names import COUNTER, LIKELY_TIME, PLAIN_IDS, is_background, is_dimension, role_of
from .roles import Roles
from .rows import blank_codes, read_ids

OTHER = {"question": "forecaster", "forecaster": "question"}


def wide_fields(
    table: Table, roles: Roles, rows: str, options: ReadOptions, *, survey: bool = False
) -> Fields:
    """Stack the columns of a wide table whose rows are questions or forecasters.

    A `survey` is known to be wide, and mixes questions of every kind.
    """
    kept = {as_text(name) for name in several(options.keep)}
    times = [i for i in roles.all("time") if as_text(table.headers[i]) not in kept]
    roles.mark(times, "time")
    outcomes = roles.all("outcome") if rows == "question" else []
    outcomes = [i for i in outcomes if as_text(table.headers[i]) not in kept]
    if outcomes:
        table.leave(outcomes, "holding outcomes")
        roles.mark(outcomes[:1], "outcome")
    ids = roles.take(rows)
    columns = [i for i in roles.columns if i not in table.roles and i != table.file_column]
    for why in dict.fromkeys(table.no_answers.values()):
        added = [i for i in columns if table.no_answers.get(table.headers[i]) == why]
        table.leave([i for i in added if as_text(table.headers[i]) not in kept], why)
    levels = [i for i in table.index_columns if i in columns]
    if not ids and _index_names_rows(table, rows, levels):
        table.mark(ids := levels, rows, "it is the index")
    ids = ids or _id_column(table, rows, [i for i in columns if i not in table.roles], survey)
    table.leave([i for i in levels if i not in table.roles], "being in the index")
    columns = [i for i in columns if i not in table.roles]
    blank_codes(table, columns, options)
    chosen, labels = answer_columns(table, columns, rows, options, survey=survey)
    beside = [i for i in columns if i not in chosen and key(table.headers[i]) not in PLAIN_IDS]

    down = read_ids(table, {rows: ids}, chosen, options)[rows] if ids else _numbered(table, rows)
    if options.layout == "auto" and not survey and len(down.labels) <= len(down.codes) / 2:
        _check_not_long(table, rows, beside)
    across = _headers(table, chosen, OTHER[rows])
    table.mark(chosen, f"{OTHER[rows]}s", "holds labels" if labels else "holds numbers")
    row = np.tile(np.arange(len(down.codes)), len(chosen))
    axes = {
        rows: Ids(down.codes[row], down.labels),
        OTHER[rows]: Ids(np.repeat(across.codes, len(down.codes)), across.labels),
    }
    spare = [i for i in beside if rows == "question" or _may_name_questions(table, i)]
    likely = [i for i in beside if LIKELY_TIME.fullmatch(key(table.headers[i]))]
    return Fields(
        question=axes["question"],
        forecaster=axes["forecaster"],
        value=table.cells(*chosen),
        labels=labels,
        row=row,
        times=[table.cells(i) for i in times],
        likely_times=[table.cells(i) for i in likely if "time" not in roles.named],
        spare=[table.cells(i) for i in (*spare, *several(table.file_column)) if i not in ids],
        wide=rows,
        own_options=survey,
    )


def _may_name_questions(table: Table, column: int) -> bool:
    """Whether a column beside a forecaster's answers may say what they are answers to."""
    if is_dimension(title := table.title(column)):
        return True
    return not is_background(title, "forecaster") and kind_of(table.cells(column)) == "words"


def _check_not_long(table: Table, rows: str, beside: list[int]) -> None:
    """Ids that repeat beside a column of words suggest a long table under unusual names."""
    texts = [i for i in beside if kind_of(table.cells(i)) in ("words", "votes")]
    if texts and not any(is_dimension(table.headers[i]) for i in texts):
        raise InputError(
            f"The {rows}s repeat, as in a table with a row per forecast, but its columns "
            f"({listing(table.headers)}) are not recognised. Name them with "
            f"{flag(f'{OTHER[rows]}_column')} and {flag('probability_column')}. If the table is "
            f"wide, give {flag('layout', f'{rows}-rows')}."
        )


def _numbered(table: Table, rows: str) -> Ids:
    """The ids of rows that no column names."""
    numbers, how = table.frame.index.to_series(), f"its {table.unit} number"
    if table.row_ids is not None:
        numbers, how = table.row_ids.loc[table.frame.index], "the index that it was saved with"
    elif table.file_column is not None:
        files = pd.Series(table.cells(table.file_column).texts())
        if files.is_unique:
            numbers, how = files, "its file"
        elif table.files:
            numbers = files + "/" + (numbers.to_numpy() % FILE_STRIDE).astype(str)
            how = f"its file and {table.unit} number"
    table.notes.append(
        f"No column names the {rows}s, so each is called by {how}; "
        f"{flag(f'{rows}_column')} names one."
    )
    return encode(Column(numbers, [rows]), typed=table.typed)


def _index_names_rows(table: Table, rows: str, levels: list[int]) -> bool:
    """Whether a frame's index tells its rows apart, and its names do not speak against that."""
    names = table.names(levels)
    if not levels or OTHER[rows] in map(role_of, names):
        return False
    counts = len(names) == 1 and COUNTER.fullmatch(key(names[0]))
    return not counts and not table.frame.duplicated(levels).any()


def _id_column(table: Table, rows: str, columns: list[int], survey: bool) -> list[int]:
    """The column of ids, where none has a usual name: the first, or the one after a counter."""
    filled = (i for i in columns if kind_of(table.cells(i)) != "blank")
    if (first := next(filled, None)) is None:
        return []
    name, cells = table.headers[first], table.cells(first)
    if role_of(name) == OTHER[rows] and not has_fractions(cells):
        raise InputError(
            f"Column {quote(name)} says that the rows are {OTHER[rows]}s, but the layout says "
            f"{rows}s. Change {flag('layout')}, or give {flag(f'{rows}_column')}."
        )
    if survey and (as_text(name).endswith(("?", "]")) or (cells.codes() < 0).any()):
        return []
    if key(name) in PLAIN_IDS or _names_rows(cells):
        table.mark([first], rows, "the first column, with a name or id for each row")
        return [first]
    if not counts_rows(cells):
        return []
    if COUNTER.fullmatch(key(name)):
        second = next(filled, None)
        found = second if second is not None and _names_rows(table.cells(second)) else first
        table.mark([first], UNUSED, "counting the rows")
        table.mark([found], rows, "the first column with a name or id for each row")
        return [found]
    if len(cells.values) > 2:
        raise InputError(
            f"Column {quote(name)} counts the rows, so it may hold ids. Give "
            f"{flag(f'{rows}_column', as_text(name))} or {flag('ignore_columns', as_text(name))}."
        )
    return []


def _names_rows(cells: Column) -> bool:
    texts = cells.texts()
    kind = kind_of(cells)
    is_text = kind == "words" or (kind == "numbers" and number(texts[0]) is None)
    return is_text and len(set(texts)) == len(texts)


def _headers(table: Table, columns: list[int], role: str) -> Ids:
    names = pd.Series(table.names(columns), dtype=object)
    ids = encode(Column(names, [role], guarded=table.guarded), typed=table.typed)
    if (ids.codes < 0).any():
        column = columns[np.argmax(ids.codes < 0)] + 1
        raise InputError(f"Column {column} has values but no {role} in its header. Name it.")
    if all(re.fullmatch(r"0[.,]\d+|[\d.,]+ ?%", as_text(name)) for name in names):
        raise InputError(
            f"The header holds forecasts ({listing(names)}). Add a row of {role}s, or name every "
            f"column with {flag('columns')}."
        )
    if len(ids.labels) < len(columns):
        name = ids.labels[np.argmax(np.bincount(ids.codes))]
        raise InputError(f"Two columns are called {quote(name)}. Rename or remove one.")
    return ids
