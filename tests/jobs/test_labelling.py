"""Labelling jobs: Dawid-Skene, winning labels, and a cost that follows the number of labels."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from bench.baseline.workloads import labelling_job
from jaxpas import InputError

from ..crowds import ROOT, crowd
from ..shared import shared


def job(questions=150, workers=12, classes=3, each=4, seed=0):
    columns, truth = labelling_job(questions, workers, classes, each, seed)
    return pd.DataFrame(columns), truth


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
    frame, _ = job(classes=classes)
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
    frame, _ = job()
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


@pytest.fixture(scope="module")
def wide():
    """Its dense array would take 2,560 MB."""
    frame, truth = job(20_000, 4000, 4, 3)
    return jaxpas.read(frame, max_dense_mb=20), truth


def test_a_sparse_job_never_builds_the_dense_arrays(wide):
    found, truth = wide
    result = jaxpas.aggregate(found, "dawid-skene")
    assert (result.labels.label.astype(int) == truth).mean() > 0.65
    assert any("too few to fit" in note for note in result.diagnostics)
    assert len(found.take(questions=np.arange(9)).to_frame()) == 9 * 3 * 4
    for holder, name in ((found, "values"), (found, "mask"), (result, "weights")):
        with pytest.raises(InputError, match=f"`{name}` is a dense array"):
            getattr(holder, name)
    with pytest.raises(InputError, match=r"2,560 MB.*Leave form"):
        jaxpas.aggregate(found, "mean", form="dense")


def test_the_guards_advice_works(wide):
    with pytest.raises(InputError, match="at its peak, above the limit of 100 MB") as refusal:
        jaxpas.aggregate(wide[0], "dawid-skene", max_memory_mb=100)
    allowed = int(re.search(r"--max-memory-mb (\d+)", str(refusal.value))[1])
    assert len(jaxpas.aggregate(wide[0], "dawid-skene", max_memory_mb=allowed).labels) == 20_000

    frame, _ = job()
    with pytest.raises(InputError) as refusal:
        _ = jaxpas.read(frame, max_dense_mb=0.03).values
    allowed = int(re.search(r"max_dense_mb=(\d+)", str(refusal.value))[1])
    assert jaxpas.read(frame, max_dense_mb=allowed).values.shape == (150, 12, 3)


def test_confusion_matrices_too_large_for_any_machine_are_refused():
    frame, _ = job(9000, 6000, 6000, 3)
    with pytest.raises(InputError, match="auto and mean need the least"):
        jaxpas.aggregate(frame, "dawid-skene")


def test_writing_to_the_dense_array_changes_the_crowd():
    found = jaxpas.read(job(classes=2)[0])
    found.values[0] = 0.25
    assert jaxpas.aggregate(found, "mean", form="sparse").probabilities.iloc[0] == 0.25


@pytest.mark.parametrize("method", ["recursive", "dawid-skene"])
def test_stored_scores_with_options_open(method):
    frame, _ = job(40, 6, 3, 3)
    stored = jaxpas.aggregate(frame, saved_scores=ROOT / f"tests/stored/{method}-scores-1.json")
    assert_allclose(stored.probabilities, jaxpas.aggregate(frame, method).probabilities, atol=1e-4)
