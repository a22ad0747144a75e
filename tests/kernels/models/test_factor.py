"""The `factor` kernels: against a plain loop, their invariances, odd crowds and real data."""

from functools import cache, partial

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxpas.kernels._models.factor import FactorFit, factor_fit
from jaxpas.kernels._models.factor_pool import factor_pool, factor_weights

from ...shared import BINARY, MULTI, shared
from . import factor_study as study

# Crowds are padded to one shape, so that the file compiles a few programs only.
QUESTIONS, FORECASTERS, OPTIONS = 64, 48, 4
FEW_ANSWERS, FEW_PEERS, SHARPNESS, EXTREMIZING, FLAT = 2, 10, 40, 0.5, 1e-6

# The crowds are tiny, so compiling is nearly all of the time.
quick_jit = partial(jax.jit, compiler_options={"xla_backend_optimization_level": 0})


def kernels(values, mask, option_mask=None, copies=None, repeats=None, known=None):
    common = {"option_mask": option_mask, "copies": copies}
    fit = factor_fit(values, mask, repeats=repeats, known=known, **common)
    return factor_pool(values, mask, fit, **common), fit, factor_weights(mask, fit, copies=copies)


compiled = quick_jit(kernels)


def pad(array, shape, fill):
    widths = [(0, size - have) for size, have in zip(shape, np.shape(array), strict=False)]
    return np.pad(array, widths, constant_values=fill)


def answered(p):
    return ~np.isnan(p) if p.ndim == 2 else ~np.isnan(p).all(2)


def run(p, *, copies=None, repeats=None, known=None, dtype=np.float64):
    """Probabilities, fit and weights. NaN marks a missing forecast or an absent option."""
    questions, size = p.shape[:2]
    values = pad(p.astype(dtype), (QUESTIONS, FORECASTERS, OPTIONS), np.nan)
    copies = pad(np.ones(size) if copies is None else 1.0 * copies, [FORECASTERS], 1)
    repeats = pad(np.ones(questions) if repeats is None else 1.0 * repeats, [QUESTIONS], 1)
    known = np.full(p.shape[::2], np.nan) if known is None else known
    known = pad(known, (QUESTIONS, OPTIONS), np.nan)
    option_mask = None if p.ndim == 2 else ~np.isnan(values).all(1)
    with jax.enable_x64(True), jax.numpy_rank_promotion("raise"):
        out = compiled(values, answered(values), option_mask, copies, repeats, known)
    pooled, fit, weights = jax.tree.map(np.asarray, out)
    pooled = pooled[tuple(slice(n) for n in p.shape[::2])]
    return pooled, FactorFit(*(field[:size] for field in fit)), weights[:questions, :size]


def crowd(seed=0, questions=30, size=16, share=0.7):
    """Forecasts of mixed skill and bias, and the outcomes."""
    rng = np.random.default_rng(seed)
    truth = rng.random(questions) < 0.4
    odds = np.outer(2 * truth - 1, rng.gamma(2, 0.4, size)) + rng.normal(0, 0.4, size)
    p = 1 / (1 + np.exp(-odds - rng.normal(size=odds.shape)))
    return np.where(rng.random(p.shape) < share, p, np.nan), 1.0 * truth


def option_crowd(seed=0, questions=30, size=16, fewest=2):
    rng = np.random.default_rng(seed)
    live = np.arange(OPTIONS) < rng.integers(fewest, OPTIONS + 1, (questions, 1))
    truth = np.eye(OPTIONS)[rng.integers(0, live.sum(1))]
    skill = rng.gamma(2, 0.8, (1, size, 1))
    p = np.exp(truth[:, None] * skill + rng.normal(size=(questions, size, OPTIONS))) * live[:, None]
    present = (rng.random((questions, size, 1)) < 0.7) & live[:, None]
    return np.where(present, p / p.sum(2, keepdims=True), np.nan), truth


def two_options(p):
    return np.stack([1 - p, p], -1)


def brier(q, truth):
    return study.accuracy(q, truth)[0]


