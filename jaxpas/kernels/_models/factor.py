"""The `factor` method, first half: each forecaster's loading on the consensus of the others."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Real

from .._ops.answers import Answers, answers_of
from .._ops.cells import cells_of
from .._ops.masking import align, quotient
from .leans import Centred, centre
from .loadings import FEW_ANSWERS, FLAT, belief_in, noise_in, trust_in

# Bounds the log-weights, so that subtracting a forecaster from a sum leaves digits in float32.
_MAX_LOG_WEIGHT = 9.0


class FactorFit(NamedTuple):
    """What `factor_fit` learns about each forecaster. NaN where `answers` is under 2.

    Attributes:
        score: The signed loading on the others' consensus, in units of probability, shrunk
            towards 0 by the number of answers. Higher is better; contrarians are negative.
        weight: The weight in pooling. A typical forecaster with many answers has about 1.
        lean: The mean forecast for outcome 1 (the second option) on two-option questions.
            NaN without any.
        signal: The part of the variance of the forecasts that the others share.
        noise: The rest of that variance. A constant forecaster has neither.
        correlation: The correlation with the others' consensus, not shrunk.
        answers: The number of answers that could be compared with a peer or an outcome.
    """

    score: Float[Array, " forecaster"]
    weight: Float[Array, " forecaster"]
    lean: Float[Array, " forecaster"]
    signal: Float[Array, " forecaster"]
    noise: Float[Array, " forecaster"]
    correlation: Float[Array, " forecaster"]
    answers: Float[Array, " forecaster"]


class Compared(NamedTuple):
    """The answers that have a peer or an outcome to be compared with."""

    counted: Array
    """Per cell, 1 for such an answer."""
    x: Answers
    square: Array
    """Per cell, the product of x with itself."""
    n: Array
    peers: Array
    """Each forecaster's mean number of peers."""
    variance: Array


def compare(centred: Centred, copies: Array) -> Compared:
    """Pick out the answers that can be compared, and count them."""
    cells = centred.x.cells
    size = cells.by_question(centred.present, copies)
    usable = cells.of_question(size) > cells.of_forecaster(copies)
    if centred.resolved is not None:
        usable |= cells.of_question(centred.resolved)
    counted = jnp.where(usable, centred.present, 0)
    x = centred.x.times(counted)
    square, n = centred.scale * x.square(), cells.by_forecaster(counted)
    peers = quotient(cells.by_forecaster(counted, size), n) - copies
    return Compared(counted, x, square, n, peers, quotient(cells.by_forecaster(square), n))


def consensus_of(centred: Centred, weight: Array) -> tuple[Array, Array]:
    """`Σ w x / Σ w` on each question, and `1 / Σ w`. A known outcome replaces the first, and
    makes the second 0, since nobody has a part in it."""
    cells = centred.x.cells
    inverse = quotient(1, cells.by_question(centred.present, weight))
    total = centred.x.by_question(weight)
    consensus = total * align(inverse, total)
    if centred.resolved is None or centred.outcome is None:
        return consensus, inverse
    tilt = cells.by_question(centred.present, weight * jnp.nan_to_num(centred.lean - 0.5)) * inverse
    outcome = centred.outcome - centred.side * align(tilt, total)
    consensus = jnp.where(align(centred.resolved, total), outcome, consensus)
    return consensus, jnp.where(centred.resolved, 0, inverse)


def loadings(centred: Centred, compared: Compared, weight: Array) -> tuple[Array, Array]:
    """`b = Σ x u / sqrt(n Σ u²)`, and the covariance with the others' weighted mean.

    `u` is the consensus less one's own part in it.
    """
    cells, (consensus, inverse) = centred.x.cells, consensus_of(centred, weight)
    own_part = cells.of_question(inverse) * cells.of_forecaster(weight)
    x_u = centred.scale * compared.x.dot_by_forecaster(consensus)
    x_u -= weight * cells.by_forecaster(compared.square, inverse)
    u_u = centred.scale * cells.by_forecaster(
        compared.counted * centred.x.distance(consensus, own_part)
    )
    # The others' share of the weight scales `u`, so it is divided out of both.
    share = compared.n - weight * cells.by_forecaster(compared.counted, inverse)
    covariance, power = quotient(x_u, share), quotient(u_u * compared.n, share * share)
    return covariance / jnp.sqrt(power + FLAT), covariance


