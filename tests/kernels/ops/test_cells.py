"""The operations that differ by form, against NumPy on the dense arrays."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas._forecasts import as_list
from jaxpas._jobs.forms import sparse_form
from jaxpas.kernels._ops import overlaps, scatter
from jaxpas.kernels._ops.answers import Vectors, answers_of
from jaxpas.kernels._ops.panel import against
from jaxpas.kernels._scores.pairs import pair_means, pair_sums

from ... import reference
from ...crowds import crowd


def sparse(p, padding=5):
    found = jaxpas.read(p)
    shape = (*p.shape[:2], len(as_list(found)) + padding)
    arrays = sparse_form(found, as_list(found), shape, np.float32)
    return arrays["values"], arrays["coordinates"]


@pytest.mark.parametrize("form", ["dense", "rows", "labels"])
def test_answers_as_vectors(form):
    random = np.random.default_rng(0)
    mask = random.random((9, 7)) < 0.6
    hot = np.eye(4, dtype="f4")[random.integers(0, 4, mask.shape)] * mask[..., None]
    labels, cells = sparse(np.where(mask[..., None], hot, np.nan))
    table, own, matrices = (random.random(s, "f4") for s in ((9, 4), (7, 4), (7, 4, 2)))
    peers = np.array([5, 0, 2])

    @jax.jit
    def run(labels, cells):
        plain = answers_of(hot, mask) if form == "dense" else answers_of(labels, cells)
        plain = Vectors(cells, plain.rows()) if form == "rows" else plain
        x, by_question = plain.map(lambda p: 3 * p - 1), plain.cells.by_question
        scale = plain.cells.of_forecaster(own[:, 0])
        return [
            x.by_question(own[:, 0]),
            x.by_forecaster(table[:, :2]),
            x.dot_by_forecaster(table),
            by_question(x.dot_own(own)),
            x.through(matrices),
            by_question(x.distance(table, scale)),
            *against(peers, (plain, plain), (x, plain)),
        ]

    x = (3 * hot - 1) * mask[..., None]
    expected = [
        np.einsum("qjv,j->qv", x, own[:, 0]),
        np.einsum("qjv,qt->jvt", x, table[:, :2]),
        np.einsum("qjv,qv->j", x, table),
        np.einsum("qjv,jv->q", x, own),
        np.einsum("qjv,jvt->qt", x, matrices),
        (((table[:, None] - own[:, :1] * x) ** 2).sum(2) * mask).sum(1),
        np.einsum("qjv,qkv->jk", hot, hot[:, peers]),
        np.einsum("qjv,qkv->jk", x, hot[:, peers]),
    ]
    for found, right in zip(run(labels, cells), expected, strict=True):
        assert_allclose(found, right, atol=2e-5)


@pytest.mark.parametrize("table", [2**24, 100])
def test_pairs_in_many_windows_with_a_gold_question(table, monkeypatch):
    monkeypatch.setattr(overlaps, "TABLE", table)
    p, _ = crowd(20, 40, density=0.35)
    p[0] = np.linspace(0.1, 0.9, 40)
    values, cells = sparse(p)
    windows = overlaps.plan_windows(cells, 64)
    assert len(windows.edges) > 8 and windows.size < 40 * 39 / 2

    @jax.jit
    def scores(values, cells):
        answers = answers_of(values, cells)
        return pair_means(pair_sums(answers, ("dmi", "ca", "pts")), answers, None)

    found, expected = scores(values, replace(cells, windows=windows)), reference.pair_scores(p)
    for name in found:
        assert_allclose(found[name], expected[name], atol=1e-6, rtol=1e-4)


def test_a_panel_is_met_across_windows():
    p, _ = crowd(20, 40, density=0.35)
    (values, cells), peers, x = sparse(p), np.array([7, 3, 30]), np.nan_to_num(p)

    @jax.jit
    def run(values, cells):
        return overlaps.total_against(cells, peers, lambda a, b: values[a] * values[b], 8)

    assert_allclose(run(values, cells), x.T @ x[:, peers], atol=1e-5)


@pytest.mark.parametrize("shape", [(1, 1_000_000), (1_000_000, 1)])
def test_a_long_sum_keeps_its_digits(shape):
    values, cells = sparse(np.full(shape, 0.1))
    total = jax.jit(lambda x, cells: (cells.by_question(x).sum(), cells.by_forecaster(x).max()))
    assert_allclose(total(values, cells)[shape[1] == 1], 100_000, rtol=5e-6)


def test_the_sparse_mean_of_a_million_forecasts_is_their_value():
    found = jaxpas.aggregate_batch(np.full((1, 1, 1_000_000), 0.1), "mean", form="sparse")
    assert_allclose(found["mean"], 0.1, rtol=5e-6)


def test_a_count_goes_on_past_two_to_the_24():
    index = np.zeros(2**24 + 2**20, np.int32)
    pieces = scatter.plan_pieces(index, 1, len(index))
    assert scatter.add_up(np.ones(len(index), "f4"), index, 1, pieces) == len(index)


@pytest.mark.parametrize("labels", [False, True])
def test_pieces_and_lanes_change_nothing_but_rounding(labels, monkeypatch):
    p, truth = crowd(60, 30, density=0.7, options=3)
    p = np.where(np.isnan(p), np.nan, p == p.max(2, keepdims=True)) if labels else p
    methods = ["dmi-mean", "ssr-mean", "dawid-skene", "recursive"]
    dense = jaxpas.evaluate(p, truth, methods, form="dense", float64=True)
    monkeypatch.setattr(scatter, "_PIECE", 3)
    monkeypatch.setattr(scatter, "_SHORT", 7)
    monkeypatch.setattr(overlaps, "_LONG", 10)
    found = jaxpas.evaluate(p, truth, methods, form="sparse", float64=True)
    cells = found._job.padded().coordinates
    assert len(cells.forecaster_pieces) > 3 and cells.question_pieces and cells.windows.lanes
    assert_allclose(found.scores, dense.scores, atol=1e-9)
    assert_allclose(found.probabilities, dense.probabilities, atol=1e-9)


@pytest.mark.parametrize("peers", [None, 1])
def test_a_pair_with_a_long_overlap_keeps_its_digits(peers):
    p = np.tile([[0.1], [0.9]], (200_000, 3))
    found = jaxpas.score_batch(p[None], "ca", form="sparse", peers=peers)["ca"]
    assert_allclose(found, 4 * 0.4**2, rtol=3e-5)
