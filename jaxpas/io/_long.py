"""Tables with a row for each forecast, label or option."""

import numpy as np

from .._errors import InputError
from .._wording import count
from ._entries import Fields
from ._ids import Ids, encode
from ._numbers import MISSING
from ._options import ReadOptions, flag
from ._roles import Roles
from ._table import Table, as_text, listing, name_rows, quote


def long_fields(table: Table, roles: Roles, options: ReadOptions) -> Fields:
    """Find the columns of a long table."""
    keys = {role: roles.need(role) for role in ("question", "forecaster")}
    value, labels = _value_column(table, roles)
    if not labels:
        option = roles.one("option")
        if option is None:
            option = roles.one("answer", option="option")
        if option is not None and any(table.cells(option).distinct()[1]):
            keys["option"] = option
    meta = roles.one("meta")
    used = {*keys.values(), value, meta, *roles.all("time")}
    note_unused(table, [column for column in roles.columns if column not in used], "not needed")
    ids = read_ids(table, keys, [value], options)
    return Fields(
        question=ids["question"],
        forecaster=ids["forecaster"],
        value=table.cells(value),
        labels=labels,
        option=ids.get("option"),
        meta=None if meta is None else table.cells(meta),
        times=[table.cells(column) for column in roles.all("time")],
    )


def _value_column(table: Table, roles: Roles) -> tuple[int, bool]:
    """The column of forecasts, and whether it holds labels."""
    kinds = [role for role in ("probability", "label") if role in roles.named]
    kinds = kinds or [role for role in ("probability", "label") if roles.all(role)]
    if len(kinds) == 2:
        names = listing(table.headers[roles.all(role)[0]] for role in kinds)
        raise InputError(
            f"Columns {names} could each be the forecast. Choose one with "
            f"{flag('probability_column')} or {flag('label_column')}; if the labels name the "
            f"options, also give {flag('option_column')}."
        )
    if not kinds and (answer := roles.one("answer", option="label")) is not None:
        return answer, True
    return roles.need(kinds[0] if kinds else "probability"), kinds == ["label"]


def note_unused(table: Table, columns: list[int], why: str) -> None:
    """Say which named columns were left out."""
    if names := [table.headers[i] for i in columns if as_text(table.headers[i])]:
        table.notes.append(f"Left out {count(len(names), 'column')}, {why}: {listing(names)}.")


def read_ids(
    table: Table, keys: dict[str, int], values: list[int], options: ReadOptions
) -> dict[str, Ids]:
    """The id columns by role, once the rows that lack an id are refused or left out."""
    while True:
        ids = {
            role: encode(table.cells(column), typed=table.typed and role != "option")
            for role, column in keys.items()
        }
        role = next((role for role in ids if (ids[role].codes < 0).any()), None)
        if role is None:
            return ids
        blank = ids[role].codes < 0
        cells = table.frame.loc[blank, values].to_numpy(dtype=object)
        given = np.array([any(as_text(c).lower() not in MISSING for c in row) for row in cells])
        if given.any() and (options.bad_rows == "error" or blank.all()):
            raise InputError(
                f"There is no {role} in column {quote(table.headers[keys[role]])} of "
                f"{name_rows(table.frame.index[blank][given], table.unit)}. Fill it in, or leave "
                f"such rows out with {flag('bad_rows', 'drop')}."
            )
        table.drop(blank, f"with no {role}")
        if table.frame.empty:
            raise InputError(f"No row has a {role}.")
