"""The MIT, Good Judgment Project and Hybrid Forecasting Competition layouts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from .._errors import InputError
from .._wording import count
from ._entries import Fields
from ._ids import encode
from ._long import read_ids
from ._numbers import MISSING, parse_numbers, to_probabilities, vote
from ._options import ReadOptions, flag
from ._roles import MIT_QUESTIONS, find_column, key
from ._table import Cells, Table, listing


def _column(table: Table, name: str) -> int:
    return find_column(table, name, "the publisher's layout")


def _cells(table: Table, name: str) -> Cells:
    return table.cells(_column(table, name))


def _has(table: Table, name: str) -> bool:
    return key(name) in map(key, table.headers)


def _lower(table: Table, name: str) -> np.ndarray:
    codes, texts = _cells(table, name).distinct()
    return np.array([text.lower() for text in texts], dtype=object)[codes]


def _id_column(table: Table, name: str) -> int:
    """Mend in place a column of ids written by R: NA is blank, and 600.0 is 600."""
    column = _column(table, name)
    codes, texts = table.cells(column).distinct()
    texts = ["" if t.lower() in MISSING else re.sub(r"^(\d+)\.0+$", r"\1", t) for t in texts]
    table.frame[column] = pd.array(texts, dtype="str").take(codes)
    return column


def _check_left(table: Table) -> None:
    if table.frame.empty:
        raise InputError(f"No forecast is left. {' '.join(table.notes)}")


def _mit_question(table: Table, options: ReadOptions) -> int:
    if options.question_column is not None:
        return find_column(table, options.question_column, flag("question_column"))
    names = [name for name in MIT_QUESTIONS if _has(table, name)]
    if len(names) != 1:
        raise InputError(
            f"The MIT layout needs exactly one of the columns {listing(MIT_QUESTIONS)}. Name the "
            f"question with {flag('question_column')}."
        )
    return _column(table, names[0])


def mit_fields(table: Table, options: ReadOptions) -> Fields:
    """Votes, turned into probabilities by the confidence in one's own vote where there is one."""
    keys = {"question": _mit_question(table, options), "forecaster": _column(table, "subject")}
    ids = read_ids(table, keys, [_column(table, "own")], options)
    own = _cells(table, "own")
    values = parse_numbers(own).values
    if (bad := (values > 0) & (values != 1)).any():
        raise own.fault(np.argmax(bad), "is not a vote of 0 or 1.")
    if sure := _has(table, "confidence"):
        cells = _cells(table, "confidence")
        p, _ = to_probabilities(cells, parse_numbers(cells), options.scale, [], table.notes)
        values = np.select([values == 1, values == 0], [p, np.round(1 - p, 15)], np.nan)
        table.notes.append("Each forecast is the confidence if the vote is 1, else 1 minus it.")
    return Fields(
        question=ids["question"],
        forecaster=ids["forecaster"],
        value=replace(own, values=pd.Series(values, index=own.values.index)),
        labels=not sure,
        meta=_cells(table, "meta") if _has(table, "meta") else None,
    )


def mit_outcomes(table: Table, options: ReadOptions) -> tuple[Cells, Cells]:
    """The question and outcome of every row."""
    return table.cells(_mit_question(table, options)), _cells(table, "actual")


def gjp_fields(table: Table, ifps: Table | None) -> Fields:
    """Whole forecasts on closed questions."""
    keys = {"question": "ifp_id", "forecaster": "user_id", "option": "answer_option"}
    columns = {role: _id_column(table, name) for role, name in keys.items()}
    lenient = ReadOptions(bad_rows="drop")
    read_ids(table, columns, [_column(table, "value")], lenient)
    sizes = None
    if ifps is not None:
        names = _cells(ifps, "ifp_id").texts()
        sizes = pd.Series(parse_numbers(_cells(ifps, "n_opts")).values, index=names)
        sizes = sizes[_lower(ifps, "q_status") == "closed"].groupby(level=0).max()
        closed = table.frame[columns["question"]].isin(sizes.index).to_numpy()
        table.drop(~closed, "on questions that ifps.csv does not list as closed")
    elif _has(table, "q_status"):
        table.drop(_lower(table, "q_status") != "closed", "on questions that are not closed")
    _check_left(table)

    question, user, option = (table.frame[column] for column in columns.values())
    stamp = "forecast_id" if _has(table, "forecast_id") else "timestamp"
    batch = option.groupby([question, user, _cells(table, stamp).values], dropna=False).ngroup()
    needed = question.map(option.groupby(question).nunique() if sizes is None else sizes)
    short = (option.groupby(batch).transform("nunique") < needed).to_numpy()
    # A withdrawal only repeats the forecast before it, unless that is in another year's file.
    withdrawn = pd.Series(parse_numbers(_cells(table, "fcast_type")).values == 4, question.index)
    standing = (~withdrawn & ~short).groupby([question, user]).transform("any")
    repeats = (withdrawn & standing).to_numpy()
    table.drop(short, "of forecasts cut short, which lack some of the question's options")
    table.drop(repeats[~short], "of withdrawals, which repeat the last forecast")
    _check_left(table)
    ids = read_ids(table, columns, [], lenient)
    return Fields(
        question=ids["question"],
        forecaster=ids["forecaster"],
        option=ids["option"],
        value=_cells(table, "value"),
        times=[_cells(table, "timestamp")],
        batch=batch.to_numpy()[~short & ~repeats],
    )