def by_loops(p, copies, known):
    """The method cell by cell, on `p[question, forecaster, option]` with leading live options."""
    questions, size, _ = p.shape
    width = (~np.isnan(p).all(1)).sum(1)
    said = {
        (i, j): p[i, j, : width[i]]
        for i in range(questions)
        for j in range(size)
        if not np.isnan(p[i, j, 0])
    }
    who = [[j for j in range(size) if (i, j) in said] for i in range(questions)]
    lean = np.full(size, np.nan)
    for j in range(size):
        if own := [v[1] for (i, k), v in said.items() if k == j and width[i] == 2]:
            lean[j] = np.mean(own)

    def base(i, j):
        return np.array([1 - lean[j], lean[j]]) if width[i] == 2 else np.ones(width[i]) / width[i]

    x = {cell: v - base(*cell) for cell, v in said.items()}
    peers = {(i, j): sum(copies[k] for k in who[i] if k != j) for i, j in said}
    resolved = ~np.isnan(known[:, 0])
    rows = [[i for i, k in said if k == j and (peers[i, j] or resolved[i])] for j in range(size)]
    n = np.array([len(r) for r in rows])
    scored = np.flatnonzero(n >= 2)
    s = np.maximum(n, 1) / (np.maximum(n, 1) + FEW_ANSWERS)
    w, (b, cov, var, k) = s.copy(), np.zeros((4, size))
    for _ in range(4):
        c = copies * w
        for j in scored:
            xu = uu = share = 0
            for i in rows[j]:
                total = sum(c[m] for m in who[i])
                if resolved[i]:
                    u = known[i, : width[i]] - sum(c[m] * base(i, m) for m in who[i]) / total
                    share += 1
                else:
                    u = sum(c[m] * x[i, m] for m in who[i] if m != j) / total
                    share += sum(c[m] for m in who[i] if m != j) / total
                xu, uu = xu + x[i, j] @ u / 2, uu + u @ u / 2
            cov[j] = xu / share
            b[j] = cov[j] / np.sqrt(uu * n[j] / share**2 + FLAT)
            var[j] = np.mean([x[i, j] @ x[i, j] / 2 for i in rows[j]])
            k[j] = np.mean([peers[i, j] for i in rows[j]])
        freedom = copies * np.maximum(n - 2, 0)
        excess = b - np.average(b, weights=freedom)
        spread = freedom @ excess**2
        chance = (copies * np.maximum(var - b**2, 0))[n > 2].sum()
        trust = max(spread - chance, 0) / (spread + FLAT)
        w = s * np.exp(np.clip(SHARPNESS * trust * s * k / (k + FEW_PEERS) * excess, -9, 9))
    noise = s * (var - np.clip(np.maximum(cov, b * abs(b)), 0, var))

    pooled = np.zeros(p.shape[::2])
    for i, js in enumerate(who):
        share = (copies * w)[js] / (copies * w)[js].sum()
        mean = share @ np.array([said[i, j] for j in js])
        a = share @ np.array([base(i, j) if n[j] >= 2 or width[i] > 2 else said[i, j] for j in js])
        signal, rest = share @ (var - noise)[js], share @ noise[js]
        error = share @ (w * noise)[js] / (copies * w)[js].sum()
        r = a + (mean - a) * (signal + FLAT) / (signal + error + FLAT)
        q = r * ((r + 1e-3) / (a + 1e-3)) ** (EXTREMIZING * rest / (signal + rest + FLAT))
        pooled[i, : width[i]] = q / q.sum()
    return pooled, np.where(n >= 2, s * b, np.nan)


@pytest.mark.parametrize("make", [crowd, option_crowd])
@pytest.mark.parametrize("resampled", [False, True])
@pytest.mark.parametrize("informed", [False, True])
def test_matches_a_plain_loop(make, resampled, informed):
    p, truth = make()
    p[1:, 0] = np.nan  # someone with one answer at most
    p[5, 1], p[5, 2:] = p[5, answered(p)[5].argmax()], np.nan  # a question with one answer
    copies = np.r_[1, 2, np.random.default_rng(1).integers(0, 3, 14)] if resampled else np.ones(16)
    known = truth.copy()
    known[slice(0, None, 2 if informed else 1)] = np.nan
    pooled, fit, _ = run(p, copies=copies, known=known)
    if p.ndim == 2:
        p, known, pooled = map(two_options, (p, known, pooled))
    expected, score = by_loops(p, copies, known)
    assert_allclose(pooled, expected, atol=1e-9)
    assert_allclose(fit.score, score, atol=1e-9)


@pytest.mark.parametrize("make", [crowd, option_crowd])
def test_shuffling_changes_nothing(make):
    p, _ = make(1)
    rows, cols = (np.random.default_rng(0).permutation(n) for n in p.shape[:2])
    pooled, fit, _ = run(p)
    shuffled, shuffled_fit, _ = run(p[rows][:, cols])
    assert_allclose(shuffled, pooled[rows], atol=1e-10)
    assert_allclose(shuffled_fit.weight, fit.weight[cols], rtol=1e-9)


