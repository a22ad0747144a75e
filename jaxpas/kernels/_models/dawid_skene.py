"""Dawid and Skene's model (1979): a confusion matrix for each forecaster, fitted by EM."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._ops.answers import Answers, Vectors
from .._ops.iterate import Settled, settle
from .._ops.masking import OptionMask, Probabilities, where_asked, with_known
from .._pools.averages import from_log_odds
from .vi_models import confusion_odds, one_coin_odds, vote_shares

# Later rounds mostly fit noise: on real labels they change few winners, and gain nothing.
TOLERANCE = 0.01
MAX_ITERATIONS = 200

# Each cell of a confusion matrix starts with one vote, but a row with no more than this many in
# all, or with many options they would drown a forecaster's own.
SMOOTHING = 4


class DawidSkene(NamedTuple):
    """Expected counts, before any smoothing. NaN counts as 0."""

    score: Float[Array, " forecaster"]
    """The smoothed chance of a right vote."""
    counts: Float[Array, "outcome vote forecaster"]
    crowd: Float[Array, "outcome vote"]
    """`counts` summed over the forecasters. It stands in for a newcomer's."""
    classes: Float[Array, " outcome"]
    """The number of questions with each outcome."""


def _both(p: Array) -> Array:
    return jnp.stack([1 - p, p], -1)


def _votes(answers: Answers) -> Answers:
    votes = answers.votes()
    return votes if votes.options else Vectors(votes.cells, votes.cells.keep(_both(votes.rows())))


def _priors(fit: DawidSkene) -> Array:
    """P(outcome), with one more question of each."""
    classes = jnp.nan_to_num(fit.classes) + 1
    return classes / classes.sum()


def _confusion(fit: DawidSkene) -> Array:
    """P(vote | outcome) as `[forecaster, vote, outcome]`. Someone unseen has the crowd's."""
    own, crowd = jnp.nan_to_num(fit.counts.T), jnp.nan_to_num(fit.crowd.T)
    counts = jnp.where(own.sum((1, 2), keepdims=True) > 0, own, crowd[None])
    counts += min(1, SMOOTHING / len(fit.classes))
    return counts / counts.sum(1, keepdims=True)


def _one_accuracy(fit: DawidSkene) -> Array:
    """P(right vote), where options mean different things on different questions."""
    crowd, counts = jnp.nan_to_num(fit.crowd), jnp.nan_to_num(fit.counts)
    usual = (jnp.trace(crowd) + 2) / (crowd.sum() + 3)
    return (jnp.trace(counts) + usual) / (counts.sum((0, 1)) + 1)


def _posterior(
    votes: Answers, fit: DawidSkene, live: OptionMask, copies: Array, shared: bool
) -> Array:
    """The E step: `P(outcome) Π_j P(vote_j | outcome)`, rescaled to sum to 1."""
    if shared:
        odds = confusion_odds(votes, copies, jnp.log(_confusion(fit)))
        return from_log_odds(odds + jnp.log(_priors(fit))[None], live)
    right = jnp.minimum(_one_accuracy(fit), 1 - 1e-6)
    return from_log_odds(one_coin_odds(votes, live, copies, jnp.log(right / (1 - right))), live)


def dawid_skene_fit(
    answers: Answers,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
    known: Probabilities | None = None,
    shared: bool = True,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Settled:
    """EM from the vote shares. With the posterior μ, votes s and K options:

        P(outcome t)               ∝ 1 + Σ_i μ[i,t]
        P(j votes v | outcome t)   ∝ min(1, 4 / K) + Σ_i μ[i,t] s[i,j,v]
        μ[i,t]                     ∝ P(t) Π_j P(j's vote | t)

    `known` outcomes hold μ fixed. Without `shared` options there is no class prior, and each
    forecaster has one accuracy.
    """
    votes, cells = _votes(answers), answers.cells
    asked, copies, live = answers.asked(copies), answers.copies(copies), votes.live(option_mask)
    known = known if known is None or answers.options else _both(known)
    unscored = jnp.zeros_like(copies)

    def count(mu: Array) -> DawidSkene:
        mu = jnp.where(asked[:, None], mu, 0)
        counts = votes.by_forecaster(mu)
        crowd = (counts * copies[:, None, None]).sum(0)
        return DawidSkene(unscored, counts.T, crowd.T, cells.over_questions(mu))

    def step(mu: Array, _: DawidSkene) -> tuple[Array, DawidSkene]:
        fit = count(mu)
        return with_known(_posterior(votes, fit, live, copies, shared), known), fit

    start = with_known(vote_shares(votes, copies), known)
    end = settle(
        step, start, count(start), asked, tolerance=tolerance, max_iterations=max_iterations
    )
    right = jnp.diagonal(_confusion(end.fit), axis1=1, axis2=2) * _priors(end.fit)[None]
    score = right.sum(1) if shared else _one_accuracy(end.fit)
    return end._replace(fit=end.fit._replace(score=jnp.where(cells.active(), score, jnp.nan)))


def dawid_skene_pool(
    answers: Answers,
    fit: DawidSkene,
    *,
    option_mask: OptionMask | None = None,
    copies: Array | None = None,
    shared: bool = True,
) -> Probabilities:
    """The posterior of any questions, under a model that may come from others."""
    votes = _votes(answers)
    mu = _posterior(votes, fit, votes.live(option_mask), answers.copies(copies), shared)
    return where_asked(answers.asked(copies), mu if answers.options else mu[:, 1])
