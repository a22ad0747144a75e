"""Labelling jobs: Dawid-Skene, winning labels, and a cost that follows the number of labels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import InputError

from ..crowds import ROOT, crowd, labels_job
from ..shared import shared


def by_loops(frame, classes, rounds):
    """EM as the docs state it."""
    labels = list(frame.itertuples(index=False))
    mu = pd.crosstab(frame.task, frame.label, normalize="index").to_numpy()
    for _ in range(rounds):
        confusion = np.full((frame.worker.max() + 1, classes, classes), min(1, 4 / classes), float)
        for task, worker, label in labels:
            confusion[worker, :, label] += mu[task]
        confusion /= confusion.sum(2, keepdims=True)
        prior = (mu.sum(0) + 1) / (len(mu) + classes)
        mu = np.tile(prior, (len(mu), 1))
        for task, worker, label in labels:
            mu[task] *= confusion[worker, :, label]
        mu /= mu.sum(1, keepdims=True)
    return mu, np.einsum("jtt,t->j", confusion, prior)


@pytest.mark.parametrize(("classes", "form"), [(2, "dense"), (6, "sparse")])
def test_dawid_skene_is_em_with_priors_and_smoothing(classes, form):
    frame, _ = labels_job(classes=classes)
    found = jaxpas.aggregate(frame, "dawid-skene", max_iterations=5, tolerance=0, form=form)
    mu, accuracy = by_loops(frame, classes, 5)
    assert_allclose(found.probabilities, mu[:, 1] if classes == 2 else mu.ravel(), atol=1e-4)
    assert_allclose(found.scores, accuracy, atol=1e-4)
    assert found.labels.label.astype(int).tolist() == mu.argmax(1).tolist()
    assert_allclose(found.labels.probability, mu.max(1), atol=1e-4)
    assert any("not converged after 5 iterations" in note for note in found.diagnostics)


def test_the_class_prior_helps_where_one_class_is_rare():
    folder = shared("data", "product_matching")
    found = jaxpas.evaluate(
        folder / "forecasts.csv", folder / "outcomes.csv", ["dawid-skene", "vi"]
    )
    assert found.table.brier["vi"] == pytest.approx(0.376, abs=0.002)
    assert found.table.brier["dawid-skene"] < 0.12 and found.correct["dawid-skene"] > 0.935


def test_saved_confusion_matrices_follow_the_labels_by_name(tmp_path):
    frame, _ = labels_job()
    frame["label"] = np.array(["cat", "owl", "yak"])[frame.label]
    first, path = jaxpas.aggregate(frame, "dawid-skene"), tmp_path / "scores.json"
    first.save_scores(path)
    assert_allclose(jaxpas.aggregate(frame, saved_scores=path).probabilities, first.probabilities)

    new = pd.DataFrame(
        {"task": [150, 150, 151], "worker": [0, 1, 99], "label": ["ant", "ant", "owl"]}
    )
    later = jaxpas.aggregate(pd.concat([frame, new]), saved_scores=path)
    clear = first.labels[first.labels.probability > 0.6]
    assert later.labels.label[clear.index].equals(clear.label)
    assert not any("Overlap is thin" in note for note in later.diagnostics)
    assert later.labels.label[151] == "owl"
    assert sum("1 of 4 options" in n or "1 of 13 forecasters" in n for n in later.diagnostics) == 2


def test_limits_on_iteration_reach_vi_and_are_pointed_out_elsewhere():
    p, _ = crowd()
    short = jaxpas.aggregate(p, "vi", max_iterations=1)
    assert_allclose(short.probabilities, jaxpas.aggregate(p, "vi", tolerance=1).probabilities)
    assert any("vi had not converged after 1 iteration;" in note for note in short.diagnostics)
    assert "change nothing here" in jaxpas.aggregate(p, "mean", tolerance=0).diagnostics[-1]
    assert "peers changes nothing" in jaxpas.aggregate(p, "mean", peers=3).diagnostics[-1]
    for bad in ({"max_iterations": 0}, {"tolerance": -1}, {"tolerance": "x"}, {"form": "list"}):
        with pytest.raises(InputError, match=next(iter(bad))):
            jaxpas.aggregate(p, "vi", **bad)


def test_a_tie_goes_to_the_first_label_and_counts_so():
    rows = [("a", 1, "wren"), ("a", 2, "owl"), ("b", 1, "wren"), ("b", 2, "wren"), ("b", 3, "emu")]
    frame = pd.DataFrame(rows, columns=["task", "worker", "label"])
    labels = jaxpas.aggregate(frame, "mean").labels
    assert labels.label.to_dict() == {"a": "owl", "b": "wren"}
    assert_allclose(labels.probability, [1 / 2, 2 / 3])
    assert jaxpas.evaluate(frame, {"a": "wren", "b": "wren"}, "mean").correct.to_dict() == {
        "mean": 0.5
    }

    binary = jaxpas.aggregate(np.array([[0.4, 0.6], [0.7, 0.9], [np.nan] * 2, [0.1, 0.1]]), "mean")
    assert binary.labels.label.tolist() == [0, 1, pd.NA, 0]
    assert_allclose(binary.labels.probability, [0.5, 0.8, np.nan, 0.9], atol=1e-6)


def test_writing_to_the_dense_array_changes_the_crowd():
    found = jaxpas.read(labels_job(classes=2)[0])
    found.values[0] = 0.25
    assert jaxpas.aggregate(found, "mean", form="sparse").probabilities.iloc[0] == 0.25


@pytest.mark.parametrize("method", ["recursive", "dawid-skene"])
def test_stored_scores_with_options_open(method):
    frame, _ = labels_job(40, 6, 3, 3)
    stored = jaxpas.aggregate(frame, saved_scores=ROOT / f"tests/stored/{method}-scores-1.json")
    assert_allclose(stored.probabilities, jaxpas.aggregate(frame, method).probabilities, atol=1e-4)
