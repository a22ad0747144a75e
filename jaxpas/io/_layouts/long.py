"""Tables with a row for each forecast, label or option."""

import numpy as np
import pandas as pd

from ..._errors import InputError
from .._cells.column import Column, varies_within
from .._cells.ids import Ids
from .._cells.lists import holds_lists
from .._cells.numbers import is_whole, loose_numbers, number
from .._cells.scale import agreement, are_round
from .._cells.table import Table
from .._cells.text import as_text, key, listing, quote
from .._options import ReadOptions, flag
from .fields import Fields
from .kinds import answers_in, has_fractions, head_of, kind_of
from .names import LIKELY_TIME, OUTCOME_NAMES, is_pick
from .options import by_columns, by_lists, with_binary
from .roles import Roles
from .rows import blank_codes, explode, read_ids


def long_fields(table: Table, roles: Roles, options: ReadOptions) -> Fields:
    """Find the columns of a long table."""
    keys = {role: roles.need(role) for role in ("question", "forecaster")}
    values, kind, confidence = _value_columns(table, roles, options)
    option = []
    if kind == "probability":
        option = roles.take("option") or roles.take("answer", as_role="option")
    meta = roles.take("meta")
    explode(table, keys["forecaster"], values)
    blank_codes(table, [*values, *meta, *confidence], options)
    ids = read_ids(table, keys, values, options)
    if kind == "probability" and not option:
        option = _outcomes_as_options(table, roles, ids)
    value = table.cells(*values)
    labels = kind == "label" or (kind == "answer" and _are_labels(value, ids["question"]))
    if kind == "answer":
        roles.mark(values, "label" if labels else "probability")

    roles.mark(roles.all("time"), "time")
    found = [i for i in roles.free() if OUTCOME_NAMES.fullmatch(key(table.headers[i]))]
    roles.mark((roles.all("outcome") or found)[:1], "outcome")
    spare = [i for i in roles.columns if i not in table.roles and as_text(table.headers[i])]
    likely = [i for i in spare if LIKELY_TIME.fullmatch(key(table.headers[i]))]
    fields = Fields(
        question=ids["question"],
        forecaster=ids["forecaster"],
        value=value,
        labels=labels,
        meta=table.cells(*meta) if meta else None,
        confidence=table.cells(*confidence) if confidence else None,
        times=[table.cells(i) for i in roles.all("time")],
        likely_times=[table.cells(i) for i in likely if "time" not in roles.named],
        spare=[table.cells(i) for i in spare],
    )
    if kind == "options":
        return by_columns(fields)
    if not labels and not option and holds_lists(value):
        return by_lists(fields, {}, options, table.notes)
    if option and any(table.cells(*option).distinct()[1]):
        return with_binary(fields, table.cells(*option), options, table.notes)
    picks = [i for i in spare if i in roles.all("answer") or is_pick(table.headers[i])]
    for column in picks if not confidence else ():
        _check_pick(fields, table.cells(column), chosen="label" in roles.by_user)
    return fields


def _value_columns(
    table: Table, roles: Roles, options: ReadOptions
) -> tuple[list[int], str, list[int]]:
    """The columns of forecasts; their role; and with labels, any column of confidence in them."""
    if "options" in roles.named:
        return roles.take("options"), "options", []
    kinds = [role for role in ("probability", "label") if role in roles.named]
    if len(kinds) == 2:
        return roles.take("label"), "label", roles.take("probability", as_role="confidence")
    kinds = kinds or [role for role in ("probability", "label") if roles.all(role)]
    meant = {"labels": "label", "probabilities": "probability"}.get(options.values)
    if len(kinds) == 2 and meant is None:
        chance, label = (as_text(table.headers[roles.all(role)[0]]) for role in kinds)
        raise InputError(
            f"Columns {listing([chance, label])} could each be the forecast. If {quote(label)} is "
            f"what happened, give {flag('outcome_column', label)}; if it is the option that each "
            f"probability is for, {flag('option_column', label)}; if it is the forecaster's "
            f"choice, {flag('label_column', label)}."
        )
    role = meant if meant in kinds else kinds[0] if kinds else None
    if role is None and roles.all("answer"):
        meant = meant or ("answer" if options.scale == "auto" else "probability")
        columns = roles.take("answer", as_role="label" if meant == "answer" else meant)
        if meant == "probability":
            roles.settle(meant, columns, "named by a setting")
        return columns, meant, []
    columns = roles.need(role or "probability")
    roles.mark(columns, meant or role or "probability")
    return columns, meant or role or "probability", []