def gjp_outcomes(ifps: Table) -> tuple[Cells, Cells]:
    """Each closed question and the letter of its outcome."""
    closed = replace(ifps, frame=ifps.frame[_lower(ifps, "q_status") == "closed"])
    return _cells(closed, "ifp_id"), _cells(closed, "outcome")


def _hfc_answers(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each row's answer, with binary questions' as yes or no, and whether it is the only one."""
    question = encode(_cells(table, "discover question id")).codes
    answer = _cells(table, "answer name").texts()
    lower = _lower(table, "answer name")
    lone = pd.Series(pd.factorize(answer)[0]).groupby(question).transform("nunique") == 1
    binary = pd.Series((lower == "yes") | (lower == "no")).groupby(question).transform("all")
    return np.where(binary, lower, np.where(lone, "yes", answer)), lone.to_numpy()


def _opposite(answers: np.ndarray) -> np.ndarray:
    return np.where(answers == "yes", "no", "yes")


def hfc_fields(table: Table, options: ReadOptions) -> Fields:
    """Each member's own probabilities; a binary question's one row gains its complement."""
    if options.site or _has(table, "site id"):
        sites = table.frame[_id_column(table, "site id")]
        known = sorted(sites.unique())
        if unknown := [site for site in options.site if site not in known]:
            raise InputError(f"{flag('site')} is {listing(unknown)}, not one of {listing(known)}.")
        if options.site:
            table.drop(~sites.isin(options.site).to_numpy(), "from other sites")
        elif len(known) > 1:
            table.notes.append(
                f"Pooled {count(len(known), 'site')} ({listing(known)}); {flag('site')} keeps some."
            )
    if _has(table, "made after correctness known"):
        codes, texts = _cells(table, "made after correctness known").distinct()
        late = np.array([vote(text) == 1 for text in texts])[codes]
        table.drop(late, "made after the answer was known")
    _check_left(table)
    keys = {"question": "discover question id", "forecaster": "membership guid"}
    columns = {role: _id_column(table, name) for role, name in keys.items()}
    ids = read_ids(table, columns, [], options)

    answers, lone = _hfc_answers(table)
    rows = np.repeat(np.arange(len(lone)), 1 + lone)
    added = np.r_[False, rows[1:] == rows[:-1]]
    cells, time = _cells(table, "forecasted probability"), _cells(table, "created at")
    values = to_probabilities(cells, parse_numbers(cells), options.scale, [], table.notes)[0][rows]
    values = np.where(added, np.round(1 - values, 15), values)
    names = np.where(added, _opposite(answers[rows]), answers[rows])
    if (names == "").any():
        raise _cells(table, "answer name").fault(rows[np.argmax(names == "")], "names no answer.")
    sets = _cells(table, "prediction set id") if _has(table, "prediction set id") else None
    question, forecaster = (one._replace(codes=one.codes[rows]) for one in ids.values())
    return Fields(
        question=question,
        forecaster=forecaster,
        option=encode(Cells(pd.Series(names), ["answer name"])),
        value=replace(cells, values=pd.Series(values, index=cells.values.index[rows])),
        times=[replace(time, values=time.values.iloc[rows])],
        batch=None if sets is None else encode(sets).codes[rows] + 1,
    )


def hfc_outcomes(table: Table) -> tuple[Cells, Cells]:
    """The answer that resolved to 1. A question that resolved to fractions has no outcome."""
    question = table.cells(_id_column(table, "discover question id"))
    resolved = _cells(table, "answer resolved probability")
    values = parse_numbers(resolved).values
    answers, lone = _hfc_answers(table)
    names = np.select([values == 1, lone & (values == 0)], [answers, _opposite(answers)], "")
    return question, replace(resolved, values=pd.Series(names, index=resolved.values.index))
