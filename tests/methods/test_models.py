"""The published models through the public functions."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import InputError
from jaxpas.kernels._models.glad import Glad

from ..crowds import mixed
from ..jobs.test_forms import both, gappy
from ..kernels.models.model_crowds import glad_posterior
from ..shared import shared

MODELS = ["ccm", "chm", "statistical-sp", "glad", "mace"]


def with_meta(seed=2):
    """A quarter or so of the meta-predictions are missing, and all of the last question's."""
    p, truth = gappy(seed)
    meta = np.where(p > 0.8, np.nan, p / 2 + 0.2)
    meta[-1] = np.nan
    return p, meta, truth


def surprisingly_popular(votes, tenths):
    """The definition, in exact fractions. Rows are forecasters and columns options."""
    predictions = [row for row in tenths if not np.isnan(row[0])] or [[0] * votes.shape[1]]
    surprise = [
        Fraction(int(votes[:, k].sum()), len(votes))
        - Fraction(int(sum(row[k] for row in predictions)), 10 * len(predictions))
        for k in range(votes.shape[1])
    ]
    best = np.array([value == max(surprise) for value in surprise])
    return best / best.sum()


@pytest.mark.parametrize("options", [2, 3])
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6))
def test_sp_equals_its_definition(options, seed):
    random = np.random.default_rng(seed)
    votes = np.eye(options)[random.integers(0, options, (60, 5))]
    tenths = 1.0 * random.multinomial(10, [1 / options] * options, (60, 5))
    tenths[random.random((60, 5)) < 0.5] = np.nan
    expected = np.array([surprisingly_popular(*pair) for pair in zip(votes, tenths, strict=True)])
    if options == 2:
        votes, tenths, expected = votes[..., 1], tenths[..., 1], expected[:, 1]
    crowd = jaxpas.read(votes, meta=tenths / 10)
    for found in both(lambda **form: jaxpas.aggregate(crowd, "sp", **form)):
        assert_allclose(found.probabilities, expected.ravel(), atol=1e-6)


def test_sp_overrules_a_majority_that_was_expected():
    crowd = jaxpas.read(np.array([[0.9, 0.6, 0.2], [1, 1, 0]]), meta=[[0.9] * 3, [0.5] * 3])
    assert jaxpas.aggregate(crowd, "sp").probabilities.tolist() == [0, 1]


@pytest.mark.parametrize("method", MODELS)
def test_scores_are_saved_and_the_order_of_rows_is_nothing(method, tmp_path):
    p, meta, _ = with_meta()
    crowd, path = jaxpas.read(p, meta=meta), tmp_path / "scores.json"
    found = jaxpas.aggregate(crowd, method)
    assert not any("converged" in note for note in found.diagnostics)
    assert found.scores.iloc[0] == pytest.approx(found.scores.iloc[1], abs=1e-5)  # clones
    found.save_scores(path)
    again = jaxpas.aggregate(crowd, saved_scores=path)
    assert_allclose(again.probabilities, found.probabilities, atol=1e-5)

    backwards = jaxpas.aggregate(jaxpas.read(p[::-1, ::-1], meta=meta[::-1, ::-1]), method)
    assert_allclose(backwards.probabilities[::-1], found.probabilities, atol=1e-3)

    frame = crowd.to_frame().replace({"forecaster": {3: 99}})
    newcomer = jaxpas.aggregate(frame, saved_scores=path)
    assert newcomer.probabilities.between(0, 1).all()
    assert any("are new, and get the model's prior" in note for note in newcomer.diagnostics)


def test_gaps_in_meta_predictions_are_noted():
    p, meta, _ = with_meta()
    lacking = (np.isnan(meta) & ~np.isnan(p)).sum()
    for method in ("sp", "statistical-sp"):
        notes = " ".join(jaxpas.aggregate(jaxpas.read(p, meta=meta), method).diagnostics)
        assert f"no meta-prediction with {lacking} of {(~np.isnan(p)).sum()} forecasts" in notes
        assert "votes alone decide" in notes


def test_a_fit_that_stops_short_says_so():
    found = jaxpas.aggregate(gappy(0)[0], "mace", max_iterations=2)
    assert any("mace had not converged after 2 iterations" in note for note in found.diagnostics)


def test_input_that_a_model_cannot_take_is_refused():
    p, three = gappy(0)[0], gappy(0, 3)[0]
    for method, crowd, cause in [
        ("ccm", three, "needs binary questions"),
        ("chm", three, "needs binary questions"),
        ("statistical-sp", jaxpas.read(three, meta=three), "needs binary questions"),
        ("chm", p.round(), "needs probabilities"),
        ("sp", p, "needs meta-predictions"),
        ("statistical-sp", p, "needs meta-predictions"),
    ]:
        with pytest.raises(InputError, match=f"{method} {cause}"):
            jaxpas.aggregate(crowd, method)


def test_questions_that_differ_in_their_options():
    frame, truth = mixed(6, 4, 12)
    found = jaxpas.evaluate(frame, truth, ["glad", "mace"], form="sparse")
    for question in ("b", "t", "u"):
        rows = frame[frame.question == frame.question[frame.question.str[0] == question].iloc[0]]
        p = rows.pivot(index="forecaster", columns="option", values="probability")
        votes, ability = p.eq(p.max(axis=1), axis=0).to_numpy(), found.scores.glad[p.index]
        weights = glad_posterior(votes, None, Glad(ability.to_numpy()))
        ours = found.probabilities.glad[rows.question.iloc[0]][p.columns]
        assert_allclose(ours, weights / weights.sum(), atol=0.005)
    assert_allclose(found.probabilities.mace.groupby(level=0).sum(), 1, atol=1e-5)
    assert any("mace takes all guesses to be even" in note for note in found.diagnostics)


def test_every_model_runs_in_the_bootstrap():
    p, meta, truth = with_meta()
    crowd, truth = jaxpas.read(p[3:13, :8], meta=meta[3:13, :8]), truth[3:13]
    found = jaxpas.bootstrap(
        crowd, "sp", "both", 2, outcomes=truth, against=MODELS, max_iterations=3
    )
    assert np.isfinite(found.accuracy.select_dtypes("number")).any(axis=1).all()
    assert set(MODELS) <= set(found.accuracy.index.get_level_values("method"))


@pytest.mark.parametrize(
    ("method", "theirs"), [("glad", [0.925, 0.834, 0.828]), ("mace", [0.915, 0.835, 0.800])]
)
def test_labels_are_as_often_right_as_crowd_kits(method, theirs):
    folders = [shared("data", name) for name in ("rte", "dog_breeds", "web_relevance")]
    ours = pd.concat(
        jaxpas.evaluate(folder / "forecasts.csv", folder / "outcomes.csv", method).correct
        for folder in folders
    )
    assert ours.mean() > np.mean(theirs) - 0.01


def test_a_batch_gives_each_crowd_its_own_result():
    crowds = [with_meta(seed) for seed in (2, 3)]
    p, meta, truth = map(np.stack, zip(*crowds, strict=True))
    methods = ["sp", *MODELS]
    batch = jaxpas.aggregate_batch(p, methods, meta=meta)
    alone = jaxpas.evaluate(jaxpas.read(p[1], meta=meta[1]), truth[1], methods).probabilities
    for method in methods:
        assert_allclose(batch[method][1], alone[method], atol=1e-3, err_msg=method)