def _summary(
    centred: Centred, compared: Compared, belief: Array, state: tuple[Array, Array, Array]
) -> FactorFit:
    (weight, loading, covariance), variance = state, compared.variance
    noise = noise_in(variance, loading, covariance, belief)
    correlation = loading / jnp.sqrt(variance + FLAT)
    fields = (belief * loading, weight, centred.lean, variance - noise, noise, correlation)
    return FactorFit._make([*(jnp.where(compared.n >= 2, f, jnp.nan) for f in fields), compared.n])


@partial(jax.jit, static_argnames=("leans", "rounds"))
def factor_fit(
    values: Float[Array, "question forecaster *option"],
    mask: Bool[Array, "question forecaster"],
    *,
    option_mask: Bool[Array, "question option"] | None = None,
    copies: Real[Array, " forecaster"] | None = None,
    repeats: Real[Array, " question"] | None = None,
    known: Float[Array, "question *option"] | None = None,
    leans: bool = True,
    sharpness: float = 40.0,
    few_answers: float = FEW_ANSWERS,
    few_peers: float = 10.0,
    rounds: int = 4,
) -> FactorFit:
    """Score and weight each forecaster by how far they move with the others' consensus.

    Let `x` be a forecast less the forecaster's lean (less the uniform forecast on a question of
    three or more options), `n` their number of answers, `k` their mean number of peers and
    `s = n / (n + few_answers)`. Start from weights `w = s`, and repeat `rounds` times:

        u[i,j] = Σ_{l≠j} w[l] x[i,l] / Σ_l w[l]         over those who answered question i
        b[j]   = Σ_i x u / sqrt(n Σ_i u²)               the loading
        trust  = max(0, 1 - Σ_j (var x - b²) / Σ_j (n - 2) (b - mean b)²)
        w[j]   = s exp(sharpness trust s k / (k + few_peers) (b - mean b))

    `trust` is the share of the spread of the loadings that sampling error does not explain. The
    score is `s b`. The noise is `s` times what is left of `var x` after the larger of `b²` and
    the covariance with the others' weighted mean, and the signal is the rest. With options, a
    product is half the sum over options.

    Args:
        values: Probabilities of outcome 1, or of each option.
        mask: True where there is a forecast.
        option_mask: True for the options that a question has. By default, all.
        copies: How many times each forecaster counts. Copies are not one another's peers, and a
            forecaster with none is still scored against the rest.
        repeats: How many times each question counts.
        known: Outcomes as probabilities, NaN where unresolved. They replace the consensus.
        leans: With options, whether the two-option questions all mean the same by their second
            option. If not, nobody has a lean and the order of options never matters.
        sharpness: The log-weight gained per unit of loading.
        few_answers: The number of answers at which a loading is half believed.
        few_peers: The number of peers at which sharpness is halved.
        rounds: The number of reweightings, at least 1.
    """
    cells = cells_of(mask) if repeats is None else replace(cells_of(mask), repeats=repeats)  # type: ignore[type-var]
    answers = answers_of(values, cells, option_mask)
    copies = answers.copies(copies)
    centred = centre(answers, option_mask, known, leans)
    compared = compare(centred, copies)

    scored, freedom = compared.n >= 2, copies * jnp.maximum(compared.n - 2, 0)
    belief = belief_in(compared.n, few_answers)
    newcomer = jnp.asarray(1 / (1 + few_answers), answers.dtype)
    gain = sharpness * belief * quotient(compared.peers, compared.peers + few_peers)

    def reweigh(_: Any, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        loading, covariance = loadings(centred, compared, copies * state[0])
        trust, excess, _ = trust_in(loading, compared.variance, freedom, copies)
        log_weight = jnp.clip(gain * trust * excess, -_MAX_LOG_WEIGHT, _MAX_LOG_WEIGHT)
        return jnp.where(scored, belief * jnp.exp(log_weight), newcomer), loading, covariance

    start = (jnp.where(scored, belief, newcomer), jnp.zeros_like(belief), jnp.zeros_like(belief))
    return _summary(centred, compared, belief, jax.lax.fori_loop(0, rounds, reweigh, start))
