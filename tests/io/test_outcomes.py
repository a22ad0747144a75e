"""Outcomes, lined up with a crowd."""

import io

import numpy as np
import pandas as pd
import pytest

from jaxpas import InputError, read
from jaxpas.io._outcomes import align_outcomes
from jaxpas.io._read_outcomes import read_outcomes

from .files import HEADER, load

BINARY = load(HEADER + "7,a,0.5\n8,a,0.5\n9,a,0.5\n")
LABELLED = load("task,worker,label\nq1,a,cat\nq2,a,dog\n")


@pytest.mark.parametrize(
    "outcomes",
    [
        "question,outcome\n8,0\n7,1\n9,\n",
        "Task;Resolution\n7;YES\n8;no\n9;pending\n",
        '{"7": true, "8": false, "9": null}',
        {7: True, 8: False},
        pd.Series({"8": 0.0, "7": 1.0, "9": np.nan}),
        pd.DataFrame({"question": [7, 8], "label": [1, 0]}),
        [1, 0, None],
        np.array([1, 0, -1]),
        np.ma.masked_equal([1, 0, 5], 5),
    ],
)
def test_every_form_gives_the_same_outcomes(outcomes):
    source = io.StringIO(outcomes) if isinstance(outcomes, str) else outcomes
    found, notes = align_outcomes(source, BINARY)
    assert found.tolist() == [1, 0, -1]
    assert notes == ["No outcome for 1 question ('9')."]


def test_outcomes_name_options_or_give_their_slots():
    for outcomes in ({"q1": "Dog", "q2": "cat"}, ["dog", "cat"], [1, 0]):
        assert align_outcomes(outcomes, LABELLED)[0].tolist() == [1, 0]
    assert align_outcomes([2.0], read(np.full((1, 1, 4), 0.25)))[0].tolist() == [2]


def test_an_integer_matches_a_padded_id_only_if_no_other_spells_it():
    assert align_outcomes({7: 1}, load(HEADER + "007,a,1\n"))[0].tolist() == [1]
    assert align_outcomes({7: 1}, load(HEADER + "007,a,1\n7,a,1\n"))[0].tolist() == [-1, 1]


def test_strays_are_reported_while_some_match():
    found, notes = align_outcomes({"q1": "cat", "q2": "cow", "q3": "cat"}, LABELLED)
    assert found.tolist() == [0, -1]
    assert "not in the forecasts ('q3')" in notes[0]
    assert "'cow'" in notes[1]


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        ({"x": 1}, "No question in the outcomes"),
        ({"007": 1}, "No question in the outcomes"),
        ({"7": "cat", "8": 0.5}, "No outcome matches"),
        ({"7": None}, "blank"),
        ([1, 0], "2 outcomes for 3 questions"),
        (pd.Series([1, 0], index=[7, 7]), "different outcomes"),
        (pd.DataFrame({"question": [7], "x": [1], "y": [1]}), "More than one column"),
    ],
)
def test_outcomes_that_cannot_be_used_are_refused(outcomes, message):
    with pytest.raises(InputError, match=message):
        align_outcomes(outcomes, BINARY)


def test_read_outcomes_keeps_ids_and_leaves_out_the_unresolved():
    content = io.StringIO("key,note,won\n007,x,1\n7,y,0\nNA,z,\n")
    found = read_outcomes(content, question_column="key", outcome_column="won")
    assert found.to_dict() == {"007": 1, "7": 0}
