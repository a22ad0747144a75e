"""From scores to ranks and weights."""

import jax
import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

from jaxpas import kernels
from jaxpas.kernels._ops.order import best_first

from ... import reference


def test_scores_that_differ_in_any_bit_are_put_in_order():
    rng = np.random.default_rng(0)
    near_one = (np.float32(1).view("i4") + rng.integers(-70_000, 70_000, 30_000, "i4")).view("f4")
    wide = rng.normal(size=5534) * 10.0 ** rng.integers(-30, 30, 5534)
    scores = rng.permutation(np.concatenate([near_one, -near_one, wide, [0.0, -0.0]])).astype("f4")
    order = np.asarray(jax.jit(best_first)(scores))
    assert_array_equal(np.sort(order), np.arange(2**16))
    assert_array_equal(scores[order], np.sort(scores)[::-1])


@pytest.mark.parametrize("size", [7, 60, 333])
def test_top_k_shares_ties_and_ranks_nan_last(size):
    rng = np.random.default_rng(size)
    for levels in (2, 9, 10**5):
        scores = rng.integers(-levels, levels, size).astype(np.float32)
        scores[rng.random(size) < 0.2] = np.nan
        mask = rng.random((30, size)) < np.linspace(0, 1, 30)[:, None]
        k, copies = rng.integers(1, size + 2, 30), rng.integers(0, 3, size)
        held = reference.top_k(np.repeat(scores, copies), np.repeat(mask, copies, 1), k)
        held = held @ np.repeat(np.eye(size), copies, 0)
        expected = held / np.maximum(held.sum(1, keepdims=True), 1)
        assert_allclose(kernels.top_k_weights(scores, mask, k, copies=copies), expected, atol=1e-6)


def test_rounding_does_not_break_a_tie():
    scores = np.float32([2, 0.3, np.nextafter(np.float32(0.3), np.float32(1)), 0.1])
    assert_array_equal(
        kernels.top_k_weights(scores, np.ones((1, 4), bool), 2), [[0.5, 0.25, 0.25, 0]]
    )


def test_softmax_weights_standardise_the_scores():
    scores, mask = np.float32([1e-20, 3e-20, 8e-20]), np.array([[1, 1, 1], [1, 0, 1]], bool)
    z = scipy.stats.zscore(scores.astype(float) * 1e20) / 0.5
    expected = scipy.special.softmax(np.where(mask, z[None], -np.inf), 1)
    assert_allclose(kernels.softmax_weights(scores, mask, 0.5), expected, rtol=1e-4)


def test_ranks_average_ties():
    assert_array_equal(kernels.ranks(np.float32([1, np.nan, 5, 1, -2])), [2.5, 5, 1, 2.5, 4])


@pytest.mark.parametrize("size", [4, 150, 700])
def test_an_outlier_ties_no_other_scores(size):
    assert_array_equal(kernels.ranks(np.float32([1e7, 0.3, 0.2, 0.1])), [1, 2, 3, 4])
    rng = np.random.default_rng(size)
    for _ in range(5):
        scores = np.float32(rng.choice([-1, 1], size) * 10 ** (rng.integers(-340, 370, size) / 10))
        assert_array_equal(kernels.ranks(scores), scipy.stats.rankdata(-scores))
        mask, k = np.ones((size, size), bool), np.arange(1, size + 1)
        held = reference.top_k(scores, mask[:4], k[:: size // 4][:4])
        found = kernels.top_k_weights(scores, mask[:4], k[:: size // 4][:4])
        assert_allclose(found, held / held.sum(1, keepdims=True), atol=1e-6)


@pytest.mark.parametrize("scale", [1e-30, 1, 3e38])
def test_softmax_weights_ignore_the_scale_of_the_scores(scale):
    scores = np.array([-1, 0.2, 0.9, 1])
    found = kernels.softmax_weights(np.float32(scale * scores), np.ones((1, 4), bool))
    assert_allclose(found[0], scipy.special.softmax(scipy.stats.zscore(scores)), rtol=1e-5)


def test_at_a_temperature_of_zero_the_best_takes_all():
    found = kernels.softmax_weights(
        np.float32([1, 3, 2]), np.array([[1, 1, 1], [1, 0, 1]], bool), 0
    )
    assert_array_equal(found, [[0, 1, 0], [0, 0, 1]])


def test_an_infinite_score_takes_all_the_weight_or_none():
    scores = np.float32([np.inf, 1, 2, -np.inf])
    mask = np.array([[1, 1, 1, 1], [0, 1, 1, 1], [0, 0, 0, 1]], bool)
    expected = [[1, 0, 0, 0], [0, *scipy.special.softmax([-1, 1]), 0], [0, 0, 0, 1]]
    assert_allclose(kernels.softmax_weights(scores, mask), expected, rtol=1e-5)
