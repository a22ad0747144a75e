"""VI against a plain loop."""

import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose

from jaxpas import kernels

from ... import reference
from ...crowds import crowd, masked


@pytest.mark.parametrize("options", [2, 3])
@pytest.mark.parametrize(
    ("coins", "soft", "digamma"),
    [(2, False, False), (1, False, False), (2, True, False), (2, False, True), (1, True, True)],
)
def test_vi_equals_a_loop(options, coins, soft, digamma):
    p = crowd(20, 6, options=options)[0]
    p[0, 0] = 1 / options
    found = kernels.vi(*masked(p), coins=coins, soft=soft, digamma=digamma)
    expected = reference.vi(p, coins, soft, scipy.special.digamma if digamma else None)
    assert_allclose(found.posterior, expected[:, 1] if options == 2 else expected, atol=1e-4)


def test_vi_with_one_accuracy_where_questions_differ_in_options():
    p, mask = masked(crowd(20, 6, options=3)[0])
    p[:10, :, 2] = np.nan
    p /= np.nansum(p, 2, keepdims=True).clip(1e-9)
    found = kernels.vi(p, mask, option_mask=~np.isnan(p).all(1), coins=1)
    assert_allclose(found.posterior, reference.vi(p, coins=1), atol=1e-4)


def test_vi_reports_convergence():
    given = masked(crowd(20, 6)[0])
    settled, cut_short = kernels.vi(*given), kernels.vi(*given, max_iterations=2)
    assert settled.converged and 2 < settled.iterations < 100
    assert not cut_short.converged and cut_short.iterations == 2
