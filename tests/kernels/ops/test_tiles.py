"""The shortcuts for votes and for complete forecasters, and the loops over tiles."""

import re

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxpas
from jaxpas._guard import prepare
from jaxpas._jobs import patterns
from jaxpas._jobs.planning import make_plan
from jaxpas._methods.table import score_of
from jaxpas.kernels._ops.answers import answers_of
from jaxpas.kernels._scores.pair_counts import count_shared, packed
from jaxpas.kernels._scores.pairs import PAIR_SCORES, pair_means, pair_sums

from ... import reference
from ...crowds import crowd, masked


def contest(questions=14, forecasters=28):
    """Two in three answered everything, but for a question and a forecaster that are padding."""
    p = crowd(questions, forecasters, density=1.0)[0]
    gaps = np.random.default_rng(0).random(p.shape) < 0.4
    p[gaps & (np.arange(forecasters) % 3 == 1)] = np.nan
    p[5] = p[:, 3] = np.nan
    return p


def votes(questions=14, forecasters=28):
    p = contest(questions, forecasters).round()
    p[:, 0], p[:, 1] = p[:, 0] * 0 + 1, p[:, 1] * 0  # constant voters
    return p


def in_parts(p, scores, copies, parts=3, **how):
    @jax.jit
    def run(values, mask, copies):
        answers = answers_of(values, mask)
        shares = jax.lax.map(
            lambda i: pair_sums(answers, scores, copies=copies, part=(i, parts), tile=8, **how),
            np.arange(parts, dtype=np.int32),
        )
        return pair_means(jax.tree.map(lambda x: x.sum(0), shares), answers, copies)

    return run(*masked(p), None if copies is None else copies.astype("f4"))


def check(found, p, copies=None):
    expected = reference.pair_scores(p, copies)
    for name, scores in found.items():
        assert_allclose(scores, expected[name], atol=1e-5 * np.nanmax(np.abs(expected[name])))


COPIES = np.arange(28) % 4


@pytest.mark.parametrize(("scores", "copies"), [(PAIR_SCORES, None), (("ca", "pts"), COPIES)])
def test_complete_forecasters_take_shortcuts_to_the_same_scores(scores, copies):
    check(in_parts(contest(), scores, copies, partly_complete=True), contest(), copies)


def test_shortcuts_keep_float64(float64):
    expected = reference.pair_scores(votes())["dmi"]
    for how in ("votes", "partly_complete"):
        assert_allclose(
            in_parts(votes(), ("dmi",), None, **{how: True})["dmi"], expected, atol=1e-14
        )


def test_votes_are_counted_to_the_same_scores():
    found = in_parts(votes(40), PAIR_SCORES, None, votes=True)
    check(found, votes(40))
    assert found["dmi"][0] == found["ca"][0] == found["ca"][1] == 0


@pytest.mark.parametrize("questions", [1, 33, 1100])
def test_shared_bits_equal_a_product(questions):
    a, b = np.random.default_rng(0).random((2, questions, 5)) < 0.7
    found = jax.jit(lambda a, b: count_shared(packed(a), packed(b)))(a, b)
    assert_array_equal(found, a.T.astype(int) @ b)


def test_the_accelerators_loop_gives_the_same_scores(monkeypatch):
    monkeypatch.setattr(jax.lax, "platform_dependent", lambda cpu, default: default())
    check(in_parts(contest(), PAIR_SCORES, COPIES), contest(), COPIES)


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("way", ["partly_complete", "votes", "peers"])
def test_an_accelerator_gets_one_loop_of_fixed_length_with_no_branch(platform, way):
    def run(values, mask, index):
        how = {way: np.arange(5) if way == "peers" else True}
        return pair_sums(answers_of(values, mask), PAIR_SCORES, part=(index, 3), tile=8, **how)

    lowered = jax.jit(run).trace(*masked(votes()), np.int32(0))
    text = lowered.lower(lowering_platforms=(platform,)).as_text()
    (condition,) = re.findall(r"stablehlo\.while.*?cond \{(.*?)\} do", text, re.DOTALL)
    assert re.search(r"(%\w+) = stablehlo.constant.*compare\s+LT, %\w+, \1,", condition, re.DOTALL)
    assert not re.search(r"stablehlo\.(case|if)\b", text[text.index("stablehlo.while") :])


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        (votes(8, 900), (True, False)),
        (contest(8, 900), (False, True)),
        (crowd(40, 900)[0], (False, False)),
        (np.where(np.arange(900) == 899, 0.5, votes(8, 900)), (False, False)),
        (votes(8, 90), (False, False)),
    ],
)
def test_patterns_are_noticed_in_large_crowds(p, expected):
    settings = jaxpas.Settings()
    plan = prepare(
        jaxpas.read(p), settings, make_plan(settings, [], [score_of("ca", "brier")])
    ).plan
    assert (plan.votes, plan.partly_complete) == expected


@pytest.mark.parametrize("make", [votes, contest])
def test_a_batch_with_a_pattern_equals_a_loop(make, monkeypatch):
    monkeypatch.setattr(patterns, "_MANY", 1)
    p = np.delete(make(), 5, 0)
    found = jaxpas.score_batch(np.stack([p, 1 - p]), ["dmi"], tile=8)["dmi"]
    check({"dmi": found[0]}, p)
    check({"dmi": found[1]}, 1 - p)
