"""Dawid and Skene's model (1979): a confusion matrix for each forecaster, fitted by EM."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from .._ops.answers import Answers, answers_of
from .._ops.iterate import settle
from .._ops.masking import AnyValues, Mask, OptionMask, PerForecaster, Probabilities
from .._ops.probabilities import from_log_odds, two_options, where_asked, with_known
from .latent import option_votes
from .vi_models import confusion_odds, one_coin_odds, vote_shares

# Later rounds mostly fit noise: on real labels they change few winners, and gain nothing.
TOLERANCE = 0.01
MAX_ITERATIONS = 200

# Each cell of a confusion matrix starts with one vote, but a row with no more than this many in
# all, or with many options they would drown a forecaster's own.
SMOOTHING = 4


class DawidSkeneFit(NamedTuple):
    """Expected counts, before any smoothing. NaN counts as 0."""

    score: Float[Array, " forecaster"]
    """The smoothed chance of a right vote."""
    counts: Float[Array, "outcome vote forecaster"]
    crowd: Float[Array, "outcome vote"]
    """`counts` summed over the forecasters. It stands in for a newcomer's."""
    classes: Float[Array, " outcome"]
    """The number of questions with each outcome."""

    @property
    def confusion(self) -> Float[Array, "forecaster outcome vote"]:
        """Each forecaster's smoothed chance of each vote, given the outcome."""
        return _confusion(self).swapaxes(1, 2)


class DawidSkeneResult(NamedTuple):
    """The posterior, what was learnt, and how the loop ended."""

    posterior: Probabilities
    """NaN for a question nobody answered."""
    fit: DawidSkeneFit
    iterations: Int[Array, ""]
    converged: Bool[Array, ""]


def _priors(fit: DawidSkeneFit) -> Array:
    """P(outcome), with one more question of each."""
    classes = jnp.nan_to_num(fit.classes) + 1
    return classes / classes.sum()


def _confusion(fit: DawidSkeneFit) -> Array:
    """P(vote | outcome) as `[forecaster, vote, outcome]`. Someone unseen has the crowd's."""
    own, crowd = jnp.nan_to_num(fit.counts.T), jnp.nan_to_num(fit.crowd.T)
    counts = jnp.where(own.sum((1, 2), keepdims=True) > 0, own, crowd[None])
    counts += min(1, SMOOTHING / len(fit.classes))
    return counts / counts.sum(1, keepdims=True)


def _one_accuracy(fit: DawidSkeneFit) -> Array:
    """P(right vote), where options mean different things on different questions."""
    crowd, counts = jnp.nan_to_num(fit.crowd), jnp.nan_to_num(fit.counts)
    usual = (jnp.trace(crowd) + 2) / (crowd.sum() + 3)
    return (jnp.trace(counts) + usual) / (counts.sum((0, 1)) + 1)


def _posterior(
    votes: Answers, fit: DawidSkeneFit, live: OptionMask, copies: Array, shared: bool
) -> Array:
    """The E step: `P(outcome) Π_j P(vote_j | outcome)`, rescaled to sum to 1."""
    if shared:
        odds = confusion_odds(votes, copies, jnp.log(_confusion(fit)))
        return from_log_odds(odds + jnp.log(_priors(fit))[None], live)
    right = jnp.minimum(_one_accuracy(fit), 1 - 1e-6)
    return from_log_odds(one_coin_odds(votes, live, copies, jnp.log(right / (1 - right))), live)


@partial(jax.jit, static_argnames="shared")
def dawid_skene(
    values: AnyValues,
    mask: Mask,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    known: Probabilities | None = None,
    shared: bool = True,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> DawidSkeneResult:
    """Dawid and Skene's EM, from the vote shares. With the posterior μ, votes s and K options:

        P(outcome t)               ∝ 1 + Σ_i μ[i,t]
        P(j votes v | outcome t)   ∝ min(1, 4 / K) + Σ_i μ[i,t] s[i,j,v]
        μ[i,t]                     ∝ P(t) Π_j P(j's vote | t)

    `known` outcomes hold μ fixed. Without `shared` options there is no class prior, and each
    forecaster has one accuracy.
    """
    answers = answers_of(values, mask, option_mask)
    votes, cells = option_votes(answers), answers.cells
    asked, copies, live = answers.asked(copies), answers.copies(copies), votes.live(option_mask)
    known = known if known is None or answers.options else two_options(jnp.asarray(known))
    unscored = jnp.zeros_like(copies)

    def count(mu: Array) -> DawidSkeneFit:
        mu = jnp.where(asked[:, None], mu, 0)
        counts = votes.by_forecaster(mu)
        crowd = (counts * copies[:, None, None]).sum(0)
        return DawidSkeneFit(unscored, counts.T, crowd.T, cells.over_questions(mu))

    def step(mu: Array, _: DawidSkeneFit) -> tuple[Array, DawidSkeneFit]:
        fit = count(mu)
        return with_known(_posterior(votes, fit, live, copies, shared), known), fit

    start = with_known(vote_shares(votes, copies), known)
    end = settle(
        step, start, count(start), asked, tolerance=tolerance, max_iterations=max_iterations
    )
    right = jnp.diagonal(_confusion(end.fit), axis1=1, axis2=2) * _priors(end.fit)[None]
    score = right.sum(1) if shared else _one_accuracy(end.fit)
    fit = end.fit._replace(score=jnp.where(cells.active(), score, jnp.nan))
    mu = where_asked(asked, end.posterior if answers.options else end.posterior[:, 1])
    return DawidSkeneResult(mu, fit, end.iterations, end.converged)


@partial(jax.jit, static_argnames="shared")
def dawid_skene_pool(
    values: AnyValues,
    mask: Mask,
    fit: DawidSkeneFit,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    shared: bool = True,
) -> Probabilities:
    """The posterior of any questions, under the `fit` that `dawid_skene` found on others.

    It takes no outcomes as known. The `posterior` of `dawid_skene` holds those fixed.
    """
    answers = answers_of(values, mask, option_mask)
    votes = option_votes(answers)
    mu = _posterior(votes, fit, votes.live(option_mask), answers.copies(copies), shared)
    return where_asked(answers.asked(copies), mu if answers.options else mu[:, 1])
