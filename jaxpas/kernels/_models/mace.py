"""MACE, multi-annotator competence estimation (Hovy and others, 2013).

A forecaster gives the outcome with chance θ, their competence, and otherwise guesses from a
distribution ξ of their own. Outcomes are uniform a priori.

    P(vote v | outcome z) = θ [v = z] + (1-θ) ξ[v]        θ ~ Beta(1/2, 1/2)       ξ ~ Dirichlet(10)
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax.scipy.special import digamma
from jaxtyping import Array, Float

from .._ops.answers import Answers
from .._ops.iterate import Settled
from .._ops.masking import OptionMask, PerForecaster, Probabilities
from .._ops.probabilities import where_asked
from . import latent

_COMPETENCE_PRIOR = 0.5
_GUESS_PRIOR = 10.0


class Mace(NamedTuple):
    """What variational Bayes finds for each forecaster."""

    score: PerForecaster
    """The posterior mean of θ."""
    odds: PerForecaster
    """`exp E[log(θ / (1-θ))]`."""
    guesses: Float[Array, "option forecaster"]
    """`exp E[log ξ]`."""


def _prior(votes: Answers) -> Mace:
    ones = jnp.ones(votes.cells.shape[1], votes.dtype)
    return Mace(ones / 2, ones, jnp.tile(ones, (votes.options, 1)) / votes.options)


def _odds_of_knowing(votes: Answers, fit: Mace, live: OptionMask, shared: bool) -> Array:
    """Per cell, the odds that the vote was knowledge and not a guess, given that it is right."""
    cells, even = votes.cells, 1 / live.sum(1).astype(votes.dtype)
    guessed = votes.dot_own(fit.guesses.T) if shared else cells.of_question(even)
    return cells.keep(cells.of_forecaster(fit.odds) / guessed)


def _outcomes(votes: Answers, odds: Array, possible: OptionMask, copies: Array) -> Probabilities:
    return jax.nn.softmax(votes.times(jnp.log1p(odds)).by_question(copies), where=possible)


def _exp_digamma(count: Array) -> Array:
    """`exp(digamma(count))` by its series, within a millionth from 10 up, at a fraction of the
    cost: there is one for every forecaster and option."""
    return (count - 0.5) + 1 / (24 * (count - 0.5))


def _forecasters(votes: Answers, odds: Array, outcomes: Array) -> Mace:
    cells = votes.cells
    knew = votes.dot(outcomes) * odds / (1 + odds)
    guessed = votes.times(1 - knew).by_forecaster()  # [forecaster, option]
    knowing, guessing = cells.by_forecaster(knew), guessed.sum(1)
    right, wrong = knowing + _COMPETENCE_PRIOR, guessing + _COMPETENCE_PRIOR
    all_guesses = guessing + _GUESS_PRIOR * votes.options
    return Mace(
        score=right / (right + wrong),
        odds=jnp.exp(digamma(right) - digamma(wrong)),
        guesses=_exp_digamma(guessed.T + _GUESS_PRIOR) / _exp_digamma(all_guesses)[None, :],
    )


def mace_fit(
    answers: Answers,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
    known: Probabilities | None = None,
    shared: bool = True,
    **loop: Any,
) -> Settled:
    """Each forecaster's `Mace`, by variational Bayes from a competence of a half.

    Unless all questions have the same, `shared`, options, everyone guesses evenly.
    """
    votes, copies = latent.option_votes(answers), answers.copies(copies)
    live = votes.live(option_mask)

    def step(fit: Mace) -> tuple[Probabilities, Mace]:
        odds = _odds_of_knowing(votes, fit, live, shared)
        outcomes = _outcomes(votes, odds, latent.possible(live, known), copies)
        return outcomes, _forecasters(votes, odds, outcomes)

    return latent.learn(step, _prior(votes), votes.cells, **loop)


def mace_pool(
    answers: Answers,
    fit: Mace,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
    shared: bool = True,
) -> Probabilities:
    """The posterior of each outcome."""
    votes, copies = latent.option_votes(answers), answers.copies(copies)
    live = votes.live(option_mask)
    odds = _odds_of_knowing(votes, latent.or_prior(fit, _prior(votes)), live, shared)
    outcome = _outcomes(votes, odds, live, copies)
    return where_asked(answers.asked(copies), outcome if answers.options else outcome[:, 1])
