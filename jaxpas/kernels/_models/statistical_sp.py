"""The possible-worlds model of binary votes and meta-predictions (McCoy and Prelec, 2017).

A question's *world* is a prior ψ = P(z = 1) and the chances s0 < s1 of signal 1 under each outcome
z, uniform a priori. Everyone knows the world and gets a signal t. With b = P(z = 1 | t, world):

    P(t = 1) = s[z] + expertise (z - s[z])
    P(vote 1) = sigmoid((2b - 1) / temperature)
    meta ~ Normal(b s1 + (1-b) s0, noise), truncated to [0, 1]

Expertise is uniform, and nobody allows for their own or for another's. The temperature is
Gamma(3, 3) and the noise uniform; the whole crowd shares both.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import ndtr
from jaxtyping import Array, Float

from .._ops.answers import Answers
from .._ops.cells import Cells
from .._ops.iterate import Settled
from .._ops.masking import PerForecaster, Probabilities, dot
from .._ops.probabilities import where_asked
from . import latent

MAX_ITERATIONS = 200
# Nodes on each axis of the grid of worlds. The fit visits every world twice in each round.
_FIT_NODES, _POOL_NODES = 10, 24
_EXPERTISES = 64
_TEMPERATURE_SHAPE, _TEMPERATURE_RATE = 3, 3
_LEAST, _MOST = (0.02, 0.02), (10.0, 0.5)  # temperature and noise
_MOMENTUM = 0.8


class Respondents(NamedTuple):
    """Each forecaster's posterior mean expertise, and the crowd's temperature and noise."""

    score: PerForecaster
    temperature: Float[Array, ""]
    noise: Float[Array, ""]


class _Round(NamedTuple):
    score: PerForecaster
    logs: Float[Array, " 2"]
    """Of the temperature and the noise."""
    stride: Float[Array, " 2"]
    """The last change in `logs`."""


class _Reports(NamedTuple):
    cells: Cells
    counted: Array
    terms: tuple[Array, ...]
    """Per cell: a vote for 0, a vote for 1, and with a meta-prediction m: 1, m - ½, (m - ½)²."""


def _reports(answers: Answers, meta: Array, copies: Array | None) -> _Reports:
    """A forecast of exactly a half is no vote."""
    cells, dtype, votes = answers.cells, answers.dtype, answers.votes().rows()
    no, yes = (cells.keep(votes == side).astype(dtype) for side in (0, 1))
    predicting = cells.where(~jnp.isnan(meta))
    centred = predicting.keep(meta - 0.5)
    terms = no, yes, predicting.counted(None, dtype), centred, centred**2
    return _Reports(cells, cells.counted(copies, dtype), terms)


def _prior(answers: Answers) -> Respondents:
    half = jnp.asarray(0.5, answers.dtype)
    return Respondents(jnp.full(answers.cells.shape[1], half), half, half / 2)


def _worlds(nodes: int, dtype: Any) -> Float[Array, "world 3"]:
    """Equally likely values of (ψ, s0, s1)."""
    grid = (np.indices((nodes,) * 3).reshape(3, -1).T + 0.5) / nodes
    return jnp.asarray(grid[grid[:, 1] < grid[:, 2]], dtype)


def _coefficients(worlds: Array, temperature: Array, noise: Array) -> Float[Array, "world 2 term"]:
    """log P(vote, meta | world, signal), as a weighted sum of a report's `terms`."""
    prior, rate_0, rate_1 = worlds.T[:, :, None]
    if_0, if_1 = jnp.hstack([1 - rate_0, rate_0]), jnp.hstack([1 - rate_1, rate_1])
    belief = prior * if_1 / (prior * if_1 + (1 - prior) * if_0)
    no, yes = (jax.nn.log_sigmoid(side * (2 * belief - 1) / temperature) for side in (-1, 1))
    centred = belief * rate_1 + (1 - belief) * rate_0 - 0.5
    inside = ndtr((0.5 - centred) / noise) - ndtr((-0.5 - centred) / noise)
    precision = jnp.full_like(centred, noise**-2)
    constant = -jnp.log(noise * inside) - precision * centred**2 / 2
    return jnp.stack([no, yes, constant, precision * centred, -precision / 2], -1)


def _in_world(
    reports: _Reports, expertise: Array, world: Array, coefficients: Array
) -> tuple[Float[Array, "question 2"], list[Array], list[Array]]:
    """log P(outcome, reports | world); and per cell, P(report | signal) for each signal, scaled so
    that the larger is 1, and P(signal 1 | outcome) for each outcome."""
    logs = [sum(map(jnp.multiply, row, reports.terms)) for row in coefficients]
    scale, smaller = jnp.maximum(*logs), jnp.exp(-jnp.abs(logs[1] - logs[0]))
    if_0, if_1 = jnp.where(logs[1] > logs[0], smaller, 1), jnp.where(logs[1] > logs[0], 1, smaller)
    rates = [world[1 + z] + expertise * (z - world[1 + z]) for z in (0, 1)]
    per_cell = [jnp.log(rate * if_1 + (1 - rate) * if_0) + scale for rate in rates]
    no, yes = (reports.cells.by_question(reports.counted * log) for log in per_cell)
    return jnp.stack([no + jnp.log1p(-world[0]), yes + jnp.log(world[0])], 1), [if_0, if_1], rates


