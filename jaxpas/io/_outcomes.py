"""Outcomes: read them, and line them up with a crowd."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._forecasts import Forecasts
from .._wording import count
from ._bytes import is_file, naming
from ._ids import encode
from ._load import load
from ._numbers import NOT_AVAILABLE, number, vote
from ._options import LIMIT_MB, ReadOptions
from ._publishers import gjp_outcomes, hfc_outcomes, mit_outcomes
from ._roles import Roles, find_column, key, publisher_of
from ._table import Cells, Table, as_text, listing, quote

_UNRESOLVED = {"unresolved", "pending", "open", "void", "voided", "annulled", "tbd", "-", "?"}


def read_outcomes(
    source: Any,
    *,
    question_column: str | None = None,
    outcome_column: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    max_input_mb: float = LIMIT_MB,
) -> pd.Series:
    """Read what happened on each question.

    Args:
        source: A path, open file or DataFrame with columns `question, outcome` or their usual
            synonyms; an MIT or HFC file, or GJP's ifps.csv; a Series or mapping by question; or
            an array in question order.
        question_column: The column of question ids.
        outcome_column: The column of outcomes.
        encoding: As for `read`, like `separator`, `header_row`, `sheet` and `max_input_mb`.

    Returns:
        Outcomes by question, without the unresolved ones. They are integers if every one is
        written 0 or 1, and otherwise text as typed.

    Raises:
        InputError: If the source is unreadable, or gives a question two different outcomes.
    """
    options = ReadOptions(
        question_column=question_column,
        encoding=encoding,
        separator=separator,
        header_row=header_row,
        sheet=sheet,
        max_input_mb=max_input_mb,
    )
    with naming(source):
        found = _load(source, options, outcome_column, [])
        return found if isinstance(found, pd.Series) else _from_series(pd.Series(found))


def _load(source: Any, options: ReadOptions, column: str | None, notes: list[str]) -> Any:
    """A Series by question, or an array in question order."""
    if isinstance(source, Mapping):
        index = pd.Index(list(source), tupleize_cols=False)
        source = pd.Series(list(source.values()), index=index, dtype=object)
    if isinstance(source, pd.Series):
        return _from_series(source)
    loaded = load(source, options, outcomes=True)
    if isinstance(loaded, Table):
        outcomes = table_outcomes(loaded, options, column)
        notes += [f"Outcomes: {note}" for note in loaded.notes]
        return outcomes
    masked = np.ma.getmaskarray(loaded) if np.ma.isMaskedArray(loaded) else False
    array = np.where(masked, None, np.asarray(loaded, dtype=object))  # type: ignore[call-overload]
    if array.ndim != 1:
        raise InputError(
            "Outcomes must be a path, a DataFrame, a Series, a mapping or an array with one item "
            f"for each question, not {type(source).__name__} of shape {array.shape}."
        )
    return array


def _from_series(series: pd.Series) -> pd.Series:
    ids = Cells(pd.Series(series.index.to_flat_index()), ["question"], "item")
    return collect(ids, Cells(series.reset_index(drop=True), ["outcome"], "item"), typed=True)


def table_outcomes(table: Table, options: ReadOptions, column: str | None = None) -> pd.Series:
    """The outcomes in a plain table or in a publisher's."""
    layout = publisher_of(table.headers) if options.layout == "auto" else options.layout
    if layout == "gjp":
        raise InputError("The Good Judgment Project's outcomes are in ifps.csv, not in this file.")
    if column is None and layout == "mit":
        return collect(*mit_outcomes(table, options), typed=table.typed)
    if column is None and layout in ("hfc", "ifps"):
        outcomes = collect(*(hfc_outcomes if layout == "hfc" else gjp_outcomes)(table))
        outcomes.attrs["yes_no"] = ("a", "b") if layout == "ifps" else None
        return outcomes
    roles = Roles(table, options)
    if table.unit == "record" and len(table.frame) == 1 and not roles.all("question"):
        return _from_series(table.frame.iloc[0].set_axis(table.headers))  # {"q1": 1, "q2": 0}
    advice = (
        f"The columns are {listing(table.headers, 20)}. Call them question and outcome, or name "
        "them with question_column= and outcome_column= of jaxpas.io.read_outcomes."
    )
    questions = roles.all("question") or [
        i for i in roles.columns if key(table.headers[i]) in ("", "id")
    ]
    found = [find_column(table, column, "outcome_column=")] if column else roles.all("outcome")
    if not found and not roles.all("forecaster"):
        rest = [i for i in roles.columns if i not in questions and key(table.headers[i])]
        found = roles.all("label") or roles.all("answer") or rest
    if table.typed and not questions and found == roles.columns and len(found) == 1:
        return _from_series(table.frame[found[0]])
    for role, columns in (("question", questions), ("outcome", found)):
        if len(columns) != 1:
            how = "More than one column could be" if columns else "No column is"
            raise InputError(f"{how} the {role} in the table of outcomes. {advice}")
    return collect(table.cells(questions[0]), table.cells(found[0]), typed=table.typed)


