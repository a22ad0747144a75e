"""The cognitive hierarchy model of binary probabilities (Lee and Danileiko, 2014).

A question has a latent probability π, which a forecaster shrinks towards a half by their
calibration δ and reports with noise of standard deviation s.

    p ~ Normal(sigmoid(δ logit π), s)        π, s ~ Uniform(0, 1)        δ ~ Beta(5, 1)
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._ops.answers import Answers
from .._ops.iterate import Settled
from .._ops.masking import PerForecaster, Probabilities, dot
from .._ops.probabilities import where_asked
from . import latent
from .latent import midpoints

_PROBABILITIES = 128
_SHIFTS = 8  # the pool interleaves this many grids, since a large crowd pins π down finely
_CALIBRATIONS = 64
_NOISES = 128
_LEAST_NOISE = 0.01
_CALIBRATION_PRIOR = 5


class Hierarchy(NamedTuple):
    """What is learnt of each forecaster."""

    score: PerForecaster
    """Minus the noise s that gives their posterior mean of 1/s²."""
    calibration: PerForecaster
    """The posterior mean of δ."""


def _prior(centred: Answers) -> Hierarchy:
    ones = jnp.ones(centred.cells.shape[1], centred.dtype)
    return Hierarchy(-ones / 2, ones * _CALIBRATION_PRIOR / (_CALIBRATION_PRIOR + 1))


def _centred(answers: Answers) -> Answers:
    """Forecasts less a half. Centring keeps the sums of squares small enough for float32."""
    return answers.map(lambda p: p - 0.5)


def _probability(node: Array) -> Array:
    """π at nodes spread evenly over (0, 1). They crowd towards the ends, where logit π is steep."""
    return jnp.sin(jnp.pi / 2 * node) ** 2


def _expected_centred(calibration: Array, nodes: Array) -> Array:
    """`sigmoid(δ logit π) - 1/2` as `[calibration, node]`."""
    half_logit = jnp.log(jnp.tan(jnp.pi / 2 * nodes))
    return jnp.tanh(calibration[:, None] * half_logit[None, :]) / 2


def _log_density(
    centred: Answers, fit: Hierarchy, nodes: Array, copies: Array
) -> Float[Array, "question node"]:
    """The log posterior of π at each node, but for a term that is the same at any node."""
    cells, expected = centred.cells, _expected_centred(fit.calibration, nodes)
    precision = (copies / fit.score**2)[:, None]
    agreement = latent.by_question(cells, centred.rows(), precision * expected)
    size = latent.by_question(cells, cells.counted(None, centred.dtype), precision * expected**2)
    node_width = jnp.sin(jnp.pi * nodes)
    return agreement - size / 2 + jnp.log(node_width)[None, :]


def _forecasters(centred: Answers, fit: Hierarchy, nodes: Array, posterior: Array) -> Hierarchy:
    """Calibration given the noise, then noise given the calibration, each over its own grid."""
    cells, answered = centred.cells, centred.cells.counted(None, centred.dtype)
    calibrations = midpoints(_CALIBRATIONS, centred.dtype)
    expected = _expected_centred(calibrations, nodes).T
    squared_error = (  # [forecaster, calibration]
        cells.by_forecaster(centred.square())[:, None]
        - 2 * dot(latent.by_forecaster(cells, centred.rows(), posterior), expected)
        + dot(latent.by_forecaster(cells, answered, posterior), expected**2)
    )
    log_prior = (_CALIBRATION_PRIOR - 1) * jnp.log(calibrations)[None, :]
    belief = jax.nn.softmax(log_prior - squared_error / (2 * fit.score[:, None] ** 2))

    noises = _LEAST_NOISE ** midpoints(_NOISES, centred.dtype)
    error, answers = (belief * squared_error).sum(1), cells.by_forecaster(answered)
    # The nodes are even in log s, so each is as wide as s: that takes 1 off the answers.
    log_density = -(answers[:, None] - 1) * jnp.log(noises)[None, :]
    log_density -= error[:, None] / (2 * noises[None, :] ** 2)
    precision = latent.posterior_mean(log_density, noises**-2)
    return Hierarchy(-(precision**-0.5), dot(belief, calibrations))


def chm_fit(
    answers: Answers,
    *,
    copies: Array | None = None,
    known: Probabilities | None = None,
    **loop: Any,
) -> Settled:
    """The forecasters' `Hierarchy` and the posteriors of π, each from the other in turn.

    A `known` outcome counts as one draw with chance π.
    """
    centred, copies = _centred(answers), answers.copies(copies)
    nodes = midpoints(_PROBABILITIES, centred.dtype)
    chance = _probability(nodes)

    def step(fit: Hierarchy) -> tuple[Probabilities, Hierarchy]:
        log_density = _log_density(centred, fit, nodes, copies)
        if known is not None:
            drawn = known[:, None] * chance[None, :] + (1 - known[:, None]) * chance[None, ::-1]
            log_density += jnp.where(jnp.isnan(drawn), 0, jnp.log(drawn))
        posterior = jax.nn.softmax(log_density)
        return dot(posterior, chance), _forecasters(centred, fit, nodes, posterior)

    return latent.learn(step, _prior(centred), centred.cells, **loop)


def chm_pool(answers: Answers, fit: Hierarchy, *, copies: Array | None = None) -> Probabilities:
    """The posterior mean of π."""
    centred, fit = _centred(answers), latent.or_prior(fit, _prior(answers))

    def on_grid(nodes: Array) -> tuple[Array, Array]:
        log_density = _log_density(centred, fit, nodes, answers.copies(copies))
        mean = latent.posterior_mean(log_density, _probability(nodes))
        return jax.nn.logsumexp(log_density, 1), mean

    grids = midpoints(_PROBABILITIES * _SHIFTS, centred.dtype).reshape(-1, _SHIFTS).T
    log_mass, means = jax.lax.map(on_grid, grids)
    mean = (jax.nn.softmax(log_mass, 0) * means).sum(0)
    return where_asked(answers.asked(copies), jnp.minimum(mean, 1))
