"""Each score against enumeration or a plain loop."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxpas import InputError, kernels

from ... import reference
from ...crowds import close, crowd, masked


@pytest.mark.parametrize(("questions", "first"), [(4, 2), (5, 2), (5, 3)])
def test_dmi_equals_every_split_and_vote_enumerated(float64, questions, first):
    p = np.random.default_rng(questions).random((questions, 2))
    expected = reference.dmi_by_enumeration(*p.T, first)
    assert_allclose(kernels.pair_scores(*masked(p), ("dmi",))["dmi"], expected, rtol=1e-9)


def test_ssr_error_rates_equal_every_draw_of_peers_enumerated(float64):
    p = crowd(30, 7, density=0.7)[0] ** 2
    rates = kernels.ssr_error_rates(*masked(p))
    expected = np.array([reference.error_rates(p, j, enumerate_peers=True) for j in range(7)])
    assert rates.estimated.all()
    assert_allclose(np.stack(rates[:2], 1), expected, atol=1e-10)


def test_ssr_recovers_the_error_rates_of_a_two_point_crowd():
    p = np.repeat([[0.2], [0.2], [0.9]], 6, 1)
    rates = kernels.ssr_error_rates(*masked(p))
    assert_allclose(np.stack(rates[:2], 1), [[0.2, 0.1]] * 6, atol=1e-6)


@pytest.mark.parametrize("density", [0.3, 1.0])
@pytest.mark.parametrize("tile", [8, 256])
def test_pair_scores_equal_a_loop(density, tile):
    p = crowd(density=density)[0]
    found = kernels.pair_scores(*masked(p), tile=tile, complete=density == 1)
    for name, expected in reference.pair_scores(p).items():
        close(found[name], expected)


def test_tiles_with_no_overlap_are_skipped_without_loss():
    p = crowd(density=1.0)[0]
    p[:7, :16] = p[7:, 16:] = np.nan
    for name, expected in reference.pair_scores(p).items():
        close(kernels.pair_scores(*masked(p), tile=8, complete=False)[name], expected)


@pytest.mark.parametrize("rule", ["brier", "log"])
@pytest.mark.parametrize("low", [0.0, 0.97])
def test_float32_scores_hold_up_even_when_every_forecast_is_near_one(rule, low):
    p = low + (1 - low) * crowd(40, 30)[0]
    found = kernels.pair_scores(*masked(p)) | {
        "ssr": kernels.ssr_scores(*masked(p), rule=rule),
        "psr": kernels.psr_scores(*masked(p), rule=rule),
    }
    expected = reference.pair_scores(p) | {n: reference.score(p, n, rule) for n in ("ssr", "psr")}
    for name, scores in found.items():
        assert scores.dtype == np.float32
        close(scores, expected[name], 1e-4)


def test_ssr_holds_up_near_one_when_error_rates_can_be_estimated():
    rng = np.random.default_rng(0)
    p = np.where(rng.random((40, 1)) < 0.5, 0.972, 0.995) + rng.uniform(-2e-3, 4e-3, (40, 30))
    assert kernels.ssr_error_rates(*masked(p)).estimated.all()
    close(kernels.ssr_scores(*masked(p)), reference.ssr(p), 1e-3)


@pytest.mark.parametrize("proxy", ["mean", "logit"])
def test_psr_with_a_pooled_proxy(proxy):
    p, mask = masked(crowd()[0])
    pooled = reference.pool(p, mask, proxy)
    expected = reference.psr(p, proxy=np.stack([1 - pooled, pooled], 1))
    close(kernels.psr_scores(p, mask, proxy=proxy), expected)


@pytest.mark.parametrize("options", [2, 4])
def test_native_scores_equal_a_loop(options):
    p = reference.as_options(crowd(24, 12, options=options)[0])
    splits = kernels.random_splits(jax.random.key(0), 24)
    found = kernels.native_pair_scores(*masked(p), splits=splits, tile=8)
    for name, expected in reference.pair_scores(p, splits=np.asarray(splits)).items():
        close(found[name], expected, 1e-4)
    close(kernels.psr_scores(*masked(p)), reference.psr(p), 1e-4)


def test_joint_votes_have_the_covariance_as_determinant():
    p = crowd(density=1.0)[0]
    votes = np.asarray(kernels.joint_votes(*masked(p)))
    assert_allclose(np.linalg.det(votes), np.cov(p.T, ddof=0), atol=1e-6)
    assert_allclose(votes[3, 5, 1, 0], np.mean(p[:, 3] * (1 - p[:, 5])), rtol=1e-5)


def test_random_peers_are_exactly_that_many_and_never_oneself():
    p, mask = masked(crowd()[0])
    panel = np.asarray(kernels.random_peers(jax.random.key(1), mask, 5))
    expected = reference.pair_scores(p, peers_of=lambda j: panel[panel != j][:5])
    found = kernels.pair_scores(p, mask, peers=panel, tile=8)
    assert len(set(panel)) == 6
    for name in found:
        close(found[name], expected[name])


def test_accuracy_rules():
    q, y = np.array([0.7, 1.0, 0.0]), np.array([1.0, 1.0, 1.0])
    assert_allclose(kernels.brier_score(q, y), [0.18, 0, 2], rtol=1e-6)
    assert_allclose(kernels.log_score(q, y), -np.log([0.7, 0.99, 0.01]), rtol=1e-5)


def test_an_unknown_score_is_refused():
    with pytest.raises(InputError, match="'dmi', 'ca', 'pts'"):
        kernels.pair_scores(*masked(crowd()[0]), ("ssr",))