def collect(questions: Cells, outcomes: Cells, *, typed: bool = False) -> pd.Series:
    """One outcome for each resolved question."""
    ids = encode(questions, typed=typed)
    codes, texts = outcomes.distinct()
    texts = ["" if text.lower() in NOT_AVAILABLE else text for text in texts]
    rows = pd.DataFrame({"id": ids.codes, "outcome": np.array(texts, dtype=object)[codes]})
    rows = rows[rows.outcome != ""].drop_duplicates()
    if (nameless := rows.index[rows.id < 0]).size:
        raise outcomes.fault(nameless[0], "is the outcome of no question. Fill in the question.")
    if (again := rows.id[rows.id.duplicated()]).size:
        clash = rows[rows.id == again.iloc[0]]
        raise InputError(
            f"Question {quote(ids.labels[again.iloc[0]])} has different outcomes, "
            f"{listing(clash.outcome)} ({outcomes.rows(clash.index)}). Keep one."
        )
    rows = rows.sort_values("id")
    series = rows.outcome.astype(int if set(rows.outcome) <= {"0", "1"} else "str")
    return series.set_axis(ids.labels[rows.id].rename("question"))


def align_outcomes(outcomes: Any, crowd: Forecasts) -> tuple[np.ndarray, list[str]]:
    """Each of the crowd's questions' outcome, and diagnostics.

    An outcome is 0 or 1 in a binary crowd, the option's slot in a crowd with options, and -1 if
    the question is unresolved. An array is taken in the crowd's question order; its integers are
    slots unless the options are themselves named by numbers.
    """
    notes: list[str] = []
    with naming(outcomes):
        found = _load(outcomes, ReadOptions(), None, notes)
        positional = not isinstance(found, pd.Series)
        if not positional:
            texts = _by_question(found, crowd.questions, notes)
        elif len(found) == len(crowd.questions):
            texts = ["" if (t := as_text(v)).lower() in NOT_AVAILABLE else t for v in found]
        else:
            raise InputError(
                f"There are {count(len(found), 'outcome')} for "
                f"{count(len(crowd.questions), 'question')}. Give one for each, with NaN if it is "
                "unresolved, or give a mapping."
            )
        letters = None if positional or not is_file(outcomes) else found.attrs.get("yes_no")
        if letters and crowd.options is None:
            texts = [{letters[0]: "1", letters[1]: "0"}.get(text, text) for text in texts]
        pairs = list(zip(texts, crowd.options or [None] * len(texts), strict=True))
        known = {pair: _slot(*pair, positional) for pair in set(pairs)}
        slots = [known[pair] for pair in pairs]
        strays = [i for i, slot in enumerate(slots) if slot is None]
        result = np.array([-1 if slot is None else slot for slot in slots], dtype=np.int64)
        if strays:
            text, names = pairs[strays[0]]
            example = (
                f"question {quote(crowd.questions[strays[0]])} has outcome {quote(text)}, but its "
                f"options are {listing(names or ('0', '1'))}"
            )
            if (result < 0).all():
                raise InputError(f"No outcome matches the forecasts' options: {example}.")
            notes.append(f"Left out {count(len(strays), 'outcome')} matching no option: {example}.")
        if (result < 0).all():
            raise InputError("None of the forecasts' questions has an outcome.")
    if len(unresolved := crowd.questions[result < 0]):
        notes.append(
            f"No outcome for {count(len(unresolved), 'question')} ({listing(unresolved)})."
        )
    return result, notes


def _by_question(outcomes: pd.Series, questions: pd.Index, notes: list[str]) -> list[str]:
    """Match ids by their text. An integer also matches 007, if nothing else spells 7."""
    if outcomes.empty:
        raise InputError("Every outcome is blank.")
    ours, theirs = ([as_text(label) for label in ids] for ids in (questions, outcomes.index))
    if len(set(ours)) < len(ours) or len(set(theirs)) < len(theirs):
        ours, theirs = questions.tolist(), outcomes.index.tolist()  # Both 7 and "7" are there.
    elif (questions.dtype.kind in "iuf") != (outcomes.index.dtype.kind in "iuf"):
        bare = [[re.sub(r"^0+(?=\d+$)", "", text) for text in side] for side in (ours, theirs)]
        if all(len(set(side)) == len(side) for side in bare):
            ours, theirs = bare
    given = dict(zip(theirs, map(as_text, outcomes), strict=True))
    asked = set(ours)
    extra = outcomes.index[[label not in asked for label in theirs]]
    if len(extra) == len(theirs):
        raise InputError(
            f"No question in the outcomes ({listing(extra, 3)}) is among those of the forecasts "
            f"({listing(questions, 3)}). The ids must be spelled the same in both."
        )
    if len(extra):
        notes.append(
            f"Left out {count(len(extra), 'outcome')} of questions that are not in the forecasts "
            f"({listing(extra)})."
        )
    return [given.get(label, "") for label in ours]


def _slot(text: str, names: tuple[str, ...] | None, positional: bool) -> int | None:
    """The option that an outcome names; -1 if it is unresolved; None if it matches nothing."""
    if names is not None:
        for form in (str, str.casefold, number, vote):
            wanted = form(text) if text else None
            matches = [i for i, name in enumerate(names) if form(name) == wanted]
            if wanted is not None and len(matches) == 1:
                return matches[0]
        slots = map(str, range(len(names)))
        if positional and text in slots and all(number(name) is None for name in names):
            return int(text)
    if not text or text.lower() in _UNRESOLVED or (positional and text == "-1"):
        return -1
    return vote(text) if names is None else None
