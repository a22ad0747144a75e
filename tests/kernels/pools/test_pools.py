"""The pools against NumPy and SciPy."""

import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose

from jaxpas import kernels

from ...crowds import crowd, masked


def test_classic_pools_equal_numpy_and_scipy():
    p, mask = masked(crowd()[0])
    assert_allclose(kernels.median_pool(p, mask), np.nanmedian(p, 1), atol=1e-6)
    full = crowd(5, 20, density=1.0)[0]
    assert_allclose(
        kernels.trimmed_pool(*masked(full)), scipy.stats.trim_mean(full, 0.1, 1), atol=1e-6
    )
    odds = scipy.stats.gmean(full / (1 - full), 1)
    assert_allclose(kernels.logit_pool(*masked(full), alpha=1.0), odds / (1 + odds), atol=1e-6)
    odds **= 20 * (np.sqrt(3 * 400 - 60 + 1) - 2) / (400 - 21)
    assert_allclose(kernels.neyman_pool(*masked(full)), odds / (1 + odds), atol=1e-6)


def test_meta_predictions_may_be_missing():
    p, meta = np.array([[0.6, 0.8, 0.4]] * 2), np.array([[0.6, 0.3, np.nan], [np.nan] * 3])
    assert_allclose(kernels.mp_pool(*masked(p), meta), [0.75, 0.6], rtol=1e-6)
    expected = [np.array([0.01, 0.51, 0.26]) * 3 / 0.78, [1, 1, 1]]
    assert_allclose(kernels.meta_weights(*masked(p), meta), expected, rtol=1e-5)


@pytest.mark.parametrize("weight", [0.1, 1 / 3, 1e-20, 7e20])
def test_the_median_is_midway_where_the_weight_splits_evenly(weight):
    sizes = np.array([2, 6, 10, 14, 50, 98, 99])[:, None]
    votes, mask = np.arange(100)[None] >= sizes // 2, np.arange(100)[None] < sizes
    found = kernels.median_pool(votes, np.ones_like(mask), np.where(mask, weight, 0))
    assert found.tolist() == [0.5] * 6 + [1]


def test_one_vote_in_a_million_decides_the_median():
    votes = np.arange(2_000_001)[None] >= 1_000_000
    assert kernels.median_pool(votes, np.ones_like(votes))[0] == 1


def test_neyman_has_no_hole_at_the_golden_ratio():
    total = np.array([1.618034 - 1e-3, 1.618034, 1.618034 + 1e-3])[:, None]
    found = kernels.neyman_pool(np.full((3, 1), 0.7), np.ones((3, 1), bool), total)
    assert found[0] < found[1] < found[2] < found[0] + 1e-3