def _log_evidence(reports: _Reports, fit: Respondents, worlds: Array) -> Float[Array, "question 2"]:
    """log P(outcome, reports). Worlds are visited one at a time, so they take no memory."""
    expertise = reports.cells.of_forecaster(fit.score)

    def add(total: Array, place: tuple[Array, Array]) -> tuple[Array, None]:
        return jnp.logaddexp(total, _in_world(reports, expertise, *place)[0]), None

    nothing = jnp.full((reports.cells.shape[0], 2), -jnp.inf, worlds.dtype)
    coefficients = _coefficients(worlds, fit.temperature, fit.noise)
    return jax.lax.scan(add, nothing, (worlds, coefficients))[0]


def _expectations(
    reports: _Reports, fit: Respondents, worlds: Array, log_total: Float[Array, "question 2"]
) -> tuple[Array, Float[Array, "world 2 term"]]:
    """Per cell, the slope in expertise of the question's log evidence; and the expected total of
    each term among the reports made in each world on each signal."""
    cells, expertise = reports.cells, reports.cells.of_forecaster(fit.score)
    repeats = 1 if cells.repeats is None else cells.of_question(cells.repeats.astype(worlds.dtype))
    terms = jnp.stack([(term * reports.counted * repeats).ravel() for term in reports.terms])

    def add(slope: Array, place: tuple[Array, Array]) -> tuple[Array, Array]:
        log_joint, (if_0, if_1), rates = _in_world(reports, expertise, *place)
        posterior, (_, rate_0, rate_1) = jnp.exp(log_joint - log_total), place[0]
        no, yes = (
            cells.of_question(posterior[:, z]) / (rate * if_1 + (1 - rate) * if_0)
            for z, rate in enumerate(rates)
        )
        got_0 = if_0 * (no * (1 - rates[0]) + yes * (1 - rates[1]))
        got_1 = if_1 * (no * rates[0] + yes * rates[1])
        slope += (if_1 - if_0) * (yes * (1 - rate_1) - no * rate_0)
        return slope, jnp.stack([dot(terms, got.ravel()) for got in (got_0, got_1)])

    coefficients = _coefficients(worlds, fit.temperature, fit.noise)
    slope, totals = jax.lax.scan(add, jnp.zeros_like(reports.counted), (worlds, coefficients))
    return cells.keep(slope), totals


def _expertise(cells: Cells, expertise: Array, slope: Array) -> PerForecaster:
    """The posterior mean. A question's evidence is linear in one person's expertise, so its slope
    gives the whole likelihood, free of the present estimate."""
    nodes, present = latent.midpoints(_EXPERTISES, slope.dtype), cells.of_forecaster(expertise)

    def log_likelihood(node: Array) -> Array:
        return cells.by_forecaster(jnp.log1p(jnp.maximum((node - present) * slope, -0.9999)))

    return latent.posterior_mean(jax.lax.map(log_likelihood, nodes).T, nodes)


def _next_logs(last: _Round, worlds: Array, totals: Array) -> Array:
    """EM's Newton step for the logarithms of temperature and noise. Signals are hidden, so it is
    short: while it keeps its direction, most of the last step is added to it."""

    def log_posterior(logs: Array) -> Array:
        temperature, noise = jnp.exp(logs)
        log_prior = _TEMPERATURE_SHAPE * logs[0] - _TEMPERATURE_RATE * temperature + logs[1]
        return (totals * _coefficients(worlds, temperature, noise)).sum() + log_prior

    # Neither affects the other's slope, so one direction gives both curvatures.
    slope, curvature = jax.jvp(jax.grad(log_posterior), (last.logs,), (jnp.ones_like(last.logs),))
    stride = slope / jnp.maximum(-curvature, 1)
    stride += jnp.where(stride * last.stride > 0, _MOMENTUM * last.stride, 0)
    least, most = jnp.log(jnp.array([_LEAST, _MOST], worlds.dtype))
    return jnp.clip(last.logs + jnp.clip(stride, -0.5, 0.5), least, most)


def statistical_sp_fit(
    answers: Answers,
    meta: Array,
    *,
    copies: Array | None = None,
    known: Probabilities | None = None,
    **loop: Any,
) -> Settled:
    """The `Respondents`, with each question's world, outcome and signals summed out.

    `meta` is the share of votes for 1 that each forecaster predicts, NaN where none was given.
    """
    reports, worlds = _reports(answers, meta, copies), _worlds(_FIT_NODES, answers.dtype)
    possible = latent.possible(jnp.ones((answers.cells.shape[0], 2), bool), known)

    def step(last: _Round) -> tuple[Probabilities, _Round]:
        fit = Respondents(last.score, *jnp.exp(last.logs))
        evidence = jnp.where(possible, _log_evidence(reports, fit, worlds), -jnp.inf)
        log_total = jnp.where(possible, jax.nn.logsumexp(evidence, 1, keepdims=True), jnp.inf)
        slope, totals = _expectations(reports, fit, worlds, log_total)
        logs = _next_logs(last, worlds, totals)
        learnt = _Round(_expertise(answers.cells, last.score, slope), logs, logs - last.logs)
        return jax.nn.softmax(evidence), learnt

    expertise, *shared = _prior(answers)
    start = _Round(expertise, jnp.log(jnp.stack(shared)), jnp.zeros(2, answers.dtype))
    end = latent.learn(step, start, answers.cells, **loop)
    return end._replace(fit=Respondents(end.fit.score, *jnp.exp(end.fit.logs)))


def statistical_sp_pool(
    answers: Answers, meta: Array, fit: Respondents, *, copies: Array | None = None
) -> Probabilities:
    """The posterior of outcome 1, averaged over the question's possible worlds."""
    reports, fit = _reports(answers, meta, copies), latent.or_prior(fit, _prior(answers))
    evidence = _log_evidence(reports, fit, _worlds(_POOL_NODES, answers.dtype))
    return where_asked(answers.asked(copies), jax.nn.softmax(evidence)[:, 1])
