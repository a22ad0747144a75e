"""Variational inference for crowdsourcing, as a compiled loop."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Int

from ..._errors import check_choice
from .._ops.answers import Answers, answers_of
from .._ops.iterate import settle
from .._ops.masking import AnyValues, Mask, OptionMask, PerForecaster, Probabilities
from .._ops.probabilities import from_log_odds, where_asked, with_known
from .vi_models import Updates, binary_updates, option_updates

TOLERANCE = 1e-5
MAX_ITERATIONS = 100


class VIResult(NamedTuple):
    """The posterior, and how the loop ended."""

    posterior: Probabilities
    """NaN for a question nobody answered."""
    evidence: Array
    """What each forecaster's votes are worth, for `vi_posterior`. Its last axis is forecaster."""
    iterations: Int[Array, ""]
    converged: Bool[Array, ""]


def _updates(
    answers: Answers,
    option_mask: OptionMask | None,
    copies: PerForecaster | None,
    coins: int,
    soft: bool,
    exact: bool,
) -> Updates:
    check_choice("coins", coins, (1, 2))
    copies = answers.copies(copies)
    if not answers.options:
        return binary_updates(answers, copies, coins=coins, soft=soft, exact=exact)
    live = answers.live(option_mask)
    return option_updates(answers, live, copies, coins=coins, soft=soft, exact=exact)


@partial(jax.jit, static_argnames=("coins", "soft", "digamma"))
def vi(
    values: AnyValues,
    mask: Mask,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    known: Probabilities | None = None,
    coins: int = 2,
    soft: bool = False,
    digamma: bool = False,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> VIResult:
    """The mean-field posterior of each outcome, starting from the vote shares.

    With votes s and a Beta(2, 1) prior, until no μ moves by more than `tolerance`:

        c1 = (Σ μ s + 2) / (Σ μ + 3)        c0 = (Σ (1-μ)(1-s) + 2) / (Σ (1-μ) + 3)
        logit μ = Σ s log(c1 / (1-c0)) + (1-s) log((1-c1) / c0)

    Args:
        copies: How many times each forecaster's votes count.
        known: Outcomes to hold fixed, NaN where unresolved.
        coins: 2 for an accuracy per outcome (with options, a confusion matrix), 1 for one
            accuracy per forecaster. Use 1 where questions differ in their options.
        soft: Use the probabilities as votes, in place of the option each one favours.
        digamma: Use the exact expectation of the log-accuracies, not the log of their means.
    """
    answers = answers_of(values, mask, option_mask)
    updates, asked = (
        _updates(answers, option_mask, copies, coins, soft, digamma),
        answers.asked(copies),
    )

    def step(mu: Array, _: Array) -> tuple[Array, Array]:
        evidence = updates.fit(mu)
        return with_known(from_log_odds(updates.odds(evidence), option_mask), known), evidence

    start = with_known(updates.start, known)
    blank = jnp.zeros(jax.eval_shape(updates.fit, start).shape, answers.dtype)
    end = settle(step, start, blank, asked, tolerance=tolerance, max_iterations=max_iterations)
    return VIResult(where_asked(asked, end.posterior), end.fit, end.iterations, end.converged)


@partial(jax.jit, static_argnames=("coins", "soft"))
def vi_posterior(
    values: AnyValues,
    mask: Mask,
    evidence: Array,
    *,
    option_mask: OptionMask | None = None,
    copies: PerForecaster | None = None,
    coins: int = 2,
    soft: bool = False,
) -> Probabilities:
    """The posterior of any questions, from the `evidence` that `vi` fitted on others."""
    answers = answers_of(values, mask, option_mask)
    odds = _updates(answers, option_mask, copies, coins, soft, False).odds(evidence)
    return where_asked(answers.asked(copies), from_log_odds(odds, option_mask))
