"""Questions with named options."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import InputError

from .. import reference
from ..crowds import METHODS, SCORES, crowd, mixed, one

FRAME, OUTCOMES = mixed()


def test_a_binary_crowd_as_two_options_gives_the_binary_results():
    p = crowd()[0]
    plain = one(p, METHODS)
    for order, slot in (((1 - p, p), 1), ((p, 1 - p), 0)):
        for name, found in one(np.stack(order, 2), METHODS).items():
            assert_allclose(found[:, slot], plain[name], atol=1e-4, err_msg=name)


@pytest.mark.parametrize("source", ["binary", "all"])
def test_renaming_and_reordering_options_changes_nothing(source):
    names = {"yes": "a", "no": "b", "option1": "z", "option2": "x", "option3": "y", "option4": "w"}
    renamed = FRAME.assign(option=FRAME.option.map(names)).sample(frac=1, random_state=0)
    before = jaxpas.evaluate(FRAME, OUTCOMES, METHODS, scores_from=source)
    after = jaxpas.evaluate(renamed, OUTCOMES.map(names), METHODS, scores_from=source)
    expected = before.probabilities.rename(names, level="option").sort_index()
    assert_allclose(after.probabilities, expected, atol=1e-4)
    assert_allclose(after.table, before.table, atol=1e-4)
    assert_allclose(after.probabilities.groupby("question").sum(), 1, atol=1e-5)
    assert len(after.probabilities) == 24 * 2 + 6 * 3 + 6 * 4


def test_native_scores_ignore_the_order_of_options():
    p = crowd(30, 14, options=3)[0]
    before, after = (jaxpas.score(x, scores_from="native") for x in (p, p[:, :, [2, 0, 1]]))
    assert ((before - after).abs().max() < 1e-4 * before.abs().max()).all()
    assert_allclose(before.ca, reference.pair_scores(p)["ca"], rtol=1e-4)
    assert_allclose(before.ssr, reference.ssr(p.swapaxes(1, 2).reshape(90, 14)), rtol=1e-4)


def test_scores_come_from_the_binary_questions_when_there_are_enough():
    table = jaxpas.score(FRAME)
    yes = FRAME[FRAME.option == "yes"].pivot(
        index="question", columns="forecaster", values="probability"
    )
    assert "the 24 binary questions alone" in " ".join(table.attrs["diagnostics"])
    for name in SCORES:
        expected = reference.score(yes.to_numpy(), name)
        assert_allclose(table[name], expected, atol=1e-4 * abs(expected).max())


def test_otherwise_each_option_counts_as_a_binary_question():
    larger = FRAME[~FRAME.option.isin(["yes", "no"])]
    table = jaxpas.score(larger, ["ca"])
    rows = larger.pivot(index=["question", "option"], columns="forecaster", values="probability")
    assert "because 0 questions are binary" in " ".join(table.attrs["diagnostics"])
    assert_allclose(table.ca, reference.score(rows.to_numpy(), "ca"), rtol=1e-4)


def test_two_option_questions_with_names_of_their_own_have_no_favoured_side():
    p = crowd()[0]
    frame = jaxpas.read(np.stack([1 - p, p], 2)).to_frame()
    flips = np.random.default_rng(0).integers(0, 2, 14)[frame.question]
    results = [
        jaxpas.score(
            frame.assign(option=frame.question.astype(str) + "-" + side.astype(str)),
            [*SCORES, "factor"],
        )
        for side in (frame.option.astype(int), frame.option.astype(int) ^ flips)
    ]
    assert_allclose(*results, rtol=1e-3, atol=1e-7)


def test_logit_is_the_softmax_of_the_mean_log_probability():
    p = crowd(options=3)[0]
    expected = np.exp(2 * np.nanmean(np.log(p.clip(0.001, 0.999)), 1))
    found = jaxpas.aggregate(p, "logit").probabilities
    assert found.index.names == ["question", "option"]
    assert_allclose(found.unstack(), expected / expected.sum(1, keepdims=True), atol=1e-5)


@pytest.mark.parametrize("shared", [True, False])
def test_vi_fits_confusion_matrices_only_where_options_are_shared(shared):
    found = jaxpas.read(crowd(20, 6, options=3)[0] if shared else mixed(8, 6, 6)[0])
    p = np.where(found.option_mask[:, None], found.values, np.nan)
    expected = reference.vi(p, coins=2 if shared else 1)[found.option_mask]
    assert_allclose(jaxpas.aggregate(found, "vi").probabilities, expected, atol=1e-4)


def test_padding_changes_nothing_for_any_method():
    p = crowd(16, 32, options=3)[0]
    padded = np.pad(p, [(0, 1), (0, 0), (0, 0)], constant_values=np.nan)
    expected = one(p, METHODS)
    for name, found in one(padded, METHODS).items():
        assert_allclose(found[:16], expected[name], atol=1e-4, err_msg=name)
        assert np.isnan(found[16]).all(), name


def test_impossible_sources_are_refused():
    with pytest.raises(InputError, match="same options"):
        jaxpas.score(FRAME, scores_from="native")
    with pytest.raises(InputError, match="there are none"):
        jaxpas.score(crowd(options=3)[0], scores_from="binary")


def test_resampling_takes_options():
    found = jaxpas.bootstrap(FRAME, "ca-mean", "both", 50, outcomes=OUTCOMES)
    pd.testing.assert_series_equal(
        found.intervals.estimate,
        jaxpas.aggregate(FRAME, "ca-mean").probabilities,
        check_names=False,
    )
    assert (found.intervals.low < found.intervals.high).all()
    whole = jaxpas.subsample(FRAME, OUTCOMES, ["ca-mean", "vi"], 36, 28, 3)
    assert_allclose(
        whole.table, jaxpas.evaluate(FRAME, OUTCOMES, ["ca-mean", "vi"]).table, atol=1e-4
    )


def test_intervals_of_two_options_mirror_each_other():
    p = crowd()[0]
    ends = jaxpas.bootstrap(np.stack([1 - p, p], 2), "mean", replicates=50).intervals.to_numpy()
    assert_allclose(ends[::2], 1 - ends[1::2][:, [0, 2, 1]], atol=1e-6)
