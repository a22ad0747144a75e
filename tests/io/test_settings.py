"""Ids that span columns, a column per option, row filters, missing codes and class numbers."""

import io

import numpy as np
import pandas as pd
import pytest

from jaxpas import InputError, read
from jaxpas._forecasts import held_list
from jaxpas.io._outcomes import align_outcomes
from jaxpas.io._read_outcomes import read_outcomes

from .files import cells, load, means, refusal, says, table

ROUNDS = table(
    "question,forecaster,p,round", "q,Ann,.1,1", "q,ann,.3,1", "q,Ann,.6,Final", "q,ann,.8,Final"
)


def test_ids_that_span_columns_never_merge():
    content = table("a,b,user,p", "x/y,z,u,.1", "x,y/z,u,.2", "x,,u,.3")
    assert sorted(means(load(content, question_column=["a", "b"])).values()) == [0.1, 0.2, 0.3]
    both = load(content, question_column="user", forecaster_column="a,b")
    assert len(both.forecasters) == 3


def test_outcomes_meet_spanned_ids_by_their_parts_or_whole():
    content = table("place,lead,user,p", "n,1,u,.1", "n,2,u,.2")
    crowd = load(content, question_column=["place", "lead"])
    for text in ("lead,place,outcome\n2,n,1\n1,n,0\n", "question,outcome\nn/2,1\nn/1,0\n"):
        assert align_outcomes(io.StringIO(text), crowd)[0].tolist() == [0, 1]
    assert (
        read_outcomes(
            io.StringIO(content), question_column=["place", "lead"], outcome_column="user"
        ).index[0]
        == "n/1"
    )


def test_a_column_per_option():
    content = table(
        "game,user,p_a,p_b,p_c,stake,result",
        "g,x,50,30,20,7,a",
        "g,y,70,10,20,9,a",
        "h,x,40,60,,3,b",
    )
    for options in ({}, {"option_columns": ["p_a", "p_b", "p_c"], "question_column": "game"}):
        crowd = load(content, **options)
        assert crowd.options == (("p_a", "p_b", "p_c"), ("p_a", "p_b"))
        assert list(means(crowd).values()) == pytest.approx([0.6, 0.2, 0.2, 0.4, 0.6])
        assert align_outcomes(None, crowd)[0].tolist() == [0, 1]
    assert "--option-columns" in refusal(content, option_columns=["p_a", "p_c"])


def test_updates_with_a_column_per_option():
    content = table("question,user,a,b,time", "q,x,.9,.1,2", "q,x,.2,.8,1")
    assert cells(load(content)) == {("q", "x", "a"): 0.9, ("q", "x", "b"): 0.1}


def test_a_list_of_probabilities_in_each_cell():
    frame = pd.DataFrame({"task": 1, "model": ["x", "y"], "p": [[0.2, 0.8], np.array([0.4, 0.6])]})
    assert means(read(frame)) == pytest.approx({(1, "0"): 0.3, (1, "1"): 0.7})


@pytest.mark.parametrize(
    ("where", "mean"),
    [
        ({"round": "final"}, 0.7),
        ({"Round": 1.0}, 0.2),
        ("round!=1", 0.7),
        (["round=1", "forecaster=ann"], 0.3),
        ({"round": [1], "forecaster": ["Ann", "ann"]}, 0.2),
    ],
)
def test_where_keeps_some_rows(where, mean):
    crowd = load(ROUNDS, where=where)
    assert means(crowd) == pytest.approx({"q": mean}) and says(crowd, "Left out", "whose")


@pytest.mark.parametrize(
    ("where", "message"),
    [("round=3", "holds '1', 'Final'"), ("wave=1", "no column 'wave'"), ("round", "as in round=")],
)
def test_a_filter_that_fits_nothing_is_refused(where, message):
    assert message in refusal(ROUNDS, where=where)


def test_missing_codes_leave_ids_alone():
    content = table("task,worker,label", "-1,-1,cat", "-1,b,-1.0", "-1,c,SKIP")
    assert cells(load(content, missing=[-1, "skip"])) == {("-1", "-1", "cat"): 1}


def test_an_array_of_class_numbers():
    crowd = read(np.array([[2, 2, -1], [0, 7, 7]]), values="labels", missing=-1)
    assert crowd.options[0] == (0, 2, 7) and means(crowd)[1, 7] == pytest.approx(2 / 3)


def test_outcomes_marked_on_the_rows_of_options():
    content = table("question,user,option,p,outcome", "q,x,a,.1,0", "q,x,b,.9,1")
    assert load(content).outcomes.to_dict() == {"q": "b"}


def test_outcomes_that_disagree_stop_only_their_use():
    crowd = load(table("question,user,p,outcome", "q,x,.1,0", "q,y,.9,1"))
    with pytest.raises(InputError, match="different outcomes"):
        align_outcomes(None, crowd)
    with pytest.raises(InputError, match="--outcome-column"):
        align_outcomes(None, load(ROUNDS, where="round=1"))


@pytest.mark.parametrize("result", ["", "2-1"])
def test_a_column_that_fits_no_option_is_not_offered_as_outcomes(result):
    assert load(table("question,user,p,result", f"q,x,.1,{result}")).outcomes is None


def test_labels_stay_a_list_of_slots_however_many_classes():
    tasks = np.arange(30_000)
    frame = pd.DataFrame({"task": tasks, "worker": tasks % 5000, "label": tasks % 1000})
    crowd = read(frame, max_dense_mb=1)
    assert crowd.shape == (30_000, 5000, 1000) and held_list(crowd).values.shape == (30_000,)
    np.testing.assert_array_equal(align_outcomes(tasks % 1000, crowd)[0], tasks % 1000)


def test_differing_labels_are_averaged():
    content = table("task,worker,label", "t,a,cat", "t,a,dog", "t,b,dog")
    assert means(load(content, updates="mean")) == {("t", "cat"): 0.25, ("t", "dog"): 0.75}
