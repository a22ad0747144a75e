"""The published models: recovery, their posteriors by plain sums, and what resampling needs.

Every crowd is a mask on one shape, so each model compiles once for each form.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma
from scipy.stats import norm

from jaxpas.kernels._models import ccm, chm, glad, mace, statistical_sp
from jaxpas.kernels._ops.answers import Labels, answers_of
from jaxpas.kernels._ops.cells import Dense, Sparse

from . import model_crowds as crowds
from .model_crowds import PEOPLE, QUESTIONS, SHAPE

KERNELS = {
    "ccm": (ccm.ccm_fit, ccm.ccm_pool),
    "chm": (chm.chm_fit, chm.chm_pool),
    "statistical_sp": (statistical_sp.statistical_sp_fit, statistical_sp.statistical_sp_pool),
    "glad": (glad.glad_fit, glad.glad_pool),
    "mace": (mace.mace_fit, mace.mace_pool),
}
CASES = [*((name, 2) for name in KERNELS), ("glad", 4), ("mace", 4)]
LISTED = 640
every_model = pytest.mark.parametrize(("name", "options"), CASES)


def draw(name, options=2, seed=0):
    arguments = () if options == 2 else (options,)
    return getattr(crowds, name)(np.random.default_rng(seed), *arguments)


@partial(jax.jit, static_argnames="name")
def _fit_and_pool(name, values, cells, meta, copies, known, loop):
    fit, pool = KERNELS[name]
    given = (answers_of(values, cells), *([meta] if name == "statistical_sp" else []))
    end = fit(*given, copies=copies, known=known, **loop)
    return pool(*given, end.fit, copies=copies), end


def run(name, crowd, mask=True, *, copies=1, known=np.nan, rounds=None, rows=None):
    """The forecasts and the fit. With `rows`, the crowd is a list resampled over questions."""
    values, meta, mask = crowd.values, crowd.meta, np.broadcast_to(mask, SHAPE)
    known = np.broadcast_to(np.float32(known), (QUESTIONS, *values.shape[2:]))
    cells = Dense(mask)
    if rows is not None:
        question, forecaster = jnp.nonzero(mask, size=LISTED, fill_value=(QUESTIONS - 1, 0))
        cells = Sparse(
            question=question,
            forecaster=forecaster,
            mask=np.arange(LISTED) < mask.sum(),
            start=np.append(0, mask.sum(1).cumsum()),
            questions=QUESTIONS,
            forecasters=PEOPLE,
        ).drawn(jnp.asarray(rows))
        values, meta = values[question, forecaster], meta[question, forecaster]
        if values.ndim == 2:
            values = Labels(values.argmax(1), values.shape[1], np.dtype("float32"))
    loop = {"tolerance": 0.0 if rounds else 1e-4, "max_iterations": rounds or 2000}
    copies = np.broadcast_to(np.float32(copies), PEOPLE)
    return jax.device_get(_fit_and_pool(name, values, cells, meta, copies, known, loop))


def corner(questions, people):
    return (np.arange(QUESTIONS) < questions)[:, None] & (np.arange(PEOPLE) < people)


def outcomes(crowd):
    """The truth, shaped like forecasts."""
    return crowd.truth if crowd.values.ndim == 2 else np.eye(crowd.values.shape[2])[crowd.truth]


# The most that a trait's estimates may be off, as a root mean square. Signals say little
# of expertise: told every question's world and outcome, one would still be off by 0.11.
ERRORS = {
    "ccm": {"score": 0.06, "bias": 0.07},
    "chm": {"score": 0.012, "calibration": 0.05},
    "statistical_sp": {"score": 0.14, "temperature": 0.02, "noise": 0.005},
    "glad": {"score": 0.35},
    "mace": {"score": 0.05, "guesses": 0.08},
}


@every_model
def test_a_model_recovers_the_truth_and_its_parameters(name, options):
    crowd = draw(name, options)
    forecasts, end = run(name, crowd)
    assert end.converged
    for trait, true in crowd.traits.items():
        assert np.sqrt(np.mean((getattr(end.fit, trait) - true) ** 2)) < ERRORS[name][trait]
    assert np.corrcoef(end.fit.score, crowd.traits["score"])[0, 1] > 0.85
    ours, plain = (np.mean((p - outcomes(crowd)) ** 2) for p in (forecasts, crowd.values.mean(1)))
    assert ours < {"chm": 0.001, "statistical_sp": 0.1}.get(name, 0.05)
    assert ours < (0.85 if name == "statistical_sp" else 0.5) * plain
    if name != "chm":  # a true posterior errs as much as it expects to
        assert ours == pytest.approx(np.mean(forecasts * (1 - forecasts)), abs=0.02)


@every_model
def test_the_forecast_is_the_posterior_given_the_forecasters(name, options):
    crowd, people = draw(name, options), 5
    crowd.meta[::2, 0] = np.nan
    forecasts, end = run(name, crowd, corner(40, people), rounds=3)
    model = jax.tree.map(lambda x: np.float64(x[..., :people] if x.ndim else x), end.fit)
    posterior = getattr(crowds, f"{name}_posterior")
    for i in range(6):
        weights = posterior(crowd.values[i, :people], crowd.meta[i, :people], model)
        expected = weights / weights.sum()
        close = {"statistical_sp": 0.015, "mace": 1e-5}.get(name, 0.002)
        assert_allclose(forecasts[i], expected[1] if options == 2 else expected, atol=close)
    assert np.isnan(forecasts[40:]).all() and np.isnan(end.fit.score[people:]).all()


def test_mace_stops_at_a_fixed_point_of_variational_bayes():
    crowd = draw("mace", 4)
    forecasts, (_, model, *_) = run("mace", crowd, rounds=400)
    odds = model.odds[:, None] / model.guesses.T
    knew = crowd.values * forecasts[:, None, :] * odds / (1 + odds)
    knowing, guessed = knew.sum((0, 2)), (crowd.values - knew).sum(0)
    expected = digamma(knowing + 0.5) - digamma(guessed.sum(1) + 0.5)
    assert_allclose(np.log(model.odds), expected, atol=0.01)
    expected = digamma(guessed + 10) - digamma(guessed.sum(1, keepdims=True) + 40)
    assert_allclose(np.log(model.guesses.T), expected, atol=1e-4)


def test_glad_stops_where_the_marginal_posterior_is_flat():
    crowd, people = draw("glad", 4), 5
    ability = np.float64(run("glad", crowd, corner(40, people), rounds=200)[1].fit.score[:people])

    def log_posterior(ability):
        model = glad.Glad(ability)
        evidence = [crowds.glad_posterior(v, None, model).sum() for v in crowd.values[:40, :people]]
        return np.log(evidence).sum() + norm.logpdf(ability, 1).sum()

    for step in 0.05 * np.vstack([np.eye(people), -np.eye(people)]):
        assert log_posterior(ability + step) < log_posterior(ability)


@every_model
def test_copies_count_as_repeated_forecasters(name, options):
    crowd, copies = draw(name, options), np.zeros(PEOPLE, int)
    copies[:8] = 2, 0, 1, 3, 1, 0, 1, 2
    columns = np.resize(np.arange(PEOPLE).repeat(copies), PEOPLE)
    counted, end = run(name, crowd, corner(60, 8), copies=copies, rounds=4)
    repeated = crowd._replace(values=crowd.values[:, columns], meta=crowd.meta[:, columns])
    expected, same = run(name, repeated, corner(60, 10), rounds=4)
    assert_allclose(counted, expected, atol=1e-4)
    assert_allclose(end.fit.score[columns[:10]], same.fit.score[:10], atol=1e-4)


@every_model
def test_a_resampled_list_is_the_full_crowd_on_the_questions_drawn(name, options):
    crowd, random = draw(name, options), np.random.default_rng(1)
    mask, rows = corner(60, 12) & (random.random(SHAPE) < 0.8), random.integers(0, 80, QUESTIONS)
    known = outcomes(crowd).round() * 1.0
    known[10:] = np.nan
    coordinates, end = run(name, crowd, mask, known=known, rounds=4, rows=rows)
    drawn = crowd._replace(values=crowd.values[rows], meta=crowd.meta[rows])
    full, same = run(name, drawn, mask[rows], known=known[rows], rounds=4)
    assert_allclose(coordinates[rows], full, atol=2e-4)
    assert_allclose(end.fit.score, same.fit.score, atol=2e-4)


@every_model
def test_known_outcomes_expose_a_majority_that_is_wrong(name, options):
    crowd = draw(name, options)
    right = outcomes(crowd).round() * 1.0
    wrong = 1 - right if options == 2 else np.roll(right, 1, 1)
    values = np.stack([right] * 2 + [wrong] * (PEOPLE - 2), 1)
    values = 0.4 + 0.2 * values if name == "chm" else values
    crowd = crowd._replace(values=values, meta=np.full(SHAPE, np.nan))
    blind, told = (
        run(name, crowd, corner(60, 5), known=known, rounds=6)[1].fit.score
        for known in (np.nan, right)
    )
    assert blind[0] < blind[4]
    assert told[0] - told[4] > (blind[0] - blind[4] if name == "chm" else 0)


@every_model
def test_degenerate_crowds_converge_to_finite_answers(name, options):
    crowd = draw(name, options)
    same = np.zeros_like(crowd.values) + (1 if options == 2 else np.eye(options)[0])
    unanimous = crowd._replace(values=same, meta=np.ones(SHAPE))
    undecided = crowd._replace(values=np.full_like(same, 1 / options), meta=np.full(SHAPE, np.nan))
    for given, mask, expected in [
        (crowd, corner(1, 1), None),
        (crowd, corner(1, PEOPLE), None),
        (crowd, corner(20, 1), None),
        (crowd, np.eye(*SHAPE, dtype=bool), None),
        (crowd, corner(0, 0), None),
        (unanimous, corner(20, 10), None),
        (undecided, corner(20, 10), 1 / options),
    ]:
        forecasts, end = run(name, given, mask, rows=np.arange(QUESTIONS) if options == 2 else None)
        answered = forecasts[mask.any(1)]
        assert end.converged and ((answered >= 0) & (answered <= 1)).all()
        assert np.isfinite(end.fit.score[mask.any(0)]).all()
        if expected:
            assert_allclose(answered, expected, atol=1e-3)
