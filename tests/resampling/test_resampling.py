"""Batches, the bootstrap and sub-sampling against plain loops over the same draws."""

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas import InputError, kernels
from jaxpas._methods.arrays import Arrays
from jaxpas.resampling import _draws, _samples

from .. import reference
from ..crowds import crowd, masked

P, TRUTH = crowd(12, 18, density=0.9)
SEED = np.uint32(5)


def ends(samples):
    return np.nanquantile(samples, [0.1, 0.9], axis=0).T


def draws(over, number):
    copies = None if over == "questions" else np.asarray(_draws.draw_copies(SEED, number, 18))
    rows = None if over == "forecasters" else np.asarray(_draws.draw_questions(SEED, number, 12))
    return copies, rows


@pytest.mark.parametrize("over", ["forecasters", "questions", "both"])
def test_bootstrap_equals_a_loop(over):
    names = ["dmi-mean", "pts-logit", "ssr-mean", "psr-mean", "vi", "mean"]
    found = jaxpas.bootstrap(
        P, names[0], over, 6, 5, outcomes=TRUTH, against=names[1:], level=0.8, tile=8
    )
    pooled, scores, selected, losses = [], [], [], []
    for number in range(6):
        copies, rows = draws(over, number)
        each = [reference.aggregate(P, name, copies=copies, rows=rows) for name in names]
        pooled.append(each[0])
        drawn = slice(None) if rows is None else rows
        losses.append([reference.binary_loss(q, TRUTH)[drawn].mean() for q in each])
        scores.append(reference.score(P[drawn], "dmi", copies=copies, rows=rows))
        people = np.repeat(np.arange(18), 1 if copies is None else copies)
        mask = masked(P)[1][:, people]
        selected.append(np.full(18, np.nan))
        selected[-1][people] = reference.top_k(scores[-1][people], mask).sum(0) / mask.sum(0)

    board, losses = found.forecasters, np.array(losses)
    assert_allclose(found.intervals.estimate, reference.aggregate(P, names[0]), atol=1e-5)
    assert_allclose(found.intervals[["low", "high"]], ends(pooled), atol=1e-5)
    assert_allclose(board[["score_low", "score_high"]], ends(scores), atol=1e-7)
    assert_allclose(
        board[["rank_low", "rank_high"]], ends(pd.DataFrame(scores).rank(axis=1, ascending=False))
    )
    assert_allclose(board.selected, pd.DataFrame(selected).mean(), atol=1e-5)
    assert_allclose(
        found.accuracy.xs("brier", level="rule")[["low", "high"]], ends(losses), atol=1e-4
    )
    differences = found.differences.xs("brier", level="rule")[["low", "high"]]
    assert_allclose(differences, ends(losses[:, :1] - losses[:, 1:]), atol=1e-4)


def test_bootstrap_of_factor_equals_a_loop_over_its_kernels():
    found, pooled = jaxpas.bootstrap(P, "factor", "both", 6, 5, level=0.8).intervals, []
    for number in range(6):
        copies, rows = draws("both", number)
        fit = kernels.factor_fit(*masked(P[rows].astype("f4")), copies=copies)
        pooled.append(kernels.factor_pool(*masked(P.astype("f4")), fit, copies=copies))
    assert_allclose(found[["low", "high"]], ends(pooled), atol=1e-5)


def test_draws_are_uniform():
    copies = jax.vmap(_draws.draw_copies, (None, 0, None))(SEED, np.arange(2000), 18)
    assert (copies.sum(1) == 18).all()
    assert_allclose((copies == 0).mean(0), (17 / 18) ** 18, atol=0.04)


@pytest.mark.parametrize("floors", [(0, 0), (9, 8)])
def test_subsample_equals_a_loop(floors):
    p, truth = crowd(30, 40, density=0.7)
    outcomes, names = np.where(np.arange(30) < 25, truth, np.nan), ["ca-mean", "ssr-logit", "vi"]
    found = jaxpas.subsample(
        p, outcomes, names, 10, 14, 5, 5, per_question=floors[0], per_forecaster=floors[1]
    )
    losses, design = [], _draws.Design(10, 14, *floors)
    draw = jax.jit(_draws.draw_subsample, static_argnums=4)
    for number in range(5):
        rows, columns, _ = map(
            np.asarray, draw(SEED, number, Arrays(p), ~np.isnan(outcomes), design)
        )
        part, mask = masked(p[np.ix_(rows, columns)])
        assert len(set(rows)) == 10 and len(set(columns)) == 14 and rows.max() < 25
        assert mask.sum(1).min() >= floors[0] and mask.sum(0).min() >= floors[1]
        losses.append(
            [
                [
                    reference.binary_loss(reference.aggregate(part, n, r), truth[rows], r).mean()
                    for r in ("brier", "log")
                ]
                for n in names
            ]
        )
    assert_allclose(found.table, np.mean(losses, 0), atol=1e-4)
    assert_allclose(found.spread, np.std(losses, 0, ddof=1), atol=1e-4)


