"""The forecaster models that VI alternates between: two coins, a confusion matrix, one coin.

Each gives a starting posterior, `fit` (posterior to the evidence a vote carries) and `odds`
(evidence to each question's log-odds).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax.scipy.special import digamma
from jaxtyping import Array

from .._ops.answers import Answers
from .._ops.masking import OptionMask, ratio
from .._ops.probabilities import normalised

# The prior's pseudo-counts for a right vote and for each wrong one: Beta(2, 1).
_RIGHT, _WRONG = 2, 1


class Updates(NamedTuple):
    start: Array
    fit: Callable[[Array], Array]
    odds: Callable[[Array], Array]


def _log_share(part: Array, whole: Array, exact: bool) -> Array:
    return digamma(part) - digamma(whole) if exact else jnp.log(part / whole)


def _log_ratio(top: Array, bottom: Array) -> Array:
    """`log(top / bottom)`, exactly negated by a swap. A balanced crowd is an unstable fixed
    point, which rounding would otherwise tip to 0 or 1."""
    size = jnp.log(jnp.maximum(top, bottom) / jnp.minimum(top, bottom))
    return jnp.where(top >= bottom, size, -size)


def binary_updates(
    answers: Answers, copies: Array, *, coins: int, soft: bool, exact: bool
) -> Updates:
    """Evidence is `[2, forecaster]`: the log-odds that a vote for 1 adds, and a vote for 0."""
    # A vote is half of `answered + sign` for 1 and half of `answered - sign` for 0, so that an
    # undecided vote has a sign of exactly 0.
    answered = answers.map(jnp.ones_like)
    sign = answers.map(lambda p: 2 * p - 1 if soft else jnp.sign(p - 0.5))
    answers_in_all, sign_in_all = answered.by_forecaster(), sign.by_forecaster()

    def counts(votes: Array, margin: Array) -> tuple[Array, Array]:
        return jnp.maximum(votes + margin, 0) / 2, jnp.maximum(votes - margin, 0) / 2

    def fit(mu: Array) -> Array:
        votes, margin = answered.by_forecaster(mu), sign.by_forecaster(mu)
        yes1, no1 = counts(votes, margin)
        yes0, no0 = counts(answers_in_all - votes, sign_in_all - margin)
        if coins == 1:
            yes1, no1, yes0, no0 = yes1 + no0, no1 + yes0, no1 + yes0, yes1 + no0
        if_1, if_0 = (
            jnp.stack([yes1 + _RIGHT, no1 + _WRONG]),
            jnp.stack([yes0 + _WRONG, no0 + _RIGHT]),
        )
        total1, total0 = (if_1[0] + if_1[1])[None], (if_0[0] + if_0[1])[None]
        if exact:
            return _log_share(if_1, total1, exact) - _log_share(if_0, total0, exact)
        return _log_ratio(if_1 * total0, if_0 * total1)

    def odds(evidence: Array) -> Array:
        yes, no = evidence * (copies / 2)[None, :]
        return answered.by_question(yes + no) + sign.by_question(yes - no)

    start = (1 + ratio(sign.by_question(copies), answered.by_question(copies), 0)) / 2
    return Updates(start, fit, odds)


def one_coin_odds(votes: Answers, option_mask: OptionMask, copies: Array, odds: Array) -> Array:
    """Each option's log-odds, from each voter's log-odds of being right; errors spread evenly."""
    rivals = jnp.maximum(option_mask.astype(votes.dtype).sum(1, keepdims=True) - 1, 1)
    return votes.by_question(odds * copies) + votes.by_question(copies) * jnp.log(rivals)


def confusion_odds(votes: Answers, copies: Array, log_chances: Array) -> Array:
    """Each option's log-odds, from log P(vote | outcome) as `[forecaster, vote, outcome]`."""
    # Only differences between outcomes matter; removing the common part keeps sums small.
    differences = log_chances - log_chances.max(2, keepdims=True)
    return votes.through(differences * copies[:, None, None])


def vote_shares(votes: Answers, copies: Array) -> Array:
    """Each option's share of a question's votes."""
    return normalised(votes.by_question(copies))


def option_updates(
    answers: Answers, option_mask: OptionMask, copies: Array, *, coins: int, soft: bool, exact: bool
) -> Updates:
    """Evidence is log P(vote | outcome) as `[outcome, vote, forecaster]`, or with one coin the
    log-odds of being right, `[forecaster]`; wrong votes are then spread evenly."""
    votes = answers.times(ratio(1, answers.total(), 0)) if soft else answers.votes()
    start = vote_shares(votes, copies)

    if coins == 1:
        cast = answers.cells.by_forecaster(answers.cells.mask.astype(answers.dtype))

        def fit_accuracy(mu: Array) -> Array:
            right = votes.dot_by_forecaster(mu)
            return _log_share(right + _RIGHT, jnp.maximum(cast - right, 0) + _WRONG, exact)

        return Updates(start, fit_accuracy, partial(one_coin_odds, votes, option_mask, copies))

    exists = option_mask.any(0)[None, :, None]
    right = jnp.eye(answers.options, dtype=bool)[None]
    prior = jnp.where(right, _RIGHT, _WRONG).astype(answers.dtype)

    def fit_confusion(mu: Array) -> Array:
        counts = votes.by_forecaster(mu) + prior
        return _log_share(counts, jnp.where(exists, counts, 0).sum(1, keepdims=True), exact).T

    return Updates(start, fit_confusion, lambda evidence: confusion_odds(votes, copies, evidence.T))
