"""The forecaster models that VI alternates between: two coins, a confusion matrix, one coin.

Each gives a starting posterior, `fit` (posterior to the evidence a vote carries) and `odds`
(evidence to each question's log-odds).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax.scipy.special import digamma
from jaxtyping import Array

from ._masking import Mask, OptionMask, OptionValues, Values, dot, einsum, masked, ratio

# The prior's pseudo-counts for a right vote and for each wrong one: Beta(2, 1).
_RIGHT, _WRONG = 2, 1


class Model(NamedTuple):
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


def binary_model(
    values: Values, mask: Mask, copies: Array, *, coins: int, soft: bool, exact: bool
) -> Model:
    """Evidence is `[2, forecaster]`: the log-odds that a vote for 1 adds, and a vote for 0."""
    lean = 2 * values - 1 if soft else jnp.sign(values - 0.5)
    # A vote is half of `answered + lean` for 1 and half of `answered - lean` for 0. Side by side,
    # the two take one product each way, and an undecided vote leans by exactly 0.
    cells = jnp.concatenate([mask.astype(values.dtype), masked(lean, mask)], 1)
    size, in_all = mask.shape[1], cells.sum(0)

    def counts(sums: Array) -> tuple[Array, Array]:
        answered, leaning = sums[:size], sums[size:]
        return jnp.maximum(answered + leaning, 0) / 2, jnp.maximum(answered - leaning, 0) / 2

    def fit(mu: Array) -> Array:
        sums = dot(mu, cells)
        (yes1, no1), (yes0, no0) = counts(sums), counts(in_all - sums)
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
        return dot(cells, jnp.concatenate([yes + no, yes - no]))

    voters, leaning = dot(cells[:, :size], copies), dot(cells[:, size:], copies)
    return Model((1 + ratio(leaning, voters, 0)) / 2, fit, odds)


def option_model(
    values: OptionValues,
    mask: Mask,
    option_mask: OptionMask,
    copies: Array,
    *,
    coins: int,
    soft: bool,
    exact: bool,
) -> Model:
    """Evidence is log P(vote | outcome) as `[outcome, vote, forecaster]`, or with one coin the
    log-odds of being right, `[forecaster]`; wrong votes are then spread evenly."""
    values = jnp.where(option_mask[:, None, :] & mask[:, :, None], values, 0).swapaxes(1, 2)
    if not soft:
        values = ((values == values.max(1, keepdims=True)) & (values > 0)).astype(values.dtype)
    votes = ratio(values, values.sum(1, keepdims=True), 0)  # [question, vote, forecaster]
    tally = einsum("qvj,j->qv", votes, copies)
    start = ratio(tally, tally.sum(1, keepdims=True), 0)

    if coins == 1:
        answers = mask.astype(values.dtype).sum(0)
        rivals = jnp.log(jnp.maximum(option_mask.astype(values.dtype).sum(1, keepdims=True) - 1, 1))

        def fit_accuracy(mu: Array) -> Array:
            right = einsum("qv,qvj->j", mu, votes)
            return _log_share(right + _RIGHT, jnp.maximum(answers - right, 0) + _WRONG, exact)

        def accuracy_odds(evidence: Array) -> Array:
            return einsum("qvj,j->qv", votes, evidence * copies) + tally * rivals

        return Model(start, fit_accuracy, accuracy_odds)

    exists = option_mask.any(0)[None, :, None]
    right = jnp.eye(votes.shape[1], dtype=bool)[:, :, None]
    prior = jnp.where(right, _RIGHT, _WRONG).astype(values.dtype)

    def fit_confusion(mu: Array) -> Array:
        counts = einsum("qt,qvj->tvj", mu, votes) + prior
        return _log_share(counts, jnp.where(exists, counts, 0).sum(1, keepdims=True), exact)

    def confusion_odds(evidence: Array) -> Array:
        # Only differences between outcomes matter; removing the common part keeps sums small.
        evidence = (evidence - evidence.max(0, keepdims=True)) * copies[None, None, :]
        return einsum("qvj,tvj->qt", votes, evidence)

    return Model(start, fit_confusion, confusion_odds)