def test_a_grid_of_sizes_and_sizes_beyond_the_crowd():
    grid = jaxpas.subsample(P, TRUTH, "mean", [6, 50], [18], 4)
    assert_allclose(grid.table.loc[6, 18], jaxpas.subsample(P, TRUTH, "mean", 6, 18, 4).table)
    assert_allclose(grid.table.loc[50, 18], jaxpas.evaluate(P, TRUTH, "mean").table, atol=1e-6)
    assert "Only 12 questions can be drawn" in " ".join(grid.diagnostics)


@pytest.mark.parametrize(
    ("density", "sizes", "message"),
    [
        (1.0, (10, 30), "smaller than the floors"),
        (0.05, (20, 30), "only"),
        (0.3, (20, 30), "too sparse"),
    ],
)
def test_floors_that_cannot_be_met(density, sizes, message):
    with pytest.raises(InputError, match=message):
        jaxpas.subsample(*crowd(100, 100, density=density), "mean", *sizes, 2, floors=True)


def test_chunk_size_and_spilling_to_disk_change_nothing(monkeypatch):
    roomy = jaxpas.bootstrap(P, "ca-mean", replicates=150)
    monkeypatch.setattr(_samples, "_SEGMENT_MOST", 16)
    tight = jaxpas.bootstrap(P, "ca-mean", replicates=150, memory_mb=0.01)
    assert_allclose(tight.intervals, roomy.intervals, atol=1e-6)
    assert_allclose(tight.forecasters, roomy.forecasters, atol=1e-5)


def test_forecasters_and_questions_without_forecasts_are_never_drawn():
    padded = jaxpas.bootstrap(np.pad(P, (1, 0), constant_values=np.nan), "mean", replicates=50)
    assert padded.intervals.loc[0].isna().all()
    assert_allclose(padded.intervals[1:], jaxpas.bootstrap(P, "mean", replicates=50).intervals)


def test_batches_of_arrays_and_of_unequal_crowds():
    crowds = [crowd(q, n, seed=q)[0] for q, n in [(9, 14), (20, 12), (5, 16), (9, 14)]]
    pooled, scores = jaxpas.aggregate_batch(crowds, ["ca-mean"]), jaxpas.score_batch(crowds, "ca")
    for p, q, s in zip(crowds, pooled["ca-mean"], scores["ca"], strict=True):
        assert_allclose(q, reference.aggregate(p, "ca-mean"), atol=1e-5)
        assert_allclose(s, reference.score(p, "ca"), atol=1e-6)
    stack = np.stack([crowds[0], 1 - crowds[0]] * 300)
    assert_allclose(jaxpas.score_batch(stack, "ca")["ca"], [scores["ca"][0]] * 600, atol=1e-6)
    assert_allclose(
        jaxpas.aggregate_batch(stack, "MP", meta=stack)["mp"], np.nanmean(stack, 2), atol=1e-6
    )


@pytest.mark.parametrize(
    ("p", "message"),
    [
        (P, r"shaped \[replicate, question, forecaster\]"),
        (np.where(np.arange(18) == 4, 70, P)[None], r"p\[0, 0, 4\] is 70"),
        (np.full((1, 2, 2), -np.inf), "outside"),
        ([], "no crowds"),
        ([P, -P], "Crowd 1:"),
    ],
)
def test_bad_batches(p, message):
    with pytest.raises(InputError, match=message):
        jaxpas.aggregate_batch(p, "mean")


@pytest.mark.parametrize(
    "options", [{"over": "people"}, {"replicates": 0}, {"level": 95}, {"memory_mb": 0}]
)
def test_bad_bootstrap_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        jaxpas.bootstrap(P, "mean", **options)