def test_float32_changes_only_rounding():
    p, truth = crowd(2, 60, 40)
    # The hardest case: one forecaster holds over 99% of the weight and is subtracted from the sum.
    dominated = np.c_[truth, 0.5 + (p - 0.5) / 10]
    for values, atol in ((p, 1e-5), (0.98 + p / 50, 1e-5), (np.round(p), 1e-5), (dominated, 3e-3)):
        pooled, fit, weights = run(values, dtype=np.float32)
        assert {a.dtype for a in (pooled, weights, *fit)} == {np.dtype(np.float32)}
        assert_allclose(pooled, run(values)[0], atol=atol)


def test_flipping_flips_the_result():
    p, _ = crowd(3)
    assert_allclose(run(1 - p)[0], 1 - run(p)[0], atol=1e-10)


def test_two_options_give_the_binary_result():
    p, _ = crowd(4)
    pooled, fit, _ = run(p)
    written_out, options_fit, _ = run(two_options(p))
    assert_allclose(written_out, two_options(pooled), atol=1e-10)
    assert_allclose(options_fit, fit, atol=1e-9)


def test_options_may_be_reordered():
    p, _ = option_crowd(5)
    rng = np.random.default_rng(0)
    binary = np.isnan(p[:, :, 2]).all(1)
    order = np.array([[3, 1, 2, 0] if two else rng.permutation(OPTIONS) for two in binary])
    moved = run(np.take_along_axis(p, order[:, None], 2))[0]
    assert_allclose(moved, np.take_along_axis(run(p)[0], order, 1), atol=1e-10)


@pytest.mark.parametrize("make", [crowd, option_crowd])
def test_padding_defaults_and_masked_values_change_nothing_under_vmap(make):
    p = np.stack([make(seed)[0] for seed in (6, 7)])
    mask = np.stack([answered(one) for one in p])
    option_mask = None if p.ndim == 3 else ~np.isnan(p).all(2)
    with jax.numpy_rank_promotion("raise"):
        batch = quick_jit(jax.vmap(kernels))(np.nan_to_num(p, nan=7), mask, option_mask)[0]
    assert_allclose(batch, [run(one)[0] for one in p], atol=2e-5)


@pytest.mark.parametrize("make", [crowd, option_crowd])
def test_repeats_equal_repeated_rows(make):
    p, _ = make(8)
    repeats = np.random.default_rng(0).integers(0, 3, len(p))
    pooled, fit, _ = run(p, repeats=repeats)
    expected, expected_fit, _ = run(np.repeat(p, repeats, 0))
    assert_allclose(fit, expected_fit, atol=1e-8)
    assert_allclose(np.repeat(pooled, repeats, 0), expected, atol=1e-10)


def test_the_undrawn_are_scored_but_move_nothing():
    p, _ = crowd(9)
    pooled, fit, weights = run(p, copies=np.arange(16) >= 4)
    assert_allclose(pooled, run(p[:, 4:])[0], atol=1e-10)
    assert np.isfinite(fit.score).all()
    assert not weights[:, :4].any()
    assert_allclose(weights.sum(1), 1)


def test_copies_are_not_peers():
    p, _ = crowd(10, share=1)
    pooled, fit, _ = run(p[:, :2], copies=np.array([5, 0]))
    assert np.isnan(fit.score).tolist() == [True, False]
    assert_allclose(pooled, p[:, 0])


def test_a_saved_fit_applies_to_new_questions_and_newcomers():
    p, truth = crowd(11, 120, 30)
    fit = FactorFit(*(np.r_[field, np.nan] for field in run(p[:60])[1]))
    new = np.c_[p[60:], np.full(60, 0.9)].astype(np.float32)
    new[0, :30] = np.nan
    pooled = np.asarray(quick_jit(factor_pool)(new, answered(new), fit))
    weights = np.asarray(quick_jit(factor_weights)(answered(new), fit))
    assert pooled[0] == pytest.approx(0.9)
    assert weights[1, 30] == pytest.approx(1 / 3 / (fit.weight[:30] @ answered(p)[61] + 1 / 3))
    assert brier(pooled[1:], truth[61:]) < brier(np.nanmean(new[1:], 1), truth[61:])


def test_mirrors_score_below_zero_and_constants_at_zero():
    p, _ = crowd(12, 60, 30)
    best = run(p)[1].score.argmax()
    _, fit, weights = run(np.c_[p, 1 - p[:, best], np.full(60, 0.3)])
    assert fit.score[30] < -0.1
    assert fit.correlation[30] < -0.5
    assert weights[:, 30].max() < 1e-3
    assert_allclose([fit.score[31], fit.signal[31], fit.noise[31]], 0, atol=1e-9)


def test_a_bold_expert_is_not_shrunk_to_timid_peers():
    p, truth = crowd(2, 60, 40)
    assert brier(run(np.c_[truth, 0.5 + (p - 0.5) / 10])[0], truth) < 0.02