def _are_labels(cells: Column, question: Ids) -> bool:
    """Whether a column called something like "response" holds labels, not probabilities."""
    texts = answers_in(head_of(cells))
    parsed = [number(text) for text in texts]
    if not texts or parsed.count(None) > len(parsed) / 2:
        return True
    values = loose_numbers(cells)
    if has_fractions(cells):
        return not np.nanmax(values) <= 100 or (np.nanmax(values) > 1 and np.nanmax(values) <= 10)
    if not 10 < np.nanmax(values) <= 100 or np.nanmin(values) < 0:
        return True
    if are_round(values) or not is_whole(values):
        return False
    same = agreement(values, question.codes)
    if same >= 0.25 or (np.nanmax(values) <= 20 and np.isnan(same)):
        return True
    raise InputError(
        f"Column {quote(cells.name)} holds whole numbers up to {np.nanmax(values):g}, which may be "
        f"percentages or classes. Give {flag('values', 'probabilities')} or "
        f"{flag('values', 'labels')}."
    )


def _outcomes_as_options(table: Table, roles: Roles, ids: dict[str, Ids]) -> list[int]:
    """A column called "outcome" names the option if it changes within one person's forecast."""
    if "outcome" in roles.named or len(found := roles.all("outcome")) != 1:
        return []
    codes = table.cells(*found).codes()
    if not varies_within(ids["question"].codes, codes).any():
        return []
    pairs = (
        ids["question"].codes * np.int64(len(ids["forecaster"].labels)) + ids["forecaster"].codes
    )
    if varies_within(pd.factorize(pairs)[0], codes).mean() < 0.5:
        return []
    roles.settle("option", found, "a forecaster gives a probability for each")
    return roles.take("option")


def _check_pick(fields: Fields, pick: Column, *, chosen: bool) -> None:
    """Refuse to pass over a column that holds what each forecaster chose."""
    if holds_lists(pick) or has_fractions(pick):
        return
    if fields.labels:
        if not chosen and len(answers_in(fields.value)) == 1 < len(answers_in(pick)):
            skips = answers_in(pick) & {"ignore", "skip", "skipped", "abstain"}
            advice = f" and {flag('missing', sorted(skips))}" if skips else ""
            raise InputError(
                f"Column {quote(fields.value.name)} holds only {listing(answers_in(fields.value))}"
                f", while {quote(pick.name)} varies. If that holds the votes, give "
                f"{flag('label_column', pick.name)}{advice}."
            )
        return
    codes, values = pick.codes(), loose_numbers(fields.value)
    codes = np.where(np.isnan(values), -1, codes)
    if not varies_within(fields.question.codes, codes).any():
        return
    # A class that only says which side of a threshold the probability is on adds nothing to it.
    ranges = pd.Series(values[codes >= 0]).groupby(codes[codes >= 0]).agg(["min", "max"])
    half = 0.5 if np.nanmax(values) <= 1 else 50
    apart = len(ranges) == 2 and ranges["max"].min() <= ranges["min"].max()
    if len(ranges) == 2 and (apart or kind_of(pick) != "words") and np.nanmin(values) < half:
        return
    raise InputError(
        f"Forecasters differ in column {quote(pick.name)}, so {quote(fields.value.name)} may be "
        f"the probability of each one's own choice. If so, give {flag('label_column', pick.name)} "
        f"and {flag('probability_column', fields.value.name)}. If it is always the probability of "
        f"one and the same outcome, give {flag('ignore_columns', pick.name)}."
    )
