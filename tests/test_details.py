"""Each question's details, and confusion tables."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import confusion_matrix

import jaxpas
from jaxpas.cli import main

from .crowds import crowd

LABELS = {"a": "owl owl wren", "b": "emu emu emu", "c": "wren", "d": "wren emu owl"}
VOTES = pd.DataFrame(
    [
        (task, f"w{n}", label)
        for task, said in LABELS.items()
        for n, label in enumerate(said.split())
    ],
    columns=["task", "worker", "label"],
)


def test_details_count_votes_and_name_the_runner_up():
    result = jaxpas.aggregate(VOTES, "mean")
    found = result.details
    assert list(found) == ["label", "probability", "answers", "votes", "runner_up", "margin"]
    pd.testing.assert_frame_equal(found[["label", "probability"]], result.labels)
    assert found.answers.tolist() == [3, 3, 1, 3] and found.votes.tolist() == [2, 3, 1, 1]
    assert found.runner_up.fillna("-").tolist() == ["wren", "-", "-", "owl"]
    assert found.margin.tolist() == pytest.approx([1 / 3, 1, 1, 0], abs=1e-6)


@pytest.mark.parametrize("options", [2, 3])
def test_details_of_probabilities_are_the_two_likeliest_options(options):
    values = crowd(options=options)[0]
    values[5] = np.nan
    result = jaxpas.aggregate(values, "mean")
    found, p = result.details.drop(5), result.probabilities
    p = np.delete(np.c_[1 - p, p] if options == 2 else p.unstack().to_numpy(), 5, 0)
    assert found.runner_up.tolist() == p.argsort(1)[:, -2].tolist()
    assert found.margin.tolist() == pytest.approx(np.diff(np.sort(p))[:, -1].tolist(), abs=1e-6)
    chances = np.delete(np.stack([1 - values, values], 2) if options == 2 else values, 5, 0)
    own = np.take_along_axis(chances, p.argmax(1)[:, None, None], 2)
    assert found.votes.tolist() == ((chances >= own).sum(2) == 1).sum(1).tolist()
    assert result.details.loc[5, ["label", "runner_up", "margin"]].isna().all()
    assert result.details.loc[5, ["answers", "votes"]].tolist() == [0, 0]


def test_a_runner_up_is_one_of_its_own_questions_options():
    frame = pd.DataFrame(
        [
            *(("q", "f", option, p) for option, p in zip("xy", (1.0, 0.0), strict=True)),
            *(("r", "f", option, p) for option, p in zip("abc", (0.2, 0.5, 0.3), strict=True)),
        ],
        columns=["question", "forecaster", "option", "probability"],
    )
    assert jaxpas.aggregate(frame, "mean").details.runner_up.tolist() == ["y", "c"]


def test_confusion_against_outcomes_is_scikit_learns():
    truth, classes = {"a": "owl", "b": "emu", "c": "owl"}, ["emu", "owl", "wren"]
    found = jaxpas.aggregate(VOTES, "mean").confusion(truth)
    judged = VOTES.assign(truth=VOTES.task.map(truth)).dropna()
    for ours, rows in ((found.table, judged), (found.of("w0"), judged[judged.worker == "w0"])):
        assert list(ours.index) == list(ours) == classes
        expected = confusion_matrix(rows.truth, rows.label, labels=classes)
        assert ours.to_numpy().tolist() == expected.tolist()
    assert found.counts.loc["owl", "wren"].tolist() == [2, 0.5]
    assert found.by_forecaster.loc["w0", "owl", "wren"].tolist() == [1, 0.5]
    assert [note.ids for note in found.diagnostics if note.code == "no-outcome"] == [("d",)]
    assert pickle.loads(pickle.dumps(found)).table.equals(found.table)
    with pytest.raises(jaxpas.InputError, match="no forecaster 'w9'"):
        found.of("w9")


def test_a_number_finds_a_worker_whose_id_is_its_text():
    numbered = jaxpas.aggregate(VOTES.assign(worker=VOTES.worker.str[1:]), "mean").confusion()
    assert numbered.of(0).equals(jaxpas.aggregate(VOTES, "mean").confusion().of("w0"))


def test_without_outcomes_a_lone_label_does_not_confirm_itself():
    found = jaxpas.aggregate(VOTES, "mean").confusion()
    assert found.table.to_numpy().tolist() == [[4, 1, 1], [0, 2, 1], [0, 0, 0]]
    assert {note.code: note.ids for note in found.diagnostics}["single-labels"] == ("c",)


def test_the_commands_give_the_same_tables(tmp_path, capsys):
    VOTES.to_csv(path := tmp_path / "votes.csv", index=False)
    result = jaxpas.aggregate(path, "mean")
    for words, expected in (
        (["aggregate", "--details"], result.details),
        (["confusion"], result.confusion().counts),
        (["confusion", "--show", "forecasters"], result.confusion().by_forecaster),
    ):
        assert not main([*words, str(path), "-m", "mean"])
        printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
        pd.testing.assert_frame_equal(printed, expected.reset_index(), check_dtype=False)
