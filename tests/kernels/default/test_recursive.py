"""The default method, against plain loops and for the properties that it promises."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxpas
from jaxpas.kernels._default import tables as sums
from jaxpas.kernels._default.fit import recursive_fit
from jaxpas.kernels._default.peers import PANEL
from jaxpas.kernels._default.pool import recursive_pool
from jaxpas.kernels._ops.answers import Labels
from jaxpas.kernels._ops.cells import Sparse

from ...crowds import quickly
from ...shared import shared
from .recursive_reference import recursive

# Most tests pad their crowd to this shape, which is wider than the panel, and compile once.
ROOM = (60, 220)


def kernel(alike, values, cells, live, copies, known):
    common = {"option_mask": live, "copies": copies, "shared": alike}
    fit = recursive_fit(values, cells, known=known, **common)
    return recursive_pool(values, cells, fit, **common), fit


PROGRAMS = {alike: partial(quickly, partial(kernel, alike)) for alike in (True, False)}


def run(p, copies=None, known=None):
    """The forecasts and the fit of a binary crowd."""
    questions, people = p.shape
    values, count, truth = np.full(ROOM, np.nan), np.ones(ROOM[1]), np.full(ROOM[0], np.nan)
    values[:questions, :people] = p
    count[:people] = 1 if copies is None else copies
    truth[:questions] = np.nan if known is None else known
    q, fit = PROGRAMS[True](values, ~np.isnan(values), None, count, truth)
    return q[:questions], fit._replace(weight=fit.weight[:people], score=fit.score[:people])


def simulate(people=14, options=2, seed=0, votes=False, density=0.8, questions=40):
    """`[question, forecaster, option]` forecasts with some shared error, and the outcomes."""
    rng = np.random.default_rng(seed)
    truth = np.eye(options)[rng.integers(0, options, questions)]
    odds = truth[:, None] * rng.uniform(0, 3, (1, people, 1)) + rng.normal(
        0, 0.4, (people, options)
    )
    odds += rng.normal(0, 0.4, (questions, 1, options)) + rng.normal(size=odds.shape)
    p = np.eye(options)[odds.argmax(2)] if votes else np.exp(odds)
    p = p / p.sum(2, keepdims=True)
    p[rng.random(p.shape[:2]) > density] = np.nan
    return p, truth


def binary(*arguments, **settings):
    p, truth = simulate(*arguments, **settings)
    return p[..., 1], truth[:, 1]


def brier(q, truth):
    return 2 * np.mean((q - truth) ** 2)


def as_list(p):
    question, forecaster = (index.astype("i4") for index in np.nonzero(~np.isnan(p[..., 0])))
    cells = Sparse(
        question=question,
        forecaster=forecaster,
        mask=np.ones(len(question), bool),
        start=np.searchsorted(question, np.arange(len(p) + 1)).astype("i4"),
        questions=p.shape[0],
        forecasters=p.shape[1],
    )
    return p[question, forecaster], cells


@pytest.mark.parametrize("votes", [False, True])
@pytest.mark.parametrize("outcomes", [0, 12])
@pytest.mark.parametrize("seed", range(2))
def test_a_binary_crowd_matches_plain_loops(votes, outcomes, seed):
    p, truth = simulate(votes=votes, seed=seed)
    p[:, 1:3] = p[:, :1]
    truth[outcomes:] = np.nan
    q, scores = recursive(p, truth=truth if outcomes else None)
    found, fit = run(p[..., 1], known=truth[:, 1])
    assert_allclose(fit.score, scores, atol=2e-5)
    assert_allclose(found, q[:, 1], atol=1e-3 if outcomes else 1e-4)


def test_listed_labels_match_plain_loops_though_summed_in_blocks(monkeypatch):
    monkeypatch.setattr(sums, "_SPREAD", 1000)
    p, truth = simulate(options=5, votes=True)
    p[:, 1], truth[15:] = p[:, 0], np.nan
    rows, cells = as_list(p)
    labels = Labels(rows.argmax(1).astype("i4"), 5, np.float32)
    found, fit = PROGRAMS[True](labels, cells, None, None, truth)
    q, scores = recursive(p, truth=truth)
    assert_allclose(fit.score, scores, atol=2e-5)
    assert_allclose(found, q, atol=1e-3)


@pytest.mark.parametrize("votes", [False, True])
def test_differing_options_match_plain_loops_in_any_order(votes):
    p = simulate(options=4, votes=votes)[0]
    p[:15] = np.pad(simulate(seed=1, votes=votes)[0][:15], ((0, 0), (0, 0), (0, 2)))
    live = np.arange(4) < np.where(np.arange(40) < 15, 2, 4)[:, None]
    order = np.random.default_rng(0).random((40, 4)).argsort(1)
    shuffled = np.take_along_axis(p, order[:, None], 2)
    found, _ = PROGRAMS[False](
        shuffled, ~np.isnan(p[..., 0]), np.take_along_axis(live, order, 1), None, None
    )
    assert_allclose(found, np.take_along_axis(recursive(p, live, False)[0], order, 1), atol=1e-4)


def test_labels_and_their_full_array_agree_beyond_the_panel():
    p = simulate(PANEL + 30, options=3, votes=True, density=0.6)[0]
    rows, cells = as_list(p)
    labels = Labels(rows.argmax(1).astype("i4"), 3, np.float32)
    coordinates, _ = PROGRAMS[True](labels, cells, None, None, None)
    assert_allclose(
        coordinates, PROGRAMS[True](p, ~np.isnan(p[..., 0]), None, None, None)[0], atol=1e-4
    )


@pytest.mark.parametrize("seed", range(12))
def test_order_and_the_side_called_yes_change_nothing_and_twins_weigh_the_same(seed):
    rng = np.random.default_rng(seed)
    p = binary(100, seed=seed, votes=seed % 2, questions=(8, 40, 60)[seed % 3])[0]
    person = rng.integers(0, 100, 200)
    p, rows, columns = p[:, person], rng.permutation(len(p)), rng.permutation(200)
    q, fit = run(p)
    assert_allclose(1 - run(1 - p[rows][:, columns])[0], q[rows], atol=2e-4)
    assert_allclose(fit.weight, fit.weight[[list(person).index(j) for j in person]], rtol=1e-3)


@pytest.mark.parametrize("people", [20, 200])
def test_no_copies_is_absence(people):
    p = binary(people, votes=True)[0]
    copies = np.random.default_rng(0).integers(0, 3, people)
    q, fit = run(p, copies)
    assert_allclose(q, run(p[:, copies > 0], copies[copies > 0])[0], atol=1e-4)
    assert np.isfinite(fit.score).all()


def test_a_guesser_drawn_many_times_is_not_their_own_peer():
    p = binary(30, votes=True, density=1, questions=60)[0]
    p[:, 0] = np.random.default_rng(1).integers(0, 2, 60)
    fit = run(p, np.r_[8, np.ones(29)])[1]
    assert fit.weight[0] < np.median(fit.weight) / 5


@pytest.mark.parametrize(("people", "bloc"), [(20, 10), (60, 150)])
def test_a_bloc_of_near_copies_is_one_voice(people, bloc):
    p, rng = binary(people, density=1)[0], np.random.default_rng(0)
    guesser = rng.uniform(0.05, 0.95, (40, 1))
    many = run(np.hstack([p, guesser + rng.normal(0, 0.01, (40, bloc))]))[0]
    assert_allclose(many, run(np.hstack([p, guesser]))[0], atol=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_many_independent_voters_leave_no_doubt_and_a_shared_error_does(seed):
    rng = np.random.default_rng(seed)
    truth = rng.integers(0, 2, (40, 1))
    independent = np.where(rng.random((40, 200)) < 0.7, truth, 1 - truth)
    assert_allclose(run(independent)[0], truth[:, 0], atol=0.01)
    opinion = rng.uniform(0.15, 0.85, (40, 1))
    q = run(rng.random((40, 200)) < opinion)[0]
    assert abs(q - 0.5).mean() < abs(opinion - 0.5).mean()


def test_ten_outcomes_reverse_a_leading_group_that_is_wrong():
    rng = np.random.default_rng(0)
    truth = rng.integers(0, 2, 60)
    right = rng.random((60, 40)) < np.where(np.arange(40) < 25, 0.1, 0.75)
    p = np.where(right, truth[:, None], 1 - truth[:, None])
    assert brier(run(p)[0], truth) > 1
    told = jaxpas.aggregate(p, known=np.where(np.arange(60) < 10, truth, np.nan))
    assert ((told.probabilities > 0.5) == truth)[10:].mean() > 0.9
    assert any("moved towards the rest" in note for note in told.diagnostics)


VARIED = np.random.default_rng(0).random((30, 8))
SPARSE = np.where(VARIED < 0.5, np.nan, 0)
DEGENERATE = {
    "one forecaster": VARIED[:, :1],
    "one voter": VARIED[:, :1].round(),
    "one question": VARIED[:1],
    "one question of votes": VARIED[:1].round(),
    "no overlap": np.where(np.arange(30)[:, None] % 8 == np.arange(8), VARIED.round(), np.nan),
    "unanimous": np.tile(VARIED[:, :1], 8),
    "unanimous votes": np.tile(VARIED[:, :1].round(), 8),
    "all a half": np.full((30, 8), 0.5),
    "all no": np.zeros((30, 8)),
    "one-sided rules": SPARSE + np.arange(8) % 2,
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_a_crowd_with_nothing_to_learn_gets_its_mean(name):
    p = DEGENERATE[name]
    slack = 0.01 if name == "one-sided rules" else 1e-5  # those who answer more weigh more
    assert_allclose(run(p)[0], np.ma.masked_invalid(p).mean(1).filled(np.nan), atol=slack)
    told = run(p, known=np.arange(len(p)) % 2)[0]
    assert ((told >= 0) & (told <= 1))[~np.isnan(p).all(1)].all()


def test_a_saved_fit_pools_other_questions_and_newcomers(tmp_path):
    p = binary(28, votes=True, questions=14)[0]
    first = jaxpas.aggregate(p)
    first.save_scores(tmp_path / "scores.json")
    later = np.full((14, 31), np.nan)
    later[:7, :28], later[7:, 28:] = p[:7], VARIED[:7, :3]
    found = jaxpas.aggregate(later, saved_scores=tmp_path / "scores.json").probabilities
    assert first.method == "adaptive"
    assert_allclose(found[:7], first.probabilities[:7], atol=1e-5)
    assert_allclose(found[7:], VARIED[:7, :3].mean(1), atol=1e-5)


def test_saved_leans_follow_their_options_names(tmp_path):
    p = simulate(options=3, votes=True)[0]
    question, forecaster = np.nonzero(~np.isnan(p[..., 0]))
    slot = p[question, forecaster].argmax(1)

    def labelled(*names):
        return pd.DataFrame(
            {"task": question, "worker": forecaster, "label": np.array(names)[slot]}
        )

    def pooled(*names):
        found = jaxpas.aggregate(labelled(*names), saved_scores=tmp_path / "scores.json")
        return found.probabilities.unstack()[list(names)].to_numpy()

    first = jaxpas.aggregate(labelled("cat", "dog", "fox"))
    first.save_scores(tmp_path / "scores.json")
    before = first.probabilities.unstack()
    assert_allclose(pooled("cat", "dog", "fox"), before, atol=1e-5)
    # The first label's place changes, and with new names only the leans are lost.
    for names in (("yak", "dog", "fox"), ("ant", "bee", "cow")):
        assert_allclose(pooled(*names).sum(1), 1, atol=1e-5)
        assert (pooled(*names).argmax(1) == before.to_numpy().argmax(1)).mean() > 0.9


@pytest.mark.parametrize("name", ["llmbar", "silhouettes"])
def test_the_largest_bloc_of_models_does_not_lead(name):
    files = (shared("data", name, f"{part}.csv") for part in ("forecasts", "outcomes"))
    assert jaxpas.evaluate(*files, "auto").table["brier"].iloc[0] < 0.25
