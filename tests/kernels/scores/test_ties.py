"""Rounding breaks no tie, and hides no order."""

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas import kernels
from jaxpas.kernels._ops.order import tie_close

from ... import reference
from ...crowds import masked

R = np.random.default_rng
ANSWERS = {
    "votes": lambda r, shape: r.integers(2, size=shape),
    "rare votes": lambda r, shape: r.random(shape) < 0.15,
    "three levels": lambda r, shape: 0.2 + 0.3 * r.integers(3, size=shape),
    "any": lambda r, shape: r.random(shape),
}


def thin(seed, answers, shape=(45, 37), forecasts=250):
    """Always as many forecasts, so that examples share a compilation."""
    lots = (r := R(seed)).random(shape)
    return np.where(lots <= np.sort(lots, None)[forecasts], ANSWERS[answers](r, shape), np.nan)


@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_scores_of_zero_share_the_last_places(form):
    r = R(3)
    p = np.where(r.random((45, 37)) < 0.15, r.integers(2, size=(45, 37)), np.nan)
    assert jaxpas.aggregate(p, "dmi-mean", k=2, form=form).probabilities[19] == pytest.approx(0.875)


@pytest.mark.parametrize("answers", ANSWERS)
def test_thin_crowds_tie_as_exact_arithmetic_does_in_both_forms(answers):
    for seed in range(6):
        p, mask = masked(thin(seed, answers))
        exact = {name: x.round(11) for name, x in reference.pair_scores(p).items()}
        methods = [f"{name}-mean" for name in exact]
        for form in ("dense", "sparse"):
            found = jaxpas.evaluate(p, np.ones(len(p)), methods, k=2, form=form).probabilities
            for name, scores in exact.items():
                with np.errstate(invalid="ignore"):
                    expected = reference.pool(p, reference.top_k(scores, mask, 2), "mean")
                assert_allclose(found[f"{name}-mean"], expected, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("options", [3, 5])
def test_singular_matrices_of_votes_earn_exactly_nothing(options):
    splits = kernels.random_splits(jax.random.key(0), 30)
    for seed in range(3):
        r = R(seed)
        p = np.eye(options)[r.integers(options, size=(30, 10))]
        p[r.random((30, 10)) > 0.2 + options / 10] = np.nan
        p[:, 0] = np.eye(options)[r.integers(options - 1, size=30)]  # never the last option
        exact = reference.pair_scores(p, splits=np.asarray(splits))["dmi"].round(14)
        found = kernels.native_pair_scores(*masked(p), ("dmi",), splits=splits)["dmi"]
        assert found[0] == 0
        assert_allclose(found, exact, rtol=1e-3, atol=1e-14)


def test_native_dmi_keeps_its_order_below_the_range_of_a_float():
    r, skill = R(0), np.linspace(0.9, 0.4, 6)
    truth, guesses = r.integers(20, size=(1500, 1)), r.integers(20, size=(1500, 6))
    p = np.eye(20)[np.where(r.random((1500, 6)) < skill, truth, guesses)]
    single, double = (
        jaxpas.score(p, "dmi", scores_from="native", float64=wide).dmi for wide in (False, True)
    )
    assert 0 < double.max() < 1e-45 and double.is_monotonic_decreasing
    assert_array_equal(kernels.ranks(single.to_numpy()), range(1, 7))
    least = np.finfo("f4").tiny / np.finfo("f4").eps
    assert_allclose(single, least / (1 + np.log(least / double)), rtol=1e-4)


@pytest.mark.parametrize("size", [5, 400])
def test_close_scores_meet_without_drawing_in_a_chain(size):
    scores = np.float32(0.01 + 4e-7 * R(size).permutation(size))
    found = np.asarray(tie_close(np.r_[scores, np.float32([-1e-8, 2e-8, np.nan])], np.float32(1)))
    assert_array_equal(found[size:], [0, 0, np.nan])
    assert_allclose(found[:size], np.minimum(scores + 8e-7, scores.max()), atol=1e-8)


def test_the_leaderboard_ties_whom_ranks_ties():
    board = jaxpas.leaderboard(thin(0, "votes", forecasts=120), method="mean")
    mean_place = pd.Series(np.asarray(kernels.ranks(board.skill.to_numpy())), board.index)
    assert board["rank"].duplicated().any()
    assert board["rank"].tolist() == mean_place.rank(method="min").tolist()
    assert set(jaxpas.leaderboard(np.tile(R(0).random((9, 1)), 7))["rank"]) == {1}
