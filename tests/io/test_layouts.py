"""Finding the columns of long and wide tables; DataFrames and arrays."""

import numpy as np
import pandas as pd
import pytest

from jaxpas import InputError, read

from .files import cells, load, refusal, says

EXPECTED = {("q1", "a"): 0.7, ("q1", "b"): 0.2, ("q2", "a"): 0.4}
ROWS = "a,0.7,0.4\nb,0.2,\n"


@pytest.mark.parametrize(
    "content",
    [
        "forecaster,q1,q2\n" + ROWS,
        "Our crowd\n\nUser ID,q1,q2\n" + ROWS + "\nSource: us\n",
        "event,a,b\nq1,70,20\nq2,40\n",
        "question,a,b,outcome\nq1,0.7,0.2,1\nq2,0.4,NA,0\n",
        "q1,q2,expert,remarks\n0.7,0.4,a,fine\n0.2,,b,\n",
        ",forecaster,q1,q2\n0,a,0.7,0.4\n1,b,0.2,\n",
        "Timestamp,user,q1,q2\n2,a,0.7,\n1,a,0.1,0.4\n1,b,0.2,\n",
    ],
)
def test_the_header_settles_a_wide_table(content):
    crowd = load(content)
    assert cells(crowd) == EXPECTED
    assert crowd.values.shape == (2, 2)


@pytest.mark.parametrize("corner", ["", "name", "who"])
def test_otherwise_the_layout_is_asked_for(corner):
    content = f"{corner},q1,q2\n" + ROWS
    assert "--layout forecaster-rows" in refusal(content)
    assert cells(load(content, layout="forecaster-rows")) == EXPECTED
    assert list(load(content, layout="question-rows").questions) == ["a", "b"]


def test_a_row_called_model_is_not_taken_for_the_header():
    crowd = load(",q1,q2\nmodel,0.7,0.4\nb,0.2,0.1\n", layout="forecaster-rows")
    assert list(crowd.questions) == ["q1", "q2"]


def test_a_forecaster_may_be_called_model():
    assert cells(load("question,model,bo\nq,0.2,0.3\n")) == {("q", "model"): 0.2, ("q", "bo"): 0.3}


def test_a_wide_table_of_votes():
    assert load("worker,q1,q2\na,yes,no\nb,No,Yes\n").values.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("forecaster,q1,q2\na,0.7,0.4\nb,0.2,likely\n", "'likely' in row 3, column 'q2'"),
        ("forecaster,q1,q1\n" + ROWS, "Two columns are called 'q1'"),
        ("forecaster,q1,Average\n" + ROWS, "--ignore-columns"),
        ("question,who,guess\nq1,a,0.5\nq1,b,0.5\n", "--forecaster-column"),
        ("question,who,prob\nq1,a,0.5\n", "--forecaster-column"),
        ("question,task,user,p\nq,t,a,1\n", "'question', 'task' could each be the question"),
        ("question,user,p,label\nq,a,1,1\n", "--label-column"),
        ("question,outcome\nq,1\n", "table of outcomes"),
    ],
)
def test_a_doubtful_table_is_refused(content, message):
    assert message in refusal(content)


def test_options_name_any_column():
    content = "question,task,who,guess,p\nt,q1,a,0.7,1\n"
    crowd = load(
        content, question_column="Task", forecaster_column="who", probability_column="guess"
    )
    assert cells(crowd) == {("q1", "a"): 0.7}
    assert says(crowd, "2 columns", "'question', 'p'")
    assert "no column 'nope'" in refusal(content, question_column="nope")


def test_a_frames_ids_keep_their_type_and_the_frame_is_untouched():
    days = pd.to_datetime(["2024-02-01", "2024-01-01", "2024-01-01"])
    frame = pd.DataFrame({"question": days, "user": [10, 9, 10], "p": [0.1, 0.2, None]})
    before = frame.copy()
    pivot = frame.pivot(index="question", columns="user")
    for source in (frame, frame.set_index(["question", "user"]).p, pivot, pivot["p"].T):
        crowd = read(source)
        assert cells(crowd) == {(days[1], 9): 0.2, (days[0], 10): 0.1}
        assert crowd.forecasters.dtype == np.int64
    pd.testing.assert_frame_equal(frame, before)
    assert read(crowd) is crowd


def test_arrays_plain_masked_and_single_precision():
    values = np.array([[0.25, np.nan], [1, 0.5]])
    for source in (values, values.tolist(), np.ma.masked_equal(np.nan_to_num(values, nan=9), 9)):
        crowd = read(source, meta=np.full((2, 2), 0.5))
        assert cells(crowd) == {(0, 0): 0.25, (1, 0): 1, (1, 1): 0.5}
        np.testing.assert_array_equal(crowd.meta, [[0.5, np.nan], [0.5, 0.5]])
    assert read(values.astype(np.float32)).values.dtype == np.float32
    assert read(np.full((1, 1, 2), 0.5, np.float32)).values.dtype == np.float32
    assert read(np.array([[True, False]])).values.tolist() == [[1, 0]]
    assert read([[[20, 80]]]).values.tolist() == [[[0.2, 0.8]]]


def test_a_jax_array():
    import jax.numpy as jnp

    assert read(jnp.array([[0.25, 0.5]])).values.tolist() == [[0.25, 0.5]]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[0.5, 0.2], [70, 0.1]], r"70 at forecasts\[1, 0\]"),
        ([[0.5, -1]], r"forecasts\[0, 1\]"),
        ([[[0.5, 0.2]]], "sum to 0.7"),
        ([0.5, 0.2], r"shape \(2,\)"),
        ([[0.5], [0.2, 0.1]], "equal length"),
        ([["a"]], "array of numbers"),
        ([[np.nan]], "no forecasts"),
        (None, "NoneType"),
    ],
)
def test_a_bad_array_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read(source)
