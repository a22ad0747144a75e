"""The pools against NumPy and SciPy."""

import numpy as np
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
