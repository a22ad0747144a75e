"""A dense crowd and a list of the same forecasts give the same results."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxpas

from ..crowds import METHODS, SCORES, mixed

EVERY = [*METHODS, "factor", "dawid-skene"]
QUESTIONS, PEOPLE, FORECASTS = 30, 24, 400
seeds = st.integers(0, 10**6)


def gappy(seed, options=2, labels=False):
    """A crowd with a gold question, a lone answer, an empty question, an idle forecaster and two
    clones. It always has the same number of forecasts, so examples share a compilation."""
    random = np.random.default_rng(seed)
    truth = random.integers(0, options, QUESTIONS)
    odds = random.normal(size=(QUESTIONS, PEOPLE, options))
    odds += random.uniform(0, 2, (PEOPLE, 1)) * np.eye(options)[truth][:, None]
    p = np.exp(odds) / np.exp(odds).sum(2, keepdims=True)
    p = np.eye(options)[p.argmax(2)] if labels else p

    lots = random.random((QUESTIONS, PEOPLE))
    lots[:, 1], p[:, 1] = lots[:, 0], p[:, 0]
    lots[0], lots[1:3], lots[1, 5], lots[:, -1] = 0, 1, 0, 1
    p[lots > np.sort(lots, None)[FORECASTS]] = np.nan
    return (p[..., 1] if options == 2 else p), truth


def both(run):
    return run(form="dense"), run(form="sparse")


def same(dense, sparse, tolerance=1e-6):
    pd.testing.assert_frame_equal(dense, sparse, rtol=0, atol=tolerance)


def some_known(truth):
    return np.where(np.arange(len(truth)) % 5 == 0, truth, np.nan)


@pytest.mark.parametrize(
    ("options", "labels", "chosen"),
    [
        (2, False, {"k": 4}),
        (3, False, {"k": 0.3, "k_of": "question", "vi_coins": 1, "peers": 7, "proxy": "logit"}),
        (3, True, {"scheme": "softmax", "scores_from": "native"}),
    ],
)
@settings(max_examples=6)
@given(seed=seeds)
def test_scores_and_aggregates(options, labels, chosen, seed):
    p, truth = gappy(seed, options, labels)
    dense, sparse = both(
        lambda **form: jaxpas.evaluate(
            p, truth, EVERY, known=some_known(truth), float64=True, **chosen, **form
        )
    )
    same(dense.scores, sparse.scores)
    same(dense.probabilities, sparse.probabilities)
    same(dense.true_accuracy, sparse.true_accuracy)
    assert sparse.scores.loc[0, SCORES].tolist() == sparse.scores.loc[1, SCORES].tolist()
    assert_allclose(sparse.scores.loc[0], sparse.scores.loc[1], atol=1e-12)
    assert sparse.probabilities.loc[2].isna().all(axis=None)


def test_questions_that_differ_in_their_options_in_single_precision():
    frame, truth = mixed(6, 4, 12)
    methods = ["dmi-mean", "pts-logit", "ssr-mean", "psr-mean", "vi", "auto", "dawid-skene"]
    dense, sparse = both(lambda **form: jaxpas.evaluate(frame, truth, methods, k=3, **form))
    same(dense.scores, sparse.scores, 1e-4)
    same(dense.probabilities, sparse.probabilities, 1e-3)


@pytest.mark.parametrize(
    ("over", "method", "options", "chosen"),
    [
        ("forecasters", "dmi-mean", 2, {}),
        ("both", "ssr-mean", 2, {"peers": 6}),
        ("questions", "dmi-mean", 3, {"scores_from": "native", "scheme": "softmax"}),
    ],
)
def test_bootstrap_draws(over, method, options, chosen):
    p, truth = gappy(3, options, labels=options > 2)
    against = ["pts-mean", "median", "vi", "factor", "dawid-skene", "auto"][:: 1 if chosen else 3]
    given = {"outcomes": truth, "against": against, "known": some_known(truth), "float64": True}
    # The ends of the widest interval over two draws are the draws themselves.
    dense, sparse = both(
        lambda **form: jaxpas.bootstrap(
            p, method, over, 2, level=1 - 1e-9, k=4, **given, **chosen, **form
        )
    )
    for table in ("intervals", "forecasters", "accuracy"):
        same(getattr(dense, table), getattr(sparse, table))
    assert (sparse.intervals.high > sparse.intervals.low).any()


def test_sub_samples_and_batches():
    p, truth = gappy(1, 3, labels=True)
    dense, sparse = both(
        lambda **form: jaxpas.subsample(p, truth, "vi", 9, 8, 5, per_forecaster=2, **form)
    )
    same(dense.table, sparse.table)
    stack = np.stack([gappy(seed)[0] for seed in range(3)])
    dense, sparse = both(lambda **form: jaxpas.aggregate_batch(stack, "ca-mean", k=3, **form))
    assert_allclose(dense["ca-mean"], sparse["ca-mean"], atol=1e-6)


def test_meta_predictions_weights_and_saved_scores(tmp_path):
    p, _ = gappy(2)
    meta = np.where(p > 0.8, np.nan, p / 2 + 0.2)
    crowd, path = jaxpas.read(p, meta=meta), tmp_path / "scores.json"
    dense, sparse = both(lambda **form: jaxpas.aggregate(crowd, "mp", **form))
    assert_allclose(dense.probabilities, sparse.probabilities, atol=1e-6)
    dense, sparse = both(lambda **form: jaxpas.aggregate(crowd, "factor", use_meta=True, **form))
    same(dense.weights, sparse.weights, 1e-5)
    dense.save_scores(path)
    again = jaxpas.aggregate(crowd, saved_scores=path, use_meta=True, form="sparse")
    assert_allclose(again.probabilities, dense.probabilities, atol=1e-5)


def test_a_checkpoint_resumes_in_the_other_form(tmp_path, monkeypatch):
    monkeypatch.setattr("jaxpas.resampling._identity._BLOCK", 200)
    p, _ = gappy(1, 3, labels=True)
    dense, sparse = both(
        lambda **form: jaxpas.bootstrap(p, "mean", replicates=5, checkpoint=tmp_path, **form)
    )
    assert "5 of 5 replicates came from the checkpoint." in sparse.diagnostics
    same(dense.intervals, sparse.intervals)
