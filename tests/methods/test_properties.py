"""What must not matter, and crowds that must not break any method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas import kernels

from ..crowds import METHODS, crowd, masked, one


@st.composite
def crowds(draw):
    """Probabilities or votes, dense or sparse, a third of the forecasters being clones."""
    seed = draw(st.integers(0, 10**6))
    rng = np.random.default_rng(seed)
    p = crowd(16, 32, seed, draw(st.sampled_from([0.5, 0.8, 0.95])))[0]
    p = p.round(draw(st.sampled_from([0, 1, 3])))
    p[:, -10:] = p[:, rng.integers(0, 4, 10)]
    return p, rng


def same(found, expected):
    for name in expected:
        assert_allclose(found[name], expected[name], atol=2e-4, err_msg=name)


@given(crowds())
@settings(max_examples=25)
def test_order_changes_nothing(case):
    p, rng = case
    rows, columns = rng.permutation(16), rng.permutation(32)
    same(one(p[rows][:, columns], METHODS), {n: q[rows] for n, q in one(p, METHODS).items()})


@given(crowds())
@settings(max_examples=15)
def test_padding_and_tile_size_change_nothing(case):
    p, rng = case
    rows, columns = rng.permutation(20)[:16], rng.permutation(120)[:32]
    padded = np.full((20, 120), np.nan)
    padded[np.ix_(rows, columns)] = p
    same({n: q[rows] for n, q in one(padded, METHODS, tile=16).items()}, one(p, METHODS))


@given(crowds())
@settings(max_examples=10)
def test_vmap_changes_nothing(case):
    p, _ = case
    batch = jaxpas.aggregate_batch([crowd(16, 32)[0], p, 1 - p], METHODS)
    alone = jaxpas.evaluate(p, np.zeros(16), METHODS).probabilities
    same({name: rows[1] for name, rows in batch.items()}, alone)


@pytest.mark.parametrize("size", [60, 700])
def test_clones_get_identical_scores_even_when_only_rounding_tells_them_apart(size):
    rng = np.random.default_rng(0)
    people = rng.integers(0, size // 3, size)
    p = crowd(5, size, density=0.9)[0].round(1)[:, people]
    first = np.array([list(people).index(person) for person in people])
    for scores in kernels.pair_scores(*masked(p), tile=48).values():
        assert_array_equal(scores, scores[first])
        assert len(np.unique(scores)) > size // 6


@pytest.mark.parametrize("method", ["ssr-mean", "psr-mean", "auto"])
def test_clones_get_identical_weights(method):
    p = np.tile(crowd(16, 9)[0], 3)
    weights = jaxpas.aggregate(p, method).weights.to_numpy()
    assert_allclose(weights, np.tile(weights[:, :9], 3), rtol=1e-6 if method == "auto" else 0)


def _degenerate():
    rng = np.random.default_rng(0)
    return {
        "only one forecaster": rng.random((12, 1)),
        "only one question": rng.random((1, 25)),
        "no overlap": np.where(np.eye(9), rng.random((9, 9)), np.nan),
        "unanimous": np.repeat(rng.integers(0, 2, (12, 1)), 25, 1).astype(float),
        "is unanimous": np.ones((12, 25)),
        "Every forecast is 0.5": np.full((12, 25), 0.5),
        "constant forecast": np.tile(rng.random(25), (12, 1)),
        "3,000 forecasters": rng.integers(0, 2, (5, 3000)).astype(float),
    }


@pytest.mark.parametrize(("said", "p"), _degenerate().items(), ids=_degenerate())
def test_degenerate_crowds_give_valid_probabilities_and_a_diagnostic(said, p):
    padded = np.pad(p, [(0, 16 - len(p)), (0, -p.shape[1] % 32)], constant_values=np.nan)
    for name, q in one(jaxpas.read(padded, meta=padded), [*METHODS, "mp"]).items():
        assert ((q[: len(p)] >= 0) & (q[: len(p)] <= 1)).all(), name
        assert np.isnan(q[len(p) :]).all(), name
        assert "0.5" not in said or np.allclose(q[: len(p)], 0.5, atol=1e-6), name
    assert said in " ".join(jaxpas.aggregate(p, "mean").diagnostics)


def test_degenerate_crowds_with_options_sum_to_one():
    for p in _degenerate().values():
        if p.shape[1] < 32:
            p = np.pad(p, [(0, 0), (0, 32 - p.shape[1])], constant_values=np.nan)
            for name, q in one(np.stack([p, (1 - p) / 2, (1 - p) / 2], 2), METHODS).items():
                assert (q >= 0).all(), name
                assert_allclose(q.sum(1), 1, atol=1e-5, err_msg=name)


def test_three_thousand_undecided_voters_leave_vi_undecided():
    assert_array_equal(kernels.vi(*masked(np.full((5, 3000), 0.5))).posterior, 0.5)