def test_separate_panels_get_comparable_scores():
    (big, _), (small, _) = crowd(13, 40, 36, 1), crowd(14, 20, 10, 1)
    p = np.full((60, 46), np.nan)
    p[:40, :36], p[40:, 36:] = big, small
    assert_allclose(run(p)[1].score, np.r_[run(big)[1].score, run(small)[1].score], atol=0.02)


COLUMN = np.array([0.0, 0.2, 0.5, 0.9, 1.0])[:, None]
NOTHING_TO_LEARN = {
    "one forecaster": COLUMN,
    "one question": COLUMN.T,
    "one forecast": np.array([[0.7]]),
    "no overlap": np.where(np.eye(5), COLUMN, np.nan),
    "unanimous": np.tile(COLUMN, (1, 9)),
    "all a half": np.full((6, 9), 0.5),
    "all certain": np.ones((6, 9)),
    "all impossible": np.zeros((6, 9)),
    "all constant": np.tile(COLUMN.T, (6, 1)),
    "opposites": np.c_[COLUMN, 1 - COLUMN],
}


@pytest.mark.parametrize("name", NOTHING_TO_LEARN)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_with_nothing_to_learn_it_is_the_mean(name, dtype):
    p = NOTHING_TO_LEARN[name]
    pooled, _, weights = run(p, dtype=dtype)
    assert_allclose(pooled, np.nanmean(p, 1), atol=1e-4)
    assert_allclose(weights.sum(1), 1, atol=1e-6)


@pytest.mark.parametrize("make", [crowd, option_crowd])
def test_what_is_unanswered_is_nan(make):
    p, _ = make(15)
    p[3], p[:, 2] = np.nan, np.nan
    pooled, fit, weights = run(p)
    assert np.isnan(pooled[3]).all()
    assert np.isfinite(np.delete(pooled, 3, 0)).all()
    assert np.flatnonzero(np.isnan(fit.score)).tolist() == [2]
    assert not weights[3].any()


def test_many_voters_on_few_questions_invent_no_pattern():
    rng = np.random.default_rng(0)
    rates = np.array([0.7, 0.3, 0.65, 0.35, 0.7])[:, None]
    noise, informed = (1.0 * (rng.random((5, 3000)) < r) for r in (0.5, rates))
    noise, informed = (
        at_scale(study.Dataset(np.float32(p), np.zeros(5, np.float32))) for p in (noise, informed)
    )
    assert_allclose(noise, 0.5, atol=0.06)
    assert_allclose(informed, rates[:, 0], atol=0.15)


@cache
def real(name):
    return study.load(shared("data", name))


def at_scale(data, known=None):
    """The result on a large binary crowd, padded to the first of three shapes that holds it."""
    shapes = [(2300, 330), (500, 920), (50, 6550)]
    shape = next(s for s in shapes if np.all(np.less_equal(data.values.shape, s)))
    known = np.full_like(data.truth, np.nan) if known is None else known
    padded = data._replace(values=pad(data.values, shape, np.nan))
    return study.factor(padded, pad(known, shape, np.nan))[: len(known)]


@cache
def blind(name):
    return at_scale(real(name))


def test_accuracy_on_the_binary_datasets():
    scores = np.array([study.accuracy(blind(name), real(name).truth) for name in BINARY])
    assert_allclose(scores.mean(0), [0.2723, 0.4214], atol=5e-4)
    assert (scores[:, 0] - [brier(study.mean(d), d.truth) for d in map(real, BINARY)]).max() < 0.03


@pytest.mark.parametrize("spoiler", study.SPOILERS)
def test_spoilers_cost_little(spoiler):
    rises = []
    for name in BINARY:
        data = real(name)
        spoiled = at_scale(study.spoil(data, spoiler, 0))
        rises.append(brier(spoiled, data.truth) - brier(blind(name), data.truth))
    assert np.mean(rises) < 0.01


def test_known_outcomes_help_on_the_other_questions():
    changes = []
    for name in BINARY:
        truth = real(name).truth
        rest = np.random.default_rng(0).permutation(len(truth)) % 2 == 0
        informed = at_scale(real(name), np.where(rest, np.nan, truth))
        changes.append(brier(informed[rest], truth[rest]) - brier(blind(name)[rest], truth[rest]))
    assert np.mean(changes) < 0


@pytest.mark.parametrize("name", MULTI)
def test_no_worse_than_the_mean_with_more_outcomes(name):
    data = real(name)
    pooled = np.asarray(compiled(data.values, answered(data.values), data.option_mask)[0])
    assert brier(pooled, data.truth) < brier(study.mean(data), data.truth) + 0.002
