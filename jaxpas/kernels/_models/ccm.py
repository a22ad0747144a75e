"""The cultural consensus model of binary votes (Oravecz, Vandekerckhove and Batchelder, 2014).

A forecaster of ability a knows the outcome z of a question of difficulty d with chance θ, and
otherwise guesses 1 with chance g. All of a, g, d and z are uniform a priori.

    θ = a (1-d) / (a (1-d) + (1-a) d)        P(vote 1) = θ z + (1-θ) g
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

_DIFFICULTIES = 16
_TRAITS = 32  # nodes of ability, and of bias


class Consensus(NamedTuple):
    """Each forecaster's posterior means."""

    score: PerForecaster
    """The ability a."""
    bias: PerForecaster
    """The chance g."""


def _prior(votes: Answers) -> Consensus:
    half = jnp.full(votes.cells.shape[1], 0.5, votes.dtype)
    return Consensus(half, half)


def _log_chances(fit: Consensus) -> tuple[Array, Array]:
    """log P(vote 0) and log P(vote 1), as `[forecaster, (outcome, difficulty)]`."""
    a, g = fit.score[:, None], fit.bias[:, None]
    d = midpoints(_DIFFICULTIES, a.dtype)[None, :]
    knows = a * (1 - d) / (a * (1 - d) + (1 - a) * d)
    guesses_0, guesses_1 = (1 - knows) * (1 - g), (1 - knows) * g
    votes_0 = jnp.hstack([knows + guesses_0, guesses_0])
    votes_1 = jnp.hstack([guesses_1, knows + guesses_1])
    return jnp.log(votes_0), jnp.log(votes_1)


def _sides(votes: Answers) -> tuple[Array, Array]:
    """Per cell, the vote for 0 and the vote for 1."""
    return votes.cells.keep(1 - votes.rows()), votes.rows()


def _questions(
    votes: Answers, fit: Consensus, copies: Array, known: Array | None
) -> Float[Array, "question outcome_and_difficulty"]:
    """The joint posterior of each question's outcome and difficulty."""
    from_0, from_1 = (
        latent.by_question(votes.cells, side, log_chance * copies[:, None])
        for side, log_chance in zip(_sides(votes), _log_chances(fit), strict=True)
    )
    outcomes = latent.possible(jnp.ones((len(from_0), 2), bool), known)
    return jax.nn.softmax(from_0 + from_1, where=outcomes.repeat(_DIFFICULTIES, 1))


def _forecasters(votes: Answers, joint: Array) -> Consensus:
    """The posterior means of ability and bias, over a grid of both."""
    traits = midpoints(_TRAITS, joint.dtype)
    grid = Consensus(traits.repeat(_TRAITS), jnp.tile(traits, _TRAITS))
    from_0, from_1 = (
        dot(latent.by_forecaster(votes.cells, side, joint), log_chance.T)
        for side, log_chance in zip(_sides(votes), _log_chances(grid), strict=True)
    )
    return Consensus(*latent.posterior_mean(from_0 + from_1, jnp.stack(grid, 1)).T)


def _outcome(joint: Array) -> Probabilities:
    no, yes = joint[:, :_DIFFICULTIES].sum(1), joint[:, _DIFFICULTIES:].sum(1)
    return yes / (no + yes)


def ccm_fit(
    answers: Answers,
    *,
    copies: Array | None = None,
    known: Probabilities | None = None,
    **loop: Any,
) -> Settled:
    """The forecasters' `Consensus` and the questions' posteriors, each from the other in turn."""
    votes, copies = answers.votes(), answers.copies(copies)

    def step(fit: Consensus) -> tuple[Probabilities, Consensus]:
        joint = _questions(votes, fit, copies, known)
        return _outcome(joint), _forecasters(votes, joint)

    return latent.learn(step, _prior(votes), votes.cells, **loop)


def ccm_pool(answers: Answers, fit: Consensus, *, copies: Array | None = None) -> Probabilities:
    """The posterior of outcome 1, averaged over the question's difficulty."""
    fit = latent.or_prior(fit, _prior(answers))
    joint = _questions(answers.votes(), fit, answers.copies(copies), None)
    return where_asked(answers.asked(copies), _outcome(joint))
