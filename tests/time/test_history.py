"""A history holds only what was known at each time."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import InputError
from jaxpas.cli import main

from ..crowds import mixed
from . import reference

FRAME, OUTCOMES = reference.tournament()
CLOSES = OUTCOMES.set_index("question").close
TIMES = [20, 35, 50, 64, 80]


def check_against_aggregate(frame, method, outcomes=None, closes=None, **settings):
    found = jaxpas.history(frame, method, at=TIMES, closes=closes, known=outcomes, **settings)
    for time, rows in found.probabilities.groupby("time"):
        so_far = jaxpas.read(frame, as_of=time)
        then = jaxpas.aggregate(so_far, method, closes=closes, known=outcomes, **settings)
        rows = rows.droplevel("time")
        assert_allclose(rows, then.probabilities[rows.index], atol=2e-4)
    return found


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("method", "settings"),
    [("auto", {}), ("metaculus", {"form": "sparse"}), ("dmi-mean", {"k": 3, "half_life": 9})],
)
def test_it_is_the_aggregate_of_the_forecasts_made_by_then(method, settings, seed):
    frame, outcomes = reference.tournament(seed)
    found = check_against_aggregate(frame, method, closes=outcomes, **settings)
    first, closes = frame.groupby("question").time.min(), outcomes.set_index("question").close
    open_ = [(t, q) for t in TIMES for q in first.index if first[q] <= t <= closes[q]]
    assert found.probabilities.index.tolist() == open_


def test_outcomes_count_only_once_resolved():
    learnt = check_against_aggregate(FRAME, "auto", OUTCOMES, CLOSES).probabilities
    blind = jaxpas.history(FRAME, at=TIMES, closes=CLOSES).probabilities
    assert (learnt - blind).abs().max() > 0.005
    for later in (
        {"resolved": CLOSES + 99},
        {"known": OUTCOMES.assign(resolved_at=500)},
        {"known": OUTCOMES.assign(out=500), "resolved": "out"},
    ):
        found = jaxpas.history(FRAME, at=TIMES, **{"known": OUTCOMES} | later)
        assert_allclose(found.probabilities, blind, atol=1e-5)


def test_a_crowd_read_as_of_a_time_learns_from_no_later_outcome_and_says_when_one_judges_it():
    def later(notes):
        return [set(note.ids) for note in notes if note.code == "outcomes-later"]

    time = CLOSES.sort_values().iloc[len(CLOSES) // 2]
    so_far = jaxpas.read(FRAME, as_of=time, closes=CLOSES)
    still_open = set(CLOSES.index[time <= CLOSES]) & set(so_far.questions)
    assert still_open
    for known, then, left in (
        (OUTCOMES, OUTCOMES[OUTCOMES.close < time], still_open),
        (OUTCOMES.assign(resolved_at=500), None, set(so_far.questions)),
    ):
        found, expected = (jaxpas.aggregate(so_far, known=x) for x in (known, then))
        pd.testing.assert_series_equal(found.probabilities, expected.probabilities)
        assert later(found.diagnostics) == [left] and later(expected.diagnostics) == []
    judged = jaxpas.leaderboard(so_far, OUTCOMES, method="mean").attrs["diagnostics"]
    assert later(judged) == [still_open]
    assert later(jaxpas.evaluate(so_far, OUTCOMES, "mean").diagnostics) == [still_open]


def test_labels_in_a_list_and_questions_with_their_own_options():
    labels = FRAME.assign(
        label=pd.cut(FRAME.probability, 3, labels=False).map(dict(enumerate("abc")))
    )
    found = check_against_aggregate(labels.drop(columns="probability"), "auto", form="sparse")
    assert found.probabilities.index.names == ["time", "question", "option"]
    frame = mixed(8, 2, 9)[0]
    pair = frame.groupby(["question", "forecaster"]).ngroup()
    yes = frame.probability.where(frame.option == "yes").groupby(pair).transform("max")
    # The option that is rarer in the end is the commoner early on.
    frame["time"] = np.where(yes > 0.45, 10, 60) + pair % 15
    check_against_aggregate(frame, "pts-mean", k=2)


@pytest.mark.parametrize("seed", range(3))
def test_no_later_row_or_outcome_changes_it(seed):
    frame, outcomes = reference.tournament(seed)
    other, later = reference.tournament(seed + 9, 9, 12)[0], outcomes.close >= 64
    changed = pd.concat([frame[frame.time <= 64], other[other.time > 64]])
    changed.loc[changed.withdrawn > 64, "withdrawn"] = np.nan
    flipped = outcomes.assign(outcome=outcomes.outcome ^ later)
    one, two = (
        jaxpas.history(rows, at=TIMES[:-1], known=known).probabilities
        for rows, known in ((frame, outcomes), (changed, flipped))
    )
    pd.testing.assert_series_equal(one, two, atol=1e-5)


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: 1e-3 * t - 7,
        lambda t: 1.7e12 + 3.6e6 * t,
        lambda t: pd.to_datetime(t, unit="D", origin="1969-12-01"),
        lambda t: pd.to_datetime(t, unit="m", origin="2024-03-31 00:30", utc=True),
    ],
)
def test_shifting_the_times_or_changing_their_unit_changes_nothing(clock):
    moved = FRAME.assign(time=clock(FRAME.time), withdrawn=clock(FRAME.withdrawn))
    closed, at = OUTCOMES.assign(close=clock(OUTCOMES.close)), clock(pd.Series(TIMES))
    found = jaxpas.history(moved, at=at, known=closed).probabilities
    assert_allclose(found, jaxpas.history(FRAME, at=TIMES, known=OUTCOMES).probabilities, atol=1e-5)
    assert found.index.levels[0].tolist() == at.tolist()
    boards = jaxpas.leaderboard(moved, closed), jaxpas.leaderboard(FRAME, OUTCOMES)
    pd.testing.assert_frame_equal(*boards, atol=1e-5)


def test_chunks_change_nothing_and_one_program_serves_them(capsys, compiled):
    whole = jaxpas.history(FRAME, "mean", half_life="auto")
    compiled.clear()
    parts = jaxpas.history(FRAME, "mean", half_life="auto", memory_mb=0.1, progress=True)
    assert len(compiled) <= 1
    assert_allclose(parts.probabilities, whole.probabilities, atol=1e-6)
    assert "Moments" in capsys.readouterr().err
    assert whole.half_life.iloc[0] == np.inf
    assert 1 / whole.half_life.iloc[-1] == pytest.approx(reference.halvings(FRAME), 1e-3)


ROWS = """question,forecaster,probability,time
a,x,0.2,2024-01-30 15:00
a,y,0.4,2024-01-31 09:00
a,x,0.8,2024-03-01 09:00
"""


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"every": "2W"}, {"2024-02-13": 0.3, "2024-02-27": 0.3, "2024-03-12": 0.6}),
        ({"every": "1month"}, {"2024-02-01": 0.3, "2024-03-01": 0.3, "2024-04-01": 0.6}),
        ({"closes": "2024-02-01"}, {"2024-01-31": 0.2, "2024-02-01": 0.3}),
        ({"at": ["2024-03-01", "2024-01-31 08:00"]}, {"2024-01-31 08:00": 0.2, "2024-03-01": 0.6}),
    ],
)
def test_the_times_are_those_asked_for(settings, expected):
    found = jaxpas.history(io.StringIO(ROWS), "mean", **settings).probabilities
    assert found.to_dict() == pytest.approx(
        {(pd.Timestamp(t), "a"): p for t, p in expected.items()}
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"every": 1, "at": [3]}, "not both"),
        ({"at": ["2024-01-01"]}, "times are numbers"),
        ({"at": [-5]}, "No question is open"),
        ({"every": 1e-12}, "longer every"),
        ({"known": {"q1": 1}}, "Nothing says when"),
        ({"resolved": CLOSES}, "Give those too"),
        ({"paper_filter": True}, "filter"),
    ],
)
def test_what_cannot_work_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        jaxpas.history(FRAME, **settings)


def test_the_command_writes_what_the_function_gives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("rows.csv", index=False)
    OUTCOMES.rename(columns={"close": "lock"}).to_csv("ends.csv", index=False)
    flags = ["--known", "ends.csv", "--closes", "lock", "--at", ",".join(map(str, TIMES))]
    assert main(["history", "rows.csv", *flags]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col=["time", "question"])
    expected = jaxpas.history(FRAME, at=TIMES, known=OUTCOMES).probabilities
    assert found.probability.to_dict() == pytest.approx(expected.to_dict(), abs=1e-6)


def test_a_crowd_that_everyone_has_left_has_a_past_and_no_present():
    gone = FRAME.assign(withdrawn=FRAME.time + 3)
    for method in ("auto", "gjp", "metaculus"):
        assert jaxpas.aggregate(gone, method).probabilities.isna().all()
    left = gone.assign(withdrawn=gone.withdrawn.where(gone.question == "q0"))
    found = jaxpas.evaluate(left, OUTCOMES.assign(close=200), ["mean"])
    assert (len(found.per_question), found.time_averaged_per_question.count().item()) == (6, 7)
    assert 0.5 < jaxpas.history(gone, at=TIMES, closes=CLOSES).probabilities.notna().mean() < 1
